import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from nyc_collisions.errors import InputError, NycCollisionsWarning
from nyc_collisions.ptngarch.copula import GaussianCopula, count_quantiles
from nyc_collisions.ptngarch.generators import band_network, random_network
from nyc_collisions.ptngarch.network import Network

CHAIN = Network.from_edges([("a", "b"), ("b", "c")], names="abcd")


@pytest.mark.parametrize("dispersion", [0.0, 0.02, 1.0, 30.0])
@pytest.mark.parametrize("mean", [0.0, 0.01, 4.5, 599.0, 601.0, 1e5])
def test_quantiles_are_scipys(mean, dispersion):
    scores = np.linspace(-5, 5, 22)
    if dispersion:
        margin = stats.nbinom(1 / dispersion, 1 / (1 + dispersion * mean))
    else:
        margin = stats.poisson(mean)
    found = count_quantiles(scores, np.full(22, mean), dispersion).tolist()
    assert found == margin.ppf(special.ndtr(scores)).tolist()


@pytest.mark.parametrize(
    ("correlation", "structure", "first_row"),
    [
        (0.6, "equal", [1, 0.6, 0.6, 0.6]),
        (-1 / 3, "equal", [1, -1 / 3, -1 / 3, -1 / 3]),
        (0.6, "distance", [1, 0.6, 0.36, 0]),
        (1, "distance", [1, 1, 1, 0]),
    ],
)
def test_scores_have_the_correlation_asked_for(correlation, structure, first_row):
    copula = GaussianCopula(CHAIN, correlation, structure)
    scores = copula.normals(np.random.default_rng(0), 20_000)
    assert copula.matrix[0] == pytest.approx(first_row, abs=1e-7)
    assert np.cov(scores.T) == pytest.approx(copula.matrix, abs=0.04)
    assert abs(np.corrcoef(scores[1:, 0], scores[:-1, 0])[0, 1]) < 0.03


def test_counts_keep_their_margins_and_move_together():
    means = np.tile([0.5, 4, 40, 4], (20_000, 1))
    counts = GaussianCopula(CHAIN, 0.7, "distance").draw(means, 0.25, np.random.default_rng(0))
    assert counts.mean(axis=0) == pytest.approx(means[0], rel=0.04)
    assert counts.var(axis=0) == pytest.approx(means[0] + 0.25 * means[0] ** 2, rel=0.06)
    assert np.corrcoef(counts.T)[1, 2:] == pytest.approx([0.67, 0], abs=0.03)


@given(st.integers(0, 999), st.floats(0, 1))
def test_the_matrix_is_valid_on_any_network(seed, correlation):
    with warnings.catch_warnings(action="ignore"):
        matrix = GaussianCopula(random_network(25, seed), correlation, "distance").matrix
    assert np.diag(matrix) == pytest.approx(1)
    assert np.linalg.eigvalsh(matrix)[0] > -1e-9


def test_a_repair_is_measured_and_said():
    two_sides = Network.from_edges([(a, b) for a in "abcde" for b in "vwxyz"])
    with pytest.warns(NycCollisionsWarning, match="not a valid") as caught:
        matrix = GaussianCopula(two_sides, 0.6, "distance").matrix
    moved = np.abs(matrix - 0.6 ** two_sides.borders_crossed(2).toarray()).max()
    assert f"up to {moved:.2f}" in str(caught[0].message)


@pytest.mark.parametrize(
    ("network", "correlation", "structure"),
    [
        (CHAIN, 1.1, "equal"),
        (CHAIN, -0.4, "equal"),
        (CHAIN, -0.1, "distance"),
        (CHAIN, float("nan"), "equal"),
        (CHAIN, 0.5, "toeplitz"),
        (band_network(5_001, 1), 0.5, "distance"),
    ],
)
def test_impossible_correlations_are_refused(network, correlation, structure):
    with pytest.raises(InputError, match=r"must be|too large"):
        GaussianCopula(network, correlation, structure)
