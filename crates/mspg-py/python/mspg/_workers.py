"""SciPy's `workers`: a function like `map`, or a number of processes."""

import contextlib
import multiprocessing
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import Vector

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
def open_workers(workers: Any) -> Iterator[Map | None]:
    """A map, or None for one call after another. A pool that it starts ends with it."""
    is_count = isinstance(workers, int | np.integer) and workers >= -1
    if not (workers is None or callable(workers) or is_count):
        raise ValueError(f"`workers` must be like `map`, a count, or -1 for all, not {workers!r}")
    if not is_count or workers in (0, 1):
        yield workers if callable(workers) else None
        return
    with multiprocessing.Pool(None if workers == -1 else int(workers)) as pool:
        yield pool.map
