"""A result as a pandas table."""

from typing import Any

import numpy as np

from .outcome import Outcome
from .report import reasons
from .table import CONVERGED


def to_frame(outcome: Outcome) -> Any:
    """A row for each parameter of one dataset, or for each of several datasets."""
    import pandas as pd

    names, estimates, shape = outcome.problem.parameters.names, outcome.estimates, outcome.shape
    if not shape:
        columns = {"value": estimates.values, "error": estimates.errors}
        return pd.DataFrame(columns, pd.Index(names, name="parameter"), copy=True)
    pairs = []
    for j, name in enumerate(names):
        pairs += [(name, estimates.values[..., j]), (f"{name}_error", estimates.errors[..., j])]
    pairs += [
        ("reduced_chi_squared", outcome.reduced_cost()),
        ("success", outcome.table["ending"] == CONVERGED),
        ("reason", reasons(outcome)),
    ]
    # A part of a batch keeps its datasets' places in the whole.
    places = np.unravel_index(outcome.numbers.ravel(), outcome.whole.shape)
    levels = [f"axis_{k}" for k in range(len(places))]
    index = (
        pd.MultiIndex.from_arrays(places, names=levels)
        if places[1:]
        else pd.Index(places[0], name="dataset")
    )
    # By position, since a parameter may have the name of another column.
    frame = pd.DataFrame({k: own.ravel() for k, (_, own) in enumerate(pairs)}, index)
    return frame.set_axis([name for name, _ in pairs], axis="columns")
