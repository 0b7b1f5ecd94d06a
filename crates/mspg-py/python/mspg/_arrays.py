"""From whatever the caller has to vectors of float64."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
DOUBLE = np.dtype(np.float64)


def reals(values: Any, what: str, *, copy: bool = True) -> Vector:
    """A float64 array, contiguous if it is a copy. NumPy would parse text and read None as NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            return np.array([_real(entry) for entry in array.flat]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{what} must be real: {error}") from error
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{what} must be real, but has type {array.dtype}")
    return np.array(array, np.float64, order="C") if copy else np.asarray(array, np.float64)


def numbers(values: Any, what: str) -> NDArray[Any]:
    """An array of float64 or complex128, which may be the one given. What is missing is NaN."""
    if type(values) is np.ndarray and values.dtype is DOUBLE:
        return values
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, numbers(values.data, what))
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            # Its own method knows the missing values of pandas.
            array = values.to_numpy(object, na_value=None) if hasattr(values, "isna") else array
            entries = [np.nan if own is None else _number(own) for own in array.flat]
            array = np.array(entries).reshape(array.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{what} must be an array of numbers: {error}") from error
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{what} must be an array of numbers, but the type is {array.dtype}")
    return np.asarray(array, np.complex128 if array.dtype.kind == "c" else np.float64)


def is_finite(array: NDArray[Any]) -> bool:
    """Whether every entry is. The extremes find a NaN too, and sooner in a short array."""
    if array.dtype is not DOUBLE or not array.size:
        return bool(np.isfinite(array).all())
    return math.isfinite(array.item(array.argmax())) and math.isfinite(array.item(array.argmin()))


def masked(values: Any) -> Any:
    """A list of masked arrays as one such array, since `np.asarray` would drop their masks."""
    if not (isinstance(values, (list, tuple)) and values and hasattr(values[0], "__len__")):
        return values
    parts = [own if isinstance(own, str) else masked(own) for own in values]
    is_masked = any(isinstance(own, np.ma.MaskedArray) for own in parts)
    return np.ma.stack(parts) if is_masked and len(set(map(np.shape, parts))) == 1 else values


def _number(entry: Any) -> complex:
    return entry if isinstance(entry, complex) else _real(entry)


def _real(entry: Any) -> float:
    number = entry if isinstance(entry, int | float) else np.asarray(entry).item()
    if number is None or isinstance(number, str | bytes):
        raise TypeError(f"found {number!r}")
    return float(number)


def start_vector(x0: Any) -> Vector:
    """`x0` as a vector; a number is a vector of one."""
    start = np.atleast_1d(reals(x0, "x0"))
    if start.ndim != 1:
        raise ValueError(f"x0 must have one dimension, but has shape {start.shape}")
    return start


def scalar_value(value: Any) -> float:
    """What the objective returned, which may be an array of one element."""
    if isinstance(value, float):
        return value
    if isinstance(value, tuple) and len(value) == 2:
        raise ValueError("the objective must return a scalar; pass jac=True if it returns a pair")
    array = reals(value, "the objective's value")
    if array.size != 1:
        raise ValueError(f"the objective must return a scalar, but returned shape {array.shape}")
    return array.item()


def gradient_vector(gradient: Any, n: int) -> Vector:
    """A gradient as a vector; it may be a row or a column."""
    array = reals(gradient, "the gradient")
    if array.size != n:
        raise ValueError(f"the gradient has shape {array.shape}, but x0 has length {n}")
    return array.reshape(n)


def moved(x: Vector, index: Any, to: Any) -> Vector:
    """A copy with other entries at one index, or at several."""
    point = x.copy()
    point[index] = to
    return point
