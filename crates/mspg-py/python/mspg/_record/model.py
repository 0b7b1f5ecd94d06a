"""A user's function, as Rust calls it: with real parameters, or with proxies."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Vector, numbers
from .._native import Guard
from .graph import Node, Parameter, Shape, broadcast
from .plain import mapped, wrapped
from .rebinding import rebound
from .recorder import ACTIVE, Recorder
from .symbol import Symbol, symbol

# From the variables to the function's arguments: those by position, and those by name.
Binding = Callable[[Iterable[Any]], tuple[Sequence[Any], dict[str, Any]]]


class Model:
    """`function(*predictors, ...)`, whose other arguments come from some variables."""

    # Why it must not be recorded, if that is known.
    refusal: str | None = None

    def __init__(
        self,
        function: Callable[..., Any],
        predictors: tuple[Any, ...],
        binding: Binding | None,
        point: Vector,
        shape_of_constant: Shape = (),
    ) -> None:
        """Calls it at a point, to learn its shape. With no binding, it takes just the variables."""
        self._function, self._predictors, self._binding = function, predictors, binding
        first = numbers(self._call(function, point), "the model's values")
        self.shape: Shape = first.shape or shape_of_constant
        self.is_constant = not first.shape
        self.is_complex = first.dtype.kind == "c"
        self._dtype = first.dtype
        # Rust is about to ask for the same point.
        self._first: tuple[bytes, Any] | None = (point.tobytes(), first)

    def _call(
        self, function: Callable[..., Any], variables: Iterable[Any], wrap: Any = None
    ) -> Any:
        # A model may change its predictor, as `x -= centre` does.
        x = self._predictors
        x = (x[0].copy(),) if x and type(x[0]) is np.ndarray else mapped(_copy, x)
        x = wrap(x) if wrap else x
        if self._binding is None:
            return function(*x, *variables)
        by_position, by_name = self._binding(variables)
        return function(*x, *by_position, **by_name)

    def values(self, point: Vector) -> NDArray[Any]:
        """What a real call gives."""
        if self._first and self._first[0] == point.tobytes():
            values = self._first[1]
        else:
            self._first = None
            values = self._call(self._function, point)
        if (
            type(values) is np.ndarray
            and values.dtype is self._dtype
            and values.shape == self.shape
        ):
            return values
        array = numbers(values, "the model's values")
        if array.shape not in ((), self.shape) or (array.dtype.kind == "c" and not self.is_complex):
            raise ValueError(
                f"the model returned {self._dtype} of shape {self.shape} at first, but "
                f"{array.dtype} of shape {array.shape} at the parameters {point.tolist()}"
            )
        return np.full(self.shape, array, self._dtype)

    def floats(self, point: Vector) -> Vector:
        """The same in a row, with the parts of a complex value side by side."""
        values = self.values(point).ravel()
        return values.view(np.float64) if self.is_complex else values

    def record(self, point: Sequence[float]) -> tuple[Node, list[Guard]]:
        """Its graph at a point, and the guards that the graph holds under.

        Raises
        ------
        NotImplementedError
            With the reason, if it cannot be recorded.
        """
        if self.refusal:
            raise NotImplementedError(self.refusal)
        try:
            return self._record(self._function, point, wraps_arrays=False)
        except NotImplementedError as error:
            refusal = str(error)
        try:
            copy = rebound(self._function)
        except RecursionError:
            raise NotImplementedError(refusal) from None
        # Proxies for the other arrays make every operation slower, so they are the second try.
        return self._record(copy, point, wraps_arrays=True)

    def _record(
        self, function: Callable[..., Any], point: Sequence[float], *, wraps_arrays: bool
    ) -> tuple[Node, list[Guard]]:
        recorder = Recorder(point)
        token = ACTIVE.set(recorder)
        try:
            variables = [Symbol(Parameter(k, own), ()) for k, own in enumerate(point)]
            result = symbol(self._call(function, variables, wrapped if wraps_arrays else None))
            node = result.node
            if broadcast(result.whole_shape(), self.shape) != self.shape:
                recorder.refusal = "it returns another shape when it is given proxies"
        except Exception as error:
            # If the fault is the model's own, a real call raises it too.
            failure = f"it raises {type(error).__name__} when it is given proxies ({error})"
            raise NotImplementedError(recorder.refusal or failure) from None
        finally:
            ACTIVE.reset(token)
        if recorder.refusal:
            raise NotImplementedError(recorder.refusal)
        return node, recorder.guards


def _copy(value: Any) -> Any:
    return value.copy() if type(value) is np.ndarray else value
