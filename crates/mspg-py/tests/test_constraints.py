"""`constraints=` of `minimize`, in each of SciPy's forms."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import mspg

CENTRE = np.array([1.1, 0.2, -0.5])
ON_SIMPLEX = [0.95, 0.05, 0]
ONES = np.ones(3)


def distance(x):
    return ((x - CENTRE) ** 2).sum()


def hs71(x):
    return x[0] * x[3] * x[:3].sum() + x[2]


HS71 = {
    "x0": [1, 5, 5, 1],
    "bounds": [(1, 5)] * 4,
    "constraints": [
        {"type": "eq", "fun": lambda x: x @ x - 40},
        {"type": "ineq", "fun": lambda x: x.prod() - 25},
    ],
}

SUMS = {
    "dict": {"type": "eq", "fun": lambda x: x.sum() - 1},
    "capitals and args": {"type": "EQ", "fun": lambda x, a, b: a * x.sum() - b, "args": (2, 2)},
    "dict with jac": [{"type": "eq", "fun": lambda x: x.sum() - 1, "jac": lambda x: ONES}],
    "two inequalities": ({"type": "ineq", "fun": lambda x: [x.sum() - 1, 1 - x.sum()]},),
    "linear": LinearConstraint(ONES, 1, 1),
    "sparse": LinearConstraint(scipy.sparse.csr_array([ONES, 2 * ONES]), [1, 0], [1, 2]),
    "nonlinear": NonlinearConstraint(np.sum, 1, 1),
    "named scheme": NonlinearConstraint(np.sum, [1], [1], jac="3-point"),
    "sparse jac": NonlinearConstraint(np.sum, 1, 1, jac=lambda x: scipy.sparse.coo_matrix(ONES)),
    "sparsity": NonlinearConstraint(np.sum, 1, 1, finite_diff_jac_sparsity=[ONES]),
    "with a Bounds": [LinearConstraint(ONES, 1, 1), Bounds(0, 1)],
    "by name": {"total": LinearConstraint(ONES, 1, 1)},
}


@pytest.mark.parametrize("jac", [None, lambda x: 2 * (x - CENTRE)])
@pytest.mark.parametrize("form", SUMS)
def test_every_form_finds_the_shares(minimize, form, jac):
    result = minimize(distance, [1, 0, 0], jac=jac, bounds=[(0, 1)] * 3, constraints=SUMS[form])
    assert result.success
    assert result.constr_violation <= 1e-8
    assert_allclose(result.x, ON_SIMPLEX, atol=1e-7)


def test_the_result_agrees_with_slsqp(minimize):
    ours, theirs = minimize(hs71, **HS71), scipy.optimize.minimize(hs71, **HS71, tol=1e-12)
    assert (ours.status, ours.reason, ours.active, ours.conflicting) == (0, "converged", [0, 1], [])
    assert_allclose(ours.x, theirs.x, atol=1e-5)
    assert_allclose(ours.multipliers, [-0.16146857, 0.55229366], atol=1e-6)


def test_slsqps_tolerances_cannot_end_a_run_early(minimize):
    for given in ({"tol": 1e-1}, {"tol": 1e-15}, {"options": {"ftol": 1e-1}}):
        result = minimize(hs71, **HS71, **given)
        assert result.success
        assert result.fun == pytest.approx(17.0140173, abs=1e-6)


def test_infeasible_constraints_are_named(minimize):
    constraints = {
        "free": LinearConstraint([0, 0, 1], -9, 9),
        "disc": NonlinearConstraint(lambda x: x[0] ** 2 + x[1] ** 2, -np.inf, 1),
        "floors": LinearConstraint(np.eye(3), [2, -9, -9], np.inf),
    }
    result = minimize(distance, ONES, constraints=constraints)
    assert (result.success, result.status, result.reason) == (False, 2, "infeasible")
    assert result.conflicting == [1, 2]
    assert result.message.endswith("In conflict: disc, floors[0].")


def test_a_nan_names_its_constraint():
    def walled(x):
        return np.nan if x[0] > 0.5 else 1.0

    constraints = [LinearConstraint(ONES, -9, 9), {"type": "ineq", "fun": walled}]
    result = mspg.minimize(distance, [0, 0, 0], constraints=constraints)
    assert result.reason == "no finite value"
    assert "`constraint 1`" in result.message
    with pytest.raises(ValueError, match="`constraint 1` is not finite at the start"):
        mspg.minimize(distance, ONES, constraints=constraints)
    result = mspg.scipy_method(distance, ONES, constraints=constraints)
    assert (result.success, result.reason) == (False, "undefined start")


def test_limits_callbacks_and_progress(minimize, capsys):
    calls, seen = [], []
    result = minimize(lambda x: calls.append(x) or hs71(x), **HS71, options={"maxfun": 17})
    assert (result.status, result.nfev) == (1, len(calls))
    assert len(calls) <= 17

    def callback(intermediate_result):
        seen.append(intermediate_result.x)
        if len(seen) == 2:
            raise StopIteration

    result = minimize(hs71, **HS71, callback=callback, options={"disp": True})
    assert (result.status, result.nit) == (99, 2)
    assert_allclose(result.x, seen[-1])
    assert "violation = 1.20e+01" in capsys.readouterr().out


def test_thousands_of_sparse_rows_and_a_warm_start(minimize):
    y = np.linspace(0, 3, 4000) + np.random.default_rng(0).normal(size=4000)
    rises = LinearConstraint(scipy.sparse.diags([-1.0, 1.0], [0, 1], shape=(3999, 4000)), 0)

    def solve(y, start, **options):
        def misfit(x):
            return ((x - y) ** 2).sum(), 2 * (x - y)

        result = minimize(misfit, start, jac=True, constraints=rises, options=options)
        assert result.success
        assert_allclose(result.x, scipy.optimize.isotonic_regression(y).x, atol=1e-5)
        return result

    first = solve(y, y)
    assert solve(y + 1e-4, first.x, multipliers=first.multipliers).nfev < first.nfev


def test_the_tolerance_of_feasibility(minimize):
    result = minimize(hs71, **HS71, options={"feasibility_tol": 1e-12})
    assert result.success
    assert result.constr_violation <= 1e-12


def test_an_exception_comes_through(minimize):
    def failing(x):
        if x[0] != 1:
            raise KeyError("no reading")
        return x[0]

    for form in ({"fun": failing}, {"fun": np.sum, "jac": lambda x: failing(x) * ONES}):
        with pytest.raises(KeyError, match="no reading"):
            minimize(distance, ONES, constraints={"type": "eq", **form})


def test_keep_feasible_warns(minimize):
    with pytest.warns(mspg.OptimizeWarning, match="keep_feasible"):
        minimize(distance, ONES, constraints=LinearConstraint(ONES, 0, 9, keep_feasible=True))


@pytest.mark.parametrize(
    ("constraints", "cause"),
    [
        ([np.sum], "`constraint 0` must be a dict"),
        ({"fun": np.sum}, "`type` of `constraint 0` must be 'eq' or 'ineq', not None"),
        ({"type": "eq"}, "`fun` of `constraint 0` must be a function"),
        ({"type": "eq", "fun": np.sum, "jac": True}, "`jac` of `constraint 0`"),
        ({"type": "eq", "fun": lambda x: None}, "value of `constraint 0` must be real"),
        ({"type": "eq", "fun": np.sum, "jac": lambda x: x[:2]}, r"needs shape \(1, 3\)"),
        ({"type": "eq", "fun": lambda x: x[x > 0.9]}, "values, but had 3 at the start"),
        (LinearConstraint([1, 1], 0, 1), "needs 3 columns"),
        (NonlinearConstraint(np.sum, 2, 1), r"limits \[2.0, 1.0\]"),
        (NonlinearConstraint(np.sin, [0, 0], 1), "has 3 values, but 2 limits"),
    ],
)
def test_a_bad_constraint_names_its_cause(minimize, constraints, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(distance, ONES, constraints=constraints)
