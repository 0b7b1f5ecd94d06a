"""L-BFGS-B's options, checked and translated."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._arrays import reals
from ._scipy import warn
from ._settings import Settings

_KNOWN = (
    "tol",
    "gtol",
    "ftol",
    "maxiter",
    "maxfun",
    "maxcor",
    "maxls",
    "eps",
    "finite_diff_rel_step",
    "workers",
    "disp",
    "iprint",
    "newton_memory",
)
# The library keeps no more, since their inner products grow as the square of their number.
_MOST_PAIRS = 1000


@dataclass(frozen=True)
class Options:
    """The solver's settings, and the options that are this package's to honour."""

    settings: Settings
    tol: float | None
    ftol: float | None
    workers: Any
    verbose: bool


def read_options(
    options: Mapping[str, Any], method: str, n: int, *, has_gradient: bool, names_scheme: bool
) -> Options:
    """Checks the values, and warns of each option that has no effect."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in (name for name in given if name not in _KNOWN):
        warn(f"Unknown solver options: {name}. mspg takes {', '.join(_KNOWN)}")

    # SciPy's rule, where both are given: a named scheme takes the relative steps.
    is_relative = "finite_diff_rel_step" in given and (names_scheme or "eps" not in given)
    steps = "finite_diff_rel_step" if is_relative else "eps"
    tol, gtol = number(given, "tol"), number(given, "gtol")
    gtol = tol if gtol is None else gtol
    pairs, calls = count(given, "maxcor", 1), count(given, "maxfun")
    settings = Settings(
        method,
        has_gradient,
        memory=pairs and min(pairs, _MOST_PAIRS),
        gradient_tolerance=gtol and min(gtol, sys.float_info.max),
        max_iterations=count(given, "maxiter"),
        max_evaluations=None if calls is None else max(calls, 1),
        max_trials=_trials(given),
        newton_memory=count(given, "newton_memory"),
        steps=None if has_gradient else read_steps(given.get(steps), steps, n),
        steps_are_relative=is_relative,
    )
    verbose = bool(given["disp"] > 0 if "disp" in given else given.get("iprint", -1) >= 0)
    workers = None if has_gradient else given.get("workers")
    return Options(settings, tol, number(given, "ftol"), workers, verbose)


def read_constrained_options(
    options: Mapping[str, Any], method: str, n: int, *, has_gradient: bool, names_scheme: bool
) -> Options:
    """The same under constraints. A small change in value says nothing there, so it ends no run."""
    ours = ("feasibility_tol", "multipliers", "tol", "ftol", "maxls")
    others = {name: value for name, value in options.items() if name not in ours}
    chosen = read_options(others, method, n, has_gradient=has_gradient, names_scheme=names_scheme)
    if (multipliers := options.get("multipliers")) is not None:
        multipliers = reals(multipliers, "`multipliers`").ravel().tolist()
    tolerance = number(options, "feasibility_tol")
    settings = replace(chosen.settings, feasibility_tolerance=tolerance, multipliers=multipliers)
    return replace(chosen, settings=settings)


def _trials(given: Mapping[str, Any]) -> int | None:
    try:
        return count(given, "maxls", 1)
    except ValueError as error:
        warn(f"mspg ignores `maxls`: {error}")
        return None


def read_steps(given: Any, name: str, n: int) -> list[float] | None:
    """A step for each variable."""
    if given is None:
        return None
    steps = np.abs(reals(given, f"`{name}`")).ravel()
    if steps.size not in (1, n) or not np.all((steps > 0) & np.isfinite(steps)):
        warn(f"mspg ignores `{name}`: it must be 1 or {n} finite steps that are not zero")
        return None
    return [float(step) for step in np.broadcast_to(steps, n)]


def number(given: Mapping[str, Any], name: str, least: int = 0) -> float | None:
    """An option that is one number."""
    if given.get(name) is None:
        return None
    value = reals(given[name], f"`{name}`")
    if value.size != 1 or not value.item() >= least:
        raise ValueError(f"`{name}` must be a number of at least {least}, not {given[name]!r}")
    return value.item()


def count(given: Mapping[str, Any], name: str, least: int = 0) -> int | None:
    """Limits are often written as 1e4 or as infinity."""
    value = number(given, name, least)
    return None if value is None else math.floor(min(value, sys.maxsize))
