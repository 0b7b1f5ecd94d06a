"""SciPy's forms of constraints, as the compiled solver takes them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Vector, reals
from ._hessian import Entries, entries
from ._scipy import warn

# One limit for all the rows, or one for each.
Side = float | list[float]

_FORMS = "a dict, a LinearConstraint or a NonlinearConstraint"


@dataclass(frozen=True)
class Constraint:
    """`lower <= c(x) <= upper`, where `c` is a function or else a matrix."""

    name: str
    lower: Side
    upper: Side
    # It gives the values, with the entries of their Jacobian if it `has_jacobian`.
    function: Callable[[Vector], Any] | None = None
    has_jacobian: bool = False
    # Those of the matrix, or of the pattern of a Jacobian that is to be differenced.
    entries: Entries | None = None
    # A function's are not known until it is called.
    rows: int = 0


def named(constraints: Any) -> list[tuple[str, Any]]:
    """Each of one constraint, a sequence of them, or a dict of them by name."""
    if constraints is None:
        return []
    is_mapping = isinstance(constraints, Mapping)
    if is_mapping and all(map(_is_form, constraints.values())):
        return [(str(name), own) for name, own in constraints.items()]
    given = constraints if np.iterable(constraints) and not is_mapping else [constraints]
    return [(f"constraint {k}", own) for k, own in enumerate(given)]


def _is_form(given: Any) -> bool:
    return isinstance(given, Mapping) or (hasattr(given, "lb") and hasattr(given, "ub"))


def read_constraint(name: str, given: Any, n: int) -> Constraint:
    """For `n` variables."""
    if not _is_form(given):
        raise ValueError(f"`{name}` must be {_FORMS}, not {type(given).__name__}")
    lower, upper = _limits(name, given)
    fun, jac, args = functions(given)
    if not isinstance(given, Mapping) and not hasattr(given, "fun"):
        # A `Bounds` has no matrix.
        matrix = _matrix(given.A if hasattr(given, "A") else np.eye(n), None, n, f"`{name}`")
        return Constraint(name, lower, upper, entries=entries(matrix), rows=matrix.shape[0])
    if not callable(fun):
        raise ValueError(f"the `fun` of `{name}` must be a function, not {fun!r}")

    def function(x: Vector) -> Vector:
        return values(fun(x, *args), name)

    def with_jacobian(x: Vector) -> tuple[Vector, Entries | None]:
        own = function(x.copy())
        # The solver backs away from such a point, so its Jacobian need not exist.
        if not np.isfinite(own).all():
            return own, None
        return own, entries(_matrix(jac(x, *args), len(own), n, f"the Jacobian of `{name}`"))

    if callable(jac):
        return Constraint(name, lower, upper, with_jacobian, has_jacobian=True)
    if jac is not None and jac is not False and str(jac) not in ("2-point", "3-point", "cs"):
        raise ValueError(f"the `jac` of `{name}` must be a function or None, not {jac!r}")
    if (pattern := getattr(given, "finite_diff_jac_sparsity", None)) is not None:
        pattern = entries(_matrix(pattern, None, n, f"the sparsity of `{name}`"))
    return Constraint(name, lower, upper, function, entries=pattern)


def functions(given: Any) -> tuple[Any, Any, tuple[Any, ...]]:
    """The `fun` and the `jac` of any form, which may be None, and their further arguments."""
    if not isinstance(given, Mapping):
        return getattr(given, "fun", None), getattr(given, "jac", None), ()
    args = given.get("args", ())
    return given.get("fun"), given.get("jac"), tuple(args) if np.iterable(args) else (args,)


def _limits(name: str, given: Any) -> tuple[Side, Side]:
    """The solver checks their values."""
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq"):
            cause = f"must be 'eq' or 'ineq', not {given.get('type')!r}"
            raise ValueError(f"the `type` of `{name}` {cause}")
        return 0.0, 0.0 if kind == "eq" else math.inf
    if np.any(getattr(given, "keep_feasible", False)):
        warn(f"mspg ignores `keep_feasible` of `{name}`: only the bounds hold at every evaluation")
    lower, upper = (reals(own, f"the limits of `{name}`").ravel() for own in (given.lb, given.ub))
    return (
        lower.item() if lower.size == 1 else lower.tolist(),
        upper.item() if upper.size == 1 else upper.tolist(),
    )


def values(returned: Any, name: str) -> Vector:
    """What a constraint's function returned, as a vector."""
    return reals(returned, f"the value of `{name}`").ravel()


def _matrix(given: Any, rows: int | None, n: int, what: str) -> Any:
    """An array or a sparse matrix of `n` columns. A single row or column may be a vector."""
    matrix = given if hasattr(given, "tocoo") else reals(given, what)
    if matrix.ndim < 2:
        matrix = matrix.reshape((-1, 1) if n == 1 else (1, -1))
    if matrix.ndim != 2 or matrix.shape[1] != n or rows not in (None, matrix.shape[0]):
        needed = f"{n} columns" if rows is None else f"shape {(rows, n)}"
        raise ValueError(f"{what} has shape {matrix.shape}, but needs {needed}")
    return matrix
