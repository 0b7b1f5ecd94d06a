"""The caller's function and gradient, as one function for the solver."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import Vector, gradient_vector, moved, scalar_value
from ._hessian import Hessian
from ._scipy import warn
from ._workers import Call, Map


class SinglePrecisionError(Exception):
    """The first value is a float32, so differences and tolerances for float64 would mislead."""


class Objective:
    """Calls `fun` and `jac`, each with an array of its own, and counts the calls."""

    def __init__(self, fun: Callable[..., Any], jac: Any, args: Any) -> None:
        if not callable(fun):
            raise TypeError(f"fun must be callable, not {type(fun).__name__}")
        self.args = args if isinstance(args, tuple) else (args,)
        self.fun = Call(fun, self.args)
        self._jac = _read_jac(jac)
        self.has_gradient = self._jac is not False
        self.hessian: Hessian | None = None
        self.workers: Map | None = None
        # From a point of the solver's to the one that the caller gets.
        self.convert: Callable[[Vector], Vector] = lambda x: x
        self.calls = 0
        self.gradient_calls = 0
        self.refuses_single = False
        # On MPI ranks `jac` may communicate, so it is called whatever this rank's value is.
        self.always_calls_jac = False
        self._last = np.empty(0)

    def __call__(self, x: Vector) -> float | tuple[float, Vector]:
        """The value, with the gradient if there is one. `x` is given away."""
        self.calls += 1
        if self.workers:
            self._last = x.copy()
        x, n = self.convert(x), len(x)
        if self._jac is False:
            return self._value(self.fun(x))
        if self._jac is True:
            self.gradient_calls += 1
            returned, gradient = _pair(self.fun(x))
            value = self._value(returned)
        else:
            value = self._value(self.fun(x.copy()))
            calls_jac = self.always_calls_jac or math.isfinite(value)
            self.gradient_calls += calls_jac
            gradient = self._jac(x, *self.args) if calls_jac else None
        # The solver backs away from such a point, so its gradient need not exist.
        return value, gradient_vector(gradient, n) if math.isfinite(value) else np.full(n, np.nan)

    def probe(self, moves: list[tuple[int, float]]) -> list[float]:
        """The values at the last point with one variable moved for each, by the workers."""
        self.calls += len(moves)
        points = (self.convert(moved(self._last, *move)) for move in moves)
        values = [scalar_value(value) for value in (self.workers or map)(self.fun, points)]
        if len(values) != len(moves):
            raise ValueError(f"`workers` gave {len(values)} values for {len(moves)} points")
        return values

    def _value(self, returned: Any) -> float:
        value = scalar_value(returned)
        if self.calls == 1 and self.refuses_single and np.asarray(returned).dtype == np.float32:
            raise SinglePrecisionError
        return value


def _read_jac(jac: Any) -> Callable[..., Any] | bool:
    if callable(jac):
        return jac  # type: ignore[no-any-return]
    if jac is None or isinstance(jac, int | np.bool_):
        return bool(jac)
    if not isinstance(jac, str) or jac not in ("2-point", "3-point", "cs"):
        raise ValueError(f"jac must be a function, True, None, '2-point' or '3-point', not {jac!r}")
    if jac == "cs":
        warn("mspg takes no complex steps: jac='cs' gives real finite differences")
    return False


def _pair(returned: Any) -> tuple[Any, Any]:
    try:
        return returned[0], returned[1]
    except (TypeError, IndexError, KeyError) as error:
        raise ValueError("with jac=True the objective must return (value, gradient)") from error
