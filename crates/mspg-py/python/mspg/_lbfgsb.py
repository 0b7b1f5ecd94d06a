"""The solver in L-BFGS-B's very place: with its default tolerances, and its other interface."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Vector
from ._bounds import BoundsLike
from ._minimize import scipy_method
from ._options import count
from ._scipy import OptimizeResult

_DEFAULTS: dict[str, Any] = {
    "ftol": 1e7 * sys.float_info.epsilon,
    "gtol": 1e-5,
    "maxiter": 15000,
    "maxfun": 15000,
}
# Programs look for these words at the start of a message.
_HEADINGS = {0: "CONVERGENCE", 1: "STOP", 2: "ABNORMAL", 99: "STOP"}


def stand_in(fun: Callable[..., Any], x0: ArrayLike, args: Any, **given: Any) -> OptimizeResult:
    """A run with L-BFGS-B's defaults, status codes and headings, and its error for `maxls`."""
    count(given, "maxls", 1)
    result: OptimizeResult = scipy_method(fun, np.ravel(x0), args, **(_DEFAULTS | given))
    result.message = f"{_HEADINGS[result.status]}: {result.message}"
    result.status = min(result.status, 2)
    return result


def fmin_l_bfgs_b(
    func: Callable[..., Any],
    x0: ArrayLike,
    fprime: Callable[..., Any] | None = None,
    args: Any = (),
    approx_grad: bool | int = 0,
    bounds: BoundsLike = None,
    m: int = 10,
    factr: float = 1e7,
    pgtol: float = 1e-5,
    epsilon: ArrayLike = 1e-8,
    iprint: int = -1,
    maxfun: int = 15000,
    maxiter: int = 15000,
    disp: int | None = None,
    callback: Callable[..., Any] | None = None,
    maxls: int = 20,
) -> tuple[Vector, float, dict[str, Any]]:
    """Minimise `func` within `bounds`, with the arguments of `scipy.optimize.fmin_l_bfgs_b`.

    ``func(x, *args)`` returns the value and the gradient, or only the value if there is `fprime`
    or `approx_grad`. `m`, `pgtol` and `epsilon` are `maxcor`, `gtol` and `eps` of `mspg.minimize`,
    and `factr` is its `ftol` in machine epsilons.

    Returns
    -------
    x, value, info
        `info` has `warnflag` (0 for success, 1 for a limit, otherwise 2), `task` (a message),
        `grad`, `funcalls` and `nit`.

    Examples
    --------
    >>> x, value, info = fmin_l_bfgs_b(lambda x: (x @ x, 2 * x), [3.0], bounds=[(1, 5)])
    >>> x.tolist(), info["warnflag"]
    ([1.0], 0)
    """
    result = stand_in(
        func,
        x0,
        tuple(args),
        jac=None if approx_grad else True if fprime is None else fprime,
        bounds=bounds,
        callback=callback,
        maxcor=m,
        ftol=factr * sys.float_info.epsilon,
        gtol=pgtol,
        eps=epsilon,
        maxfun=maxfun,
        maxiter=maxiter,
        maxls=maxls,
        iprint=iprint,
        disp=disp,
    )
    info = {
        "grad": result.jac,
        "task": result.message,
        "funcalls": result.nfev,
        "nit": result.nit,
        "warnflag": result.status,
    }
    return result.x, result.fun, info
