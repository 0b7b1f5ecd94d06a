"""The delta method: the uncertainty of any function of the parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Vector
from .._native import linearise, quantile
from .._record import Model
from .parameters import Parameters
from .table import Table

Sides = tuple[list[float], list[float]]


@dataclass(frozen=True)
class Estimate:
    """A function of a fit's parameters, with its standard error and its interval.

    Each is a number or an array. For a complex function, the real parts of all four belong
    together, and so do the imaginary parts.
    """

    __module__ = "mspg"

    value: Any
    error: Any
    lower: Any
    upper: Any


@dataclass(frozen=True)
class Estimates:
    """Every parameter of every dataset, fixed and tied ones too. The datasets' axes come first."""

    values: Vector
    errors: Vector
    covariance: Vector


def all_parameters(parameters: Parameters, table: Table) -> Estimates:
    """From the results for the variables."""
    values, errors, covariance = table["values"], table["errors"], table["covariance"]
    names, variables = parameters.names, parameters.variables
    if names != variables:
        # Each parameter's value, and then its derivatives.
        linear = np.zeros((*table.shape, 1 + len(variables), len(names)))
        for j, name in enumerate(names):
            linear[..., j] = _of_variables(parameters, name, values)
        values, jacobian = linear[..., 0, :], linear[..., 1:, :]
        is_unknown = _is_unknown(jacobian, covariance)
        covariance = np.swapaxes(jacobian, -1, -2) @ np.nan_to_num(covariance) @ jacobian
        covariance[is_unknown[..., None] | is_unknown[..., None, :]] = np.nan
        own, errors = errors, np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1).clip(0))
        # A tie to parameters that have no errors has none either.
        errors[(errors == 0) & ((jacobian != 0) & np.isnan(own)[..., None]).any(axis=-2)] = np.nan
        errors[..., [names.index(name) for name in variables]] = own
    if fixed := [j for j, name in enumerate(names) if parameters.is_fixed(name)]:
        errors = errors.copy()
        errors[..., fixed] = 0.0
    return Estimates(values, errors, covariance)


def _of_variables(parameters: Parameters, name: str, points: Vector) -> Any:
    if name in parameters.ties:
        sides = box(parameters, parameters.variables)

        def tie(*variables: Any) -> Any:
            return parameters.resolve(variables)[name]

        return _linearise(lambda point: Model(tie, (), None, point), points, sides)
    own = np.zeros((*points.shape[:-1], 1 + points.shape[-1]))
    if name in parameters.constants:
        own[..., 0] = parameters.constants[name]
    else:
        k = parameters.variables.index(name)
        own[..., 0], own[..., 1 + k] = points[..., k], 1.0
    return own


def box(parameters: Parameters, names: list[str]) -> Sides:
    """The bounds that a function is called within. Those of a fixed parameter are NaN."""
    lower, upper = zip(*map(parameters.sides, names), strict=True)
    return list(lower), list(upper)


def _linearise(make: Callable[[Vector], Model], points: Vector, sides: Sides) -> NDArray[Any]:
    """For each point, the model's values and then each derivative. They are NaN if the point is."""
    is_known = np.isfinite(points).all(axis=-1)
    known = points[is_known]
    model = make(known[0] if len(known) else points.reshape(-1, points.shape[-1])[0])
    dtype, shape = complex if model.is_complex else float, (1 + points.shape[-1], *model.shape)
    found = np.empty((len(known), *shape), dtype)
    if found.size:
        with np.errstate(all="ignore"):
            linearise(model, known.ravel(), sides, found.ravel().view(float))
    whole = np.full((*points.shape[:-1], *shape), np.nan, dtype)
    whole[is_known] = found
    return whole


def _is_unknown(jacobian: Vector, covariance: Vector) -> Any:
    """Whether each column depends on an undetermined parameter."""
    is_undetermined = np.isnan(np.diagonal(covariance, axis1=-2, axis2=-1))
    return ((jacobian != 0) & is_undetermined[..., None]).any(axis=-2)


def propagate(
    make: Callable[[Vector], Model], points: Vector, covariance: Vector, sides: Sides
) -> tuple[NDArray[Any], NDArray[Any]]:
    """A model's values at each dataset's point, and their standard errors."""
    linear, axis = _linearise(make, points, sides), points.ndim - 1
    values = linear.take(0, axis)
    floats = linear.reshape(*points.shape[:-1], 1 + points.shape[-1], -1).view(float)
    # A parameter on a bound adds nothing, even where its derivative is infinite.
    is_constant = np.diagonal(covariance, axis1=-2, axis2=-1) == 0
    jacobian = np.where(is_constant[..., None], 0.0, floats[..., 1:, :])
    with np.errstate(invalid="ignore"):
        variances = (jacobian * (np.nan_to_num(covariance) @ jacobian)).sum(axis=-2)
    errors = np.where(_is_unknown(jacobian, covariance), np.nan, np.sqrt(variances.clip(0)))
    return values, errors.view(linear.dtype).reshape(values.shape)


def quantiles(level: float, freedom: Vector | None) -> Any:
    """Student's for each dataset's degrees of freedom, or the normal's."""
    if freedom is None:
        return np.float64(quantile(level, None))
    counts, places = np.unique(np.nan_to_num(freedom), return_inverse=True)
    each = np.array([quantile(level, int(own)) if own else np.nan for own in counts])
    return each[places].reshape(freedom.shape)


def check_level(level: float) -> None:
    """Raises unless it is a probability."""
    if not 0 < level < 1:
        raise ValueError(f"`level` must be between 0 and 1, not {level!r}")


def plain(array: Any) -> Any:
    """A number in place of an array with no axes."""
    return array if array.ndim else array.item()
