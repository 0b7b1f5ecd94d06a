"""The solvers, each with its own stopping tests, as a user of SciPy calls them."""

import math
import time
import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from ..judge import MAX_EVALUATIONS
from ..problem import Vector
from .problem import Evaluation, Problem

LABELS = {"auto": "mspg", "slsqp": "SLSQP", "trust-constr": "trust-constr"}
BASELINE = "slsqp"
# It takes milliseconds an iteration, so it runs on less and under a time limit.
SLOW = "trust-constr"
SLOW_SECONDS = 1.0

Claim = Literal["success", "infeasible", "gave up", "evaluations", "time"]

_OPTIONS = {"slsqp": {"maxiter": 1000}, "trust-constr": {"maxiter": 3000}}
# The nearest that SciPy has: "Inequality constraints incompatible", and "Constraint violation
# exceeds 'gtol'".
_INFEASIBLE_STATUS = {"slsqp": 4, "trust-constr": 4}


@dataclass(frozen=True)
class Answer:
    """What a solver says, and the point that it returns, if it returns."""

    claim: Claim
    evaluations: int
    x: Vector | None = None
    remark: str = ""


def solve(problem: Problem, solver: str, seconds: float = math.inf) -> Answer:
    """Runs the solver with this key in `LABELS`, for at most `seconds` of processor time."""
    method: Any = solver
    if solver not in _OPTIONS:
        import mspg  # Here, so that SciPy's solvers run without the compiled package.

        method = mspg.scipy_method
    watch = _Watch(problem, time.process_time() + seconds)
    try:
        # trust-constr warns of every linear constraint.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = minimize(
                lambda x: watch(x).value,
                problem.start.copy(),
                jac=lambda x: watch(x).gradient.copy(),
                bounds=_bounds(problem),
                constraints=_constraints(problem, watch),
                method=method,
                options=dict(_OPTIONS.get(solver, {})),
            )
    except _Stopped as stopped:
        return Answer(stopped.claim, len(watch.points))
    except ValueError as refusal:
        return Answer("gave up", len(watch.points), remark=str(refusal))

    claim: Claim = "success" if result.success else "gave up"
    if result.get("reason") == "infeasible" or result.status == _INFEASIBLE_STATUS.get(solver):
        # A success stays one, so that it cannot escape the judge.
        claim = "success" if result.success else "infeasible"
    return Answer(claim, len(watch.points), result.x, str(result.get("reason", result.message)))


class _Stopped(BaseException):
    """Ends a run from inside a function. Not an `Exception`, so that no solver catches it."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim


class _Watch:
    """Collects the distinct points at which any function or derivative is asked for."""

    def __init__(self, problem: Problem, deadline: float) -> None:
        self._problem = problem
        self._deadline = deadline
        self._last: tuple[bytes, Evaluation] | None = None
        self.points: set[bytes] = set()

    def __call__(self, x: Vector) -> Evaluation:
        if time.process_time() >= self._deadline:
            raise _Stopped("time")
        key = (x + 0.0).tobytes()  # The sum turns -0 into 0.
        if self._last is None or self._last[0] != key:
            if key not in self.points and len(self.points) >= MAX_EVALUATIONS:
                raise _Stopped("evaluations")
            self.points.add(key)
            self._last = key, self._problem.evaluate(x)
        return self._last[1]


def _bounds(problem: Problem) -> Any:
    # Even infinite bounds would move trust-constr from its SQP method to its barrier method.
    bounded = np.isfinite([problem.lower, problem.upper]).any()
    return Bounds(problem.lower, problem.upper) if bounded else None


def _constraints(problem: Problem, watch: _Watch) -> list[Any]:
    def block(rows: range, upper: float) -> Any:
        return NonlinearConstraint(
            lambda x: watch(x).constraints[rows], 0, upper, jac=lambda x: watch(x).jacobian[rows]
        )

    rows = range(len(problem.evaluate(problem.start).constraints))
    kinds = (rows[: problem.equalities], 0), (rows[problem.equalities :], math.inf)
    return [block(rows, upper) for rows, upper in kinds if rows]
