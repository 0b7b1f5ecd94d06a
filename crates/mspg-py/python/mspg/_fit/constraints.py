"""Constraints on a fit's parameters, and what the fit has found of them."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._arrays import Vector
from .._constraints import Constraint, functions, named, read_constraint, values
from .parameters import Parameters
from .signature import parameters_read

# The states that `src/fit/constraints.rs` gives a row.
INACTIVE, ACTIVE, CONFLICTING = range(3)


@dataclass(frozen=True)
class Found:
    """Each constraint's number of rows. For each dataset, each row's multiplier and state."""

    rows: dict[str, int]
    table: Vector

    @staticmethod
    def empty(constraints: list[Constraint], batch: tuple[int, ...]) -> "Found":
        """For datasets that are still to be fitted."""
        rows = {own.name: own.rows for own in constraints}
        return Found(rows, np.full((*batch, sum(rows.values()), 2), np.nan))

    def by_name(self, array: Any) -> dict[str, Any]:
        """From an entry for each row, on the last axis. A constraint of one row loses that axis."""
        parts = np.split(array, np.cumsum(list(self.rows.values()))[:-1], axis=-1)
        parts = [own[..., 0] if own.shape[-1] == 1 else own for own in parts]
        return {
            name: own.copy() if own.ndim else own.item()
            for name, own in zip(self.rows, parts, strict=True)
        }

    def names(self, state: int) -> list[str]:
        """Those of the rows that have this state in any dataset."""
        names = [
            name if count == 1 else f"{name}[{i}]"
            for name, count in self.rows.items()
            for i in range(count)
        ]
        has_it = (self.table[..., 1] == state).any(axis=tuple(range(self.table.ndim - 2)))
        return [names[i] for i in np.flatnonzero(has_it)]


def read_constraints(given: Any, parameters: Parameters, start: Vector) -> list[Constraint]:
    """As constraints on one dataset's variables. Each function is called at `start`."""
    return [_read(name, own, parameters, start) for name, own in named(given)]


def _read(name: str, given: Any, parameters: Parameters, start: Vector) -> Constraint:
    own = read_constraint(name, given, len(parameters.names))
    if own.function is None and parameters.names == parameters.variables:
        return own
    of_parameters = _of_parameters(name, given, parameters.names)

    def function(variables: Vector) -> Vector:
        return values(of_parameters(parameters.resolve(variables)), name)

    first = function(start)
    if not np.isfinite(first).all():
        raise ValueError(f"`{name}` is not finite at the start. Start where it is defined")
    return replace(own, function=function, has_jacobian=False, entries=None, rows=len(first))


def _of_parameters(name: str, given: Any, names: list[str]) -> Callable[[dict[str, Any]], Any]:
    """A function takes the parameters that its arguments name, or else a vector of them all."""
    fun, _, args = functions(given)
    if fun is None:
        fun = given.A.__matmul__ if hasattr(given, "A") else np.asarray
    elif not _takes_a_vector(fun, names, len(args)):
        if args:
            raise ValueError(f"`{name}` takes parameters by name, so it cannot have `args`")
        read = parameters_read(fun, names, f"`{name}`")
        return lambda own: fun(**{key: own[key] for key in read})
    return lambda own: fun(np.array([own[key] for key in names], float), *args)


def _takes_a_vector(fun: Callable[..., Any], names: list[str], further: int) -> bool:
    try:
        arguments = inspect.signature(fun).parameters.values()
    except ValueError:
        return True
    needed = [own for own in arguments if own.default is own.empty and own.kind != own.VAR_KEYWORD]
    return 0 < len(needed) <= 1 + further and needed[0].name not in names
