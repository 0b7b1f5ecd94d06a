"""Runs the comparison and writes it out. `xtask/src/cutest.rs` explains and checks the options."""

import argparse
import fnmatch
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from . import chart, report
from .collection import Collection
from .judge import Run
from .problem import SLOW
from .runner import Runner
from .scores import Scores
from .solvers import LABELS, NEWTON


def main() -> None:
    """Shows progress on standard error, and the tables on standard output."""
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("chart")
    for listed in ("--problems", "--solvers", "--reuse"):
        parser.add_argument(listed, nargs="*", required=True)
    for number in ("--slow-seconds", "--jobs"):
        parser.add_argument(number, type=int, required=True)
    parser.add_argument("--skip-slow", action="store_true")
    given = parser.parse_args()

    names = _pick(Collection(given.folder).names(), given.problems, skip_slow=given.skip_slow)
    solvers = [key for key in LABELS if key in given.solvers]
    runner = Runner(given.folder, solvers, given.reuse, given.slow_seconds)
    runs: list[Run] = []
    for count, finished in enumerate(runner.run_all(names, given.jobs), start=1):
        runs += finished
        outcomes = ", ".join(map(_outcome, finished))
        if finished:
            print(
                f"[{count:>3}/{len(names)}] {finished[0].problem:<10} {outcomes}", file=sys.stderr
            )
    _publish(runs, runner, given.folder / given.chart)


def _pick(known: Sequence[str], patterns: Sequence[str], *, skip_slow: bool) -> list[str]:
    names: set[str] = set()
    for pattern in patterns or ["*"]:
        if not (matches := fnmatch.filter(known, pattern.upper())):
            sys.exit(f"No problem matches {pattern}. The problems are {', '.join(known)}.")
        names.update(matches)
    return sorted(names - SLOW if skip_slow else names)


def _outcome(run: Run) -> str:
    failure = "" if run.solved else f" (not solved: {run.remark or run.verdict})"
    return f"{LABELS[run.solver]} {run.evaluations}{failure}"


def _publish(runs: Sequence[Run], runner: Runner, picture: Path) -> None:
    quick = Scores(run for run in runs if run.problem not in SLOW)
    slow = Scores(run for run in runs if run.problem in SLOW)
    page = report.results(quick, slow, runner.solvers, runner.slow_seconds, picture.name)
    versions = ", ".join(f"{name} {version(name)}" for name in ("SciPy", "sif2jax", "JAX"))
    page += f"\nVersions: {versions}.\n"
    picture.with_name("results.md").write_text(page, encoding="utf-8", newline="\n")
    if slow.problems:
        print(f"\nThe slow problems, at most {runner.slow_seconds:g} seconds a run:\n")
        print(report.details(slow, runner.solvers))
    if quick.problems:
        first_order = [key for key in runner.solvers if key != NEWTON]
        chart.save(chart.profile(quick.among(first_order), first_order), picture)
        print(
            f"\n{report.details(quick, runner.solvers)}\n{report.summaries(quick, runner.solvers)}"
        )


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Interrupted. --reuse takes up the runs that finished.")
