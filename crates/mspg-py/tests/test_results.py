"""The result is right, or says why it is not."""

import pickle

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from problems import ANSWER, Recorded, rosenbrock
from scipy.optimize import rosen, rosen_der

import mspg


def test_the_fields_describe_the_run(minimize):
    fun, jac = Recorded(rosen), Recorded(rosen_der)
    result = pickle.loads(pickle.dumps(minimize(**rosenbrock(fun=fun, jac=jac))))
    assert type(result) is scipy.optimize.OptimizeResult
    assert_allclose(result.x, ANSWER, atol=1e-6)
    assert result.fun == rosen(result.x)
    assert_array_equal(result.jac, rosen_der(result.x))
    assert (result.nfev, result.njev) == (len(fun.points), len(jac.points))
    assert 0 < result.nit < result.nfev
    assert (result.success, result.status, result.reason) == (True, 0, "converged")


def test_differences_count_every_call_and_stay_in_the_box(minimize):
    fun = Recorded(rosen)
    result = minimize(**rosenbrock(fun=fun, jac=None))
    assert_allclose(result.x, ANSWER, atol=1e-5)
    assert result.nit < result.njev < result.nfev == len(fun.points)
    assert np.max(fun.points, axis=0)[0] == 0.5


def test_a_pair_is_computed_once_for_each_point(minimize):
    fun = Recorded(lambda x: (rosen(x), rosen_der(x)))
    assert minimize(**rosenbrock(fun=fun, jac=True)).nfev == len(fun.points)


@pytest.mark.parametrize(
    ("fun", "jac", "x0", "bounds", "answer"),
    [
        (lambda x: 1e-12 * (x - 3) ** 2, lambda x: 2e-12 * (x - 3), 8, (0, 10), 3),
        (lambda x: (1e6 * x - 3) ** 2, lambda x: 2e6 * (1e6 * x - 3), 1e-6, (0, 5e-6), 3e-6),
        (lambda x: 1e9 + rosen(x), rosen_der, [-1.2, 1], (-2, 2), 1),
        (lambda x: 10 * x - np.log(x) if x[0] else np.inf, lambda x: 10 - 1 / x, 1, (0, 5), 0.1),
    ],
    ids=["tiny values", "narrow box", "large constant", "infinite on a bound"],
)
def test_the_default_test_is_the_librarys_own(minimize, fun, jac, x0, bounds, answer):
    result = minimize(fun, x0, jac=jac, bounds=[bounds])
    assert result.success, result.message
    assert_allclose(result.x, answer, rtol=1e-4)


@pytest.mark.parametrize(
    ("fun", "jac", "reason"),
    [
        (lambda x: (x - 1) ** 2, lambda x: 2 * (1 - x), "gradient mismatch"),
        (lambda x: -x, lambda x: -1, "unbounded"),
    ],
)
def test_a_failure_says_why(minimize, fun, jac, reason):
    result = minimize(fun, 3, jac=jac, bounds=[(0, None)])
    assert (result.success, result.status, result.reason) == (False, 2, reason)


@pytest.mark.parametrize("exact", [True, False])
def test_a_float32_objective_is_solved_within_the_exact_bounds(minimize, exact):
    fun = Recorded(lambda x: np.sum((x.astype(np.float32) - 2) ** 2))
    lower, upper = [0, 0, 2.2, 0.1], [5, 0.7, 1e300, 0.1]
    jac = (lambda x: 2 * (x.astype(np.float32) - 2)) if exact else None
    result = minimize(fun, [1, 0, 4, 0], jac=jac, bounds=scipy.optimize.Bounds(lower, upper))
    assert result.success, result.message
    assert result.x[0] == pytest.approx(2, abs=5e-3)
    assert result.x[1:].tolist() == [0.7, 2.2, 0.1]
    assert_array_equal(fun.points, np.clip(fun.points, lower, upper))


@pytest.mark.parametrize("seed", range(20))
def test_bounded_least_squares_agrees_with_an_active_set_solver(seed):
    random = np.random.default_rng(seed)
    n = random.integers(1, 30)
    a, b = random.normal(size=(2 * n, n)), random.normal(size=2 * n)
    lower = np.where(random.random(n) < 0.3, -np.inf, -0.2 * random.random(n))
    upper = np.where(random.random(n) < 0.3, np.inf, 0.2 * random.random(n))
    result = mspg.minimize(
        lambda x: (np.sum((a @ x - b) ** 2), 2 * a.T @ (a @ x - b)),
        random.normal(size=n),
        jac=True,
        bounds=np.column_stack([lower, upper]),
    )
    assert result.success, result.message
    assert_allclose(result.x, scipy.optimize.lsq_linear(a, b, (lower, upper), "bvls").x, atol=1e-5)


def test_serves_as_the_local_method_of_basinhopping():
    local = {"method": mspg.scipy_method, "bounds": [(-2, 2)]}
    result = scipy.optimize.basinhopping(
        lambda x: (x[0] ** 2 - 1) ** 2 + 0.3 * x[0],
        1,
        10,
        stepsize=2,
        minimizer_kwargs=local,
        rng=0,
    )
    assert result.x[0] == pytest.approx(np.roots([4, 0, -4, 0.3]).min(), abs=1e-5)


def test_the_result_says_how_well_each_variable_is_known():
    result = mspg.minimize(lambda x: (x[0] + x[2] - 3) ** 2 + (x[1] - 1) ** 2, [1, 2, 0.5])
    assert (result.success, result.undetermined) == (True, [0, 2])
    assert result.accuracy < 1e-6
    assert mspg.minimize(lambda x: x @ x, [1, 2], options={"maxiter": 0}).accuracy is None
