"""Figures over many runs on problems that have solutions."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import geometric_mean

from ..judge import exceeds
from .judge import VALUE_TOLERANCE
from .run import Run
from .solvers import BASELINE

# Published values that are too low for the problems as sif2jax has them. HS34 has -ln 10 for
# -ln ln 10, HS87 is discontinuous, and HS88 and HS89 have 1.3601 for 1.36266.
DOUBTFUL = frozenset({"HS34", "HS87", "HS88", "HS89"})


class Scores:
    """Compares a run with all the others, in whatever units they were made."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.best: dict[str, float] = defaultdict(lambda: math.inf)
        for run in runs:
            if run.error <= 1:
                self.best[run.problem] = min(self.best[run.problem], run.attainable)
            if run.published is not None and run.problem not in DOUBTFUL:
                self.best[run.problem] = min(self.best[run.problem], run.published)
        self._baseline = {
            (run.problem, run.seed): run.evaluations
            for run in runs
            if run.solver == BASELINE and run.solved
        }

    def is_best(self, run: Run) -> bool:
        """Whether `run` is solved at the best known value."""
        return run.solved and not exceeds(run.value, self.best[run.problem], VALUE_TOLERANCE)

    def against_baseline(self, runs: Sequence[Run]) -> tuple[float, int] | None:
        """The geometric mean ratio of evaluations where both solve, and the number of those."""
        ratios = [
            run.evaluations / self._baseline[run.problem, run.seed]
            for run in runs
            if run.solved and (run.problem, run.seed) in self._baseline
        ]
        return (geometric_mean(ratios), len(ratios)) if ratios else None
