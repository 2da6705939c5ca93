"""Quick slices of benchmarks/memory_and_drift.py, and the sums against plain loops."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.memory_and_drift import Town, power_at_stated_size, rates, shuffled_new_york
from nyc_collisions.analysis.effects import TIMESCALES, drift, effect_tests, max_test, memory
from nyc_collisions.ptngarch.panel import Panel

TOWN = Town(210, 24)


@pytest.fixture(autouse=True)
def few_draws(monkeypatch):
    monkeypatch.setattr(max_test, "DRAWS", 399)
    monkeypatch.setattr(drift, "PERMUTATIONS", 399)


@pytest.mark.parametrize(
    ("town", "present"),
    [
        (replace(TOWN, trend=0.6), {"drift"}),
        (replace(TOWN, trend=0.6, shared=True, areas=60), {"drift", "network_drift"}),
        (replace(TOWN, own=0.3, gaps=True), {"memory"}),
        (replace(TOWN, neighbours=0.2), {"network_memory"}),
        (Town(156, 12, "W-MON", 30, season=0.3), {"drift"}),
        (Town(48, 12, "MS", 100, season=0.3), {"drift"}),
    ],
)
def test_each_test_finds_its_own_kind_and_no_other(town, present):
    found = rates(town.panel, 8, TIMESCALES)
    assert found[list(present)].min() >= 7 / 8
    assert found.drop(list(present)).max() <= 2 / 8


def test_new_york_shuffled_within_four_weeks_has_drift_and_no_memory():
    found = rates(shuffled_new_york(28), 20, ("memory", "drift"))
    assert found["memory"] <= 0.15
    assert found["drift"] >= 0.75
    assert rates(shuffled_new_york(365), 20, ("drift",))["drift"] <= 0.15


def test_centring_on_weekdays_leaves_no_bias_over_many_areas():
    panels = map(Town(42, 900, weekend=0.3).panel, range(5))
    found = [effect_tests(panel, 0, ["memory"])["memory"].statistic for panel in panels]
    assert -0.7 < np.mean(found) < 1.3


@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(6, 9))
def test_the_regressor_regroups_the_products_of_the_two_contrasts(seed, near, reach):
    rng = np.random.default_rng(seed)
    values, past = rng.normal(size=(2, 25))
    weights = rng.uniform(0.5, 2, 25) * (rng.random(25) < 0.8)

    def contrast(series, close, far):
        parts = [[t for t in part if 0 <= t < 25] for part in (close, far)]
        masses = [weights[part].sum() for part in parts]
        if not all(masses):
            return 0.0
        first, second = (np.average(series[part], weights=weights[part]) for part in parts)
        return (first - second) / np.sqrt(1 / masses[0] + 1 / masses[1])

    expected = sum(
        contrast(values, range(t, t + near), range(t + near, t + reach))
        * contrast(past, range(t - near, t), range(t - reach, t - near))
        for t in range(25)
    )
    regressor = memory._regressor(past[:, None], weights[:, None], near, reach)[:, 0]
    assert np.sum(weights * values * regressor) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("counts", [np.full((40, 3), 4), np.arange(40)[:, None] % 3])
def test_counts_with_nothing_to_compare_give_a_reason(counts):
    found = effect_tests(Panel.of(counts, None), 0, ["drift"])["drift"]
    assert (found.pvalue, bool(found.reason)) == (None, True)


@pytest.mark.slow
@pytest.mark.parametrize("test", ["threshold", "garch", "network", "memory", "drift"])
def test_the_size_that_could_be_shown_is_found_four_times_in_five(test):
    assert 0.6 <= power_at_stated_size(Town(150, 20), test, 50)[1] <= 0.94
