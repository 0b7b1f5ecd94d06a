"""The call to the compiled solver."""

from collections.abc import Sequence

import numpy as np

from . import _native
from ._arrays import Vector
from ._bounds import Sides
from ._constraints import Constraint
from ._settings import UNDEFINED_START, ElsewhereError, Settings


def solve(
    settings: Settings,
    functions: "_native.Functions",
    start: Vector,
    sides: Sides,
    comm: object = None,
    constraints: Sequence[Constraint] = (),
) -> "_native.Outcome":
    """Runs the solver. A start that is undefined is an outcome like any other."""
    # Bounds that are wrong are the solver's to report, so they must not show here.
    inside = np.where(sides[0] <= sides[1], np.clip(start, *sides), 0)
    undefined = np.flatnonzero(~np.isfinite(inside) & ~np.isfinite(start))
    # Other ranks would be waiting in the solver, which reports this too.
    if len(undefined) and comm is None:
        i = undefined[0]
        cause = f"at index {i}, the start is {_text(start[i])}, which is not finite"
        return _undefined(inside, np.nan, cause)
    if constraints:
        outcome = _native.solve_constrained(functions, start, sides, settings, constraints)
    else:
        outcome = _native.solve(functions, start, sides, settings, comm)
    if isinstance(outcome, tuple):
        return _undefined(inside, np.nan, outcome[0])
    if isinstance(outcome, str):
        raise ElsewhereError(outcome)
    if isinstance(outcome, float):
        cause = f"the objective is not finite at the start: its value is {_text(outcome)}"
        return _undefined(inside, outcome, f"{cause}. Start where it is defined")
    return outcome


def _text(value: float) -> str:
    return "NaN" if np.isnan(value) else str(value)


def _undefined(x: Vector, value: float, cause: str) -> "_native.Outcome":
    return {
        "x": x,
        "value": value,
        "gradient": np.full(len(x), np.nan),
        "iterations": 0,
        "gradients": 0,
        "accuracy": None,
        "undetermined": [],
        "pairs": (np.empty(0), np.empty(0)),
        "reason": UNDEFINED_START,
        "message": cause,
        "constraints": None,
    }
