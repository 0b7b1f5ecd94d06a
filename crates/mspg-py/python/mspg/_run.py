"""One run of the solver, in the objective's precision, reported in SciPy's terms."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from . import _native
from ._arrays import Vector
from ._bounds import Sides, widen_to_single
from ._constraints import Constraint
from ._monitor import Monitor
from ._objective import Objective, SinglePrecisionError
from ._options import Options
from ._ranks import Ranks
from ._scipy import OptimizeResult, inverse_hessian
from ._settings import UNDEFINED_START, Settings
from ._solve import solve
from ._workers import open_workers

_MET_FTOL = "The value changes by no more than the tolerance. That alone does not prove a minimum."
# The library's step tolerance for float32.
_SINGLE = 3e-4


def run(
    objective: Objective,
    start: Vector,
    sides: Sides,
    options: Options,
    monitor: Monitor,
    ranks: Ranks,
    constraints: Sequence[Constraint] = (),
) -> OptimizeResult:
    """Solves, and fills in the result."""
    with open_workers(options.workers, objective.fun) as objective.workers:
        if constraints:
            outcome = _solve_constrained(objective, start, sides, options, monitor, constraints)
        else:
            outcome = _solve_in_precision(objective, start, sides, options.settings, monitor, ranks)
    monitor.interrupted, monitor.met_ftol = map(ranks.any, (monitor.interrupted, monitor.met_ftol))
    status, reason, message = _verdict(outcome, options, monitor)
    if options.verbose:
        print(message)
    if not objective.has_gradient:
        outcome["gradient"][sides[0] == sides[1]] = np.nan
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
        njev=objective.gradient_calls + outcome["gradients"],
        accuracy=outcome["accuracy"],
        undetermined=outcome["undetermined"],
    )
    result.update(outcome["constraints"] or {})
    if outcome["pairs"] and (operator := inverse_hessian(outcome["pairs"], len(start))) is not None:
        result.hess_inv = operator
    if options.settings.method == "newton":
        result.nhev = objective.hessian.calls if objective.hessian else 0
    return result


def _functions(objective: Objective, observe: Callable[..., bool] | None) -> "_native.Functions":
    hessian = objective.hessian
    return {
        "evaluate": objective,
        "probe": objective.probe if objective.workers else None,
        "hessian": (lambda x: hessian(objective.convert(x))) if hessian else None,
        "observe": observe,
    }


def _solve_in_precision(
    objective: Objective,
    start: Vector,
    sides: Sides,
    settings: Settings,
    monitor: Monitor,
    ranks: Ranks,
) -> "_native.Outcome":
    """Solves in float64, or starts again in float32 if the first value has that type."""

    def observe(number: int, x: Vector, value: float, gradient: Vector, norm: float) -> bool:
        return monitor(number, objective.convert(x), value, gradient, norm)

    functions = _functions(objective, observe if monitor.is_needed else None)
    calls = settings.max_evaluations

    def attempt(start: Vector, sides: Sides) -> "_native.Outcome":
        with ranks.together():
            outcome = solve(settings, functions, start, sides, ranks.comm)
            if ranks.comm is not None and outcome["reason"] == UNDEFINED_START:
                raise ValueError(outcome["message"])
        return outcome

    objective.refuses_single = calls != 1
    with contextlib.suppress(SinglePrecisionError):
        return attempt(start, sides)
    objective.convert = lambda x: np.clip(x, *sides)
    settings = replace(settings, is_single=True, max_evaluations=calls and calls - objective.calls)
    outcome = attempt(objective.convert(start), widen_to_single(sides))
    outcome["x"] = objective.convert(outcome["x"])
    return outcome


def _solve_constrained(
    objective: Objective,
    start: Vector,
    sides: Sides,
    options: Options,
    monitor: Monitor,
    constraints: Sequence[Constraint],
) -> "_native.Outcome":
    """Solves in float64, but again with a looser tolerance if the first value is a float32."""
    functions = _functions(objective, monitor.constrained if monitor.is_needed else None)
    settings, calls = options.settings, options.settings.max_evaluations
    objective.refuses_single = calls != 1
    with contextlib.suppress(SinglePrecisionError):
        return solve(settings, functions, start, sides, constraints=constraints)
    settings = replace(settings, step_tolerance=_SINGLE, max_evaluations=calls and calls - 1)
    return solve(settings, functions, start, sides, constraints=constraints)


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
