"""What a result of `fit` gives."""

import copy
import pickle
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from recordings import START, TRUTH, T, decay, decays, noisy, unrecorded_decay

import mspg

Y = decays()
both = pytest.mark.parametrize("model", [decay, unrecorded_decay])
plt.switch_backend("agg")


def test_the_report():
    result = mspg.fit(
        lambda t, a, k: a * np.exp(-k * t), range(6), [5.1, 3, 1.9, 1.1, 0.7, 0.4], [1, 1]
    )
    assert str(result).splitlines() == [
        "a   5.079 ± 0.043",
        "k  0.5053 ± 0.0079",
        "",
        "Reduced chi-squared is 0.00205, with 4 degrees of freedom. "
        "The noise is estimated as 0.045.",
        "The model was recorded, and has exact derivatives.",
    ]
    assert repr(result) == result.report() == str(result)
    assert "<tr><th>k</th><td>0.5053</td><td>± 0.0079</td></tr>" in result._repr_html_()


def test_a_notebook_gets_no_markup_from_a_name():
    result = mspg.fit(lambda t, **p: p["<b>"] * t, T, decays(2), {"<b>": 1})
    assert "<b>" not in result._repr_html_()
    assert "&lt;b&gt;" in result._repr_html_()


@pytest.mark.parametrize("convert", [float, lambda own: own])
def test_a_lines_bands_and_profile_are_the_textbooks(convert):
    y, x = noisy(1 + 2 * T), np.array([-1, 2, 9.0])
    result = mspg.fit(lambda t, a, b: a + convert(b) * t, T, y, [0, 0])
    line, t = scipy.stats.linregress(T, y), scipy.stats.t.ppf(0.95, 48)
    noise = line.stderr * np.linalg.norm(T - T.mean())
    error = np.hypot(noise / 50**0.5, line.stderr * (x - T.mean()))
    band = result.band(x, 0.9)
    assert band.value == pytest.approx(line.intercept + line.slope * x)
    assert result.predict(x) == pytest.approx(band.value)
    assert band.error == pytest.approx(error)
    assert band.lower == pytest.approx(band.value - t * error)
    wide = result.band(x, 0.9, prediction=True)
    assert wide.upper == pytest.approx(band.value + t * np.hypot(error, noise))
    assert result.band(2.0, 0.9).upper == pytest.approx(band.upper[1])
    assert result.profile("b", 0.9) == pytest.approx(
        line.slope + t * line.stderr * np.array([-1, 1])
    )
    assert result.derived(lambda a, b: a + 9 * convert(b), 0.9).upper == pytest.approx(
        band.upper[2]
    )


@both
def test_a_profile_ends_where_the_cost_has_risen(model):
    result = mspg.fit(model, T[:12], Y[:12], START, sigma=0.05, absolute_sigma=True)
    ends = result.profile("base")
    for end in ends:
        fit = scipy.optimize.least_squares(
            lambda p, c=end: (decay(T[:12], *p, c) - Y[:12]) / 0.05, [3, 1]
        )
        assert 2 * fit.cost - result.chi_squared == pytest.approx(1.959964**2, rel=1e-4)
    assert result.values["base"] - ends[0] > 1.3 * (ends[1] - result.values["base"])


def test_exact_data_have_a_profile_of_no_width():
    result = mspg.fit(decay, T, decay(T, **TRUTH), START)
    assert result.profile("rate") == pytest.approx((1.2, 1.2))


def test_a_tie_to_a_parameter_on_a_bound_has_no_error():
    result = mspg.fit(
        decay, T, Y, START, bounds={"rate": (0, 1)}, tied={"base": lambda rate: rate / 3}
    )
    assert np.isnan(result.errors["base"])
    assert str(result).splitlines()[2].split() == ["base", "0.333333"]


def test_a_profile_of_counts_is_the_likelihood_ratios():
    result = mspg.fit(
        lambda _, signal: signal + 3, None, [4], [2], loss="poisson", bounds=(0, np.inf)
    )
    assert result.profile("signal") == pytest.approx((0, 6.29), abs=0.01)


@pytest.mark.parametrize("rows", [6, 50])
def test_intervals_hold_the_truth_as_often_as_they_say(rows):
    t = np.linspace(0, 4, rows)
    result = mspg.fit(decay, t, noisy(decay(t, **TRUTH), 0.01, (4000,)), START)
    new = noisy(decay(1.0, **TRUTH), 0.01, (4000,), seed=1)
    for estimate, truth in [
        (result.derived(lambda height, rate: height / rate), 2.5),
        (result.band(1.0), decay(1.0, **TRUTH)),
        (result.band(1.0, prediction=True), new),
    ]:
        assert np.mean((estimate.lower < truth) & (truth < estimate.upper)) == pytest.approx(
            0.95, abs=0.012
        )


def test_a_new_reading_needs_its_sigma():
    result = mspg.fit(decay, T, Y, START, sigma=0.1 + T, absolute_sigma=True)
    with pytest.raises(ValueError, match="give one for these points"):
        result.band([1.0], prediction=True)
    reading, curve = result.band([1.0], prediction=True, sigma=2), result.band([1.0])
    assert reading.error == pytest.approx(np.hypot(curve.error, 2))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda own: own.profile("rat"), "Did you mean 'rate'"),
        (lambda own: own.profile("base"), "fixed or tied"),
        (lambda own: own.profile("rate", 95), "`level`"),
        (lambda own: own.band(level=0), "`level`"),
        (lambda own: own.derived(lambda p: p), "names 'p'"),
        (lambda own: own.derived(lambda: 1), "must name some parameters"),
        (lambda own: own["rate"], "`values`"),
    ],
)
def test_a_mistake_is_named(ask, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ask(mspg.fit(decay, T, Y, START, fixed=["base"]))


def test_tables():
    one, batch = mspg.fit(decay, T, Y, START), mspg.fit(decay, T, decays(2, 3), START)
    assert one.to_frame()["error"].to_dict() == one.errors
    frame = batch.to_frame()
    assert frame.loc[(1, 2), "rate_error"] == batch.errors["rate"][1, 2]
    assert frame["success"].all()
    assert batch[1].to_frame().equals(frame.iloc[3:])


def test_a_plot_has_the_data_the_curve_and_the_residuals():
    result = mspg.fit(decay, T[::-1], Y[::-1], START)
    top, bottom = result.plot().axes
    x, curve = top.lines[0].get_data()
    assert len(x) > len(T)
    assert curve == pytest.approx(result.predict(x))
    assert (top.lines[1].get_ydata() == Y[::-1]).all()
    assert (bottom.lines[0].get_ydata() == result.residuals).all()
    plt.close("all")


SHAPE = np.exp(-T)
GRID = np.meshgrid(range(4), range(5))


@pytest.mark.parametrize(
    ("arguments", "options", "axes"),
    [
        ((lambda t, a: a * SHAPE, T, Y, [1]), {"sigma": 0.1}, 2),
        ((lambda t, a: a * np.cumsum(t), T, Y, [1]), {}, 2),
        (
            (decay, np.where(np.arange(50) == 3, np.nan, T), Y, START),
            {"nan_policy": "omit", "sigma": 1 + T},
            2,
        ),
        ((decay, np.arange(50).astype("M8[D]"), Y, [2, 0.1, 0]), {}, 2),
        ((decay, T, decays(3), START), {"shared": ["rate"]}, 2),
        ((lambda t, a: a / (1 + 1j * t), T, Y + 1j, [1]), {}, 2),
        ((lambda x, a, b: a * x[0] + b * x[1], (T + 1, T**2), Y, [1, 1]), {"loss": "poisson"}, 2),
        ((lambda x, a, b: a * x[0] + b * x[1], GRID, noisy(GRID[0]), [1, 1]), {}, 6),
    ],
)
def test_any_fit_has_a_plot(arguments, options, axes):
    figure = mspg.fit(*arguments, **options).plot()
    figure.canvas.draw()
    assert len(figure.axes) == axes
    plt.close(figure)


def halved(rate):
    return rate / 2


@pytest.mark.parametrize("batch", [(), (3,)])
def test_a_pickle_has_everything(batch):
    result = mspg.fit(decay, T, decays(*batch), START, tied={"base": halved})
    for own in [result, result[1]] if batch else [result]:
        loaded = pickle.loads(pickle.dumps(own))
        assert str(loaded) == str(own)
        np.testing.assert_equal(vars(loaded.band([1, 2])), vars(own.band([1, 2])))
        np.testing.assert_equal(loaded.profile("rate"), own.profile("rate"))


@pytest.mark.parametrize("batch", [(), (3,)])
def test_a_pickle_that_cannot_hold_the_model_keeps_the_numbers(batch):
    result = mspg.fit(
        lambda t, a, k, c: decay(t, a, k, c), T, decays(*batch), START, tied={"c": lambda k: k / 2}
    )
    loaded = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert str(loaded) == str(result)
    np.testing.assert_equal(loaded.errors, result.errors)
    np.testing.assert_equal(loaded.residuals, result.residuals)
    np.testing.assert_equal(
        loaded.derived(lambda c: 1 / c).error, result.derived(lambda c: 1 / c).error
    )
    plt.close(loaded.plot())
    with pytest.raises(RuntimeError, match="top level of a module"):
        loaded.predict([1])
    np.testing.assert_equal(copy.deepcopy(result).predict([1]), result.predict([1]))


def test_a_result_does_not_change_with_the_users_arrays():
    t, y = T.copy(), Y.copy()
    result, expected = mspg.fit(decay, t, y, START), mspg.fit(decay, T, Y, START)
    t[:] = y[:] = result.covariance[:] = result.values["rate"] = 0
    assert (result.residuals == expected.residuals).all()
    assert str(result) == str(expected)


@pytest.mark.parametrize("name", ["peaks", "lifetime_image", "global_fit"])
def test_an_example_checks_itself_and_draws_its_picture(name, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name, str(tmp_path)])
    runpy.run_path(str(Path(__file__).parents[1] / f"examples/{name}.py"))
    plt.close("all")
    assert (tmp_path / f"{name.replace('_', '-')}.png").exists()


def test_the_pickles_of_version_1_open():
    """The file is never written again. Its model is `recordings.decay`, and its tie is a lambda."""
    batch, tied = pickle.loads((Path(__file__).parent / "saved/fit-version-1.pickle").read_bytes())
    assert batch.reason.tolist() == ["converged", "no data", "invalid data", "undefined start"]
    assert "`y[2, 5]` is infinite" in batch[2].message
    assert "in days since 2024-03-01" in str(batch)
    y = batch[0].residuals + batch[0].fitted
    fresh = mspg.fit(decay, np.arange(8), y, START, sigma=0.1, absolute_sigma=True)
    assert batch[0].values == pytest.approx(fresh.values, rel=1e-5)
    assert batch[0].profile("rate") == pytest.approx(fresh.profile("rate"), rel=1e-4)
    assert batch[0].band(np.datetime64("2024-03-03")).upper == pytest.approx(
        fresh.band(2.0).upper, rel=1e-5
    )

    assert (tied.shape, tied.success, tied.degrees_of_freedom) == ((), True, 13)
    assert tied.values["base"] == pytest.approx(tied.values["rate"] / 2)
    assert tied.errors["base"] == pytest.approx(tied.errors["rate"] / 2)
    assert tied.fitted == pytest.approx(decay(np.arange(8), **tied.values))
