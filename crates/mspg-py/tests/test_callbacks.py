"""The caller's code sees each iteration, can end the run, and cannot corrupt it."""

import itertools
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from problems import ROSENBROCK, Recorded, rosenbrock
from scipy.optimize import OptimizeResult, rosen, rosen_der


def assert_same_run(result, expected):
    assert_array_equal(result.x, expected.x)
    assert (result.fun, result.nit, result.nfev) == (expected.fun, expected.nit, expected.nfev)


def on_call(number, action, function):
    calls = itertools.count(1)

    def acting(x):
        if next(calls) == number:
            action()
        return function(x)

    return acting


def raising(error):
    def action():
        raise error

    return action


def test_both_forms_see_every_iteration_and_change_nothing(minimize):
    points, results = [], []
    plain = minimize(**ROSENBROCK)
    assert_same_run(minimize(**ROSENBROCK, callback=points.append), plain)
    minimize(
        **ROSENBROCK, callback=lambda *, intermediate_result: results.append(intermediate_result)
    )

    assert len(points) == plain.nit
    assert_array_equal(points[-1], plain.x)
    assert_array_equal([result.x for result in results], points)
    assert all(isinstance(each, OptimizeResult) and each.fun == rosen(each.x) for each in results)


def test_what_a_callback_returns_is_ignored(minimize):
    assert minimize(**ROSENBROCK, callback=lambda x: True).success


def test_stop_iteration_ends_the_run_with_scipys_status(minimize):
    result = minimize(**ROSENBROCK, callback=on_call(3, raising(StopIteration), id))
    assert (result.nit, result.status, result.success) == (3, 99, False)
    assert result.message == "`callback` raised `StopIteration`."
    assert result.fun == rosen(result.x) < rosen(ROSENBROCK["x0"])


@pytest.mark.parametrize("call", [1, 4])
@pytest.mark.parametrize(
    ("where", "kind"),
    [
        *itertools.product(["fun", "jac", "callback"], [ZeroDivisionError, ValueError, SystemExit]),
        ("fun", StopIteration),
        ("differences", ZeroDivisionError),
    ],
)
def test_an_exception_comes_through_unchanged(minimize, where, kind, call):
    error = kind("mine")
    failing = on_call(call, raising(error), rosen_der if where == "jac" else rosen)
    given = {"fun": failing, "jac": None} if where == "differences" else {where: failing}
    with pytest.raises(kind) as caught:
        minimize(**rosenbrock(**given))
    assert caught.value is error
    assert error.__context__ is None
    assert caught.traceback[-1].name == "action"


def test_ctrl_c_ends_the_run_at_once(minimize):
    fun = Recorded(on_call(5, lambda: signal.raise_signal(signal.SIGINT), rosen))
    # A shell starts its background jobs with the signal ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            minimize(**rosenbrock(fun=fun))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(fun.points) == 5


@pytest.mark.parametrize("jac", ["function", True, None])
def test_overwriting_x_changes_nothing(minimize, jac):
    def spoiling(function):
        def spoil(x):
            result = function(x)
            x[:] = np.nan
            return result

        return spoil

    def solve(wrap):
        fun = (lambda x: (rosen(x), rosen_der(x))) if jac is True else rosen
        gradient = wrap(rosen_der) if jac == "function" else jac
        return minimize(**rosenbrock(fun=wrap(fun), jac=gradient), callback=wrap(id))

    assert_same_run(solve(spoiling), solve(lambda function: function))


def test_arrays_that_the_caller_keeps_stay_as_they_were(minimize):
    start, copies = np.array([-1.2, 1.0]), []
    fun = Recorded(lambda x: copies.append(x.copy()) or rosen(x))
    minimize(**rosenbrock(fun=fun, x0=start))
    assert_array_equal(fun.points, copies)
    assert_array_equal(start, [-1.2, 1.0])


def test_one_buffer_can_carry_every_gradient(minimize):
    buffer = np.empty(2)
    result = minimize(**rosenbrock(jac=lambda x: np.positive(rosen_der(x), out=buffer)))
    assert_same_run(result, minimize(**ROSENBROCK))
    assert not np.shares_memory(result.jac, buffer)


def test_runs_nest_and_share_threads(minimize):
    alone = minimize(**ROSENBROCK)
    nested = rosenbrock(fun=on_call(3, lambda: minimize(**ROSENBROCK), rosen))
    assert_same_run(minimize(**nested), alone)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(lambda _: minimize(**ROSENBROCK), range(8)):
            assert_same_run(result, alone)
