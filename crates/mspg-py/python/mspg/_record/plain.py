"""The proxy for an array that does not depend on the parameters, but may come to."""

import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from .graph import Node, Shape, leaf
from .symbol import Symbol, has_symbol, symbol


class Plain(Symbol):
    """It acts as its array, which could not take `y[mask] = proxy`, nor a mask that is a proxy."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = self.use_memory(array)

    @property
    def node(self) -> Node:
        return leaf(self.array)

    @property
    def shape(self) -> Shape:  # type: ignore[override]
        return self.array.shape

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        return np.array(self.array, dtype) if copy else np.asarray(self.array, dtype)

    def __float__(self) -> float:
        return float(self.array)

    def __int__(self) -> int:
        return int(self.array)

    def __index__(self) -> int:
        return operator.index(self.array)

    def __bool__(self) -> bool:
        return bool(self.array)

    def __iter__(self) -> Iterator[Any]:
        return map(wrapped, self.array)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if has_symbol([*inputs, *options.values()]):
            return Symbol.__array_ufunc__(self, ufunc, method, *inputs, **options)
        result = _by_numpy(getattr(ufunc, method), inputs, options)
        return options["out"][0] if len(options.get("out", ())) == 1 else result

    def __array_function__(
        self, function: Callable[..., Any], _: Any, arguments: Any, options: Any
    ) -> Any:
        return call(function, *arguments, **options)

    def __getitem__(self, key: Any) -> Any:
        return symbol(self)[key] if has_symbol(key) else wrapped(self.array[_unwrapped(key)])

    def __setitem__(self, key: Any, value: Any) -> None:
        if has_symbol([key, value]):
            Symbol.__setitem__(self, key, value)
        else:
            self.array[_unwrapped(key)] = _unwrapped(value)


def _attribute(name: str) -> property:
    """One of its array's, unless it is a method that is given a proxy."""

    def method(self: Plain, *arguments: Any, **options: Any) -> Any:
        if has_symbol([*arguments, *options.values()]):
            return getattr(Symbol, name)(self, *arguments, **options)
        return _by_numpy(getattr(self.array, name), arguments, options)

    if callable(getattr(np.ndarray, name)):
        return property(lambda self: functools.partial(method, self))
    return property(lambda self: wrapped(getattr(self.array, name)))


def _operator(name: str, by_ufunc: Callable[..., Any]) -> Callable[..., Any]:
    """With a proxy as its other operand, it saves the way round by a ufunc."""
    direct = vars(Symbol).get(name, by_ufunc)
    return lambda self, *other: (direct if other and type(other[0]) is Symbol else by_ufunc)(
        self, *other
    )


for _name in dir(np.ndarray):
    if not _name.startswith("_") and _name != "shape":
        setattr(Plain, _name, _attribute(_name))
# As a base class, the mixin would keep it from becoming a `Symbol`.
for _name, _method in vars(NDArrayOperatorsMixin).items():
    if callable(_method):
        setattr(Plain, _name, _operator(_name, _method))


def call(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """One of NumPy's functions. Its result is a proxy, even if no argument is one."""
    # The functions that `piecewise` is given may depend on a parameter.
    if function is np.piecewise or has_symbol([*arguments, *options.values()]):
        return Symbol(0.0, ()).__array_function__(function, (), arguments, options)
    return _by_numpy(function, arguments, options)


def _by_numpy(function: Callable[..., Any], arguments: Any, options: dict[str, Any]) -> Any:
    return wrapped(function(*_unwrapped(arguments), **_unwrapped(options)))


def mapped(change: Callable[[Any], Any], value: Any) -> Any:
    """A value, or those in a container, changed."""
    if type(value) in (list, tuple):
        return type(value)([mapped(change, own) for own in value])
    if type(value) is dict:
        return {key: mapped(change, own) for key, own in value.items()}
    return change(value)


def wrapped(value: Any) -> Any:
    """With proxies for its arrays."""
    return mapped(lambda own: Plain(own) if type(own) is np.ndarray else own, value)


def _unwrapped(value: Any) -> Any:
    return mapped(lambda own: own.array if type(own) is Plain else own, value)
