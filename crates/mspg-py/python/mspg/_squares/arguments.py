"""The arguments of `least_squares` that need more than a line of checking."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from .._arrays import reals
from .._bounds import Sides, to_sides
from .._scipy import warn


class Unset(float):
    """SciPy's default for a tolerance, told apart from the same number that a caller gives."""


UNSET = Unset(1e-8)
NO_BOUNDS = (-np.inf, np.inf)


def read_sides(bounds: Any, n: int) -> Sides:
    """A `Bounds`, or a pair of the lower bounds and the upper."""
    if bounds is NO_BOUNDS:
        return np.full(n, -np.inf), np.full(n, np.inf)
    if not hasattr(bounds, "lb"):
        if not (hasattr(bounds, "__len__") and len(bounds) == 2):
            raise ValueError("`bounds` must be a Bounds object, or the pair (lower, upper)")
        bounds = SimpleNamespace(lb=np.asarray(bounds[0]), ub=np.asarray(bounds[1]))
    return to_sides(bounds, n)


def check_choice(name: str, given: Any, choices: tuple[Any, ...]) -> None:
    """Raises unless it is one of them."""
    if isinstance(given, np.ndarray) or given not in choices:
        raise ValueError(f"`{name}` must be one of {choices}, not {given!r}")


def warn_of_method(method: Any) -> None:
    """There is only one here."""
    check_choice("method", method, ("trf", "dogbox", "lm"))
    if method != "trf":
        warn("mspg ignores `method`, but for the meaning of `gtol`: it has one method")


def warn_of_tuning(x_scale: Any, tr_solver: Any, tr_options: Any) -> None:
    """These tune SciPy's algorithms."""
    check_choice("tr_solver", tr_solver, (None, "exact", "lsmr"))
    is_by_jacobian = x_scale is None or (isinstance(x_scale, str) and x_scale == "jac")
    if not is_by_jacobian and not (reals(x_scale, "`x_scale`") > 0).all():
        raise ValueError(f"`x_scale` must be 'jac' or positive, not {x_scale!r}")
    for name, is_ignored, reason in (
        ("x_scale", not is_by_jacobian, "it always scales by the Jacobian"),
        ("tr_solver", tr_solver == "lsmr", "it factors the Jacobian, or a sparse one's J'J"),
        ("tr_options", bool(tr_options), "its steps have no options"),
    ):
        if is_ignored:
            warn(f"mspg ignores `{name}`: {reason}")
