"""Which runs are made of each problem."""

import functools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..pool import keep, side_by_side
from . import infeasible
from .collection import Collection
from .problem import Problem
from .run import Run, attempt
from .solvers import SLOW, SLOW_SECONDS

RESCALINGS = 3


@dataclass(frozen=True)
class Runner:
    """Runs the solvers on each problem, or reuses their cached runs."""

    cache: Path
    solvers: Sequence[str]
    reused: Sequence[str]
    seed: int

    def run_all(self, names: Sequence[str], jobs: int) -> Iterator[list[Run]]:
        """Each problem's runs, as they finish."""
        return side_by_side(self._run_problem, names, jobs)

    def _run_problem(self, name: str) -> list[Run]:
        load = functools.cache(self._load)
        runs = []
        for key in self.solvers:
            for seed in self._rescalings(name, key):
                # The first seed also draws the infeasible problems.
                path = self.cache / "constrained-runs" / key / f"{name}-{self.seed}-{seed}.json"
                if key in self.reused and path.exists():
                    runs.append(Run(**json.loads(path.read_text())))
                    continue
                limited = key == SLOW and (seed is not None or name in infeasible.NAMES)
                runs.append(attempt(load(name), seed, key, SLOW_SECONDS if limited else math.inf))
                keep(runs[-1], path)
        return runs

    def _load(self, name: str) -> Problem:
        if name in infeasible.NAMES:
            return infeasible.generate(name, self.seed)
        return Collection(self.cache).load(name)

    def _rescalings(self, name: str, solver: str) -> list[int | None]:
        if name in infeasible.NAMES:
            return [self.seed if infeasible.is_rescaled(name) else None]
        return [None, *range(self.seed, self.seed + (1 if solver == SLOW else RESCALINGS))]
