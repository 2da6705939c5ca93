"""Other programs' answers on real data."""

import json
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from nyc_collisions import PTNGARCH, load_nyc, load_pair
from nyc_collisions.ptngarch.likelihood import Likelihood

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.NycCollisionsWarning")
POPULATION = pd.read_csv(files("nyc_collisions.bundled") / "nyc_population.csv", index_col=0)


@pytest.fixture(scope="module")
def chicago(real_data):
    folder = real_data / "reference"
    return load_pair(folder / "chicago_burglary_counts.csv", folder / "chicago_burglary_edges.csv")


# By SciPy: r, llf, estimates, standard errors of the three kinds, and Wald statistics.
NEW_YORK = {
    ((2, 15), "zero", True): (
        8,
        -32139.5106,
        [0.0235324, 0.141294, 0.150616, 0.00420032, 0.845183],
        [0.0056108, 0.00429413, 0.00473183, 0.00153491, 0.00466517],
        [0.00735281, 0.00667408, 0.00725094, 0.00177006, 0.00743516],
        [0.0115515, 0.0233092, 0.0247037, 0.0019059, 0.0268612],
        [14.655, 32822.133, 7.489],
    ),
    ((2, 15), "zero", False): (
        8,
        -32139.4043,
        [0.021763, 0.141062, 0.151139, 0.00439635, 0.845224],
        [0.00558333, 0.00428803, 0.00474228, 0.00153564, 0.0046633],
        [0.00746499, 0.00666451, 0.00726848, 0.00178304, 0.00743097],
        [0.0115063, 0.0232787, 0.0247538, 0.0019171, 0.0268519],
        [17.132, 32851.696, 8.196],
    ),
    ((2, 15), "first", False): (
        2,
        -31716.6728,
        [0.0168973, 0.0674611, 0.0401668, 0.00139694, 0.928147],
        [0.00419504, 0.00300184, 0.0119466, 0.000728581, 0.00312522],
        [0.00649692, 0.00365141, 0.017501, 0.000786928, 0.00392924],
        [0.00893008, 0.00660666, 0.0225962, 0.000757538, 0.0073676],
        [5.789, 88200.714, 3.676],
    ),
    ((10, 10), "first", True): (
        10,
        -31720.8987,
        [0.0104372, 0.0679501, 0.0692444, 0.00083997, 0.927996],
        [0.00261048, 0.00308585, 0.00310998, 0.000740336, 0.00314118],
        [0.00354372, 0.00380932, 0.00380238, 0.000855789, 0.00393141],
        [0.0045787, 0.00687303, 0.00689225, 0.000783905, 0.00738961],
        [0.783, 87278.01, 1.287],
    ),
}


def assert_matches(result, threshold, llf, params, model, sandwich, cluster, wald):
    assert (result.converged, result.threshold) == (True, threshold)
    assert list(result.params) == pytest.approx(params, abs=1e-5)
    assert result.llf == pytest.approx(llf, abs=1e-3)
    for cov, errors in {"model": model, "sandwich": sandwich, "cluster": cluster}.items():
        assert list(result.with_cov(cov).bse) == pytest.approx(errors, rel=1e-3)
    statistics = [test.statistic for test in result.wald.values()]
    assert statistics == pytest.approx(wald, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("settings", NEW_YORK, ids=str)
def test_scipys_fits_of_2022(settings):
    (low, high), *others = settings
    result = PTNGARCH(*load_nyc()).fit(range(low, high + 1), *others)
    assert_matches(result, *NEW_YORK[settings])


@pytest.mark.parametrize("number", [4, 5])
def test_scipys_fits_of_other_panels(real_data, number):
    folder = real_data / "reference"
    known = json.loads((folder / "fits.json").read_text())[number]
    low, high = known["thresholds"]
    model = PTNGARCH(*load_pair(folder / known["counts"], folder / known["edges"]))
    result = model.fit(range(low, high + 1), known["init"], known["stationary"])
    keys = ("params", "bse", "bse_sandwich", "bse_cluster", "wald")
    assert_matches(result, known["threshold"], known["llf"], *([*known[k].values()] for k in keys))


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


@pytest.mark.parametrize(
    ("options", "expected", "llf"),
    [
        ({}, [1.131456, 0.531934, 0.206305], -35212.6246),
        ({"exposure": POPULATION / 1e5}, [1.333572, 0.350864, 0.058955], -33790.8989),
        ({"link_function": "log"}, [0.176282, 0.597149, 0.217415], -35130.7379),
        ({"decay": True}, [0.881108, 0.521213, 0.273716, 2.10247], -35151.9355),
    ],
)
def test_hhh4_and_glm_on_2022(options, expected, llf):
    result = PTNGARCH(*load_nyc(), threshold=False, garch=False, **options).fit()
    assert list(result.params.drop(["alpha2", "beta"])) == pytest.approx(expected, abs=1e-5)
    assert result.llf == pytest.approx(llf, abs=1e-3)


def test_the_papers_settings_on_2022():
    result = PTNGARCH(*load_nyc()).fit(range(2, 16), init="zero", stationary=True)
    expected = [0.023532, 0.141294, 0.150616, 0.004200, 0.845183]
    assert (result.threshold, list(result.params)) == (8, pytest.approx(expected, abs=1e-6))
    assert result.stationarity.binding
    assert isinstance(result.fittedvalues.index, pd.DatetimeIndex)
    assert np.isfinite(result.resid_pearson.to_numpy()).all()
