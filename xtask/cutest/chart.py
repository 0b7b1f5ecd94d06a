"""The Dolan-Moré performance profile."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from .scores import Scores
from .solvers import LABELS

# Okabe and Ito's colours, with dashes for print.
_STYLES = {
    "auto": ("#0072b2", "-"),
    "mspg": ("#009e73", ":"),
    "spg2": ("#cc79a7", "-."),
    "lbfgsb": ("#d55e00", "--"),
}


def profile(scores: Scores, solvers: Sequence[str]) -> Figure:
    """For each factor, the share of the problems solved within that factor of the fewest."""
    ratios = {solver: scores.performance_ratios(solver) for solver in solvers}
    # Past the largest ratio, so that each curve ends at the share that its solver solves.
    right = 2 * max((ratio for each in ratios.values() for ratio in each), default=1)
    total = len(scores.problems)

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for solver, steps in ratios.items():
        shares = [100 * count / total for count in range(len(steps) + 1)]
        colour, dashes = _STYLES[solver]
        label = f"{LABELS[solver]}: {len(steps)} solved"
        x, y = [1, *steps, right], [*shares, shares[-1]]
        axes.step(x, y, where="post", color=colour, linestyle=dashes, linewidth=2, label=label)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(
        xlim=(1, right),
        ylim=(0, 101),
        xlabel="Evaluations, as a multiple of the fewest that any solver needs",
        ylabel=f"Solved, % of {total} problems",
    )
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.9")
    axes.legend(loc="lower right")
    return figure


def save(figure: Figure, path: Path) -> None:
    """Writes an SVG file whose bytes depend on the figure alone."""
    with mpl.rc_context({"svg.hashsalt": "mspg", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
