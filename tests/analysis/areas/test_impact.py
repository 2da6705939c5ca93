import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nyc_collisions import DataWarning, InputError, Network, detectable_effect, evaluate_impact
from nyc_collisions.analysis.impact import Effect, check_intervention, kriging, surroundings
from nyc_collisions.analysis.shares.neighbours import borders_of

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.DataWarning")
TREATED, START = ["r2c2", "r2c3", "r3c2"], 168
AROUND = ["r1c2", "r1c3", "r2c1", "r2c4", "r3c1", "r3c3", "r4c2"]


@pytest.fixture(scope="module")
def fallen(town):
    return town(1, steps=[(TREATED, START, 0.8)])


def evaluate(counts, network, **settings):
    return evaluate_impact(counts, network, TREATED, counts.index[START], **settings)


def test_a_planted_fall_is_measured_through_a_citywide_rise(town, grid):
    counts = town(1, steps=[(TREATED, START, 0.8), (grid.names, START - 20, 1.5)])
    found = evaluate(counts, grid)
    (low, high), (fewest, most) = found.conf_int(), found.averted_interval()
    assert low < 0.8 < high and high - low < 0.09 and found.pvalue < 1e-3
    assert found.observed == counts[TREATED].iloc[START:].to_numpy().sum()
    assert fewest < found.averted == found.expected - found.observed < most
    assert found.placebo_share == 0 and abs(found.placebos.median() - 1) < 0.02
    assert not set(", ".join(found.placebos.index).split(", ")) & set(TREATED)
    sums = found.series.groupby("phase").sum()
    assert sums.loc["after"].tolist() == pytest.approx([found.observed, found.expected])
    assert sums.loc["before", "expected"] == pytest.approx(sums.loc["before", "observed"])
    assert "fewer events" in found.summary() and not found.cautions
    saved = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert (saved["low"], saved["high"], saved["spillover"]) == (low, high, None)


def test_the_interval_is_that_of_a_ratio_of_gammas():
    effect = Effect(("a",), 40, 55.0, 2.0, np.array([0.01]))
    ratio = stats.f(2 * 20.5, 200, scale=41 / 55)
    assert effect.conf_int(0.1) == pytest.approx(ratio.ppf([0.05, 0.95]))
    assert effect.pvalue == pytest.approx(2 * ratio.sf(1))
    low, high = effect.conf_int()
    assert effect.averted_interval() == pytest.approx((40 / high - 40, 40 / low - 40))


def test_kriging_matches_a_dense_gaussian_process(grid, monkeypatch):
    monkeypatch.setattr(surroundings, "SMOOTHNESSES", (2.0,))
    monkeypatch.setattr(kriging, "_DRIFT_SIZES", np.array([0.1]))
    rng, borders = np.random.default_rng(0), borders_of(grid)
    values, spells = rng.normal(0, 0.1, (2, 36))
    noise, volatility = rng.uniform(0.002, 0.02, 36), rng.uniform(0.08, 0.12, 36)
    targets, others = np.array([3, 4]), np.delete(np.arange(36), [3, 4])
    around = surroundings.Surroundings.of(borders, targets, others, np.ones(36))
    model = kriging.Kriging(around, values, noise, volatility, spells)

    links = borders.toarray()
    smooth = np.linalg.inv(np.eye(36) + 2 * (np.diag(links.sum(0)) - links))
    scale = 0.1 * volatility / np.median(volatility[others]) / np.sqrt(np.diag(smooth))
    prior = smooth * np.outer(scale, scale) + 4 + 0.35**2 * np.outer(spells, spells)

    def conditional(wanted, seen):
        gain = prior[np.ix_(wanted, seen)] @ np.linalg.inv((prior + np.diag(noise))[seen][:, seen])
        return gain @ values[seen], prior[wanted][:, wanted] - gain @ prior[np.ix_(seen, wanted)]

    (mean, errors), weights = conditional(targets, others), np.array([0.3, 0.7])
    predicted, variances = model.predict(weights)
    assert (predicted, variances[0]) == pytest.approx((weights @ mean, weights @ errors @ weights))
    correlation = errors[0, 1] / np.sqrt(errors[0, 0] * errors[1, 1])
    assert model.error_correlation(np.eye(2))[0, 1] == pytest.approx(correlation)
    left_out = conditional(around.near[:3], around.near[3:])[0]
    assert model.predict_left_out(np.array([[0, 1, 2]]))[0] == pytest.approx(left_out)


def test_far_areas_count_as_near_ones_do_without_a_network(fallen, monkeypatch):
    whole = evaluate(fallen, None)
    monkeypatch.setattr(surroundings, "MOST_NEAR", 9)
    assert evaluate(fallen, None).conf_int() == pytest.approx(whole.conf_int())


def test_drift_shared_with_a_region_is_not_an_effect(town, grid):
    rows = np.array([int(name[1]) for name in grid.names])
    counts = town(2, mean=40, log=np.outer(np.arange(280) >= START, 0.15 * rows))
    treated, start = ["r4c2", "r4c3"], counts.index[START]
    assert abs(evaluate_impact(counts, grid, treated, start).rate_ratio - 1) < 0.05
    assert evaluate_impact(counts, None, treated, start).rate_ratio > 1.15


def test_areas_chosen_for_high_counts_return_to_the_mean_unrewarded(town):
    ratios = []
    for seed in range(10):
        counts = town(seed, mean=3, spread=0, periods=16, freq="MS")
        worst = counts.iloc[:4].sum().nlargest(4).index
        ratios.append(evaluate_impact(counts, None, worst, counts.index[4]).rate_ratio)
    assert abs(np.mean(ratios) - 1) < 0.07  # Before against after would give about 0.68.


def test_each_area_has_its_own_start_rollout_and_end(town, grid):
    rows = dict(zip(TREATED, (100, 140, 180), strict=True))
    steps = [([area], row + 10, 0.6) for area, row in rows.items()]
    counts = town(3, steps=[*steps, (TREATED, 250, 3.0)])
    starts = {area: counts.index[row] for area, row in rows.items()}
    found = evaluate_impact(counts, grid, starts, rollout=10, end=counts.index[249])
    assert found.observed == sum(
        counts[area].iloc[row + 10 : 250].sum() for area, row in rows.items()
    )
    assert found.conf_int()[0] < 0.6 < found.conf_int()[1] < 0.66
    assert found.starts.to_dict() == starts and found.end == counts.index[249]
    assert found.start == counts.index[100] and (found.series["phase"] == "rollout").sum() == 10
    table = pd.DataFrame({"area": starts.keys(), "start": starts.values()})
    for form in (pd.Series(starts), table):
        again = evaluate_impact(counts, grid, form, rollout=10, end=counts.index[249])
        assert again.rate_ratio == found.rate_ratio


def test_starts_a_day_apart_are_as_uncertain_as_one_start(town, grid):
    drift = np.cumsum(np.random.default_rng(0).normal(0, 0.01, (280, 36)), axis=0)
    counts = town(4, mean=50, log=drift)
    apart = {area: counts.index[START + shift] for shift, area in enumerate(TREATED)}
    widths = [
        np.diff(r.conf_int())
        for r in (evaluate(counts, grid), evaluate_impact(counts, grid, apart))
    ]
    assert widths[1] == pytest.approx(widths[0], rel=0.1)


def test_a_month_that_the_start_splits_is_left_out(town, grid):
    counts = town(mean=100, periods=24, freq="MS")
    found = evaluate_impact(counts, grid, TREATED, "2022-03-15", end="2022-10-20")
    assert found.observed == counts.loc["2022-04":"2022-09", TREATED].to_numpy().sum()


def test_unknown_counts_are_not_zeros(fallen, grid):
    gaps = fallen.astype(float)
    gaps.loc[gaps.index[200:240], ["r2c2", "r0c0", "r5c5"]] = np.nan
    gaps.iloc[20:50] = np.nan
    gaps.loc[gaps.index[260:], gaps.columns.difference(TREATED)] = np.nan
    found = evaluate(gaps, grid)
    assert found.rate_ratio == pytest.approx(0.8, abs=0.04)
    assert found.observed == gaps[TREATED].iloc[START:260].sum().sum()
    assert found.series["observed"].isna().sum() == 50
    gaps.loc[gaps.index[START] :, "r2c3"] = np.nan
    with pytest.warns(DataWarning, match="leaves out 'r2c3'"):
        assert evaluate(gaps, grid).treated == ("r2c2", "r3c2")


def test_less_traffic_is_no_change_of_rate(fallen, grid):
    traffic = pd.DataFrame(1000.0, fallen.index, fallen.columns)
    traffic.loc[traffic.index[START] :, TREATED] = 800.0
    assert evaluate(fallen, grid, exposure=traffic).rate_ratio == pytest.approx(1, abs=0.04)


def test_spillover_is_estimated_apart_and_never_contaminates_in_silence(town, grid):
    counts = town(5, steps=[(TREATED, START, 0.8), (AROUND, START, 1.25)])
    asked = evaluate(counts, grid, spillover=True)
    assert set(asked.spillover.areas) == set(AROUND) and not set(AROUND) & set(asked.comparison)
    assert asked.spillover.rate_ratio == pytest.approx(1.25, abs=0.04)
    assert asked.rate_ratio == pytest.approx(0.8, abs=0.04) and "Spillover" in asked.summary()
    with pytest.warns(DataWarning, match="neighbours moved too.*kept out"):
        assert evaluate(counts, grid).rate_ratio == asked.rate_ratio


def test_quiet_neighbours_stay_in_the_comparison_unless_asked(fallen, grid):
    found = evaluate(fallen, grid)
    assert set(AROUND) < set(found.comparison) and "neighbours are in the comp" in found.summary()
    assert len(evaluate(fallen, grid, spillover=True).comparison) == 36 - 3 - 7


def test_different_earlier_trends_are_named(town, grid):
    slopes = np.outer(np.arange(280) / 280, np.isin(grid.names, TREATED))
    with pytest.warns(DataWarning, match="earlier trends differ.*already rising"):
        assert evaluate(town(6, log=0.6 * slopes), grid).pre_trend.rate_ratio > 1.1


def test_thin_evidence_is_named(fallen, town):
    few = fallen[[*TREATED, "r0c0"]]
    with pytest.warns(DataWarning, match=r"too few comparison areas with events \(1\)"):
        found = evaluate(few, Network.from_edges([("r2c2", "r0c0")], few.columns))
    assert found.placebo_share is None and "cannot be checked" in found.cautions[0]
    with pytest.warns(DataWarning, match="few events"):
        found = evaluate(town(mean=0.03, steps=[(TREATED, START, 0)]), None)
    assert found.rate_ratio == found.conf_int()[0] == 0 < found.conf_int()[1] < 1
    assert json.dumps(found.to_dict(), allow_nan=False)
    with pytest.warns(DataWarning, match="Too little is known of the time before"):
        assert evaluate_impact(fallen.to_numpy()[:2], None, [3], 1).pre_trend is None


def test_one_wild_count_does_no_harm(fallen, grid):
    wild = fallen.copy()
    wild.loc[wild.index[200], "r2c1"] = 10**9
    with pytest.warns(DataWarning, match="taken as unknown"):
        found = evaluate(wild, grid)
    assert found.conf_int() == pytest.approx(evaluate(fallen, grid).conf_int(), abs=0.003)


def test_a_comparison_area_that_stops_reporting_does_little_harm(fallen, grid):
    silent = fallen.copy()
    silent.loc[silent.index[START] :, "r5c0"] = 0
    low, high = evaluate(silent, grid).conf_int()
    assert 0.7 < low < 0.8 < high < 0.9


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"treated": [f"r{r}c{c}" for r in range(6) for c in range(6)]}, "Every area is treated"),
        ({"treated": "r2c22"}, "Did you mean 'r2c2'"),
        ({"treated": []}, "No area is treated"),
        ({"start": None}, "needs one start"),
        ({"start": "2020-01-01"}, "nothing is known of the time before"),
        ({"start": "2030-01-01"}, "smallest detectable effect"),
        ({"end": "2021-02-01"}, "No whole period"),
        ({"rollout": 500}, "No whole period"),
        ({"rollout": -1}, "rollout"),
        ({"treated": pd.Series(["2021-05-01", "2021-06-01"], ["r0c0"] * 2)}, "two different"),
    ],
)
def test_what_cannot_be_evaluated_is_refused(fallen, settings, words):
    arguments = {"treated": TREATED, "start": "2021-06-01"} | settings
    for call in (evaluate_impact, check_intervention):
        with pytest.raises(InputError, match=words):
            call(fallen, **arguments)


def test_a_comparison_needs_events_and_spillover_a_network(fallen):
    with pytest.raises(InputError, match="no events before"):
        evaluate(fallen[TREATED].assign(empty=0), None)
    with pytest.raises(InputError, match="no network"):
        evaluate(fallen, None, spillover=True)


def test_the_detectable_effect_is_near_the_poisson_formula_when_nothing_drifts(town, grid):
    counts = town(7)
    plan, total = detectable_effect(counts, grid, TREATED, 60), counts[TREATED].to_numpy().sum()
    assert plan.expected == pytest.approx(total * 60 / 280)
    plain = 2.8 * np.sqrt(1 / plan.expected + 1 / total)
    assert 0.95 * plain < plan.fall < plan.rise < 1.4 * plain
    assert detectable_effect(counts, grid, TREATED, 60, power=0.95).fall > 1.2 * plan.fall
    hopeless = detectable_effect(town(mean=0.02), grid, TREATED, 7)
    assert hopeless.to_dict()["fall"] is None and "Not even a fall to zero" in hopeless.summary()
    with pytest.warns(DataWarning, match="longer than the counts"):
        detectable_effect(counts, grid, TREATED, 900)


@pytest.mark.slow
def test_intervals_and_the_plan_hold_under_drift_and_overdispersion(town, grid):
    covered, found = [], []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        log = np.cumsum(rng.normal(0, 0.008, (280, 36)), axis=0) + rng.normal(0, 0.4, (280, 36))
        counts = town(seed, log=log)
        ratio = 1 - detectable_effect(counts.iloc[:START], grid, TREATED, 280 - START).fall
        counts.loc[counts.index[START] :, TREATED] = rng.binomial(counts[TREATED][START:], ratio)
        low, high = evaluate(counts, grid).conf_int()
        covered.append(low < ratio < high)
        found.append(high < 1)
    assert np.mean(covered) >= 0.88 and 0.66 <= np.mean(found) <= 0.94


@pytest.mark.slow
def test_seattle_lies_within_the_published_interval(real_data):
    counts = pd.read_csv(real_data / "data/seattle/counts.csv", index_col=0)
    found = evaluate_impact(counts, None, pd.read_csv(real_data / "data/seattle/treated.csv"))
    assert found.observed == 788 and 1 - 0.329 < found.rate_ratio < 1 - 0.049
    assert found.pvalue < 0.05
