"""The tables, in Markdown that also reads well in a terminal."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import geometric_mean, median

from pipe_table import pipe_table

from . import infeasible
from .run import Run
from .scores import Scores
from .solvers import BASELINE, LABELS, SLOW, SLOW_SECONDS

# A false success may only have stopped a little early. One with this many times the error has not.
FAR_OFF = 100


def outcome(run: Run) -> str:
    """A few words on one run."""
    failure = "false success" if run.false_success else run.remark or run.claim
    verdict = "" if run.solved else f" ({failure})"
    return f"{LABELS[run.solver]} {run.evaluations}{verdict}"


def results(runs: Sequence[Run]) -> str:
    """The summaries, which go into the page."""
    original, rescaled, hopeless = _split(runs)
    scores = Scores(original + rescaled)
    parts = []
    if original:
        parts += ["### Hock-Schittkowski\n", _summary(original, scores)]
        parts += ["### Rescaled\n", _summary(rescaled, scores)]
    if hopeless:
        parts += ["### Infeasible\n", _infeasible_summary(hopeless)]
    if limited := [run for run in rescaled + hopeless if run.solver == SLOW]:
        parts.append(
            f"{LABELS[SLOW]} gets one rescaling of each problem. On the rescaled and the infeasible"
            f" problems\nit is stopped after {SLOW_SECONDS:g} s of processor time, which ended"
            f" {sum(run.claim == 'time' for run in limited)} of its {len(limited)} runs,\n"
            "so those rows depend on the machine.\n"
        )
    return "\n".join(parts)


def details(runs: Sequence[Run]) -> str:
    """A row for each problem that has a solution, and for each family of those that have none."""
    original, rescaled, hopeless = _split(runs)
    scores = Scores(original + rescaled)
    parts = []
    if original:
        parts += [
            "Evaluations, as published / rescaled. † marks another KKT point, ! a false success,"
            f" !! one\nthat is {FAR_OFF} times off, and brackets a failure.\n",
            _each_problem(original + rescaled, scores),
        ]
    if hopeless:
        parts += [_each_family(hopeless)]
    return "\n".join(parts)


def _summary(runs: Sequence[Run], scores: Scores) -> str:
    rows = [
        [
            *("Solver", "Runs", "Solved", "At the best value", "At another KKT point"),
            *("False success", f"{FAR_OFF} times off", "Failed", "Evaluations"),
            f"Against {LABELS[BASELINE]} (where both solve)",
        ]
    ]
    for label, own in _by_solver(runs).items():
        solved = [run.evaluations for run in own if run.solved]
        best = sum(map(scores.is_best, own))
        false = [run.error for run in own if run.false_success]
        counts = (
            *(len(own), len(solved), best, len(solved) - best),
            *(len(false), sum(error > FAR_OFF for error in false)),
            len(own) - len(solved) - len(false),
        )
        mean = f"{geometric_mean(solved):.1f}" if solved else "-"
        against = scores.against_baseline(own)
        ratio = f"{against[0]:.3f} ({against[1]})" if against else "-"
        rows.append([label, *map(str, counts), mean, ratio])
    return pipe_table(rows)


def _infeasible_summary(runs: Sequence[Run]) -> str:
    rows = [
        [
            *("Solver", "Runs", "Success", "Says infeasible", "Gives up", "Stopped at a limit"),
            *("Median evaluations", "Largest"),
        ]
    ]
    for label, own in _by_solver(runs).items():
        claims = Counter(run.claim for run in own)
        evaluations = [run.evaluations for run in own]
        figures = (
            *(len(own), claims["success"], claims["infeasible"], claims["gave up"]),
            *(claims["evaluations"] + claims["time"], median(evaluations), max(evaluations)),
        )
        rows.append([label, *(f"{figure:g}" for figure in figures)])
    return pipe_table(rows)


def _each_problem(runs: Sequence[Run], scores: Scores) -> str:
    def cell(run: Run) -> str:
        if run.false_success:
            return f"{'!!' if run.error > FAR_OFF else '!'}{run.evaluations}"
        if run.solved:
            return f"{'' if scores.is_best(run) else '†'}{run.evaluations}"
        return f"({run.evaluations})"

    rows = [["Problem", "n", *_by_solver(runs), "Best known", "Published"]]
    problems = _group(runs, lambda run: run.problem)
    # In the order of their numbers.
    for name in sorted(problems, key=lambda name: (len(name), name)):
        cells = [
            f"{cell(first)} / {' '.join(map(cell, rest))}"
            for first, *rest in _by_solver(problems[name]).values()
        ]
        first = problems[name][0]
        published = "-" if first.published is None else f"{first.published:.8g}"
        rows.append([name, str(first.variables), *cells, f"{scores.best[name]:.8g}", published])
    return pipe_table(rows)


def _each_family(runs: Sequence[Run]) -> str:
    rows = [["Says infeasible (success)", "Problems", *_by_solver(runs)]]
    for family, members in sorted(_group(runs, lambda run: infeasible.family(run.problem)).items()):
        claims = [Counter(run.claim for run in own) for own in _by_solver(members).values()]
        cells = [f"{each['infeasible']} ({each['success']})" for each in claims]
        rows.append([family, str(claims[0].total()), *cells])
    return pipe_table(rows)


def _split(runs: Sequence[Run]) -> tuple[list[Run], list[Run], list[Run]]:
    regular = [run for run in runs if run.problem not in infeasible.NAMES]
    return (
        [run for run in regular if run.seed is None],
        [run for run in regular if run.seed is not None],
        [run for run in runs if run.problem in infeasible.NAMES],
    )


def _by_solver(runs: Iterable[Run]) -> dict[str, list[Run]]:
    groups = _group(runs, lambda run: run.solver)
    return {label: groups[key] for key, label in LABELS.items() if key in groups}


def _group(runs: Iterable[Run], key: Callable[[Run], str]) -> dict[str, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return groups
