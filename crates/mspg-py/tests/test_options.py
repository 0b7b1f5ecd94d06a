"""Each option is honoured, or draws a warning or an error."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from problems import ANSWER, ROSENBROCK, Recorded, rosenbrock
from scipy.optimize import OptimizeWarning, rosen, rosen_der

import mspg

FREE = {"fun": rosen, "x0": np.full(6, -1.0), "jac": rosen_der}


def test_gtol_bounds_the_gradient(minimize):
    loose, tight = (minimize(**FREE, options={"gtol": gtol}) for gtol in (1e-1, 1e-9))
    assert (loose.success, tight.success) == (True, True)
    assert np.abs(rosen_der(tight.x)).max() <= 1e-9 < np.abs(rosen_der(loose.x)).max() <= 1e-1


def test_tol_is_the_default_for_gtol(minimize):
    expected = minimize(**FREE, options={"gtol": 1e-1}).nfev
    assert minimize(**FREE, tol=1e-1).nfev == expected
    assert minimize(**FREE, tol=1e-9, options={"gtol": 1e-1}).nfev == expected


def test_gtol_of_zero_runs_until_no_step_helps(minimize):
    result = minimize(**FREE, options={"gtol": 0, "ftol": 0})
    assert result.reason in ("converged", "precision limit")
    assert np.abs(result.jac).max() < 1e-11


def test_a_tol_beyond_the_precision_succeeds_as_in_lbfgsb_but_such_a_gtol_does_not(minimize):
    # No float has a square of exactly 2.
    root = {"fun": lambda x: (x @ x - 2) ** 2, "x0": [1], "jac": lambda x: 4 * x * (x @ x - 2)}
    assert minimize(**root, tol=1e-30).success
    strict = minimize(**root, options={"gtol": 1e-30})
    assert (strict.success, strict.status, strict.reason) == (False, 2, "precision limit")


@pytest.mark.parametrize("method", ["auto", "spg2"])
def test_ftol_stops_at_the_first_small_change(method):
    values = [rosen(FREE["x0"])]
    result = mspg.minimize(
        **FREE, method=method, options={"ftol": 1e-3}, callback=lambda x: values.append(rosen(x))
    )
    scale = np.maximum(np.maximum(values[:-1], values[1:]), 1)
    assert np.flatnonzero(np.abs(np.diff(values)) <= 1e-3 * scale).tolist() == [result.nit - 1]
    assert (result.success, result.status, result.reason) == (True, 0, "ftol")


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] - 2) ** 2


@pytest.mark.parametrize("start", [[3, 3], [-2, 0.5], [0, 0], [10, -7]])
def test_a_stall_in_noise_does_not_meet_ftol(minimize, start):
    def rippled(x):
        return bowl(x) + 1e-4 * np.sin(1e9 * x[0] + 3e9 * x[1])

    result = minimize(rippled, start, options={"ftol": 1e-9})
    assert result.fun < 0.01


@pytest.mark.parametrize("centre", [2.46e6, 3e7, 1e9])
def test_ftol_does_not_end_a_run_on_the_error_of_a_difference(minimize, centre):
    result = minimize(lambda x: bowl(x - [centre, 0]), [centre + 3, 3], options={"ftol": 1e-9})
    assert result.success
    assert result.fun < 1e-6


def test_a_loose_ftol_saves_differences():
    default, loose = (mspg.minimize(rosen, FREE["x0"], options=o) for o in ({}, {"ftol": 1e-3}))
    assert loose.reason == "ftol"
    assert loose.nfev < default.nfev


@pytest.mark.parametrize("eps", [1e-2, [1e-2, 2e-2]])
def test_eps_gives_the_steps(minimize, eps):
    fun = Recorded(lambda x: bowl(np.round(x, 3)))
    result = minimize(fun, [3, 3], options={"eps": eps})
    assert_allclose(np.subtract(fun.points[1:3], 3), np.eye(2) * eps)
    assert result.fun < 1e-3


@pytest.mark.parametrize("limit", [0, 1, 3])
def test_maxiter(minimize, limit):
    result = minimize(**FREE, options={"maxiter": limit})
    assert (result.nit, result.status, result.success) == (limit, 1, False)


@pytest.mark.parametrize("jac", [rosen_der, None])
@pytest.mark.parametrize("precision", [np.float64, np.float32])
@pytest.mark.parametrize("limit", [1, 2, 10, 25])
def test_maxfun_is_never_exceeded(minimize, jac, precision, limit):
    fun = Recorded(lambda x: precision(rosen(x)))
    result = minimize(fun, FREE["x0"], jac=jac, options={"maxfun": limit})
    assert result.nfev == len(fun.points) <= limit
    assert (result.status, result.success) == (1, False)


def test_maxcor_changes_the_path(minimize):
    short, long = (minimize(**FREE, options={"maxcor": pairs}) for pairs in (1, 20))
    assert short.nfev > long.nfev


def test_each_method_takes_its_own_path_by_either_entry_point(minimize):
    paths = set()
    for method in ("auto", "MSPG", "spg2"):
        fun = Recorded(rosen)
        choice = {"method": method}
        choice = choice if minimize is mspg.minimize else {"options": choice}
        assert_allclose(minimize(**rosenbrock(fun=fun, x0=[0.2, 1]), **choice).x, ANSWER, atol=1e-5)
        paths.add(np.array(fun.points).tobytes())
    assert len(paths) == 3


@pytest.mark.parametrize(
    ("options", "prints"),
    [
        ({}, False),
        ({"disp": False}, False),
        ({"disp": None, "iprint": -1}, False),
        ({"disp": 0, "iprint": 1}, False),
        ({"disp": True}, True),
        ({"iprint": 1}, True),
    ],
)
def test_prints_only_when_asked(minimize, capfd, options, prints):
    result = minimize(**ROSENBROCK, options=options)
    printed = capfd.readouterr()
    assert len(printed.out.splitlines()) == (result.nit + 2 if prints else 0)
    assert not printed.err


@pytest.mark.parametrize(
    ("given", "category", "name"),
    [
        ({"options": {"maxls": 0}}, OptimizeWarning, "maxls"),
        ({"options": {"max_iter": 5}}, OptimizeWarning, "Unknown solver options: max_iter"),
        ({"options": {"eps": 0}, "jac": None}, OptimizeWarning, "eps"),
        ({"options": {"finite_diff_rel_step": [1e-3] * 3}, "jac": None}, OptimizeWarning, "rel_s"),
        ({"options": {"workers": "all"}, "jac": None}, OptimizeWarning, "workers"),
        (
            {"options": {"workers": 2}, "jac": None, "fun": lambda x: rosen(x)},
            UserWarning,
            "pickle",
        ),
        ({"hess": np.eye}, RuntimeWarning, "hess"),
        ({"hessp": np.dot}, RuntimeWarning, "hessp"),
    ],
)
def test_what_has_no_effect_warns_at_the_callers_line(minimize, given, category, name):
    with pytest.warns(category, match=name) as caught:
        result = minimize(**rosenbrock(**given))
    assert [warning.filename for warning in caught] == [__file__]
    assert_allclose(result.x, ANSWER, atol=1e-5)


@pytest.mark.parametrize("name", ["tol", "gtol", "ftol", "maxiter", "maxfun", "maxcor"])
@pytest.mark.parametrize("value", [-1, np.nan, "1", [1, 2]])
def test_a_bad_value_names_its_option(minimize, name, value):
    with pytest.raises(ValueError, match=f"`{name}` must be"):
        minimize(**ROSENBROCK, options={name: value})


def test_what_scipy_would_have_caught():
    with pytest.raises(ValueError, match="spg2"):
        mspg.minimize(**ROSENBROCK, method="L-BFGS-B")
    with pytest.raises(ValueError, match="jac must be"):
        mspg.minimize(**rosenbrock(jac=np.zeros(2)))
    with pytest.raises(ValueError, match=r"must return \(value, gradient\)"):
        mspg.minimize(**rosenbrock(jac=True))
    with pytest.raises(TypeError, match="fun must be callable"):
        mspg.minimize(**rosenbrock(fun=1.0))
    with pytest.warns(OptimizeWarning, match="complex steps"):
        mspg.minimize(**rosenbrock(jac="cs"))


def test_the_librarys_messages_use_pythons_names(minimize):
    for name in ("maxiter", "maxfun"):
        assert f"larger `{name}`" in minimize(**FREE, options={name: 2}).message


@pytest.mark.parametrize("options", [{"maxcor": 10**6}, {"gtol": np.inf}, {"maxls": 1e9}])
def test_extreme_values_that_lbfgsb_takes(minimize, options):
    assert minimize(**FREE, options=options).success


@pytest.mark.parametrize("limit", [1, 2, 3])
def test_maxls_ends_the_first_search_that_needs_more(minimize, limit):
    def run(**options):
        fun, ends = Recorded(rosen), [1]
        given = {"callback": lambda x: ends.append(len(fun.points)), "options": options}
        return minimize(fun, [30, -30], jac=rosen_der, **given), np.diff(ends), fun.points

    _, trials, _ = run(gtol=1e-6)
    result, _, points = run(gtol=1e-6, maxls=limit)
    assert (result.status, result.reason) == (2, "search limit")
    assert result.nit == np.argmax(trials > limit)
    assert result.nfev == 1 + trials[: result.nit].sum() + limit
    assert result.fun == min(map(rosen, points))
    assert run(gtol=1e-6, maxls=trials.max())[0].success


def test_relative_steps_follow_the_variables(minimize):
    fun, iterates = Recorded(bowl), []
    options = {"finite_diff_rel_step": 1e-4}
    assert minimize(fun, [30, 0], callback=iterates.append, options=options).fun < 1e-10
    assert_allclose(np.subtract(fun.points[1:3], [30, 0]), np.diag([3e-3, 2**-26]))
    at = next(k for k, x in enumerate(fun.points) if np.array_equal(x, iterates[0]))
    assert_allclose(fun.points[at + 1 : at + 3] - iterates[0], np.diag(1e-4 * abs(iterates[0])))


def walled(x):
    return np.inf if x[0] > 0.5 else rosen(x)


@pytest.mark.parametrize("fun", [rosen, walled, lambda x: np.float32(rosen(x))])
@pytest.mark.parametrize("limit", [None, 25])
def test_workers_take_the_differences_and_change_nothing(minimize, fun, limit):
    batches = []

    def workers(function, points):
        values = [function(x) for x in points]
        batches.append(len(values))
        return values

    problem = {"fun": fun, "x0": [0.5, 2, 0, 1], "bounds": [(-2, 2), (-2, 2), (0, 0), (0, 2)]}
    alone, shared = (
        minimize(**problem, options={"workers": own, "maxfun": limit}) for own in (None, workers)
    )
    assert (shared.x.tolist(), shared.nit) == (alone.x.tolist(), alone.nit)
    assert batches[0] == 3
    assert shared.nfev <= (limit or alone.nfev)


def test_a_count_of_workers_starts_processes():
    alone, shared = (mspg.minimize(rosen, [0, 0], options={"workers": k}) for k in (1, 2))
    assert (shared.x.tolist(), shared.nfev) == (alone.x.tolist(), alone.nfev)
