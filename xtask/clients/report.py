"""The tables, and the claims that they have to bear out."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from pipe_table import pipe_table

from .meter import Record

# A value is higher if it is so by this share of the other, or of 1.
_HIGHER = 1e-4


@dataclass(frozen=True)
class Comparison:
    """One fit: by L-BFGS-B, under the patch, and by mspg's own test if that was run."""

    name: str
    theirs: Record
    ours: Record
    own_test: Record | None


def _is_higher(record: Record, other: Record) -> bool:
    return record.value - other.value > _HIGHER * max(abs(other.value), 1)


def _ratio(pairs: Sequence[tuple[Record | None, Record]]) -> str:
    ratios = [own.evaluations / other.evaluations for own, other in pairs if own]
    return f"{geometric_mean(ratios):.2f}" if ratios else ""


def _kinds(fits: Sequence[Comparison]) -> list[list[Comparison]]:
    return [[fit for fit in fits if fit.theirs.has_gradient == has] for has in (True, False)]


def summary(fits: Sequence[Comparison]) -> str:
    """A column for the fits with a gradient, and one for those without."""
    columns = [
        {
            "Fits": len(kind),
            "Failures that L-BFGS-B reports": sum(bool(fit.theirs.failures) for fit in kind),
            "Failures that mspg reports": sum(bool(fit.ours.failures) for fit in kind),
            "L-BFGS-B ends higher": sum(_is_higher(fit.theirs, fit.ours) for fit in kind),
            "mspg ends higher": sum(_is_higher(fit.ours, fit.theirs) for fit in kind),
            "Evaluations, over L-BFGS-B's": _ratio([(fit.ours, fit.theirs) for fit in kind]),
            "The same by mspg's own test": _ratio([(fit.own_test, fit.theirs) for fit in kind]),
        }
        for kind in _kinds(fits)
    ]
    rows = [[label, *(str(column[label]) for column in columns)] for label in columns[0]]
    return pipe_table(
        [["", "With a gradient", "Without"], *(row for row in rows if row[1:] != [""] * 2)]
    )


def details(fits: Sequence[Comparison]) -> str:
    """A row for each fit."""

    def cells(record: Record) -> list[str]:
        remark = f"{record.failures[0]}, " if record.failures else ""
        return [f"{record.value:.7g}", f"{remark}{record.evaluations}"]

    head = ["Fit", "Gradient", "L-BFGS-B: value", "Evaluations", "mspg: value", "Evaluations"]
    rows = [
        [fit.name, "yes" if fit.theirs.has_gradient else "no", *cells(fit.theirs), *cells(fit.ours)]
        for fit in fits
    ]
    return pipe_table([head, *rows])


def shortfalls(fits: Sequence[Comparison], *, most_ratio: float) -> list[str]:
    """What the patch does worse than L-BFGS-B."""
    found = []
    if sum(bool(fit.ours.failures) - bool(fit.theirs.failures) for fit in fits) > 0:
        found.append("mspg reports more failures than L-BFGS-B")
    for kind, name in zip(_kinds(fits), ("with a gradient", "without one"), strict=True):
        ratio = _ratio([(fit.ours, fit.theirs) for fit in kind])
        if ratio and float(ratio) > most_ratio:
            found.append(f"mspg takes {ratio} of L-BFGS-B's evaluations {name}")
    return found
