"""Runs the problems side by side, and keeps each run in a file."""

import json
import math
import multiprocessing
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict, dataclass
from pathlib import Path

from .collection import Collection
from .judge import Run, judge
from .problem import SLOW, Problem
from .solvers import NEWTON, solver

# One thread in each process: the sums then keep their order on any number of cores.
_ONE_THREAD = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1",
}


@dataclass(frozen=True)
class Runner:
    """Runs the solvers on each problem, or reuses their cached runs."""

    cache: Path
    solvers: Sequence[str]
    reused: Sequence[str]
    slow_seconds: float

    def run_all(self, names: Sequence[str], jobs: int) -> Iterator[list[Run]]:
        """Each problem's runs, as they finish."""
        os.environ.update(_ONE_THREAD)
        # The slow ones go first, so that no process is left with them at the end.
        ordered = sorted(names, key=lambda name: name not in SLOW)
        # JAX does not survive a fork.
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
        try:
            for done in as_completed([pool.submit(self._run_problem, name) for name in ordered]):
                yield done.result()
        finally:
            pool.shutdown(cancel_futures=True)

    def _run_problem(self, name: str) -> list[Run]:
        seconds = self.slow_seconds if name in SLOW else math.inf
        # A run under one time limit does not stand for another.
        file = f"{name}-{seconds:g}s.json" if name in SLOW else f"{name}.json"
        problem: Problem | None = None
        runs = []
        for key in self.solvers:
            path = self.cache / "runs" / key / file
            if key in self.reused and path.exists():
                runs.append(Run(**json.loads(path.read_text())))
                continue
            problem = problem or Collection(self.cache).load(name)
            if key == NEWTON and problem.hessian is None:
                continue
            runs.append(judge(problem, key, solver(key), seconds))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".partial").write_text(json.dumps(asdict(runs[-1])))
            path.with_suffix(".partial").replace(path)
        return runs
