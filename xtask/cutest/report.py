"""The tables, in Markdown that also reads well in a terminal."""

from collections.abc import Sequence

from pipe_table import pipe_table

from .judge import VALUE_TOLERANCE, Run
from .problem import MOST_FOR_NEWTON, SLOW
from .scores import Scores
from .solvers import BASELINE, LABELS, NEWTON

# Two stops in one flat valley can differ by more than the judge's margin, but seldom by this.
CLEARLY_WORSE = 1e-3


def quick_and_slow(runs: Sequence[Run]) -> tuple[Scores, Scores]:
    """Only the first count in the figures, since a slow problem's run depends on the machine."""
    quick = Scores(run for run in runs if run.problem not in SLOW)
    return quick, Scores(run for run in runs if run.problem in SLOW)


def summary(scores: Scores, solvers: Sequence[str]) -> str:
    """A row for each solver."""
    rows = [
        [
            "Solver",
            f"Solved, of {len(scores.problems)}",
            f"Evaluations against {LABELS[BASELINE]} (where both solve)",
            f"Worse minimum by {_power(VALUE_TOLERANCE)}",
            f"By {_power(CLEARLY_WORSE)}",
        ]
    ]
    for solver in solvers:
        against = scores.evaluations_against(solver, BASELINE) if BASELINE in solvers else None
        rows.append(
            [
                LABELS[solver],
                str(len(scores.solved(solver))),
                f"{against[0]:.3f} ({against[1]})" if against else "-",
                str(scores.worse_minima(solver, VALUE_TOLERANCE)),
                str(scores.worse_minima(solver, CLEARLY_WORSE)),
            ]
        )
    return pipe_table(rows)


def summaries(scores: Scores, solvers: Sequence[str]) -> str:
    """The first-order solvers on every problem, and then all of them where Newton ran too."""
    first_order = [solver for solver in solvers if solver != NEWTON]
    parts = [summary(scores.among(first_order), first_order)] if first_order else []
    if NEWTON in solvers:
        parts += [
            f"On problems of up to {MOST_FOR_NEWTON} variables, where Newton has the Hessian:\n",
            summary(scores.among(solvers), solvers),
        ]
    return "\n".join(parts)


def details(scores: Scores, solvers: Sequence[str]) -> str:
    """A row for each problem."""
    rows = [["Problem", "n", *(LABELS[solver] for solver in solvers), "Lowest value"]]
    for name, runs in scores.problems.items():
        cells = [_cell(scores, runs[solver]) if solver in runs else "" for solver in solvers]
        lowest = min(run.value for run in runs.values())
        rows.append([name, str(next(iter(runs.values())).variables), *cells, f"{lowest:.6g}"])
    return pipe_table(rows)


def legend() -> str:
    """What the marks in `details` mean."""
    margins = f"{_power(VALUE_TOLERANCE)} and by {_power(CLEARLY_WORSE)}"
    return f"† and ‡ mark a minimum that is worse than another solver's by {margins}."


def _cell(scores: Scores, run: Run) -> str:
    if not run.solved:
        return "limit" if run.verdict == "evaluations" else f"{run.verdict} ({run.evaluations})"
    marks = sum(scores.is_worse(run, margin) for margin in (VALUE_TOLERANCE, CLEARLY_WORSE))
    return f"{('', '† ', '‡ ')[marks]}{run.evaluations}"


def _power(number: float) -> str:
    return f"{number:.0e}".replace("e-0", "e-")
