"""Runs the comparison and writes it out. `xtask/src/cutest.rs` explains and checks the options."""

import argparse
import fnmatch
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from . import chart, report
from .collection import Collection
from .constrained import collection as constrained_collection
from .constrained import infeasible
from .constrained import report as constrained_report
from .constrained import runner as constrained_runner
from .constrained import solvers as constrained_solvers
from .constrained.run import Run as ConstrainedRun
from .judge import Run
from .problem import SLOW
from .runner import Runner
from .solvers import LABELS, NEWTON

R = TypeVar("R", Run, ConstrainedRun)


def main() -> None:
    """Shows progress on standard error, and the tables on standard output."""
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("chart")
    for listed in ("--problems", "--solvers", "--reuse"):
        parser.add_argument(listed, nargs="*", required=True)
    for number in ("--slow-seconds", "--jobs", "--seed"):
        parser.add_argument(number, type=int, required=True)
    parser.add_argument("--skip-slow", action="store_true")
    parser.add_argument("--only", choices=("bounds", "constraints"))
    given = parser.parse_args()

    for_bounds = [key for key in LABELS if key in given.solvers]
    for_constraints = [key for key in constrained_solvers.LABELS if key in given.solvers]
    bounded, constrained = [], []
    if for_bounds and given.only != "constraints":
        bounded = Collection(given.folder).names()
    if for_constraints and given.only != "bounds":
        constrained = constrained_collection.Collection(given.folder).names() + infeasible.NAMES
    if not bounded + constrained:
        sys.exit(f"None of these solvers runs with --only {given.only}.")
    picked = _pick(bounded + constrained, given.problems, skip_slow=given.skip_slow)

    if names := [name for name in bounded if name in picked]:
        runner = Runner(given.folder, for_bounds, given.reuse, given.slow_seconds)
        runs = _follow(runner.run_all(names, given.jobs), len(names), _outcome)
        _publish(runs, runner, given.folder / given.chart)
    if names := [name for name in constrained if name in picked]:
        _compare_constrained(names, for_constraints, given)


def _pick(known: Sequence[str], patterns: Sequence[str], *, skip_slow: bool) -> set[str]:
    names: set[str] = set()
    for pattern in patterns or ["*"]:
        if not (matches := fnmatch.filter(known, pattern.upper())):
            listed = dict.fromkeys(re.sub(r"-\d+$", "-*", name) for name in known)
            sys.exit(f"No problem matches {pattern}. The problems are {', '.join(listed)}.")
        names.update(matches)
    return names - SLOW if skip_slow else names


def _follow(batches: Iterable[list[R]], total: int, outcome: Callable[[R], str]) -> list[R]:
    runs: list[R] = []
    for count, finished in enumerate(batches, start=1):
        runs += finished
        if finished:
            outcomes = ", ".join(map(outcome, finished))
            print(f"[{count:>3}/{total}] {finished[0].problem:<10} {outcomes}", file=sys.stderr)
    return runs


def _compare_constrained(
    names: Sequence[str], solvers: Sequence[str], given: argparse.Namespace
) -> None:
    runner = constrained_runner.Runner(given.folder, solvers, given.reuse, given.seed)
    runs = _follow(runner.run_all(names, given.jobs), len(names), constrained_report.outcome)
    page = constrained_report.results(runs)
    _write(page, given.folder / "constrained.md")
    print(f"\n{constrained_report.details(runs)}\n{page}")


def _write(page: str, path: Path) -> None:
    versions = ", ".join(f"{name} {version(name)}" for name in ("SciPy", "sif2jax", "JAX"))
    path.write_text(f"{page}\nVersions: {versions}.\n", encoding="utf-8", newline="\n")


def _outcome(run: Run) -> str:
    failure = "" if run.solved else f" (not solved: {run.remark or run.verdict})"
    return f"{LABELS[run.solver]} {run.evaluations}{failure}"


def _publish(runs: Sequence[Run], runner: Runner, picture: Path) -> None:
    quick, slow = report.quick_and_slow(runs)
    if slow.problems:
        print(f"\nThe slow problems, at most {runner.slow_seconds:g} seconds a run:\n")
        print(report.details(slow, runner.solvers))
    if quick.problems:
        first_order = [key for key in runner.solvers if key != NEWTON]
        chart.save(chart.profile(quick.among(first_order), first_order), picture)
        summaries = report.summaries(quick, runner.solvers)
        page = f"{summaries}\n![Performance profile]({picture.name})\n"
        _write(page, picture.with_name("results.md"))
        print(f"\n{report.details(quick, runner.solvers)}{report.legend()}\n\n{summaries}")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Interrupted. --reuse takes up the runs that finished.")
