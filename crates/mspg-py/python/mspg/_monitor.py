"""What happens after each iteration: the callback, the progress lines and the `ftol` test."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import Vector
from ._options import Options
from ._scipy import OptimizeResult

# Differences explain a change in value if they are off by at most this share of it.
_EXPLAINED = 0.1


class Monitor:
    """Watches a run, and remembers why it stopped it."""

    def __init__(self, callback: Callable[..., Any] | None, options: Options) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be callable, not {type(callback).__name__}")
        self._callback = callback
        self._wants_result = callback is not None and wants_result(callback)
        self._options = options
        self._previous: tuple[Vector, float, Vector] | None = None
        self.is_needed = callback is not None or options.verbose or bool(options.ftol)
        self.interrupted = False
        self.met_ftol = False

    def __call__(self, number: int, x: Vector, value: float, gradient: Vector, norm: float) -> bool:
        """Whether to stop. Iteration 0 is the start, which SciPy's callbacks do not see."""
        if self._options.verbose:
            print(_line(number, value, norm))
        if self._options.ftol:
            self.met_ftol = self._meets(self._options.ftol, x, value, gradient)
            self._previous = (x.copy(), value, gradient)
        if number > 0:
            self._call_back(number, x, value)
        return self.interrupted or self.met_ftol

    def constrained(self, number: int, x: Vector, figures: tuple[float, float, float]) -> bool:
        """The same under constraints, from the value, the norm and the violation."""
        value, norm, violation = figures
        if self._options.verbose:
            print(f"{_line(number, value, norm)}   violation = {violation:.2e}")
        if number > 0:
            self._call_back(number, x, value)
        return self.interrupted

    def _meets(self, ftol: float, x: Vector, value: float, gradient: Vector) -> bool:
        if self._previous is None:
            return False
        last_x, last_value, last_gradient = self._previous
        change = value - last_value
        # The size of the change, since MSPG and SPG2 may go uphill.
        if abs(change) > ftol * max(abs(last_value), abs(value), 1.0):
            return False
        if self._options.settings.has_gradient:
            return True
        # A step is also short when the differences are wrong, or have lost a component in rounding.
        with np.errstate(all="ignore"):
            implied = float((gradient + last_gradient) @ (x - last_x)) / 2
        return bool(gradient.all()) and abs(implied - change) < _EXPLAINED * abs(change)

    def _call_back(self, number: int, x: Vector, value: float) -> None:
        if self._callback is None:
            return
        try:
            if self._wants_result:
                self._callback(intermediate_result=OptimizeResult(x=x, fun=value, nit=number))
            else:
                self._callback(x)
        except StopIteration:
            self.interrupted = True


def _line(number: int, value: float, norm: float) -> str:
    return f"iteration {number:>5}   f = {value:< 17.10e}   projected gradient = {norm:.2e}"


def wants_result(callback: Callable[..., Any]) -> bool:
    """SciPy's rule: the parameter's name chooses the form."""
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except (TypeError, ValueError):  # Some built-in functions have no signature.
        return False
