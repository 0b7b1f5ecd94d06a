"""The caller's residuals, as a cost with its gradient and J'J."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Vector, reals
from .._bounds import Sides
from .._hessian import Matrix
from .._workers import Call, Map
from .differences import Differences, Move, Pattern
from .jacobian import gram, read_jacobian, scale_rows
from .loss import Loss

# So short a complex step has no error, and nothing cancels in it.
_COMPLEX_STEP = 1e-100


class EvaluationLimitError(Exception):
    """The next point would be one more than `max_nfev`."""


@dataclass
class Point:
    """What is known at one `x`."""

    x: Vector
    residuals: Vector
    cost: float
    weights: Vector | None
    jacobian: Any = None

    def gradient(self) -> Vector:
        """NaN if there is no Jacobian."""
        if self.jacobian is None:
            return np.full(len(self.x), np.nan)
        with np.errstate(all="ignore"):
            pulls = self.residuals if self.weights is None else self.weights * self.residuals
            return reals(self.jacobian.T @ pulls, "the gradient")


class Residuals:
    """Calls `fun` and `jac`, and counts as SciPy does: differences are not calls of `fun`."""

    def __init__(self, fun: Call, jac: Call | str, loss: Loss, sparsity: Any, sides: Sides) -> None:
        self.fun, self._jac, self._loss, self._sparsity = fun, jac, loss, sparsity
        self._sides = sides
        # The solver would check its differences one variable at a time, and so undo the grouping.
        self.has_jacobian = callable(jac) or jac == "cs" or sparsity is not None
        self.shares: list[float] | None = None
        self.workers: Map | None = None
        self.most_calls: int | None = None
        self.calls = 0
        self.jacobians = 0
        self._pattern: Pattern | None = None
        self._differences: Differences | None = None
        # The last point, and the lowest before it with a Jacobian: a rejected step goes back there.
        self._recent: list[Point] = []
        self.lowest: Point | None = None

    def __call__(self, x: Vector) -> float | tuple[float, Vector]:
        """The cost, with the gradient if that needs no differences."""
        if self.calls == self.most_calls:
            raise EvaluationLimitError
        point = self._evaluate(x)
        return (point.cost, point.gradient()) if self.has_jacobian else point.cost

    def measure(self, x: Vector) -> float:
        """The cost, as a difference and not as an evaluation."""
        return self._point(x).cost

    def probe(self, moves: list[Move]) -> list[float]:
        """The solver needs to know only which probes are finite, since `slopes` follows."""
        point = self._recent[0]
        self._differences = self._differences or self._begin_differences(point)
        return [point.cost if is_finite else np.nan for is_finite in self._differences.probe(moves)]

    def slopes(self) -> Vector:
        """The gradient, from the residuals at the probes."""
        point = self._recent[0]
        point.jacobian = (self._differences or self._begin_differences(point)).matrix()
        self.jacobians += 1
        return point.gradient()

    def gram(self, x: Vector) -> Matrix:
        """J'J. Only the solver's own evaluations take differences, so the nearest has to do."""
        if self.has_jacobian and not any(np.array_equal(p.x, x) for p in self._with_jacobians()):
            self(x)
        point = min(self._with_jacobians(), key=lambda point: float(np.abs(point.x - x).max()))
        with np.errstate(all="ignore"):
            return gram(scale_rows(point.jacobian, point.weights))

    def at(self, x: Vector) -> Point:
        """The residuals at a point that has been evaluated before."""
        known = (p for p in (*self._recent, self.lowest) if p and np.array_equal(p.x, x))
        return next(known, None) or self._point(x)

    def finish(self, point: Point) -> None:
        """Gives the result a Jacobian that standard errors can rest on."""
        if not np.isfinite(point.cost):
            point.jacobian = np.full((len(point.residuals), len(point.x)), np.nan)
        elif point.jacobian is None or not self.has_jacobian:
            point.jacobian = self._jacobian(point)

    def _with_jacobians(self) -> list[Point]:
        return [point for point in self._recent if point.jacobian is not None]

    def _evaluate(self, x: Vector) -> Point:
        self.calls += 1
        point, self._differences = self._point(x), None
        self._recent = [point, *sorted(self._with_jacobians(), key=lambda point: point.cost)[:1]]
        if self.lowest is None or point.cost < self.lowest.cost:
            self.lowest = point
        if self.has_jacobian and np.isfinite(point.cost):
            point.jacobian = self._jacobian(point)
        return point

    def _point(self, x: Vector) -> Point:
        residuals = self._read(self.fun(x.copy()))
        if self._pattern is None:
            sparsity = None if callable(self._jac) else self._sparsity
            self._pattern = Pattern(sparsity, (len(residuals), len(x)))
        return Point(x, residuals, *self._loss.cost(residuals))

    def _read(self, returned: Any) -> Vector:
        residuals = np.atleast_1d(reals(returned, "the residuals"))
        if residuals.ndim != 1 or not residuals.size:
            raise ValueError(f"`fun` must return a vector, but returned shape {residuals.shape}")
        if self._pattern and len(residuals) != (rows := self._pattern.shape[0]):
            raise ValueError(f"`fun` returned {rows} residuals, and then {len(residuals)}")
        return residuals

    def _map(self, points: Iterable[Any]) -> Iterable[Any]:
        return (self.workers or map)(self.fun, points)

    def _begin_differences(self, point: Point) -> Differences:
        assert self._pattern, "the first point sets it"
        return Differences(
            lambda points: map(self._read, self._map(points)),
            self._pattern,
            point.x,
            point.residuals,
        )

    def _jacobian(self, point: Point) -> Any:
        self.jacobians += 1
        x, pattern = point.x, self._pattern
        assert pattern, "the first point sets it"
        if callable(self._jac):
            return read_jacobian(self._jac(x.copy()), pattern.shape)
        if self._jac != "cs":
            differences = self._begin_differences(point)
            differences.refine(self._sides, self.shares)
            return differences.matrix()
        groups = np.array(pattern.groups)
        points = (x + 1j * _COMPLEX_STEP * (groups == k) for k in range(groups.max() + 1))
        slopes = [self._read(np.imag(own)) / _COMPLEX_STEP for own in self._map(points)]
        pairs = zip(pattern.groups, pattern.rows, strict=True)
        return pattern.matrix([slopes[group][rows] for group, rows in pairs])
