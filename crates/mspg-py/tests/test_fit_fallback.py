"""A model that branches, keeps state or cannot be recorded still has the right fit."""

import math

import numpy as np
import pytest
from recordings import START, TRUTH, T, decay, decays
from scipy import integrate, special, stats

import mspg


def test_a_model_keeps_its_own_buffer():
    class Buffered:
        out = np.zeros(len(T))

        def __call__(self, t, a, b):
            self.out.fill(0)
            self.out += a * t + b
            return self.out

    model = Buffered()
    assert mspg.fit(model, T, 2 * T + 3, [1, 1]).values == pytest.approx({"a": 2, "b": 3})
    assert type(model.out) is np.ndarray


def test_a_proxy_from_another_fit_is_not_taken_for_a_parameter(capfd):
    kept = {}

    def model(t, a, b):
        if not isinstance(b, float):
            kept.setdefault("b", b)
        return a * t + b + 0 * kept.get("b", 0)

    mspg.fit(model, T, 2 * T + 3, [1, 1])
    assert mspg.fit(model, T, 2 * T + 3, [2, 1], fixed=["a"]).values["b"] == pytest.approx(3)
    assert capfd.readouterr().err == ""


def test_a_model_may_name_a_table_that_holds_itself():
    table = {"shape": math.exp}
    table["root"] = table
    assert mspg.fit(lambda t, a: table["shape"](a) * t, T, T, [1]).values["a"] == pytest.approx(
        0, abs=1e-6
    )


def test_cancellation_is_no_mismatch():
    ys = np.array([decays()[::-1], decays()])
    result = mspg.fit(decay, T, ys, [2, 1, 0.1])
    assert result.recorded
    assert result.success.tolist() == [False, True]


def saturates_through_a_view(t, height, rate, base):
    y = decay(t, height, rate, base)
    flat = y.ravel()
    flat[flat > 3] = 3
    return y


def saturates_only_in_a_real_call(t, height, rate, base):
    y = decay(t, height, rate, base)
    return np.minimum(y, 3) if isinstance(y, np.ndarray) else y


@pytest.mark.parametrize("model", [saturates_through_a_view, saturates_only_in_a_real_call])
@pytest.mark.parametrize("shared", [None, "rate"])
def test_what_only_a_later_dataset_shows_is_not_missed(model, shared):
    ys = [model(T, height, 1.2, 0.5) for height in (1, 5)]
    result = mspg.fit(model, T, ys, [1, 1, 0], shared=shared)
    assert result.values["height"] == pytest.approx([1, 5])
    assert result.band().value == pytest.approx(result.fitted)


def test_a_guard_may_read_many_rows():
    def model(x, a, k):
        return a * np.log(x + k) if np.all(x + k > 0) else np.full_like(x, 1e9)

    x = np.linspace(4, 0, 1000)
    result = mspg.fit(model, x, 2 * np.log(x + 0.01), [1, 3])
    assert result.recorded
    assert result.values == pytest.approx({"a": 2, "k": 0.01})


def by_ode(t, height, rate, base):
    return integrate.odeint(lambda y, _: -rate * y, height, t, rtol=1e-11, atol=1e-12)[:, 0] + base


def swallows_the_refusal(t, height, rate, base):
    try:
        rate = float(rate)
    except Exception:
        rate = 0.5
    return decay(t, height, rate, base)


def looks_at_the_type(t, height, rate, base):
    return decay(t, height, rate if isinstance(rate, float) else 0.5, base)


def adds_through_a_view(t, height, rate, base):
    y = height * np.exp(-rate * t)
    view = y[:]
    view += base
    return y


def loses_zero(t, height, rate, base):
    return decay(t, height, rate, base if isinstance(base, float) else 0.0)


def loops_over_rows(t, height, rate, base):
    return np.array([height * np.exp(-rate * own) + base for own in t])


class Cache:
    rate = None

    def __call__(self, t, height, rate, base):
        if rate != self.rate:
            self.rate, self.shape = rate, np.exp(-rate * t)
        return height * self.shape + base


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (lambda t, a, k, c: decay(t, a, float(k), c), "`float` and `math`"),
        (lambda t, a, k, c: a * math.exp(-k) ** t + c, "`float` and `math`"),
        (lambda t, a, k, c: a / k * stats.expon.pdf(t, scale=1 / k) + c, "plain array"),
        (lambda t, a, k, c: np.convolve(decay(t, a, k, c), [1]), "`convolve`"),
        (lambda t, a, k, c: a * special.gammaincc(1, k * t) + c, "`gammaincc`"),
        (lambda t, a, k, c: a * np.exp(-k * t) / np.exp(-k * t).max() + c, "long axis"),
        (lambda t, a, k, c: np.vectorize(decay)(t, a, k, c), "plain array"),
        (
            lambda t, a, k, c: (
                decay(t, a, k, c) + 0 * np.erf_of(k) if hasattr(k, "node") else decay(t, a, k, c)
            ),
            "AttributeError",
        ),
        (lambda t, a, k, c: decay(t, a, k, c) + np.sqrt(k * t - k * t), "not finite"),
        (by_ode, "plain"),
        (swallows_the_refusal, "`float` and `math`"),
        (looks_at_the_type, "other values|lacks"),
        (adds_through_a_view, "through a view"),
        (loses_zero, "lacks"),
        (loops_over_rows, "long list"),
    ],
)
def test_a_model_that_is_not_recorded_is_fitted_and_says_why(model, reason):
    y = decays()
    result, expected = mspg.fit(model, T, y, START), mspg.fit(decay, T, y, START)
    assert result.success
    assert not result.recorded
    assert any(own in result.why_not_recorded for own in reason.split("|"))
    assert result.why_not_recorded in str(result)
    assert list(result.values.values()) == pytest.approx(list(expected.values.values()), rel=1e-5)
    assert result.covariance == pytest.approx(expected.covariance, rel=1e-4)


@pytest.mark.parametrize("bounds", [None, {"base": (0, None)}])
@pytest.mark.parametrize(
    "special_case", [lambda c: max(0, c), lambda c: c or 0, lambda c: 0 if c <= 0 else c]
)
def test_a_start_on_a_branch_loses_no_derivative(special_case, bounds):
    def model(t, height, rate, base):
        return decay(t, height, rate, special_case(base))

    result = mspg.fit(model, T, decays(), START, bounds=bounds)
    assert result.values == pytest.approx(mspg.fit(decay, T, decays(), START).values, rel=1e-5)


def test_a_failed_guard_is_recorded_again():
    calls = []

    def model(t, height, rate, base):
        calls.append(isinstance(rate, float))
        return decay(t, height, rate if rate < 1 else 2 * rate - 1, base)

    result = mspg.fit(model, T, decay(T, **TRUTH), START)
    assert result.recorded
    assert result.values["rate"] == pytest.approx(1.1)
    assert calls.count(False) == 2


def test_a_recorded_model_is_called_three_times():
    kinds = []
    mspg.fit(lambda t, *p: kinds.append(type(p[0])) or decay(t, *p), T, decays(), START)
    assert [own is np.float64 for own in kinds] == [True, False, True]


def test_a_model_with_a_cache_has_the_right_fit():
    model, expected = Cache(), mspg.fit(decay, T, decays(), START)
    for start in (START, [1, 2, 1], list(expected.values.values())):
        result = mspg.fit(model, T, decays(), start)
        assert result.values == pytest.approx(expected.values, rel=1e-5)
        assert result.covariance == pytest.approx(expected.covariance, rel=1e-4)


def test_a_proxy_that_the_model_keeps_acts_as_its_value():
    seen = []
    mspg.fit(lambda t, *p: seen.append((p[1], 1j * p[0] * t)) or decay(t, *p), T, decays(), START)
    rate, values = seen[1]
    assert (float(rate), round(rate * 3, 1), rate > 0.4 and not rate > 0.6) == (0.5, 1.5, True)
    assert np.array([own for own, _ in seen[:2]]).tolist() == [0.5, 0.5]
    assert np.cumsum(values) == pytest.approx(np.cumsum(2j * T))


def test_a_captured_array_is_read_at_each_fit():
    shape = np.exp(-T)
    for scale in (1, 2):
        shape[:] = scale * np.exp(-T)
        assert mspg.fit(lambda t, a: a * shape, T, np.exp(-T), [3]).values["a"] == pytest.approx(
            1 / scale
        )


def test_the_other_functions_pass_only_real_numbers():
    def model(t, *p):
        assert all(type(own) is np.float64 for own in p)
        return decay(t, *p)

    assert mspg.curve_fit(model, T, decays(), START)[0][1] == pytest.approx(1.2, abs=0.1)


@pytest.mark.parametrize("kind", [ValueError, NotImplementedError, KeyboardInterrupt])
@pytest.mark.parametrize("convert", [float, lambda rate: rate])
@pytest.mark.parametrize("limit", [0, 0.8])
@pytest.mark.parametrize("batch", [(), (200,)])
def test_the_models_exception_comes_through(kind, convert, limit, batch):
    error = kind("mine")

    def model(t, height, rate, base):
        if convert(rate) > limit:
            raise error
        return decay(t, height, rate, base)

    with pytest.raises(kind) as caught:
        mspg.fit(model, T, decays(*batch), START)
    assert caught.value is error


def test_a_long_loop_needs_no_deep_recursion():
    def model(t, height, rate):
        for _ in range(1500):
            height = height * (1 - rate * t / 1500)
        return height

    result = mspg.fit(model, T, model(T, 3, 1.2), [2, 1])
    assert result.values == pytest.approx({"height": 3, "rate": 1.2})
    assert "operations" in result.why_not_recorded
