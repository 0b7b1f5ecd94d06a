"""The entry points that are like `scipy.optimize.minimize`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal

from numpy.typing import ArrayLike

from ._arrays import start_vector
from ._bounds import BoundsLike, to_sides
from ._constraints import named, read_constraint
from ._hessian import read_hessian
from ._monitor import Monitor
from ._objective import Objective
from ._options import read_constrained_options, read_options
from ._ranks import open_ranks
from ._run import run
from ._scipy import OptimizeResult
from ._settings import UNDEFINED_START

Jacobian = Callable[..., Any] | bool | Literal["2-point", "3-point", "cs"] | None


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: str | None = "auto",
    jac: Jacobian = None,
    hess: object = None,
    hessp: object = None,
    bounds: BoundsLike = None,
    constraints: object = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    comm: Any = None,
) -> OptimizeResult:
    """Minimise `fun` within `bounds` and `constraints`, as `scipy.optimize.minimize` does.

    Parameters
    ----------
    fun
        ``fun(x, *args)`` returns a number. `x` is a new float64 vector, never outside the bounds.
    x0
        The start, which is moved into the bounds if need be.
    args
        Further arguments of `fun`, `jac`, `hess` and `hessp`.
    method
        ``"auto"``, ``"newton"``, ``"mspg"`` or ``"spg2"``.
    jac
        ``jac(x, *args)`` returns the gradient. True means that `fun` returns
        ``(value, gradient)``. None, ``"2-point"`` and ``"3-point"`` ask for finite differences.
    hess, hessp
        For ``"newton"``: ``hess(x, *args)`` returns the Hessian as an array, a sparse matrix or a
        `LinearOperator`, or else ``hessp(x, p, *args)`` returns its product with `p`. With
        neither, it is differenced. Only a matrix's lower triangle is read. The other methods warn,
        and do not use them.
    bounds
        A `scipy.optimize.Bounds`, or ``(lower, upper)`` pairs with None for no bound. A single
        pair in a list serves every variable.
    constraints
        SciPy's dicts, `LinearConstraint` and `NonlinearConstraint`: one, a sequence, or a dict of
        them by name. They hold at a success, but not at every call. With any, `tol`, `ftol` and
        `maxls` have no effect.
    tol
        The default for `gtol`. The run also succeeds at a minimum where rounding hides the rest.
    callback
        ``callback(x)`` or ``callback(intermediate_result)``, called after each iteration. It may
        raise `StopIteration` to end the run.
    options
        gtol
            Converge when the projected gradient's max-norm is at most this. 0 runs until no step
            helps. By default the test does not depend on the units of `fun`.
        ftol
            Also stop when an iteration changes f by at most ``ftol * max(|f|, 1)``. Off by
            default, since that can happen far from a minimum. Without `jac`, the differences must
            also explain that change.
        eps, finite_diff_rel_step
            The step of the differences, or one for each variable: absolute, or as a share of the
            variable. By default `fun` sets them.
        workers
            A function like `map`, or a number of processes (-1 for all), for the differences of
            a gradient. Processes need a `fun` that can be pickled.
        maxiter, maxfun
            The most iterations, and the most calls of `fun`, differences included. Neither is ever
            exceeded. The defaults are 100,000 and no limit.
        maxls
            The most trials of one line search. A search that needs more ends the run.
        maxcor
            The number of correction pairs that ``"auto"`` keeps, up to 1000.
        newton_memory
            The most bytes for the model of ``"newton"``, beyond which it is a `MemoryError`. The
            default is 1 GiB, and 1 KiB for each variable.
        feasibility_tol
            The violation that a success may have, in each constraint's units. It is about 1e-8.
        multipliers
            Those of an earlier result, for a warm start.
        disp, iprint
            Print a line for each iteration.
    comm
        An mpi4py communicator, whose ranks all make this call. Each gives its slice of `x0` and of
        the bounds. `fun` returns the rank's share of the value, and `jac`, which is needed, the
        slice of the whole gradient. The result has the slice of `x`, and the whole value. It has
        no `hess_inv`, and only the first rank prints.

    Returns
    -------
    OptimizeResult
        With `x`, `fun`, `jac`, `nit`, `nfev`, `njev`, `success`, `message`, `reason` (a short
        label) and `status`: 0 for success, 1 for a limit, 99 for `StopIteration`, otherwise 2.
        `accuracy` is the estimated relative error in `x`, or None, and `undetermined` lists the
        variables that `fun` does not determine. ``"auto"`` adds `hess_inv`, where SciPy is
        installed, and ``"newton"`` adds `nhev`, the calls of `hess` or `hessp`. A fixed
        variable's entry in a differenced `jac` is NaN.

        Constraints add `constr_violation`, and the `multipliers` of ``f - multipliers @ c`` for
        their rows, in the order given. `active` lists the rows on a limit. If `reason` is
        ``"infeasible"``, `conflicting` lists those that cannot all hold. There is no `hess_inv`.

    Raises
    ------
    ValueError
        For bad input, or a start where `fun` or a constraint is not finite. An exception from any
        of the caller's functions comes through unchanged. The other ranks of `comm` then raise one
        that names the rank and the cause.

    Notes
    -----
    After a value that is NaN or infinite, the solver steps back and does not call `jac`, except
    under `comm`. An unknown option gives an `OptimizeWarning`. A constraint's `hess` and
    `finite_diff_rel_step` have no effect, and its `keep_feasible` gives a warning.

    Other threads run during the solver's own work, from 10,000 variables, or from 256 for Newton's
    method and least squares.

    Python may exit while a daemon thread is in the solver. Once every `atexit` hook has run, that
    thread stops for good when it next calls or returns from one of your functions, and exit waits
    up to a second for that. Before Python 3.14, on Linux with glibc, a longer call can abort the
    process. To avoid that, raise an exception from your function and join the thread before exit.

    Examples
    --------
    >>> result = minimize(lambda x: (x[0] - 2) ** 2 + (x[1] - 0.5) ** 2, [0, 0], bounds=[(0, 1)])
    >>> result.success, result.x.round(4).tolist()
    (True, [1.0, 0.5])
    """
    given = {"tol": tol, **(options or {})}
    result = _minimize(
        fun, x0, args, method, jac, (hess, hessp), bounds, constraints, callback, given, comm
    )
    if result.reason == UNDEFINED_START:
        raise ValueError(result.message)
    return result


# `Any` in two places lets this match the type that SciPy's stubs ask of a method.
def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    jac: Jacobian = None,
    hess: object = None,
    hessp: object = None,
    bounds: BoundsLike = None,
    constraints: object = (),
    callback: Callable[..., Any] | None = None,
    method: str = "auto",
    **options: Any,
) -> Any:
    """The solver as a `method` for `scipy.optimize.minimize`, in place of L-BFGS-B or SLSQP.

    The arguments and options are those of `mspg.minimize`. ``options={"method": "spg2"}`` chooses
    another of its methods. A start where `fun` is not finite gives ``success=False``, so that a
    search from many starts goes on.

    Examples
    --------
    >>> from scipy import optimize
    >>> result = optimize.minimize(optimize.rosen, [-1.2, 1], method=scipy_method)
    >>> result.success, result.x.round(4).tolist()
    (True, [1.0, 1.0])
    """
    return _minimize(
        fun, x0, args, method, jac, (hess, hessp), bounds, constraints, callback, options
    )


def _minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any,
    method: str | None,
    jac: Jacobian,
    hessians: tuple[object, object],
    bounds: BoundsLike,
    constraints: object,
    callback: Callable[..., Any] | None,
    options: Mapping[str, Any],
    comm: Any = None,
) -> OptimizeResult:
    with open_ranks(comm) as ranks:
        with ranks.together():
            name = "auto" if method is None else str(method).lower()
            start = start_vector(x0)
            objective = Objective(fun, jac, args)
            objective.hessian = read_hessian(name, *hessians, objective.args)
            given = [read_constraint(*own, len(start)) for own in named(constraints)]
            if given and comm is not None:
                raise ValueError("with `comm`, there can be no constraints but the bounds")
            chosen = (read_constrained_options if given else read_options)(
                options,
                name,
                len(start),
                has_gradient=objective.has_gradient,
                names_scheme=isinstance(jac, str),
            )
            if comm is not None and not objective.has_gradient:
                raise ValueError(
                    "with `comm`, give `jac`: finite differences cannot be distributed"
                )
            objective.always_calls_jac = comm is not None
            chosen = replace(chosen, verbose=chosen.verbose and ranks.is_first)
            sides, monitor = to_sides(bounds, len(start)), Monitor(callback, chosen)
        return run(objective, start, sides, chosen, monitor, ranks, given)
