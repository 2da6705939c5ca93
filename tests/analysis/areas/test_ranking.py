import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from nyc_collisions import DataWarning, InputError, rank_areas
from nyc_collisions.analysis.ranking import trends
from nyc_collisions.analysis.shares.cells import Cells


def test_ample_counts_keep_their_raw_rates_per_exposure(town, grid):
    counts = town(mean=30)
    people = pd.Series(np.linspace(1e4, 9e4, 36), grid.names)
    found = rank_areas(counts, grid, exposure=people[::-1], per=1e5, top=5)
    raw, table = (counts.mean() / people * 1e5).sort_values(ascending=False), found.table
    assert table.index[:5].tolist() == raw.index[:5].tolist()
    assert table["rank"].tolist() == list(range(1, 37))
    assert table["raw_rate"].to_dict() == pytest.approx(raw.to_dict())
    assert table["rate"].to_dict() == pytest.approx(raw.to_dict(), rel=0.003)
    width = (table["high"] - table["low"]) / table["rate"] * np.sqrt(table["count"])
    assert width.mean() == pytest.approx(2 * 1.96, rel=0.06)
    assert table["chance_worst"].sum() == pytest.approx(5) and table["chance_worst"].iloc[0] == 1
    assert found.city_rate == pytest.approx(counts.mean().sum() / people.sum() * 1e5)
    assert "events a day per 100,000 units" in found.summary()
    assert (
        json.loads(json.dumps(found.to_dict(), allow_nan=False))["areas"][0]["area"] == raw.index[0]
    )


def test_a_tiny_area_does_not_head_the_list_on_two_events(town, grid):
    counts, people = town(mean=0.3).assign(r0c0=0), pd.Series(1000.0, grid.names)
    counts.iloc[[5, 99], 0], people["r0c0"] = 1, 3
    table = rank_areas(counts, None, exposure=people).table
    assert table["raw_rate"].idxmax() == "r0c0" and table.loc["r0c0", "rank"] > 1
    assert 0.2 < table.loc["r0c0", "chance_worst"] < 0.8 and np.isnan(table.loc["r0c0", "trend"])


def test_shrinking_predicts_sparse_held_out_counts_and_neighbours_help(town, grid):
    slope = 0.3 * np.array([int(name[1]) - 2.5 for name in grid.names])
    errors = []
    for seed in range(12):
        counts = town(seed, mean=0.3, spread=0.1, log=slope)
        seen, later = counts.iloc[:8], counts.iloc[8:].mean()
        rates = seen.mean(), *(rank_areas(seen, links).table["rate"] for links in (None, grid))
        errors.append([((rate - later) ** 2).mean() for rate in rates])
    raw, alone, with_neighbours = np.mean(errors, axis=0)
    assert alone < 0.7 * raw and with_neighbours < 0.9 * alone


def test_trends_are_ratios_a_year_against_the_city(town, grid):
    slopes = pd.Series({"r1c1": 0.5, "r4c4": -0.5}).reindex(grid.names, fill_value=0) + 0.8
    counts = town(1, mean=20, periods=104, freq="7D", log=np.outer(np.arange(104) / 52.18, slopes))
    found = rank_areas(counts, grid, fdr=0.01)
    assert (found.worsening, found.improving) == (("r1c1",), ("r4c4",))
    low, high = found.table.loc["r1c1", ["trend_low", "trend_high"]]
    assert 1.45 < low < np.exp(0.5) < high < 1.8
    undated = rank_areas(counts.reset_index(drop=True), grid)
    assert undated.trend_unit == "period"
    assert undated.table.loc["r1c1", "trend"] ** 52.18 == pytest.approx(np.exp(0.5), rel=0.06)


def test_slopes_are_poisson_regressions_and_qvalues_are_scipys():
    rng, times = np.random.default_rng(0), np.linspace(-0.5, 0.5, 9)
    offsets = rng.uniform(20, 60, (9, 1))
    counts = rng.poisson(offsets * np.exp(0.7 * times[:, None])).astype(float)
    slopes, gains, _, _ = trends._slopes(Cells(counts, offsets), times)

    def cost(line):
        return -stats.poisson.logpmf(counts.T, offsets.T * np.exp(line[0] + line[1] * times)).sum()

    best = optimize.minimize(cost, [0, 0])
    flat = cost([np.log(counts.sum() / offsets.sum()), 0])
    assert (slopes[0], gains[0]) == pytest.approx((best.x[1], flat - best.fun), rel=2e-3)
    pvalues = rng.random(30) ** 3
    assert trends._qvalues(pvalues) == pytest.approx(stats.false_discovery_control(pvalues))


def test_overdispersed_noise_seldom_has_a_trend(town, grid):
    noises = (np.random.default_rng(seed).normal(0, 0.8, (280, 36)) for seed in range(20))
    tables = [rank_areas(town(seed, log=noise), grid).table for seed, noise in enumerate(noises)]
    assert sum((table["direction"] != "").any() for table in tables) <= 3
    missed = np.mean([(table["trend_low"] > 1) | (table["trend_high"] < 1) for table in tables])
    assert 0.02 < missed < 0.08


def test_an_area_unknown_in_the_busy_season_does_not_look_quiet(town, grid):
    counts = town(mean=30, steps=[(grid.names, 140, 3.0)])
    gaps = counts.astype(float).assign(r5c5=np.nan)
    gaps.iloc[140:, 0], gaps.iloc[3, 1] = np.nan, 1e9
    with pytest.warns(DataWarning) as caught:
        table = rank_areas(gaps, grid).table
    assert any("No count is known for 'r5c5'" in str(warning.message) for warning in caught)
    assert table["rate"].to_dict() == pytest.approx(counts.mean()[:35].to_dict(), rel=0.04)


def test_a_single_period_of_few_areas_is_ranked_without_trends():
    with pytest.warns(DataWarning, match="Trends were not estimated"):
        found = rank_areas(pd.DataFrame({"a": [40], "b": [90], "c": [0]}))
    assert found.table.index.tolist() == ["b", "a", "c"] and found.top == 3
    assert "only for being large" in found.summary()


@pytest.mark.parametrize("settings", [{"top": 0}, {"fdr": 5}, {"per": 0}, {"per": 1000}])
def test_bad_settings_are_refused(town, settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        rank_areas(town(), **settings)
