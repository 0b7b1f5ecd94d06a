"""One solver on one problem, judged."""

import math
from dataclasses import dataclass

from .judge import Check, check
from .problem import Problem, Scaling
from .solvers import Claim, solve


@dataclass(frozen=True)
class Run:
    """What the solver says, and what the judge finds at the point that it returns."""

    problem: str
    variables: int
    published: float | None
    seed: int | None  # Of the rescaling.
    solver: str
    claim: Claim
    evaluations: int
    remark: str = ""  # The solver's own words.
    error: float = math.inf  # This and the next two are those of `Check`.
    value: float = math.inf
    attainable: float = math.inf

    @property
    def solved(self) -> bool:
        """Whether the solver reports success at a KKT point."""
        return self.claim == "success" and self.error <= 1

    @property
    def false_success(self) -> bool:
        """Whether the solver reports success anywhere else."""
        return self.claim == "success" and not self.solved


def attempt(problem: Problem, seed: int | None, solver: str, seconds: float = math.inf) -> Run:
    """Solves the problem in the units that `seed` draws, and judges it in its own."""
    scaling = Scaling.draw(problem, seed)
    answer = solve(scaling.apply(problem), solver, seconds)
    found = Check() if answer.x is None else check(problem, scaling.restore(problem, answer.x))
    return Run(
        *(problem.name, len(problem.start), problem.published, seed, solver),
        *(answer.claim, answer.evaluations, answer.remark),
        *(found.error, found.value, found.attainable),
    )
