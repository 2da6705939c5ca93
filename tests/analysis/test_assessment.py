"""Residual diagnostics, refits and the comparison of nested models."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from benchmarks.cities import PAPER, ring
from nyc_collisions import PTNGARCH, assess, diagnose, load_nyc
from nyc_collisions.analysis import comparison, reduction, refits, residuals
from nyc_collisions.ptngarch.panel import Panel

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
LINKS = ring(12)


@pytest.fixture(autouse=True)
def few_shuffles(monkeypatch):
    monkeypatch.setattr(refits, "MOST_SHUFFLES", 19)


def plain_diagnostics(**nuisance):
    counts = replace(PAPER, **nuisance).simulate(LINKS, 400, 0)
    return residuals.residual_diagnostics(PTNGARCH(counts, LINKS).fit(5), "Plain")


def test_the_true_model_leaves_nothing():
    found = plain_diagnostics()
    assert found.dispersion == pytest.approx(1, abs=0.06)
    assert list(found.pit) == pytest.approx([1] * 10, abs=0.12)
    assert abs(found.same_day_correlation) < 0.02
    assert found.moran_pvalue > 0.01
    assert "No day of the week stands out." in found.findings


def test_each_planted_fault_shows():
    overdispersed = plain_diagnostics(dispersion=0.2)
    assert overdispersed.dispersion > 1.5
    assert min(overdispersed.pit.iloc[[0, -1]]) > 1.2
    weekly = plain_diagnostics(weekday=1)
    assert weekly.by_weekday["mean"].min() < -0.3
    assert weekly.autocorrelation.loc[7, "value"] > weekly.autocorrelation.loc[7, "band"]
    assert plain_diagnostics(shock=0.25).same_day_correlation > 0.1
    local = plain_diagnostics(local_shock=0.2)
    assert local.moran_pvalue < 0.001
    assert local.neighbour_correlation > local.same_day_correlation + 0.05


def test_sparse_white_noise_shows_no_autocorrelation():
    counts = np.random.default_rng(3).poisson(0.02, (90, 41))
    table = residuals.autocorrelation((counts - 0.02) / np.sqrt(0.02))
    assert (table["value"].abs() > table["band"]).sum() <= 3


def test_an_updated_fit_is_examined_on_the_days_that_it_was_fitted_to():
    counts = PAPER.simulate(LINKS, 60, 0)
    result = PTNGARCH(counts[:50], LINKS).fit(5)
    before, after = (
        residuals.residual_diagnostics(r, "") for r in (result, result.update(counts[50:]))
    )
    assert before.findings == after.findings


def test_morans_i_of_one_period_is_the_textbooks():
    rng = np.random.default_rng(0)
    values, weights = rng.normal(size=12), LINKS * rng.random((12, 12))
    z = values - values.mean()
    expected = 12 / weights.sum() * (z @ weights @ z) / (z @ z)
    assert residuals.morans_i(values[None], sparse.csr_array(weights))[0] == pytest.approx(expected)


def test_nested_models_never_lose_likelihood_and_the_true_one_wins():
    counts = replace(PAPER, weekday=1, lags_divided_by="weekday").simulate(LINKS, 300, 0)
    found = assess(PTNGARCH(counts, LINKS).fit([4, 5]))
    table = found.comparison
    assert table["converged"].all()
    assert table["llf"].diff().min() > -1e-4
    assert table["bic"].idxmin() == "+ weekday"
    assert list(found.starts.index) == ["first", "zero", "mean", "warmup"]
    assert set(table["nobs"]) == {(300 - 28) * 12}
    assert found.shuffles.from_first is None
    json.dumps(found.to_dict(), allow_nan=False)


def test_the_wald_tests_reject_on_shuffled_new_york_mostly_for_its_zero_start():
    result = PTNGARCH(*load_nyc()).fit(range(2, 16), init="zero", stationary=True)
    shuffles = refits.shuffled_days(result, seed=0)
    assert shuffles.table["rejected"].min() >= 0.9
    assert shuffles.beta.between(0.82, 0.86).all()
    from_first = shuffles.table["rejected_from_first"]
    assert from_first["threshold"] < 0.35
    assert 0.1 < from_first["network"] < 0.75
    assert from_first["garch"] == 1


def test_the_extended_model_explains_what_the_plain_one_cannot():
    counts = replace(PAPER, dispersion=0.2).simulate(LINKS, 300, 0)
    found = diagnose(counts, LINKS).diagnostics
    assert found["plain"].dispersion > 1.5
    assert found["extended"].dispersion == pytest.approx(1, abs=0.1)


def test_unknown_counts_are_left_out_of_the_residuals():
    counts = replace(PAPER, shock=0.2, local_shock=0.1).simulate(LINKS, 400, 0)
    gaps = counts.mask(np.random.default_rng(0).random(counts.shape) < 0.25)
    gaps.iloc[100:110] = np.nan
    fit = PTNGARCH(gaps, LINKS).fit(5)
    found, pearson = residuals.residual_diagnostics(fit, ""), fit.resid_pearson.iloc[27:]
    pairs = pearson.corr().to_numpy()
    assert found.dispersion == pytest.approx(np.nanmean(pearson**2), rel=0.005)
    assert list(found.by_area) == pytest.approx(list(pearson.mean()))
    assert found.same_day_correlation == pytest.approx(pairs[np.eye(12) == 0].mean(), abs=0.015)
    assert found.neighbour_correlation == pytest.approx(pairs[LINKS > 0].mean(), abs=0.015)
    assert found.pit.sum() == pytest.approx(10)


def test_another_model_is_assessed_with_its_exposure_its_gaps_and_a_bootstrap():
    rng = np.random.default_rng(0)
    dates = pd.date_range("2010-01-01", periods=60, freq="MS")
    growth = np.exp(np.outer(np.linspace(0, 1, 60), rng.normal(0, 0.7, 12)))
    exposure = pd.DataFrame(growth, dates).rename(columns=str)
    counts = (0 * exposure + rng.poisson(20 * growth)).mask(rng.random((60, 12)) < 0.05)
    fit = PTNGARCH(counts, LINKS, exposure=exposure, link_function="log").fit([15, 20])
    found = assess(fit, bootstrap=19)
    assert found.of_another_model
    assert found.drift.pvalue > 0.05
    assert found.own_diagnostics.dispersion == pytest.approx(1, abs=0.2)
    assert found.shuffles.table.at["network", "median"] < 4
    assert "+ season" in found.comparison.index
    text = json.dumps(found.to_dict(), allow_nan=False)
    assert "next month" in text
    assert "threshold_set" in text


def test_a_large_panel_is_refitted_on_adjoining_areas_and_a_wild_count_is_left_out(monkeypatch):
    for limit, value in (("MOST_CELLS", 0), ("KEPT_CELLS", 0), ("FEWEST_KEPT_AREAS", 5)):
        monkeypatch.setattr(reduction, limit, value)
    counts = PAPER.simulate(LINKS, 90, 0)
    counts.iloc[50, 3] = 10**9
    model = PTNGARCH(counts, LINKS)
    assert reduction.on_fewer_areas(model, 0)[0].network.n_edges == 4
    found = assess(model.fit(5))
    assert "1,000,000,000 for 3 at 2022-02-20" in found.notes[0]
    assert "5 of the 12 areas" in found.notes[1]
    assert found.comparison["nobs"].iloc[0] in (5 * 62, 5 * 62 - 1)
    assert found.diagnostics["extended"].dispersion < 1.3


def test_the_command_takes_exposure_and_gives_memory_and_drift(cli, tmp_path):
    counts = PAPER.simulate(ring(4), 120, 0).set_axis(list("abcd"), axis=1)
    files = [tmp_path / name for name in ("counts.csv", "edges.csv", "exposure.csv")]
    counts.to_csv(files[0])
    files[1].write_text("source,target\na,b\nb,c\nc,d\n")
    files[2].write_text("area,exposure\na,1\nb,9\nc,1\nd,9\n")
    plain = json.loads(cli("diagnose", *files[:2], "--json").stdout)
    assert list(plain["effects"]) == ["threshold", "garch", "network"]
    assert plain["memory"]["pvalue"] < 0.01 < plain["drift"]["pvalue"]
    flags = ["--exposure", files[2], "--link-function", "log", "--decay"]
    text = cli("diagnose", *files[:2], *flags).stdout
    assert "Residuals: PTNGARCH with your options" in text
    assert text.isascii()


@pytest.mark.parametrize(
    ("frequency", "periods", "closed", "step"),
    [
        ("D", 30, None, "+ weekday"),
        ("D", 30, np.nan, None),
        ("D", 30, 0, None),
        ("QS", 8, None, "+ season"),
        ("MS", 20, None, None),
        ("YS", 30, None, None),
    ],
)
def test_calendar_terms_suit_the_period(frequency, periods, closed, step):
    counts = pd.DataFrame(1.0, pd.date_range("2000-01-01", periods=periods, freq=frequency), ["a"])
    if closed is not None:
        counts.iloc[::7] = closed
    steps = comparison.extensions(Panel.of(counts, None), "none")
    assert list(steps) == [*filter(None, [step]), "+ negative binomial"]


def test_exposure_is_shuffled_with_its_counts():
    rng = np.random.default_rng(0)
    exposure = np.exp(rng.normal(0, 1, (60, 12)))
    fit = PTNGARCH(rng.poisson(30 * exposure), LINKS, exposure=exposure).fit(30)
    assert refits.shuffled_days(fit, 0).table.at["threshold", "high"] < 12
