"""What happens after each iteration: the callback, the progress lines and the `ftol` test."""

import inspect
from collections.abc import Callable
from typing import Any

from ._arrays import Vector
from ._options import Options
from ._scipy import OptimizeResult


class Monitor:
    """Watches a run, and remembers why it stopped it."""

    def __init__(self, callback: Callable[..., Any] | None, options: Options) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be callable, not {type(callback).__name__}")
        self._callback = callback
        self._wants_result = callback is not None and _wants_result(callback)
        self._options = options
        self._previous = 0.0
        self.is_needed = callback is not None or options.verbose or bool(options.ftol)
        self.interrupted = False
        self.met_ftol = False

    def __call__(self, number: int, x: Vector, value: float, norm: float) -> bool:
        """Whether to stop. Iteration 0 is the start, which SciPy's callbacks do not see."""
        if self._options.verbose:
            print(f"iteration {number:>5}   f = {value:< 17.10e}   projected gradient = {norm:.2e}")
        if number > 0:
            self._call_back(number, x, value)
            # The size of the change, since MSPG and SPG2 may go uphill.
            change = abs(self._previous - value) / max(abs(self._previous), abs(value), 1.0)
            self.met_ftol = bool(self._options.ftol and change <= self._options.ftol)
        self._previous = value
        return self.interrupted or self.met_ftol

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


def _wants_result(callback: Callable[..., Any]) -> bool:
    """SciPy's rule: the parameter's name chooses the form."""
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except (TypeError, ValueError):  # Some built-in functions have no signature.
        return False
