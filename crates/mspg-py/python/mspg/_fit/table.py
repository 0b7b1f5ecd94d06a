"""The results: a record of floats for each dataset, which `src/fit/table.rs` writes."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Vector
from .._record.graph import Shape

Table = NDArray[np.void]

# Some of the numbers in `ending`.
PENDING, CONVERGED, INVALID_DATA, UNDEFINED_START = range(4)


@functools.cache
def _record(n: int) -> np.dtype[np.void]:
    scalars = ("ending", "evaluations", "cost", "noise", "freedom")
    shapes = {"interval": (2,), "values": (n,), "errors": (n,), "covariance": (n, n)}
    fields: list[Any] = [(name, float, shapes.get(name, ())) for name in (*scalars, *shapes)]
    return np.dtype(fields)


def new_table(batch: Shape, variables: int, is_faulty: Any) -> tuple[Table, Vector]:
    """One in which every dataset is pending unless it is faulty, and the same memory as floats."""
    record = _record(variables)
    table = np.zeros(batch, record)
    floats = np.frombuffer(table, float)
    if is_faulty is not False:
        floats.reshape(*batch, -1)[is_faulty] = np.nan
        table["ending"][is_faulty], table["evaluations"][is_faulty] = INVALID_DATA, 0
    return table, floats
