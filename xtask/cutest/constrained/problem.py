"""What a solver is given, and the same in other units."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..problem import Vector

# Rescaling multiplies by powers of ten up to this one, and down to its reciprocal.
LARGEST_POWER = 3


class Evaluation(NamedTuple):
    """The functions and their first derivatives at one point."""

    value: float
    gradient: Vector
    constraints: Vector
    jacobian: Vector


@dataclass(frozen=True)
class Problem:
    """Minimise f in a box. The first `equalities` constraints are c = 0, and the rest c >= 0."""

    name: str
    evaluate: Callable[[Vector], Evaluation]
    equalities: int
    start: Vector
    lower: Vector
    upper: Vector
    published: float | None = None  # The optimal value.


@dataclass(frozen=True)
class Scaling:
    """Factors for the objective, each constraint and each variable."""

    objective: float
    constraints: Vector
    variables: Vector

    @staticmethod
    def draw(problem: Problem, seed: int | None) -> "Scaling":
        """Powers of ten that depend on the problem's name and the seed. Ones, without a seed."""
        random = np.random.default_rng([zlib.crc32(problem.name.encode()), seed or 0])
        most = 0 if seed is None else LARGEST_POWER
        sizes = 1, len(problem.evaluate(problem.start).constraints), len(problem.start)
        factors: list[Vector] = [
            np.power(10.0, random.integers(-most, most + 1, size)) for size in sizes
        ]
        return Scaling(float(factors[0][0]), *factors[1:])

    def apply(self, problem: Problem) -> Problem:
        """The problem in the new units."""

        def evaluate(y: Vector) -> Evaluation:
            at = problem.evaluate(self.restore(problem, y))
            return Evaluation(
                self.objective * at.value,
                self.objective * at.gradient / self.variables,
                self.constraints * at.constraints,
                self.constraints[:, None] * at.jacobian / self.variables,
            )

        start, lower, upper = self.variables * [problem.start, problem.lower, problem.upper]
        return replace(
            problem, evaluate=evaluate, start=start, lower=lower, upper=upper, published=None
        )

    def restore(self, problem: Problem, y: Vector) -> Vector:
        """The point `y` in the units of the original `problem`."""
        x = y / self.variables
        # Rounding must not take a point of the box out of it.
        inside = (self.variables * problem.lower <= y) & (y <= self.variables * problem.upper)
        return np.where(inside, np.clip(x, problem.lower, problem.upper), x)
