"""What `fit` records, and that it never loses a derivative."""

import functools

import numpy as np
import pytest
import scipy.optimize
from numpy import zeros
from recordings import T, differenced, noisy, recorded
from scipy import special

import mspg

X = np.linspace(0.05, 2.95, 30)
BASIS = np.column_stack([X, np.sin(X)])
POINT = np.array([1.317, 0.613])

ELEMENTWISE = """
    negative positive absolute fabs sqrt cbrt square reciprocal exp exp2 expm1 log log2 log10 log1p
    sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh deg2rad rad2deg radians
    degrees rint round sign floor ceil trunc sinc real imag conjugate angle nan_to_num
""".split()
SPECIAL = """
    erf erfc erfcx dawsn wofz gamma gammaln rgamma loggamma psi expit logit log_expit ndtr log_ndtr
    erfi exprel exp10 j0 j1
""".split()
OF_TWO = """
    add subtract multiply divide power float_power remainder fmod floor_divide maximum minimum fmax
    fmin arctan2 hypot logaddexp logaddexp2 copysign heaviside
""".split()
OF_COMPLEX = """
    negative absolute square reciprocal sqrt exp exp2 log log2 log10 sin cos tan sinh cosh tanh real
    imag conjugate angle expm1 arctan
""".split()


def check(function, x=X, point=POINT):
    values, jacobian = recorded(function, x, point)
    with np.errstate(all="ignore"):
        expected = np.asarray(function(x.copy(), *point))
    np.testing.assert_allclose(values, expected, rtol=1e-12, atol=1e-13)
    is_defined = np.isfinite(expected)
    assert is_defined.any()
    slopes = differenced(function, x, point, 1e-5)[:, is_defined]
    np.testing.assert_allclose(jacobian[:, is_defined], slopes, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(
    "function",
    [getattr(np, name) for name in ELEMENTWISE] + [getattr(special, name) for name in SPECIAL],
    ids=ELEMENTWISE + SPECIAL,
)
def test_a_function_of_one_number(function):
    check(lambda x, a, b: function(a * x - 3 * b))


@pytest.mark.parametrize(
    "function",
    [
        *(getattr(np, name) for name in OF_TWO),
        special.beta,
        special.betaln,
        special.binom,
        special.xlogy,
    ],
)
def test_a_function_of_two_has_its_operands_in_order(function):
    check(lambda x, a, b: function(a * x - 1, b + x / 3))
    check(
        lambda x, a, b: function(x, a) + function(b, x) + function(2.5, a * x) + function(x * b, 3)
    )


@pytest.mark.parametrize(
    "function",
    [*(getattr(np, name) for name in OF_COMPLEX), special.wofz, special.erf, special.erfc],
)
def test_a_function_of_a_complex_number(function):
    check(lambda x, a, b: function(a * x - 2 + 1j * (b - x / 2)))


def masked_by_data(x, a, b):
    y = np.zeros_like(x)
    is_early = x < 1
    y[is_early] = a * x[is_early]
    y[~is_early] = a + b * np.log(x[~is_early])
    return 2 * y


def masked_by_a_parameter(x, a, b):
    x = np.asarray(x, float)
    y = np.empty(len(x))
    y[x < a] = b
    if np.any(x >= a):
        y[x >= a] = b * np.sqrt(x[x >= a] - a + 1)
    y[np.where(x > 2 * a)] += a
    return y


def masked_in_a_helper(x, a, b):
    def ramp(t):
        y = zeros(t.shape)
        y[5:] = a * t[5:]
        y[0] = b
        return y

    return ramp(x) ** 2


def accumulated(x, *p):
    y = np.zeros_like(x)
    for k, own in enumerate(p):
        y += own * np.cos(k * x)
    y *= p[0]
    return y


def in_place(x, a, b):
    x -= 1
    x *= a
    b *= 2
    return x + b


def divided_where(x, a, b):
    return np.divide(a, x - b, out=np.ones_like(x), where=x > b)


def changed_in_place(x, a, b):
    def add_step(y):
        y = np.asarray(y)
        y += b * (x > a)

    y = np.empty_like(x)
    y.fill(a)
    y[:9] += b * x[:9]
    y[4:] *= y[4:]
    add_step(y)
    np.clip(y, 2, None, out=y)
    return y


class Line:
    def __call__(self, x, a, b):
        return np.polyval(np.array([a, b]), x)


MODELS = [
    lambda x, a, b: 1 - a / x + x / b - (2 - b) ** x + x**a + 10**b + 3 / a + (a - x) ** -3,
    lambda x, a, b: np.float64(2) * a + np.float32(2) / b + (x * 9).astype(int) * a + True * b,
    lambda x, a, b: (a * x) % 1 + 5 % (b + x) + (a * x) // 1 + abs(x - a) + (+b) * -a,
    lambda x, a, b: np.where(x > a, np.log(x - a), np.sqrt(a - x)) * b,
    lambda x, a, b: np.where(x > 1, a * np.log(x - 1), b),
    lambda x, a, b: (x > a) * b + ((x < b) | (x > 2 * a)) * a + (~(x < a) & (x < 2)) * x * a,
    lambda x, a, b: np.clip(a * x, b, 3) + (a * x).clip(None, 2) + np.clip(x, b, a),
    lambda x, a, b: np.maximum(np.sqrt(x - a), b),
    lambda x, a, b: np.select([x < b, x < a], [a * x, b * x], a * b),
    lambda x, a, b: np.piecewise(x, [x < b, x < a], [lambda t: a * t, lambda t: b * t**2, a]),
    lambda x, a, b: np.piecewise(x, [x < 1, x >= 2], [lambda t: a * t, b]),
    lambda x, a, b: np.polyval([a, 2, b], x) + np.polyval([1, 2, 3], a * x),
    lambda x, a, b: np.polynomial.polynomial.polyval(x, (a, b, 1)),
    lambda x, a, b: np.exp(-x / max(1e-15, a)) + min(a, b) + (x if a > 0 and b else 0),
    lambda x, a, b: a * x if np.isclose(a, b) or not np.all(x * a > 0) else b * x * a,
    lambda x, a, b: special.voigt_profile(x - a, b, a / 3) + special.jv(1, a * x),
    lambda x, a, b: a / (1 + (1j * x * a) ** b) + (x + 1j) ** (a + 1j * b) + (a * 1j) ** 2,
    lambda x, a, b: np.where(x > a, 1j * b * x, a) + 2 ** (1j * a),
    lambda x, a, b: np.concatenate([(z := a / (b + 1j * x)).real, z.imag, [1.0]]),
    lambda x, a, b: np.append(np.hstack((a * x, b * x[:3])), a)[::-2],
    lambda x, a, b: np.exp(-a * x[:, None] - b * x[:4]).T.ravel(),
    lambda x, a, b: np.roll((a * x + b).reshape(5, 6), 2, axis=1)[1:, [0, 3]].flatten(),
    lambda x, a, b: np.sum([a * x, np.sin(b * x)], axis=0) + np.mean([a, b]) + np.max([a, b]),
    lambda x, a, b: np.exp(-np.outer(x, [a, b, 1])).sum(axis=1),
    lambda x, a, b: np.exp(-np.multiply.outer(a * x, [1, 2])) @ np.array([b, 1]),
    lambda x, a, b: BASIS @ np.array([a, b]) + np.dot([a, b], BASIS.T),
    lambda x, a, b: (vars(np).get("trapezoid") or vars(np)["trapz"])(
        np.sin(a * x[:, None] * X[:9] + b), X[:9]
    ),
    lambda x, a, b: np.diff(special.ndtr((x - a) / b)),
    lambda x, a, b: sum(own * x**k for k, own in enumerate(np.asarray([a, b], float) * 2)),
    lambda x, a, b: np.full_like(x, a) + np.full(x.shape, b) * np.ones_like(a * x) * len(a * x),
    lambda x, a, b: [a * x[0], b * a, 3.0],
    lambda x, a, b: np.poly1d([a, b, 1])(x) + np.polynomial.chebyshev.chebval(x, [1, a, b]),
    lambda x, a, b: np.polynomial.legendre.legval(x, [a, 2, b]),
    lambda x, a, b: a * ((x < a) + (x > b)) + b * ((x < 2) + (x > a) * (x > b)),
    lambda x, a, b: a * ((x < a).astype(float) + (x > b)) + b * np.sum([x < a, x > b], axis=0),
    changed_in_place,
    masked_by_data,
    masked_by_a_parameter,
    masked_in_a_helper,
    accumulated,
    divided_where,
    Line(),
    Line().__call__,
    functools.partial(masked_by_a_parameter),
]


@pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
def test_a_model_is_recorded(model):
    check(model)


def test_functions_keep_their_derivatives_at_their_zeros():
    x = np.arange(4.0)
    check(lambda x, a, b: special.rgamma(a - x) + special.binom(b + x, 3), x, np.array([1.0, 0]))


def test_a_voigt_profile_has_its_derivative_near_a_width_of_zero():
    _, jacobian = recorded(special.voigt_profile, X, [1e-7, 0.5])
    # A Gaussian of this variance adds half that times the Lorentzian's second derivative.
    curvature = (3 * X**2 - 0.25) / np.pi / (X**2 + 0.25) ** 3
    assert jacobian[0] == pytest.approx(1e-7 * curvature, rel=1e-4)


def test_a_model_may_change_its_predictor():
    x = X.copy()
    result = mspg.fit(in_place, x, 2 * (X - 1) + 6, [1, 1])
    assert result.recorded
    assert result.values == pytest.approx({"a": 2, "b": 3})
    assert (x == X).all()


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (lambda t, a, p: a * t**p, [2, 1.5]),
        (lambda t, tau, p: np.exp(-((t / tau) ** p)), [2, 0.7]),
        (lambda t, a, d: a + np.sqrt(d * t), [1, 3]),
        (lambda t, a, k, n: a / (1 + (k / t) ** n), [2, 1, 1.6]),
        (lambda t, a, k, n: a / (1 + (t / k) ** n), [2, 1, -1.6]),
        (lambda t, a, e: a * np.exp(-e / t), [2, 1]),
        (lambda t, m, s: special.ndtr((np.log(t) - m) / s), [0.3, 0.6]),
        (lambda t, a, b: a * np.tanh(b / t) + np.arctan(b / t), [2, 1]),
        (lambda t, a, m, w: a / (np.exp((t**6 - m) / w) + 1), [2, 3, 1]),
        (lambda t, a, m, w: a / np.cosh((t**6 - m) / w) ** 2, [2, 3, 2]),
        (lambda t, a, b, c: a * np.exp(-b * np.exp(c * t**6)), [2, 0.5, 0.4]),
        (lambda t, a, w: a * np.sinc(w * t), [2, 0.4]),
        (lambda t, a, c: np.where(t > c, a * (t - c) ** 1.5, 0), [2, 1.03]),
        (lambda t, a, c: a * np.maximum(t - c, 0) ** 1.5, [2, 1.03]),
    ],
)
def test_a_row_at_the_edge_of_a_domain_has_its_derivative(model, truth):
    with np.errstate(all="ignore"):
        y = noisy(model(T, *truth), 0.01)
        result = mspg.fit(model, T, y, np.multiply(truth, 1.2))
        values, covariance = scipy.optimize.curve_fit(model, T, y, truth)
    assert result.success
    assert result.recorded
    assert list(result.values.values()) == pytest.approx(values, rel=1e-5)
    assert result.covariance == pytest.approx(covariance, rel=1e-3)
    with np.errstate(all="ignore"):
        assert np.isfinite(result.band().error).all()


def test_an_overflow_in_many_rows_has_its_derivative():
    def fermi(x, level, width):
        return 1 / (np.exp((x - level) / width) + 1)

    x = np.linspace(0, 10, 20_000)
    with np.errstate(over="ignore"):
        result = mspg.fit(fermi, x, fermi(x, 3, 0.008), [3.1, 0.1])
    assert result.recorded
    assert result.values == pytest.approx({"level": 3, "width": 0.008})


@pytest.mark.parametrize("start", [0, 1])
def test_a_pole_on_a_bound_is_no_minimum(start):
    x = T + 1
    with np.errstate(divide="ignore"):
        result = mspg.fit(
            lambda x, k: 1 / (1 + x / k), x, 0.01 / (0.01 + x), [start], bounds=(0, 9)
        )
    assert result.values["k"] == pytest.approx(0.01)
