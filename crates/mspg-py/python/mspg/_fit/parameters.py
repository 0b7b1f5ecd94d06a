"""A model's parameters by name, and the variables of the solver that they come from."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

# A function, and the parameters that it takes.
Tie = tuple[Callable[..., Any], list[str]]


@dataclass
class Parameters:
    """Each parameter is a variable of the solver, a constant, or tied to others."""

    # In the order of the signature. The model takes the first `positional` of them by position.
    names: list[str]
    positional: int
    variables: list[str]
    constants: dict[str, Any]
    # Each comes after those that it reads.
    ties: dict[str, Tie]
    # These are for each variable. One that is fixed at each dataset's own value has NaN bounds.
    lower: list[float]
    upper: list[float]
    is_shared: list[bool]

    def resolve(self, variables: Iterable[Any]) -> dict[str, Any]:
        """Every parameter, from numbers or proxies for the variables."""
        values = self.constants | dict(zip(self.variables, variables, strict=True))
        for name, (function, read) in self.ties.items():
            values[name] = function(**{own: values[own] for own in read})
        return values

    def arguments(self, values: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        """The model's, by position and by name."""
        by_position = [values[name] for name in self.names[: self.positional]]
        return by_position, {name: values[name] for name in self.names[self.positional :]}

    def sides(self, name: str) -> tuple[float, float]:
        """A parameter's bounds. They are NaN if it is fixed."""
        if name not in self.variables:
            return (-math.inf, math.inf) if name in self.ties else (math.nan, math.nan)
        k = self.variables.index(name)
        return (self.lower[k], self.upper[k]) if self.lower[k] < self.upper[k] else (math.nan,) * 2

    @property
    def are_all_free(self) -> bool:
        """Whether none is fixed or tied."""
        return len(self.names) == len(self.variables) and all(
            map(operator.lt, self.lower, self.upper)
        )

    def is_fixed(self, name: str) -> bool:
        """Whether it is so by `fixed`, or by equal bounds."""
        return math.isnan(self.sides(name)[0])
