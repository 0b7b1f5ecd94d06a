"""What happens after each step of a fit: the callback, the progress lines and the tolerances."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import Vector
from .._bounds import Sides
from .._monitor import wants_result
from .._scipy import OptimizeResult
from .residuals import Residuals

# A fall meets `ftol` only if the slopes promised it to within this factor.
_AGREEMENT = 4


def optimality(x: Vector, gradient: Vector, sides: Sides) -> float:
    """The largest slope that no bound holds."""
    is_held = ((x <= sides[0]) & (gradient > 0)) | ((x >= sides[1]) & (gradient < 0))
    return float(np.abs(np.where(is_held, 0, gradient)).max())


class Monitor:
    """Watches a fit. If it stops one, `verdict` is SciPy's status, a label and a sentence."""

    def __init__(
        self,
        residuals: Residuals,
        sides: Sides,
        callback: Callable[..., Any] | None,
        tolerances: tuple[float | None, float | None],
        *,
        prints: bool,
    ) -> None:
        self._residuals, self._sides, self._callback = residuals, sides, callback
        self._wants_result = callback is not None and wants_result(callback)
        self._ftol, self._gtol = tolerances
        self._prints = prints
        self._previous: tuple[Vector, float, Vector] | None = None
        self.iterations = 0
        self.verdict: tuple[int, str, str] | None = None
        # The point that met `gtol`. By rounding, an earlier one may be lower.
        self.answer: Vector | None = None

    def __call__(self, number: int, x: Vector, cost: float, gradient: Vector, _: float) -> bool:
        """Whether to stop."""
        self.iterations, largest = number, optimality(x, gradient, self._sides)
        if self._prints:
            print(f"iteration {number:>5}   cost = {cost:< 17.10e}   optimality = {largest:.2e}")
        if self._gtol and largest < self._gtol:
            self.verdict = 1, "gtol", "The gradient is within `gtol`."
            self.answer = x.copy()
        elif self._meets_ftol(x, cost):
            self.verdict = 2, "ftol", "The cost falls by less than `ftol` of itself."
        self._previous = x.copy(), cost, gradient
        try:
            if number > 0:
                self._call_back(x, cost)
        except StopIteration:
            self.verdict = -2, "stopped", "`callback` raised `StopIteration`."
        return self.verdict is not None

    def _meets_ftol(self, x: Vector, cost: float) -> bool:
        if not self._ftol or self._previous is None:
            return False
        last_x, last_cost, last_gradient = self._previous
        fall, promised = last_cost - cost, float(last_gradient @ (last_x - x)) / 2
        return promised < _AGREEMENT * fall and 0 < fall < self._ftol * last_cost

    def _call_back(self, x: Vector, cost: float) -> None:
        if self._callback is None:
            return
        if not self._wants_result:
            self._callback(x)
            return
        fun, calls = self._residuals.at(x).residuals.copy(), self._residuals.calls
        result = OptimizeResult(x=x, fun=fun, cost=cost, nit=self.iterations, nfev=calls)
        self._callback(intermediate_result=result)
