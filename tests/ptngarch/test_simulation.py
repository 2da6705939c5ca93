"""Draws, forecasts, updates and the parts of the mean."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.cities import ring
from nyc_collisions import PTNGARCH, InputError, simulate
from nyc_collisions.errors import DataWarning
from nyc_collisions.ptngarch.kernels.sampling import poisson_quantile
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
COUNTS, NETWORK = plain.sample(dispersion=0.2)


@given(st.floats(1e-9, 1 - 1e-9), st.floats(1e-6, 30))
def test_the_sampler_inverts_the_poisson(share, mean):
    count = poisson_quantile(share, mean)
    assert (
        stats.poisson.cdf(count - 1, mean) - 1e-12 < share <= stats.poisson.cdf(count, mean) + 1e-12
    )


@pytest.mark.parametrize("omega", [0.8, 40])
def test_draws_are_poisson_around_the_plain_recursion(omega):
    params = plain.TRUTH | {"omega": omega}
    counts = simulate(params, NETWORK, 1500, threshold=plain.R, seed=0).to_numpy()
    mean = plain.means(params, plain.R, counts, ring(9))[30:]
    y, shares = counts[31:], np.random.default_rng(0).random(mean.shape)
    uniform = stats.poisson.cdf(y - 1, mean) + shares * stats.poisson.pmf(y, mean)
    assert stats.kstest(uniform.ravel(), "uniform").pvalue > 0.01


def test_the_seed_decides_the_draws():
    result = PTNGARCH(COUNTS, NETWORK).fit(plain.R)
    for draw in (
        lambda seed: simulate(plain.TRUTH, NETWORK, 20, threshold=3, seed=seed),
        lambda seed: result.simulate(seed=seed),
        lambda seed: result.forecast(3, 10, seed).paths_frame(),
    ):
        assert draw(1).equals(draw(1))
        assert not draw(1).equals(draw(2))


@pytest.mark.parametrize(
    ("params", "message"),
    [([1, 2, 2, 0, 0], "explode"), ([0, 0, 0, 0, 0], "omega"), ([1, 0.2], "the 5 numbers")],
)
def test_impossible_parameters(params, message):
    with pytest.raises(InputError, match=message):
        simulate(params, NETWORK, 50, threshold=3)


def test_two_steps_ahead_averages_over_the_threshold():
    counts = plain.draw(plain.TRUTH | {"alpha1": 0.6, "alpha2": 0, "beta": 0.1}, 3, ring(9), 400, 0)
    result = PTNGARCH(counts, NETWORK).fit(3)
    p, forecast = result.params, result.forecast(2, paths=40_000)
    first = plain.means(p, 3, np.vstack([counts, counts[:1]]), ring(9), "warmup")[-1]
    y = np.arange(100)[:, None]
    own = (np.where(y >= 3, p["alpha1"], p["alpha2"]) * y * stats.poisson.pmf(y, first)).sum(axis=0)
    second = p["omega"] + own + p["xi"] * ring(9) @ first / 2 + p["beta"] * first
    assert forecast.mean.iloc[0].to_numpy() == pytest.approx(first)
    assert forecast.mean.iloc[1].to_numpy() == pytest.approx(second, rel=0.02)
    assert forecast.index[0] == counts.index[-1] + pd.Timedelta(days=1)
    assert abs(forecast.total_quantile(0.95).iloc[0] - stats.poisson.ppf(0.95, first.sum())) <= 1


def test_an_update_carries_the_recursion_on_and_keeps_the_estimates():
    options = {"weekday": True, "lags": 2, "family": "negbin"}
    result = PTNGARCH(COUNTS[:140], NETWORK, **options).fit(plain.R)
    updated = result.update(COUNTS[140:150]).update(COUNTS.iloc[150:, ::-1])
    assert updated.params.equals(result.params)
    assert len(result.fittedvalues) == 138
    ahead = result.update(COUNTS[140:199]).forecast(1, paths=30_000)
    mean = updated.fittedvalues.iloc[-1].to_numpy()
    assert ahead.mean.iloc[0].to_numpy() == pytest.approx(mean)
    assert ahead.paths[:, 0].var(axis=0) == pytest.approx(mean + mean**2 / result.size, rel=0.07)
    with pytest.raises(InputError, match="without an overlap"):
        result.update(COUNTS[139:])
    with pytest.raises(InputError, match="not a date"):
        result.update(COUNTS[141:].rename(index=lambda day: f"{day:%A}"))


def test_future_covariates_are_needed_and_used():
    rain = pd.DataFrame({"rain": np.arange(202.0) % 2}, pd.date_range("2022-01-03", periods=202))
    result = PTNGARCH(COUNTS, NETWORK, covariates=rain[:200]).fit(plain.R)
    with pytest.raises(InputError, match="'rain' are missing for '2022-07-22'"):
        result.forecast(2)
    dry, wet = (
        result.forecast(1, covariates=rain[200:] * 0 + x).total_mean.iloc[0] for x in (0, 1)
    )
    assert wet / dry == pytest.approx(result.rate_ratios().loc["rain", "rate_ratio"])


@pytest.mark.parametrize("link", ["identity", "log"])
@pytest.mark.parametrize("correlation", [0, 0.6])
def test_a_fit_simulates_its_own_recursion(link, correlation):
    exposure = np.linspace(1, 3, 9)
    model = PTNGARCH(COUNTS, NETWORK, link_function=link, exposure=exposure, decay=True, lags=2)
    result = model.fit(plain.R)
    counts = result.simulate(1200, seed=0, correlation=correlation)
    mean = plain.means(result.params, plain.R, counts, ring(9), "mean", {}, exposure, link == "log")
    errors = ((counts.to_numpy()[2:] - mean) / np.sqrt(mean))[30:]
    assert abs(errors.mean()) < 0.06
    assert errors.var() == pytest.approx(1, abs=0.07)
    assert abs(np.mean(errors[1:] * errors[:-1])) < 0.05
    between = np.corrcoef(errors.T)[np.triu_indices(9, 1)].mean()
    assert between == pytest.approx(0.95 * correlation, abs=0.05)


def test_correlation_may_fall_with_distance():
    counts = simulate(
        [20, 0, 0, 0, 0], NETWORK, 2000, threshold=3, seed=0, correlation=0.6, structure="distance"
    )
    assert list(counts.corr().iloc[0, 1:4]) == pytest.approx([0.6, 0.36, 0.216], abs=0.05)
    with pytest.raises(InputError, match="explode"):
        simulate([1, 2, 2, 0, 0], NETWORK, 50, threshold=3, burn=0, correlation=0.5)


def test_dates_beyond_the_calendar_are_refused():
    yearly = COUNTS[:40].set_axis(pd.date_range("1980", periods=40, freq="YS"))
    with pytest.raises(InputError, match="too large"):
        PTNGARCH(yearly, NETWORK).fit(3).forecast(9000, 1)


@pytest.mark.parametrize(
    "options", [{}, {"weekday": True, "lags": 2, "citywide": True, "exposure": np.arange(1, 10)}]
)
def test_the_parts_of_the_mean_add_up(options):
    result = PTNGARCH(COUNTS.mask(COUNTS == 9), NETWORK, **options).fit(plain.R)
    parts = result.decompose()
    names = list(parts.columns.unique("part"))
    assert names == ["base", "own", "neighbours", *["citywide"] * bool(options), "carried_over"]
    pd.testing.assert_frame_equal(
        sum(parts[name] for name in names), result.fittedvalues, check_names=False, rtol=1e-12
    )


def test_each_part_of_the_mean_is_its_term():
    result = PTNGARCH(COUNTS, NETWORK).fit(plain.R)
    p, today, before = result.params, result.decompose().iloc[-1], COUNTS.iloc[-2]
    expected = {
        "base": [p["omega"]] * 9,
        "own": np.where(before >= plain.R, p["alpha1"], p["alpha2"]) * before,
        "neighbours": p["xi"] * ring(9) @ before / 2,
        "carried_over": p["beta"] * result.fittedvalues.iloc[-2],
    }
    for name, values in expected.items():
        assert list(today[name]) == pytest.approx(list(values))
    with pytest.raises(InputError, match="terms multiply"):
        PTNGARCH(COUNTS, NETWORK, link_function="log").fit(plain.R).decompose()


def test_dates_that_an_update_passes_over_are_unknown():
    result = PTNGARCH(COUNTS[:140], NETWORK).fit(plain.R)
    blanked = COUNTS[140:146].astype(float)
    blanked.iloc[[0, 1, 2, 4]] = np.nan
    with pytest.warns(DataWarning, match="no row for 4 of their 6 periods"):
        late = result.update(blanked.dropna())
    assert late.fittedvalues.equals(result.update(blanked).fittedvalues)
    with pytest.raises(InputError, match="gap longer"):
        result.update(COUNTS[140:].shift(365, freq="D"))
