"""L-BFGS-B's options, checked, and sorted into those that apply and those that do not."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import reals
from ._scipy import warn

_KNOWN = (
    "tol",
    "gtol",
    "ftol",
    "maxiter",
    "maxfun",
    "maxcor",
    "eps",
    "disp",
    "iprint",
    "newton_memory",
)
_ABOUT_DIFFERENCES = {
    "finite_diff_rel_step": "give the steps as `eps`, or leave them to the objective",
    "workers": "the differences are taken one at a time",
}


@dataclass(frozen=True)
class Options:
    """The options that apply. None leaves the library's default."""

    tol: float | None
    gtol: float | None
    ftol: float | None
    maxiter: int | None
    maxfun: int | None
    maxcor: int | None
    newton_memory: int | None
    eps: list[float] | None
    has_gradient: bool
    verbose: bool


def read_options(options: Mapping[str, Any], n: int, *, has_gradient: bool) -> Options:
    """Checks the values, and warns of each option that has no effect."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name in _ABOUT_DIFFERENCES:
            if not has_gradient:
                warn(f"mspg ignores `{name}`: {_ABOUT_DIFFERENCES[name]}")
        elif name == "maxls":
            warn("mspg ignores `maxls`: a search goes on while a step can help; set `maxfun`")
        elif name not in _KNOWN:
            warn(f"Unknown solver options: {name}. mspg takes {', '.join(_KNOWN)}")

    tol, gtol = _number(given, "tol", 0), _number(given, "gtol", 0)
    return Options(
        tol=tol,
        gtol=tol if gtol is None else gtol,
        ftol=_number(given, "ftol", 0),
        maxiter=_count(given, "maxiter", 0),
        maxfun=_count(given, "maxfun", 1),
        maxcor=_count(given, "maxcor", 1),
        newton_memory=_count(given, "newton_memory", 0),
        eps=None if has_gradient or "eps" not in given else _steps(given["eps"], n),
        has_gradient=has_gradient,
        verbose=bool(given["disp"] > 0 if "disp" in given else given.get("iprint", -1) >= 0),
    )


def _steps(eps: Any, n: int) -> list[float] | None:
    steps = np.abs(reals(eps, "`eps`")).ravel()
    if steps.size not in (1, n) or not np.all((steps > 0) & np.isfinite(steps)):
        warn(f"mspg ignores `eps`: it must be 1 or {n} finite steps that are not zero")
        return None
    return [float(step) for step in np.broadcast_to(steps, n)]


def _number(given: Mapping[str, Any], name: str, least: int) -> float | None:
    if name not in given:
        return None
    number = reals(given[name], f"`{name}`")
    if number.size != 1 or not number.item() >= least:
        raise ValueError(f"`{name}` must be a number of at least {least}, not {given[name]!r}")
    return number.item()


def _count(given: Mapping[str, Any], name: str, least: int) -> int | None:
    """Limits are often written as 1e4 or as infinity."""
    number = _number(given, name, least)
    return None if number is None else math.floor(min(number, sys.maxsize))
