"""The times of one model: for one dataset, for a million rows, and for a batch."""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import lmfit
import numpy as np
import scipy.optimize

import mspg

from .models import Case

MANY_ROWS = 1_000_000
# The solvers take turns, so that a busy spell of the machine slows them all.
_ROUNDS, _SECONDS_OF_A_TURN = 7, 0.01
# The minima of so many datasets are compared. The peers' loops over a batch are timed on them.
DATASETS = 20
# A batch has about so many rows in all, counting each dataset as at least the second number.
_ROWS_OF_A_BATCH, _LEAST_ROWS = 1_000_000, 200
# A cost is higher than another if it is so by this share.
HIGHER = 1e-7


@dataclass(frozen=True)
class Fits:
    """A model, with its predictor and some datasets."""

    case: Case
    x: Any
    ys: Any

    @classmethod
    def draw(cls, case: Case, rows: int, datasets: int) -> "Fits":
        x = case.predictor(rows)
        clean = case.model(x, *case.truth)
        noise = np.random.default_rng(0).standard_normal((datasets, len(clean)))
        return cls(case, x, clean + case.noise * noise)

    def by_scipy(self, y: Any) -> Any:
        bounds = self.case.bounds or (-np.inf, np.inf)
        return scipy.optimize.curve_fit(self.case.model, self.x, y, self.case.start, bounds=bounds)[
            0
        ]

    def by_lmfit(self, y: Any) -> Any:
        """By `minimize`, which is faster than its `Model`, and takes `*args`."""
        case, parameters = self.case, lmfit.Parameters()
        sides = case.bounds or (-np.inf, np.inf)
        for k, (start, lower, upper) in enumerate(np.broadcast(case.start, *sides)):
            parameters.add(f"p{k}", start, min=lower, max=upper)
        x = np.asarray(self.x) if isinstance(self.x, tuple) else self.x
        return lmfit.minimize(lambda p: case.model(x, *p.valuesdict().values()) - y, parameters)

    def by_mspg(self, y: Any, model: Any = None, threads: int = 1) -> mspg.FitResult:
        case = self.case
        result = mspg.fit(
            model or case.model, self.x, y, case.start, bounds=case.bounds, threads=threads
        )
        # They are read, since the result makes them on demand.
        result.values, result.errors  # noqa: B018
        return result

    def unrecorded(self, x: Any, *parameters: Any) -> Any:
        """The model, where `float` keeps it from being recorded."""
        float(parameters[0])
        return self.case.model(x, *parameters)


@dataclass(frozen=True)
class Measures:
    """The times are in seconds for each fit: SciPy's, lmfit's, and then mspg's."""

    name: str
    parameters: int
    rows: int
    why_not_recorded: str | None
    # The datasets on which mspg fails, or ends higher than SciPy; and those on which it ends lower.
    worse: int
    lower: int
    # The last is by differences.
    single: Sequence[float]
    # In these two, the last is on two threads. They are empty for a model that is not recorded.
    large: Sequence[float]
    batch: Sequence[float]


def _seconds(work: Callable[[], object], repeats: int = 1) -> float:
    began = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - began) / repeats


def _least(works: Sequence[Callable[[], object]], rounds: int = _ROUNDS) -> list[float]:
    repeats = [math.ceil(_SECONDS_OF_A_TURN / _seconds(work)) for work in works]
    times = [[_seconds(*own) for own in zip(works, repeats, strict=True)] for _ in range(rounds)]
    return list(np.min(times, axis=0))


def _minima(fits: Fits) -> tuple[int, int]:
    worse = lower = 0
    for y in fits.ys:
        theirs = np.sum((fits.case.model(fits.x, *fits.by_scipy(y)) - y) ** 2)
        result = fits.by_mspg(y)
        ours = np.sum(result.residuals**2)
        worse += not (result.success and ours <= theirs * (1 + HIGHER))
        lower += bool(theirs > ours * (1 + HIGHER))
    return worse, lower


def _large(case: Case) -> list[float]:
    fits = Fits.draw(case, MANY_ROWS, 1)
    ours = [partial(fits.by_mspg, fits.ys[0], threads=threads) for threads in (1, 2)]
    peers = [_seconds(partial(peer, fits.ys[0])) for peer in (fits.by_scipy, fits.by_lmfit)]
    return [*peers, *_least(ours, 1)]


def _batch(case: Case) -> list[float]:
    fits = Fits.draw(case, case.rows, _ROWS_OF_A_BATCH // max(case.rows, _LEAST_ROWS))

    def loop(peer: Callable[[Any], Any]) -> Callable[[], object]:
        return lambda: [peer(y) for y in fits.ys[:DATASETS]]

    ours = [partial(fits.by_mspg, fits.ys, threads=threads) for threads in (1, 2)]
    times = _least([loop(fits.by_scipy), loop(fits.by_lmfit), *ours], 3)
    return list(np.divide(times, [DATASETS, DATASETS, len(fits.ys), len(fits.ys)]))


def measure(case: Case, *, has_large: bool = True, has_batch: bool = True) -> Measures:
    """Every time includes the standard errors, and mspg's includes the recording."""
    fits = Fits.draw(case, case.rows, DATASETS)
    y = fits.ys[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        why_not = fits.by_mspg(y).why_not_recorded
        solvers = [fits.by_scipy, fits.by_lmfit, fits.by_mspg]
        solvers.append(partial(fits.by_mspg, model=None if why_not else fits.unrecorded))
        return Measures(
            case.model.__name__,
            len(case.start),
            len(y),
            why_not,
            *_minima(fits),
            _least([partial(solver, y) for solver in solvers]),
            _large(case) if has_large and case.scales and not why_not else [],
            _batch(case) if has_batch and not why_not else [],
        )
