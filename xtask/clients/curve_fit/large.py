"""Fits of a million rows, each in a fresh process, since a peak of memory never falls."""

import math
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from pipe_table import pipe_table

from .models import SMALL, SOLVERS

_MODELS = ("decay", "two Gaussians on a slope")
_ROWS, _ROUNDS = 1_000_000, 3
_STATUS = Path("/proc/self/status")


def _mebibytes(field: str) -> float:
    """NaN except on Linux. `getrusage` would not do, since its peak includes the parent's."""
    found = _STATUS.exists() and re.search(rf"{field}:\s*(\d+) kB", _STATUS.read_text())
    return int(found[1]) / 1024 if found else math.nan


def _measure(name: str, solver: str) -> tuple[float, float]:
    """Seconds, and how far the resident set's peak is above its size before the fit."""
    case, fit = SMALL[name], SOLVERS[solver]
    # What is loaded on first use is no part of a fit.
    fit(case.model, **case.arguments())
    arguments = replace(case, rows=_ROWS).arguments()
    before, start = _mebibytes("VmRSS"), time.perf_counter()
    fit(case.model, **arguments)
    return time.perf_counter() - start, _mebibytes("VmHWM") - before


def _measure_afresh(name: str, solver: str) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_measure, name, solver).result()


def _row(name: str) -> list[str]:
    print(f"curve_fit: {name}, {_ROWS:,} rows", file=sys.stderr)
    rounds = [[_measure_afresh(name, solver) for solver in SOLVERS] for _ in range(_ROUNDS)]
    row = [name, str(len(SMALL[name].start))]
    for (theirs, ours), form in zip(np.min(rounds, axis=0).T, (".2f", ".0f"), strict=True):
        row += [format(theirs, form), format(ours, form), f"{ours / theirs:.2f}"]
    return row


def table() -> str:
    """A row for each model."""
    head = [f"{_ROWS:,} rows", "Parameters", "SciPy: s", "mspg: s", "Ratio"]
    return pipe_table([[*head, "SciPy: MiB", "mspg: MiB", "Ratio"], *map(_row, _MODELS)])
