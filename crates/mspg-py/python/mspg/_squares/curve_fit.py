"""`scipy.optimize.curve_fit`: a model's parameters, with their covariance."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Vector, reals
from .._bounds import Sides
from .._scipy import OptimizeResult, warn
from .arguments import check_choice, read_sides
from .least_squares import least_squares

# With columns of one length, a singular value below this share of the largest is taken for zero:
# for a Jacobian that is given, and for one that is differenced.
_SINGULAR = {True: 1e-13, False: 1e-10}


@dataclass(frozen=True)
class _Whitened:
    """A model's residuals or Jacobian, with its noise made white."""

    function: Callable[..., Any]
    xdata: Any
    ydata: Vector | None
    # The inverses of the deviations, or of the covariance's Cholesky factor.
    inverse: Vector | None

    def __call__(self, parameters: Vector) -> Any:
        values = self.function(self.xdata, *parameters)
        values = values if self.ydata is None else values - self.ydata
        if self.inverse is None:
            return values
        values = np.asarray(values)
        return self.inverse @ values if self.inverse.ndim == 2 else (self.inverse * values.T).T


def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = (-np.inf, np.inf),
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
    """
    n = _count_parameters(f) if p0 is None else np.size(p0)
    sides = read_sides(bounds, n)
    xdata, ydata, sigma = _read_data(xdata, ydata, sigma, check_finite, nan_policy)
    inverse = None if sigma is None else _whitening(sigma, ydata.size)
    if "args" in kwargs:
        raise ValueError("`args` is not supported: bind them into `f`")
    if callable(jac) and kwargs.pop("col_deriv", False):
        by_columns = jac
        jac = lambda *arguments: np.transpose(by_columns(*arguments))  # noqa: E731
    _translate_minpack(kwargs)

    result = least_squares(
        _Whitened(f, xdata, ydata, inverse),
        _feasible_start(sides) if p0 is None else p0,
        _Whitened(jac, xdata, None, inverse) if callable(jac) else jac or "2-point",
        sides,
        method or "trf",
        **kwargs,
    )
    if not result.success:
        raise RuntimeError(f"Optimal parameters not found: {result.message}")
    is_given = callable(jac) or jac == "cs"
    covariance = _covariance(result, sides[0] < sides[1], _SINGULAR[is_given], absolute_sigma)
    if covariance is None:
        warn("Covariance of the parameters could not be estimated: the data do not determine it")
        covariance = np.full((n, n), np.inf)
    if not full_output:
        return result.x, covariance
    info = {"nfev": result.nfev, "fvec": result.fun}
    return result.x, covariance, info, result.message, result.status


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


def _read_data(
    xdata: Any, ydata: Any, sigma: Any, check_finite: bool | None, nan_policy: str | None
) -> tuple[Any, Vector, Vector | None]:
    """`xdata` may be any object that the model takes, and is then left alone."""
    check_choice("nan_policy", nan_policy, (None, "raise", "omit"))
    ydata, sigma = reals(ydata, "`ydata`"), None if sigma is None else reals(sigma, "`sigma`")
    arrays = {"ydata": ydata}
    if isinstance(xdata, list | tuple | np.ndarray):
        xdata = arrays["xdata"] = reals(xdata, "`xdata`")
    is_checked = nan_policy is None if check_finite is None else check_finite
    for name, array in arrays.items():
        if is_checked and not np.isfinite(array).all():
            raise ValueError(f"`{name}` must not contain infs or NaNs; see `nan_policy`")
    if nan_policy and not is_checked:
        in_x = np.isnan(np.asarray(xdata, dtype=float))
        is_missing = np.isnan(ydata) | in_x.any(axis=tuple(range(in_x.ndim - 1)))
        if is_missing.any() and nan_policy == "raise":
            raise ValueError(f"The input contains nan values, first in row {is_missing.argmax()}")
        if is_missing.any():
            kept = ~is_missing
            xdata, ydata = np.asarray(xdata, dtype=float)[..., kept], ydata[kept]
            if sigma is not None and set(sigma.shape) == {len(kept)}:
                sigma = sigma[np.ix_(*[kept] * sigma.ndim)]
    if not ydata.size:
        raise ValueError("`ydata` must not be empty")
    return xdata, ydata, sigma


def _whitening(sigma: Vector, rows: int) -> Vector:
    if sigma.size == 1 or sigma.shape == (rows,):
        if not (np.abs(sigma) > 0).all():
            raise ValueError("`sigma` must not contain zeros or NaNs")
        return 1 / sigma.ravel()
    if sigma.shape != (rows, rows):
        raise ValueError(f"`sigma` has incorrect shape: {sigma.shape}, for {rows} rows")
    try:
        return reals(np.linalg.inv(np.linalg.cholesky(sigma)), "`sigma`")
    except np.linalg.LinAlgError as error:
        raise ValueError("`sigma` must be positive definite") from error


def _translate_minpack(kwargs: dict[str, Any]) -> None:
    """With no bounds, SciPy passes its keywords to `leastsq`, which has other names."""
    if most := kwargs.pop("maxfev", None):
        kwargs.setdefault("max_nfev", most)
    if noise := kwargs.pop("epsfcn", None):
        kwargs.setdefault("diff_step", np.sqrt(noise))
    for name in ("factor", "diag", "col_deriv"):
        if kwargs.pop(name, None) is not None:
            warn(f"mspg ignores `{name}`, which tunes MINPACK")


def _covariance(result: OptimizeResult, is_free: Any, least: float, is_absolute: bool) -> Any:
    """None if it is not determined. Scaling the columns keeps units out of that test."""
    jacobian = (result.jac @ np.eye(len(is_free)))[:, is_free]
    (rows, free), lengths = jacobian.shape, np.linalg.norm(jacobian, axis=0)
    if rows < free + (not is_absolute) or not np.all((lengths > 0) & np.isfinite(lengths)):
        return None
    _, values, vectors = np.linalg.svd(jacobian / lengths, full_matrices=False)
    if np.any(values <= least * values[:1]):
        return None
    root = vectors / values[:, np.newaxis] / lengths
    variance = 1 if is_absolute else 2 * result.cost / (rows - free)
    covariance = np.zeros((len(is_free), len(is_free)))
    covariance[np.ix_(is_free, is_free)] = variance * (root.T @ root)
    return covariance
