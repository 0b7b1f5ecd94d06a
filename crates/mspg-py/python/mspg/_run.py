"""One run of the solver, in the objective's precision, reported in SciPy's terms."""

import numpy as np

from . import _native
from ._arrays import Vector
from ._bounds import Sides, widen_to_single
from ._monitor import Monitor
from ._objective import Objective, SinglePrecisionError
from ._options import Options
from ._scipy import OptimizeResult

_MET_FTOL = "The value changes by no more than the tolerance. That alone does not prove a minimum."


def run(
    method: str,
    objective: Objective,
    start: Vector,
    sides: Sides,
    options: Options,
    monitor: Monitor,
) -> OptimizeResult:
    """Solves in float64, or starts again in float32 if the first value has that type."""
    settings: _native.Settings = {
        "method": method,
        "memory": options.maxcor,
        "gradient_tolerance": options.gtol,
        "max_iterations": options.maxiter,
        "max_evaluations": options.maxfun,
        "newton_memory": options.newton_memory,
        "steps": options.eps,
    }
    objective.refuses_single = options.maxfun != 1
    try:
        observe = monitor if monitor.is_needed else None
        outcome = _native.solve(
            (objective, objective.hessian),
            observe,
            start,
            sides,
            settings,
            has_gradient=objective.has_gradient,
            single=False,
        )
    except SinglePrecisionError:
        outcome = None
    # Outside the handler, so that the objective's own exceptions are not chained to ours.
    if outcome is None:
        settings["max_evaluations"] = options.maxfun and options.maxfun - objective.calls
        outcome = _solve_in_single(objective, start, sides, settings, monitor)

    status, reason, message = _verdict(outcome, options, monitor)
    if options.verbose:
        print(message)
    result = OptimizeResult(
        message=message,
        success=status == 0,
        status=status,
        reason=reason,
        fun=outcome["value"],
        x=outcome["x"],
        nit=outcome["iterations"],
        jac=outcome["gradient"],
        nfev=objective.calls,
        njev=outcome["gradients"],
        accuracy=outcome["accuracy"],
        undetermined=outcome["undetermined"],
    )
    if method == "newton":
        result.nhev = objective.hessian.calls if objective.hessian else 0
    return result


def _solve_in_single(
    objective: Objective,
    start: Vector,
    sides: Sides,
    settings: "_native.Settings",
    monitor: Monitor,
) -> "_native.Outcome":
    def clip(x: Vector) -> Vector:
        return np.clip(x, *sides)

    def observe(number: int, x: Vector, value: float, gradient: Vector, norm: float) -> bool:
        return monitor(number, clip(x), value, gradient, norm)

    hessian = objective.hessian
    outcome = _native.solve(
        (lambda x: objective(clip(x)), (lambda x: hessian(clip(x))) if hessian else None),
        observe if monitor.is_needed else None,
        clip(start),
        widen_to_single(sides),
        settings,
        has_gradient=objective.has_gradient,
        single=True,
    )
    outcome["x"] = clip(outcome["x"])
    return outcome


def _verdict(
    outcome: "_native.Outcome", options: Options, monitor: Monitor
) -> tuple[int, str, str]:
    """L-BFGS-B's status code, a label and a sentence."""
    reason, message = outcome["reason"], outcome["message"]
    if monitor.interrupted:
        return 99, "stopped", "`callback` raised `StopIteration`."
    if reason == "converged":
        return 0, reason, message
    # At a minimum where no step changes the value, any tolerance on that change is met.
    value_tolerance = options.tol if options.ftol is None else options.ftol
    if monitor.met_ftol or (outcome["accuracy"] is not None and value_tolerance):
        return 0, "ftol", _MET_FTOL
    return (1 if reason in ("iteration limit", "evaluation limit") else 2), reason, message
