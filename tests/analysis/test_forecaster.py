import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from nyc_collisions import Forecaster, InputError
from nyc_collisions.analysis.forecaster.dispersion import robust_loglik
from nyc_collisions.analysis.forecaster.tuning import Prior, posterior_mode
from nyc_collisions.analysis.outlook import look_ahead
from nyc_collisions.errors import DataWarning
from nyc_collisions.ptngarch.calendars import holiday_dates
from tests.analysis.towns import LINKS, NAMES, SIZES, WEEK, means, town, with_gaps


@pytest.fixture(scope="module")
def result():
    return Forecaster(town(), LINKS).fit()


def test_it_learns_sizes_and_weekdays(result):
    forecast = result.forecast(14)
    truth = np.outer(WEEK[forecast.index.day_of_week], SIZES)
    assert np.abs(forecast.mean.to_numpy() / truth - 1).mean() < 0.07
    assert forecast.index[0] == pd.Timestamp("2022-10-10")
    assert forecast.paths.mean(axis=0) == pytest.approx(forecast.mean.to_numpy(), rel=0.12)


def test_the_first_step_is_the_distribution_that_backtests_score(result):
    seen = result.update(town(281)[280:])
    forecast = result.forecast(1, paths=30_000)
    mean, size = seen.fittedvalues.iloc[-1].to_numpy(), seen.size.iloc[-1].to_numpy()
    assert forecast.mean.iloc[0].to_numpy() == pytest.approx(mean)
    assert forecast.paths[:, 0].var(axis=0) == pytest.approx(mean + mean**2 / size, rel=0.05)
    total = seen.total.iloc[-1]
    variance = total["mean"] + total["mean"] ** 2 / total["size"]
    assert forecast.paths[:, 0].sum(axis=1).var() == pytest.approx(variance, rel=0.03)
    assert seen.params.equals(result.params)
    assert {"alpha", "swing_drift", "size_spread"} <= set(result.params.index)


def test_it_follows_a_collapse_within_ten_days(result):
    after = result.update(town(290, factor=0.25, seed=1)[280:])
    truth = 0.25 * SIZES.sum() * WEEK.sum()
    assert after.forecast(7).total_mean.sum() == pytest.approx(truth, rel=0.25)


@pytest.mark.parametrize("storm", [[0.3], [0.5, 0.4], [0.5, 0.3, 0.6], [2, 1.6], [0.4, 0.5, 1, 1]])
def test_a_storm_does_not_move_next_week(storm):
    result = Forecaster(town(140, factor=4), LINKS).fit()
    after = result.update(town(140 + len(storm), factor=4 * np.r_[np.ones(140), storm])[140:])
    forecast = after.forecast(14, paths=200).total_mean[6:]
    truth = 4 * SIZES.sum() * WEEK[forecast.index.day_of_week]
    assert forecast.to_numpy() == pytest.approx(truth, rel=0.1)


def test_a_surge_is_followed_from_its_second_week():
    counts = town(110, "7D", factor=0.1)
    counts.iloc[100:104, 7] = [85, 110, 89, 60]
    predicted = Forecaster(counts[:100], LINKS).fit().update(counts[100:]).fittedvalues["7"]
    assert predicted.iloc[101] > 2 * predicted.iloc[100]
    assert predicted.iloc[102:104].min() > 30
    assert predicted.iloc[-1] < 8


def test_an_area_that_ignores_the_citys_movements_is_left_out_of_them():
    factor = np.exp(np.sin(np.arange(150) / 4))[:, None] ** (np.arange(8) != 3)
    fitted = Forecaster(town(150, "7D", 5 * factor), LINKS).fit().fittedvalues[-50:]
    assert np.log(fitted["3"]).std() < 0.3 * np.log(fitted["4"]).std()


def test_unrelated_series_are_forecast_apart():
    rng, dates = np.random.default_rng(0), town(200, "7D").index
    steps = rng.normal(0, [0.5, 0.01, 0.01], (200, 3))
    waves = np.exp(4 + signal.lfilter([1], [1, -0.95], steps, axis=0))
    apart = Forecaster(pd.DataFrame(rng.poisson(waves), dates), None).fit()
    assert not apart.pooled
    assert np.abs(np.log(apart.fittedvalues / waves))[-50:]["1"].max() < 0.15
    forecast = apart.forecast(2, 2000)
    assert forecast.paths[:, 0].mean(axis=0) == pytest.approx(forecast.mean.iloc[0], rel=0.1)
    assert Forecaster(town(100)[NAMES[:3]], None).fit().pooled


def test_each_area_gets_its_own_dispersion():
    sizes = np.array([3, 300, 10, 300, 3, 30, 300, 300])
    mean = means(300, factor=6)
    counts = np.random.default_rng(2).negative_binomial(sizes, sizes / (sizes + mean))
    found = Forecaster(pd.DataFrame(counts, mean.index, NAMES), LINKS).fit().size[-100:].median()
    assert list(found[sizes < 50]) == pytest.approx(sizes[sizes < 50], rel=0.35)
    assert found[sizes == 300].min() > 60


def test_one_wild_count_is_not_taken_for_a_trend(result):
    wild = town(281)[280:].assign(**{"3": 10**9})
    calm, after = (r.forecast(7).total_mean.sum() for r in (result, result.update(wild)))
    assert after < 2 * calm


def test_american_holidays_are_used_only_where_they_help(result):
    holiday = town(500).index.isin(holiday_dates("US", [2022, 2023]))
    counts = town(500, factor=np.where(holiday, 0.5, 1))
    assert Forecaster(counts, LINKS).fit().calendar == "US"
    assert Forecaster(counts, LINKS, calendar="none").fit().calendar is None
    assert result.calendar is None


def test_holidays_that_most_countries_share_are_no_evidence():
    dates = town(740).index
    quiet = np.isin(dates.strftime("%m-%d"), ["12-25", "12-26", "01-01"])
    assert Forecaster(town(740, factor=np.where(quiet, 0.05, 1)), LINKS).fit().calendar is None


def test_weeks_get_no_holidays_unasked():
    weeks = town(160, "7D").index
    with_holiday = weeks.isin(holiday_dates("US", range(2022, 2026)).to_period("W").start_time)
    counts = town(160, "7D", factor=np.where(with_holiday, 0.6, 1))
    assert Forecaster(counts, LINKS).fit().calendar is None
    asked = Forecaster(counts, LINKS, calendar="US").fit().total["mean"]
    assert asked[with_holiday][-10:].mean() < 0.8 * asked[~with_holiday].mean()


@pytest.mark.parametrize(
    "counts",
    [
        pytest.param(town(60, "7D"), id="weekly"),
        pytest.param(town(48, "MS"), id="monthly"),
        pytest.param(town(40, "14D"), id="fortnightly"),
        pytest.param(town(24, "QS"), id="quarterly"),
        pytest.param(town(15, "YS"), id="yearly"),
        pytest.param(town(100).reset_index(drop=True), id="undated"),
        pytest.param(town(factor=0.01).assign(**{"0": 0}), id="sparse, with an empty area"),
        pytest.param(town(factor=1000), id="large"),
        pytest.param(town(7), id="one week"),
    ],
)
@pytest.mark.filterwarnings("ignore:This forecast looks")
def test_any_panel_gets_a_forecast_near_its_mean(counts):
    forecast = Forecaster(counts, LINKS).fit().forecast(7, paths=300)
    assert forecast.total_mean.mean() == pytest.approx(counts.sum(axis=1).mean(), rel=0.3)
    assert (forecast.mean > 0).all(axis=None)
    whole = counts.index.append(forecast.index)
    assert whole.is_monotonic_increasing and whole.is_unique
    steps = np.diff(whole)
    assert steps.max() / steps.min() < 1.11


def test_february_is_short():
    counts = town(25, "MS", factor=20 * town(25, "MS").index.days_in_month.to_numpy())
    forecast = Forecaster(counts, LINKS).fit().forecast(3, paths=300).total_mean
    assert list(forecast / forecast.index.days_in_month) == pytest.approx([20 * 72] * 3, rel=0.02)


def test_covariates_are_learned_and_needed():
    rain = 1.0 * (np.random.default_rng(3).random(281) < 0.3)
    table = pd.DataFrame({"rain": rain}, town(281).index)
    result = Forecaster(town(factor=1.5 ** rain[:280]), LINKS, covariates=table[:280]).fit()
    dry, wet = (
        result.forecast(1, covariates=table[280:] * 0 + x).total_mean.iloc[0] for x in (0, 1)
    )
    assert wet / dry == pytest.approx(1.5, rel=0.06)
    with pytest.raises(InputError, match="'rain' are missing"):
        result.forecast(1)


def test_covariates_by_area_move_that_area():
    works = 1.0 * (np.random.default_rng(3).random((141, 8)) < 0.3)
    works[140] = np.arange(8) == 5
    table = pd.DataFrame(works, town(141).index, NAMES).stack().to_frame("works")
    result = Forecaster(town(140, factor=2 ** works[:140]), LINKS, covariates=table).fit()
    truth = means(141, factor=2**works).iloc[-1]
    assert list(result.forecast(1, 10).mean.iloc[0]) == pytest.approx(list(truth), rel=0.2)


def test_a_report_uses_covariates_only_with_their_future():
    rain = 1.0 * (np.arange(104) % 3 == 0)
    table, counts = pd.DataFrame({"rain": rain}, town(104).index), town(100, factor=2 ** rain[:100])
    used, unused = (look_ahead(counts, LINKS, horizon=4, covariates=t) for t in (table, table[:-1]))
    truth = means(104, factor=2**rain).sum(axis=1)[100:]
    assert list(used.forecast.total_mean) == pytest.approx(list(truth), rel=0.12)
    assert (used.notes, unused.covariates) == ((), None)
    assert "'rain' are missing" in unused.notes[0]


def test_unknown_counts_are_not_zeros(result):
    gaps = with_gaps(town())
    fitted = Forecaster(gaps, LINKS).fit()
    assert (fitted.fittedvalues / result.fittedvalues - 1)[30:].abs().max(axis=None) < 0.2
    assert fitted.forecast(7, 200).mean.sum().to_numpy() == pytest.approx(SIZES * 6.8, rel=0.12)
    assert fitted.total["observed"].isna().equals(gaps.isna().any(axis=1))
    known = fitted.known_total
    expected = fitted.fittedvalues.where(gaps.notna()).sum(axis=1, min_count=1)
    assert list(known["mean"]) == pytest.approx(list(expected), nan_ok=True)
    assert known["observed"].isna().sum() == 3


def test_an_area_that_joins_late_is_no_rise_elsewhere():
    counts = town(200).astype(float)
    counts.iloc[:150, 7] = np.nan
    ratio = Forecaster(counts, LINKS).fit().fittedvalues / means(200)
    assert ratio.iloc[150:160, :7].mean(axis=None) == pytest.approx(1, abs=0.07)
    assert ratio.iloc[-20:, 7].mean() == pytest.approx(1, abs=0.12)


def test_a_dated_exposure_scales_the_forecast():
    traffic = np.random.default_rng(4).uniform(0.5, 2, (143, 8))
    traffic[140:, :4] = 3
    exposure, truth = means(143) * 0 + 1000 * traffic, means(143, factor=traffic)[140:]
    result = Forecaster(town(140, factor=traffic[:140]), LINKS, exposure=exposure[:140]).fit()
    forecast = result.forecast(3, 200, exposure=exposure[140:])
    assert forecast.mean.to_numpy() == pytest.approx(truth.to_numpy(), rel=0.2)
    assert list(forecast.total_mean) == pytest.approx(list(truth.sum(axis=1)), rel=0.08)
    with pytest.warns(DataWarning, match="last values are used"):
        result.forecast(3, 10)
    with pytest.raises(InputError, match="no exposure for"):
        result.update(town(141)[140:])


def test_a_constant_exposure_sets_the_first_shares(result):
    people = pd.Series(SIZES * 1000, NAMES)[::-1]
    first = Forecaster(town(30), LINKS, exposure=people).fit().fittedvalues.iloc[0]
    assert list(first / first.sum()) == pytest.approx(SIZES / SIZES.sum())
    with pytest.raises(InputError, match="fitted without one"):
        result.forecast(exposure=people)


def test_a_long_reach_is_warned_of_and_an_absurd_one_refused():
    result = Forecaster(town(11, "MS"), LINKS).fit()
    with pytest.warns(DataWarning) as caught:
        result.forecast(14, paths=20)
    assert "14 periods ahead from only 11" in str(caught[0].message)
    assert "less than a year" in str(caught[1].message)
    with pytest.raises(InputError, match="too large"):
        result.forecast(10**7, paths=1)


@given(st.integers(0, 60), st.floats(0.5, 2), st.floats(1e-3, 3))
def test_the_tuning_likelihood_is_the_negative_binomials(y, ratio, dispersion):
    mean = ratio * (y + 0.5)
    cells = (np.array([[y, np.nan]]), np.full((1, 2), mean), np.full((1, 2), dispersion))
    exact = stats.nbinom.logpmf(y, 1 / dispersion, 1 / (1 + dispersion * mean))
    flattened = exact if exact > -20 else -20 * (1 + np.log(-exact / 20))
    by_period, by_area = robust_loglik(*cells)
    assert [*by_period, *by_area] == pytest.approx([flattened, flattened, 0])


def test_tuning_finds_a_known_posterior_mode():
    x = np.random.default_rng(0).normal(1.5, 1, 40)
    found, _ = posterior_mode(lambda p: -((x - p["m"]) ** 2) / 2, {"m": Prior(0, 0.5, "linear")})
    assert found["m"] == pytest.approx(x.sum() / (40 + 4), abs=0.03)
