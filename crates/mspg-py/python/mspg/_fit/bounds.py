"""The bounds of the parameters."""

import math
from typing import Any

from .._squares.arguments import read_sides
from .parameters import Parameters
from .signature import check_names
from .starts import read_value


def set_bounds(parameters: Parameters, bounds: Any, given: dict[str, Any]) -> None:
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
        # A dataset's own start is part of its data.
        start = read_value(name, given[name])
        if type(start) is float and not low <= start <= high:
            raise ValueError(
                f"the start of {name!r} is {start}, which is outside its bounds, {low} and {high}"
            )
        if name in variables:
            k = variables.index(name)
            parameters.lower[k], parameters.upper[k] = low, high
