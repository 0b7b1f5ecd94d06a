"""What happens after each step of a fit: the callback, the progress lines and the tolerances."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Vector
from .._bounds import Sides
from .._monitor import wants_result
from .._scipy import OptimizeResult

# A decrease meets `ftol` only if the gradient predicted it to within this factor.
_AGREEMENT = 4


def optimality(x: Vector, gradient: Vector, sides: Sides, method: str) -> float:
    """The gradient's largest entry off the active set, with Coleman and Li's scales for trf."""
    room = np.where(gradient > 0, x - sides[0], sides[1] - x)
    scales = np.where(np.isfinite(room), room, 1) if method == "trf" else room > 0
    return float(np.abs(np.where(room > 0, gradient, 0) * scales).max())


@dataclass
class Monitor:
    """Watches a fit. If it stops one, `verdict` is SciPy's status, a label and a sentence."""

    sides: Sides
    method: str
    cost_of: Callable[[float], float]
    callback: Callable[..., Any] | None
    ftol: float | None
    gtol: float | None
    prints: bool
    verdict: tuple[int, str, str] | None = None
    _previous: tuple[Vector, float, Vector] | None = None

    @property
    def is_needed(self) -> bool:
        """Whether it has anything to do."""
        return bool(self.callback is not None or self.ftol or self.gtol or self.prints)

    def __call__(self, number: int, calls: int, value: float, vectors: list[Vector]) -> bool:
        """Whether to stop."""
        x, twice_gradient, norms, residuals = vectors
        cost, gradient = self.cost_of(value), twice_gradient / 2
        if self.prints:
            largest = optimality(x, gradient, self.sides, self.method)
            print(f"iteration {number:>5}   cost = {cost:< 17.10e}   optimality = {largest:.2e}")
        if self._meets_gtol(x, gradient, norms * np.sqrt(value)):
            self.verdict = 1, "gtol", "The gradient is within `gtol`."
        elif self._meets_ftol(x, cost):
            self.verdict = 2, "ftol", "The cost decreases by less than `ftol` of itself."
        self._previous = x.copy(), cost, gradient
        if self.callback is not None and number > 0:
            try:
                if wants_result(self.callback):
                    state = OptimizeResult(x=x, fun=residuals, cost=cost, nit=number, nfev=calls)
                    self.callback(intermediate_result=state)
                else:
                    self.callback(x)
            except StopIteration:
                self.verdict = -2, "stopped", "`callback` raised `StopIteration`."
        return self.verdict is not None

    def _meets_gtol(self, x: Vector, gradient: Vector, norms: Vector) -> bool:
        if not self.gtol:
            return False
        if self.method == "lm":
            # MINPACK's is the cosine of the angle between the residuals and each column.
            gradient = np.divide(gradient, norms, out=np.zeros_like(x), where=norms > 0)
        return optimality(x, gradient, self.sides, self.method) < self.gtol

    def _meets_ftol(self, x: Vector, cost: float) -> bool:
        if not self.ftol or self._previous is None:
            return False
        last_x, last_cost, last_gradient = self._previous
        decrease, predicted = last_cost - cost, float(last_gradient @ (last_x - x)) / 2
        return predicted < _AGREEMENT * decrease and 0 < decrease < self.ftol * last_cost
