"""Runs the solvers on the bound-constrained problems."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .collection import Collection
from .judge import Run, judge
from .pool import keep, side_by_side
from .problem import SLOW, Problem
from .solvers import NEWTON, solver


@dataclass(frozen=True)
class Runner:
    """Runs the solvers on each problem, or reuses their cached runs."""

    cache: Path
    solvers: Sequence[str]
    reused: Sequence[str]
    slow_seconds: float

    def run_all(self, names: Sequence[str], jobs: int) -> Iterator[list[Run]]:
        """Each problem's runs, as they finish."""
        # The slow ones go first, so that no process is left with them at the end.
        ordered = sorted(names, key=lambda name: name not in SLOW)
        return side_by_side(self._run_problem, ordered, jobs)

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
            keep(runs[-1], path)
        return runs
