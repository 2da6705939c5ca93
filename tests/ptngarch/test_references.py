"""Other programs' answers on real data."""

import json

import numpy as np
import pandas as pd
import pytest

from nyc_collisions import PTNGARCH, load_nyc, load_pair
from nyc_collisions.ptngarch.likelihood import Likelihood

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.NycCollisionsWarning")


@pytest.fixture(scope="module")
def chicago(real_data):
    folder = real_data / "reference"
    return load_pair(folder / "chicago_burglary_counts.csv", folder / "chicago_burglary_edges.csv")


@pytest.mark.parametrize("number", range(6))
def test_scipys_fits(real_data, number):
    folder = real_data / "reference"
    known = json.loads((folder / "fits.json").read_text())[number]
    low, high = known["thresholds"]
    model = PTNGARCH(*load_pair(folder / known["counts"], folder / known["edges"]))
    result = model.fit(range(low, high + 1), known["init"], known["stationary"])
    assert result.converged
    assert result.threshold == known["threshold"]
    assert dict(result.params) == pytest.approx(known["params"], abs=1e-5)
    assert result.llf == pytest.approx(known["llf"], abs=1e-3)
    for key, cov in {"bse": "model", "bse_sandwich": "sandwich", "bse_cluster": "cluster"}.items():
        assert dict(result.with_cov(cov).bse) == pytest.approx(known[key], rel=1e-3)
    statistics = {name: test.statistic for name, test in result.wald.items()}
    assert statistics == pytest.approx(known["wald"], rel=1e-3, abs=1e-3)


def test_pnar_on_chicago(chicago):
    result = PTNGARCH(*chicago, threshold=False, garch=False).fit(cov="cluster")
    names = ["omega", "alpha1", "xi"]
    assert list(result.params[names]) == pytest.approx([0.455051, 0.283600, 0.321529], abs=1e-5)
    assert result.llf == pytest.approx(-57526.891, abs=1e-3)

    # PNAR puts the observed information around the same daily scores, where we put the expected.
    free = np.array([[1, 0, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 0, 1, 0]])
    likelihood, theta = Likelihood(result.problem, "first", 1), result.params.to_numpy(copy=True)
    scores = likelihood.scores(theta, 1)[0] @ free.T
    inverse = np.linalg.inv(free @ likelihood.derivatives(theta, 1).observed @ free.T)
    errors = np.linalg.norm(scores @ inverse, axis=0)
    assert errors == pytest.approx([0.021603, 0.008224, 0.012544], abs=1e-5)
    assert list(result.bse[names]) == pytest.approx(errors, rel=0.04)


def test_two_lags_on_chicago(chicago):
    params = PTNGARCH(*chicago, threshold=False, garch=False, lags=2).fit().params
    found = params[["omega", "alpha1", "alpha_lag2", "xi", "xi_lag2"]]
    assert list(found) == pytest.approx(
        [0.320693, 0.228744, 0.162604, 0.207659, 0.119093], abs=1e-4
    )


def test_hhh4_on_2022():
    result = PTNGARCH(*load_nyc(), threshold=False, garch=False).fit()
    expected = [1.131456, 0.531934, 0.531934, 0.206305, 0]
    assert list(result.params) == pytest.approx(expected, abs=1e-5)
    assert result.llf == pytest.approx(-35212.6246, abs=1e-3)


def test_the_papers_settings_on_2022():
    result = PTNGARCH(*load_nyc()).fit(range(2, 16), init="zero", stationary=True)
    expected = [0.023532, 0.141294, 0.150616, 0.004200, 0.845183]
    assert (result.threshold, list(result.params)) == (8, pytest.approx(expected, abs=1e-6))
    assert result.stationarity.binding
    assert isinstance(result.fittedvalues.index, pd.DatetimeIndex)
    assert np.isfinite(result.resid_pearson.to_numpy()).all()
