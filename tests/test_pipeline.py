"""`report` from end to end: what it refuses, what it keeps, and the shapes of data it takes."""

import json
import os
import re

import numpy as np
import pandas as pd
import pytest

from nyc_collisions.etl.counts.files import write_counts
from nyc_collisions.geography.edge_files import write_edges
from nyc_collisions.report import document
from tests.report.town import NAMES, town_counts, words_of, write_town


def files_of(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.fixture
def report_of(cli, tmp_path):
    """Report on counts whose areas form a chain; give the page's words and results.json."""

    def run(counts, *flags):
        write_counts(counts, tmp_path / "counts.csv")
        chain = pd.DataFrame({"source": counts.columns[:-1], "target": counts.columns[1:]})
        write_edges(chain, tmp_path / "edges.csv")
        pair = ["--counts", tmp_path / "counts.csv", "--edges", tmp_path / "edges.csv"]
        outcome = cli("report", *pair, "--out", tmp_path / "out", *flags)
        assert outcome.exit_code == 0, outcome.stderr
        words = words_of(tmp_path / "out")
        assert not {"nan", "None", "inf"} & {word.strip(".,;()%") for word in words.split()}
        return words, json.loads((tmp_path / "out/results.json").read_text("utf-8"))

    return run


def test_a_scattered_sample_is_refused_and_nothing_is_written(cli, tmp_path):
    flags = write_town(tmp_path, town_counts(2000).iloc[np.arange(40) ** 2])
    outcome = cli("report", *flags, "--out", tmp_path / "out")
    assert outcome.exit_code == 2
    assert "scattered" in outcome.stderr
    assert not (tmp_path / "out").exists()


def test_a_study_asked_for_by_name_never_becomes_another(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("report", "nyc-paper")
    assert outcome.exit_code == 2
    assert "download" in outcome.stderr
    assert not list(tmp_path.iterdir())


def test_an_unknown_calendar_is_an_error_and_not_a_missing_section(cli, tmp_path):
    flags = write_town(tmp_path, town_counts(40))
    outcome = cli("report", *flags, "--calendar", "XX", "--out", tmp_path / "out")
    assert outcome.exit_code == 2
    assert "'XX'" in outcome.stderr


@pytest.mark.slow
def test_a_failed_run_leaves_the_previous_report_whole(cli, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError("No space left on device")

    flags = [*write_town(tmp_path, town_counts(12)), "--out", tmp_path / "out"]
    assert cli("report", *flags).exit_code == 0
    before = files_of(tmp_path / "out")
    monkeypatch.setattr(document, "write_html", fail)
    assert cli("report", *flags, "--init", "zero").exit_code == 2
    assert files_of(tmp_path / "out") == before


def test_a_report_never_overwrites_its_own_input(cli, tmp_path):
    write_counts(town_counts(40), tmp_path / "counts.csv")
    write_edges(pd.DataFrame({"source": NAMES[:-1], "target": NAMES[1:]}), tmp_path / "links.csv")
    before = files_of(tmp_path)
    pair = ["--counts", tmp_path / "counts.csv", "--edges", tmp_path / "links.csv"]
    outcome = cli("report", *pair, "--start", "2023-01-09", "--out", tmp_path)
    assert (outcome.exit_code, files_of(tmp_path)) == (2, before)
    assert "one of its inputs" in outcome.stderr
    assert "Fitting" not in outcome.stderr


def test_a_mistaken_model_is_refused_but_data_too_short_for_any_are_still_reported(
    cli, report_of, tmp_path
):
    words, results = report_of(town_counts(1, "YS"))
    assert results["fit"] is results["assessment"] is None
    assert f"No model could be fitted. {results['left_out']['fit']}" in words
    write_counts(town_counts(30, "MS"), tmp_path / "counts.csv")
    pair = ["--counts", tmp_path / "counts.csv", "--edges", tmp_path / "edges.csv"]
    assert cli("report", *pair, "--weekday", "--out", tmp_path / "out").exit_code == 2


@pytest.mark.slow
def test_a_short_panel_without_shapes_says_why_it_has_no_backtest(report_of):
    words, results = report_of(town_counts(12))
    assert results["backtest"] is None
    assert f"There is no backtest of this forecast. {results['left_out']['backtest']}" in words
    assert "No shapes were given" in words


@pytest.mark.slow
def test_the_same_input_gives_the_same_files_on_any_number_of_cores(cli, tmp_path, monkeypatch):
    flags = write_town(tmp_path, town_counts(60))
    for out, cores in (("one", {0}), ("two", {0, 1})):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, cores=cores: cores, raising=False)
        assert cli("report", *flags, "--out", tmp_path / out).exit_code == 0
    assert files_of(tmp_path / "one") == files_of(tmp_path / "two")


@pytest.mark.slow
@pytest.mark.parametrize(("frequency", "period"), [("7D", "week"), ("MS", "month"), ("YS", "year")])
def test_weeks_and_months_are_not_called_days(report_of, frequency, period):
    words, _ = report_of(town_counts(60, frequency))
    assert f"over 60 {period}s" in words
    words = words.replace("dated by its first day", "")
    assert not re.findall(r"\b(?:days?|daily|weekdays?|holidays?)\b|\b1 (?:events|areas)", words)


@pytest.mark.slow
@pytest.mark.parametrize(
    "counts",
    [
        pytest.param(town_counts(60).reset_index(drop=True), id="undated"),
        pytest.param(town_counts(60)[NAMES[:1]], id="one area"),
        pytest.param(town_counts(60)[NAMES[:2]], id="two areas"),
        pytest.param(town_counts(60) // 11, id="sparse, with empty areas"),
        pytest.param(town_counts(60) * 1000, id="large counts"),
        pytest.param(town_counts(6), id="six days"),
    ],
)
def test_unusual_panels_get_a_report(report_of, counts):
    words, results = report_of(counts)
    assert results["data"]["total"] == counts.to_numpy().sum()
    assert f"covers {counts.to_numpy().sum():,} events" in words


@pytest.mark.slow
def test_a_restricted_model_shows_only_what_it_estimates(report_of, tmp_path):
    words, _ = report_of(town_counts(60), "--no-threshold", "--no-garch", "--no-network-effect")
    assert list(pd.read_csv(tmp_path / "out/tables/estimates.csv")["parameter"]) == [
        "omega",
        "alpha1",
    ]
    assert "profile likelihood" not in words
    assert "beside the verdicts are those of the plain PTNGARCH" in words
    assert "shuffles are the plain model's, not this study's" in words


@pytest.mark.slow
def test_an_extended_model_shows_its_rate_ratios_and_levels(report_of, tmp_path):
    counts = town_counts()
    counts[counts.index.day_of_week == 5] *= 2
    flags = ["--weekday", "--area-levels", "--citywide", "--lags", 2, "--family", "negbin"]
    words, _ = report_of(counts, *flags)
    ratios = pd.read_csv(tmp_path / "out/tables/rate_ratios.csv", index_col="covariate")
    by_weekday = counts.sum(axis=1).groupby(counts.index.day_of_week).mean()
    assert ratios.loc["Saturday", "ratio"] == pytest.approx(by_weekday[5] / by_weekday[0], rel=0.03)
    assert ratios.loc["Saturday", "low"] > 1.5
    assert pd.read_csv(tmp_path / "out/tables/areas.csv")["level"].notna().all()
    assert "negative binomial" in words


@pytest.mark.slow
def test_new_york_by_default_reproduces_the_reference_fit(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first_line = cli("report").stdout.splitlines()[0]
    assert "bundled" in first_line
    assert "make data" in first_line
    folder = tmp_path / "reports/nyc-2022"
    words = words_of(folder)
    for expected in ("r = 8", "β = 0.8452", "The windows differ", "Rockaways", "35,111", "0.8622"):
        assert expected in words
    assert words.index("In brackets are the paper's") < words.index("Level and trend", 400)
    assert "nyc-2022-geocoded" in words
    page = (folder / "index.html").read_text("utf-8")
    total = json.loads(re.search(r'json">(.*?)</script>', page)[1])["total"]
    assert total["fitted"][0] > 0.7 * np.mean(total["counts"][:28])
    assert (folder / "index.html").stat().st_size < 8e6


@pytest.mark.slow
def test_raw_records_give_the_same_fit_as_the_bundled_counts(cli, real_data, tmp_path):
    records = real_data / "data/nyc/crashes_2022.csv.gz"
    assert cli("report", "--records", records, "--out", tmp_path).exit_code == 0
    fit = json.loads((tmp_path / "results.json").read_text("utf-8"))["fit"]
    assert (fit["threshold"], round(fit["params"]["beta"], 4)) == (8, 0.8452)


def test_the_apis_first_page_is_refused(cli, real_data, tmp_path):
    records = real_data / "data/nyc/exports/soda_api_1000.csv"
    outcome = cli("report", "--records", records, "--out", tmp_path / "out")
    assert outcome.exit_code == 2
    assert "scattered" in outcome.stderr
