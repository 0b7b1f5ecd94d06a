"""The graph of a value that depends on the parameters.

A node is one of these:

- a `Parameter`;
- a `float`;
- a real array, which does not depend on the parameters;
- a tuple of an operation's name and its operands. `("choose", label, *options)` is the option that
  the label numbers, and the other names are those of `src/record/operation.rs`.

Every operation is elementwise. So indexing or reshaping a graph only has to change its arrays.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Node = Any
Shape = tuple[int, ...]
Rearrangement = Callable[[NDArray[Any]], Any]

# The shape of `a[mask]`, where the mask depends on a parameter. Its node is still that of all of
# `a`, since it can only end up in `b[mask] = ...`.
SELECTED: Shape = (-1,)


@dataclass(slots=True)
class Parameter:
    """Its place among the variables, and its value at the point of the recording."""

    number: int
    value: float


def leaf(array: NDArray[Any]) -> Node:
    """The node of some numbers."""
    kind = array.dtype.kind
    if kind == "c":
        return ("complex", leaf(array.real), leaf(array.imag))
    if kind not in "biuf":
        raise TypeError(f"an array of type {array.dtype} is not numeric")
    return array if array.ndim else float(array)


def is_mask(node: Node) -> bool:
    """Whether NumPy's type for it is `bool`."""
    if type(node) is not tuple:
        return type(node) is np.ndarray and node.dtype.kind == "b"
    if node[0] == "multiply":
        return is_mask(node[2]) and is_mask(node[1])
    return node[0] in ("less", "less_equal", "equal", "not_equal")


def broadcast(a: Shape, b: Shape) -> Shape:
    """As `np.broadcast_shapes`, which takes longer than a whole operation."""
    return a if not b or a == b else _of_unlike(a, b) if a else b


_of_unlike = functools.lru_cache(np.broadcast_shapes)


def rearranged(root: Node, shape: Shape, rearrange: Rearrangement) -> Node:
    """The graph of `rearrange(value)`, for a function that only moves or picks entries."""
    known: dict[int, Node] = {}

    def visit(node: Node) -> Node:
        if isinstance(node, (Parameter, float)):
            return node
        if id(node) not in known:
            known[id(node)] = of_operation(*node) if isinstance(node, tuple) else of_array(node)
        return known[id(node)]

    def of_array(array: NDArray[Any]) -> Node:
        moved = np.asarray(rearrange(array if array.shape == shape else spread(array, shape)))
        is_uniform = moved.size and (
            not any(moved.strides) or (moved.dtype.kind != "f" and _is_constant(moved))
        )
        return float(moved.flat[0]) if is_uniform else leaf(moved)

    def of_operation(name: str, first: Node, *rest: Node) -> Node:
        first = visit(first)
        if name == "choose" and isinstance(first, float):
            return visit(rest[int(first)])
        return (name, first, *map(visit, rest))

    return visit(root)


def _is_constant(array: NDArray[Any]) -> bool:
    return bool(array.argmin() == array.argmax())


def spread(value: Any, shape: Shape) -> NDArray[Any]:
    """A view that repeats some numbers to fill a shape."""
    return np.broadcast_to(value, shape)
