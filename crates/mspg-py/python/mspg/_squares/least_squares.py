"""`scipy.optimize.least_squares`, by the library's Gauss-Newton steps."""

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Vector, start_vector
from .._bounds import Sides
from .._options import count, number, read_steps
from .._scipy import OptimizeResult
from .._settings import Settings
from .._workers import Call, open_workers
from .arguments import Unset, check_choice, read_sides, warn_of_tuning
from .jacobian import scale_rows
from .loss import Loss
from .monitor import Monitor, optimality
from .residuals import EvaluationLimitError, Residuals

_UNSET = Unset(1e-8)
# The library's tolerance on the step is a share, which has to be above rounding and below 1.
_STEP_TOLERANCES = (16 * sys.float_info.epsilon, 0.1)
_STATUSES = {"converged": 3, "iteration limit": 0}
_LIMIT = "The evaluation limit was reached. Try a larger `max_nfev`, or go on from this point."


def least_squares(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: Callable[..., Any] | str = "2-point",
    bounds: Any = (-np.inf, np.inf),
    method: str = "trf",
    ftol: float | None = _UNSET,
    xtol: float | None = 1e-8,
    gtol: float | None = _UNSET,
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
    """
    start = start_vector(x0)
    sides = read_sides(bounds, len(start))
    if np.all(sides[0] <= sides[1]) and np.any((start < sides[0]) | (start > sides[1])):
        raise ValueError("`x0` is outside the bounds")
    if not callable(jac):
        check_choice("jac", jac, ("2-point", "3-point", "cs"))
    check_choice("verbose", verbose, (0, 1, 2))
    warn_of_tuning(method, x_scale, tr_solver, tr_options)
    given = {"ftol": ftol, "xtol": xtol, "gtol": gtol, "max_nfev": max_nfev}
    given = {name: value for name, value in given.items() if value is not _UNSET}
    step = float(np.clip(number(given, "xtol") or 0, *_STEP_TOLERANCES))

    rest, cost = (tuple(args), kwargs or {}), Loss(loss, f_scale)
    residuals = Residuals(
        Call(fun, *rest), Call(jac, *rest) if callable(jac) else jac, cost, jac_sparsity, sides
    )
    residuals.shares = None if callable(jac) else read_steps(diff_step, "diff_step", len(start))
    residuals.most_calls = count(given, "max_nfev", 1)
    tolerances = number(given, "ftol"), number(given, "gtol")
    monitor = Monitor(residuals, sides, callback, tolerances, prints=verbose == 2)
    settings = Settings(
        "newton",
        residuals.has_jacobian,
        is_squares=True,
        step_tolerance=step,
        steps=residuals.shares,
        steps_are_relative=True,
    )
    with open_workers(workers, residuals.fun) as residuals.workers:
        result = _solve(settings, residuals, monitor, start, sides)
        point = residuals.at(result.x)
        residuals.finish(point)

    gradient = point.gradient()
    result.update(
        cost=point.cost,
        fun=point.residuals,
        jac=scale_rows(point.jacobian, cost.curvatures(point.residuals)),
        grad=gradient,
        optimality=optimality(point.x, gradient, sides),
        active_mask=np.where(point.x <= sides[0], -1, point.x >= sides[1]),
        nit=monitor.iterations,
        nfev=residuals.calls,
        njev=residuals.jacobians,
    )
    if verbose:
        print(f"{result.message}\n{result.nfev} evaluations, final cost {point.cost:.4e}.")
    return result


def _solve(
    settings: Settings, residuals: Residuals, monitor: Monitor, start: Vector, sides: Sides
) -> OptimizeResult:
    """The point, and how the run ended."""
    functions: _native.Functions = {
        "evaluate": residuals,
        "measure": residuals.measure,
        "probe": residuals.probe,
        "slopes": residuals.slopes,
        "hessian": residuals.gram,
        "observe": monitor,
    }
    try:
        outcome = settings.solve(functions, start, sides)
    except EvaluationLimitError:
        assert residuals.lowest, "the limit is at least 1"
        x, known, verdict = residuals.lowest.x, {}, (0, "evaluation limit", _LIMIT)
    else:
        x, reason = outcome["x"] if monitor.answer is None else monitor.answer, outcome["reason"]
        known = {"accuracy": outcome["accuracy"], "undetermined": outcome["undetermined"]}
        verdict = monitor.verdict or (_STATUSES.get(reason, -1), reason, outcome["message"])
    status, reason, message = verdict
    result = OptimizeResult(message=message, success=status > 0, status=status, reason=reason, x=x)
    result.update({"accuracy": None, "undetermined": []} | known)
    return result
