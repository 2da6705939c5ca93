import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nyc_collisions import (
    PTNGARCH,
    Forecaster,
    InputError,
    backtest,
    load_city,
    load_nyc,
    load_pair,
)
from nyc_collisions.errors import DataWarning
from tests.analysis.towns import LINKS, NAMES, means, town, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.NycCollisionsWarning")


def own_fit(counts, network=LINKS):
    return PTNGARCH(counts, network, threshold=False, weekday=True, family="negbin").fit()


@pytest.mark.parametrize(
    ("options", "changed_from"),
    [
        ({}, 90),
        ({"refit_every": 5}, 95),
        pytest.param({"horizon": 3}, 90, marks=pytest.mark.slow),
        pytest.param({"horizon": 3, "refit_every": 5}, 95, marks=pytest.mark.slow),
    ],
)
def test_nothing_leaks(options, changed_from):
    counts = town(100).astype(float)
    counts.iloc[[30, 92], 2] = np.nan
    changed = counts.copy()
    changed.iloc[changed_from:] = 3 * changed.iloc[changed_from:] + 1
    before, after = (
        backtest(y, LINKS, holdout=10, models={"own": own_fit(y)}, **options).predictions
        for y in (counts, changed)
    )
    blind = before["date"] <= counts.index[changed_from + options.get("horizon", 1) - 1]
    columns = ["mean", "size"]
    pd.testing.assert_frame_equal(before[blind][columns], after[blind][columns], check_exact=True)
    learns = ~blind & before["model"].isin(["forecaster", "ptngarch", "smoothed_share"])
    assert (before["mean"] != after["mean"])[learns].all()


@pytest.mark.parametrize("counts", [town(120), with_gaps(town(120))], ids=["whole", "gaps"])
def test_the_scores_are_those_of_the_predictions(counts):
    found = backtest(counts, LINKS, holdout=30)
    for model, rows in found.predictions.dropna(subset="observed").groupby("model"):
        y, mean, size = rows["observed"], rows["mean"], rows["size"]
        law = stats.poisson(mean) if size.isna().all() else stats.nbinom(size, size / (size + mean))
        assert found.scores.loc[model, "log_score"] == pytest.approx(-law.logpmf(y).mean())
        assert found.scores.loc[model, "mae"] == pytest.approx((y - mean).abs().mean())
        totals = found.totals[found.totals["model"] == model].dropna(subset="observed")
        sums = rows.groupby("date")[["observed", "mean"]].sum()
        assert totals[["observed", "mean"]].to_numpy() == pytest.approx(sums.to_numpy())
    mondays = found.predictions.query("model == 'area_weekday' and date.dt.day_of_week == 0")[:8]
    assert list(mondays["mean"]) == pytest.approx(list(counts[:90:7].mean()))
    assert found.scores.drop("forecaster").notna().all(axis=None)
    # The plain mean knows no weekdays, so the forecaster wins, and a win has a positive statistic.
    assert found.scores.loc["area_mean", "dm_statistic"] > 2
    assert found.scores.loc["area_mean", "dm_pvalue"] < 0.05
    truth = -np.nanmean(stats.poisson.logpmf(counts[90:], means(120)[90:]))
    assert found.scores.loc["smoothed_share", "log_score"] == pytest.approx(truth, abs=0.03)


def test_own_models_are_fitted_on_the_training_rows_in_any_form():
    counts = town(120)
    models = {
        "fit": own_fit(counts[NAMES[::-1]]),
        "model": own_fit(counts).model,
        "function": own_fit,
        "again": Forecaster(counts, LINKS),
    }
    found = backtest(counts, LINKS, holdout=20, models=models)
    fit = own_fit(counts[:100])
    mean = fit.update(counts[100:]).fittedvalues[-20:]
    expected = -stats.nbinom.logpmf(counts[100:], fit.size, fit.size / (fit.size + mean)).mean()
    scores = found.scores["log_score"]
    assert list(scores[["fit", "model", "function"]]) == pytest.approx([expected] * 3, abs=1e-5)
    assert scores["again"] == scores["forecaster"]


def test_a_model_that_cannot_be_fitted_early_is_left_out_with_its_reason():
    counts = town(80)
    late = pd.DataFrame({"policy": 1.0 * (np.arange(80) > 70)}, counts.index)
    models = {"own": PTNGARCH(counts, LINKS, covariates=late)}
    with pytest.warns(DataWarning, match="leaves out the model 'own'.*never change"):
        found = backtest(counts, LINKS, holdout=20, covariates=late, models=models)
    assert "own" not in found.scores.index


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ({"ptngarch": own_fit}, "Rename yours"),
        ({"own": 3}, "must be a PTNGARCH"),
        ([own_fit], "with their names"),
        ({"own": PTNGARCH(town(50)[NAMES[:3]], None)}, "other areas"),
    ],
)
def test_what_is_no_model_is_refused(models, message):
    with pytest.raises(InputError, match=message):
        backtest(town(100), LINKS, models=models)


def test_the_forecaster_and_the_baselines_use_the_exposure():
    traffic = np.random.default_rng(4).uniform(0.3, 3, (120, 8))
    counts, exposure = town(120, factor=traffic), means(120) * 0 + traffic
    truth = -stats.poisson.logpmf(counts[90:], means(120, factor=traffic)[90:]).mean()
    scores = backtest(counts, LINKS, holdout=30, exposure=exposure).scores["log_score"]
    informed = scores[["forecaster", "area_weekday", "smoothed_share"]]
    assert list(informed) == pytest.approx([truth] * 3, abs=0.07)


@pytest.mark.parametrize("options", [{"holdout": 99}, {"holdout": 0}, {"horizon": 90}])
def test_impossible_requests(options):
    with pytest.raises(InputError, match=next(iter(options))):
        backtest(town(100), LINKS, **options)


def test_2022():
    scores = backtest(*load_nyc()).scores
    known = scores.loc[["area_mean", "ptngarch"], "log_score"]
    assert list(known) == pytest.approx([2.0905, 2.1197], abs=1e-4)
    assert scores.loc["forecaster", "log_score"] <= 2.0571
    assert scores.loc["smoothed_share", "log_score"] <= 2.062
    assert 0.88 <= scores.loc["forecaster", "coverage_90"] <= 0.92
    assert 0.83 <= scores.loc["forecaster", "total_coverage_90"] <= 0.97


@pytest.mark.slow
def test_the_lockdown(real_data):
    folder = real_data / "reference"
    pair = load_pair(folder / "nyc_lockdown_counts.csv", folder / "nyc_edges.csv")
    scores = backtest(*pair).scores["log_score"]
    assert list(scores[["area_mean", "ptngarch"]]) == pytest.approx([5.7623, 2.2404], abs=1e-4)
    assert scores["forecaster"] <= 2.145


@pytest.mark.parametrize(
    ("folder", "records", "areas", "area_id"),
    [
        ("boston", "crash_records.csv", "Boston_Neighborhoods.zip", "Name"),
        ("barcelona", "2017_accidents_gu_bcn.csv", "0301040100_Barris_UNITATS_ADM.shp", "NOM"),
    ],
)
def test_sparse_cities(real_data, folder, records, areas, area_id):
    place = real_data / "data" / folder
    city = load_city(place / records, place / areas, area_id=area_id)
    scores = backtest(city.counts, city.network).scores["log_score"]
    assert np.isfinite(scores).all()
    assert scores["forecaster"] <= scores["area_weekday"] + 0.002


def test_progress_rises_to_its_total():
    told = []
    options = {"holdout": 10, "refit_every": 5, "calendar": "none"}
    backtest(town(100), LINKS, **options, progress=lambda *step: told.append(step[1:]))
    done, totals = zip(*told, strict=True)
    assert list(done) == sorted(done) and set(totals) == {done[-1]}
