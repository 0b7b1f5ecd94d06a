"""`scipy.optimize.curve_fit`: a model's parameters, with their covariance."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Vector, reals
from .._bounds import Sides
from .._scipy import warn
from .arguments import NO_BOUNDS, read_sides, warn_of_method
from .data import read_data, whitening
from .solve import OPTIONS, Ending, solve


@dataclass
class _Model:
    """A model and its data. Unlike closures, its methods can go to another process."""

    f: Callable[..., Any]
    jac: Any
    xdata: Any
    ydata: Vector
    whitening: Vector | None
    is_by_columns: bool

    def residuals(self, parameters: Vector) -> Any:
        values = self.f(self.xdata, *parameters) - self.ydata
        return values if self.whitening is None else _whiten(self.whitening, values)

    def jacobian(self, parameters: Vector) -> Any:
        values = self.jac(self.xdata, *parameters)
        values = np.transpose(values) if self.is_by_columns else values
        return values if self.whitening is None else _whiten(self.whitening, values)


def _whiten(inverse: Vector, values: Any) -> Any:
    values = np.asanyarray(values)
    return inverse @ values if inverse.ndim == 2 else (inverse * values.T).T


def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = NO_BOUNDS,
    method: str | None = None,
    jac: Callable[..., Any] | str | None = None,
    *,
    full_output: bool = False,
    nan_policy: str | None = None,
    **kwargs: Any,
) -> tuple[Any, ...]:
    """Fit ``f(xdata, *parameters)`` to `ydata`, with the arguments of `scipy.optimize.curve_fit`.

    Other keywords go to `least_squares`, with `maxfev` for its `max_nfev`.

    Returns
    -------
    popt, pcov
        The covariance is infinite, with an `OptimizeWarning`, if the data do not determine it.
        A parameter that equal bounds fix has zeros there.
    infodict, mesg, ier
        With `full_output`: `nfev` and `fvec`, the message, and the status of `least_squares`.

    Raises
    ------
    RuntimeError
        If the fit fails.

    Notes
    -----
    Masked rows are left out. A `datetime64` or `timedelta64` in `xdata` reaches the model as a
    float, in its own unit. Of MINPACK's keywords, `epsfcn` and `col_deriv` hold, and `factor` and
    `diag` give a warning.

    Examples
    --------
    >>> popt, pcov = curve_fit(lambda x, a, b: a + b * x, [0, 1, 2, 3], [1.0, 3.1, 4.9, 7.0])
    >>> popt.round(2).tolist()
    [1.03, 1.98]
    """
    start = None if p0 is None else reals(p0, "`p0`").ravel()
    sides = read_sides(bounds, _count_parameters(f) if start is None else len(start))
    start = _feasible_start(sides) if start is None else start
    xdata, ydata, sigma = read_data(xdata, ydata, sigma, check_finite, nan_policy)
    if "args" in kwargs:
        raise ValueError("`args` is not supported: bind them into `f`")
    inverse = None if sigma is None else whitening(sigma, ydata.size)
    model = _Model(f, jac, xdata, ydata, inverse, callable(jac) and kwargs.pop("col_deriv", False))
    _translate_minpack(kwargs)
    if unknown := kwargs.keys() - OPTIONS:
        raise TypeError(f"curve_fit() got an unexpected keyword argument {min(unknown)!r}")
    if method is None:
        method = "lm" if bounds is NO_BOUNDS or np.isinf(sides).all() else "trf"
    else:
        warn_of_method(method)

    jac = model.jacobian if callable(jac) else jac or "2-point"
    ending = solve(model.residuals, start, jac, sides, method, True, **kwargs)
    if ending.status <= 0:
        raise RuntimeError(f"Optimal parameters not found: {ending.message}")
    x, covariance = ending.fit["x"], _covariance(ending, sides, absolute_sigma)
    if not full_output:
        return x, covariance
    info = {"nfev": ending.fit["evaluations"], "fvec": ending.fit["residuals"]}
    return x, covariance, info, ending.message, ending.status


def _count_parameters(f: Callable[..., Any]) -> int:
    kinds = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    count = sum(own.kind in kinds for own in inspect.signature(f).parameters.values()) - 1
    if count < 1:
        raise ValueError("Unable to determine number of fit parameters: give `p0`")
    return count


def _feasible_start(sides: Sides) -> Vector:
    """SciPy's: the middle, or 1 from the only bound, or 1."""
    (lower, upper), (has_lower, has_upper) = sides, np.isfinite(sides)
    with np.errstate(invalid="ignore"):
        choices = [lower / 2 + upper / 2, lower + 1, upper - 1]
    return np.select([has_lower & has_upper, has_lower, has_upper], choices, 1.0)


def _translate_minpack(kwargs: dict[str, Any]) -> None:
    """With no bounds, SciPy passes its keywords to `leastsq`, which has other names."""
    if most := kwargs.pop("maxfev", None):
        kwargs.setdefault("max_nfev", most)
    if noise := kwargs.pop("epsfcn", None):
        kwargs.setdefault("diff_step", np.sqrt(noise))
    for name in ("factor", "diag", "col_deriv"):
        if kwargs.pop(name, None) is not None:
            warn(f"mspg ignores `{name}`, which tunes MINPACK")


def _covariance(ending: Ending, sides: Sides, is_absolute: bool) -> Vector:
    is_free, inverse = sides[0] < sides[1], ending.fit["inverse"]
    n, free = len(is_free), np.count_nonzero(is_free)
    spare = len(ending.fit["residuals"]) - free
    if inverse is None or spare < (not is_absolute):
        warn("Covariance of the parameters could not be estimated: the data do not determine it")
        return np.full((n, n), np.inf)
    of_free = (inverse if is_absolute else 2 * ending.cost / spare * inverse).reshape(free, free)
    if free == n:
        return of_free
    covariance = np.zeros((n, n))
    covariance[np.ix_(is_free, is_free)] = of_free
    return covariance
