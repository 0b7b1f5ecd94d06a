"""Runs problems side by side, and keeps each run in a file."""

import json
import multiprocessing
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

# One thread in each process: the sums then keep their order on any number of cores.
_ONE_THREAD = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1",
}


def side_by_side(work: Callable[[str], T], names: Iterable[str], jobs: int) -> Iterator[T]:
    """The result of `work` on each name, as they finish."""
    os.environ.update(_ONE_THREAD)
    # JAX does not survive a fork.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        for done in as_completed([pool.submit(work, name) for name in names]):
            yield done.result()
    finally:
        pool.shutdown(cancel_futures=True)


def keep(run: Any, path: Path) -> None:
    """Writes a dataclass as JSON in one step, so that an interruption leaves no half of a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".partial").write_text(json.dumps(asdict(run)))
    path.with_suffix(".partial").replace(path)
