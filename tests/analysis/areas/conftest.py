import numpy as np
import pandas as pd
import pytest

from nyc_collisions import Network

SIDE = 6


@pytest.fixture(scope="session")
def grid():
    """Six rows of six areas, named "r0c0" to "r5c5"."""
    places = [(row, column) for row in range(SIDE) for column in range(SIDE)]
    edges = [
        (f"r{row}c{column}", f"r{row + down}c{column + across}")
        for row, column in places
        for down, across in ((0, 1), (1, 0))
        if (row + down, column + across) in places
    ]
    return Network.from_edges(edges)


@pytest.fixture(scope="session")
def town(grid):
    """Simulate the grid's counts. Each of `steps` is (areas, first row, ratio)."""

    def simulate(seed=0, *, mean=8.0, periods=280, steps=(), log=0.0, spread=0.4, freq="D"):
        rng = np.random.default_rng(seed)
        index = pd.date_range("2021-01-01", periods=periods, freq=freq)
        logs = np.zeros((periods, 1)) + rng.normal(0, spread, len(grid)) + log
        means = pd.DataFrame(mean * np.exp(logs), index, grid.names)
        for areas, row, ratio in steps:
            means.loc[index[row] :, list(areas)] *= ratio
        return pd.DataFrame(rng.poisson(means), index, grid.names)

    return simulate
