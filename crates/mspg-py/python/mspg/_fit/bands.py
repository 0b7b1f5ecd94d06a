"""Derived quantities, and the bands of a curve."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Vector, reals
from .._record import Model
from .._record.model import Binding
from .outcome import Outcome
from .propagation import Estimate, box, check_level, plain, propagate, quantiles
from .signature import parameters_read

Arguments = Callable[[Mapping[str, Any]], tuple[list[Any], dict[str, Any]]]


def derived(outcome: Outcome, function: Callable[..., Any], level: float) -> Estimate:
    """A function whose arguments name some parameters."""
    read = parameters_read(function, outcome.problem.parameters.names, "the function")
    if outcome.is_one_fit and all(map(outcome.is_shared, read)):
        outcome = outcome.part(np.array(outcome.numbers.flat[0]))
    values, errors = _propagate(
        outcome,
        lambda binding, point: Model(function, (), binding, point),
        lambda values: ([], {name: values[name] for name in read}),
    )
    return _estimate(outcome, values, errors, level)


def band(outcome: Outcome, x: Any, level: float, is_of_reading: bool, sigma: Any) -> Estimate:
    """At some points that have been converted, or at the data's if those are given."""
    problem, is_of_data = outcome.problem, x is outcome.problem.x
    values, errors = _propagate(
        outcome,
        lambda binding, point: problem.model(x, point, binding),
        problem.parameters.arguments,
    )
    if is_of_data:
        values, errors = problem.data.restore(values), problem.data.restore(errors)
    if is_of_reading:
        noise = _noise_of_reading(outcome, values, sigma, is_of_data)
        imaginary = 1j * np.hypot(errors.imag, noise) if np.iscomplexobj(errors) else 0
        errors = np.hypot(errors.real, noise) + imaginary
    elif sigma is not None:
        raise ValueError("`sigma` is that of a new reading, so it needs `prediction=True`")
    return _estimate(outcome, values, errors, level)


def _propagate(
    outcome: Outcome, make: Callable[[Binding, Vector], Model], arguments: Arguments
) -> tuple[NDArray[Any], NDArray[Any]]:
    """A tied parameter is a variable of its own here, since the covariance has it."""
    outcome.check_has_datasets()
    parameters, estimates = outcome.problem.parameters, outcome.estimates
    names = [name for name in parameters.names if name not in parameters.constants]
    places = [parameters.names.index(name) for name in names]

    def bind(variables: Any) -> Any:
        return arguments(parameters.constants | dict(zip(names, variables, strict=True)))

    points, covariance = estimates.values[..., places], estimates.covariance[..., places, :]
    return propagate(
        lambda point: make(bind, point), points, covariance[..., places], box(parameters, names)
    )


def _noise_of_reading(outcome: Outcome, values: NDArray[Any], sigma: Any, is_of_data: bool) -> Any:
    data = outcome.problem.data
    if data.are_counts:
        return np.sqrt(values.clip(0))
    if sigma is not None:
        sigma = reals(sigma, "`sigma`")
    elif data.sigma is None or (data.sigma == data.sigma.flat[0]).all():
        sigma = 1.0 if data.sigma is None else data.sigma.flat[0]
    elif is_of_data:
        sigma = outcome.of_data(data.sigma)
    else:
        raise ValueError("the fit's `sigma` differs between rows, so give one for these points")
    return _by_dataset(outcome.table["noise"], values) * sigma


def _by_dataset(array: Any, values: NDArray[Any]) -> Any:
    """With the axes to multiply each dataset's values."""
    return np.reshape(array, np.shape(array) + (1,) * (values.ndim - np.ndim(array)))


def _estimate(outcome: Outcome, values: NDArray[Any], errors: Any, level: float) -> Estimate:
    check_level(level)
    freedom = None if outcome.problem.is_noise_known else outcome.table["freedom"]
    reach = _by_dataset(quantiles(level, freedom), values) * errors
    return Estimate(*map(plain, (values, errors, values - reach, values + reach)))
