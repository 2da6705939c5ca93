"""Made-up counts in three areas, and ways to compare a panel with them."""

import numpy as np
import pandas as pd

AREAS = ["Centre", "North", "South"]


def counts_on(index, mean=12, seed=0):
    values = np.random.default_rng(seed).poisson(mean, (len(index), len(AREAS)))
    return pd.DataFrame(values, index, AREAS)


def dated(first, periods, freq="D", **options):
    return counts_on(pd.date_range(first, periods=periods, freq=freq, name="date"), **options)


def long_form(counts):
    return counts.rename_axis(columns="area").stack().rename("count").reset_index()


def assert_holds(panel, expected):
    assert list(panel.counts.index) == list(expected.index)
    assert list(panel.counts) == list(expected)
    assert np.array_equal(panel.counts, expected, equal_nan=True)
    whole = not expected.isna().to_numpy().any()
    assert set(panel.counts.dtypes) == {np.dtype(np.int64 if whole else float)}


def said(panel):
    return " ".join(panel.notes)
