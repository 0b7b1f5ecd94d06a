"""Seeded problems with no feasible point, each by a proof that its family states."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.optimize import rosen, rosen_der

from ..problem import Objective, Vector
from .problem import Evaluation, Problem

# With every pair of an objective and a gap, both as it is and rescaled.
_EACH_FAMILY = 24
GAPS = (1.0, 1e-2, 1e-4)


@dataclass(frozen=True)
class Quadric:
    """The constraint function `curvature |d|^2 + slope . d + constant`, with d = x - centre."""

    curvature: float
    slope: Vector
    constant: float
    equality: bool = False


@dataclass(frozen=True)
class Conflict:
    """Constraints that contradict each other, or the upper bounds on d."""

    constraints: list[Quadric]
    upper: Vector | float = np.inf


def _unit(random: Generator, n: int) -> Vector:
    direction = random.normal(size=n)
    return direction / np.linalg.norm(direction)


def _ball(middle: Vector, radius: float, *, sphere: bool = False) -> Quadric:
    return Quadric(-1, 2 * middle, radius**2 - float(middle @ middle), sphere)


def _farkas(random: Generator, n: int, gap: float, *, equality: bool = False) -> Conflict:
    """A convex combination of the linear constraints is the constant -gap (Farkas's lemma)."""
    count = random.integers(2, min(n, 6) + 1)
    weights = random.uniform(0.5, 2, count)
    weights /= weights.sum()
    slopes, constants = random.normal(size=(count, n)), random.normal(size=count)
    slopes -= weights @ slopes
    constants -= weights @ constants + gap
    return Conflict([Quadric(0, *row, equality) for row in zip(slopes, constants, strict=True)])


def _equalities(random: Generator, n: int, gap: float) -> Conflict:
    """The same combination, of equalities."""
    return _farkas(random, n, gap, equality=True)


def _box(random: Generator, n: int, gap: float) -> Conflict:
    """An increasing linear constraint is -gap at the box's upper corner."""
    slope, upper = np.abs(_unit(random, n)), random.uniform(0.1, 1, n)
    return Conflict([Quadric(0, slope, -float(slope @ upper) - gap)], upper)


def _balls(random: Generator, n: int, gap: float) -> Conflict:
    """The centres are further apart than the sum of the radii."""
    axis, (one, other) = _unit(random, n), random.uniform(1, 2, 2)
    return Conflict([_ball(-(one + gap) * axis, one), _ball((other + gap) * axis, other)])


def _half_space(random: Generator, n: int, gap: float) -> Conflict:
    """The half-space is further from the ball's centre than its radius."""
    axis, radius = _unit(random, n), random.uniform(1, 2)
    return Conflict([_ball(-(radius + gap) * axis, radius), Quadric(0, axis, -gap)])


def _imaginary(_: Generator, n: int, gap: float) -> Conflict:
    """|d|^2 = -gap."""
    return Conflict([Quadric(1, np.zeros(n), gap, equality=True)])


def _spheres(random: Generator, n: int, gap: float) -> Conflict:
    """Two spheres with one centre and different radii."""
    radius = random.uniform(1, 2)
    middle = radius * _unit(random, n)
    return Conflict([_ball(middle, size, sphere=True) for size in (radius, radius + gap)])


def _shell(random: Generator, n: int, gap: float) -> Conflict:
    """Inside a ball, and outside a larger one that contains it."""
    radius = random.uniform(1, 2)
    middle = radius / 2 * _unit(random, n)
    return Conflict([_ball(middle, radius / 2), Quadric(1, np.zeros(n), -((radius + gap) ** 2))])


FAMILIES: dict[str, Callable[[Generator, int, float], Conflict]] = {
    "FARKAS": _farkas,
    "EQUALITIES": _equalities,
    "BOX": _box,
    "BALLS": _balls,
    "HALFSPACE": _half_space,
    "IMAGINARY": _imaginary,
    "SPHERES": _spheres,
    "SHELL": _shell,
}
NAMES = [f"INF-{family}-{number:02}" for family in FAMILIES for number in range(_EACH_FAMILY)]


def family(name: str) -> str:
    """The problem's key in `FAMILIES`."""
    return name.split("-")[1]


def number(name: str) -> int:
    """The problem's place in its family."""
    return int(name.split("-")[2])


def is_rescaled(name: str) -> bool:
    """Whether the problem is in the half that solvers get in other units."""
    return number(name) >= _EACH_FAMILY // 2


def generate(name: str, seed: int, gap: float | None = None) -> Problem:
    """One of `NAMES`. Its constraints miss each other by `gap`, or else by one of `GAPS`."""
    random = np.random.default_rng([seed, zlib.crc32(name.encode())])
    n = round(2 * 25 ** random.uniform())
    gap = GAPS[number(name) % len(GAPS)] if gap is None else gap
    conflict = FAMILIES[family(name)](random, n, gap)
    # These hold around the centre.
    harmless = [
        Quadric(-random.choice([0, 0.01]), _unit(random, n), random.uniform(5, 10))
        for _ in range(random.integers(6))
    ]
    rows = sorted(conflict.constraints + harmless, key=lambda row: not row.equality)
    curvatures, slopes, constants = map(
        np.array, zip(*((row.curvature, row.slope, row.constant) for row in rows), strict=True)
    )
    centre = random.normal(size=n)
    objective = _objective(random, n, number(name) % 4)

    def evaluate(x: Vector) -> Evaluation:
        d = x - centre
        constraints = curvatures * (d @ d) + slopes @ d + constants
        return Evaluation(*objective(x), constraints, 2 * np.outer(curvatures, d) + slopes)

    # A linear objective needs a box to be bounded below.
    width = 20.0 if number(name) % 4 == 0 or random.uniform() < 0.3 else np.inf
    lower, upper = centre - width, centre + np.minimum(width, conflict.upper)
    start = np.clip(centre + 3 * random.normal(size=n), lower, upper)
    return Problem(name, evaluate, sum(row.equality for row in rows), start, lower, upper)


def _objective(random: Generator, n: int, kind: int) -> Objective:
    target, weights = 2 * random.normal(size=n), 10 ** random.uniform(-1, 1, n)

    def linear(x: Vector) -> tuple[float, Vector]:
        return float(target @ x), target

    def quadratic(x: Vector) -> tuple[float, Vector]:
        return float(weights @ (x - target) ** 2), 2 * weights * (x - target)

    def double_well(x: Vector) -> tuple[float, Vector]:
        return float(weights @ (x**2 - 1) ** 2), 4 * weights * x * (x**2 - 1)

    def rosenbrock(x: Vector) -> tuple[float, Vector]:
        return float(rosen(x)), rosen_der(x)

    return (linear, quadratic, double_well, rosenbrock)[kind]
