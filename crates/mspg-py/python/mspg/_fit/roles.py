"""Which of a model's arguments are parameters, and which of those are fixed, tied or shared."""

import graphlib
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .bounds import set_bounds
from .parameters import Parameters, Tie
from .signature import Signature, check_names, parameters_read, signature_of_model
from .starts import read_start, read_value


def read_parameters(
    model: Callable[..., Any], start: Any, bounds: Any, fixed: Any, tied: Any, shared: Any
) -> tuple[Parameters, list[Any]]:
    """With the start of each variable: a float, or an array with an entry for each dataset."""
    signature = signature_of_model(model)
    given = read_start(signature, start)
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
    starts = [read_value(name, given[name]) for name in variables]
    n = len(variables)
    own = Parameters(
        names, positional, variables, constants, ties, [-math.inf] * n, [math.inf] * n, [False] * n
    )
    if bounds is not None:
        set_bounds(own, bounds, given)
    for name in fixed.keys() - constants.keys() if fixed else ():
        own.lower[variables.index(name)] = own.upper[variables.index(name)] = math.nan
    if shared is not None:
        _share(own, _listed(shared), given)
    return own, starts


def _read_fixed(fixed: Any, given: dict[str, Any], signature: Signature) -> Mapping[str, Any]:
    if isinstance(fixed, Mapping):
        return fixed
    return {
        name: read_value(name, given[name]) if name in given else signature.defaults.get(name)
        for name in _listed(fixed)
    }


def _constants(fixed: Mapping[str, Any]) -> dict[str, Any]:
    """Those that have one value. An integer stays one, since the model may count with it."""
    for name, value in fixed.items():
        if value is None:
            raise ValueError(f"{name!r} is fixed, but has no value: give it one in `start`")
    return {
        name: value if isinstance(value, int | np.integer) else np.float64(value)
        for name, value in fixed.items()
        if isinstance(read_value(name, value), float)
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
