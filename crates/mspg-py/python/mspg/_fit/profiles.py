"""Profile likelihood intervals."""

from typing import Any

import numpy as np

from .._native import ending
from .bands import derived
from .outcome import Outcome
from .propagation import check_level, plain
from .signature import check_names
from .starts import first_start
from .table import CONVERGED

# A fit goes to six digits. Within this share of the data, a model is linear.
EXACT = 1e-6


def profile(outcome: Outcome, name: str, level: float) -> tuple[Any, Any]:
    """Rust fits again from the answer, and then follows the profile."""
    problem, whole = outcome.problem, outcome.whole.table
    parameters, numbers = problem.parameters, outcome.numbers
    check_names([name], parameters.names, "`profile`")
    check_level(level)
    if name in parameters.ties or parameters.is_fixed(name):
        raise ValueError(f"{name!r} is fixed or tied, so it has no profile")
    if outcome.constraints:
        raise ValueError("a fit under constraints has no profile intervals")
    if outcome.is_one_fit:
        _check_ending(outcome.table["ending"])
        numbers = np.array(numbers.flat[0]) if outcome.is_shared(name) else numbers

    starts = whole["values"].copy()
    point = first_start(parameters, list(np.moveaxis(starts, -1, 0)))
    model, wanted = problem.model(problem.x, point), np.unique(numbers)
    if problem.is_global:
        starts = np.where(np.isnan(starts), point, starts)
    else:
        # A batch passes over the datasets that have no start.
        starts[~(np.isin(outcome.whole.numbers, wanted) & (whole["ending"] == CONVERGED))] = np.nan
    request = (parameters.variables.index(name), level, wanted.tolist())
    table = problem.solve(model, starts, profile=request)[0].ravel()[numbers.ravel()]
    for i in np.flatnonzero(
        (table["ending"] != CONVERGED) & (whole["ending"].flat[numbers.ravel()] == CONVERGED)
    ):
        own = outcome.part(np.array(numbers.flat[i]))
        if not problem.is_noise_known and _is_exact(own):
            estimate = derived(own, lambda **values: values[name], level)
            table["ending"][i], table["interval"][i] = CONVERGED, (estimate.lower, estimate.upper)
    if not numbers.ndim:
        _check_ending(table["ending"])
    low, high = (ends.reshape(numbers.shape) for ends in table["interval"].T)
    return plain(low), plain(high)


def _is_exact(outcome: Outcome) -> bool:
    """Whether the residuals are only the fit's own error, which any further fit would lower."""
    y = outcome.of_data(outcome.problem.data.y)
    return bool(np.nanmax(np.abs(y - outcome.fitted)) <= EXACT * np.nanmax(np.abs(y)))


def _check_ending(numbers: Any) -> None:
    if numbers.flat[0] != CONVERGED:
        raise RuntimeError(f"There is no profile interval. {ending(int(numbers.flat[0]))[1]}")
