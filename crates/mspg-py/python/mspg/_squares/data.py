"""The data of `curve_fit`: their types, their missing rows and their noise."""

from typing import Any

import numpy as np

from .._arrays import Vector, reals
from .arguments import check_choice


def read_data(
    xdata: Any, ydata: Any, sigma: Any, check_finite: bool | None, nan_policy: str | None
) -> tuple[Any, Vector, Vector | None]:
    """`xdata` may be any object that the model takes, and is then left alone."""
    check_choice("nan_policy", nan_policy, (None, "raise", "omit"))
    masks = [np.ma.getmaskarray(own) for own in (xdata, ydata) if _is_masked(own)]
    masks += [np.ma.getmaskarray(sigma)] if _is_masked(sigma) and sigma.ndim == 1 else []
    ydata, sigma = _floats(ydata, "`ydata`"), None if sigma is None else reals(sigma, "`sigma`")
    is_array = isinstance(xdata, list | tuple | np.ndarray)
    xdata = _floats(xdata, "`xdata`") if is_array else xdata
    if masks:
        xdata, ydata, sigma = _without(_rows_of(masks, ydata), xdata, ydata, sigma)

    if nan_policy is None if check_finite is None else check_finite:
        for name, array in (("ydata", ydata), ("xdata", xdata))[: 1 + is_array]:
            if not np.isfinite(array).all():
                raise ValueError(f"`{name}` must not contain infs or NaNs; see `nan_policy`")
    elif nan_policy:
        masks = [np.isnan(np.asarray(own, dtype=float)) for own in (xdata, ydata)]
        if masks := [mask for mask in masks if mask.any()]:
            is_missing = _rows_of(masks, ydata)
            if nan_policy == "raise":
                raise ValueError(
                    f"The input contains nan values, first in row {is_missing.argmax()}"
                )
            xdata, ydata, sigma = _without(is_missing, xdata, ydata, sigma)
    if not ydata.size:
        raise ValueError("`ydata` must not be empty")
    return xdata, ydata, sigma


def _is_masked(values: Any) -> bool:
    return hasattr(values, "mask") and np.ma.is_masked(values)


def _floats(values: Any, what: str) -> Vector:
    """A time is counted in its own unit. A time or an entry that is missing is NaN."""
    try:
        array = np.asarray(values)
    except ValueError:
        return reals(values, what)
    if array.dtype.kind in "mM":
        return np.where(np.isnat(array), np.nan, array.astype(np.float64))
    if array.dtype.kind == "O":
        array = np.frompyfunc(lambda entry: np.nan if entry is None else entry, 1, 1)(array)
    return reals(array, what, copy=False)


def _rows_of(masks: list[Any], ydata: Vector) -> Any:
    """The rows that any of them marks. As in SciPy, rows run along the last axis."""
    is_marked = np.zeros(ydata.size, dtype=bool)
    for mask in masks:
        if ydata.ndim != 1 or mask.shape[-1:] != ydata.shape:
            raise ValueError(
                f"missing values of shape {mask.shape} cannot be left out of `ydata` of shape "
                f"{ydata.shape}: the last axis must have an entry for each row"
            )
        is_marked |= mask.reshape(-1, ydata.size).any(axis=0)
    return is_marked


def _without(
    is_missing: Any, xdata: Any, ydata: Vector, sigma: Vector | None
) -> tuple[Vector, Vector, Vector | None]:
    kept = ~is_missing
    if np.shape(xdata)[-1:] != kept.shape:
        raise ValueError(
            f"rows cannot be left out of `xdata` of shape {np.shape(xdata)}: its last axis must "
            f"have an entry for each of the {len(kept)} rows"
        )
    if sigma is not None and set(sigma.shape) == {len(kept)}:
        sigma = sigma[np.ix_(*[kept] * sigma.ndim)]
    return np.asarray(xdata, dtype=float)[..., kept], ydata[kept], sigma


def whitening(sigma: Vector, rows: int) -> Vector:
    """The inverses of the deviations, or the inverse of the covariance's Cholesky factor."""
    if sigma.size == 1 or sigma.shape == (rows,):
        if not (np.abs(sigma) > 0).all():
            raise ValueError("`sigma` must not contain zeros or NaNs")
        return 1 / sigma.ravel()
    if sigma.shape != (rows, rows):
        raise ValueError(f"`sigma` has incorrect shape: {sigma.shape}, for {rows} rows")
    if not np.isfinite(sigma).all():
        raise ValueError("`sigma` must not contain infs or NaNs, if it is a covariance matrix")
    try:
        return reals(np.linalg.inv(np.linalg.cholesky(sigma)), "`sigma`")
    except np.linalg.LinAlgError as error:
        raise ValueError("`sigma` must be positive definite") from error
