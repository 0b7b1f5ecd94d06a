"""A model's parameters by name: their starts and bounds, and which are fixed, tied or shared."""

import graphlib
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Vector, reals
from .._record.graph import Shape
from .._squares.arguments import read_sides
from .signature import Signature, check_names, parameters_read, signature_of_model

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


def read_parameters(
    model: Callable[..., Any], start: Any, bounds: Any, fixed: Any, tied: Any, shared: Any
) -> tuple[Parameters, list[Any]]:
    """With the start of each variable: a float, or an array with an entry for each dataset."""
    signature = signature_of_model(model)
    given = _read_start(signature, start)
    fixed = {} if fixed is None else _read_fixed(fixed, given, signature)
    tied = {} if tied is None else tied
    if (key := (*given, *fixed, *tied)) not in signature.orders:
        uses = {"`start`": given, "`fixed`": fixed, "`tied`": tied}
        signature.orders[key] = _order(signature, uses)
    names, positional = signature.orders[key]
    variables, constants, ties = names, {}, {}
    if fixed or tied:
        given |= fixed
        ties, constants = _read_ties(tied, names, fixed), _constants(fixed)
        variables = [name for name in names if name not in constants and name not in ties]
    if not variables or (fixed and all(name in fixed for name in variables)):
        raise ValueError("there is nothing to fit: every parameter is fixed or tied")
    starts = [_read_value(name, given[name]) for name in variables]
    n = len(variables)
    own = Parameters(
        names, positional, variables, constants, ties, [-math.inf] * n, [math.inf] * n, [False] * n
    )
    if bounds is not None:
        _set_bounds(own, bounds, given)
    for name in fixed.keys() - constants.keys() if fixed else ():
        own.lower[variables.index(name)] = own.upper[variables.index(name)] = math.nan
    if shared is not None:
        _share(own, _listed(shared), given)
    return own, starts


def _read_fixed(fixed: Any, given: dict[str, Any], signature: Signature) -> Mapping[str, Any]:
    if isinstance(fixed, Mapping):
        return fixed
    return {
        name: _read_value(name, given[name]) if name in given else signature.defaults.get(name)
        for name in _listed(fixed)
    }


def _constants(fixed: Mapping[str, Any]) -> dict[str, Any]:
    """Those that have one value. An integer stays one, since the model may count with it."""
    for name in (name for name, value in fixed.items() if value is None):
        raise ValueError(f"{name!r} is fixed, but has no value: give it one in `start`")
    return {
        name: value if isinstance(value, int | np.integer) else np.float64(value)
        for name, value in fixed.items()
        if isinstance(_read_value(name, value), float)
    }


def _share(parameters: Parameters, shared: Sequence[str], given: dict[str, Any]) -> None:
    check_names(shared, parameters.names, "`shared`")
    for name in shared:
        if name in parameters.ties or np.ndim(given[name]):
            fault = "is tied" if name in parameters.ties else "has a start for each dataset"
            raise ValueError(f"{name!r} cannot be shared, since it {fault}")
    parameters.is_shared = [name in shared for name in parameters.variables]


def _listed(names: Any) -> Sequence[str]:
    return [names] if isinstance(names, str) else list(names)


def _read_start(signature: Signature, start: Any) -> dict[str, Any]:
    is_list = isinstance(start, (list, tuple))
    if not is_list and hasattr(start, "keys"):
        return {name: start[name] for name in start.keys()}  # noqa: SIM118 (It may be a Series.)
    if not is_list or (start and all(isinstance(own, (list, tuple)) for own in start)):
        array = np.atleast_1d(reals(start, "`start`", copy=False))
        start = array.tolist() if array.ndim == 1 else np.moveaxis(array, -1, 0)
    names = signature.positional
    if (spare := len(start) - len(names)) > 0 and signature.variadic:
        names += tuple([f"{signature.variadic}{i}" for i in range(spare)])
    names += signature.keyword_only
    if len(start) > len(names):
        raise ValueError(
            f"`start` has {len(start)} values, but the model has {len(names)} parameters after "
            f"its predictor: {', '.join(names)}"
        )
    return dict(zip(names, start, strict=False))


def _order(signature: Signature, uses: dict[str, Mapping[str, Any]]) -> tuple[list[str], int]:
    """The parameters that are named, in order, and how many of them go by position."""
    named = {name: None for use in uses.values() for name in use}
    by_position = list(signature.positional)
    if signature.variadic:
        numbered = [f"{signature.variadic}{i}" for i in range(len(named))]
        by_position += numbered[: sum(name in named for name in numbered)]
    known = [*by_position, *signature.keyword_only]
    if signature.takes_any_keyword:
        known += [name for name in named if name not in known]
    for what, use in uses.items():
        check_names(use, known, what)
    if missing := [own for own in known if own not in named and own not in signature.defaults]:
        raise ValueError(f"`start` has no value for {', '.join(map(repr, missing))}")
    gaps = [k for k, name in enumerate(by_position) if name not in named]
    return [name for name in known if name in named], gaps[0] if gaps else len(by_position)


def _read_value(name: str, value: Any) -> Any:
    if type(value) is not float and not isinstance(value, (int, float)):
        value = reals(value, f"the start of {name!r}")
        if value.ndim:
            return value
    if not math.isfinite(value):
        raise ValueError(f"the start of {name!r} is {value}")
    return float(value)


def _read_ties(tied: Any, names: list[str], fixed: Mapping[str, Any]) -> dict[str, Tie]:
    if not isinstance(tied, Mapping):
        raise TypeError("`tied` must map each name to a function of other parameters")
    if both := tied.keys() & fixed.keys():
        raise ValueError(f"{min(both)!r} cannot be both fixed and tied")
    read = {name: parameters_read(own, names, f"the tie of {name!r}") for name, own in tied.items()}
    try:
        order = list(graphlib.TopologicalSorter(read).static_order())
    except graphlib.CycleError as error:
        raise ValueError(f"the ties go in a circle: {', '.join(error.args[1])}") from None
    return {name: (tied[name], read[name]) for name in order if name in tied}


def _set_bounds(parameters: Parameters, bounds: Any, given: dict[str, Any]) -> None:
    """From pairs by name, or from SciPy's pair of the lower bounds and the upper."""
    names, variables = parameters.names, parameters.variables
    if hasattr(bounds, "keys"):
        check_names(bounds, names, "`bounds`")
        pairs = bounds.items()
    else:
        is_usual = (
            type(bounds) is tuple
            and [type(own) is list and len(own) for own in bounds] == [len(names)] * 2
        )
        pairs = zip(
            names,
            zip(*(bounds if is_usual else read_sides(bounds, len(names))), strict=True),
            strict=True,
        )
    for name, pair in pairs:
        try:
            low, high = pair
            low, high = (
                -math.inf if low is None else float(low),
                math.inf if high is None else float(high),
            )
        except (TypeError, ValueError):
            raise ValueError(
                f"the bounds of {name!r} must be (lower, upper), not {pair!r}"
            ) from None
        if not low <= high:
            raise ValueError(f"the bounds of {name!r} must be in order, but are {low} and {high}")
        if name in parameters.ties:
            if (low, high) != (-math.inf, math.inf):
                raise ValueError(f"{name!r} is tied, so it cannot have bounds: bound what it reads")
            continue
        _check_start(name, _read_value(name, given[name]), (low, high))
        if name in variables:
            k = variables.index(name)
            parameters.lower[k], parameters.upper[k] = low, high


def _check_start(name: str, start: Any, sides: tuple[float, float]) -> None:
    is_outside = (start < sides[0]) | (start > sides[1])
    if is_outside is not False and np.any(is_outside):
        place = np.argwhere(is_outside)[0].tolist()
        of_dataset = f" for dataset {place}" if place else ""
        raise ValueError(
            f"the start of {name!r}{of_dataset} is {np.asarray(start)[tuple(place)]}, which is "
            f"outside its bounds, {sides[0]} and {sides[1]}"
        )


def first_start(starts: list[Any]) -> Vector:
    """A point at which to learn the model's shape, which the datasets' shape depends on."""
    return np.array([own if isinstance(own, float) else _first_finite(own) for own in starts])


def _first_finite(values: Vector) -> Any:
    return values.flat[np.isfinite(values).argmax()] if values.size else math.nan


def each_start(parameters: Parameters, starts: list[Any], batch: Shape) -> Vector:
    """A point for each dataset, along the last axis."""
    points = np.empty((*batch, len(starts)))
    for k, (name, start) in enumerate(zip(parameters.variables, starts, strict=True)):
        try:
            points[..., k] = start
        except ValueError:
            datasets = f"the datasets have shape {batch}" if batch else "there is one dataset"
            raise ValueError(
                f"the start of {name!r} has shape {start.shape}, but {datasets}"
            ) from None
    return points
