"""The container of sample paths."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nyc_collisions import InputError
from nyc_collisions.ptngarch.forecast import Forecast


def forecast_of(paths):
    return Forecast(paths, pd.RangeIndex(paths.shape[1]), ["a", "b"])


@given(st.integers(1, 60), st.sampled_from([0.05, 250, 65_500, 1e10]), st.floats(0.001, 0.999))
def test_quantiles_are_numpys(n_paths, mean, q):
    paths = np.random.default_rng(n_paths).poisson(mean, (n_paths, 3, 2))
    forecast = forecast_of(paths)
    found = [forecast.quantile(q), forecast.total_quantile(q), forecast.summed().quantile(q)]
    draws = [paths, paths.sum(axis=2), paths.sum(axis=1, keepdims=True)]
    for ours, values in zip(found, draws, strict=True):
        assert ours.to_numpy().dtype == np.int64
        assert (ours.to_numpy() == np.quantile(values, q, axis=0, method="inverted_cdf")).all()
    assert forecast.summed().total_mean.iloc[0] == pytest.approx(paths.sum() / n_paths)


@pytest.mark.parametrize("q", [0, 1, 95, [0.1, 0.9], "0.5"])
def test_a_quantile_is_one_share(q):
    with pytest.raises(InputError, match="between 0 and 1"):
        forecast_of(np.ones((5, 3, 2), dtype=int)).quantile(q)
