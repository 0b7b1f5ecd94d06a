"""`fit` under constraints, beside the same fits with the constraints written as ties."""

import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mspg

T = np.linspace(0, 8, 40)
START = {"a": 0.5, "k": 1.0, "b": 0.4, "m": 0.1}
TOTAL = {"type": "eq", "fun": lambda a, b: a + b - 1}


def decays(t, a, k, b, m):
    return a * np.exp(-k * t) + b * np.exp(-m * t)


def unrecorded(t, a, k, b, m):
    return decays(t, a, math.fabs(k), b, m)


def data(*shape):
    return decays(T, 0.7, 2, 0.33, 0.3) + 0.01 * np.random.default_rng(1).normal(size=(*shape, 40))


def tied(y, **options):
    return mspg.fit(decays, T, y, START, tied={"b": lambda a: 1 - a}, **options)


def assert_same(result, expected):
    assert np.all(result.success)
    for name in START:
        assert_allclose(result.values[name], expected.values[name], rtol=1e-5)
        assert_allclose(result.errors[name], expected.errors[name], rtol=1e-3)
    assert_allclose(result.degrees_of_freedom, expected.degrees_of_freedom)


# These have the attributes of SciPy's classes, so that the tests need no SciPy.
FORMS = {
    "by names": TOTAL,
    "by vector": [{"type": "eq", "fun": lambda p: p[0] + p[2] - 1}],
    "with args": {"type": "ineq", "fun": lambda p, most: most - p[0] - p[2], "args": [1]},
    "linear": SimpleNamespace(A=np.array([[1, 0, 1, 0]]), lb=1, ub=1),
    "nonlinear": {"total": SimpleNamespace(fun=lambda b, a: np.exp(a + b), lb=0, ub=math.e)},
}


@pytest.mark.parametrize("model", [decays, unrecorded])
@pytest.mark.parametrize("form", FORMS)
def test_errors_respect_an_active_constraint(model, form):
    result = mspg.fit(model, T, data(), START, constraints=FORMS[form])
    assert result.recorded == (model is decays)
    assert_same(result, tied(data()))
    assert list(result.active.values()) == [True]
    assert result.derived(lambda a, b: a + b).error < 1e-6


@pytest.mark.parametrize("form", ["by names", "linear"])
@pytest.mark.parametrize("shared", [None, ["k", "m"], ["a", "b"]])
def test_each_dataset_has_the_constraint(form, shared):
    y = data(3, 20)
    result = mspg.fit(decays, T, y, START, constraints=FORMS[form], shared=shared)
    assert_same(result, tied(y, shared=shared and [own for own in shared if own != "b"]))
    multipliers = result.multipliers["constraint 0"]
    assert multipliers.shape == (3, 20)
    assert result[1, 2].multipliers == {"constraint 0": multipliers[1, 2]}


def test_an_inactive_constraint_changes_nothing():
    result = mspg.fit(
        decays, T, data(), START, constraints={"type": "ineq", "fun": lambda k, m: k - m}
    )
    assert_same(result, mspg.fit(decays, T, data(), START))
    assert (result.multipliers, result.active) == ({"constraint 0": 0}, {"constraint 0": False})


def test_a_multiplier_is_the_rate_of_chi_squared():
    def fit(total):
        limits = SimpleNamespace(fun=lambda a, b: a + b, lb=total, ub=total)
        return mspg.fit(decays, T, data(), START, constraints={"total": limits})

    rate = (fit(1.001).chi_squared - fit(0.999).chi_squared) / 0.002
    assert fit(1).multipliers["total"] == pytest.approx(rate, rel=1e-3)


def test_fixed_and_tied_parameters_count_and_one_may_be_determined():
    result = mspg.fit(
        decays, T, data(), START, fixed={"b": 0.3}, constraints={"total": FORMS["linear"]}
    )
    assert_same(result, mspg.fit(decays, T, data(), START, fixed={"a": 0.7, "b": 0.3}))
    assert "set by the constraints" in result.report()
    assert "take as exact: total." in result.report()

    constraints = {"type": "eq", "fun": lambda b: b - 0.3}
    assert tied(data(), constraints=constraints).values["a"] == pytest.approx(0.7)


def test_infeasible_constraints_are_named():
    bounds = {"a": (0, 0.4), "b": (0, 0.4)}
    start = START | {"a": 0.3}
    result = mspg.fit(decays, T, data(), start, bounds=bounds, constraints={"total": TOTAL})
    assert (result.success, result.reason) == (False, "infeasible")
    assert result.message.endswith("In conflict: total.")
    assert result.message in result.report()


def test_a_pickle_keeps_the_multipliers_and_there_is_no_profile():
    result = mspg.fit(decays, T, data(2), START, constraints=TOTAL)
    loaded = pickle.loads(pickle.dumps(result[1]))
    assert (loaded.multipliers, loaded.report()) == (result[1].multipliers, result[1].report())
    with pytest.raises(ValueError, match="under constraints"):
        loaded.profile("k")
    assert mspg.fit(decays, T, data(), START).multipliers == {}


@pytest.mark.parametrize(
    ("fun", "kind", "cause"),
    [
        (lambda a, c: a + c, ValueError, "`constraint 0` names 'c'"),
        (lambda a: math.nan, ValueError, "`constraint 0` is not finite at the start"),
        (lambda a: a - 0.7 if a == 0.5 else {}[0], KeyError, "0"),
        (lambda a: [a - 0.7] * (1 + (a != 0.5)), ValueError, "has 2 values, but had 1"),
    ],
)
def test_a_bad_constraint_raises(fun, kind, cause):
    with pytest.raises(kind, match=cause):
        mspg.fit(decays, T, data(), START, constraints={"type": "eq", "fun": fun})
