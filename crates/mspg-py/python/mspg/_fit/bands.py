"""Derived quantities, and the bands of a curve."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Vector, reals
from .._record import Model
from .outcome import Outcome
from .propagation import Estimate, box, check_level, plain, propagate, quantiles
from .signature import parameters_read


def derived(outcome: Outcome, function: Callable[..., Any], level: float) -> Estimate:
    """A function whose arguments name some parameters.

    A tied one is a variable of its own here, since a pickle may have lost its tie.
    """
    parameters = outcome.problem.parameters
    read = parameters_read(function, parameters.names, "the function")
    outcome.check_has_datasets()
    if outcome.is_one_fit and all(map(outcome.is_shared, read)):
        outcome = outcome.representative()
    names = [name for name in parameters.names if name not in parameters.constants]
    places, estimates = [parameters.names.index(name) for name in names], outcome.estimates

    def bind(variables: Any) -> Any:
        values = parameters.constants | dict(zip(names, variables, strict=True))
        return [], {name: values[name] for name in read}

    points, covariance = (
        estimates.values[..., places],
        estimates.covariance[..., places, :][..., places],
    )
    values, errors = propagate(
        lambda point: Model(function, (), bind, point), points, covariance, box(parameters, names)
    )
    # A parameter on a bound adds no variance, but that does not make a function of it exact.
    lacks_error = np.isnan(estimates.errors[..., [parameters.names.index(own) for own in read]])
    errors = np.where((errors == 0) & _by_dataset(lacks_error.any(axis=-1), values), np.nan, errors)
    return _estimate(outcome, values, errors, level)


def band(outcome: Outcome, x: Any, level: float, is_of_reading: bool, sigma: Any) -> Estimate:
    """At some points that have been converted, or at the data's if those are given."""
    outcome.check_has_datasets()
    problem, table, is_of_data = outcome.problem, outcome.table, x is outcome.problem.x

    def make(point: Vector) -> Model:
        model = problem.model(x, point)
        model.refusal = outcome.why_not_recorded
        return model

    sides = box(problem.parameters, problem.parameters.variables)
    values, errors = propagate(make, table["values"], table["covariance"], sides)
    if is_of_data:
        values, errors = problem.data.restore(values), problem.data.restore(errors)
    if is_of_reading:
        noise = _noise_of_reading(outcome, values, sigma, is_of_data)
        imaginary = 1j * np.hypot(errors.imag, noise) if np.iscomplexobj(errors) else 0
        errors = np.hypot(errors.real, noise) + imaginary
    elif sigma is not None:
        raise ValueError("`sigma` is that of a new reading, so it needs `prediction=True`")
    return _estimate(outcome, values, errors, level)


def _noise_of_reading(outcome: Outcome, values: NDArray[Any], sigma: Any, is_of_data: bool) -> Any:
    data = outcome.problem.data
    if data.are_counts:
        return np.sqrt(values.clip(0))
    if sigma is not None:
        sigma = reals(sigma, "`sigma`")
    elif data.sigma is None:
        sigma = 1.0
    elif is_of_data:
        sigma = outcome.of_data(data.sigma)
    else:
        each = outcome.of_data(data.sigma).reshape(*outcome.shape, -1)
        each = np.where(np.isfinite(each), each, np.nan)
        sigma = np.fmax.reduce(each, axis=-1)
        if (np.fmin.reduce(each, axis=-1) < sigma).any():
            raise ValueError("the fit's `sigma` differs between rows, so give one for these points")
        sigma = _by_dataset(sigma, values)
    return _by_dataset(outcome.table["noise"], values) * sigma


def _by_dataset(array: Any, values: NDArray[Any]) -> Any:
    """With the axes to multiply each dataset's values."""
    return np.reshape(array, np.shape(array) + (1,) * (values.ndim - np.ndim(array)))


def _estimate(outcome: Outcome, values: NDArray[Any], errors: Any, level: float) -> Estimate:
    check_level(level)
    freedom = None if outcome.problem.is_noise_known else outcome.table["freedom"]
    reach = _by_dataset(quantiles(level, freedom), values) * errors
    return Estimate(*map(plain, (values, errors, values - reach, values + reach)))
