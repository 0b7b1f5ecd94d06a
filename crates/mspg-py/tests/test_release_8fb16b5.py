"""Calls that release 8fb16b5 added. Never edit them: if one fails, a user's program fails too."""

import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod
from scipy.sparse.linalg import aslinearoperator

import mspg

# Rosenbrock's function, with its minimum cut off.
X0, BOX, CORNER = [-1.2, 1.0], [(-2, 0.5), (-2, 2)], [0.5, 0.25]

# A decay, with an outlier in row 4. The offset ends on its upper bound. The answers come from
# Newton's method in 60 digits, outside this library.
T = np.arange(8.0)
Y = np.array([5.6, 3.5, 2.4, 1.6, 2.1, 0.9, 0.7, 0.6])
P0, SIDES = [4.0, 1.0, 0.1], (0, [10, 10, 0.25])
PLAIN, COST = [5.1661743093, 0.3922606892, 0.25], 0.8004958959 / 2
ROBUST = {"huber": [5.2404794636, 0.4283222335, 0.25], "cauchy": [5.2743270804, 0.4412207211, 0.25]}

# The line is 1.1 + 1.1 t, with a variance of 1.35.
LINE_T, LINE_Y = [0.0, 1.0, 2.0, 3.0], [1.0, 3.0, 2.0, 5.0]
INVERSE = np.array([[0.7, -0.3], [-0.3, 0.2]])


def near(found, expected, tolerance=1e-4):
    assert_allclose(found, expected, rtol=0, atol=tolerance)


def decay(p, t=T, *, y=Y):
    return p[0] * np.exp(-p[1] * t) + p[2] - y


def decay_jacobian(p, t=T, *, y=Y):
    fall = np.exp(-p[1] * t)
    return np.column_stack([fall, -t * p[0] * fall, np.ones_like(t)])


def line(t, intercept, slope):
    return intercept + slope * t


def line_jacobian(t, intercept, slope):
    return np.column_stack([np.ones_like(t), t])


def fit(**arguments):
    return mspg.least_squares(decay, P0, **{"bounds": SIDES} | arguments)


def stop(x):
    raise StopIteration


def verdict(result):
    assert isinstance(result.message, str)
    return result.success, result.status, result.reason


@pytest.fixture
def quiet():
    """An argument that is ignored with a warning may come to be honoured."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mspg.OptimizeWarning)
        yield


@pytest.mark.parametrize(
    "given",
    [
        {"hess": rosen_hess},
        {"hess": lambda x: scipy.sparse.csr_matrix(np.tril(rosen_hess(x)))},
        {"hess": lambda x: aslinearoperator(rosen_hess(x))},
        {"hessp": rosen_hess_prod},
        {"hess": "2-point"},
        {"hess": "3-point"},
        {},
    ],
)
def test_newtons_method_takes_every_kind_of_hessian(given):
    shared = {"jac": rosen_der, "bounds": BOX, **given}
    options = {"method": "newton", "newton_memory": 1 << 24}
    for result in (
        mspg.minimize(rosen, X0, method="newton", comm=None, **shared),
        scipy.optimize.minimize(rosen, X0, method=mspg.scipy_method, options=options, **shared),
    ):
        assert verdict(result) == (True, 0, "converged")
        near(result.x, CORNER)
        assert (result.nhev > 0) == any(map(callable, given.values()))


def test_a_hessian_is_given_the_further_arguments():
    first = (lambda x, c: np.cosh(x[0] - c), [0.0], (2.0,), "newton", lambda x, c: np.sinh(x - c))
    near(mspg.minimize(*first, lambda x, c: np.diag(np.cosh(x - c))).x, [2])
    near(mspg.minimize(*first, None, lambda x, p, c: np.cosh(x - c) * p).x, [2])


def test_too_little_memory_for_newton_is_a_memory_error():
    with pytest.raises(MemoryError):
        mspg.minimize(rosen, X0, method="newton", jac=rosen_der, options={"newton_memory": 1})


def test_the_result_has_its_new_fields():
    result = mspg.minimize(
        lambda x: (np.cosh(x[0] - 2), [np.sinh(x[0] - 2), 0]), [1.0, 1.0], jac=True
    )
    assert result.accuracy < 1e-4
    assert result.undetermined == [1]
    assert result.hess_inv.todense().shape == (2, 2)
    assert (result.hess_inv @ np.ones(2)).shape == (2,)


@pytest.mark.parametrize(
    "options",
    [
        {"eps": 1e-7},
        {"eps": [1e-7, 1e-7]},
        {"finite_diff_rel_step": 1e-7},
        {"finite_diff_rel_step": [1e-7, 1e-7]},
        {"workers": map},
        {"workers": 1},
        {"maxls": 50},
    ],
)
def test_the_new_options_are_taken_without_a_warning(options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", mspg.OptimizeWarning)
        near(mspg.minimize(rosen, X0, bounds=BOX, options=options).x, CORNER)


def test_the_new_reasons_keep_their_status():
    undefined = scipy.optimize.minimize(lambda x: np.nan, [0.0], method=mspg.scipy_method)
    assert verdict(undefined) == (False, 2, "undefined start")
    # The gradient has the wrong sign, so no first trial is accepted.
    cut = mspg.minimize(lambda x: (x @ x, -2 * x), [1.0], jac=True, options={"maxls": 1})
    assert verdict(cut) == (False, 2, "search limit")


@pytest.mark.skipif("MSPG_MPIRUN" not in os.environ, reason="there is no MPI launcher")
def test_variables_are_spread_over_a_communicator():
    program = """
import mspg, numpy as np
from mpi4py import MPI
rank = MPI.COMM_WORLD.rank
share = lambda x: (np.cosh(x - 3 * rank).sum(), np.sinh(x - 3 * rank))
result = mspg.minimize(share, [1.0, 1.0], jac=True, bounds=[(-1, 2)], comm=MPI.COMM_WORLD)
assert result.success and np.allclose(result.x, 2 * rank, atol=1e-4), result
assert np.isclose(result.fun, 2 + 2 * np.cosh(1)), result
"""
    launcher = [*os.environ["MSPG_MPIRUN"].split(), "-n", "2"]
    command = [*launcher, sys.executable, "-m", "mpi4py", "-c", program]
    subprocess.run(command, timeout=300, check=True)


def test_fmin_l_bfgs_b_keeps_its_names_and_places():
    arguments = {
        "func": lambda x, scale: scale * rosen(x),
        "x0": X0,
        "fprime": lambda x, scale: scale * rosen_der(x),
        "args": (2.0,),
        "approx_grad": 0,
        "bounds": BOX,
        "m": 5,
        "factr": 10.0,
        "pgtol": 1e-6,
        "epsilon": 1e-8,
        "iprint": -1,
        "maxfun": 9999,
        "maxiter": 999,
        "disp": None,
        "callback": lambda x: None,
        "maxls": 50,
    }
    for x, value, info in mspg.fmin_l_bfgs_b(**arguments), mspg.fmin_l_bfgs_b(*arguments.values()):
        near([*x, value], [*CORNER, 0.5])
        near(info["grad"], 2 * rosen_der(x), 1e-12)
        assert info["warnflag"] == 0
        assert info["task"].startswith("CONVERGENCE")
        assert min(info["funcalls"], info["nit"]) > 0


def test_fmin_l_bfgs_b_keeps_its_gradients_and_flags():
    near(mspg.fmin_l_bfgs_b(lambda x: (rosen(x), rosen_der(x)), X0, bounds=BOX)[0], CORNER, 1e-3)
    near(mspg.fmin_l_bfgs_b(rosen, X0, approx_grad=True, bounds=BOX)[0], CORNER, 1e-3)
    info = mspg.fmin_l_bfgs_b(rosen, X0, rosen_der, maxiter=1)[2]
    assert (info["warnflag"], info["task"][:4]) == (1, "STOP")
    info = mspg.fmin_l_bfgs_b(lambda x: (np.nan, x), X0)[2]
    assert (info["warnflag"], info["task"][:8]) == (2, "ABNORMAL")


def test_the_patch_nests_and_ends():
    def run():
        return scipy.optimize.minimize(rosen, X0, jac=rosen_der, bounds=BOX, method="L-BFGS-B")

    with mspg.patch_scipy():
        with mspg.patch_scipy():
            near(scipy.optimize.fmin_l_bfgs_b(rosen, X0, rosen_der, bounds=BOX)[0], CORNER, 1e-3)
        assert run().reason in ("converged", "ftol")
        near(run().x, CORNER, 1e-3)
    assert "reason" not in run()


def test_least_squares_keeps_its_names_places_and_fields():
    arguments = {
        "fun": lambda p, t, *, y: decay(p, t, y=y),
        "x0": P0,
        "jac": lambda p, t, *, y: decay_jacobian(p, t),
        "bounds": SIDES,
        "method": "trf",
        "ftol": None,
        "xtol": 1e-8,
        "gtol": None,
        "x_scale": "jac",
        "loss": "linear",
        "f_scale": 1.0,
        "diff_step": None,
        "tr_solver": "exact",
        "tr_options": {},
        "jac_sparsity": None,
        "max_nfev": 9999,
        "verbose": 0,
        "args": (T,),
        "kwargs": {"y": Y},
        "callback": lambda x: None,
        "workers": None,
    }
    for result in mspg.least_squares(**arguments), mspg.least_squares(*arguments.values()):
        assert isinstance(result, mspg.OptimizeResult)
        assert verdict(result) == (True, 3, "converged")
        near([*result.x, result.cost], [*PLAIN, COST], 1e-6)
        near(result.fun, decay(result.x), 1e-12)
        near(result.jac, decay_jacobian(result.x), 1e-12)
        near(result.grad, result.jac.T @ result.fun, 1e-12)
        assert (result.x[2], result.active_mask.tolist()) == (0.25, [0, 0, 1])
        assert max(result.optimality, result.accuracy) < 1e-4
        assert min(result.nit, result.nfev, result.njev) > 0
        assert result.undetermined == []


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"jac": "2-point"},
        {"jac": "3-point"},
        {"jac": "cs"},
        {"jac": lambda p: scipy.sparse.csr_matrix(decay_jacobian(p))},
        {"jac": lambda p: aslinearoperator(decay_jacobian(p))},
        {"diff_step": 1e-6},
        {"diff_step": [1e-6] * 3},
        {"jac_sparsity": np.ones((8, 3))},
        {"jac_sparsity": scipy.sparse.csr_matrix(np.ones((8, 3)))},
        {"workers": map},
        {"bounds": scipy.optimize.Bounds(*SIDES)},
    ],
)
def test_least_squares_takes_every_kind_of_jacobian(given):
    result = fit(**given)
    assert verdict(result) == (True, 3, "converged")
    near(result.x, PLAIN)
    near(result.jac @ np.eye(3), decay_jacobian(result.x))


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    "given",
    [
        {"method": "dogbox"},
        {"x_scale": [1.0, 2.0, 3.0]},
        {"tr_solver": "lsmr", "tr_options": {"regularize": False}},
        {"xtol": None, "jac": decay_jacobian},
    ],
)
def test_tuning_leaves_the_answer(given):
    near(fit(**given).x, PLAIN)


@pytest.mark.parametrize("jac", [decay_jacobian, "2-point"])
@pytest.mark.parametrize("loss", ["huber", "cauchy", "soft_l1", "arctan"])
def test_the_losses_are_scipys(loss, jac):
    shared = {"bounds": SIDES, "loss": loss, "f_scale": 0.25}
    tight = {"ftol": 1e-14, "xtol": 1e-14, "gtol": 1e-14}
    theirs = scipy.optimize.least_squares(decay, PLAIN, decay_jacobian, **shared, **tight)
    ours = mspg.least_squares(decay, PLAIN, jac, **shared)
    assert ours.success
    near([*ours.x, ours.cost], [*ROBUST.get(loss, theirs.x), theirs.cost])


def test_a_loss_may_be_a_function():
    def cauchy(z):
        return np.array([np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2])

    near(fit(loss=cauchy, f_scale=0.25).x, ROBUST["cauchy"])


def test_equal_bounds_fix_a_variable():
    sides = ([0, 0, 0.25], [10, 10, 0.25])
    near(mspg.least_squares(decay, [4, 1, 0.25], bounds=sides).x, PLAIN)


def test_least_squares_keeps_its_statuses():
    # Far from the answer, only the test that is given can end a fit.
    slow = {"fun": lambda x: [x[0] ** 2, 1], "x0": [1.0], "jac": lambda x: [[2 * x[0]], [0]]}
    assert verdict(mspg.least_squares(**slow, ftol=1e-2)) == (True, 2, "ftol")
    assert verdict(mspg.least_squares(**slow, gtol=1e-2)) == (True, 1, "gtol")
    limited = fit(max_nfev=2)
    assert verdict(limited) == (False, 0, "evaluation limit")
    assert limited.nfev <= 2
    assert verdict(fit(callback=stop)) == (False, -2, "stopped")
    undefined = mspg.least_squares(lambda x: [np.nan], [0.0])
    assert verdict(undefined) == (False, -1, "undefined start")


def test_a_fit_can_be_watched(capsys):
    seen = []
    fit(callback=lambda intermediate_result: seen.append(intermediate_result))
    for at in seen:
        near([*at.fun, at.cost], [*decay(at.x), decay(at.x) @ decay(at.x) / 2], 1e-12)
        assert min(at.nit, at.nfev) > 0
    near(seen[-1].x, PLAIN, 1e-3)
    assert not capsys.readouterr().out
    for verbose in (1, 2):
        fit(verbose=verbose)
        assert capsys.readouterr().out


@pytest.mark.parametrize(
    "given", [{"bounds": (1, 0)}, {"loss": "none"}, {"f_scale": -1}, {"jac": lambda p: np.eye(2)}]
)
def test_bad_input_to_a_fit_is_a_value_error(given):
    with pytest.raises(ValueError, match=r"\w"):
        fit(**given)


def test_an_exception_comes_through_a_fit():
    with pytest.raises(ZeroDivisionError):
        fit(jac=lambda p: 1 / 0)


def test_curve_fit_keeps_its_names_and_places():
    arguments = {
        "f": line,
        "xdata": LINE_T,
        "ydata": LINE_Y,
        "p0": [0.5, 0.5],
        "sigma": [0.5] * 4,
        "absolute_sigma": True,
        "check_finite": True,
        "bounds": (-9, 9),
        "method": "trf",
        "jac": line_jacobian,
    }
    named = {"full_output": True, "nan_policy": None, "xtol": 1e-8}
    for popt, pcov, info, message, status in (
        mspg.curve_fit(**arguments, **named),
        mspg.curve_fit(*arguments.values(), **named),
    ):
        near(popt, [1.1, 1.1])
        near(pcov, 0.25 * INVERSE)
        near(info["fvec"], [0.2, -1.6, 2.6, -1.2])
        assert info["nfev"] > 0
        assert (type(message), status) == (str, 3)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    "given",
    [
        {},
        {"sigma": 2.0},
        {"sigma": 4 * np.eye(4)},
        {"jac": "cs"},
        {"method": "lm", "maxfev": 9999, "epsfcn": 1e-12, "factor": 10, "diag": [1, 1]},
        {"jac": lambda *arguments: line_jacobian(*arguments).T, "col_deriv": True},
    ],
)
def test_curve_fit_estimates_the_noise(given):
    popt, pcov = mspg.curve_fit(line, LINE_T, LINE_Y, **given)
    near(popt, [1.1, 1.1])
    near(pcov, 1.35 * INVERSE)


def test_curve_fit_keeps_its_rules_for_missing_data():
    t, y = [*LINE_T, 4.0], [*LINE_Y, np.nan]
    near(mspg.curve_fit(line, t, y, nan_policy="omit")[0], [1.1, 1.1])
    for policy in (None, "raise"):
        with pytest.raises(ValueError, match=r"\w"):
            mspg.curve_fit(line, t, y, nan_policy=policy)


def test_curve_fit_keeps_its_rules_for_the_covariance():
    popt, pcov = mspg.curve_fit(line, LINE_T, LINE_Y, bounds=([1.1, -9], [1.1, 9]))
    near(popt, [1.1, 1.1])
    near(pcov, [[0, 0], [0, 0.9 / 14]])
    with pytest.warns(mspg.OptimizeWarning):
        assert np.isinf(mspg.curve_fit(line, LINE_T[:2], LINE_Y[:2])[1]).all()


def test_a_curve_fit_that_fails_is_a_runtime_error():
    with pytest.raises(RuntimeError):
        mspg.curve_fit(lambda t, *p: decay(p, t, y=0), T, Y, P0, maxfev=1)
