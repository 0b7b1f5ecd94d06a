"""The results: a record of floats for each dataset, which `src/fit/table.rs` writes."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import DOUBLE, Vector
from .._record.graph import Shape

Table = NDArray[np.void]

# The first of the endings that `src/fit/table.rs` numbers. Its `ending` function has their words.
PENDING, CONVERGED, INVALID_DATA, NO_DATA, UNDEFINED_START = range(5)


@functools.cache
def _record(n: int) -> np.dtype[np.void]:
    scalars = ("ending", "evaluations", "cost", "noise", "freedom")
    shapes = {"interval": (2,), "values": (n,), "errors": (n,), "covariance": (n, n)}
    fields: list[Any] = [(name, float, shapes.get(name, ())) for name in (*scalars, *shapes)]
    return np.dtype(fields)


def new_table(batch: Shape, variables: int, endings: Any) -> tuple[Table, Vector]:
    """One with these endings, or else with every dataset pending; and the same memory as floats."""
    record = _record(variables)
    floats = np.zeros(math.prod(batch) * record.itemsize // DOUBLE.itemsize)
    table = floats.view(record).reshape(batch)
    if endings is not None:
        floats[:] = np.nan
        table["ending"], table["evaluations"] = endings, 0
    return table, floats
