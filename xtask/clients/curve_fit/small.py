"""Small fits, whose time is mostly the solver's own."""

import sys
import timeit
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np

from pipe_table import pipe_table

from .models import SMALL, SOLVERS, Case

_ROUNDS, _FITS_IN_A_ROUND = 15, 5
# Agreement beyond this is rounding, and zero has no logarithm.
_CLOSEST = 1e-16


@dataclass(frozen=True)
class _Comparison:
    """Each pair is SciPy's and then mspg's."""

    seconds: Sequence[float]
    calls: Sequence[int]
    # The largest differences from SciPy's, both over its standard errors.
    estimates: float
    errors: float


def _counted_fit(solver: Callable[..., Any], case: Case) -> tuple[Any, Any, int]:
    calls = 0

    def model(*arguments: Any) -> Any:
        nonlocal calls
        calls += 1
        return case.model(*arguments)

    estimates, covariance = solver(model, **case.arguments())
    return estimates, np.sqrt(np.diag(covariance)), calls


def _compare(name: str, case: Case) -> _Comparison:
    print(f"curve_fit: {name}", file=sys.stderr)
    counted = [_counted_fit(solver, case) for solver in SOLVERS.values()]
    estimates, errors, calls = zip(*counted, strict=True)
    fits = [partial(solver, case.model, **case.arguments()) for solver in SOLVERS.values()]
    # In turns, so that a busy spell of the machine slows both.
    rounds = [[timeit.timeit(fit, number=_FITS_IN_A_ROUND) for fit in fits] for _ in range(_ROUNDS)]

    def gap(pair: Sequence[Any]) -> float:
        return float(np.max(np.abs(pair[1] - pair[0]) / errors[0], initial=_CLOSEST))

    seconds = np.min(rounds, axis=0) / _FITS_IN_A_ROUND
    return _Comparison(seconds, calls, gap(estimates), gap(errors))


def _summary(fits: Sequence[_Comparison]) -> str:
    measures = [
        ("Time, over SciPy's", ".2f", [fit.seconds[1] / fit.seconds[0] for fit in fits]),
        ("Calls of the model, over SciPy's", ".2f", [fit.calls[1] / fit.calls[0] for fit in fits]),
        ("Estimates differ by, in standard errors", ".0e", [fit.estimates for fit in fits]),
        ("Standard errors differ by, as a share", ".0e", [fit.errors for fit in fits]),
    ]
    rows = [
        [label, format(geometric_mean(values), form), format(max(values), form)]
        for label, form, values in measures
    ]
    return pipe_table([[f"Of {len(fits)} small fits", "Geometric mean", "Worst"], *rows])


def tables() -> str:
    """A summary, and a row for each model."""
    fits = {name: _compare(name, case) for name, case in SMALL.items()}
    head = ["Model", "Parameters", "Rows", "SciPy: µs", "mspg: µs", "SciPy: calls", "mspg: calls"]
    rows = [
        [
            name,
            str(len(SMALL[name].start)),
            str(SMALL[name].rows),
            *(f"{1e6 * seconds:.0f}" for seconds in fit.seconds),
            *map(str, fit.calls),
        ]
        for name, fit in fits.items()
    ]
    return f"{_summary(list(fits.values()))}\n{pipe_table([head, *rows])}"
