"""Profile likelihood intervals."""

from typing import Any

import numpy as np

from .._native import ending
from .outcome import Outcome
from .parameters import first_start
from .propagation import check_level, plain
from .signature import check_names
from .table import CONVERGED


def profile(outcome: Outcome, name: str, level: float) -> tuple[Any, Any]:
    """Rust fits again from the answer, and then follows the profile."""
    problem, whole = outcome.problem, outcome.whole.table
    parameters, numbers = problem.parameters, outcome.numbers
    check_names([name], parameters.names, "`profile`")
    check_level(level)
    if name in parameters.ties or parameters.is_fixed(name):
        raise ValueError(f"{name!r} is fixed or tied, so it has no profile")
    if outcome.is_one_fit:
        _check_ending(outcome.table["ending"])
        numbers = np.array(numbers.flat[0]) if outcome.is_shared(name) else numbers

    starts = whole["values"].copy()
    model = problem.model(problem.x, first_start(list(np.moveaxis(starts, -1, 0))))
    wanted = np.unique(numbers)
    if not problem.is_global:
        # A batch passes over the datasets that have no start.
        is_wanted = np.isin(outcome.whole.numbers, wanted) & (whole["ending"] == CONVERGED)
        starts[~is_wanted] = np.nan
    request = (parameters.variables.index(name), level, wanted.tolist())
    table = problem.solve(model, starts, profile=request)[0].ravel()[numbers.ravel()]
    if not numbers.ndim:
        _check_ending(table["ending"])
    low, high = (ends.reshape(numbers.shape) for ends in table["interval"].T)
    return plain(low), plain(high)


def _check_ending(numbers: Any) -> None:
    if numbers.flat[0] != CONVERGED:
        raise RuntimeError(f"There is no profile interval. {ending(int(numbers.flat[0]))[1]}")
