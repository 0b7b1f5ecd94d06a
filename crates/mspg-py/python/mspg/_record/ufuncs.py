"""The ufuncs of NumPy and `scipy.special` that are written in terms of Rust's operations."""

import functools
import math
from typing import Any

import numpy as np

from .graph import is_mask
from .recorder import refuse
from .symbol import METHODS, UFUNCS, Symbol, operation, symbol

# A sum along an axis is written out. One with more terms is taken to run over the rows, and so is
# one that leaves a single number, if it has more than the second count.
MOST_TERMS, MOST_TERMS_OF_A_NUMBER = 64, 16
# Within this of zero, three terms of a series are exact, where the closed form would cancel.
SMALL = 1e-3


def where(condition: Any, a: Any, b: Any) -> Symbol:
    """The side that is not chosen has no effect, even if it or its derivative is NaN."""
    is_plain_mask = isinstance(condition, np.ndarray) and condition.dtype == bool
    return operation("choose", condition if is_plain_mask else symbol(condition) != 0, b, a)


def _trunc(x: Symbol) -> Symbol:
    return x - operation("fmod", x, 1.0)


def _floor(x: Symbol) -> Symbol:
    whole = _trunc(x)
    return whole - (x < whole)


def _rint(x: Symbol) -> Any:
    """A half goes to the even neighbour."""
    above = _floor(x + 0.5)
    return above - (above - x == 0.5) * abs(operation("fmod", above, 2.0))


def _remainder(a: Symbol, b: Symbol) -> Symbol:
    rest = operation("fmod", a, b)
    return where(rest * np.sign(b) < 0, rest + b, rest)


def _logaddexp(a: Symbol, b: Symbol) -> Symbol:
    return where(a > b, a + operation("softplus", b - a), b + operation("softplus", a - b))


def _sign_of_gamma(x: Symbol) -> Symbol:
    return where(x < 0, np.sign(np.sin(math.pi * x)), 1.0)


def _gammaln(x: Symbol) -> Symbol:
    return operation("gammaln", x)


def _reciprocal_gamma(x: Symbol) -> tuple[Symbol, Symbol]:
    """The log of one factor, and another. The reflection formula keeps the derivative at a zero."""
    sine = np.sin(math.pi * x) / math.pi
    return where(x < 0.5, _gammaln(1 - x), -_gammaln(x)), where(x < 0.5, sine, 1.0)


def _rgamma(x: Symbol) -> Any:
    log, factor = _reciprocal_gamma(x)
    return np.exp(log) * factor


def _binom(n: Symbol, k: Symbol) -> Any:
    whole, chosen, rest = map(_reciprocal_gamma, (n + 1, k + 1, n - k + 1))
    return np.exp(chosen[0] + rest[0] - whole[0]) * chosen[1] * rest[1] / whole[1]


def _betaln(a: Symbol, b: Symbol) -> Symbol:
    return _gammaln(a) + _gammaln(b) - _gammaln(a + b)


def _beta(a: Symbol, b: Symbol) -> Any:
    return np.exp(_betaln(a, b)) * _sign_of_gamma(a) * _sign_of_gamma(b) * _sign_of_gamma(a + b)


def _exprel(x: Symbol) -> Symbol:
    return where(
        abs(x) < SMALL, 1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x / 120))), np.expm1(x) / x
    )


def _faddeeva(re: Any, im: Any) -> Symbol:
    return operation("wofz", operation("complex", re, im))


def _bessel(order: Symbol, x: Symbol) -> Symbol:
    if not (isinstance(order.node, float) and order.node in (0, 1)):
        refuse("it takes a Bessel function whose order is not 0 or 1")
    return operation(f"j{order.node:.0f}", x)


def _matmul(a: Symbol, b: Symbol) -> Any:
    if b.ndim == 1:
        return reduce(np.add, a * b, -1)
    return reduce(np.add, a[..., None] * (b if a.ndim == 1 else b[..., None, :, :]), -2)


UFUNCS |= {
    "positive": lambda x: Symbol(x.node, x.shape),
    "true_divide": lambda a, b: a / b,
    "float_power": lambda a, b: a**b,
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "fabs": abs,
    "exp10": lambda x: 10**x,
    "deg2rad": lambda x: x * (math.pi / 180),
    "radians": lambda x: x * (math.pi / 180),
    "rad2deg": lambda x: x * (180 / math.pi),
    "degrees": lambda x: x * (180 / math.pi),
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "logical_not": lambda x: x == 0,
    "logical_and": lambda a, b: (a != 0) * (b != 0),
    "logical_or": lambda a, b: (a != 0) + (b != 0),
    "logical_xor": lambda a, b: (a != 0) != (b != 0),
    "invert": np.logical_not,
    "bitwise_and": np.logical_and,
    "bitwise_or": np.logical_or,
    "bitwise_xor": np.logical_xor,
    "isnan": lambda x: x != x,
    "isinf": lambda x: abs(x) == math.inf,
    "isfinite": lambda x: abs(x) < math.inf,
    "sign": lambda x: (x > 0) - (x < 0),
    "copysign": lambda a, b: where(b < 0, -abs(a), abs(a)),
    "heaviside": lambda x, at_zero: where(x == 0, at_zero, x > 0),
    "trunc": _trunc,
    "floor": _floor,
    "rint": _rint,
    "ceil": lambda x: -_floor(-x),
    "floor_divide": lambda a, b: _floor((a - _remainder(a, b)) / b + 0.5),
    "remainder": _remainder,
    "logaddexp": _logaddexp,
    "logaddexp2": lambda a, b: _logaddexp(a * math.log(2), b * math.log(2)) / math.log(2),
    "matmul": _matmul,
    "gamma": lambda x: np.exp(_gammaln(x)) * _sign_of_gamma(x),
    "rgamma": _rgamma,
    "loggamma": lambda x: where(x < 0, math.nan, _gammaln(x)),
    "betaln": _betaln,
    "beta": _beta,
    "binom": _binom,
    "logit": lambda x: np.log(x / (1 - x)),
    "log_expit": lambda x: -operation("softplus", -x),
    "xlogy": lambda x, y: where((x == 0) & (y <= 0), 0.0, x * np.log(y)),
    "exprel": _exprel,
    "erfcx": lambda x: _faddeeva(0.0, x).real,
    "dawsn": lambda x: _faddeeva(x, 0.0).imag * (math.sqrt(math.pi) / 2),
    "erfi": lambda x: _faddeeva(x, 0.0).imag * np.exp(x * x),
    "jv": _bessel,
}


def reduce(
    ufunc: np.ufunc, array: Any, axis: Any = 0, dtype: Any = None, keepdims: bool = False
) -> Symbol:
    """As `ufunc.reduce`. The precision is always double."""
    whole = symbol(array)
    shape = whole.whole_shape()
    axes = range(len(shape)) if axis is None else [own % len(shape) for own in np.ravel(axis)]
    lengths = [shape[own] for own in axes]
    if math.prod(lengths) > (MOST_TERMS if len(axes) < len(shape) else MOST_TERMS_OF_A_NUMBER):
        refuse("it sums, or takes an extreme, along a long axis that depends on a parameter")

    def term(index: tuple[int, ...]) -> Symbol:
        key: list[Any] = [slice(None)] * len(shape)
        for own, i in zip(axes, index, strict=True):
            key[own] = slice(i, i + 1) if keepdims else i
        entries = whole[tuple(key)]
        # The sum along a mask is a count, and not a union.
        return entries * 1.0 if is_mask(entries.node) else entries

    return functools.reduce(ufunc, map(term, np.ndindex(*lengths)))


def _outer(ufunc: np.ufunc, a: Any, b: Any) -> Any:
    return ufunc(symbol(a)[(..., *[None] * np.ndim(b))], b)


def _call(ufunc: np.ufunc, *inputs: Any, out: Any = None, **options: Any) -> Any:
    """With options, as `array += proxy` has."""
    result = ufunc(*map(symbol, inputs))
    if "where" in options:
        result = where(options["where"], result, out[0] if out else math.nan)
    if options.get("dtype") is not None:
        result = result.astype(options["dtype"])
    if not out:
        return result
    if np.dtype(out[0].dtype).kind not in "fcb":
        refuse("it writes a value that depends on a parameter to an array of integers")
    if not isinstance(out[0], Symbol):
        # Other names for the array would miss the change, and one that lasts would keep the proxy.
        refuse("it writes a value that depends on a parameter to an array that it has not made")
    out[0].become(result)
    return out[0]


METHODS |= {"__call__": _call, "reduce": reduce, "outer": _outer}
