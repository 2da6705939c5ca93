import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nyc_collisions.analysis import scores

CASES = (st.integers(0, 400), st.floats(0.01, 300), st.sampled_from([np.nan, 0.5, 8.0, 1e5]))


def law(mean, size):
    return stats.poisson(mean) if np.isnan(size) else stats.nbinom(size, size / (size + mean))


@given(*CASES)
def test_scores_follow_their_definitions(y, mean, size):
    arguments, k = (np.array([y]), np.array([mean]), np.array([size])), np.arange(30_000)
    assert scores.log_score(*arguments)[0] == pytest.approx(-law(mean, size).logpmf(y), rel=1e-7)
    summed = np.sum((law(mean, size).cdf(k) - (y <= k)) ** 2)
    assert scores.ranked_probability_score(*arguments)[0] == pytest.approx(
        summed, rel=1e-4, abs=1e-7
    )


@given(*CASES[1:], st.sampled_from([0.5, 0.9]))
def test_a_true_prediction_covers_exactly_its_level(mean, size, level):
    k = np.arange(30_000)
    covered = scores.coverage(k, np.array(mean), np.array(size), level)
    assert covered @ law(mean, size).pmf(k) == pytest.approx(level, abs=1e-6)


@given(*CASES[1:], st.sampled_from([0.05, 0.95]))
def test_quantiles_are_scipys(mean, size, q):
    assert scores.quantile(q, np.array([mean]), np.array([size])) == law(mean, size).ppf(q)


def test_an_unknown_count_has_no_score():
    cells = (np.array([np.nan, 0]), np.array([2.0, 2]), np.array([5.0, np.nan]))
    for score in (scores.log_score, scores.ranked_probability_score, scores.at_least):
        assert list(np.isnan(score(*cells))) == [True, False]
    assert list(np.isnan(scores.coverage(*cells, 0.9))) == [True, False]


def test_diebold_mariano_by_hand():
    # Eight differences with mean 1: autocovariances 2, -1.5 and 1, with weights 1, 2/3 and 1/3.
    differences = np.array([3, -1, 3, -1, np.nan, 1, 1, 1, 1])
    statistic = 1 / np.sqrt((2 + 2 * (2 / 3 * -1.5 + 1 / 3 * 1)) / 8) * np.sqrt(7 / 8)
    expected = (statistic, 2 * stats.t.sf(statistic, 7))
    assert scores.diebold_mariano(differences) == pytest.approx(expected)


def test_diebold_mariano_holds_its_size_and_finds_a_gap():
    noise = np.random.default_rng(0).normal(size=(1000, 91))
    overlapping = noise[:, 1:] + noise[:, :-1]
    size = np.mean([scores.diebold_mariano(row, 2).pvalue < 0.05 for row in overlapping])
    assert 0.03 < size < 0.09
    assert scores.diebold_mariano(noise[0] + 1).statistic > 5
    assert scores.diebold_mariano(noise[0] - 1).statistic < -5
    assert np.isnan(scores.diebold_mariano(np.zeros(90)).pvalue)
