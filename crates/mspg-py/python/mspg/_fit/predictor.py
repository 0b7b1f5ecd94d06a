"""From the `x` that a user holds to the one that the model is given."""

import datetime
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import DOUBLE, is_finite, masked, numbers
from .._record.plain import mapped
from .times import DAY, earliest, read_times

Mask = NDArray[np.bool_]
# A longer list is one array, and not a list of predictors.
MOST_PREDICTORS = 64
ADVICE = 'Pass nan_policy="omit" to leave such rows out'


@dataclass
class Predictor:
    """Converts predictors: the data's, and then those of any other points in the same terms."""

    allows_nan: bool
    # Each predictor of dates becomes the days since this one, and one of durations has None. The
    # keys are the predictors' names, such as "x" or "x[1]".
    origins: dict[str, Any] = field(default_factory=dict)
    # Whether the model takes dates and durations as they are.
    keeps_times: bool = True
    # Whether one has had a NaN or a masked entry.
    has_missing: bool = False

    def convert(self, x: Any) -> Any:
        """A copy: an array of floats, or a tuple or dict of them. Other objects stay as given."""
        if type(x) is np.ndarray and x.dtype is DOUBLE and is_finite(x):
            return x.copy()
        if isinstance(x, Mapping):
            return {key: self._convert_one(own, f"x[{key!r}]") for key, own in x.items()}
        if is_list_of_arrays(x):
            parts = tuple(self._convert_one(own, f"x[{k}]") for k, own in enumerate(x))
            # SciPy stacks them, so models may index them as an array.
            are_alike = all(_is_float(own) and own.shape == parts[0].shape for own in parts)
            return np.array(parts) if are_alike else parts
        if is_table(x):
            self.has_missing |= bool(x.isna().any(axis=None))
            return x.copy()
        return self._convert_one(x, "x")

    def _convert_one(self, values: Any, name: str) -> Any:
        is_time = isinstance(values, datetime.date | datetime.timedelta)
        if not (
            is_time or hasattr(values, "__array__") or type(values) in (list, tuple, range, float)
        ):
            return values
        values = masked(values)
        if (times := read_times(values)) is not None:
            if name not in self.origins:
                self.origins[name] = earliest(times) if times.dtype.kind == "M" else None
            if (self.origins[name] is None) != (times.dtype.kind == "m"):
                raise ValueError(
                    f"`{name}` has dates where the data have durations, or the reverse"
                )
            days = (times - self.origins[name] if times.dtype.kind == "M" else times) / DAY
            self._checked(days, values, name)
            if not self.keeps_times:
                return days
            # Only pandas and arrays of objects have the time zone.
            if hasattr(values, "isna"):
                return values.copy()
            has_objects = np.asarray(values).dtype == object and not np.ma.is_masked(values)
            return np.array(values) if has_objects else times
        array = np.asarray(values)
        is_text = array.dtype.kind == "O" and any(isinstance(own, str) for own in array.flat)
        if is_text or array.dtype.kind in "USV":
            # Labels and records are for the model to read.
            return array.copy()
        return self._checked(numbers(values, f"`{name}`").copy(), values, name)

    def _checked(self, array: NDArray[Any], given: Any, name: str) -> NDArray[Any]:
        is_nan = np.isnan(array)
        if np.count_nonzero(is_nan):
            self.has_missing, is_fault = True, is_nan & ~np.ma.getmask(given)
            if is_fault.any() and not self.allows_nan:
                raise ValueError(f"{place(name, is_fault)} is NaN or missing. {ADVICE}")
        return array

    def missing_rows(self, x: Any, values: NDArray[Any], reads: Callable[[Any], bool]) -> Mask:
        """Those of the model's `values` that come from a missing entry.

        `reads` tells whether the model reads a column of a table.
        """
        if is_table(x):
            is_missing = np.zeros(values.shape, bool)
            for name in filter(reads, x.columns[x.isna().any()]):
                mask = x[name].isna().to_numpy()
                if not self.allows_nan:
                    raise ValueError(f"{place(f'x[{name!r}]', mask)} is NaN or missing. {ADVICE}")
                is_missing |= _by_row(mask, values)
            return is_missing
        masks = [mask for own in arrays(x) if (mask := np.isnan(own)).any()]
        return np.asarray(np.logical_or.reduce([_by_row(mask, values) for mask in masks]))


def _by_row(mask: Mask, values: NDArray[Any]) -> Any:
    """The rows run along its last axes, or else along its first."""
    for count in range(1, mask.ndim + 1):
        if math.prod(mask.shape[-count:]) == values.size:
            return mask.reshape(-1, *values.shape).any(axis=0)
        if math.prod(mask.shape[:count]) == values.size:
            return mask.reshape(*values.shape, -1).any(axis=-1)
    raise ValueError(
        f"`x` has missing entries that cannot be left out: its shape is {mask.shape}, and that of "
        f"the model's values is {values.shape}"
    )


def without_missing(x: Any, rows: int, *, is_stacked: bool) -> tuple[Any, Mask] | None:
    """Predictors that are vectors without those rows, and the rows that stay."""
    vectors = list(x) if is_stacked and isinstance(x, np.ndarray) else arrays(x)
    if not vectors or any(own.shape != (rows,) for own in vectors):
        return None
    is_kept = ~np.logical_or.reduce([np.isnan(own) for own in vectors])
    if not is_kept.any():
        raise ValueError("every row of `x` is masked or missing")
    return mapped(lambda own: kept_rows(own, is_kept), x), is_kept


def kept_rows(array: Any, is_kept: Mask) -> Any:
    """Those along its last axis. An array that has no such axis stays whole."""
    if np.shape(array)[-1:] != is_kept.shape:
        return array
    return array[is_kept] if hasattr(array, "isna") else array[..., is_kept]


def is_list_of_arrays(x: Any) -> bool:
    """Whether it is a list or a tuple of several predictors."""
    return type(x) in (list, tuple) and len(x) <= MOST_PREDICTORS and any(map(np.ndim, x))


def place(name: str, mask: Mask) -> str:
    """The first entry that a mask marks, as `y[2, 5]`."""
    index = np.argwhere(mask)[0].tolist()
    return f"`{name}{index or ''}`"


def is_table(x: Any) -> bool:
    """Whether it is a pandas DataFrame, which the model reads by its columns."""
    return hasattr(x, "columns") and hasattr(x, "isna")


def _is_float(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fc"


def arrays(x: Any) -> list[NDArray[Any]]:
    """Those of numbers or of times, in a converted predictor."""
    found: list[Any] = []
    mapped(found.append, x)
    each = (own if _is_float(own) else read_times(own) for own in found if hasattr(own, "dtype"))
    return [own for own in each if own is not None]
