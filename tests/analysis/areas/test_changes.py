import json
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from nyc_collisions import DataWarning, InputError, find_changes, load_pair
from nyc_collisions.analysis.changes import local
from nyc_collisions.analysis.changes.scan import scan
from nyc_collisions.analysis.changes.significance import Threshold
from nyc_collisions.analysis.changes.steps import Step, StepFit
from nyc_collisions.analysis.shares.cells import Cells
from nyc_collisions.analysis.shares.neighbours import borders_of

GROUP, CORNER = ("r2c2", "r2c3", "r3c2"), ("r4c5", "r5c5")


def days_off(start, counts, row):
    return abs((start - counts.index[row]).days)


@pytest.mark.parametrize("seed", range(4))
def test_the_scan_finds_what_trying_every_set_finds(grid, seed):
    means = np.full((10, 36), 50.0)
    means[6:, [14, 15, 20]] *= 0.6
    counts = np.random.default_rng(seed).poisson(means).astype(float)
    fitted, borders = Cells(counts, np.ones((10, 36))).fitted().exposure, borders_of(grid)
    links, best = borders.toarray(), np.full(3, -1)
    sets = [
        s
        for n in (1, 2, 3)
        for s in combinations(range(36), n)
        if links[np.ix_(s, s)].sum() >= 2 * n - 2
    ]

    def ratio(areas, split):
        y, e = ([a[:split, areas].sum(), a[split:, areas].sum()] for a in (counts, fitted))
        return np.sum(y * np.log(np.divide(y, e))) / (1 - sum(y) / counts.sum())

    plain = max((ratio(s, split), split, s) for s in sets for split in range(4, 7))
    found = scan(counts, fitted, np.arange(10), borders.indptr, borders.indices, 4, best)
    assert found == pytest.approx(plain[:2]) and tuple(sorted(best)) == plain[2]


def test_a_step_and_its_error_are_those_of_the_two_by_two_table():
    counts = np.random.default_rng(0).poisson(60, (12, 5)).astype(float)
    counts[7:, :2] *= 2
    fit = StepFit.of(Cells(counts, np.ones((12, 5))), [Step((0, 1), 7, 0.0)])
    table = np.add.reduceat(np.add.reduceat(counts, [0, 7]), [0, 2], axis=1)
    odds = table[1, 0] * table[0, 1] / table[0, 0] / table[1, 1]
    assert fit.steps[0].ratio == pytest.approx(odds, rel=1e-3)
    assert fit.errors()[0] == pytest.approx(np.sqrt((1 / table).sum()), rel=1e-3)


def test_pvalues_and_the_correction_follow_their_distributions():
    null = stats.gumbel_r(8, 1.2)
    threshold = Threshold.of(null.ppf((np.arange(9999) + 0.5) / 9999), 0.8)
    assert threshold.pvalue(12) == pytest.approx(null.sf(12) / 0.8, rel=0.01)
    least = np.sqrt(2 * null.isf(0.04))
    # The conditional likelihood peaks where the truncated normal's mean is the observed value.
    mean = optimize.brentq(lambda m: stats.truncnorm.mean(least - m, np.inf, m) - 5.4, 0, 6)
    assert threshold.shrinkage(5.4**2 / 2, 0.05) == pytest.approx(mean / 5.4, rel=0.01)


def test_two_changes_are_each_reported_once_the_strongest_first(town, grid):
    counts = town(1, steps=[(CORNER, 200, 1.4), (GROUP, 101, 0.5)]).assign(r0c0=0, r2c1=0)
    steps = []
    found = find_changes(counts, grid, progress=lambda *step: steps.append(step))
    assert found.table["areas"].tolist() == [GROUP, CORNER] and found.citywide.empty
    fall, rise = found.table.itertuples()
    assert days_off(fall.start, counts, 101) <= 1 and days_off(rise.start, counts, 200) <= 7
    assert fall.low < 0.5 < fall.high < 0.56 and rise.low < 1.4 < rise.high
    assert fall.pvalue < rise.pvalue < 0.01 and 1 < rise.corrected_ratio <= rise.rate_ratio
    assert fall.observed == counts.loc[fall.start :, list(GROUP)].to_numpy().sum()
    assert fall.observed / fall.expected == pytest.approx(fall.rate_ratio, rel=0.01)
    assert "reporting" in found.summary() and "overstate" in found.summary() and steps
    saved = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert saved["changes"][0]["areas"] == list(GROUP) and saved["citywide"] == []
    with pytest.raises(InputError, match="no change 2"):
        found.series(2)


def test_a_change_in_a_third_of_the_city_is_one_change(town, grid):
    north = grid.names[:12]
    counts = town(2, steps=[(north, 140, 0.7), (north[:3], 140, 0.5)])
    found = find_changes(counts, grid)
    assert found.table["areas"].tolist() == [north] and found.citywide.empty


def test_an_area_that_stops_or_starts_reporting_has_a_finite_ratio(town, grid):
    counts = town(3, steps=[(["r0c0"], 150, 0)])
    counts.loc[: counts.index[69], "r5c5"] = 0
    found = find_changes(counts, None).table.set_index("start").sort_index()
    assert found["areas"].to_dict() == {counts.index[70]: ("r5c5",), counts.index[150]: ("r0c0",)}
    assert found["low"].iloc[0] > 20 and 0 < found["high"].iloc[1] < 0.05


def test_a_citywide_fall_is_told_from_the_season_and_the_weekdays(town, grid):
    days = np.arange(364)[:, None]
    calendar = 0.2 * np.sin(2 * np.pi * days / 365.25) + 0.3 * (days % 7 == 2)
    calm = find_changes(town(4, periods=364, log=calendar), grid)
    assert calm.citywide.empty and calm.table.empty and not calm.notes
    counts = town(4, periods=364, log=calendar, steps=[(grid.names, 200, 0.75)])
    found = find_changes(counts, grid, calendar="US")
    (shift,) = found.citywide.itertuples()
    assert days_off(shift.start, counts, 200) <= 1 and found.table.empty
    assert shift.rate_ratio == pytest.approx(0.75, abs=0.04) and not shift.fading
    later = found.city_series.iloc[200:].sum()
    assert later["fitted"] == pytest.approx(later["observed"], rel=0.01)
    assert later["observed"] / later["expected"] == pytest.approx(0.75, abs=0.04)


def test_a_collapse_with_a_slow_return_is_one_shift(town, grid):
    since = np.arange(364)[:, None] - 150
    counts = town(5, periods=364, log=(since >= 0) * (-0.2 - 0.5 ** (since / 56)))
    found = find_changes(counts, grid)
    (shift,) = found.citywide.itertuples()
    assert shift.fading and days_off(shift.start, counts, 150) <= 1
    assert shift.rate_ratio == pytest.approx(np.exp(-1.2), abs=0.05)
    assert "gradual return" in found.summary()


def test_gaps_exposure_and_a_wild_count_are_not_changes(town, grid):
    counts = town(6, steps=[(GROUP, 140, 0.5)]).astype(float)
    traffic = pd.DataFrame(2.0, counts.index, counts.columns)
    traffic.loc[traffic.index[140] :, list(GROUP)] = 1.0
    counts.iloc[200:, :14] = counts.iloc[30:70] = np.nan
    counts.iloc[100, 30] = 1e9
    with pytest.warns(DataWarning):
        found = find_changes(counts, grid, exposure=traffic)
    assert found.table.empty and found.citywide.empty
    assert found.city_series["observed"].isna().sum() == 40


def test_only_a_known_event_that_is_near_in_time_and_place_is_named(town, grid):
    counts = town(1, steps=[(GROUP, 101, 0.5)])
    day = counts.index[101]
    elsewhere = SimpleNamespace(name="elsewhere", start=day, areas=CORNER)
    late = SimpleNamespace(name="late", start=day + pd.Timedelta(days=40))
    assert find_changes(counts, grid, known=[elsewhere, late]).table["near"][0] is None
    known = {"form": "2021-04-30", "cameras": {"r2c2": "2021-04-08"}}
    assert "known event: cameras" in find_changes(counts, grid, known=known).summary()


def test_few_numbered_periods_are_searched_and_too_few_are_not(town, grid):
    counts = town(7, mean=200, periods=8, steps=[(GROUP, 5, 0.6)]).set_axis(range(1, 9))
    (change,) = find_changes(counts, grid, known={"law": 6}).to_dict()["changes"]
    assert (change["areas"], change["start"], change["near"]) == (list(GROUP), 6, "law")
    with pytest.warns(DataWarning, match="takes 6 periods"):
        found = find_changes(counts.iloc[:5], grid)
    assert not found.searched and "not sought" in found.summary()


def test_a_search_that_stops_early_says_so(town, grid, monkeypatch):
    monkeypatch.setattr(local, "MOST_CHANGES", 1)
    with pytest.warns(DataWarning, match="There may be more"):
        find_changes(town(1, steps=[(CORNER, 200, 1.4), (GROUP, 101, 0.5)]), grid)


@pytest.mark.parametrize("settings", [{"level": 5}, {"seed": -1}, {"known": ["2021-01-01"]}])
def test_bad_settings_are_refused(town, settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        find_changes(town(), **settings)


@pytest.mark.slow
def test_noise_with_memory_is_seldom_a_change(town, grid):
    reported = 0
    for seed in range(30):
        log = np.random.default_rng(seed).normal(0, 0.1, (280, 36))
        for day in range(1, 280):
            log[day] += 0.88 * log[day - 1]
        found = find_changes(town(seed, log=log), grid)
        reported += bool(len(found.table) + len(found.citywide))
    assert reported <= 4


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::nyc_collisions.errors.DataWarning")
def test_the_lockdown_is_found_within_a_week(real_data):
    files = (real_data / f"reference/nyc_{name}.csv" for name in ("lockdown_counts", "edges"))
    fall = find_changes(*load_pair(*files)).citywide.iloc[0]
    assert abs((fall["start"] - pd.Timestamp("2020-03-18")).days) <= 5 and fall["high"] < 0.5
