"""The names that a user's function gives to its arguments."""

import contextlib
import difflib
import inspect
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

_Kind = inspect.Parameter


@dataclass(frozen=True)
class Signature:
    """The arguments after any predictor."""

    positional: tuple[str, ...]
    keyword_only: tuple[str, ...]
    defaults: dict[str, Any]
    # The name of `*args`, whose entries are `args0`, `args1` and so on.
    variadic: str | None
    takes_any_keyword: bool
    # For each set of names that a fit has used: their order, and how many go by position.
    orders: dict[tuple[str, ...], tuple[list[str], int]] = field(default_factory=dict)


# Inspection is slow beside a small fit, and a model is often fitted many times.
_KNOWN: WeakKeyDictionary[Callable[..., Any], Signature] = WeakKeyDictionary()


def signature_of_model(model: Callable[..., Any]) -> Signature:
    """That of `model(x, ...)`."""
    try:
        return _KNOWN[model]
    except (KeyError, TypeError):
        signature = _inspect(model, "the model", has_predictor=True)
    with contextlib.suppress(TypeError):
        _KNOWN[model] = signature
    return signature


def _inspect(function: Callable[..., Any], what: str, *, has_predictor: bool) -> Signature:
    if not callable(function):
        raise TypeError(f"{what} must be a function, not {type(function).__name__}")
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except ValueError:
        return Signature((), (), {}, "p", False)
    if has_predictor and arguments and arguments[0].kind != _Kind.VAR_POSITIONAL:
        del arguments[0]

    def names(*kinds: Any) -> tuple[str, ...]:
        return tuple(own.name for own in arguments if own.kind in kinds)

    return Signature(
        names(_Kind.POSITIONAL_ONLY, _Kind.POSITIONAL_OR_KEYWORD),
        names(_Kind.KEYWORD_ONLY),
        {own.name: own.default for own in arguments if own.default is not _Kind.empty},
        next(iter(names(_Kind.VAR_POSITIONAL)), None),
        bool(names(_Kind.VAR_KEYWORD)),
    )


def parameters_read(function: Callable[..., Any], names: Collection[str], what: str) -> list[str]:
    """The parameters of a fit that a function takes, by the names of its arguments."""
    signature = _inspect(function, what, has_predictor=False)
    if signature.takes_any_keyword:
        return list(names)
    own = [*signature.positional, *signature.keyword_only]
    check_names((name for name in own if name not in signature.defaults), names, what)
    if not (read := [name for name in own if name in names]):
        raise ValueError(f"{what} must name some parameters as its arguments: {', '.join(names)}")
    return read


def check_names(given: Iterable[Any], names: Collection[str], what: str) -> None:
    """Raises for the first that is not among the names."""
    for name in given:
        if name not in names:
            close = difflib.get_close_matches(str(name), names, 1)
            advice = f"Did you mean {close[0]!r}?" if close else f"They are {', '.join(names)}"
            raise ValueError(f"{what} names {name!r}, which is not one of the parameters. {advice}")
