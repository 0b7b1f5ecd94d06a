"""Batches, and global fits."""

import multiprocessing
import signal
import sys
import threading

import numpy as np
import pytest
import scipy.optimize
from recordings import START, T, decay, decays, noisy, unrecorded_decay

import mspg

both = pytest.mark.parametrize("model", [decay, unrecorded_decay])
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs timers and fork")


@both
def test_each_dataset_has_its_own_fit(model):
    ys, sigma = decays(2, 3), np.random.default_rng(0).uniform(0.03, 0.1, (3, len(T)))
    result = mspg.fit(model, T, ys, START, sigma=sigma)
    assert result.shape == result.values["rate"].shape == result.success.shape == (2, 3)
    assert result.covariance.shape == (2, 3, 3, 3)
    assert result.recorded is (model is decay)
    band, (low, _) = result.band([0.5, 1]), result.profile("rate")
    half_life = result.derived(lambda rate: np.log(2) / rate)
    for i in np.ndindex(2, 3):
        alone = mspg.fit(model, T, ys[i], START, sigma=sigma[i[1]])
        assert result[i].values == alone.values
        assert result.errors["rate"][i] == alone.errors["rate"]
        assert str(result[i]) == str(alone)
        assert (result.residuals[i] == alone.residuals).all()
        assert (result[i].residuals == alone.residuals).all()
        assert band.upper[i] == pytest.approx(alone.band([0.5, 1]).upper)
        assert half_life.lower[i] == pytest.approx(
            alone.derived(lambda rate: np.log(2) / rate).lower
        )
        assert low[i] == result[i].profile("rate")[0] == pytest.approx(alone.profile("rate")[0])
    assert result[1][1:].values["rate"].tolist() == result.values["rate"][1, 1:].tolist()
    assert result[~result.success].values["rate"].shape == (0,)
    assert "6 of 6 fits have converged" in str(result)


def branching(t, height, rate, base):
    return decay(t, height, rate if rate < 1.2 else 1.2 + (rate - 1.2) / 2, base)


@pytest.mark.parametrize("model", [decay, branching])
@pytest.mark.parametrize("shared", [None, ["base"]])
def test_the_bits_do_not_depend_on_the_threads(model, shared):
    results = [
        mspg.fit(model, T, decays(400), START, threads=n, shared=shared) for n in (1, 2, None)
    ]
    for result in results:
        assert result.recorded
        assert np.all(result.success)
        assert (result.values["rate"] == results[0].values["rate"]).all()
        assert (result.covariance == results[0].covariance).all()


def test_a_fit_of_many_rows_is_right_on_any_threads():
    t = np.linspace(0, 4, 100_000)
    y = noisy(decay(t, 3, 1.2, 0.5))
    one, two = (mspg.fit(decay, t, y, START, threads=n) for n in (1, 2))
    assert one.values == two.values
    assert list(one.values.values()) == pytest.approx(
        scipy.optimize.curve_fit(decay, t, y, START)[0]
    )


def wave(t, frequency, height):
    return height * np.sin(frequency * t)


FREQUENCIES = np.array([3.0, 9, 15])


@pytest.mark.parametrize(
    "start",
    [
        {"frequency": FREQUENCIES + 0.1, "height": 1},
        [FREQUENCIES + 0.1, 1],
        np.column_stack([FREQUENCIES + 0.1, np.ones(3)]),
        [[3.1, 1], [9.1, 1], [15.1, 1]],
    ],
)
def test_each_may_have_its_own_start(start):
    result = mspg.fit(wave, T, wave(T, FREQUENCIES[:, None], 2), start)
    assert result.values["frequency"] == pytest.approx(FREQUENCIES)


@pytest.mark.parametrize("shared", [None, ["height"]])
def test_each_may_have_its_own_fixed_value(shared):
    ys = noisy(wave(T, FREQUENCIES[:, None], 2))
    result = mspg.fit(wave, T, ys, {"height": 1}, fixed={"frequency": FREQUENCIES}, shared=shared)
    assert result.recorded
    assert (result.values["frequency"] == FREQUENCIES).all()
    assert not result.errors["frequency"].any()
    assert np.abs(result.values["height"] - 2).max() < 0.03


def test_a_start_outside_the_bounds_names_its_dataset():
    result = mspg.fit(
        wave, T, wave(T, FREQUENCIES[:, None], 2), [FREQUENCIES, 1], bounds={"frequency": (5, 20)}
    )
    assert result.success.tolist() == [False, True, True]
    assert "outside the bounds" in result[0].message
    with pytest.raises(ValueError, match=r"'frequency' for dataset \[2\] is 15.0"):
        mspg.fit(
            wave, T, decays(3), [FREQUENCIES, 1], bounds={"frequency": (0, 10)}, shared="height"
        )
    with pytest.raises(ValueError, match=r"shape \(3,\), but the datasets have shape \(4,\)"):
        mspg.fit(wave, T, decays(4), [FREQUENCIES, 1])


@both
def test_a_bad_dataset_spoils_no_other(model):
    ys, sigma, rates = decays(8), np.ones((8, len(T))), np.full(8, 0.5)
    clean = mspg.fit(model, T, ys, START, sigma=sigma)
    ys[0, 7], ys[1, 2], sigma[2, 9], ys[3], rates[4], ys[5] = np.nan, np.inf, 0, 1e300, np.nan, 0
    result = mspg.fit(model, T, ys, [2, rates, 0], sigma=sigma)
    assert result.success.tolist() == [False] * 5 + [True] * 3
    assert result.recorded is (model is decay)
    assert (result.values["rate"][6:] == clean.values["rate"][6:]).all()
    assert np.isnan(result.values["rate"][:5]).all()
    assert np.isnan(result.errors["rate"][:6]).all()
    assert result.reason[2:4].tolist() == ["invalid data", "undefined start"]
    faults = ["`y[0, 7]` is NaN", "`y[1, 2]` is infinite", "`sigma[2, 9]`", "not finite", "start"]
    for i, fault in enumerate(faults):
        assert fault in result[i].message
        assert fault in str(result[i])
    assert "3 of 8 fits" in str(result)
    for own in (result.band().upper[:, 0], result.profile("base")[0], result.fitted[:, 0]):
        assert np.isnan(own[:5]).all()
        assert np.isfinite(own[6:]).all()


@both
def test_each_may_lack_its_own_rows(model):
    ys = decays(3)
    ys[0, ::2], ys[2] = np.nan, np.nan
    result = mspg.fit(model, T, ys, START, nan_policy="omit")
    assert result.degrees_of_freedom.tolist() == [22, 47, 0]
    assert result[0].values == pytest.approx(mspg.fit(decay, T[1::2], ys[0, 1::2], START).values)
    assert result.reason.tolist() == ["converged", "converged", "no data"]


def test_only_the_datasets_on_a_branch_that_is_not_recorded_take_differences():
    def model(t, height, rate, base):
        return decay(t, height if height > 0 else float(height), rate, base)

    signs = np.array([1, 1, -1, 1])
    result = mspg.fit(model, T, signs[:, None] * decays(4), [2.0 * signs, 1, 0.5 * signs])
    assert result.success.all()
    assert result.why_not_recorded.startswith("for 1 of the datasets")
    assert (result.nfev > 15).tolist() == [False, False, True, False]


@both
@pytest.mark.parametrize("datasets", [1, 3, 40])
def test_a_global_fit_is_scipys_dense_one(model, datasets):
    heights = np.linspace(1, 3, datasets)
    ys = noisy(decay(T, heights[:, None], 1.2, 0.5))
    ys[0, 3] = np.nan

    def whole(_, rate, *own):
        return decay(T, np.array(own[::2])[:, None], rate, np.array(own[1::2])[:, None]).ravel()[
            is_kept
        ]

    is_kept = ~np.isnan(ys.ravel())
    start = [1] + [2, 0] * datasets
    values, covariance = scipy.optimize.curve_fit(
        whole, None, ys.ravel()[is_kept], start, xtol=1e-13, ftol=1e-13
    )
    result = mspg.fit(model, T, ys, START, shared=["rate"], nan_policy="omit")
    assert result.success is True
    assert result.recorded is (model is decay)
    assert result.values["rate"] == pytest.approx(values[0])
    assert result.values["base"] == pytest.approx(values[2::2], rel=1e-5)
    assert result.errors["rate"] == pytest.approx(covariance[0, 0] ** 0.5, rel=1e-4)
    assert result.covariance[-1] == pytest.approx(covariance[np.ix_(*[[-2, 0, -1]] * 2)], rel=1e-4)
    assert result.degrees_of_freedom == 48 * datasets - 2
    assert f"global fit of {datasets} dataset" in str(result)

    life = result.derived(lambda rate: 1 / rate)
    assert life.error == pytest.approx(result.errors["rate"] / values[0] ** 2, rel=1e-5)
    assert isinstance(life.value, float)
    assert result.derived(lambda rate, height: height / rate).value.shape == (datasets,)
    for name, own in (("rate", result), ("height", result[-1])):
        low, high = own.profile(name)
        assert (high - low) / 2 == pytest.approx(2 * own.errors[name], rel=0.03)


def test_every_parameter_may_be_shared():
    ys = decays(4)
    for model in (decay, unrecorded_decay):
        result = mspg.fit(model, T, ys, START, shared=["base", "height", "rate"])
        assert result.values == pytest.approx(
            mspg.fit(decay, np.tile(T, 4), ys.ravel(), START).values
        )


def test_a_global_fit_of_thousands_of_datasets():
    heights = np.linspace(20, 80, 3000)
    counts = np.random.default_rng(0).poisson(decay(T, heights[:, None], 1.2, 2))
    result = mspg.fit(decay, T, counts, [40, 1, 1], shared=["rate", "base"], loss="poisson")
    assert result.success
    assert abs(result.values["rate"] - 1.2) < 3 * result.errors["rate"] < 0.01
    assert np.std((result.values["height"] - heights) / result.errors["height"]) == pytest.approx(
        1, abs=0.05
    )


def test_a_dataset_with_no_rows_has_no_values_of_its_own_in_a_global_fit():
    ys = decays(3)
    ys[1] = np.nan
    result = mspg.fit(decay, T, ys, START, shared=["rate"], nan_policy="omit")
    expected = mspg.fit(decay, T, ys[::2], START, shared=["rate"])
    assert np.isnan(result.values["base"]).tolist() == [False, True, False]
    assert result.errors["rate"] == pytest.approx(expected.errors["rate"])
    assert result.profile("rate") == pytest.approx(expected.profile("rate"), rel=1e-3)
    assert "nan" not in str(result)


def test_what_is_shared_does_not_depend_on_the_first_dataset():
    ys = np.ma.array(decays(3))
    ys[0] = np.ma.masked
    result = mspg.fit(decay, T, ys, START, shared=["rate"], tied={"base": lambda rate: rate / 2})
    assert result.values["base"] == result.values["rate"] / 2
    assert result.derived(lambda rate: rate / 2).error == pytest.approx(result.errors["base"])
    assert "nan" not in str(result).lower()


def test_each_datasets_sigma_serves_its_new_readings():
    result = mspg.fit(decay, T, decays(2), START, sigma=[[1], [2]], absolute_sigma=True)
    reading, curve = result.band(9.0, prediction=True), result.band(9.0)
    assert reading.error == pytest.approx(np.hypot(curve.error, [1, 2]))


@pytest.mark.parametrize("convert", [float, lambda own: own])
def test_a_band_keeps_to_the_ties_and_the_fixed_values(convert):
    def model(t, share, rest, rate, base):
        assert abs(share + rest - 1) < 1e-12
        assert base >= 0
        return share * np.exp(-convert(rate) * t) + rest + base

    ys = noisy(model(T, 0.7, 0.3, 1, 0) + np.array([[0], [0.5]]))
    tied, fixed = {"rest": lambda share: 1 - share}, {"base": [0, 0.5]}
    result = mspg.fit(model, T, ys, {"share": 0.5, "rate": 2}, tied=tied, fixed=fixed)
    assert result.band(1e3).error == pytest.approx(result.errors["rest"])


def test_shared_parameters_need_several_datasets():
    with pytest.raises(ValueError, match="must have one `x`"):
        mspg.fit(decay, np.array([T, 2 * T]), decays(2), START, shared=["rate"])


def test_a_nan_in_a_global_fit_is_an_error():
    ys = decays(3)
    ys[1, 4] = np.nan
    with pytest.raises(ValueError, match=r"`y\[1, 4\]` is NaN"):
        mspg.fit(decay, T, ys, START, shared=["rate"])


def slow(t, height, rate, base):
    return decay(t, height, rate, base) + 1e-9 * sum(np.arctan(k * rate * t) for k in range(200))


def interrupted(fit):
    """By a timer that goes on firing, so that the test does not depend on the speed."""
    ticks = []

    def tick(*_):
        if ticks and ticks[-1] == "ready":
            ticks.append("raised")
            raise KeyboardInterrupt

    def progress(done, total):
        assert done < total
        ticks.append("ready")

    previous = signal.signal(signal.SIGALRM, tick)
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            fit(progress)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@needs_posix
@pytest.mark.parametrize("options", [{"threads": 1}, {}, {"shared": ["rate"]}])
def test_ctrl_c_ends_a_batch(options):
    ys = decays(50_000)
    interrupted(lambda progress: mspg.fit(slow, T, ys, START, progress=progress, **options))


@needs_posix
def test_ctrl_c_ends_a_batch_by_differences():
    ys = decays(50_000)
    interrupted(lambda progress: mspg.fit(unrecorded_decay, T, ys, START, progress=progress))


def test_progress_is_shown_only_on_request(capfd):
    seen = []
    mspg.fit(decay, T, decays(100), START, progress=lambda *counts: seen.append(counts))
    assert seen[-1] == (100, 100)
    assert capfd.readouterr() == ("", "")
    mspg.fit(decay, T, decays(100), START, progress=True)
    assert capfd.readouterr().err.endswith("100 of 100 datasets\n")


def test_other_threads_run_meanwhile():
    ticks, seen, is_done = [0], [], threading.Event()

    def tick():
        while not is_done.wait(1e-4):
            ticks[0] += 1

    def model(t, *p):
        seen.append(ticks[0])
        return p[0] * t + p[1] * p[0] * p[2] * t + p[2]

    thread, interval, ys = threading.Thread(target=tick), sys.getswitchinterval(), decays(5000)
    sys.setswitchinterval(100)
    thread.start()
    try:
        mspg.fit(model, T, ys, START, threads=1)
    finally:
        is_done.set()
        sys.setswitchinterval(interval)
        thread.join()
    assert seen[2] > seen[1]


def batch_of(seed):
    return mspg.fit(decay, T, decays(200, seed=seed), START)


@needs_posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_has_its_own_threads():
    expected = batch_of(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        result = pool.apply_async(batch_of, [1]).get(60)
    assert (result.values["rate"] == expected.values["rate"]).all()


def test_a_function_of_a_parameter_on_a_bound_is_not_exact():
    ys = np.random.default_rng(0).normal(decay(T, 2, np.array([[0.5], [3.0]]), 0.3), 0.01)
    result = mspg.fit(decay, T, ys, START, bounds={"rate": (0, 2)})
    life = result.derived(lambda rate: 1 / rate)
    assert life.value[1] == 0.5
    assert np.isnan([life.error[1], life.lower[1], life.upper[1]]).all()
    assert life.error[0] == pytest.approx(result.errors["rate"][0] * life.value[0] ** 2)
    area = result.derived(lambda height, rate: height / rate)
    assert area.error[1] == pytest.approx(result.errors["height"][1] / 2)


def test_an_image_of_fits_names_its_axes_and_one_of_its_pixels():
    result = mspg.fit(decay, T, np.tile(decay(T, 2, 1, 0.3), (4, 4, 1)), START, sigma=0.1)
    assert result.to_frame().index.names == ["axis_0", "axis_1"]
    assert "times `sigma`." in str(result[0, 0])
    with pytest.raises(ValueError, match=r"result\[0, 0\]"):
        result.plot()
