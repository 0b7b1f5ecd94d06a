"""The solvers, each with its own tests and limits turned off, so that the judge ends the run."""

from typing import Any

from scipy.optimize import Bounds, minimize

from .judge import MAX_EVALUATIONS, Solver
from .problem import Objective, Problem

LABELS = {"auto": "Auto", "newton": "Newton", "mspg": "MSPG", "spg2": "SPG2", "lbfgsb": "L-BFGS-B"}
BASELINE = "lbfgsb"
# It runs only where a problem has a Hessian.
NEWTON = "newton"

_UNLIMITED = {"gtol": 0, "ftol": 0, "maxiter": 2 * MAX_EVALUATIONS, "maxfun": 2 * MAX_EVALUATIONS}


def solver(name: str) -> Solver:
    """The solver with this key in `LABELS`. All are called through SciPy, in the same way."""
    import mspg  # Here, so that reports can be made without the compiled package.

    method: Any = "L-BFGS-B" if name == BASELINE else mspg.scipy_method
    options: Any = _UNLIMITED if name == BASELINE else {**_UNLIMITED, "method": name}

    def solve(objective: Objective, problem: Problem) -> str:
        bounds = Bounds(problem.lower, problem.upper)
        try:
            result = minimize(
                objective,
                problem.start,
                jac=True,
                hess=problem.hessian if name == NEWTON else None,
                bounds=bounds,
                method=method,
                options=options,
            )
        except ValueError as refusal:
            return str(refusal)
        return str(result.get("reason", result.message))

    return solve
