"""SciPy's `workers`: a function like `map`, or a number of processes."""

import contextlib
import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from multiprocessing.pool import Pool
from typing import Any

import numpy as np

from ._arrays import Vector
from ._scipy import warn

Map = Callable[[Callable[[Vector], Any], Iterable[Vector]], Iterable[Any]]


@dataclass(frozen=True)
class Call:
    """A function with its other arguments. Unlike a closure, it can go to another process."""

    function: Callable[..., Any]
    args: tuple[Any, ...] = ()
    kwargs: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, x: Any) -> Any:
        return self.function(x, *self.args, **self.kwargs)


@contextlib.contextmanager
def open_workers(workers: Any, call: Callable[..., Any]) -> Iterator[Map | None]:
    """A map for `call`, or None for one call after another. A pool that it starts ends with it."""
    is_count = isinstance(workers, int | np.integer) and workers >= -1
    if workers is None or (is_count and workers in (0, 1)):
        yield None
    elif not (is_count or callable(workers)):
        warn(f"mspg ignores `workers`: it must be like `map`, a count or -1, not {workers!r}")
        yield None
    elif (is_count or _has_processes(workers)) and not _can_be_sent(call):
        warn("mspg ignores `workers`: the function cannot be pickled, to go to another process")
        yield None
    elif is_count:
        with Pool(None if workers == -1 else int(workers)) as pool:
            yield pool.map
    else:
        yield workers


def _has_processes(workers: Map) -> bool:
    """Whether it is the map of one of the standard library's pools of processes."""
    return type(getattr(workers, "__self__", None)) in (Pool, ProcessPoolExecutor)


def _can_be_sent(call: Callable[..., Any]) -> bool:
    try:
        pickle.dumps(call)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True
