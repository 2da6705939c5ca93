import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from nyc_collisions import InputError
from nyc_collisions.analysis.shares import shrinkage
from nyc_collisions.analysis.shares.cells import Cells, block_starts, cells_of
from nyc_collisions.analysis.shares.dispersion import autocorrelation, dispersion, long_run_factor
from nyc_collisions.analysis.shares.moments import rows_around
from nyc_collisions.ptngarch.panel import Panel


def complete(counts):
    return Cells(counts.astype(float), np.ones(counts.shape))


@given(st.integers(0, 10**6))
def test_fitted_means_solve_the_poisson_equations_with_gaps_and_exposure(seed):
    rng = np.random.default_rng(seed)
    exposure = rng.uniform(1, 3, (9, 6)) * (rng.random((9, 6)) > 0.15)
    fitted = Cells(rng.poisson(9 * exposure).astype(float), exposure).fitted()
    for axis in (0, 1):
        assert fitted.exposure.sum(axis) == pytest.approx(fitted.counts.sum(axis), rel=1e-4)
    assert not fitted.exposure[exposure == 0].any()


@given(st.integers(1, 2000), st.integers(1, 70), st.booleans())
def test_blocks_are_few_nearly_equal_and_of_whole_weeks(periods, most, daily):
    firsts, unit = block_starts(periods, most, daily), 7 if daily and periods >= 56 else 1
    lengths = np.diff([*firsts, periods // unit * unit])
    assert firsts[0] == 0 and len(firsts) <= most and not (firsts % unit).any()
    assert lengths.min() >= unit and np.ptp(lengths) <= unit


def test_only_a_wild_count_is_set_aside():
    counts = np.full((30, 3), 5.0)
    counts[4, 1], counts[5, 1], counts[6, 2] = 1e9, 900, np.nan
    cells, (caution,) = cells_of(Panel.of(counts, None), None)
    assert np.argwhere(cells.exposure == 0).tolist() == [[4, 1], [6, 2]]
    assert cells.counts.sum() == 87 * 5 + 900 and "1,000,000,000 for '1' at 4" in caution


def test_dispersion_follows_the_negative_binomial_and_ignores_a_step():
    rng, means = np.random.default_rng(0), np.geomspace(2, 100, 60) * np.ones((80, 1))
    counts = rng.negative_binomial(20, 20 / (20 + means))
    assert dispersion(complete(counts).fitted()) == pytest.approx(1 + means[0] / 20, rel=0.3)
    means[40:, 30] *= 1.6
    counts = rng.poisson(means)
    counts[:, 7] = 30 * rng.poisson(0.3, 80)  # Events in clusters of thirty.
    found = dispersion(complete(counts).fitted())
    assert found[7] > 12 and found.min() >= 1 and np.delete(found, 7).max() < 1.3


def test_the_long_run_variance_of_an_autoregression_is_recovered():
    rng, noise = np.random.default_rng(0), np.zeros((300, 50))
    for row in range(1, 300):
        noise[row] = 0.5 * noise[row - 1] + rng.normal(0, 60, 50)
    fitted = complete(1000 + noise).fitted()
    long_run = dispersion(fitted).mean() * long_run_factor(autocorrelation(fitted))
    assert long_run == pytest.approx(60**2 / 0.5**2 / 1000, rel=0.15)


@pytest.mark.parametrize("count", [0, 3, 400])
def test_quadrature_matches_plain_integration(count):
    exposure, centre, sd = (count + 2) / 1.5, 0.2, 0.6

    def moment(power):
        def density(x):
            chance = stats.poisson.pmf(count, exposure * np.exp(x))
            return np.exp(power * x) * chance * stats.norm.pdf(x, centre, sd)

        return integrate.quad(density, -4, 4, points=[0.4])[0]

    arrays = np.array([count]), np.array([exposure]), np.array([[centre]]), np.array([[sd**2]])
    evidence, first, second = (part.item() for part in shrinkage._posterior(*arrays))
    constant = stats.poisson.logpmf(count, exposure) + exposure - np.log(2 * np.pi) / 2
    assert evidence + constant == pytest.approx(np.log(moment(0)), abs=1e-3)
    assert (first, second) == pytest.approx((moment(1) / moment(0), moment(2) / moment(0)), 2e-3)


def test_shrunk_rates_are_unbiased_for_the_areas_that_counted_most():
    rng = np.random.default_rng(0)
    rates = np.exp(rng.normal(0, 0.5, 4000))
    counts = rng.poisson(2 * rates)
    found, high = shrinkage.shrink(counts, np.full(4000, 2.0)), counts >= 5
    assert found.mean[high].mean() == pytest.approx(rates[high].mean(), rel=0.05)
    errors = (rates / found.mean - 1) ** 2
    assert errors.mean() == pytest.approx(found.relative_variance.mean(), rel=0.1)


@pytest.mark.parametrize(
    ("freq", "when", "closing", "rows"),
    [
        ("D", "2021-01-05", False, (4, 4)),
        ("D", "2021-01-05", True, (5, 5)),
        ("D", "2021-01", True, (31, 31)),
        ("D", "25/01/2021", False, (24, 24)),
        ("D", pd.Timestamp("2021-01-05 23:00", tz="Asia/Tokyo"), False, (4, 4)),
        ("MS", "2021-03-15", False, (2, 3)),
        ("MS", "2021-03-01", True, (3, 3)),
        ("MS", "2021-03-31", True, (3, 3)),
        ("ME", "2021-03-01", False, (2, 2)),
        ("ME", "2021-03-31", False, (2, 2)),
        ("YS", 2023, False, (2, 2)),
        ("6h", "2021-01-02", True, (8, 8)),
        ("6h", "2021-01-02 06:00", False, (5, 5)),
        (None, "13", False, (12, 12)),
        (None, np.int64(13), True, (13, 13)),
    ],
)
def test_a_moment_finds_its_rows(freq, when, closing, rows):
    index = pd.date_range("2021", periods=40, freq=freq) if freq else range(1, 41)
    assert rows_around(Panel.of(pd.DataFrame({"a": 1}, index), None), when, "It", closing) == rows


@pytest.mark.parametrize(
    ("dated", "when", "words"),
    [
        (True, "01/02/2021", "more than one"),
        (True, 13, "not a date"),
        (False, "2021-01", "no dates"),
    ],
)
def test_an_unclear_moment_is_refused(dated, when, words):
    index = pd.date_range("2021", periods=40) if dated else range(40)
    with pytest.raises(InputError, match=words):
        rows_around(Panel.of(pd.DataFrame({"a": 1}, index), None), when, "It")
