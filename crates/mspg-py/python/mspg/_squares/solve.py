"""What `least_squares` and `curve_fit` share: their options, and the call to the solver."""

import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .. import _native
from .._arrays import Vector, reals
from .._bounds import Sides
from .._options import count, number, read_steps
from .._workers import Call, open_workers
from .arguments import UNSET, check_choice, warn_of_tuning
from .loss import OwnLoss
from .monitor import Monitor
from .problem import Problem, Reader

# The library's tolerance on the step is a share, which has to be above rounding and below 1.
_STEP_TOLERANCES = (16 * sys.float_info.epsilon, 0.1)
_STATUSES = {"converged": 3, "iteration limit": 0, "evaluation limit": 0}


@dataclass
class Ending:
    """The solver's result, and its verdict in SciPy's terms."""

    fit: "_native.Fit"
    cost: float
    status: int
    reason: str
    message: str
    has_operator: bool


def solve(
    fun: Callable[..., Any],
    start: Vector,
    jac: Callable[..., Any] | str,
    sides: Sides,
    method: str,
    wants_covariance: bool,
    /,
    ftol: float | None = UNSET,
    xtol: float | None = 1e-8,
    gtol: float | None = UNSET,
    x_scale: Any = None,
    loss: Callable[[Vector], Any] | str = "linear",
    f_scale: float = 1.0,
    diff_step: Any = None,
    tr_solver: str | None = None,
    tr_options: Mapping[str, Any] | None = None,
    jac_sparsity: Any = None,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Iterable[Any] = (),
    kwargs: Mapping[str, Any] | None = None,
    callback: Callable[..., Any] | None = None,
    workers: Any = None,
) -> Ending:
    """The options are those of `least_squares`."""
    if not callable(jac):
        check_choice("jac", jac, ("2-point", "3-point", "cs"))
    check_choice("verbose", verbose, (0, 1, 2))
    warn_of_tuning(x_scale, tr_solver, tr_options)
    given = {"ftol": ftol, "xtol": xtol, "gtol": gtol, "max_nfev": max_nfev}
    given = {name: value for name, value in given.items() if value is not UNSET}
    rest, scale = (tuple(args), kwargs or {}), _read_scale(f_scale)
    if any(rest):
        fun, jac = Call(fun, *rest), Call(jac, *rest) if callable(jac) else jac
    own_loss = OwnLoss(loss, scale) if callable(loss) else None

    def cost_of(value: float) -> float:
        return (value + (own_loss.offset if own_loss else 0)) / 2

    tolerances = number(given, "ftol"), number(given, "gtol")
    monitor = Monitor(sides, method, cost_of, callback, *tolerances, prints=verbose == 2)
    least, most = _STEP_TOLERANCES
    with open_workers(workers, fun) as pool:
        reader = Reader(fun, jac, jac_sparsity, len(start), pool)
        problem = Problem(
            fun=fun,
            read=reader.residuals,
            jac=reader.jacobian if callable(jac) else None,
            complex_steps=reader.complex_steps if jac == "cs" else None,
            sparsity=None if jac_sparsity is None else reader.pattern,
            map=reader.map if pool else None,
            loss=own_loss or str(loss),
            f_scale=scale,
            steps=None if callable(jac) else read_steps(diff_step, "diff_step", len(start)),
            step_tolerance=min(max(number(given, "xtol") or 0, least), most),
            max_evaluations=count(given, "max_nfev", 1),
            observe=monitor if monitor.is_needed else None,
            wants_covariance=wants_covariance,
        )
        fit = _native.fit(problem, start, sides)
    verdict = monitor.verdict or (_STATUSES.get(fit["reason"], -1), fit["reason"], fit["message"])
    ending = Ending(fit, cost_of(fit["value"]), *verdict, reader.is_operator)
    if verbose:
        print(f"{ending.message}\n{fit['evaluations']} evaluations, final cost {ending.cost:.4e}.")
    return ending


OPTIONS = frozenset(
    name
    for name, parameter in inspect.signature(solve).parameters.items()
    if parameter.kind is not parameter.POSITIONAL_ONLY
)


def _read_scale(f_scale: Any) -> float:
    scale = reals(f_scale, "`f_scale`")
    if scale.size != 1 or not 1e-150 <= scale.item() <= 1e150:
        raise ValueError(f"`f_scale` must be a number from 1e-150 to 1e150, not {f_scale!r}")
    return scale.item()
