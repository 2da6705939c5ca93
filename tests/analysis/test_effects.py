"""A quick slice of benchmarks/size_and_power.py, and the cases in which no test can be made."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.cities import PAPER, ring
from benchmarks.size_and_power import MESSY, rejections
from nyc_collisions import InputError, diagnose, load_nyc
from nyc_collisions.analysis.effects import EFFECT_NAMES, EffectTest, effect_tests, nuisance
from nyc_collisions.analysis.verdicts import verdict, with_wald
from nyc_collisions.ptngarch.panel import Panel

LINKS = ring(20)


@pytest.mark.slow
@pytest.mark.parametrize("effect", EFFECT_NAMES)
def test_size_among_every_nuisance_and_the_other_effects(effect):
    city = MESSY.without(effect)
    runs = [rejections(city.simulate(LINKS, 200, s), LINKS, s, effect)[effect] for s in range(200)]
    assert 2 <= sum(runs) <= 19  # A true 5% falls outside this once in 300.


def test_the_papers_effects_are_all_found():
    counts = PAPER.simulate(ring(41), 365, 0)
    assert all(rejections(counts, ring(41), 0).values())


def test_shuffled_new_york_shows_next_to_nothing():
    counts, network = load_nyc()
    shuffles = (counts.sample(frac=1, random_state=s).set_axis(counts.index) for s in range(8))
    assert sum(sum(rejections(each, network, 0).values()) for each in shuffles) <= 4


def test_the_seed_decides_the_pvalues_and_the_order_of_areas_does_not():
    counts = replace(MESSY, xi=0, beta=0, alpha2=0.35).simulate(LINKS, 120, 0)
    panel = Panel.of(counts, LINKS)
    first, again, other = (effect_tests(panel, seed) for seed in (1, 1, 2))
    assert first == again != other
    reordered = effect_tests(Panel.of(counts.iloc[:, ::-1], panel.network), 1)
    for effect, test in first.items():
        assert reordered[effect].pvalue == pytest.approx(test.pvalue, abs=1e-3)
    with pytest.raises(InputError, match="seed"):
        effect_tests(panel, -1)


@pytest.mark.parametrize(
    ("change", "links", "effect", "reason"),
    [
        (lambda y: y[:20], LINKS, "garch", "at least 28 days"),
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


@pytest.mark.parametrize(
    ("robust", "wald", "shuffled", "finding", "words"),
    [
        (0.001, 0.001, 0.05, "supported", "finds it too."),
        (0.03, 0.5, 0.05, "weak", "misses it"),
        (0.4, 0.001, 0.97, "not supported", "in 97% of trials"),
        (0.4, 0.5, 0.05, "not supported", "does not find it"),
        (None, np.nan, 0.05, "untested", "cannot be made"),
    ],
)
def test_verdicts_follow_the_robust_test(robust, wald, shuffled, finding, words):
    found = verdict("threshold", {"threshold": EffectTest(robust, reason="Why.")}, "day")
    found = with_wald(found, wald, shuffled, None, "day")
    assert found.finding == finding
    assert words in found.text
