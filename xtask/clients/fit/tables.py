"""The summary, and a row for each model."""

import sys
from collections.abc import Sequence
from importlib.metadata import version
from statistics import geometric_mean

from pipe_table import pipe_table

from .measure import DATASETS, MANY_ROWS, Measures, measure
from .models import CASES


def _summary(models: Sequence[Measures]) -> str:
    recorded = [own for own in models if not own.why_not_recorded]
    others = [own for own in models if own.why_not_recorded]
    large = [own.large for own in recorded if own.large]
    batches = [own.batch for own in recorded]
    # Each line has its models' times, and which of those is mspg's.
    lines: list[tuple[str, list[Sequence[float]], int]] = [
        ("One fit, of every model", [own.single for own in models], 2),
        ("One fit, recorded", [own.single for own in recorded], 2),
        ("One fit, not recorded", [own.single for own in others], 2),
        ("One fit, with recording prevented", [own.single for own in recorded], 3),
        (f"{MANY_ROWS:,} rows, recorded, one thread", large, 2),
        (f"{MANY_ROWS:,} rows, recorded, two threads", large, 3),
        ("A batch, recorded, one thread", batches, 2),
        ("A batch, recorded, two threads", batches, 3),
    ]
    rows = [["A peer's time over mspg's", "Models", "SciPy", "Least", "Most", "lmfit"]]
    for label, times, ours in lines:
        scipy, lmfit = ([own[peer] / own[ours] for own in times] for peer in (0, 1))
        ratios = (geometric_mean(scipy), min(scipy), max(scipy), geometric_mean(lmfit))
        rows.append([label, str(len(times)), *(f"{own:#.3g}".rstrip(".") for own in ratios)])
    return pipe_table(rows)


def _minima(models: Sequence[Measures]) -> str:
    def count(name: str) -> str:
        counts = {own.name: getattr(own, name) for own in models if getattr(own, name)}
        names = f" ({', '.join(f'`{own}`' for own in counts)})" if counts else ""
        return f"{sum(counts.values())}{names}"

    return (
        f"Of {DATASETS * len(models):,} datasets, mspg fails or ends higher than SciPy on "
        f"{count('worse')}, and ends lower on {count('lower')}."
    )


def _row(model: Measures) -> list[str]:
    ratios = [own[0] / own[2] if own else None for own in (model.single, model.large, model.batch)]
    return [
        model.name,
        *map(str, (model.parameters, model.rows)),
        "no" if model.why_not_recorded else "yes",
        f"{1e6 * model.single[0]:.0f}",
        *("" if own is None else f"{own:.1f}" for own in ratios),
    ]


def run() -> tuple[str, list[str]]:
    """Prints a row for each model, and returns the summary. No time counts as a shortfall."""
    models = []
    for case in CASES:
        print(f"fit: {case.model.__name__}", file=sys.stderr)
        models.append(measure(case))
    head = ["Model", "Parameters", "Rows", "Recorded", "SciPy: µs"]
    print(pipe_table([[*head, "Ratio: one fit", "Many rows", "Batch"], *map(_row, models)]))
    versions = ", ".join(f"{name} {version(name)}" for name in ("scipy", "lmfit", "numpy"))
    return f"{_summary(models)}\n{_minima(models)}\n\nVersions: {versions}.\n", []
