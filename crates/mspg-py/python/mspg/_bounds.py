"""SciPy's two ways to write bounds, as a vector for each side."""

from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np

from ._arrays import Vector, reals


class HasSides(Protocol):
    """An object like `scipy.optimize.Bounds`."""

    @property
    def lb(self) -> Any: ...
    @property
    def ub(self) -> Any: ...


BoundsLike = HasSides | Iterable[Any] | None
Sides = tuple[Vector, Vector]


def to_sides(bounds: Any, n: int) -> Sides:
    """The lower and upper bounds of `n` variables. The solver checks their values."""
    if bounds is None:
        lower, upper = None, None
    elif hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        lower, upper = bounds.lb, bounds.ub
    elif isinstance(bounds, np.ndarray) and bounds.shape[1:] == (2,):
        lower, upper = np.asarray(bounds).T
    else:
        lower, upper = _unzip(bounds)
    return _side(lower, -np.inf, n, "lower"), _side(upper, np.inf, n, "upper")


def _unzip(pairs: Iterable[Any]) -> tuple[list[Any], list[Any]]:
    lower, upper = [], []
    try:
        for low, high in pairs:
            lower.append(low)
            upper.append(high)
    except (TypeError, ValueError) as error:
        raise ValueError(
            "bounds must be a Bounds object or a sequence of (lower, upper) pairs, such as "
            f"[(0, None)], but entry {len(lower)} is not a pair"
        ) from error
    return lower, upper


def _side(values: Any, absent: float, n: int, name: str) -> Vector:
    if not isinstance(values, np.ndarray) or values.dtype.kind == "O":
        entries = values if np.iterable(values) else [values]
        values = np.fromiter((absent if entry is None else entry for entry in entries), object)
    side = reals(values, f"the {name} bounds")
    if side.shape not in ((), (1,), (n,)):
        raise ValueError(f"the {name} bounds have shape {side.shape}, but x0 has length {n}")
    return np.full(n, side)


def widen_to_single(sides: Sides) -> Sides:
    """The least float32 box around this one, but fixed variables stay fixed.

    Clipping a point of it to the true box then lands exactly on the caller's bounds.
    """
    lower, upper = sides
    with np.errstate(over="ignore"):
        low, high = lower.astype(np.float32), upper.astype(np.float32)
    free = lower < upper
    low = np.where(free & (low > lower), np.nextafter(low, np.float32(-np.inf)), low)
    high = np.where(free & (high < upper), np.nextafter(high, np.float32(np.inf)), high)
    return low.astype(np.float64), high.astype(np.float64)
