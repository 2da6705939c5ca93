import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal, stats

from nyc_collisions.analysis.overview import overview

SIZES = np.array([20, 10, 5, 5])


def panel(means, frequency="D", rng=None):
    """Four areas whose total has these means; without `rng` the counts are the means."""
    cells = np.outer(means, SIZES / SIZES.sum())
    dates = pd.date_range("2021-01-01", periods=len(means), freq=frequency)
    return pd.DataFrame(cells.round() if rng is None else rng.poisson(cells), dates)


def test_a_trend_is_the_poisson_regressions_and_its_error_comes_from_eight_blocks():
    rng = np.random.default_rng(0)
    counts = panel(400 * rng.gamma(20, 1 / 20, 40) * np.linspace(1, 0.7, 40), "7D", rng)
    total, time = counts.sum(axis=1).to_numpy(), np.linspace(-0.5, 0.5, 40)

    def mean(slope):
        return np.exp(slope * time) * total.sum() / np.exp(slope * time).sum()

    slope = optimize.brentq(lambda slope: (total - mean(slope)) @ time, -2, 2)
    observed, expected = (each.reshape(8, 5).sum(axis=1) for each in (total, mean(slope)))
    variance = ((observed - expected) ** 2 / expected).sum() / 6
    variance /= np.cov(time, aweights=mean(slope), ddof=0) * total.sum()
    trend = overview(counts, "7D").trend
    assert (np.log(trend.ratio), trend.yearly) == (pytest.approx(slope), False)
    assert np.log(trend.high / trend.ratio) == pytest.approx(2.447 * variance**0.5, rel=0.01)
    assert trend.pvalue == pytest.approx(2 * stats.t.sf(abs(slope) / variance**0.5, 6), rel=0.05)


@pytest.mark.parametrize(("frequency", "a_year"), [("D", 365.25), ("MS", 12), ("QS-JAN", 4)])
def test_two_years_tell_a_yearly_trend_from_the_seasons(frequency, a_year):
    years = np.arange(round(2.5 * a_year)) / a_year
    means = 4000 * 0.9**years * np.exp(0.4 * np.sin(2 * np.pi * years))
    found = overview(panel(means, frequency), frequency)
    assert found.trend.yearly
    assert found.trend.ratio == pytest.approx(0.9, abs=0.002)
    assert found.year_on_year.ratio == pytest.approx(0.9, abs=0.002)
    assert found.year_on_year.periods == int(a_year)


def test_intervals_hold_when_the_level_wanders_for_weeks():
    rng, wrong = np.random.default_rng(1), []
    for _ in range(100):
        wander = signal.lfilter([0.04], [1, -0.9], rng.normal(size=830))[100:]
        found = overview(panel(200 * np.exp(wander), rng=rng), "D")
        wrong.append([found.trend.is_clear, found.year_on_year.is_clear])
    assert np.mean(wrong, axis=0).max() <= 0.1


def test_part_of_a_year_is_set_against_the_same_weekdays():
    counts = panel(np.resize([40, 40, 40, 40, 40, 400, 800], 395))
    change = overview(counts, "D").year_on_year
    assert (change.periods, change.ratio) == (30, 1)
    assert change.recent == counts.iloc[-30:].to_numpy().sum()
    assert overview(counts.iloc[:380], "D").year_on_year is None


@given(st.integers(0, 1000))
def test_unknown_counts_move_neither_the_total_nor_the_trend(seed):
    whole = panel(np.arange(30, 6, -1) * 40, "MS")
    unknown = np.random.default_rng(seed).random(whole.shape) < [0, 0.3, 0.3, 0.3]
    unknown[12:, 1] = unknown[5] = True
    found = overview(whole.mask(unknown), "MS")
    assert np.isnan(found.total.iloc[5])
    assert found.total.dropna().to_numpy() == pytest.approx(np.delete(whole.sum(axis=1), 5))
    assert found.trend.ratio == pytest.approx(overview(whole, "MS").trend.ratio, rel=0.06)
    both = ~unknown[:12] & ~unknown[12:]
    assert found.year_on_year.earlier == whole.to_numpy()[:12][both].sum()
    assert (found.events, found.unknown) == (whole.to_numpy()[~unknown].sum(), unknown.sum())


@pytest.mark.parametrize("means", [[0] * 50, [80, 80, 80], [0] * 49 + [800]])
def test_too_little_gives_no_trend(means):
    assert overview(panel(means), "D").trend is None


def test_two_yearly_counts_give_a_change_but_no_interval():
    change = overview(panel([800, 400], "YS"), "YS-JAN").year_on_year
    assert (change.ratio, np.isnan(change.low), change.is_clear) == (0.5, True, False)


def test_one_wild_count_is_no_clear_trend():
    counts = panel([200] * 365)
    counts.iloc[300, 0] = 1e9
    trend = overview(counts, "D").trend
    assert trend is None or not trend.is_clear


def test_counts_that_grow_with_their_exposure_have_no_trend_in_their_rate():
    counts = panel(4000 * 1.04 ** np.arange(12), "YS")
    found = overview(counts, "YS-JAN", counts * 50)
    assert (found.trend.ratio, found.rate_trend.ratio) == pytest.approx((1.04, 1), abs=1e-3)
    assert overview(counts, "YS-JAN", counts.iloc[0]).rate_trend is None
