"""What users of L-BFGS-B rely on: its other interface, its result, and the patch."""

import pickle
import threading

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose
from problems import ANSWER, ROSENBROCK, Recorded, bowl, rosenbrock
from scipy import optimize
from scipy.optimize import _lbfgsb_py, _minimize, fmin_l_bfgs_b, rosen, rosen_der
from scipy.optimize import minimize as imported_early

import mspg

START, BOUNDS = ROSENBROCK["x0"], ROSENBROCK["bounds"]


def is_patched():
    return "reason" in imported_early(**ROSENBROCK)


@pytest.mark.parametrize(
    "form",
    [
        {"func": rosen, "fprime": rosen_der},
        {"func": lambda x, k: (k * rosen(x), k * rosen_der(x)), "args": [1.0]},
        {"func": rosen, "approx_grad": True},
    ],
)
def test_fmin_l_bfgs_b_answers_as_scipys_does(form):
    expected = fmin_l_bfgs_b(x0=[START], bounds=BOUNDS, **form)
    func = Recorded(form["func"]) if "args" not in form else form["func"]
    x, value, info = mspg.fmin_l_bfgs_b(x0=[START], bounds=BOUNDS, **form | {"func": func})
    with mspg.patch_scipy():
        assert fmin_l_bfgs_b(x0=[START], bounds=BOUNDS, **form)[0].tolist() == x.tolist()
    assert_allclose([*x, value], [*expected[0], expected[1]], atol=1e-5)
    assert_allclose(info["grad"], expected[2]["grad"], atol=1e-3)
    assert (info.keys(), info["warnflag"]) == (expected[2].keys(), 0)
    assert info["task"].startswith("CONVERGENCE")
    assert "args" in form or info["funcalls"] == len(func.points)


def stop(x):
    raise StopIteration


@pytest.mark.parametrize(
    "given", [{"maxiter": 2}, {"maxfun": 3}, {"maxls": 1}, {"callback": stop}, {"factr": 1e15}]
)
def test_its_flags_are_scipys(given):
    flags = [f(rosen, START, rosen_der, **given)[2] for f in (fmin_l_bfgs_b, mspg.fmin_l_bfgs_b)]
    assert len({(info["warnflag"], info["task"].split(":")[0]) for info in flags}) == 1


def test_hess_inv_is_lbfgsbs_operator_and_has_learnt_the_curvature(minimize):
    hessian = np.array([[4.0, 1.0, 0.0], [1.0, 3.0, 1.0], [0.0, 1.0, 0.5]])
    result = minimize(lambda x: (x @ hessian @ x / 2, hessian @ x), [5, -3, 4], jac=True)
    operator = pickle.loads(pickle.dumps(result)).hess_inv
    assert isinstance(operator, optimize.LbfgsInvHessProduct)
    assert_allclose(operator.yk, operator.sk @ hessian, atol=1e-9)
    assert_allclose(operator.todense(), np.linalg.inv(hessian), rtol=0.2)
    assert "hess_inv" not in mspg.minimize(bowl, [0, 0, 0], method="spg2")


@pytest.mark.parametrize("n", [5, 70, 300])
def test_the_pairs_are_the_last_steps_in_order(n):
    points, options = [], {"maxcor": 3, "maxiter": 8}
    result = mspg.minimize(
        rosen, np.zeros(n), jac=rosen_der, callback=points.append, options=options
    )
    assert_allclose(result.hess_inv.sk, np.diff(points[-4:], axis=0))


def test_a_fixed_variable_has_no_differenced_derivative(minimize):
    problem = {"fun": bowl, "x0": [0, 1, 0], "bounds": [(None, None), (1, 1), (0, 1)]}
    assert_allclose(minimize(**problem).jac, optimize.minimize(**problem).jac, atol=1e-5)


def test_njev_counts_the_calls_of_jac(minimize):
    fun, jac = Recorded(lambda x: np.nan if x[1] < -0.05 else rosen(x)), Recorded(rosen_der)
    result = minimize(fun, [-1, 0], jac=jac)
    assert result.njev == len(jac.points) < len(fun.points) == result.nfev


def test_a_variable_with_no_effect_is_not_probed_far_for_a_gradient_tolerance(minimize):
    fun = Recorded(lambda x: (x[0] - 1) ** 2 + 3)
    assert minimize(fun, [0, 0], options={"gtol": 1e-5}).success
    assert np.abs(fun.points).max() < 10


@pytest.mark.parametrize("method", [mspg.scipy_method, "L-BFGS-B"])
def test_a_search_from_many_starts_goes_on_past_an_undefined_one(method):
    def fun(x):
        return np.inf if x[0] < 0 else (x[0] - 1) ** 2 + np.sin(5 * x[0])

    options = {"stepsize": 1.5, "rng": 0, "niter": 30, "minimizer_kwargs": {"method": method}}
    with mspg.patch_scipy():
        result = optimize.basinhopping(fun, 0.3, **options)
    assert result.minimization_failures > 0
    assert result.fun == pytest.approx(-0.99694, abs=1e-5)


def test_the_patch_nests_and_restores_on_any_exit():
    assert not is_patched()
    with mspg.patch_scipy():
        with pytest.raises(KeyboardInterrupt), mspg.patch_scipy():
            raise KeyboardInterrupt
        assert is_patched()
        assert "reason" not in optimize.minimize(**ROSENBROCK, method="TNC")
    assert not is_patched()


def test_patches_may_overlap_in_threads():
    seen, (has_begun, may_end) = [], (threading.Event(), threading.Event())

    def other():
        with mspg.patch_scipy():
            has_begun.set()
            may_end.wait()
            seen.append(is_patched())

    thread = threading.Thread(target=other)
    with mspg.patch_scipy():
        thread.start()
        has_begun.wait()
    may_end.set()
    thread.join()
    assert seen == [True]
    assert not is_patched()


def test_the_patch_keeps_the_callers_options_and_callback(capfd):
    values = []

    def callback(intermediate_result):
        values.append(intermediate_result.fun)
        if len(values) == 3:
            raise StopIteration

    with mspg.patch_scipy():
        assert optimize.minimize(**ROSENBROCK, options={"maxiter": 2, "disp": True}).nit == 2
        stopped = optimize.minimize(**ROSENBROCK, callback=callback)
        loose, tight = (optimize.minimize(**ROSENBROCK, tol=tol) for tol in (1e-1, 1e-12))
        assert optimize.minimize(**rosenbrock(jac="3-point")).success
        with pytest.raises(ValueError, match="maxls"):
            optimize.minimize(**ROSENBROCK, options={"maxls": 0})
    assert (stopped.status, stopped.nit, stopped.fun) == (99, 3, values[-1])
    assert loose.nfev < tight.nfev
    assert_allclose(tight.x, ANSWER, atol=1e-9)
    assert not capfd.readouterr().out


@pytest.mark.parametrize(
    ("owner", "name", "value", "cause"),
    [
        (scipy, "__version__", "1.10.1", "from 1.11"),
        (scipy, "__version__", "3.0.0.dev0", "knows SciPy 1"),
        (_lbfgsb_py, "_minimize_lbfgsb", None, "not where it was"),
        (_lbfgsb_py, "_minimize_lbfgsb", lambda fun, x0: None, "other parameters"),
        (_lbfgsb_py, "fmin_l_bfgs_b", lambda: None, "does not call"),
    ],
)
def test_an_unknown_scipy_is_refused_and_left_alone(monkeypatch, owner, name, value, cause):
    original = _minimize._minimize_lbfgsb
    monkeypatch.setattr(owner, name, value)
    with pytest.raises(RuntimeError, match=cause), mspg.patch_scipy():
        pass
    assert _minimize._minimize_lbfgsb is original
