"""Small fits that invite a wrong answer, a hang, a false failure or a wrong standard error.

An answer with no formula beside it is from Gauss-Newton steps in 80 digits, or from the normal
equations in rational arithmetic.
"""

import math

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.optimize import OptimizeWarning

import mspg

# Beyond this, a fit of a few parameters is taken to hang.
MOST_CALLS = 10_000
T = np.arange(6.0)
Y = np.array([5.1, 3.0, 1.9, 1.1, 0.7, 0.4])


class Fitter:
    """Fits with a Jacobian or by differences, and fails in place of hanging."""

    def __init__(self, is_exact):
        self.is_exact = is_exact

    def curve(self, model, jac, x, y, p0=None, **options):
        """The estimates and their standard errors."""
        jac = jac if self.is_exact else None
        p, covariance = mspg.curve_fit(counted(model), x, y, p0, jac=jac, **options)
        return p, np.sqrt(np.diag(covariance))

    def squares(self, fun, jac, x0, most_calls=MOST_CALLS, **options):
        jac = jac if self.is_exact else "2-point"
        return mspg.least_squares(counted(fun, most_calls), x0, jac, **options)

    def model(self, model, jac, x, y, p0, **options):
        """`least_squares`, on the arguments of `curve_fit`."""
        return self.squares(lambda p: model(x, *p) - y, lambda p: jac(x, *p), p0, **options)


class Leash:
    """The callback of a fit, which tells whether a call is near one of the iterates so far."""

    def __init__(self, start):
        self.iterates = [np.array(start, dtype=float)]

    def __call__(self, x):
        self.iterates.append(x.copy())

    def check(self, *p):
        # Ten times an iterate's size leaves room for rejected steps.
        reach = 10 * np.maximum(np.abs(self.iterates), 1)
        assert (np.abs(np.subtract(self.iterates, p)) <= reach).all(axis=1).any(), f"called at {p}"


@pytest.fixture(params=["exact", "differenced"])
def fit(request):
    return Fitter(request.param == "exact")


def counted(function, most=MOST_CALLS):
    calls = iter(range(most))

    def call(*arguments):
        assert next(calls, None) is not None, f"over {most} calls"
        # A rejected step may overflow.
        with np.errstate(over="ignore", invalid="ignore"):
            return function(*arguments)

    return call


def polynomial(x, *p):
    return polyval(x, p)


def polynomial_jac(x, *p):
    return np.vander(x, len(p), increasing=True)


def decay(t, a, k):
    return a * np.exp(-k * t)


def decay_jac(t, a, k):
    return np.column_stack([np.exp(-k * t), -a * t * np.exp(-k * t)])


def peak(x, a, m, s):
    return a * np.exp(-0.5 * ((x - m) / s) ** 2)


def peak_jac(x, a, m, s):
    z, shape = (x - m) / s, peak(x, 1, m, s)
    return np.column_stack([shape, a * shape * z / s, a * shape * z * z / s])


POLYNOMIAL, DECAY, PEAK = (polynomial, polynomial_jac), (decay, decay_jac), (peak, peak_jac)


@pytest.mark.parametrize("tiny", [1e-8, 1e-9])
def test_one_row_with_a_tiny_sigma_does_not_hide_the_others(fit, tiny):
    p, _ = fit.curve(
        *DECAY, T[:4], [5, 3, 2, 1], [4, 1], sigma=[1, tiny, 1, 1], absolute_sigma=True
    )
    assert_allclose(p, [4.97153387, 0.50511613], rtol=1e-5)


def test_a_parabola_on_unix_time(fit):
    result = fit.model(*POLYNOMIAL, 1.5e9 + 43200 * T[:5], [0, 3, 4, 2, 1], np.ones(3))
    assert result.success
    assert_allclose(2 * result.cost, 44 / 35, rtol=1e-5)
    assert_allclose(result.x[2], -11 / 14 / 43200**2, rtol=1e-3)


def test_a_robust_line_far_from_zero(fit):
    """The residuals are 1/2, -3/2 and 1/2, whose pulls of 1/2, -1 and 1/2 balance."""
    result = fit.model(*POLYNOMIAL, 1e7 + T[:3], [-1, 2, 1], [0, 0], loss="huber")
    assert result.success
    assert_allclose(2 * result.cost, 2.5, rtol=1e-6)
    assert_allclose(result.x, [-1e7 - 0.5, 1], rtol=1e-3)


def test_a_start_on_a_bound_in_a_narrow_valley_leaves_it(fit):
    """The weighted noise is a fourth difference, which is orthogonal to every parabola."""
    random = np.random.default_rng(0)
    for _ in range(20):
        sigma = 10 ** random.uniform(-0.5, 0.5, 5)
        c, upper = random.uniform([-1.5, -0.4], [-0.5, 0])
        y = 4 + c * (T[:5] - 2) ** 2 + 0.05 * np.array([1, -4, 6, -4, 1]) * sigma**2
        bounds = (-np.inf, [np.inf, np.inf, upper])
        for p0 in [1, 1, upper], [4 + upper * 10002**2, -2 * upper * 10002, upper]:
            p, _ = fit.curve(*POLYNOMIAL, 1e4 + T[:5], y, p0, sigma=sigma, bounds=bounds)
            assert_allclose(p[2], c, rtol=1e-3)


def test_gtol_with_no_bounds_is_minpacks_cosine(fit):
    model, jac = lambda t, k: decay(t, 5e-6, k), lambda t, k: decay_jac(t, 5e-6, k)[:, 1:]
    p, _ = fit.curve(model, jac, T, 1e-6 * Y, [1], gtol=1e-8)
    assert_allclose(p, [0.49751511], rtol=1e-5)


def test_epsfcn_gives_a_step_at_zero():
    rounded = counted(lambda t, a, b: np.round(a + b * t, 5))
    p, _ = mspg.curve_fit(rounded, T, Y, [0, 0], epsfcn=1e-4)
    assert_allclose(p, [179 / 42, -156 / 175], atol=1e-3)


@pytest.mark.parametrize("p0", [[0, 0], [1, 1]])
def test_epsfcn_below_rounding_is_raised_to_it(p0):
    p, _ = mspg.curve_fit(counted(polynomial), T, Y, p0, epsfcn=1e-40)
    assert_allclose(p, [179 / 42, -156 / 175], rtol=1e-5)


def test_masked_rows_are_left_out(fit):
    y = np.ma.masked_equal([0, 1, -99, 3, 4.1], -99)
    p, errors = fit.curve(*POLYNOMIAL, T[:5], y, [1, 1])
    assert_allclose(p, [-0.015, 1.02], rtol=1e-5)
    assert_allclose(errors, [0.033726844, 0.013228757], rtol=1e-5)


def test_probes_keep_to_where_a_root_is_defined(fit):
    leash = Leash([1e4, 1])

    def model(t, c, d):
        leash.check(c, d)
        return c + math.sqrt(d) * np.sqrt(t)

    def jac(t, c, d):
        leash.check(c, d)
        return np.column_stack([np.ones(4), np.sqrt(t) / (2 * math.sqrt(d))])

    y = 1e4 + np.array([1, 1.5, 1.7, 2])
    p, _ = fit.curve(model, jac, T[1:5], y, [1e4, 1], callback=leash)
    assert_allclose(p, [10000.059768, 0.94060032], rtol=1e-5)


def epidemic(t, rates, **tolerances):
    """The share that is infected, and its derivatives by the sensitivity equations."""

    @counted
    def change(_, state):
        (s, i), sensitivities, (beta, gamma) = state[:2], state[2:].reshape(2, 2), rates
        by_state = np.array([[-beta * i, -beta * s], [beta * i, beta * s - gamma]])
        by_rates = np.array([[-s * i, 0], [s * i, -i]])
        return [*by_rates @ rates, *(by_state @ sensitivities + by_rates).ravel()]

    states = solve_ivp(change, (0, t[-1]), [0.99, 0.01, 0, 0, 0, 0], t_eval=t, **tolerances).y
    return states[1], states[4:].T


@pytest.mark.parametrize("p0", [[0.4, 0.2], [0.25, 0.12]])
def test_probes_keep_near_the_rates_of_an_epidemic(fit, p0):
    """At a large rate the equations are stiff, and one call takes minutes."""
    t, leash = np.arange(5.0, 65, 5), Leash(p0)
    # Noise that is orthogonal to the Jacobian leaves the answer at the true rates.
    y, jacobian = epidemic(t, [0.3, 0.1], rtol=1e-11, atol=1e-13)
    noise = 0.003 * np.cos(t * t)
    y = y + noise - jacobian @ np.linalg.lstsq(jacobian, noise, rcond=None)[0]

    def solve(t, *rates):
        leash.check(*rates)
        return epidemic(t, rates, rtol=1e-6, atol=1e-9)

    model, jac = counted(lambda *given: solve(*given)[0], 300), lambda *given: solve(*given)[1]
    p, _ = fit.curve(model, jac, t, y, p0, callback=leash)
    assert_allclose(p, [0.3, 0.1], rtol=1e-4)


def test_probes_keep_near_the_rates_under_a_loose_integrator():
    """`solve_ivp` has errors of 1e-3 by default, which look like noise in the residuals."""
    t, leash = np.arange(5.0, 65, 5), Leash([0.4, 0.2])

    def model(t, beta, gamma):
        leash.check(beta, gamma)

        @counted
        def change(_, u):
            return [-beta * u[0] * u[1], (beta * u[0] - gamma) * u[1]]

        return solve_ivp(change, (0, t[-1]), [0.99, 0.01], t_eval=t).y[1]

    y = model(t, 0.3, 0.1) + 0.003 * np.cos(t * t)
    p, _ = mspg.curve_fit(counted(model, 500), t, y, [0.4, 0.2], callback=leash)
    assert_allclose(p, [0.3, 0.1], rtol=0.02)


def test_a_height_of_zero_sends_no_probe_far():
    def growth(t, a, k, origin):
        return [a * math.exp(k * (own - origin) / 1e9) for own in t]

    bounds = [0, -np.inf, -np.inf], np.inf
    with pytest.warns(OptimizeWarning, match="could not be estimated"):
        p, _ = mspg.curve_fit(growth, 1e9 * T, -Y, [0, 1, 1.7e9], bounds=bounds)
    assert list(p) == [0, 1, 1.7e9]


def test_squares_that_underflow_are_no_exact_fit(fit):
    result = fit.model(*POLYNOMIAL, T, 1e-170 * Y, [1e-170, 1e-170])
    assert (result.success, result.reason) == (False, "precision limit")


def test_the_stopping_test_does_not_probe_far_along_an_idle_parameter(fit):
    leash = Leash([1, 1])

    def fun(p):
        leash.check(*p)
        return [p[0] * math.exp(p[1] * s) + 1 for s in range(3)]

    def jac(p):
        leash.check(*p)
        return [[math.exp(p[1] * s), p[0] * s * math.exp(p[1] * s)] for s in range(3)]

    result = fit.squares(fun, jac, [1, 1], bounds=([0, -np.inf], np.inf), callback=leash)
    assert (result.success, result.x[0], list(result.undetermined)) == (True, 0, [1])


@pytest.mark.parametrize("n", [256, 257])
def test_hundreds_of_parameters_take_a_few_jacobians(fit, n):
    result = fit.squares(lambda p: p - 2, lambda p: np.eye(n), np.ones(n), most_calls=20 * n)
    assert result.success
    assert result.nit <= 3
    assert_allclose(result.x, 2, rtol=1e-8)


def test_a_fit_goes_on_from_where_a_limit_stopped_it(fit):
    stopped = fit.model(*DECAY, T[:3], [5, 3, 2], [1, 1], max_nfev=3)
    result = fit.model(*DECAY, T[:3], [5, 3, 2], stopped.x)
    assert (stopped.status, result.success) == (0, True)
    assert_allclose(result.x, [4.97094745, 0.47434838], rtol=1e-5)


def test_a_start_at_an_exact_fit_has_converged(fit):
    def jac(x, a, b):
        return np.column_stack([x / (b + x), -a * x / (b + x) ** 2])

    result = fit.model(lambda x, a, b: a * x / (b + x), jac, T[1:3], [1.5, 2], [3, 1])
    assert result.success
    assert_allclose(result.x, [3, 1], rtol=1e-12)


def test_a_minimum_at_a_kink_has_converged(fit):
    """With the knot fixed, the least sum of squares rises on both sides of 2."""

    def hinge(x, k, c, b):
        return c + b * np.maximum(x - k, 0)

    def jac(x, k, c, b):
        return np.column_stack([-b * (x > k), np.ones(6), np.maximum(x - k, 0)])

    p, _ = fit.curve(hinge, jac, T, [1, 1, 0, 2, 3, 4], [2.5, 0, 1])
    assert_allclose(p, [2, 17 / 24, 9 / 8], rtol=1e-4)


def test_redundant_parameters_on_a_baseline_leave_the_rest_determined(fit):
    def model(x, a, b, c, d):
        return d + a * np.exp(b * (x - c))

    def jac(x, a, b, c, d):
        shape = np.exp(b * (x - c))
        return np.column_stack([shape, a * (x - c) * shape, -a * b * shape, np.ones(12)])

    x = np.arange(12.0)
    problem = model, jac, x, 1e4 + 5 * np.exp(-0.3 * x) + 0.05 * np.cos(x * x), [1, -0.1, 1, 1e4]
    with pytest.warns(OptimizeWarning, match="Covariance"):
        p, errors = fit.curve(*problem)
    assert_allclose(p[1], -0.31339156, rtol=1e-5)
    assert np.isinf(errors[[0, 2]]).all()
    assert list(fit.model(*problem).undetermined) == [0, 2]


def redundant_peak(x, a, m, s, b):
    return peak(x, a * b, m, s)


def redundant_peak_jac(x, a, m, s, b):
    return np.column_stack([peak_jac(x, a * b, m, s) * [b, 1, 1], peak(x, a, m, s)])


@pytest.mark.parametrize(("model", "n"), [(PEAK, 3), ((redundant_peak, redundant_peak_jac), 4)])
def test_a_peak_on_pure_noise_ends_soon(fit, model, n):
    """There is often no minimum, so a failure is as good an end as any."""
    x = np.linspace(-5, 5, 41)
    for seed in range(20):
        y = np.random.default_rng(seed).normal(size=41)
        with np.errstate(all="ignore"):
            result = fit.model(*model, x, y, np.ones(n))
            assert result.nit <= 500, seed
            # A peak that is narrower than the spacing is on a plateau, and its width is named.
            if result.success and 2 not in result.undetermined:
                again = Fitter(is_exact=True).model(*model, x, y, result.x)
                assert again.cost > (1 - 1e-4) * result.cost, seed


def test_the_jacobian_of_one_parameter_may_be_a_vector():
    model, jac = lambda t, k: decay(t, 5, k), lambda t, k: -t * decay(t, 5, k)
    for sigma in None, np.full(6, 0.1):
        p, _ = mspg.curve_fit(model, T, Y, jac=jac, sigma=sigma)
        assert_allclose(p, [0.49751511], rtol=1e-5)


@pytest.mark.parametrize("dtype", ["timedelta64[s]", "datetime64[D]"])
def test_times_are_counted_in_their_own_unit(fit, dtype):
    p, _ = fit.curve(*POLYNOMIAL, np.arange(6).astype(dtype), Y, [1, 1])
    assert_allclose(p, [179 / 42, -156 / 175], rtol=1e-6)


@pytest.mark.parametrize("p0", [[[1, 1]], [[1], [1]]])
def test_a_start_of_two_dimensions_is_flattened(fit, p0):
    p, _ = fit.curve(*POLYNOMIAL, T, Y, p0)
    assert_allclose(p, [179 / 42, -156 / 175], rtol=1e-6)


def test_with_nothing_to_omit_x_may_have_any_shape(fit):
    model, jac = lambda x, a, b: a + b * x[:, 1], lambda x, a, b: x
    p, _ = fit.curve(model, jac, np.column_stack([np.ones(6), T]), Y, [1, 1], nan_policy="omit")
    assert_allclose(p, [179 / 42, -156 / 175], rtol=1e-6)


def test_none_is_omitted_as_nan_is(fit):
    p, _ = fit.curve(*POLYNOMIAL, T[:5], [0, 1, None, 3, 4.1], [1, 1], nan_policy="omit")
    assert_allclose(p, [-0.015, 1.02], rtol=1e-5)


@pytest.mark.parametrize("loss", ["linear", "huber"])
@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.coo_array])
def test_a_sparse_jacobian_comes_back_as_a_csr_array(fit, kind, loss):
    identity = kind(np.eye(3))
    pattern = None if fit.is_exact else identity
    result = fit.squares(
        lambda p: p - 2, lambda p: identity, np.ones(3), jac_sparsity=pattern, loss=loss
    )
    assert isinstance(result.jac, sparse.csr_array)
    assert_allclose(result.jac.toarray(), np.eye(3), atol=1e-6)


def test_a_line_through_an_hour_of_unix_time_has_standard_errors(fit):
    """The slope's variance is s² / Σ(t - mean)², or 0.009 / 7.2e6."""
    p, errors = fit.curve(*POLYNOMIAL, 1.7e9 + 1200 * T[:4], [1, 2.1, 2.9, 4], [1, 1])
    assert_allclose(p[1], 0.98 / 1200, rtol=1e-5)
    assert_allclose(errors, [60104.14, 3.5355339e-5], rtol=1e-4)


@pytest.mark.parametrize(
    ("degree", "leading", "error"),
    [(7, 3.047987351e-3, 2.340523049e-4), (10, 3.689704131e-4, 2.854733056e-5)],
)
def test_polynomials_of_high_degree_have_standard_errors(fit, degree, leading, error):
    """At degree 10, the condition number is about that of NIST's Filip."""
    i = np.arange(89)
    x = 3 + i / 16
    y = 1 / (1 + (x - 5) ** 2) + (i * i % 11 - 5) / 1024
    p, errors = fit.curve(*POLYNOMIAL, x, y, np.zeros(degree + 1))
    assert_allclose([p[-1], errors[-1]], [leading, error], rtol=1e-6 if fit.is_exact else 1e-2)


def test_an_optimum_at_zero_has_its_standard_error(fit):
    x = np.arange(-2.0, 3)
    _, errors = fit.curve(*POLYNOMIAL, x, 3 * x + 0.1 * np.sin(x**3), [1, 1])
    assert_allclose(errors, [0.011326175, 0.008008815], rtol=1e-5)


def test_a_narrow_pulse_far_from_zero_has_standard_errors(fit):
    """Floats near the centre are 1.2e-4 of the width apart, which limits the accuracy."""
    x, y = 1.5e9 + 0.002 * np.arange(-3, 4), [0, 0.1, 0.6, 1, 0.7, 0.1, 0]
    p, errors = fit.curve(*PEAK, x, y, [1, 1.5e9 + 0.001, 0.002])
    assert_allclose(p[1] - 1.5e9, 1.3325608e-4, atol=2e-6)
    assert_allclose(errors, [0.036315773, 8.0608616e-5, 7.9805721e-5], rtol=5e-3)


def test_a_tiny_parameter_on_its_bound_has_a_standard_error(fit):
    """As in SciPy, it counts as free. So s² is 0.04 / 2, and Σ(x - mean)² is 5e26."""
    x, y = 1e13 * T[:4], [2.2, 2, 2.2, 2]
    p, errors = fit.curve(*POLYNOMIAL, x, y, [2, 1e-14], bounds=(0, [5, 1e-12]))
    assert_allclose(p, [2.1, 0], rtol=1e-6)
    assert_allclose(errors, np.sqrt([0.02 * 0.7, 0.02 / 5e26]), rtol=1e-5)


def test_the_position_of_a_jump_is_undetermined(fit):
    model, jac = lambda x, k, h: h * (x > k), lambda x, k, h: np.column_stack([0 * x, x > k])
    with pytest.warns(OptimizeWarning, match="Covariance"):
        (k, h), errors = fit.curve(model, jac, T, [0, 0.1, 0, 1, 0.9, 1.1], [2.05, 1])
    assert 2 <= k < 3
    assert_allclose(h, 1, rtol=1e-6)
    assert np.isinf(errors[0])


@pytest.mark.parametrize("argument", ["jac", "jac_sparsity"])
def test_a_dense_row_in_a_large_sparse_jacobian_is_refused_before_the_work(argument):
    n = 100_000
    matrix = sparse.vstack([sparse.eye(n), np.ones((1, n))]).tocsr()
    given = {argument: (lambda _: matrix) if argument == "jac" else matrix}
    with pytest.raises(MemoryError, match=f"row {n} of the Jacobian has {n} entries"):
        mspg.least_squares(counted(lambda x: matrix @ x - 2, 1), np.ones(n), **given)
