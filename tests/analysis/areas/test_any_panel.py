"""Odd panels get an answer that is strict JSON, or a clear refusal."""

import json
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from nyc_collisions import (
    DataWarning,
    InputError,
    detectable_effect,
    evaluate_impact,
    find_changes,
    rank_areas,
)


def odd_panel(seed):
    rng = np.random.default_rng(seed)
    periods, areas = rng.choice([2, 3, 6, 7, 13, 30, 60, 130]), rng.choice([1, 2, 3, 5, 12])
    means = rng.choice([0.02, 0.5, 20, 1e7]) * np.exp(rng.normal(0, rng.choice([0, 2]), areas))
    means = means * np.exp(rng.normal(0, rng.choice([0, 0, 1]), (periods, areas)))
    means[rng.integers(periods) :, rng.random(areas) < 0.3] *= rng.choice([0, 1, 30])
    counts = rng.poisson(means).astype(float)
    counts[rng.random(counts.shape) < rng.choice([0, 0, 0.2, 0.6])] = np.nan
    counts[rng.integers(periods) :][: rng.choice([0, 0, 20])] = np.nan
    freq = rng.choice(["D", "D", "W", "ME", "YS", "6h", ""])
    index = pd.date_range("2001", periods=periods, freq=freq) if freq else None
    return pd.DataFrame(counts, index), rng.random((areas, areas)) < rng.choice([0, 0.3]), rng


def impact(counts, network, rng):
    treated = rng.choice(counts.columns, rng.integers(1, 4))
    found = evaluate_impact(
        counts, network, {a: counts.index[rng.integers(1, len(counts))] for a in treated}
    )
    low, high = found.conf_int()
    assert 0 <= low < high and (found.pvalue < 0.05) == (not low <= 1 <= high)
    return found


def plan(counts, network, rng):
    return detectable_effect(counts, network, [0], rng.integers(1, 50))


def changes(counts, network, rng):
    found = find_changes(counts, network)
    for table in (found.table, found.citywide):
        assert ((table["low"] <= table["high"]) & (table["pvalue"] <= 0.05)).all()
    return found


def ranking(counts, network, rng):
    found = rank_areas(counts, network, top=2)
    assert found.table["chance_worst"].sum() == pytest.approx(found.top)
    assert np.isfinite(found.table[["rate", "low", "high"]]).all(axis=None)
    return found


@pytest.mark.parametrize("analyse", [impact, plan, changes, ranking])
@example(seed=1879)  # A treated area with no events on either side.
@example(seed=2199)  # Almost no events among many gaps.
@given(seed=st.integers(0, 10**6))
def test_an_odd_panel_is_answered_or_refused(analyse, seed):
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", DataWarning)
        found = analyse(*odd_panel(seed))
        assert json.dumps(found.to_dict(), allow_nan=False) and "nan" not in found.summary()
