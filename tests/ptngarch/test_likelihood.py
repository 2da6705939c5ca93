"""The kernels against plain loops and finite differences."""

import numba
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.cities import ring
from nyc_collisions import PTNGARCH, band_network, simulate
from nyc_collisions.ptngarch.dispersion import Dispersion
from nyc_collisions.ptngarch.kernels import simd
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
DAYS, AREAS = 90, 5
RNG = np.random.default_rng(1)
RAIN, WORKS = RNG.random((DAYS, 1)), RNG.random((DAYS, AREAS))
COUNTS, NETWORK = plain.sample(DAYS, AREAS, dispersion=0.2)
BY_DATE = pd.DataFrame({"rain": RAIN[:, 0]}, COUNTS.index)
BY_AREA = pd.DataFrame(WORKS, COUNTS.index, COUNTS.columns).stack().to_frame("works")
EXTENSIONS = {
    "none": ({}, {}),
    "levels": ({"area_levels": True}, {}),
    "by date": ({"covariates": BY_DATE}, {"rain": RAIN}),
    "by area": ({"covariates": BY_AREA}, {"works": WORKS}),
    "citywide": ({"citywide": True}, {}),
    "two lags": ({"lags": 2}, {}),
    "negbin": ({"family": "negbin"}, {}),
    "all": (
        {"area_levels": True, "covariates": BY_AREA, "trend": True, "citywide": True, "lags": 2}
        | {"family": "negbin"},
        {"works": WORKS, "trend": np.arange(DAYS)[:, None] / 365.25},
    ),
}


@given(
    st.integers(7, 600),
    st.integers(1, 19),
    st.sampled_from(["first", "zero", "mean"]),
    st.floats(0, 0.99),
    st.sampled_from([0.2, 4, 3000]),
)
def test_the_fused_pass_on_any_shape_and_directed_weights(days, areas, init, beta, size):
    rng = np.random.default_rng(days)
    counts = rng.poisson(size, (days, areas)) + (np.arange(days) == 2)[:, None]
    links = rng.random((areas, areas)) * (rng.random((areas, areas)) < 0.3) * (1 - np.eye(areas))
    theta, r = np.array([0.3 * size, 0.3, 0.2, 0.1, beta]), max(2, int(size))

    def mean(theta):
        return plain.means(dict(zip(plain.TRUTH, theta, strict=True)), r, counts, links, init)

    found = PTNGARCH(counts, links)._likelihood(init).sweep(theta, r, observed=False)
    fitted, g = mean(theta), plain.differences(mean, theta, 1e-7)
    assert found.llf == pytest.approx(stats.poisson.logpmf(counts[1:], fitted).sum(), rel=1e-10)
    score = np.einsum("ti,tik->k", counts[1:] / fitted - 1, g)
    assert found.score == pytest.approx(score, rel=1e-4, abs=1e-6 * np.abs(g).sum())
    information = np.einsum("ti,tij,tik->jk", 1 / fitted, g, g)
    assert found.safe == pytest.approx(information, rel=1e-4, abs=1e-9 * information.max())


class Case:
    """One extension, and the same model in plain loops as functions of theta."""

    def __init__(self, name):
        options, self.covariates = EXTENSIONS[name]
        self.model = PTNGARCH(COUNTS, NETWORK, **options)
        self.names = self.model._space(False).names
        self.levels = self.model.spec.area_levels
        self.free = slice(int(self.levels), None)  # With levels, omega has no part.

    def params(self, theta):
        params = dict(zip(self.names, theta, strict=False))
        return params | ({"omega": theta[len(self.names) :]} if self.levels else {})

    def mean(self, theta):
        return plain.means(
            self.params(theta), plain.R, COUNTS, ring(AREAS), "first", self.covariates
        )

    def cells(self, theta):
        return plain.log_probabilities(self.params(theta), COUNTS, self.mean(theta))


@pytest.mark.parametrize("name", EXTENSIONS)
def test_likelihood_and_score(name):
    case = Case(name)
    theta = np.random.default_rng(2).uniform(0.1, 0.25, len(case.names) + AREAS * case.levels)
    found = case.model._likelihood("first").slopes(theta, plain.R)
    assert found.llf == pytest.approx(case.cells(theta).sum(), rel=1e-11)
    score = plain.differences(lambda point: case.cells(point).sum(), theta)
    assert found.score[case.free] == pytest.approx(score[case.free], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("name", ["none", "citywide", "two lags"])
def test_the_hessian_is_exact_for_linear_terms(name):
    case = Case(name)
    likelihood, theta = case.model._likelihood("first"), np.linspace(0.3, 0.1, len(case.names))
    hessian = plain.differences(lambda point: likelihood.slopes(point, plain.R).score, theta)
    assert likelihood.slopes(theta, plain.R).exact == pytest.approx(-hessian, rel=1e-5)


@pytest.mark.parametrize("name", EXTENSIONS)
@pytest.mark.parametrize("cov", ["model", "sandwich", "cluster"])
def test_standard_errors_follow_their_definitions(name, cov):
    case = Case(name)
    result = case.model.fit(plain.R, cov=cov)
    theta, named = result._estimate.theta, len(case.names)
    mean, g = case.mean(theta), plain.differences(case.mean, theta)
    spread = case.params(theta).get("dispersion", 0)
    information = np.einsum("ti,tij,tik->jk", 1 / (mean + spread * mean**2), g, g)
    scores = plain.differences(case.cells, theta)
    if spread:
        nudge = 1e-4 * (np.arange(len(theta)) == named - 1)
        around = [case.cells(theta + k * nudge).sum() for k in (-1, 0, 1)]
        information[named - 1, named - 1] = -np.diff(around, 2)[0] / 1e-8
    inverse = np.zeros_like(information)
    inverse[case.free, case.free] = np.linalg.inv(information[case.free, case.free])
    units = scores.sum(axis=1) if cov == "cluster" else scores.reshape(-1, len(theta))
    matrix = inverse if cov == "model" else inverse @ units.T @ units @ inverse
    if case.levels:
        matrix[0, 0] = matrix[named:, named:].mean()
        assert list(result.levels_bse) == pytest.approx(matrix.diagonal()[named:] ** 0.5, rel=1e-3)
    assert list(result.bse) == pytest.approx(matrix.diagonal()[:named] ** 0.5, rel=1e-3)
    assert result.fittedvalues.to_numpy() == pytest.approx(mean)


@pytest.mark.parametrize("phi", [1e-4, 0.3, 20])
def test_the_dispersion_terms_hold_for_huge_counts_too(phi):
    counts = np.array([[0.0, 3, 40], [250_000, 99_999, 100_001]])
    mean = counts * 1.01 + 1

    def llf(point):
        return stats.nbinom.logpmf(counts, 1 / point[0], 1 / (1 + point[0] * mean)).sum()

    found = Dispersion(counts).slopes(mean, phi)
    constant = -(stats.poisson.logpmf(counts, 1) + 1).sum()
    assert found.llf - constant == pytest.approx(llf([phi]), abs=1e-6)
    slope = plain.differences(llf, np.array([phi]), phi * 1e-3)[0]
    assert found.scores.sum() == pytest.approx(slope, rel=1e-3)


@numba.njit
def _logarithms(values):
    for row in range(len(values)):
        simd.store(values, row, simd.log2(simd.load(values, row)))
    return values


def test_the_vector_logarithm():
    values = np.append(np.linspace(0.5, 2, 4000), np.geomspace(1e-300, 1e300, 4000)).reshape(-1, 8)
    assert _logarithms(values.copy()) == pytest.approx(np.log2(values), abs=2e-14, rel=4e-16)


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="one core")
def test_the_number_of_threads_changes_no_digit():
    network = band_network(900, 2)
    counts = simulate(plain.TRUTH, network, 500, threshold=3, seed=0, burn=20)
    fits, threads = [], numba.get_num_threads()
    for number in (1, 2):
        numba.set_num_threads(number)
        fits.append(PTNGARCH(counts, network).fit([2, 3]).to_dict())
    numba.set_num_threads(threads)
    assert fits[0] == fits[1]
