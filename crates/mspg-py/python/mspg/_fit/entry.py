"""The function that users call."""

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .constraints import Found, read_constraints
from .data import read_data
from .first_call import first_call, why_undefined
from .outcome import Outcome
from .predictor import Predictor
from .problem import Options, Problem, Progress
from .result import FitResult
from .roles import read_parameters
from .starts import each_start, first_start
from .table import UNDEFINED_START

Bounds = Mapping[str, tuple[float | None, float | None]] | tuple[ArrayLike, ArrayLike]


def fit(
    model: Callable[..., Any],
    x: Any,
    y: ArrayLike,
    start: ArrayLike | Mapping[str, ArrayLike],
    *,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    bounds: Bounds | None = None,
    fixed: Iterable[str] | Mapping[str, ArrayLike] | None = None,
    tied: Mapping[str, Callable[..., Any]] | None = None,
    shared: Iterable[str] | None = None,
    constraints: Any = None,
    loss: Literal["linear", "huber", "soft_l1", "cauchy", "arctan", "poisson"] = "linear",
    f_scale: float = 1.0,
    nan_policy: Literal["raise", "omit"] = "raise",
    max_nfev: int | None = None,
    threads: int | None = None,
    progress: bool | Progress = False,
) -> FitResult:
    """Fit ``model(x, *parameters)`` to `y`, and estimate the parameters' standard errors.

    The model is called with proxies, and that recording runs in Rust with exact derivatives. A
    model that cannot be recorded is fitted by finite differences, and the result says why.

    Parameters
    ----------
    model
        A NumPy function of the predictor and then the parameters, which take its arguments' names.
        The entries of ``*p`` are ``p0``, ``p1`` and so on.
    x
        An array, a tuple or dict of arrays, or any object that the model takes. A model that
        cannot take dates gets the days since the earliest, and durations in days. Numbers reach
        the model as a float64 copy, in which a tuple of equal shapes is stacked. If rows of a
        vector are left out, the model gets only the others, unless it needs them all.
    y
        Real or complex readings, of which a complex one counts as two. Axes before those that the
        model returns are separate datasets.
    start
        A list for the first parameters, or a dict by name. Other arguments keep their defaults. A
        value may be an array with an entry for each dataset. So may the whole start, with the
        parameters along its last axis.
    sigma, absolute_sigma
        The readings' standard deviations. Unless they are absolute, only their ratios count, and
        the residuals give their scale. An infinite one leaves its row out.
    bounds
        ``{name: (lower, upper)}`` with None for no bound, or SciPy's ``(lowers, uppers)``.
    fixed
        The names of parameters that keep their start, or a dict of their values. An integer in
        that dict reaches the model as an integer.
    tied
        For each name, a function of other parameters: ``{"right": lambda left: 2 * left}``.
        A tied parameter needs no start, and cannot have bounds.
    shared
        The parameters that all the datasets have in common, in one global fit.
    constraints
        SciPy's forms: one, a list, or a dict of them by name. A function takes the parameters that
        its arguments name, ``{"type": "eq", "fun": lambda a, b: a + b - 1}``, or else a vector of
        them all. Each holds for every dataset, and the errors respect those that are active.
    loss, f_scale
        One of SciPy's losses, with the weighted residual at which an outlier begins; or
        ``"poisson"``, which maximises the likelihood of counts.
    nan_policy
        Whether a NaN in the data is an error, or its row is left out. Masked rows always are.
    max_nfev
        The most evaluations of each fit, differences included.
    threads
        The most threads. The default is one for each processor.
    progress
        True to show a batch's progress on standard error, or a function of ``(done, total)``.

    Returns
    -------
    FitResult
        Check its `success`: a fit that fails raises nothing. In a batch, a dataset with bad data
        fails alone.

    Examples
    --------
    >>> def decay(t, height, rate):
    ...     return height * np.exp(-rate * t)
    >>> result = fit(decay, range(6), [5.1, 3.0, 1.9, 1.1, 0.7, 0.4], [1, 1])
    >>> round(result.values["rate"], 3), round(result.errors["rate"], 3)
    (0.505, 0.008)
    """
    if nan_policy not in ("raise", "omit"):
        raise ValueError(f'`nan_policy` must be "raise" or "omit", not {nan_policy!r}')
    options = Options(loss, f_scale, bool(absolute_sigma), max_nfev, threads)
    options.check()
    parameters, starts = read_parameters(model, start, bounds, fixed, tied, shared)
    allows_nan = nan_policy == "omit"
    data = read_data(y, sigma, allows_nan=allows_nan, are_counts=loss == "poisson")
    problem = Problem(model, None, Predictor(allows_nan), data, parameters, options)
    has_one_start = np.ndarray not in map(type, starts)
    point = np.array(starts) if has_one_start else first_start(parameters, starts)
    called = first_call(problem, x, point)
    points = point if has_one_start else each_start(parameters, starts, data.batch)
    tell = progress if callable(progress) else _show_progress if progress else None
    given = [] if constraints is None else read_constraints(constraints, parameters, point)
    found = Found.empty(given, data.batch) if given else None
    request = None if found is None else (given, found.table.ravel())
    table, why_not_recorded = problem.solve(called, points, tell, constraints=request)
    if (problem.is_global or not data.batch) and table["ending"].item(0) == UNDEFINED_START:
        raise ValueError(why_undefined(problem, called, points))
    return FitResult(Outcome(problem, table, why_not_recorded, found))


def _show_progress(done: int, total: int) -> None:
    end = "\n" if done == total else ""
    print(f"\r{done:,} of {total:,} datasets", end=end, file=sys.stderr, flush=True)
