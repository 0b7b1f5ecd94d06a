"""NumPy's functions that are not ufuncs, for arguments that depend on a parameter."""

import functools
import math
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial

from .graph import is_mask
from .recorder import any_is_true, refuse
from .symbol import FUNCTIONS, Symbol, has_symbol, joined, symbol
from .ufuncs import SMALL, reduce, where

Function = Callable[..., Any]


def _where(condition: Any, *sides: Any) -> Any:
    # The indices of a mask can only index, and the mask does that too.
    return where(condition, *sides) if sides else (condition,)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, out: Any = None, **limits: Any) -> Any:
    lower, upper = limits.get("min", a_min), limits.get("max", a_max)
    a = symbol(a) if lower is None else np.maximum(symbol(a), lower)
    a = a if upper is None else np.minimum(a, upper)
    return +a if out is None else np.positive(a, out=out)


def _sinc(x: Symbol) -> Symbol:
    angle = math.pi * x
    return where(abs(angle) < SMALL, 1 - angle**2 / 6 + angle**4 / 120, np.sin(angle) / angle)


def _polyval(p: Any, x: Any) -> Any:
    x = symbol(x)
    first, *rest = p
    return functools.reduce(lambda y, own: y * x + own, rest, Symbol(symbol(first).node, x.shape))


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = where(condition, choice, default)
    return default


def _piecewise(x: Any, condlist: Any, funclist: Sequence[Any], *args: Any, **kw: Any) -> Any:
    """Each function sees every row, so one that looks at its rows together fails the comparison."""
    conditions = list(condlist) if isinstance(condlist, list | tuple) else [condlist]
    with np.errstate(all="ignore"):
        pieces = [own(x, *args, **kw) if callable(own) else own for own in funclist]
    default = pieces.pop() if len(pieces) > len(conditions) else 0.0
    return _select(conditions[::-1], pieces[::-1], default)


def _nan_to_num(
    x: Symbol, copy: bool = True, nan: Any = 0.0, posinf: Any = None, neginf: Any = None
) -> Any:
    most = sys.float_info.max
    ends = [most if posinf is None else posinf, -most if neginf is None else neginf]
    return _select([x != x, x == math.inf, x == -math.inf], [nan, *ends], x)


def _array(values: Any, dtype: Any = None, ndmin: int = 0, **_: Any) -> Symbol:
    array = +symbol(values) if dtype is None else symbol(values).astype(dtype)
    return array[(None,) * (ndmin - array.ndim)] if ndmin > array.ndim else array


def _as_array(values: Any, dtype: Any = None, **_: Any) -> Symbol:
    """The same proxy, where NumPy would give the same array."""
    array = symbol(values)
    is_same = dtype is None or (np.dtype(dtype) == float and not is_mask(array.node))
    return array if is_same else array.astype(dtype)


def _series(vandermonde: Function) -> Function:
    """A sum of orthogonal polynomials, at points that do not depend on a parameter."""
    return lambda x, c: symbol(vandermonde(np.asarray(x), len(c) - 1)) @ c


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Symbol:
    return Symbol(symbol(fill_value).node, tuple(map(int, np.ravel(shape))))


def _full_like(a: Any, fill_value: Any, dtype: Any = None) -> Symbol:
    return _full(symbol(a).shape, fill_value)


def _any(a: Any) -> bool:
    mask = symbol(a)
    return any_is_true(mask.node, mask.whole_shape())


def _mean(a: Any, axis: Any = None, **options: Any) -> Any:
    total = reduce(np.add, a, axis, **options)
    return total * (total.size / symbol(a).size)


def _slices(a: Any, axis: int) -> tuple[Symbol, Symbol]:
    """All but the last along an axis, and all but the first."""
    whole = symbol(a)
    before = (slice(None),) * (axis % whole.ndim)
    return whole[(*before, slice(-1))], whole[(*before, slice(1, None))]


def _diff(a: Any, *, axis: int = -1) -> Symbol:
    earlier, later = _slices(a, axis)
    return later - earlier


def _trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    earlier, later = _slices(symbol(y).rearranged(lambda own: np.moveaxis(own, axis, -1)), -1)
    if x is not None:
        dx = np.diff(x if np.ndim(x) == 1 else np.moveaxis(x, axis, -1))
    return reduce(np.add, (earlier + later) * dx, -1) / 2


def _dot(a: Any, b: Any) -> Any:
    a, b = symbol(a), symbol(b)
    return a @ b if a.shape and b.shape else a * b


def _rearranging(function: Function) -> Function:
    def rearrange(a: Any, *arguments: Any, **options: Any) -> Symbol:
        if has_symbol([*arguments, *options.values()]):
            refuse(f"it takes `{function.__name__}` of a value that depends on a parameter")
        return symbol(a).rearranged(lambda array: function(array, *arguments, **options))

    return rearrange


def _joining(function: Function) -> Function:
    return lambda parts, *rest, **options: joined(
        lambda own: function(own, *rest, **options), parts
    )


def _reducing(ufunc: np.ufunc) -> Function:
    return lambda a, axis=None, **options: reduce(ufunc, a, axis, **options)


FUNCTIONS |= {
    np.where: _where,
    np.clip: _clip,
    np.sinc: _sinc,
    np.polyval: _polyval,
    polynomial.polyval: lambda x, c: _polyval(list(c)[::-1], x),
    chebyshev.chebval: _series(chebyshev.chebvander),
    legendre.legval: _series(legendre.legvander),
    np.poly1d: lambda c: functools.partial(_polyval, c),
    np.select: _select,
    np.piecewise: _piecewise,
    np.nan_to_num: _nan_to_num,
    np.isclose: lambda a, b, rtol=1e-5, atol=1e-8: abs(symbol(a) - b) <= atol + rtol * abs(b),
    np.real: lambda z: Symbol(("real", z.node), z.shape),
    np.imag: lambda z: Symbol(("imag", z.node), z.shape),
    np.angle: lambda z, deg=False: (
        Symbol(("angle", z.node), z.shape) * (180 / math.pi if deg else 1)
    ),
    np.shape: lambda a: symbol(a).whole_shape(),
    np.size: lambda a: math.prod(symbol(a).whole_shape()),
    np.ndim: lambda a: len(symbol(a).shape),
    np.full: _full,
    np.full_like: _full_like,
    np.ones_like: lambda a, dtype=None: _full_like(a, 1.0),
    np.any: _any,
    np.all: lambda a: not _any(symbol(a) == 0),
    np.mean: _mean,
    np.diff: _diff,
    np.dot: _dot,
    np.outer: lambda a, b: symbol(a).ravel()[:, None] * symbol(b).ravel(),
    np.append: lambda a, values, axis=None: joined(
        lambda own: np.append(own[0], own[1], axis), [a, values]
    ),
}
for _names, _make in {
    "zeros_like empty_like": lambda _: lambda a, dtype=None: _full_like(a, 0.0),
    "array copy": lambda _: _array,
    "asarray asanyarray ascontiguousarray": lambda _: _as_array,
    "round around": lambda _: lambda a, decimals=0: np.rint(a * 10.0**decimals) / 10.0**decimals,
    "trapezoid trapz": lambda _: _trapezoid,
    "sum": lambda _: _reducing(np.add),
    "prod": lambda _: _reducing(np.multiply),
    "max amax": lambda _: _reducing(np.maximum),
    "min amin": lambda _: _reducing(np.minimum),
    "concatenate stack hstack vstack column_stack": _joining,
    "reshape ravel transpose squeeze expand_dims atleast_1d atleast_2d broadcast_to moveaxis "
    "swapaxes flip roll tile repeat take": _rearranging,
}.items():
    # The names differ between versions of NumPy.
    FUNCTIONS |= {own: _make(own) for name in _names.split() if (own := vars(np).get(name))}
