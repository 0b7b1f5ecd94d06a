"""Random expressions with branches: their recordings against NumPy and complex-step derivatives."""

import numpy as np
import pytest
from recordings import recorded
from scipy import special

import mspg

X = np.linspace(-2, 2, 41)
PARAMETERS = 3
STEP = 1e-30

# Each works on complex numbers too. Those that are not analytic have a second form for them.
UNARY = [
    np.sin,
    np.cos,
    np.tanh,
    np.arctan,
    np.negative,
    special.erf,
    lambda a: np.exp(np.sin(a)),
    lambda a: np.log(1 + a * a),
    lambda a: np.sqrt(0.5 + a**2),
    lambda a: 1 / (2 + np.cos(a)),
    lambda a: np.where(a.real > 0.1, np.log(a - 0.1 + 1e-3), np.sqrt(0.2 - a)),
    (np.abs, lambda a: a * np.sign(a.real)),
    (
        lambda a: np.clip(a, -0.5, 0.7),
        lambda a: np.where(a.real < -0.5, -0.5, np.where(a.real > 0.7, 0.7, a)),
    ),
]


def assigned(a, b):
    y, a = (
        np.zeros_like(
            X, np.result_type(np.float64, getattr(b, "dtype", float), getattr(a, "dtype", float))
        ),
        a + 0 * X,
    )
    y[:] = b
    y[a.real > 0.3] = 2 * a[a.real > 0.3]
    return y


BINARY = [
    np.add,
    np.subtract,
    np.multiply,
    lambda a, b: a / (1.5 + np.sin(b)),
    lambda a, b: (1.5 + np.sin(a)) ** np.tanh(b),
    lambda a, b: np.where(a.real < b.real + 0.05, a * b, a - b),
    lambda a, b: a * b if np.any(np.real(a) > 0.8) else a + b,
    assigned,
    (
        lambda a, b: np.maximum(a, b + 0.05),
        lambda a, b: np.where(a.real > b.real + 0.05, a, b + 0.05),
    ),
]


def draw(random, depth):
    """A function of `(x, parameters, is_complex)`."""
    if depth == 0:
        k, number = random.integers(PARAMETERS + 2), np.float64(random.normal())
        return lambda x, p, _: (*p, x * p[0], number + x)[k]
    table = BINARY if random.random() < 0.65 else UNARY
    forms = table[random.integers(len(table))]
    forms = forms if isinstance(forms, tuple) else (forms, forms)
    operands = [draw(random, random.integers(depth)) for _ in range(1 + (table is BINARY))]
    return lambda x, p, is_complex: forms[is_complex](*(own(x, p, is_complex) for own in operands))


def case(seed):
    random = np.random.default_rng(seed)
    terms, point = [draw(random, 5) for _ in range(2)], random.normal(size=PARAMETERS)

    def model(x, *p, is_complex=False):
        # The last terms make the Jacobian's rank full.
        with np.errstate(all="ignore"):
            return (
                sum(own(x, p, is_complex) for own in terms)
                + p[0] * np.sin(5 * x)
                + p[1] * x**2
                + p[2] * np.cos(3 * x)
            )

    moves = 1j * STEP * np.eye(PARAMETERS)
    jacobian = np.array([model(X, *(point + own), is_complex=True).imag / STEP for own in moves])
    return model, point, jacobian


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_the_recording_has_numpys_values_and_the_complex_steps_derivatives(first):
    for seed in range(first, first + 50):
        model, point, jacobian = case(seed)
        values, found = recorded(model, X, point)
        np.testing.assert_allclose(values, model(X, *point), 1e-11, 1e-12, err_msg=str(seed))
        np.testing.assert_allclose(found, jacobian, 1e-9, 1e-10, err_msg=str(seed))


@pytest.mark.parametrize("first", range(1000, 1300, 50))
def test_the_vector_code_has_them_too(first):
    """A fit to exact data stays at its start, where its covariance is the inverse of `J'J`."""
    for seed in range(first, first + 50):
        model, point, jacobian = case(seed)
        result = mspg.fit(model, X, model(X, *point), point, absolute_sigma=True)
        assert result.success, seed
        assert result.recorded, (seed, result.why_not_recorded)
        assert result.chi_squared < 1e-22
        product = result.covariance @ jacobian @ jacobian.T
        np.testing.assert_allclose(product, np.eye(PARAMETERS), 0, 1e-7, err_msg=str(seed))
