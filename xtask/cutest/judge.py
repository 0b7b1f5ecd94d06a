"""The one test of success. It sees every evaluation, and ignores what a solver says of itself."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .problem import Objective, Problem, Vector

GRADIENT_TOLERANCE = 1e-5
VALUE_TOLERANCE = 1e-6
MAX_EVALUATIONS = 10_000

Verdict = Literal["solved", "evaluations", "time", "gave up"]
# Minimises the given objective, which stands in for the problem's own, and says why it stopped.
Solver = Callable[[Objective, Problem], str]


@dataclass(frozen=True)
class Run:
    """One solver on one problem."""

    problem: str
    variables: int
    solver: str
    verdict: Verdict
    evaluations: int
    value: float  # At the point that passed, or else the lowest seen.
    remark: str = ""  # The solver's own words, where it gave up.

    @property
    def solved(self) -> bool:
        """Whether a point passed the test."""
        return self.verdict == "solved"


def exceeds(value: float, best: float, tolerance: float) -> bool:
    """Whether `value` is above `best` by more than the relative `tolerance`."""
    return value - best > tolerance * max(1.0, abs(best))


def projected_gradient_norm(problem: Problem, x: Vector, gradient: Vector) -> float:
    """The max-norm of P(x - g) - x, in a form where a large x cannot round g away."""
    return float(np.abs(np.clip(-gradient, problem.lower - x, problem.upper - x)).max())


def judge(problem: Problem, name: str, solver: Solver, seconds: float = math.inf) -> Run:
    """Runs `solver` until the verdict is known."""
    watch = _Watch(problem, time.monotonic() + seconds)
    verdict: Verdict
    try:
        verdict, remark = "gave up", solver(watch, problem)
    except _Decided as decided:
        verdict, remark = decided.verdict, ""
    size = len(problem.start)
    return Run(problem.name, size, name, verdict, watch.evaluations, watch.value, remark)


class _Decided(BaseException):
    """Ends a run from inside the objective. Not an `Exception`, so that no solver catches it."""

    def __init__(self, verdict: Verdict) -> None:
        self.verdict = verdict


class _Watch:
    def __init__(self, problem: Problem, deadline: float) -> None:
        self._problem = problem
        self._deadline = deadline
        self.evaluations = 0
        self.value = math.inf

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        value, gradient = self._problem.objective(x)
        self.evaluations += 1
        if math.isfinite(value):
            self.value = min(self.value, value)
            if (
                not exceeds(value, self.value, VALUE_TOLERANCE)
                and projected_gradient_norm(self._problem, x, gradient) <= GRADIENT_TOLERANCE
            ):
                self.value = value
                raise _Decided("solved")
        if self.evaluations >= MAX_EVALUATIONS:
            raise _Decided("evaluations")
        if time.monotonic() >= self._deadline:
            raise _Decided("time")
        return value, gradient
