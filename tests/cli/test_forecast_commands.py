"""`forecast` and `backtest`, on simulated files."""

import json

import numpy as np
import pandas as pd
import pytest

from nyc_collisions import PTNGARCH, Network
from nyc_collisions.geography.edge_files import write_edges
from tests.analysis.towns import LINKS, town, with_gaps

COUNTS = town(120).rename(columns={"0": "=1+1", "1": "<b>A&B</b>", "2": "é, x"})
NETWORK = Network(LINKS.weights > 0, COUNTS.columns)
PAIR = ("counts.csv", "edges.csv")

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.NycCollisionsWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    COUNTS.to_csv("counts.csv")
    write_edges(NETWORK.to_edges(), "edges.csv")
    return tmp_path


def test_forecast_writes_areas_the_total_and_paths(cli):
    flags = ["--horizon", 3, "--paths", 50, "--paths-out", "paths.csv", "--out", "next.csv"]
    assert cli("forecast", *PAIR, *flags, "--calendar", "none").exit_code == 0
    table = pd.read_csv("next.csv")
    assert list(table["area"][[0, 1, 2, 8]]) == ["'=1+1", "<b>A&B</b>", "é, x", "Total"]
    assert table["date"].iloc[-1] == "2022-05-05"
    assert table["mean"][8] == pytest.approx(table["mean"][:8].sum())
    assert pd.read_csv("paths.csv").shape == (150, 10)


def test_blank_cells_and_a_future_exposure_reach_the_forecast(cli):
    with_gaps(COUNTS).astype("Int64").to_csv("counts.csv")
    traffic = pd.DataFrame(1.0, town(127).index, COUNTS.columns)
    traffic.iloc[120:] = 2
    traffic.to_csv("traffic.csv")
    flags = ["--exposure", "traffic.csv", "--horizon", 7, "--paths", 100, "--out", "next.csv"]
    assert cli("forecast", *PAIR, *flags).exit_code == 0
    total = pd.read_csv("next.csv").query("area == 'Total'")["mean"]
    assert total.mean() == pytest.approx(2 * COUNTS.sum(axis=1).mean(), rel=0.1)


@pytest.mark.parametrize(
    ("flags", "options"),
    [("", {}), ("--link-function log", {"link_function": "log"}), ("--decay", {"decay": True})],
)
def test_a_saved_fit_takes_in_newer_counts(cli, flags, options):
    COUNTS[:100].to_csv("early.csv")
    cli("fit", "early.csv", "edges.csv", "--thresholds", 3, "--save", "fit.json", *flags.split())
    forecast = ("forecast", *PAIR, "--model", "fit.json", "--paths", 50, "--out", "next.csv")
    assert cli(*forecast, "--calendar", "none").exit_code == 0
    fit = PTNGARCH(COUNTS[:100], NETWORK, **options).fit(3)
    expected = fit.update(COUNTS[100:]).forecast(paths=50).to_frame()
    assert list(pd.read_csv("next.csv")["mean"]) == pytest.approx(list(expected["mean"]))

    outcome = cli("backtest", *PAIR, "--holdout", 20, "--model", "fit.json", "--json")
    errors = np.abs(fit.update(COUNTS[100:]).resid[-20:]).mean(axis=None)
    assert json.loads(outcome.stdout)["scores"]["fit"]["mae"] == pytest.approx(errors, rel=1e-4)

    (COUNTS + 1).to_csv("counts.csv")
    assert "counts differ" in cli(*forecast).stderr


def test_backtest_writes_its_predictions(cli):
    outcome = cli("backtest", *PAIR, "--holdout", 10, "--out", "predictions.csv", "--json")
    table = pd.read_csv("predictions.csv")
    assert list(table) == ["date", "area", "model", "observed", "mean", "size"]
    assert set(table["model"]) == set(json.loads(outcome.stdout)["scores"])
    assert table["size"].notna().equals(table["model"].isin(["forecaster", "smoothed_share"]))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("forecast --out edges.csv", "one of the inputs"),
        ("forecast --out x.csv --horizon 0", "--horizon"),
        ("forecast --out x.csv --horizon 10000000 --paths 1", "too large"),
        ("forecast --out x.csv --model edges.csv", "cannot be loaded"),
        ("forecast --out x.xlsx --paths 1", ".csv"),
        ("backtest --holdout 119", "shorter holdout"),
    ],
)
def test_bad_input_exits_2_and_touches_nothing(cli, folder, words, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    outcome = cli(*words.split(), *PAIR)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
