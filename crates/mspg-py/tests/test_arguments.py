"""Each form of argument gives the answer that it gives with L-BFGS-B."""

import re
from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from problems import CENTRE, bowl, bowl_gradient
from scipy.optimize import Bounds

import mspg


def read_only(values):
    array = np.array(values)
    array.flags.writeable = False
    return array


def unaligned(values):
    return np.frombuffer(b"\0" + np.array(values, float).tobytes(), float, offset=1)


FORMS = {
    "list of integers": {"x0": [0, 1, 0]},
    "tuple": {"x0": (0.0, 1.0, 0.0)},
    "integer array": {"x0": np.arange(3, dtype=np.uint8)},
    "float32 start": {"x0": np.ones(3, np.float32)},
    "strided start": {"x0": np.arange(6.0)[::-2]},
    "read-only start": {"x0": read_only([0.0, 0.0, 0.0])},
    "big-endian start": {"x0": np.ones(3, ">f8")},
    "unaligned start": {"x0": unaligned([1, 1, 1])},
    "start outside": {"x0": [9, -9, 9]},
    "scalar start": {"x0": 3, "fun": lambda x: (x - 2) ** 2, "jac": None, "bounds": [(0, 1)]},
    "no bounds": {"bounds": None},
    "pairs with None": {"bounds": [(0, None), (None, None), (None, 1)]},
    "infinite pairs": {"bounds": [(0, np.inf), (-np.inf, np.inf), (-np.inf, 1)]},
    "one pair": {"bounds": [(0, None)]},
    "array of pairs": {"bounds": np.array([[0, 1], [0, 1], [0, 3]])},
    "array with None": {"bounds": np.array([[0, None], [0, 1], [None, 1]])},
    "pairs of arrays": {"bounds": [(np.zeros(1), np.ones(1)), (0, np.array(1)), (None, 1)]},
    "fractions": {"bounds": [(Fraction(1, 3), 1)] * 3},
    "Bounds": {"bounds": Bounds([0, 0, 0], [1, 1, np.inf])},
    "scalar Bounds": {"bounds": Bounds(0, 1)},
    "one-sided Bounds": {"bounds": Bounds(ub=1)},
    "keep_feasible": {"bounds": Bounds(0, 1, keep_feasible=True)},
    "a fixed variable": {"bounds": [(0, 1), (3, 3), (0, 1)], "jac": None},
    "all fixed": {"bounds": [(3, 3)] * 3},
    "jac=True": {"fun": lambda x: (bowl(x), bowl_gradient(x)), "jac": True},
    "jac=True with lists": {"fun": lambda x: [bowl(x), list(bowl_gradient(x))], "jac": True},
    "jac=None": {"jac": None},
    "jac=False": {"jac": False},
    "2-point": {"jac": "2-point"},
    "3-point": {"jac": "3-point"},
    "float32 gradient": {"jac": lambda x: bowl_gradient(x).astype(np.float32)},
    "strided gradient": {"jac": lambda x: np.repeat(bowl_gradient(x), 2)[::2]},
    "read-only gradient": {"jac": lambda x: read_only(bowl_gradient(x))},
    "column gradient": {"jac": lambda x: bowl_gradient(x)[:, None]},
    "integer gradient": {"fun": lambda x: x[0] - x[1] + x[2], "jac": lambda x: [1, -1, 1]},
    "scalar gradient": {"x0": [1], "fun": lambda x: x[0], "jac": lambda x: 1, "bounds": [(0, 1)]},
    "value in a vector": {"fun": lambda x: np.array([bowl(x)])},
    "value in a matrix": {"fun": lambda x: np.array([[bowl(x)]])},
    "value in a list": {"fun": lambda x: [bowl(x)]},
    "args": {"fun": lambda x, a, b: bowl(x - a + b), "jac": None, "args": (0.5, 0.25)},
    "bare args": {
        "fun": lambda x, a: bowl(x - a),
        "jac": lambda x, a: bowl_gradient(x - a),
        "args": [0.1, 0.2, 0.3],
    },
    "no constraints": {"constraints": []},
    "tol": {"tol": 1e-12, "jac": None},
    "L-BFGS-B's defaults": {
        "options": {"maxcor": 10, "ftol": 2.2e-9, "gtol": 1e-5, "eps": 1e-8, "maxfun": 15000}
    },
    "limits as floats": {"options": {"maxiter": 1e4, "maxfun": np.inf}},
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_same_answer_as_lbfgsb(minimize, form):
    given = {"fun": bowl, "x0": [0.0] * 3, "jac": bowl_gradient, "bounds": [(0, 1)] * 3, **form}
    result = minimize(**given)
    expected = scipy.optimize.minimize(**given, method="L-BFGS-B")
    assert result.success, result.message
    assert_allclose(result.x, expected.x, atol=1e-5)
    assert result.x.dtype == np.float64


def test_bounds_from_an_iterator(minimize):
    result = minimize(bowl, [0, 0, 0], bounds=zip([0, 0, 0], [1, 1, 1], strict=True))
    assert_allclose(result.x, np.clip(CENTRE, 0, 1), atol=1e-6)


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"x0": []}, "no variables"),
        ({"x0": [[0, 0, 0]]}, "one dimension"),
        ({"x0": [0, None, 0]}, "x0 must be real"),
        ({"x0": ["0", "0", "0"]}, "x0 must be real"),
        ({"x0": [0, 1j, 0]}, "x0 must be real"),
        ({"bounds": [(0, 1)] * 2}, r"shape \(2,\), but x0 has length 3"),
        ({"bounds": []}, r"shape \(0,\), but x0 has length 3"),
        ({"bounds": (0, 1)}, "entry 0 is not a pair"),
        ({"bounds": ([0, 0, 0], [1, 1, 1])}, "entry 0 is not a pair"),
        ({"bounds": [(0, 1), None, (0, 1)]}, "entry 1 is not a pair"),
        ({"bounds": [(0, 1), (0, 1), (7, 5)]}, "2.*7.*5"),
        ({"bounds": [(0, 1), (np.nan, 1), (0, 1)]}, "1.*NaN"),
        ({"bounds": [("0", "1")]}, "lower bounds must be real"),
        ({"fun": lambda x: x}, r"must return a scalar, but returned shape \(3,\)"),
        ({"fun": lambda x: None}, "value must be real: found None"),
        ({"fun": lambda x: 1j}, "value must be real"),
        ({"fun": lambda x: (1.0, x)}, "pass jac=True"),
        ({"jac": lambda x: x[:2]}, r"gradient has shape \(2,\), but x0 has length 3"),
        ({"jac": lambda x: None}, "gradient must be real"),
    ],
)
def test_bad_input_names_its_cause(minimize, form, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(**{"fun": bowl, "x0": [0, 0, 0], **form})


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"x0": [0, np.nan, 0]}, "1.*NaN"),
        ({"fun": lambda x: np.nan}, "value is NaN"),
        ({"fun": lambda x: np.float32("inf")}, "value is inf"),
    ],
)
def test_an_undefined_start_raises_only_from_minimize(form, cause):
    problem = {"fun": bowl, "x0": [0, 0, 0], **form}
    with pytest.raises(ValueError, match=cause):
        mspg.minimize(**problem)
    result = scipy.optimize.minimize(**problem, method=mspg.scipy_method)
    assert (result.success, result.status, result.reason) == (False, 2, "undefined start")
    assert re.search(cause, result.message)
    assert not np.isfinite(result.fun)


@pytest.mark.parametrize("constraints", [{}, [], None, np.empty(0)])
def test_empty_constraints_are_none(minimize, constraints):
    assert minimize(bowl, [0, 0, 0], constraints=constraints).success
