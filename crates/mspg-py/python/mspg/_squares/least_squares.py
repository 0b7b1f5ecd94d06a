"""`scipy.optimize.least_squares`, by the library's Levenberg-Marquardt method."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Vector, start_vector
from .._scipy import OptimizeResult
from .arguments import NO_BOUNDS, UNSET, read_sides, warn_of_method
from .monitor import optimality
from .solve import Ending, solve


def least_squares(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: Callable[..., Any] | str = "2-point",
    bounds: Any = NO_BOUNDS,
    method: str = "trf",
    ftol: float | None = UNSET,
    xtol: float | None = 1e-8,
    gtol: float | None = UNSET,
    x_scale: ArrayLike | None = None,
    loss: Callable[[Vector], Any] | str = "linear",
    f_scale: float = 1.0,
    diff_step: ArrayLike | None = None,
    tr_solver: str | None = None,
    tr_options: Mapping[str, Any] | None = None,
    jac_sparsity: Any = None,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Iterable[Any] = (),
    kwargs: Mapping[str, Any] | None = None,
    callback: Callable[..., Any] | None = None,
    workers: Any = None,
) -> OptimizeResult:
    """Minimise half the sum of the squares of ``fun(x, *args, **kwargs)``, within `bounds`.

    The arguments and the result's fields are those of `scipy.optimize.least_squares`, but:

    - By default a fit ends only on the library's own test, which does not depend on units. `xtol`
      is its tolerance. `ftol` and `gtol` apply if they are given.
    - `method`, `x_scale`, `tr_solver` and `tr_options` give a warning if they ask for anything
      but a trust region that is scaled by the Jacobian and solved by factoring.
    - Equal bounds fix a variable.
    - `status` is -1 where no minimum could be confirmed, and for a start with residuals that are
      not finite. `reason` and `message` say why.

    Notes
    -----
    A success has the `status` 3, or 2 by `ftol`, or 1 by `gtol`. A limit gives 0, and the
    callback's `StopIteration` -2. The result also has `nit`, `accuracy` and `undetermined`.

    ``xtol=None`` asks for all the digits. `gtol` means what it does in SciPy for that `method`.
    `max_nfev` has no default limit, and does not count differences. ``"2-point"`` and ``"3-point"``
    both give differences that choose their own steps. Rows that a masked array hides at the start
    are left out.

    A sparse `jac`, or `jac_sparsity`, gives a large fit a sparse factor. That is fastest if each
    dataset's rows are together. A row of the Jacobian may then have about 11,000 entries.

    Examples
    --------
    >>> result = least_squares(lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [-1.2, 1])
    >>> result.success, result.x.round(4).tolist()
    (True, [1.0, 1.0])
    """
    start = start_vector(x0)
    sides = read_sides(bounds, len(start))
    warn_of_method(method)
    options = (ftol, xtol, gtol, x_scale, loss, f_scale, diff_step, tr_solver, tr_options)
    others = (jac_sparsity, max_nfev, verbose, args, kwargs, callback, workers)
    ending = solve(fun, start, jac, sides, method, False, *options, *others)
    fit = ending.fit
    x, gradient = fit["x"], fit["gradient"] / 2
    return OptimizeResult(
        message=ending.message,
        success=ending.status > 0,
        status=ending.status,
        reason=ending.reason,
        x=x,
        accuracy=fit["accuracy"],
        undetermined=fit["undetermined"],
        cost=ending.cost,
        fun=fit["residuals"],
        jac=_jacobian(ending),
        grad=gradient,
        optimality=optimality(x, gradient, sides, method) if fit["jacobian"] else np.nan,
        active_mask=np.where(x <= sides[0], -1, x >= sides[1]),
        nit=fit["iterations"],
        nfev=fit["evaluations"],
        njev=fit["jacobians"],
    )


def _jacobian(ending: Ending) -> Any:
    """It is of the kind that the caller has given."""
    shape = len(ending.fit["residuals"]), len(ending.fit["x"])
    if ending.fit["jacobian"] is None:
        return np.full(shape, np.nan)
    entries, pattern = ending.fit["jacobian"]
    if pattern is None:
        return entries.reshape(shape, order="F")
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import aslinearoperator

    matrix = csc_array((entries, *(own.astype(np.intp) for own in pattern)), shape).tocsr()
    return aslinearoperator(matrix) if ending.has_operator else matrix
