"""The proxy for a number or an array that depends on the parameters."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import evaluate
from .graph import SELECTED, Node, Rearrangement, Shape, broadcast, is_mask, leaf, rearranged
from .recorder import any_is_true, count_statement, is_recording, refuse, views

# A list, or a loop over an array, is written out. A longer one is taken to run over the rows.
MOST_ENTRIES = 32

# The ufuncs that Rust has no operation for, by name; the methods of ufuncs; and NumPy's functions.
UFUNCS: dict[str, Callable[..., Any]] = {}
METHODS: dict[str, Callable[..., Any]] = {}
FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {}

_NUMBER = "a plain number, as `float` and `math` do"

Operator = Callable[["Symbol", Any], "Symbol"]


def _primitive(name: str) -> tuple[Operator, Operator]:
    """An operator and its reflection. They are most of a recording, so they go straight to it."""

    def of_both(a: "Symbol", b: "Symbol") -> "Symbol":
        node = (name, a.node, b.node)
        # The sum of two masks is their union.
        is_union = name == "add" and is_mask(node[2]) and is_mask(node[1])
        return Symbol(("not_equal", node, 0.0) if is_union else node, broadcast(a.shape, b.shape))

    def forward(self: "Symbol", other: Any) -> "Symbol":
        if type(other) is float or type(other) is int:
            return Symbol((name, self.node, float(other)), self.shape)
        return of_both(self, other if type(other) is Symbol else symbol(other))

    def reflected(self: "Symbol", other: Any) -> "Symbol":
        if type(other) is float or type(other) is int:
            return Symbol((name, float(other), self.node), self.shape)
        return of_both(symbol(other), self)

    return forward, reflected


def _in_place(forward: Operator) -> Operator:
    def method(self: "Symbol", other: Any) -> "Symbol":
        if self.shape in ((), SELECTED):
            return forward(self, other)
        self.become(forward(self, other))
        return self

    return method


def _by_ufunc(ufunc: np.ufunc) -> tuple[Operator, Operator]:
    return (lambda self, other: ufunc(self, other)), (lambda self, other: ufunc(other, self))


def _method(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *arguments, **options: function(self, *arguments, **options)


def _conversion(what: str, convert: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: "Symbol", *arguments: Any, **_: Any) -> Any:
        if is_recording():
            refuse(f"it turns a value that depends on a parameter into {what}")
        return convert(evaluate(self.node, self.shape).reshape(self.shape)[()], *arguments)

    return method


class Symbol:
    """It has a graph and a shape, and no value: any conversion would lose the derivatives."""

    # pandas then leaves its operators to this class.
    __pandas_priority__ = 10_000
    dtype = np.dtype(float)
    # If it may share memory with another, this array shares that one's in the same way.
    memory: NDArray[Any] | None = None

    def __init__(self, node: Node, shape: Shape) -> None:
        self.node, self.shape = node, shape

    __float__, __complex__ = _conversion(_NUMBER, float), _conversion(_NUMBER, complex)
    item = tolist = _conversion(_NUMBER, lambda own: own.tolist())
    __int__ = __trunc__ = _conversion("an integer", int)
    __round__ = _conversion("a rounded number", round)
    __index__ = _conversion("an index", operator.index)
    __array__ = _conversion("a plain array, as most of SciPy's functions do", np.asarray)

    __add__, __radd__ = _primitive("add")
    __sub__, __rsub__ = _primitive("subtract")
    __mul__, __rmul__ = _primitive("multiply")
    __truediv__, __rtruediv__ = _primitive("divide")
    __pow__, __rpow__ = _primitive("power")
    __iadd__, __isub__, __imul__ = _in_place(__add__), _in_place(__sub__), _in_place(__mul__)
    __itruediv__, __ipow__ = _in_place(__truediv__), _in_place(__pow__)
    __lt__, __gt__ = _primitive("less")
    __le__, __ge__ = _primitive("less_equal")
    __eq__, __ne__ = _primitive("equal")[0], _primitive("not_equal")[0]  # type: ignore[assignment]
    __mod__, __rmod__ = _by_ufunc(np.remainder)
    __floordiv__, __rfloordiv__ = _by_ufunc(np.floor_divide)
    __matmul__, __rmatmul__ = _by_ufunc(np.matmul)
    __and__, __rand__ = _by_ufunc(np.logical_and)
    __or__, __ror__ = _by_ufunc(np.logical_or)
    __xor__, __rxor__ = _by_ufunc(np.logical_xor)
    __abs__, __invert__ = _method(np.absolute), _method(np.logical_not)
    # Arithmetic on the columns of a DataFrame makes proxies too.
    __pos__ = copy = to_numpy = _method(np.positive)
    values = property(np.positive)
    conj = conjugate = _method(np.conjugate)
    ravel, flatten = _method(np.ravel), _method(lambda self: +self.ravel())
    sum, prod, mean = _method(np.sum), _method(np.prod), _method(np.mean)
    max, min, any, all = _method(np.max), _method(np.min), _method(np.any), _method(np.all)
    clip, dot, squeeze = _method(np.clip), _method(np.dot), _method(np.squeeze)
    cumsum, round = _method(np.cumsum), _method(np.round)
    real, imag, T = property(np.real), property(np.imag), property(np.transpose)
    ndim, size = property(np.ndim), property(np.size)
    std, var = _method(np.std), _method(np.var)

    def __neg__(self) -> "Symbol":
        return Symbol(("negative", self.node), self.shape)

    def __repr__(self) -> str:
        return "<a proxy of mspg.fit>"

    def __format__(self, _: str) -> str:
        return repr(self)

    def __bool__(self) -> bool:
        return any_is_true(self.node, self.whole_shape())

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a number has no length")
        return self.whole_shape()[0]

    def __iter__(self) -> Iterator["Symbol"]:
        if len(self) > MOST_ENTRIES:
            refuse("it loops over an array that depends on a parameter")
        return (self[i] for i in range(len(self)))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if options or method != "__call__" or ufunc.nout > 1:
            if method not in METHODS or ufunc.nout > 1:
                refuse(f"it takes `{name}` of a value that depends on a parameter")
            return METHODS[method](ufunc, *inputs, **options)
        if name in _ARITHMETIC:
            return _ARITHMETIC[name](symbol(inputs[1]), inputs[0])
        if name in UFUNCS:
            return UFUNCS[name](*map(symbol, inputs))
        if len(inputs) == 1:
            return Symbol((name, self.node), self.shape)
        return operation(name, *inputs)

    def __array_function__(
        self, function: Callable[..., Any], _: Any, arguments: Any, options: Any
    ) -> Any:
        if not is_recording():
            return function(
                *(np.asarray(own) if has_symbol(own) else own for own in arguments), **options
            )
        if function not in FUNCTIONS:
            refuse(f"it takes `{function.__name__}` of a value that depends on a parameter")
        try:
            return FUNCTIONS[function](*arguments, **options)
        except TypeError:
            refuse(f"it takes `{function.__name__}` with arguments that cannot be recorded")

    def __getitem__(self, key: Any) -> "Symbol":
        if self._mask(key) is not None:
            return Symbol(self.node, SELECTED)
        return self.rearranged(lambda array: array[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        count_statement()
        value, mask = symbol(value), self._mask(key)
        if mask is not None:
            if value.shape not in ((), SELECTED):
                refuse("it assigns a whole array through a mask that depends on a parameter")
            return self.become(operation("choose", mask, self, Symbol(value.node, ())))
        places = np.full(self.whole_shape(), -1)
        places[key] = value.places()
        return self.become(operation("choose", places >= 0, self, value.taken(places)))

    def _mask(self, key: Any) -> "Symbol | None":
        """The key, if it is a mask that depends on a parameter."""
        key = key[0] if isinstance(key, tuple) and len(key) == 1 else key
        if type(key) is Symbol and key.shape != self.whole_shape():
            refuse("it indexes part of an array by a mask that depends on a parameter")
        return key if type(key) is Symbol else None

    def fill(self, value: Any) -> None:
        self[...] = value

    def reshape(self, *shape: Any, **options: Any) -> "Symbol":
        return self.rearranged(lambda array: array.reshape(*shape, **options))

    def astype(self, dtype: Any, **_: Any) -> "Symbol":
        dtype = np.dtype(dtype)
        if dtype not in (float, complex, bool):
            refuse(f"it converts a value that depends on a parameter to {dtype}")
        return self != 0 if dtype.kind == "b" else self + 0j if dtype.kind == "c" else self * 1.0

    def whole_shape(self) -> Shape:
        """Its shape, which must not depend on the parameters."""
        if self.shape == SELECTED:
            refuse("it selects rows by a parameter, and does not just assign them back")
        return self.shape

    def become(self, value: "Symbol") -> None:
        """Takes other entries, as an array does in an assignment."""
        for other in views() if self.memory is not None else ():
            if other is not self and np.shares_memory(other.memory, self.memory):
                Stale.make(other, self)
        shape, self.__class__ = self.shape, Symbol
        self.node, self.shape = value.node, shape

    def use_memory(self, memory: NDArray[Any]) -> NDArray[Any]:
        """Notes that it is a view, or has one."""
        self.memory = memory
        views().append(self)
        return memory

    def rearranged(self, rearrange: Rearrangement) -> "Symbol":
        """The result of a function that only moves or picks the entries of an array."""
        shape = self.whole_shape()
        memory = self.use_memory(np.empty(shape, bool)) if self.memory is None else self.memory
        moved = rearrange(memory)
        result = Symbol(rearranged(self.node, shape, rearrange), np.shape(moved))
        if np.may_share_memory(moved, memory):
            result.use_memory(moved)
        return result

    def places(self) -> Any:
        """Each entry's place in the flattened array."""
        return np.arange(math.prod(self.whole_shape())).reshape(self.shape)

    def taken(self, places: Any) -> "Symbol":
        """The entries at some such places. A place beyond the ends gives any entry."""
        if not self.shape or 0 in self.shape:
            return Symbol(0.0, ()) if self.shape else self
        return self.rearranged(lambda array: array.take(places, mode="clip"))


# `array * proxy` and the like come by way of a ufunc.
_ARITHMETIC = {name: _primitive(name)[1] for name in ("add", "subtract", "multiply", "divide")}


class Stale(Symbol):
    """One whose memory has been written through another view. Its graph does not have that."""

    # The view, if there has been only one, and its graph before.
    last: tuple[Symbol | None, Node]

    @staticmethod
    def make(own: Any, view: Symbol) -> None:
        last, shape = (None, None) if type(own) is Stale else (view, own.node), own.shape
        own.__class__ = Stale
        own.last, own.shape = last, shape

    @property
    def node(self) -> Node:
        refuse("it changes an array through a view, and then uses the array")

    def __setitem__(self, key: Any, value: Any) -> None:
        # `y[:5] += z` changes a view, and then assigns it to the same place.
        view, node = self.last
        if value is view and _address(self, key) == _address(value, ...):
            self.__class__ = Symbol  # type: ignore[assignment]
            vars(self)["node"] = node
        Symbol.__setitem__(self, key, value)


def _address(own: Any, key: Any) -> Any:
    return own.memory[key].__array_interface__


def symbol(value: Any) -> Symbol:
    """Numbers, or a list that may hold proxies, as a proxy."""
    if type(value) is np.ndarray:
        return Symbol(leaf(value), value.shape)
    if isinstance(value, float):
        return Symbol(float(value), ())
    if isinstance(value, Symbol):
        return value if type(value) is Symbol else Symbol(value.node, value.shape)
    if isinstance(value, (list, tuple)) and has_symbol(value):
        return joined(np.stack, value)
    array = np.asarray(value)
    return Symbol(leaf(array), array.shape)


def has_symbol(value: Any) -> bool:
    """Whether it depends on a parameter. It may be a list of lists."""
    if isinstance(value, (list, tuple)):
        return any(map(has_symbol, value))
    return type(value) is Symbol


def operation(name: str, *operands: Any) -> Symbol:
    """One of Rust's operations."""
    node: list[Node] = [name]
    shape: Shape = ()
    for own in operands:
        own = own if type(own) is Symbol else symbol(own)
        node.append(own.node)
        shape = broadcast(shape, own.shape)
    return Symbol(tuple(node), shape)


def joined(join: Callable[[list[Any]], Any], parts: Sequence[Any]) -> Symbol:
    """The result of a function that puts arrays together, such as `np.concatenate`."""
    if len(parts) > MOST_ENTRIES:
        refuse("it makes an array from a long list of values that depend on a parameter")
    symbols = [symbol(part) for part in parts]
    if join is np.stack and not any(own.shape for own in symbols):
        return operation("choose", np.arange(len(symbols)), *symbols)
    labels = join([np.full(own.whole_shape(), k) for k, own in enumerate(symbols)])
    places = join([own.places() for own in symbols])
    return operation("choose", labels, *(own.taken(places) for own in symbols))
