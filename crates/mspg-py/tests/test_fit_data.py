"""Data as people hold them."""

import datetime

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from recordings import START, TRUTH, T, decay, decays, noisy, unrecorded_decay

import mspg

Y = decays()
SIGMA = np.linspace(0.02, 0.1, len(T))
both = pytest.mark.parametrize("model", [decay, unrecorded_decay])


def same(result, expected, rel=1e-6):
    assert result.success
    assert list(result.values.values()) == pytest.approx(list(expected.values.values()), rel=rel)
    assert result.covariance == pytest.approx(expected.covariance, rel=100 * rel)
    assert result.degrees_of_freedom == expected.degrees_of_freedom


def unaligned(values):
    packed = np.zeros(len(values), [("flag", "u1"), ("value", "f8")])
    packed["value"] = values
    return packed["value"]


def read_only(values):
    return np.broadcast_to(values, values.shape)


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        pd.Series,
        pd.Index,
        lambda own: pd.Series(own, dtype="Int64", index=np.arange(len(own))[::-1]),
        lambda own: np.repeat(own, 2)[::2],
        lambda own: own[::-1].copy()[::-1],
        unaligned,
        read_only,
        np.ma.array,
        *(
            lambda own, kind=kind: own.astype(kind)
            for kind in ("u1", "i8", "f2", "f4", ">f8", "g", "O")
        ),
    ],
)
def test_any_form_of_real_numbers(form):
    x = np.arange(20.0)
    y, sigma = np.round(noisy(decay(x, 200, 0.2, 30), 3)), 1.0 + x % 3
    result = mspg.fit(decay, form(x), form(y), [100, 0.1, 0], sigma=form(sigma))
    assert result.recorded
    assert result.values == mspg.fit(decay, x, y, [100, 0.1, 0], sigma=sigma).values


@both
@pytest.mark.parametrize("is_absolute", [False, True])
@pytest.mark.parametrize("sigma", [SIGMA, 0.05, 1e-170 * SIGMA], ids=["each", "one", "tiny"])
def test_sigma_is_scipys(model, sigma, is_absolute):
    scale = 1e-170 if np.max(sigma) < 1e-100 else 1
    result = mspg.fit(
        lambda t, *p: scale * model(t, *p),
        T,
        scale * Y,
        START,
        sigma=sigma,
        absolute_sigma=is_absolute,
    )
    values, covariance = scipy.optimize.curve_fit(
        decay, T, Y, START, np.broadcast_to(sigma / scale, T.shape), is_absolute
    )
    assert list(result.values.values()) == pytest.approx(values, rel=1e-5)
    assert result.covariance == pytest.approx(covariance, rel=1e-4)


@both
@pytest.mark.parametrize("loss", ["huber", "soft_l1", "cauchy", "arctan"])
def test_a_robust_loss_is_scipys(model, loss):
    y = Y + 3 * (np.arange(len(T)) % 12 == 5)
    options = {"loss": loss, "f_scale": 0.2}
    result = mspg.fit(model, T, y, [3, 1, 0.5], **options)
    theirs = scipy.optimize.least_squares(
        lambda p: decay(T, *p) - y, [3, 1, 0.5], xtol=1e-14, ftol=1e-14, **options
    )
    assert list(result.values.values()) == pytest.approx(theirs.x, rel=1e-5)
    assert result.chi_squared == pytest.approx(2 * theirs.cost)
    assert 0.01 < result.errors["rate"] < 0.1


@both
@pytest.mark.parametrize("scale", [0.5, 5, 1e7])
def test_counts_have_the_likelihoods_maximum_and_fishers_errors(model, scale):
    counts = np.random.default_rng(3).poisson(scale * decay(T, **TRUTH))
    result = mspg.fit(model, T, counts, [2 * scale, 1, scale], loss="poisson", bounds=(0, np.inf))
    height, rate, _ = result.values.values()
    mean, shape = result.fitted, np.exp(-rate * T)
    jacobian = np.array([shape, -height * T * shape, np.ones_like(T)])
    covariance = np.linalg.inv(jacobian / mean @ jacobian.T)
    assert result.covariance == pytest.approx(covariance, rel=1e-4)
    # Fisher scoring would move it by a small share of a standard error.
    assert (
        np.abs(covariance @ jacobian @ (counts / mean - 1) / np.diag(covariance) ** 0.5).max()
        < 1e-3
    )
    deviance = 2 * np.sum(mean - counts + scipy.special.xlogy(counts, counts / mean))
    assert result.chi_squared == pytest.approx(deviance, rel=1e-6)
    assert "deviance" in str(result)


def test_a_mean_may_be_zero_where_the_counts_are():
    counts = [0, 0, 0, 4, 0, 2]
    result = mspg.fit(
        lambda t, a, b: a * (t > 2) + b,
        range(6),
        counts,
        [1, 1],
        loss="poisson",
        bounds=(0, np.inf),
    )
    assert result.success
    assert result.values == pytest.approx({"a": 2, "b": 0}, abs=1e-5)
    assert result.errors["a"] == pytest.approx((2 / 3) ** 0.5, rel=1e-4)


def holed(values):
    return np.where(np.arange(len(values)) % 7 == 3, np.nan, values)


@both
@pytest.mark.parametrize("name", ["x", "y", "sigma"])
@pytest.mark.parametrize(
    "form",
    [
        holed,
        lambda own: pd.Series(holed(own), dtype="Float64"),
        lambda own: [None if np.isnan(v) else v for v in holed(own)],
        "masked",
    ],
)
def test_a_missing_entry_is_named_or_left_out(model, name, form):
    arrays, is_kept = {"x": T, "y": Y, "sigma": SIGMA}, ~np.isnan(holed(T))
    expected = mspg.fit(decay, T[is_kept], Y[is_kept], START, sigma=SIGMA[is_kept])
    if form == "masked":
        arrays[name] = np.ma.array(np.where(is_kept, arrays[name], -1e9), mask=~is_kept)
    else:
        arrays[name] = form(arrays[name])
        with pytest.raises(ValueError, match=rf"`{name}\[3\]` is NaN"):
            mspg.fit(model, start=START, **arrays)
        arrays["nan_policy"] = "omit"
    result = mspg.fit(model, start=START, **arrays)
    same(result, expected)
    assert result.residuals[is_kept] == pytest.approx(expected.residuals, abs=1e-6)
    assert result.band(prediction=True).upper[is_kept] == pytest.approx(
        expected.band(prediction=True).upper, rel=1e-5
    )


def test_the_model_does_not_see_a_missing_predictor():
    result = mspg.fit(
        lambda t, a, b: a + b * (t - t.mean()),
        [0, np.nan, 2, 4],
        [1, 9, 3, 5],
        [0, 0],
        nan_policy="omit",
    )
    assert result.values == pytest.approx({"a": 3, "b": 1})


def test_a_model_that_captures_an_array_keeps_all_its_rows():
    result = mspg.fit(lambda t, a: a * t * SIGMA, holed(T), 2 * T * SIGMA, [1], nan_policy="omit")
    assert result.values["a"] == pytest.approx(2)


def test_several_predictors_lose_their_missing_rows_too():
    x = (holed(T), np.ones(len(T)))
    result = mspg.fit(lambda x, a: a * (x[0] - x[0].min()) * x[1], x, 2 * T, [1], nan_policy="omit")
    assert result.values["a"] == pytest.approx(2)


def test_a_nan_in_a_table_is_found_though_the_model_hides_it():
    def model(table, a):
        return np.where(table.t > 0, (a * table.t).values, 0)

    table = pd.DataFrame({"t": holed(T)})
    with pytest.raises(ValueError, match=r"`x\['t'\]\[3\]` is NaN"):
        mspg.fit(model, table, 2 * T, [1])
    result = mspg.fit(model, table, 2 * T, [1], nan_policy="omit")
    assert result.recorded
    assert result.chi_squared == pytest.approx(0)


def test_a_list_of_masked_arrays_keeps_its_masks():
    y = np.ma.masked_equal(np.where(np.isnan(holed(T)), -999, Y), -999)
    result = mspg.fit(decay, T, [[Y, y]], START)
    assert result[0, 1].values == mspg.fit(decay, T, y, START).values


U, V = np.random.default_rng(1).random((2, 30))


@pytest.mark.parametrize(
    ("make", "read"),
    [
        (lambda u, v: (u, v), lambda x: x),
        (lambda u, v: [list(u), pd.Series(v)], lambda x: (x[0, :], x[1, :])),
        (lambda u, v: np.array([u, v]), lambda x: x),
        (lambda u, v: np.column_stack([u, v]), lambda x: (x[:, 0], x[:, 1])),
        (lambda u, v: {"u": u, "v": list(v)}, lambda x: (x["u"], x["v"])),
        (lambda u, v: (u, v, 2.0), lambda x: x[:2]),
        (lambda u, v: pd.DataFrame({"u": u, "v": v, "note": np.nan}), lambda x: (x.u, x["v"])),
    ],
)
def test_several_predictors(make, read):
    def model(x, a, b):
        u, v = read(x)
        return u * a + np.exp(b * v)

    y, is_kept = noisy(2 * U + np.exp(V)), ~np.isnan(holed(V))
    result = mspg.fit(model, make(U, V), y, [1, 0.5])
    assert result.recorded
    assert result.values == pytest.approx({"a": 2, "b": 1}, abs=0.05)
    assert result.band(make(U[:2], V[:2])).value == pytest.approx(result.fitted[:2])
    with pytest.raises(ValueError, match="NaN"):
        mspg.fit(model, make(U, holed(V)), y, [1, 0.5])
    expected = mspg.fit(model, make(U[is_kept], V[is_kept]), y[is_kept], [1, 0.5])
    same(mspg.fit(model, make(U, holed(V)), y, [1, 0.5], nan_policy="omit"), expected)


def test_a_model_may_return_an_image():
    def spot(grid, height, column, row):
        return height * np.exp(-((grid[0] - column) ** 2 + (grid[1] - row) ** 2) / 4)

    grid = np.meshgrid(range(7), range(9))
    result = mspg.fit(spot, grid, noisy(spot(grid, 5, 3.2, 4.4), batch=(2,)), [4, 3, 4])
    assert result.recorded
    assert result.values["row"] == pytest.approx([4.4, 4.4], abs=0.05)
    assert result.residuals.shape == (2, 9, 7)


def test_a_constant_model_has_the_mean():
    result = mspg.fit(lambda _, level: level, None, Y, 1.0)
    assert result.values["level"] == pytest.approx(Y.mean())
    assert result.errors["level"] == pytest.approx(Y.std(ddof=1) / len(Y) ** 0.5)
    assert result.predict([1, 2]) == pytest.approx([Y.mean()] * 2)


DATES = pd.date_range("2024-03-01", periods=50, freq="12h")


@pytest.mark.parametrize(
    "dates",
    [
        DATES,
        DATES.to_series(),
        DATES.tz_localize("Asia/Tokyo"),
        DATES.tz_localize("Asia/Tokyo").to_series(),
        DATES.to_numpy().astype("M8[h]"),
        list(DATES.to_pydatetime()),
        list(DATES.tz_localize(datetime.timezone.utc)),
        DATES - DATES[0],
        list((DATES - DATES[0]).to_pytimedelta()),
    ],
)
def test_dates_are_days_since_the_earliest(dates):
    days = np.arange(50) / 2
    result = mspg.fit(decay, dates, Y, [2, 0.1, 0])
    assert result.recorded
    assert result.values == pytest.approx(mspg.fit(decay, days, Y, [2, 0.1, 0]).values)
    assert result.predict(dates[10:]) == pytest.approx(result.fitted[10:])
    assert "is in days" in str(result)


@pytest.mark.parametrize(
    ("dates", "hours"),
    [
        (DATES.to_numpy(), lambda t: (t - t[0]).astype("m8[h]").astype(float)),
        (DATES, lambda t: (t - t[0]).total_seconds() / 3600),
        (DATES.to_series(), lambda t: 24 * (t.dt.day - 1) + t.dt.hour),
    ],
)
def test_a_model_that_takes_dates_gets_them(dates, hours):
    result = mspg.fit(lambda t, a: a * hours(t), dates, 12.0 * np.arange(50), [2])
    assert result.values["a"] == pytest.approx(1)


@pytest.mark.parametrize("form", [pd.Series, pd.DatetimeIndex, list])
def test_dates_keep_their_zone_when_one_is_missing(form):
    dates = pd.Series(DATES.tz_localize("Asia/Tokyo"))
    y = 2.0 * dates.dt.hour + 1
    dates[3] = pd.NaT
    result = mspg.fit(
        lambda t, a, b: a * pd.DatetimeIndex(t).hour + b, form(dates), y, [1, 0], nan_policy="omit"
    )
    assert result.values == pytest.approx({"a": 2, "b": 1})


def test_a_start_of_zero_hides_no_column():
    table = pd.DataFrame({"u": U, "v": holed(V)})
    result = mspg.fit(lambda d, a: a * d.sum(axis=1), table, 2 * (U + V), [0], nan_policy="omit")
    assert result.values["a"] == pytest.approx(2)


def test_other_points_must_be_of_the_datas_kind():
    for x in (T, DATES - DATES[0]):
        with pytest.raises(ValueError, match="has dates"):
            mspg.fit(decay, x, Y, [2, 0.1, 0]).predict(DATES)


def test_a_model_may_do_its_own_arithmetic_on_dates():
    def line(t, a, b):
        return a + b * ((t - np.datetime64("2024-02-29")) / np.timedelta64(1, "h"))

    result = mspg.fit(line, DATES, 24.0 + 12 * np.arange(50), [1, 2])
    assert result.values == pytest.approx({"a": 0, "b": 1}, abs=1e-9)
    assert result.predict(DATES[:1]) == pytest.approx([24])


@pytest.mark.parametrize("convert", [float, lambda own: own])
def test_complex_readings_are_their_two_parts(convert):
    def impedance(omega, r, tau, alpha):
        return r / (1 + (1j * omega * convert(tau)) ** alpha)

    def parts(z):
        return np.concatenate([z.real, z.imag])

    omega = np.geomspace(0.01, 100, len(T))
    z = noisy(impedance(omega, 5, 2, 0.8)) + 1j * noisy(0 * T, seed=1)
    z[4], sigma = np.nan, np.tile(SIGMA, 2)
    result = mspg.fit(impedance, omega, z, [4, 1, 1], sigma=SIGMA, nan_policy="omit")
    y = parts(np.where(np.isnan(z), complex(np.nan, np.nan), z))
    expected = mspg.fit(
        lambda w, *p: parts(impedance(w, *p)), omega, y, [4, 1, 1], sigma=sigma, nan_policy="omit"
    )
    same(result, expected)
    assert result.recorded == (convert is not float)
    assert parts(result.band(prediction=True).lower) == pytest.approx(
        expected.band(prediction=True).lower, abs=1e-5
    )


def test_with_no_reading_left_over_there_are_errors_only_if_the_noise_is_given():
    result = mspg.fit(lambda x, a, b: a + b * x, [0, 1], [1, 3], [0, 0])
    assert result.values == pytest.approx({"a": 1, "b": 2})
    assert np.isnan(result.errors["b"])
    assert "noise cannot be estimated" in str(result)
    result = mspg.fit(
        lambda x, a, b: a + b * x, [0, 1], [1, 3], [0, 0], sigma=1, absolute_sigma=True
    )
    assert result.errors["b"] == pytest.approx(2**0.5)
    assert "no degrees of freedom" in str(result)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"y": Y[1:]}, r"returns shape \(50,\), but `y` has shape \(49,\)"),
        ({"y": Y[:, None]}, r"`np\.moveaxis\(y, 0, -1\)`"),
        ({"y": np.stack([Y, Y], axis=1), "sigma": np.ones_like(Y)}, r"`np\.moveaxis\(y, 0, -1\)`"),
        ({"y": []}, "`y` must be an array with some entries"),
        ({"y": 1.0}, "`y` must be an array with some entries"),
        ({"y": ["1"] * 50}, "`y` must be an array of numbers"),
        ({"y": Y + 1j}, "returns real values, but `y` is complex"),
        ({"x": T + 1j}, "returns complex values, but `y` is real"),
        ({"y": np.where(T > 1, np.inf, Y)}, r"`y\[13\]` is infinite"),
        ({"y": Y * np.nan, "nan_policy": "omit"}, "every row"),
        ({"x": T * np.nan, "nan_policy": "omit"}, "every row"),
        ({"sigma": SIGMA[1:]}, r"`sigma` has shape \(49,\), but `y` has shape \(50,\)"),
        ({"sigma": np.eye(50)}, "covariance matrix"),
        ({"sigma": T}, r"`sigma\[0\]` is not positive"),
        ({"sigma": -1}, "`sigma` is not positive"),
        ({"sigma": 1, "loss": "poisson"}, "no `sigma`"),
        ({"y": -Y, "loss": "poisson"}, r"`y\[0\]` is negative"),
        ({"start": [1, 1, -0.5], "loss": "poisson"}, r"for `y\[9\]` at the start.*positive"),
        ({"model": lambda t, a, b, c: None}, "the model"),
    ],
)
def test_a_fault_in_the_data_is_named(arrays, message):
    with pytest.raises(ValueError, match=message):
        mspg.fit(**{"model": decay, "x": T, "y": Y, "start": START} | arrays)
