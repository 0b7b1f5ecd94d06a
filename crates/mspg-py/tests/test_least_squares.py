"""`least_squares` and `curve_fit`, against SciPy's at tight tolerances, and against formulas."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from problems import Recorded
from scipy import optimize, sparse
from scipy.sparse.linalg import aslinearoperator

import mspg

TIGHT = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15)
T = np.linspace(0, 4, 40)
Y = 2.5 * np.exp(-1.3 * T) + 0.5 + 0.05 * np.sin(T * T * 99)
SPOILT = Y + 3 * (np.arange(40) % 9 == 4)


def decay(t, a, k, c):
    return a * np.exp(-k * t) + c


def decay_jacobian(t, a, k, c):
    return np.column_stack([np.exp(-k * t), -a * t * np.exp(-k * t), np.ones_like(t)])


def residuals(p, y=Y):
    return decay(T, *p) - y


def jacobian(p, y=Y):
    return decay_jacobian(T, *p)


def root_loss(z):
    return np.array([3 * (np.cbrt(1 + z) - 1), (1 + z) ** (-2 / 3), -2 / 3 * (1 + z) ** (-5 / 3)])


@pytest.mark.parametrize("name", ["least_squares", "curve_fit", "fmin_l_bfgs_b"])
def test_the_parameters_are_scipys(name):
    ours, theirs = (
        inspect.signature(getattr(owner, name)).parameters for owner in (mspg, optimize)
    )
    assert [own for own in ours if own in theirs] == list(theirs)


@pytest.mark.parametrize("loss", ["linear", "soft_l1", "huber", "cauchy", "arctan", root_loss])
@pytest.mark.parametrize("jac", [jacobian, "2-point", "3-point", "cs"])
@pytest.mark.parametrize("bounds", [(-np.inf, np.inf), optimize.Bounds([0, 0, 0], [2.2, 9, 9])])
def test_every_field_agrees_with_scipy(loss, jac, bounds):
    given = {"x0": [2, 1, 0.4], "bounds": bounds, "loss": loss, "f_scale": 0.3, "args": (SPOILT,)}
    expected = optimize.least_squares(residuals, jac=jacobian, **given, **TIGHT)
    result = mspg.least_squares(residuals, jac=jac, **given)
    assert result.success
    assert set(result) >= set(expected)
    for name in ("x", "cost", "fun", "jac", "grad", "optimality", "active_mask"):
        assert_allclose(result[name], expected[name], rtol=1e-5, atol=1e-5, err_msg=name)


def chain(x):
    return np.concatenate([10 * (x[1:] - x[:-1] ** 2), 1 - x[:-1]])


def chain_jacobian(x):
    shape = (len(x) - 1, len(x))
    valleys = sparse.diags([-20 * x[:-1], np.full(shape[0], 10.0)], [0, 1], shape)
    return sparse.vstack([valleys, -sparse.eye(*shape)])


@pytest.mark.parametrize("form", ["sparse", "operator", "sparsity", "complex sparsity"])
@pytest.mark.parametrize("loss", ["linear", "soft_l1"])
def test_a_large_sparse_problem(form, loss):
    start, fun = np.full(1000, 1.5), Recorded(chain)
    given = {
        "sparse": {"jac": chain_jacobian},
        "operator": {"jac": lambda x: aslinearoperator(chain_jacobian(x))},
        "sparsity": {"jac_sparsity": chain_jacobian(start)},
        "complex sparsity": {"jac_sparsity": chain_jacobian(start), "jac": "cs"},
    }
    result = mspg.least_squares(fun, start, loss=loss, **given[form])
    assert result.success
    assert_allclose(result.x, 1, rtol=1e-6)
    assert_allclose(result.jac @ start, chain_jacobian(result.x) @ start, rtol=1e-6)
    assert len(fun.points) < 200


@pytest.mark.parametrize("argument", ["jac", "jac_sparsity"])
def test_a_global_fit_with_an_undetermined_dataset(argument):
    # Lines of one slope, far from the origin. The first dataset's two offsets have one effect.
    count, random = 1000, np.random.default_rng(0)
    dataset, t = np.repeat(np.arange(count), 8), 1e5 + random.random(8 * count)
    y = 0.3 * t + random.random(count)[dataset] + 0.01 * random.normal(size=t.size)
    offsets = sparse.eye_array(count, format="csr")[dataset]
    matrix = sparse.hstack([t[:, None], offsets[:, [0]], offsets], format="csr")
    given = {argument: (lambda _: matrix) if argument == "jac" else matrix}
    result = mspg.least_squares(lambda p: matrix @ p - y, np.ones(count + 2), **given)
    assert result.success
    assert list(result.undetermined) == [1, 2]
    centred = t - np.bincount(dataset, t)[dataset] / 8
    assert_allclose(result.x[0], centred @ (y - 0.3 * t) / (centred @ centred) + 0.3, rtol=1e-6)


def test_a_robust_global_fit_takes_few_steps():
    count, random = 300, np.random.default_rng(0)
    dataset, t = np.repeat(np.arange(count), 12), random.random(12 * count)
    matrix = sparse.hstack([t[:, None], sparse.eye_array(count, format="csr")[dataset]]).tocsr()
    y = 0.3 * t + random.normal(size=t.size)
    given = {"jac": lambda _: matrix, "loss": "soft_l1", "f_scale": 0.2}
    result = mspg.least_squares(lambda p: matrix @ p - y, np.zeros(count + 1), **given)
    assert result.success
    assert result.nfev < 100
    assert np.abs(matrix.T @ (result.fun / np.hypot(0.2, result.fun))).max() < 1e-4


def test_a_large_sparse_problem_finds_its_active_bounds_in_a_few_steps():
    n, offsets, random = 3000, range(-5, 6), np.random.default_rng(0)
    blur = sparse.diags([np.exp(-k * k / 8) for k in offsets], offsets, (n, n)).tocsr()
    y = blur @ (random.random(n) * (random.random(n) < 0.1)) + 0.02 * random.normal(size=n)
    result = mspg.least_squares(lambda x: blur @ x - y, np.ones(n), lambda _: blur, (0, np.inf))
    assert result.success
    assert result.nfev <= 8


def test_counts_limits_and_bounds():
    fun, jac = Recorded(residuals), Recorded(jacobian)
    result = mspg.least_squares(fun, [1, 1, 1], jac)
    assert (result.nfev, result.njev) == (len(fun.points), len(jac.points))

    fun = Recorded(residuals)
    short = mspg.least_squares(fun, [1, 1, 1], bounds=([0, 1, 0], [1, 1, 1]), max_nfev=2)
    assert (short.status, short.success, short.nfev, short.x[1]) == (0, False, 2, 1)
    assert_array_equal(short.fun, residuals(short.x))
    assert np.min(fun.points) >= 0
    assert np.max(fun.points) <= 1


def test_tolerances_that_are_given_stop_sooner():
    def run(**given):
        return mspg.least_squares(residuals, [1, 1, 1], jacobian, args=(SPOILT,), **given)

    for given, status in (({"gtol": 1e-2}, 1), ({"ftol": 1e-3}, 2), ({"xtol": 1e-2}, 3)):
        assert run(**given).status == status
        assert run(**given).nfev < run().nfev
    assert run(xtol=None, gtol=1e-11).optimality < 1e-11


def test_the_default_does_not_depend_on_units():
    tiny = mspg.least_squares(lambda p: 1e-9 * residuals(p), [1, 1, 1])
    assert_allclose(tiny.x, mspg.least_squares(residuals, [1, 1, 1]).x, rtol=1e-6)


def test_callback_steps_workers_and_printing(capfd):
    def callback(intermediate_result):
        assert_array_equal(intermediate_result.fun, residuals(intermediate_result.x))
        raise StopIteration

    def workers(function, points):
        batches.append(list(points))
        return map(function, batches[-1])

    batches = []
    given = {"callback": callback, "workers": workers, "diff_step": 1e-3, "kwargs": {"y": Y}}
    result = mspg.least_squares(residuals, [1, 2, 3], **given)
    assert (result.status, result.success, result.nit) == (-2, False, 1)
    assert_allclose(np.subtract(batches[0], [1, 2, 3]), np.diag([1e-3, 2e-3, 3e-3]))
    assert not capfd.readouterr().out
    result = mspg.least_squares(residuals, [1, 2, 3], verbose=2)
    assert len(capfd.readouterr().out.splitlines()) == result.nit + 3


def test_failures_say_so():
    undefined = mspg.least_squares(lambda x: [np.inf, x[0]], [1.0], loss="arctan")
    assert (undefined.success, undefined.status, undefined.reason) == (False, -1, "undefined start")
    wrong = mspg.least_squares(residuals, [1, 1, 1], lambda p: decay_jacobian(T + 1, *p) ** 2)
    right = mspg.least_squares(residuals, [1, 1, 1], jacobian)
    assert wrong.status == -1 or wrong.cost == pytest.approx(right.cost, rel=1e-8)
    with pytest.raises(RuntimeError, match=r"Optimal parameters not found.*max_nfev"):
        mspg.curve_fit(decay, T, Y, maxfev=2)


@pytest.mark.parametrize(
    "given", [{"method": "lm"}, {"x_scale": 2}, {"tr_solver": "lsmr"}, {"tr_options": {"atol": 1}}]
)
def test_what_cannot_be_honoured_warns(given):
    with pytest.warns(mspg.OptimizeWarning, match=f"ignores `{next(iter(given))}`"):
        assert mspg.least_squares(residuals, [1, 1, 1], **given).success


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"bounds": (2, 3)}, "outside the bounds"),
        ({"bounds": (1, 0)}, "lower"),
        ({"bounds": [(0, 1)] * 3}, "pair"),
        ({"loss": "l1"}, "`loss` must be"),
        ({"loss": np.sqrt}, "`loss` returned"),
        ({"f_scale": 0}, "`f_scale`"),
        ({"jac": "5-point"}, "`jac` must be"),
        ({"jac": lambda p: jacobian(p).T}, r"\(3, 40\), for \(40, 3\)"),
        ({"jac_sparsity": np.eye(3)}, "`jac_sparsity`"),
        ({"method": "newton"}, "`method`"),
        ({"max_nfev": 0}, "`max_nfev`"),
        ({"xtol": -1}, "`xtol`"),
        ({"fun": lambda p: np.eye(3)}, "must return a vector"),
        ({"fun": lambda p: np.ones(3 + (p[0] != 1))}, "3 residuals, and then 4"),
    ],
)
def test_bad_input_names_its_cause(given, cause):
    with pytest.raises(ValueError, match=cause):
        mspg.least_squares(**{"fun": residuals, "x0": [1, 1, 1]} | given)


CORRELATED = 0.01 * 0.6 ** np.abs(np.subtract.outer(np.arange(40), np.arange(40)))


@pytest.mark.parametrize(
    ("given", "error", "cause"),
    [
        ({"sigma": 0 * T}, ValueError, "`sigma` must not contain zeros"),
        ({"sigma": np.where(np.eye(40), np.nan, 0)}, ValueError, "`sigma` must not contain infs"),
        ({"sigma": -CORRELATED}, ValueError, "positive definite"),
        ({"start": [1, 1, 1]}, TypeError, r"curve_fit\(\) got an unexpected .* 'start'"),
    ],
)
def test_curve_fit_refuses_bad_input_before_any_call(given, error, cause):
    with pytest.raises(error, match=cause):
        mspg.curve_fit(lambda t, a, k, c: pytest.fail("the model was called"), T, Y, **given)


@pytest.mark.parametrize("sigma", [None, 0.1, 0.1 + T, CORRELATED])
@pytest.mark.parametrize("is_absolute", [False, True])
@pytest.mark.parametrize("jac", [None, decay_jacobian])
def test_curve_fit_agrees_with_scipy(sigma, is_absolute, jac):
    given = {"sigma": sigma, "absolute_sigma": is_absolute, "bounds": (0, [5, np.inf, 1])}
    expected = optimize.curve_fit(decay, T, Y, jac="cs", **given, **TIGHT)
    *found, info, _, status = mspg.curve_fit(decay, list(T), Y, jac=jac, **given, full_output=True)
    for own, other in zip(found, expected, strict=True):
        assert_allclose(own, other, rtol=1e-6)
    assert (status, info["fvec"].shape) == (3, Y.shape)


def test_a_line_over_unix_time_has_the_textbook_errors():
    t = 1.7e9 + 900 * T
    (_, slope), covariance = mspg.curve_fit(lambda t, a, b: a + b * t, t, Y)
    centred = t - t.mean()
    exact = centred @ Y / (centred @ centred)
    variance = np.sum((Y - Y.mean() - exact * centred) ** 2) / 38 / (centred @ centred)
    assert_allclose([slope, covariance[1, 1]], [exact, variance], rtol=1e-3)


@pytest.mark.parametrize("sigma", [0.1 + T, CORRELATED])
def test_nan_policy(sigma):
    t, y, kept = (
        np.where(T[3] == T, np.nan, T),
        np.where(T[7] == T, np.nan, Y),
        np.r_[:3, 4:7, 8:40],
    )
    expected = mspg.curve_fit(decay, T[kept], Y[kept], sigma=sigma[np.ix_(*[kept] * sigma.ndim)])
    assert_array_equal(mspg.curve_fit(decay, t, y, sigma=sigma, nan_policy="omit")[1], expected[1])
    for policy, cause in ((None, "NaNs"), ("raise", "row 3"), ("propagate", "nan_policy")):
        with pytest.raises(ValueError, match=cause):
            mspg.curve_fit(decay, t, y, nan_policy=policy)


def test_a_covariance_that_is_not_determined_is_infinite_and_a_fixed_parameter_has_none():
    for model, step in ((lambda t, a, b: a * b * t, 1), (decay, 15), (decay, 20)):
        with pytest.warns(mspg.OptimizeWarning, match="could not be estimated"):
            assert np.isinf(mspg.curve_fit(model, T[::step], Y[::step])[1]).all()
    _, fixed = mspg.curve_fit(decay, T, Y, bounds=([0, 0, 0.5], [9, 9, 0.5]))
    _, without = mspg.curve_fit(lambda t, a, k: decay(t, a, k, 0.5), T, Y)
    assert_allclose(fixed, np.pad(without, (0, 1)), rtol=1e-5)


@pytest.mark.parametrize("decimals", [3, 4, 5])
def test_given_steps_get_past_rounded_residuals(decimals):
    expected = optimize.least_squares(residuals, [1, 1, 1], **TIGHT).x
    for start in np.random.default_rng(3).uniform(0.5, 2, (10, 3)):
        fit = mspg.least_squares(lambda p: residuals(p).round(decimals), start, diff_step=1e-2)
        assert_allclose(fit.x, expected, atol=0.01)
