"""Newton's method, with each form of the Hessian."""

import numpy as np
import pytest
import scipy.optimize
from problems import ANSWER, rosenbrock
from scipy import sparse
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod
from scipy.sparse.linalg import aslinearoperator

import mspg


def newton(**arguments):
    return mspg.minimize(method="newton", **arguments)


@pytest.mark.parametrize(
    "given",
    [
        {"hess": rosen_hess},
        {"hess": lambda x: rosen_hess(x).tolist()},
        {"hess": lambda x: sparse.csr_matrix(rosen_hess(x))},
        {"hess": lambda x: sparse.dia_array(rosen_hess(x))},
        {"hess": lambda x: aslinearoperator(rosen_hess(x))},
        {"hessp": rosen_hess_prod},
        {"hess": rosen_hess, "hessp": lambda x, p: 1 / 0},
    ],
)
def test_every_form_takes_the_same_steps(given):
    problem = rosenbrock(x0=[-1.2, 1.0] * 4, bounds=[(-2, 0.9)])
    expected, result = newton(**problem, hess=rosen_hess), newton(**problem, **given)
    assert result.success
    assert result.nhev >= result.nit > 5
    assert (result.nit, result.nfev) == (expected.nit, expected.nfev)
    reference = scipy.optimize.minimize(**problem | {"x0": result.x}, method="L-BFGS-B", tol=1e-15)
    np.testing.assert_allclose(result.x, reference.x, atol=1e-6)


@pytest.mark.parametrize("given", [{}, {"hess": "2-point"}, {"jac": None}])
def test_with_none_it_is_differenced(given):
    result = newton(**rosenbrock(**given))
    assert result.success
    assert result.nhev == 0
    np.testing.assert_allclose(result.x, ANSWER, atol=1e-6)


def test_scipy_passes_it_on_with_its_arguments():
    result = scipy.optimize.minimize(
        lambda x, scale: scale * rosen(x),
        [-1.2, 1.0],
        args=(1e-9,),
        jac=lambda x, scale: scale * rosen_der(x),
        hess=lambda x, scale: scale * rosen_hess(x),
        method=mspg.scipy_method,
        options={"method": "newton"},
    )
    assert result.success
    assert 0 < result.nhev <= result.nfev < 50
    np.testing.assert_allclose(result.x, 1, atol=1e-8)


def test_single_precision_has_it_too():
    result = newton(**rosenbrock(fun=lambda x: np.float32(rosen(x))), hess=rosen_hess)
    assert result.success
    assert result.nhev > 0
    np.testing.assert_allclose(result.x, ANSWER, atol=1e-3)


@pytest.mark.parametrize("form", ["hess", "hessp"])
def test_a_film_over_an_obstacle_takes_a_few_evaluations(form):
    side = 120
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    matrix, load = sparse.kronsum(line, line).tocsr(), 2 / side**2
    given = {"hess": lambda x: matrix, "hessp": lambda x, p: matrix @ p}[form]
    result = newton(
        fun=lambda x: (x @ (0.5 * (matrix @ x) + load), matrix @ x + load),
        x0=np.zeros(side**2),
        jac=True,
        bounds=[(-0.05, None)],
        **{form: given},
    )
    assert result.success
    assert result.nfev <= 8
    assert result.nhev < 200
    touches = result.x == -0.05
    assert touches.sum() > 1000
    assert result.jac[touches].min() > -1e-9 * load
    assert np.abs(result.jac[~touches]).max() < 1e-9 * load


def test_a_dense_product_of_many_variables_is_too_large():
    with pytest.raises(MemoryError, match="newton_memory"):
        newton(
            fun=lambda x: (x @ x + x.sum() ** 2, 2 * x + 2 * x.sum()),
            x0=np.ones(100_000),
            jac=True,
            hessp=lambda x, p: 2 * p + 2 * p.sum(),
        )
    with pytest.raises(MemoryError, match="newton_memory"):
        newton(**rosenbrock(), hess=rosen_hess, options={"newton_memory": 10})


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"hess": lambda x: np.eye(3)}, r"shape \(3, 3\)"),
        ({"hess": lambda x: sparse.eye_array(1)}, r"shape \(1, 1\)"),
        ({"hess": lambda x: None}, "must be real"),
        ({"hess": lambda x: 1j * np.eye(2)}, "must be real"),
        ({"hess": lambda x: np.triu(rosen_hess(x))}, "above the diagonal"),
        ({"hess": scipy.optimize.BFGS()}, "hess must be a function"),
        ({"hessp": lambda x, p: p[:1]}, "hessp has shape"),
        ({"hessp": 3}, "hessp must be a function"),
    ],
)
def test_a_bad_one_is_named(given, cause):
    with pytest.raises(ValueError, match=cause):
        newton(**rosenbrock(), **given)


@pytest.mark.parametrize("form", ["hess", "hessp"])
def test_its_exception_comes_through(form):
    with pytest.raises(ZeroDivisionError):
        newton(**rosenbrock(), **{form: lambda *vectors: 1 / 0})


def test_the_other_methods_say_who_uses_it():
    with pytest.warns(RuntimeWarning, match="method='newton'"):
        assert "nhev" not in mspg.minimize(**rosenbrock(), hess=lambda x: 1 / 0)
