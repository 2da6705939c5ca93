"""A quick slice of benchmarks/size_and_power.py, and the cases in which no test can be made."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from benchmarks.cities import PAPER, City, ring
from benchmarks.memory_and_drift import Town
from benchmarks.size_and_power import MESSY, rejections
from nyc_collisions import InputError, diagnose, load_nyc
from nyc_collisions.analysis.effects import EFFECT_NAMES, effect_tests, nuisance, scores
from nyc_collisions.ptngarch.panel import Panel

LINKS = ring(20)


@pytest.mark.slow
@pytest.mark.parametrize("effect", EFFECT_NAMES)
def test_size_among_every_nuisance_and_the_other_effects(effect):
    city = MESSY.without(effect)
    runs = [rejections(city.simulate(LINKS, 120, s), LINKS, s, effect)[effect] for s in range(100)]
    assert 1 <= sum(runs) <= 12  # A true 5% falls outside this once in 130.


def test_the_papers_effects_are_all_found():
    counts = PAPER.simulate(ring(41), 365, 0)
    assert all(rejections(counts, ring(41), 0).values())


def test_shuffled_new_york_shows_next_to_nothing():
    counts, network = load_nyc()
    shuffles = (counts.sample(frac=1, random_state=s).set_axis(counts.index) for s in range(4))
    assert sum(sum(rejections(each, network, 0).values()) for each in shuffles) <= 2


def test_the_seed_decides_the_pvalues_and_the_order_of_areas_does_not():
    counts = replace(MESSY, xi=0, beta=0, alpha2=0.35).simulate(LINKS, 120, 0)
    panel = Panel.of(counts, LINKS)
    first, again, other = (effect_tests(panel, seed) for seed in (1, 1, 2))
    assert first == again != other
    reordered = effect_tests(Panel.of(counts.iloc[:, ::-1], panel.network), 1)
    for effect, test in first.items():
        assert reordered[effect].pvalue == pytest.approx(test.pvalue, abs=0.02)
        assert reordered[effect].statistic == pytest.approx(test.statistic, abs=1e-3)
    with pytest.raises(InputError, match="seed"):
        effect_tests(panel, -1)


@pytest.mark.parametrize(
    ("change", "links", "effect", "reason"),
    [
        (lambda y: y[:20], LINKS, "garch", "at least 28 dates"),
        (lambda y: y.clip(upper=1), LINKS, "threshold", "No threshold"),
        (lambda y: y, 0 * LINKS, "network", "No two areas"),
        (lambda y: y.iloc[:, :2], ring(2), "network", "With two areas"),
    ],
)
def test_a_test_that_cannot_be_made_says_why(change, links, effect, reason):
    found = diagnose(change(PAPER.simulate(LINKS, 100, 0)), links)
    assert found.effects[effect].pvalue is None
    assert reason in found.effects[effect].reason
    assert "untested" in found.summary()
    json.dumps(found.to_dict(), allow_nan=False)


def test_sweeps_converge_to_a_weighted_regression_on_dummies(monkeypatch):
    monkeypatch.setattr(nuisance, "SETTLED", 1e-9)
    monkeypatch.setattr(nuisance, "MOST_SWEEPS", 5000)
    rng = np.random.default_rng(0)
    weights, by_period, by_area, column = rng.uniform(0.5, 2, (4, 42, 6))
    cells = pd.MultiIndex.from_product([range(42), range(6)]).to_frame(name=["t", "i"])

    def dummies(keys):
        return pd.get_dummies(keys).to_numpy(float)

    regressors = np.hstack([
        dummies(cells["t"]) * by_period.reshape(-1, 1),
        dummies(cells["i"]) * by_area.reshape(-1, 1),
        dummies(cells["i"] * 7 + cells["t"] % 7),
    ]) * np.sqrt(weights).reshape(-1, 1)  # fmt: skip
    target = (np.sqrt(weights) * column).ravel()
    exact = target - regressors @ np.linalg.lstsq(regressors, target)[0]
    swept = nuisance.Nuisance(weights, [by_period], by_area, 7).remove(column).ravel()
    assert np.linalg.norm(swept - exact) < 1e-6 * np.linalg.norm(exact)


def statistics(counts, effects, exposure=None):
    panel = Panel.of(counts, ring(counts.shape[1]))
    return [test.statistic for test in effect_tests(panel, 0, effects, exposure).values()]


def test_many_short_series_add_up_to_no_false_finding():
    city = City(0.3, 0.5, 0.5, 0, 0, size_spread=0.6)
    panels = [city.simulate(ring(1000), 30, seed) for seed in range(4)]
    threshold, garch = np.mean([statistics(p, ["threshold", "garch"]) for p in panels], axis=0)
    assert threshold < 2.3  # 3.2 without the jackknife
    assert garch > -2.8  # -4.4 without the correction of Nickell's bias


def test_a_threshold_is_found_either_way_and_named():
    for alpha1, alpha2 in ((0.45, 0.1), (0.1, 0.45)):
        counts = City(2.5, alpha1, alpha2, 0.1, 0.1).simulate(LINKS, 250, 0)
        found = effect_tests(Panel.of(counts, LINKS), 0, ["threshold"])["threshold"]
        assert (found.strongest, found.pvalue < 0.01) == ("r = 5", True)


def test_the_size_that_could_be_shown_is_the_textbooks():
    """For white noise, a slope's standard error is 1 / sqrt(cells), and 80% power needs 2.5."""
    counts = np.random.default_rng(0).poisson(8, (300, 60))
    found = effect_tests(Panel.of(counts, ring(60)), 0, ["garch", "network", "memory"])
    least = 2.49 / np.sqrt(counts.size)
    assert least < found["garch"].detectable < 1.3 * least
    assert least < found["memory"].detectable < 1.35 * least
    assert least < found["network"].detectable / np.sqrt(2) < 1.3 * least  # The mean of two.


def test_an_outage_is_not_an_effect_as_zeros_would_be():
    counts = Town(200, 20).simulate(0)
    counts.iloc[60:130, :8] = counts.iloc[150:160] = np.nan
    tested = ["garch", "drift", "network_drift"]
    assert max(statistics(counts, [*tested, "network", "memory"])) < 2.6
    assert min(statistics(counts.fillna(0), tested)) > 2.6


def test_growing_exposure_is_not_drift():
    rng = np.random.default_rng(0)
    exposure = np.exp(np.outer(np.linspace(0, 1, 200), rng.normal(0, 0.6, 20)))
    counts = rng.poisson(rng.uniform(3, 12, 20) * exposure)
    assert min(statistics(counts, ["garch", "drift"])) > 4
    assert max(statistics(counts, ["garch", "drift"], exposure)) < 2.5


def test_a_wild_count_does_not_hide_an_effect():
    counts = Town(150, 12, own=0.3).simulate(0)
    before = statistics(counts, ["memory"])
    counts.iloc[70, 3] = 1e9
    assert statistics(counts, ["memory"]) == pytest.approx(before, rel=0.05)


def test_single_precision_changes_no_statistic(monkeypatch):
    counts = MESSY.simulate(LINKS, 100, 0)
    double = statistics(counts, EFFECT_NAMES)
    monkeypatch.setattr(scores, "SINGLE_PRECISION_FROM", 0)
    assert statistics(counts, EFFECT_NAMES) == pytest.approx(double, abs=1e-3)


def test_small_panels_are_scored_in_double_precision():
    counts = np.random.default_rng(0).poisson(4.0, (60, 8)).astype(float)
    known, weights = np.ones(counts.shape, bool), sparse.csr_array((8, 8))
    forwards, backwards = (
        scores.EffectScores(np.ascontiguousarray(table), known, weights, 7).garch(None).terms
        for table in (counts, counts[:, ::-1])
    )
    assert forwards.any() and np.allclose(forwards, backwards, rtol=0, atol=1e-10)


@pytest.mark.parametrize("effect", ["garch", "network", "memory"])
def test_an_effect_of_a_handful_of_events_is_not_called_detectable(effect):
    counts = np.random.default_rng(0).poisson(0.02, (365, 30))
    ring = np.roll(np.eye(30), 1, axis=0) + np.roll(np.eye(30), -1, axis=0)
    test = effect_tests(Panel.of(counts, ring), effects=[effect])[effect]
    assert test.detectable * counts.sum() > 50
