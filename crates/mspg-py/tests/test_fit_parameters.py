"""Parameters by name."""

import functools

import numpy as np
import pytest
import scipy.optimize
from recordings import START, T, decay, decays, unrecorded_decay

import mspg

Y = decays()
both = pytest.mark.parametrize("model", [decay, unrecorded_decay])


def agrees(result, names, reference, start, **options):
    values, covariance = scipy.optimize.curve_fit(
        reference, T, Y, start, xtol=1e-14, ftol=1e-14, **options
    )
    assert result.success
    assert [result.values[name] for name in names] == pytest.approx(values, rel=1e-6)
    assert [result.errors[name] for name in names] == pytest.approx(
        np.diag(covariance) ** 0.5, rel=1e-5
    )
    return covariance


@both
@pytest.mark.parametrize(
    "start", [START, tuple(START), np.array(START), {"base": 0, "rate": 0.5, "height": 2}]
)
def test_it_agrees_with_scipy(model, start):
    result = mspg.fit(model, T, Y, start)
    assert list(result.values) == list(result.errors) == ["height", "rate", "base"]
    assert result.covariance == pytest.approx(agrees(result, result.values, decay, START), rel=1e-5)
    assert result.success is True
    assert result.recorded is (model is decay)
    assert (result.reason, result.degrees_of_freedom, result.shape) == ("converged", 47, ())
    assert result.chi_squared == pytest.approx(np.sum((Y - decay(T, **result.values)) ** 2))
    assert result.reduced_chi_squared == result.chi_squared / 47


def test_other_arguments_keep_their_defaults():
    def model(t, height, base=0.5, rate=1.2, *, shape=np.exp, gain=1.0):
        return gain * height * shape(-rate * t) + base

    result = mspg.fit(model, T, Y, [1])
    assert list(result.values) == ["height"]
    agrees(result, ["height"], lambda t, a: decay(t, a, 1.2, 0.5), [1])
    result = mspg.fit(model, T, Y, {"gain": 1, "rate": 1, "height": 1}, fixed=["height", "base"])
    assert list(result.values) == ["height", "base", "rate", "gain"]
    agrees(result, ["gain", "rate"], lambda t, a, k: decay(t, a, k, 0.5), [1, 1])


def test_variadic_arguments_have_names():
    result = mspg.fit(lambda t, a, *p: decay(t, a, *p), T, Y, START, bounds={"p0": (0, 9)})
    agrees(result, ["a", "p0", "p1"], decay, START)
    result = mspg.fit(lambda t, **p: decay(t, **p), T, Y, {"rate": 1, "height": 1, "base": 0})
    agrees(result, ["height", "rate", "base"], decay, START)
    result = mspg.fit(functools.partial(decay, rate=1.2), T, Y, {"height": 1, "base": 0})
    agrees(result, ["height", "base"], lambda t, a, c: decay(t, a, 1.2, c), [1, 1])


@both
@pytest.mark.parametrize(
    "options",
    [
        {"fixed": ["base"]},
        {"fixed": "base"},
        {"fixed": {"base": 0.4}},
        {"bounds": {"base": (0.4, 0.4)}},
    ],
)
def test_a_fixed_parameter(model, options):
    result = mspg.fit(model, T, Y, [2, 0.5, 0.4], **options)
    covariance = agrees(result, ["height", "rate"], lambda t, a, k: decay(t, a, k, 0.4), [2, 1])
    assert (result.values["base"], result.errors["base"]) == (0.4, 0)
    assert result.covariance == pytest.approx(np.pad(covariance, (0, 1)), rel=1e-5)
    assert "0.4   fixed" in str(result)


def test_a_fixed_parameter_is_a_plain_number():
    def model(t, a, order):
        return a * sum(t**k for k in range(order))

    result = mspg.fit(model, T, 2 + 2 * T, [1], fixed={"order": 2})
    assert result.recorded
    assert result.values == pytest.approx({"a": 2, "order": 2})


@both
@pytest.mark.parametrize(
    "bounds", [{"rate": (None, 1)}, ([0, 0, -1], [9, 1, 9]), (-1, [np.inf, 1, np.inf])]
)
def test_a_parameter_on_a_bound_has_no_error(model, bounds):
    result = mspg.fit(model, T, Y, START, bounds=bounds)
    agrees(result, ["height", "base"], lambda t, a, c: decay(t, a, 1, c), [1, 1])
    assert result.values["rate"] == 1
    assert np.isnan(result.errors["rate"])
    assert not result.covariance[1].any()
    assert "on its upper bound" in str(result)


@both
@pytest.mark.parametrize("convert", [float, lambda own: own])
def test_tied_parameters(model, convert):
    tied = {
        "base": lambda rate, factor=0.4: factor * convert(rate),
        "rate": lambda height: height**2 / 7,
    }
    result = mspg.fit(model, T, Y, {"height": 2}, tied=tied)
    agrees(result, ["height"], lambda t, a: decay(t, a, a**2 / 7, 0.4 * a**2 / 7), [2])
    height, gradient = result.values["height"], np.array([1, 0, 0.0])
    gradient[1:] = 2 * height / 7 * np.array([1, 0.4])
    assert result.values["base"] == pytest.approx(0.4 * height**2 / 7)
    assert result.covariance == pytest.approx(
        np.outer(gradient, gradient) * result.errors["height"] ** 2
    )
    assert result.errors["rate"] == pytest.approx(gradient[1] * result.errors["height"])
    assert result.derived(lambda base, rate: base / rate).error == pytest.approx(0, abs=1e-9)
    assert "rate is tied to height." in str(result)


@both
def test_an_undetermined_parameter_loses_only_its_own_error(model):
    result = mspg.fit(lambda t, a, b, k, c: model(t, a * b, k, c), T, Y, [1, 2, 1, 0])
    assert np.isnan([result.errors["a"], result.errors["b"]]).all()
    assert result.errors["k"] == pytest.approx(
        mspg.fit(decay, T, Y, START).errors["rate"], rel=1e-4
    )
    assert "do not determine a and b" in str(result)
    assert np.isnan(result.derived(lambda a, k: a * k).error)


@both
def test_a_fit_that_fails_says_so_and_has_no_errors(model):
    result = mspg.fit(model, T, Y, START, max_nfev=2)
    assert (result.success, result.reason, result.nfev) == (False, "evaluation limit", 2)
    assert np.isnan(list(result.errors.values())).all()
    assert "max_nfev" in result.message
    assert "failed" in str(result)
    with pytest.raises(RuntimeError, match="no profile"):
        result.profile("rate")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": {"height": 1, "rat": 1, "base": 0}}, "`start` names 'rat'.*Did you mean 'rate'"),
        ({"start": {"height": 1}}, "no value for 'rate', 'base'"),
        ({"start": [1, 1]}, "no value for 'base'"),
        ({"start": [1, 1, 1, 1]}, "has 4 values, but the model has 3.*height, rate, base"),
        ({"start": [1, np.nan, 1]}, "start of 'rate' is nan"),
        ({"start": [1, "1", 1]}, "start of 'rate' must be real"),
        ({"start": [1, None, 1]}, "start of 'rate' must be real"),
        ({"start": [np.ones(2), 1, 1]}, r"'height' has shape \(2,\), but there is one dataset"),
        ({"start": [1, -1e3, 1]}, r"gives inf for `y\[9\]` at the start"),
        ({"bounds": {"Rate": (0, 1)}}, "`bounds` names 'Rate'.*Did you mean 'rate'"),
        ({"bounds": {"rate": (1, 2)}}, "start of 'rate' is 0.5, which is outside its bounds"),
        ({"bounds": {"rate": (2, 1)}}, "bounds of 'rate' must be in order"),
        ({"bounds": {"rate": (np.nan, 1)}}, "bounds of 'rate' must be in order"),
        ({"bounds": {"rate": 0}}, r"bounds of 'rate' must be \(lower, upper\)"),
        ({"bounds": ([0, 0], [1, 1])}, "bound"),
        ({"fixed": ["offset"]}, "`fixed` names 'offset'.*height, rate, base"),
        ({"fixed": ["height", "rate", "base"]}, "nothing to fit"),
        ({"start": [1, 1], "fixed": ["base"]}, "'base' is fixed, but has no value"),
        ({"shared": ["rates"]}, "`shared` names 'rates'"),
        ({"tied": {"bass": lambda rate: rate}}, "`tied` names 'bass'"),
        ({"tied": {"base": lambda k: k}}, "the tie of 'base' names 'k'"),
        ({"tied": {"base": lambda rate: rate, "rate": lambda base: base}}, "in a circle"),
        ({"tied": {"base": lambda rate: rate}, "fixed": ["base"]}, "both fixed and tied"),
        ({"tied": {"base": lambda rate: rate}, "bounds": {"base": (0, 1)}}, "cannot have bounds"),
        ({"tied": {"base": "2 * rate"}}, "the tie of 'base' must be a function"),
        ({"loss": "hubert"}, "`loss` must be one of.*poisson"),
        ({"f_scale": 0}, "`f_scale`"),
        ({"threads": 0}, "`threads`"),
        ({"max_nfev": -1}, "`max_nfev`"),
        ({"nan_policy": "propagate"}, "`nan_policy`"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message), np.errstate(over="ignore"):
        mspg.fit(decay, T, Y, **{"start": START} | options)
