"""What `PTNGARCH` takes, refuses and warns of."""

import json
import os
import subprocess
import sys
from inspect import signature

import numba
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from libpysal.graph import Graph
from scipy import sparse, stats

from benchmarks.cities import ring
from nyc_collisions import PTNGARCH, InputError, Network, load_nyc
from nyc_collisions.ptngarch import exceptions
from nyc_collisions.ptngarch.kernels import compiled
from nyc_collisions.ptngarch.options import ModelSettings
from nyc_collisions.support.declaration import declarations
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
COUNTS, NETWORK = plain.sample(seed=1)
NAMES = list(COUNTS)


@pytest.fixture(scope="module")
def result():
    return PTNGARCH(COUNTS, NETWORK).fit(range(2, 6))


def with_cell(value):
    counts = COUNTS.astype(float)
    counts.iloc[7, 2] = value
    return counts


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (with_cell(-1), "negative.*'a2' at 2022-01-10"),
        (with_cell(0.5), "fractional"),
        (with_cell(np.inf), "infinite"),
        (with_cell(1e13), "too large"),
        (COUNTS * np.nan, "zero or unknown"),
        (COUNTS * 0, "Every count is zero"),
        (COUNTS[:3], "Too few periods"),
        (COUNTS[:0], "empty"),
        (COUNTS.rename(columns={"a0": "z"}), "only in the counts: 'z'; only in the network: 'a0'"),
        (COUNTS.rename(columns={"a0": "a1"}), "repeat"),
        (COUNTS[::-1], "out of order"),
        (COUNTS.to_numpy()[:, 1:], "8 areas and the network 9"),
        (COUNTS.assign(a0="many"), "numbers"),
    ],
)
def test_bad_counts(counts, message):
    with pytest.raises(InputError, match=message):
        PTNGARCH(counts, NETWORK)


@pytest.mark.parametrize(
    "setting",
    [
        {"init": "last"},
        {"cov": "hac"},
        {"thresholds": []},
        {"thresholds": [0]},
        {"start": [1, 2]},
        {"thresholds": range(2, 10**12)},
        {"thresholds": 10**400},
        {"stationary": "no"},
        {"hold_back": 199},
        {"correct_bias": True},
    ],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        PTNGARCH(COUNTS, NETWORK).fit(**setting)


@pytest.mark.parametrize(
    "form",
    [
        lambda: ring(9),
        lambda: sparse.csr_matrix(ring(9)),
        lambda: pd.DataFrame(ring(9), NAMES, NAMES).iloc[::-1, [3, 1, 2, 0, 4, 5, 6, 7, 8]],
        lambda: NETWORK.to_edges(),
        lambda: Graph.from_sparse(sparse.coo_array(ring(9)), NAMES),
        lambda: Graph.from_sparse(sparse.coo_array(ring(9)), NAMES).to_W(),
    ],
)
def test_every_form_of_network(form, result):
    assert PTNGARCH(COUNTS, form()).fit(range(2, 6)).llf == pytest.approx(result.llf, abs=1e-8)


@given(st.permutations(NAMES))
def test_the_order_of_areas_changes_nothing(result, order):
    shuffled = PTNGARCH(COUNTS[order], NETWORK).fit(range(2, 6))
    assert dict(shuffled.params) == pytest.approx(dict(result.params), abs=1e-9)
    assert shuffled.fittedvalues[NAMES].to_numpy() == pytest.approx(result.fittedvalues.to_numpy())


@pytest.mark.parametrize(
    ("option", "contrast", "test"),
    [
        ("threshold", [0, 1, -1, 0, 0], "threshold"),
        ("garch", [0, 0, 0, 0, 1], "garch"),
        ("network_effect", [0, 0, 0, 1, 0], "network"),
    ],
)
def test_a_restriction_holds_and_costs_about_its_wald_statistic(option, contrast, test):
    full = PTNGARCH(COUNTS, NETWORK).fit(plain.R)
    restricted = PTNGARCH(COUNTS, NETWORK, **{option: False}).fit(plain.R, hold_back=28)
    assert restricted.params @ contrast == 0
    assert restricted.n_params == 4
    assert test not in restricted.wald
    assert full.wald[test] == full.wald_test(contrast)
    assert 2 * (full.llf - restricted.llf) == pytest.approx(full.wald[test].statistic, rel=0.35)


def test_inference_follows_its_formulas(result):
    rows, target = np.eye(5)[[1, 3]], np.array([0.3, 0.1])
    gap = rows @ result.params - target
    statistic = gap @ np.linalg.solve(rows @ result.cov_params().to_numpy() @ rows.T, gap)
    assert result.wald_test(rows, target) == pytest.approx(
        (statistic, stats.chi2.sf(statistic, 2), 2)
    )
    interval = np.column_stack(stats.norm.interval(0.9, result.params, result.bse))
    assert result.conf_int(0.1).to_numpy() == pytest.approx(interval)
    assert list(result.pvalues) == pytest.approx(
        2 * stats.norm.sf(result.params / result.bse), rel=1e-9, abs=0
    )
    assert result.nobs == 172 * 9
    assert result.aic == pytest.approx(12 - 2 * result.llf)
    assert result.bic == pytest.approx(6 * np.log(172 * 9) - 2 * result.llf)
    assert (result.resid + result.fittedvalues).to_numpy() == pytest.approx(COUNTS[1:].to_numpy())
    assert result.wald_test({"beta": 1}) == result.wald["garch"]
    labelled = pd.DataFrame(rows, columns=result.params.index).iloc[:, ::-1]
    assert result.wald_test(labelled, target) == result.wald_test(rows, target)
    with pytest.raises(InputError, match="names 'gamma'"):
        result.wald_test(pd.Series({"gamma": 1}))
    with pytest.raises(InputError, match="repeat"):
        result.wald_test(rows[[0, 0]])


def test_the_stationarity_condition_is_reported_and_on_request_imposed():
    counts = plain.draw(
        dict(zip(plain.TRUTH, (0.5, 0.7, 0.6, 0.1, 0.1), strict=True)), 5, ring(9), 900, 0
    )
    free, held = (PTNGARCH(counts, NETWORK).fit(5, stationary=s) for s in (False, True))
    assert not free.stationarity.holds
    _, a1, a2, xi, beta = held.params
    assert max(a1, a2, abs(5 * a1 - 4 * a2)) + xi + beta == pytest.approx(1 - 1e-6, abs=1e-12)
    assert held.stationarity.binding
    assert held.llf < free.llf


ALTERNATING = np.tile([[9], [1]], (40, 9)) + np.random.default_rng(0).poisson(1, (80, 9))


@pytest.mark.parametrize(
    ("kind", "fit"),
    [
        ("Boundary", lambda: PTNGARCH(ALTERNATING, ring(9), garch=False).fit(5)),
        ("Boundary", lambda: PTNGARCH(COUNTS.clip(2, 4), NETWORK, family="negbin").fit(3)),
        ("Boundary", lambda: PTNGARCH(COUNTS.assign(a0=0), NETWORK, area_levels=True).fit(3)),
        ("Persistence", lambda: PTNGARCH(*load_nyc()).fit(range(2, 16), init="mean")),
        ("FewPeriods", lambda: PTNGARCH(*plain.sample(20, 21)).fit(3)),
        ("LevelBias", lambda: PTNGARCH(COUNTS[:90], NETWORK, area_levels=True).fit(3)),
        ("LevelBias", lambda: PTNGARCH(*plain.sample(60, 20), area_levels=True).fit(3, "first")),
        ("MissingCounts", lambda: PTNGARCH(with_cell(np.nan), NETWORK).fit(3)),
        ("IgnoredWeights", lambda: PTNGARCH(COUNTS, ring(9) * np.arange(1, 10), decay=True).fit(3)),
        ("ShortSeason", lambda: PTNGARCH(COUNTS, NETWORK, season=1).fit(3)),
        ("ThresholdEdge", lambda: PTNGARCH(COUNTS, NETWORK).fit([4, 5, 6])),
        ("EmptyRegime", lambda: PTNGARCH(COUNTS, NETWORK).fit(500)),
        ("EmptyRegime", lambda: PTNGARCH(COUNTS, NETWORK).fit(1)),
        ("SingularInformation", lambda: PTNGARCH(COUNTS, np.zeros((9, 9))).fit(3)),
        ("SingularInformation", lambda: PTNGARCH(COUNTS[["a0"] * 9].to_numpy(), ring(9)).fit(3)),
    ],
)
def test_named_warnings(kind, fit):
    category = getattr(exceptions, f"{kind}Warning")
    with pytest.warns(category):
        result = fit()
    assert result.converged
    assert category.__name__ in [warning["kind"] for warning in result.to_dict()["warnings"]]
    json.dumps(result.to_dict(), allow_nan=False)
    if kind in ("EmptyRegime", "SingularInformation"):
        assert result.bse.isna().any()


def test_an_ordinary_fit_warns_of_nothing(result):
    assert (result.threshold, result.warnings) == (plain.R, [])


def test_numpy_numbers_are_numbers_and_none_is_a_calendar(result):
    model = PTNGARCH(COUNTS, NETWORK, lags=np.int32(1), garch=np.True_, holidays="none")
    found = model.fit(np.arange(2.0, 6), hold_back=np.int64(28), stationary=np.False_)
    assert model.is_plain
    assert found.to_dict() == result.to_dict()


def test_the_arguments_are_the_declared_settings():
    arguments = signature(PTNGARCH).parameters | signature(PTNGARCH.fit).parameters
    for name, declared in declarations(ModelSettings).items():
        assert arguments.pop(name).default == declared.default
    assert set(arguments) == {"self", "counts", "network", "start", "quick"}


def test_a_refit_keeps_the_model_and_the_options():
    options = {"weekday": True, "area_levels": True, "exposure": np.arange(1, 10)}
    first = PTNGARCH(COUNTS, NETWORK, **options).fit([2, 3], "mean", True, "cluster")
    other = plain.sample(seed=5)[0]
    expected = PTNGARCH(other, NETWORK, **options).fit([2, 3], "mean", True, "cluster")
    assert first.refit(other.to_numpy()).to_dict() == expected.to_dict()
    assert first.refit(other.iloc[:, ::-1], quick=True).llf == pytest.approx(expected.llf)
    assert first.refit(other[:90], thresholds=4).threshold == 4
    larger = first.model.with_options(family="negbin", lags=2)
    assert larger.exposure.equals(first.model.exposure)
    assert larger.fit(3, start=first, quick=True).llf == pytest.approx(larger.fit(3).llf)


def test_the_summary_keeps_names_as_text():
    table = pd.DataFrame({"<b>50%_x": np.arange(200) % 3}, COUNTS.index)
    result = PTNGARCH(COUNTS, NETWORK, covariates=table).fit(plain.R)
    summary = result.summary()
    assert f"{result.params['beta']:.6f}" in str(summary)
    assert "&lt;b&gt;50%_x" in summary.as_html()
    assert r"\textless{}b\textgreater{}50\%\_x" in summary.as_latex()
    assert "&lt;b&gt;" in Network(np.zeros((1, 1)), ["<b>"])._repr_html_()


def test_kernels_work_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])

    def double(x):
        return 2 * x

    with pytest.raises(RuntimeError, match="no locator"):
        numba.njit(cache=True)(double)
    assert compiled.kernel(double)(2) == 4


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("cli", "numpy pandas numba rich.console requests"),
        ("ptngarch.model", "geopandas libpysal matplotlib numba requests"),
        ("etl.records.counting", "numba nyc_collisions.ptngarch"),
    ],
)
def test_imports_run_one_way(module, heavy):
    code = f"import sys, nyc_collisions.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, env=os.environ)
    assert not set(heavy.split()) & set(loaded.split())
