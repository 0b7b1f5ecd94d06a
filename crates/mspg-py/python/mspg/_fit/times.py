"""Dates and durations, from NumPy, pandas or `datetime`."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

DAY = np.timedelta64(1, "D")


def read_times(values: Any) -> NDArray[Any] | None:
    """An array of them, unless the values are something else. Dates with a time zone are in UTC."""
    has_zone = getattr(getattr(values, "dtype", None), "tz", None) is not None
    array = np.asarray(getattr(values, "dt", values).tz_convert(None) if has_zone else values)
    if array.dtype.kind == "O":
        first = next((own for own in array.flat if own is not None), None)
        if not isinstance(first, datetime.date | datetime.timedelta):
            return None
        kind = "M8[us]" if isinstance(first, datetime.date) else "m8[us]"
        array = np.array([_without_zone(own) for own in array.flat], kind).reshape(array.shape)
    if array.dtype.kind not in "mM":
        return None
    # Months and years have no fixed length.
    has_length = np.datetime_data(array.dtype)[0] not in ("Y", "M")
    times = array.astype(array.dtype if has_length else f"{array.dtype.kind}8[s]")
    if np.ma.is_masked(values):
        times[values.mask] = "NaT"
    return times


def _without_zone(time: Any) -> Any:
    if getattr(time, "tzinfo", None) is None:
        return time if time == time else None
    return time.astimezone(datetime.timezone.utc).replace(tzinfo=None)


def earliest(dates: NDArray[Any]) -> Any:
    """Of those that are not missing."""
    known = dates[~np.isnat(dates)]
    return known.min() if known.size else np.datetime64("NaT")
