"""A copy of a model, in which NumPy's functions make proxies.

NumPy tells no proxy of `np.zeros(n)` or `np.array([a, b])`. The copy has the model's code, with
other globals and closure cells. Neither the model nor NumPy is changed.
"""

import functools
import sys
from collections.abc import Iterator
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from .plain import call, mapped
from .symbol import FUNCTIONS, MOST_ENTRIES

# Their functions are left as they are.
LIBRARIES = sys.stdlib_module_names | {"numpy", "scipy", "pandas", "mspg"}


class _NumPy:
    """Stands for NumPy, or for one of its modules."""

    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return _of_numpy(getattr(self._module, name))


@functools.cache
def _replaced() -> set[int]:
    """By identity, since a model's globals need not be hashable."""
    return {id(np.zeros), id(np.ones), id(np.empty), *map(id, FUNCTIONS)}


def _of_numpy(value: Any) -> Any:
    if isinstance(value, ModuleType):
        return _NumPy(value) if value.__name__.partition(".")[0] == "numpy" else value
    is_replaced = id(value) in _replaced()
    return functools.partial(call, value) if is_replaced else value


def rebound(model: Any) -> Any:
    """The copy. It has copies of the functions that the model names, too."""
    if not isinstance(model, FunctionType | MethodType | functools.partial):
        model = MethodType(type(model).__call__, model)
    return _copy(model, {})


def _copy(value: Any, known: dict[int, Any]) -> Any:
    if id(value) in known:
        return known[id(value)]
    if isinstance(value, MethodType):
        return MethodType(_copy(value.__func__, known), value.__self__)
    if isinstance(value, functools.partial):
        return functools.partial(_copy(value.func, known), *value.args, **value.keywords)
    if type(value) in (list, tuple, dict) and _holds_code(value):
        return mapped(lambda own: _copy(own, known), value)
    if not isinstance(value, FunctionType) or _is_of_library(value):
        return _of_numpy(value)

    cells = [
        CellType() if _holds_code(_contents(cell)) else cell for cell in value.__closure__ or ()
    ]
    names = dict(value.__globals__)
    known[id(value)] = copy = FunctionType(
        value.__code__, names, value.__name__, value.__defaults__, tuple(cells)
    )
    copy.__kwdefaults__ = value.__kwdefaults__
    for name in names.keys() & set(_names(value.__code__)):
        names[name] = _copy(names[name], known)
    for cell, original in zip(cells, value.__closure__ or (), strict=True):
        if cell is not original:
            cell.cell_contents = _copy(original.cell_contents, known)
    return copy


def _is_of_library(function: FunctionType) -> bool:
    return str(function.__globals__.get("__name__")).partition(".")[0] in LIBRARIES


def _holds_code(value: Any, depth: int = 2) -> bool:
    """Whether it is a function, a module, or a short table that has some."""
    if type(value) not in (list, tuple, dict):
        return callable(value) or isinstance(value, ModuleType)
    entries = value.values() if type(value) is dict else value
    return (
        depth > 0
        and len(value) <= MOST_ENTRIES
        and any(_holds_code(own, depth - 1) for own in entries)
    )


def _contents(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
