"""The Karush-Kuhn-Tucker (KKT) conditions at a point, with the judge's own multipliers."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ..problem import Vector
from .problem import Evaluation, Problem

FEASIBILITY_TOLERANCE = 1e-6
STATIONARITY_TOLERANCE = 1e-4
VALUE_TOLERANCE = 1e-5
# The share of a sum's terms that may be lost to rounding.
ROUNDING = 1e-13
# Keeps the multipliers from growing until the rounding in dependent constraints spans the gradient.
_RIDGE = 1e-10


@dataclass(frozen=True)
class Check:
    """The value at a point, and each condition's error as a multiple of its tolerance."""

    value: float = math.inf
    # The value plus what the violation gains to first order, which a feasible point can match.
    attainable: float = math.inf
    bounds: float = math.inf
    feasibility: float = math.inf
    stationarity: float = math.inf
    complementarity: float = math.inf

    @property
    def error(self) -> float:
        """The largest of the errors."""
        return max(self.bounds, self.feasibility, self.stationarity, self.complementarity)

    @property
    def passed(self) -> bool:
        """Whether the point is a KKT point, within the tolerances."""
        return self.error <= 1


def check(problem: Problem, x: Vector) -> Check:
    """Judges `x`. The problem and the point must be in the original units."""
    at = problem.evaluate(x)
    if not all(np.isfinite(part).all() for part in (x, *at)):
        return Check()
    typical = np.maximum(1, np.abs(x))
    outside = np.maximum(0, np.maximum(problem.lower - x, x - problem.upper))
    normals, values = _inequalities(problem, x, at)
    allowed = FEASIBILITY_TOLERANCE + ROUNDING * (np.abs(normals) @ np.abs(x))
    violations, slacks = np.maximum(0, -values), np.maximum(0, values)
    # The slack of an equality is the violation of its other half.
    slacks[: 2 * problem.equalities] = 0

    # A bound takes up any slope in its variable, so that slope must not excuse the others.
    free = np.minimum(x - problem.lower, problem.upper - x) > STATIONARITY_TOLERANCE * typical
    first = problem.evaluate(problem.start).gradient
    # The gradient can vanish at a solution. The floor is 1, or less for a flat objective.
    floor = min(1.0, np.abs(first * np.maximum(1, np.abs(problem.start))).max()) or 1.0
    # Slopes count both per unit and per relative change: each hides errors that the other shows.
    absolute, relative = (
        np.abs(at.gradient * unit).max(where=free, initial=floor) for unit in (1, typical)
    )
    weights = np.maximum(1 / absolute, typical / relative) / STATIONARITY_TOLERANCE
    # Multipliers times slacks are the duality gap, which is the error in the value. Limiting it
    # leaves multipliers only to nearly active constraints, with no threshold on their slacks.
    gap = min(VALUE_TOLERANCE * max(1.0, abs(at.value)), STATIONARITY_TOLERANCE * relative)

    matrix = np.vstack([weights[:, None] * normals.T, slacks / gap])
    target = np.append(weights * at.gradient, 0)
    multipliers = _non_negative_least_squares(matrix, target)
    errors = np.abs(matrix @ multipliers - target)
    return Check(
        value=at.value,
        attainable=float(at.value + multipliers @ violations),
        bounds=float((outside / (ROUNDING * typical)).max()),
        feasibility=float((violations / allowed).max()),
        stationarity=float(errors[:-1].max()),
        complementarity=float(errors[-1]),
    )


def _inequalities(problem: Problem, x: Vector, at: Evaluation) -> tuple[Vector, Vector]:
    """The gradients and values of all constraints as c >= 0, with an equality as two of them."""
    identity, count = np.eye(len(x)), problem.equalities
    normals = np.vstack([-at.jacobian[:count], at.jacobian, identity, -identity])
    values = np.concatenate(
        [-at.constraints[:count], at.constraints, x - problem.lower, problem.upper - x]
    )
    return normals[np.isfinite(values)], values[np.isfinite(values)]


def _non_negative_least_squares(matrix: Vector, target: Vector) -> Vector:
    lengths = np.abs(matrix).max(axis=0)
    lengths[lengths == 0] = 1
    count = len(lengths)
    damped = np.vstack([matrix / lengths, _RIDGE * np.eye(count)])
    solution, _ = nnls(damped, np.append(target, np.zeros(count)), maxiter=100 * count)
    return np.asarray(solution / lengths)
