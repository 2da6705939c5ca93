"""The kernels against plain loops and finite differences."""

import json
import os
import subprocess
import sys

import numba
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.cities import ring
from nyc_collisions import PTNGARCH, InputError, band_network, simulate
from nyc_collisions.errors import NycCollisionsWarning
from nyc_collisions.ptngarch import trajectory
from nyc_collisions.ptngarch.family_likelihoods import NegativeBinomial
from nyc_collisions.ptngarch.kernels import fused, simd
from nyc_collisions.ptngarch.kernels.recursion import upper_share
from nyc_collisions.ptngarch.likelihood import Likelihood
from nyc_collisions.ptngarch.vector_likelihood import VectorLikelihood, vector_kernels
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
DAYS, AREAS, WARM_UP = 60, 6, 20
RNG = np.random.default_rng(1)
RAIN, WORKS = RNG.random((DAYS, 1)), RNG.random((DAYS, AREAS))
TRAFFIC = np.arange(2, 2 + AREAS) + RNG.random((DAYS, AREAS))
LINKS = ring(AREAS) * (np.arange(AREAS) > 0)[:, None]  # Directed, with an empty row.
COUNTS = plain.sample(DAYS, AREAS, dispersion=0.2, xi=0.4, beta=0.1, decay=1)[0]
UNKNOWN = np.zeros((DAYS, AREAS), bool)
UNKNOWN[[5, 30, 31, 32, 44, 45, 45, 59], [0, 2, 2, 3, 1, 1, 4, 5]] = UNKNOWN[50] = True
BY_DATE = pd.DataFrame({"rain": RAIN[:, 0]}, COUNTS.index)
BY_AREA = pd.DataFrame(WORKS, COUNTS.index, COUNTS.columns).stack().to_frame("works")
EVERYTHING = {"area_levels": True, "covariates": BY_AREA, "trend": True, "citywide": True}
EVERYTHING |= {"lags": 2, "family": "negbin", "exposure": TRAFFIC, "decay": True}
COLUMNS = {"rain": RAIN, "works": WORKS, "trend": np.arange(DAYS)[:, None] / 365.25}
EXTENSIONS = {
    "none": {},
    "levels": {"area_levels": True},
    "by date": {"covariates": BY_DATE},
    "by area": {"covariates": BY_AREA},
    "citywide": {"citywide": True},
    "two lags": {"lags": 2},
    "negbin": {"family": "negbin"},
    "exposure": {"exposure": TRAFFIC[0]},
    "log": {"link_function": "log"},
    "decay": {"decay": True},
    "calendar": {
        "covariates": BY_DATE,
        "trend": True,
        "area_levels": True,
        "lags": 2,
        "citywide": True,
    },
    "gaps": {},
    "all": EVERYTHING | {"decay": False},
    "all, gaps": EVERYTHING,
    "all, log": EVERYTHING | {"link_function": "log"},
    "all, log, gaps": EVERYTHING | {"link_function": "log"},
}


@given(
    st.integers(9, 600),
    st.integers(1, 19),
    st.sampled_from(["first", "zero", "mean", "warmup"]),
    st.floats(0, 0.99),
    st.sampled_from([0.2, 4, 3000]),
    st.floats(0, 1),
)
def test_both_kernels_on_any_shape_and_directed_weights(days, areas, init, beta, size, held):
    rng = np.random.default_rng(days)
    counts = rng.poisson(size, (days, areas)) + (np.arange(days) == 2)[:, None]
    links = rng.random((areas, areas)) * (rng.random((areas, areas)) < 0.3) * (1 - np.eye(areas))
    theta, r = np.array([0.3 * size, 0.3, 0.2, 0.1, beta]), max(2, int(size))
    first = min(28, days // 3) if init == "warmup" else 1 + int(held * (days - 6))

    def mean(theta):
        params = dict(zip(plain.TRUTH, theta, strict=True))
        return plain.means(params, r, counts, links, init)[first - 1 :]

    y, fitted, g = counts[first:], mean(theta), plain.differences(mean, theta, 1e-7)
    score = np.einsum("ti,tik->k", y / fitted - 1, g)
    information = np.einsum("ti,tij,tik->jk", 1 / fitted, g, g)
    for kind in (VectorLikelihood, Likelihood):
        likelihood = kind(PTNGARCH(counts, links).problem, init, first)
        found = likelihood.derivatives(theta, r)
        assert found.llf == pytest.approx(stats.poisson.logpmf(y, fitted).sum(), rel=1e-10)
        assert found.score == pytest.approx(score, rel=1e-4, abs=1e-6 * np.abs(g).sum())
        matrix = likelihood.information(theta, r).columns
        assert matrix == pytest.approx(information, rel=1e-4, abs=1e-9 * information.max())


class Case:
    """One extension, and the same model in plain loops as functions of theta."""

    def __init__(self, name, init="warmup"):
        self.options, self.init = EXTENSIONS[name], init
        self.counts = COUNTS.mask(UNKNOWN) if "gaps" in name else COUNTS
        self.model = PTNGARCH(self.counts, LINKS, **self.options)
        self.names = self.model.problem.layout.names
        self.levels = self.model.spec.area_levels
        self.free = slice(int(self.levels), None)  # With levels, omega has no part.
        self.first = WARM_UP if init == "warmup" else self.model.spec.lags
        self.likelihood = Likelihood(self.model.problem, init, self.first)
        self.theta = np.random.default_rng(2).uniform(0.05, 0.2, self.model.problem.layout.size)

    def params(self, theta):
        params = dict(zip(self.names, theta, strict=False))
        return params | ({"omega": theta[len(self.names) :]} if self.levels else {})

    def mean(self, theta):
        columns = {name: x for name, x in COLUMNS.items() if name in self.names}
        exposure, log = self.options.get("exposure", 1), "link_function" in self.options
        data = (self.counts, LINKS, self.init, columns, exposure, log)
        return plain.means(self.params(theta), plain.R, *data)[self.first - DAYS :]

    def cells(self, theta):
        return plain.log_probabilities(self.params(theta), self.counts, self.mean(theta))


@pytest.mark.parametrize("name", EXTENSIONS)
def test_likelihood_and_score(name, monkeypatch):
    monkeypatch.setattr(trajectory, "BLOCK_CELLS", 1)  # So that derivatives cross blocks.
    case = Case(name)
    found = case.likelihood.derivatives(case.theta, plain.R)
    assert found.llf == pytest.approx(case.cells(case.theta).sum(), rel=1e-11)
    score = plain.differences(lambda point: case.likelihood.value(point, plain.R), case.theta)
    assert found.score[case.free] == pytest.approx(score[case.free], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("name", ["all", "all, log, gaps"])
@pytest.mark.parametrize("init", ["first", "zero", "mean"])
def test_the_other_starts(name, init):
    case = Case(name, init)
    found = case.likelihood.value(case.theta, plain.R)
    assert found == pytest.approx(case.cells(case.theta).sum(), rel=1e-11)


@pytest.mark.parametrize(
    "name", ["none", "citywide", "two lags", "exposure", "log", "levels", "calendar"]
)
def test_the_hessian_is_exact_for_most_poisson_models(name):
    case = Case(name, "first")
    kinds = [Likelihood, VectorLikelihood] if name == "none" else [Likelihood]
    hessian = plain.differences(lambda x: case.likelihood.derivatives(x, plain.R).score, case.theta)
    for kind in kinds:
        found = kind(case.model.problem, "first", case.first).derivatives(case.theta, plain.R)
        expected = -hessian[case.free, : len(case.names)][:, case.free]
        assert found.observed[case.free, case.free] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", [name for name in EXTENSIONS if not name.startswith("all, ")])
def test_standard_errors_follow_their_definitions(name):
    case = Case(name)
    result = case.model.fit(plain.R, hold_back=WARM_UP, correct_bias=False)
    theta, named = result.estimate.theta, len(case.names)
    mean, g = case.mean(theta), plain.differences(case.mean, theta)
    spread, known = case.params(theta).get("dispersion", 0), case.counts[WARM_UP:].notna()
    information = np.einsum("ti,tij,tik->jk", known / (mean + spread * mean**2), g, g)
    scores = plain.differences(case.cells, theta)
    if spread:
        nudge = 1e-4 * (np.arange(len(theta)) == named - 1)
        around = [case.cells(theta + k * nudge).sum() for k in (-1, 0, 1)]
        information[named - 1, named - 1] = -np.diff(around, 2)[0] / 1e-8
    inverse = np.zeros_like(information)
    inverse[case.free, case.free] = np.linalg.inv(information[case.free, case.free])
    for cov in ("model", "sandwich", "cluster"):
        units = scores.sum(axis=1) if cov == "cluster" else scores.reshape(-1, len(theta))
        matrix = inverse.copy() if cov == "model" else inverse @ units.T @ units @ inverse
        found = result.with_cov(cov)
        if case.levels:
            matrix[0, 0] = matrix[named:, named:].mean()
            errors = matrix.diagonal()[named:] ** 0.5
            assert list(found.levels_bse) == pytest.approx(errors, rel=1e-3)
        assert list(found.bse) == pytest.approx(matrix.diagonal()[:named] ** 0.5, rel=1e-3)
    assert result.fittedvalues[WARM_UP - DAYS :].to_numpy() == pytest.approx(mean)
    assert result.loglike(result.params) == pytest.approx(case.cells(theta).sum())


def test_loglike_takes_parameters_by_name_or_in_order():
    case, params = Case("negbin"), plain.TRUTH | {"dispersion": 0.3}
    expected = case.cells(np.array([*params.values()])).sum()
    for given_as in (params, dict(reversed(params.items())), [*params.values()]):
        assert case.model.loglike(given_as, plain.R) == pytest.approx(expected)
    assert case.model.loglike(params | {"omega": -9}, plain.R) == -np.inf
    poisson = PTNGARCH(COUNTS, LINKS).loglike(plain.TRUTH, plain.R)
    assert case.model.loglike(params | {"dispersion": 0}, plain.R) == poisson
    for wrong in (plain.TRUTH, params | {"gamma": 1}, "high"):
        with pytest.raises(InputError, match="the 6 numbers"):
            case.model.loglike(wrong, plain.R)
    with pytest.raises(InputError, match="give r"):
        case.model.loglike(params)


@pytest.mark.parametrize("phi", [1e-4, 0.3, 20])
def test_the_dispersion_terms_hold_for_huge_counts_too(phi):
    counts = np.array([0.0, 3, 40, 250_000, 99_999, 100_001])
    mean = counts * 1.01 + 1

    def llf(point):
        return stats.nbinom.logpmf(counts, 1 / point[0], 1 / (1 + point[0] * mean)).sum()

    found = NegativeBinomial(counts).terms(mean, phi)
    constant = -(stats.poisson.logpmf(counts, 1) + 1).sum()
    assert found.llf - constant == pytest.approx(llf([phi]), abs=1e-6)
    slope = plain.differences(llf, np.array([phi]), phi * 1e-3)[0]
    assert found.score == pytest.approx(slope, rel=1e-3)
    assert NegativeBinomial(counts).dispersion_scores(mean, phi).sum() == pytest.approx(found.score)


def test_the_dispersion_terms_reach_their_poisson_limits():
    y, mean = np.array([0.0, 3, 9, 1]), np.array([2.0, 2.5, 4, 0.1])
    found = NegativeBinomial(y).terms(mean, 1e-8)
    assert found.score == pytest.approx(np.sum((y - mean) ** 2 - y) / 2, rel=1e-6)
    information = y * (y - 1) * (2 * y - 1) / 6 + 2 * mean**3 / 3 - y * mean**2
    assert found.information == pytest.approx(information.sum(), rel=1e-6)


@given(st.floats(1e-3, 1e5), st.floats(0, 2))
def test_the_share_of_an_unknown_count_in_the_upper_regime(mean, ratio):
    r = 1 + int(ratio * (mean + 3))
    expected = stats.poisson.sf(r - 2, mean), stats.poisson.pmf(r - 2, mean)
    assert upper_share(mean, float(r)) == pytest.approx(expected, abs=1e-8)


def test_the_general_kernel_takes_over_where_the_vector_one_cannot_compile(monkeypatch):
    expected = PTNGARCH(COUNTS, LINKS).fit([2, 3])

    def fail(*_):
        raise numba.core.errors.LoweringError("no such instruction")

    monkeypatch.setattr(fused, "sweep", fail)
    vector_kernels.cache_clear()
    try:
        with pytest.warns(NycCollisionsWarning, match="cannot be compiled"):
            found = PTNGARCH(COUNTS, LINKS).fit([2, 3])
    finally:
        vector_kernels.cache_clear()
    assert [*found.params, *found.bse] == pytest.approx([*expected.params, *expected.bse], abs=1e-6)


@pytest.mark.slow
def test_the_answers_are_the_same_without_compiling():
    code = f"""
import numpy, nyc_collisions
fit = nyc_collisions.PTNGARCH({COUNTS.to_numpy().tolist()}, {LINKS.tolist()}).fit(3)
answers = [*fit.params, *fit.bse, fit.llf, int(fit.forecast(3, 20).paths.sum())]
"""
    here = {}
    exec(code, here)
    command = [sys.executable, "-c", code + "print(answers)"]
    there = subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert json.loads(there) == pytest.approx(here["answers"], abs=1e-6)


@numba.njit
def _logarithms(values):
    for row in range(len(values)):
        simd.store(values, row, simd.log2(simd.load(values, row)))
    return values


def test_the_vector_logarithm():
    values = np.append(np.linspace(0.5, 2, 4000), np.geomspace(1e-300, 1e300, 4000))
    values = values.reshape(-1, simd.LANES)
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
