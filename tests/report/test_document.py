"""The report of the simulated town, read as files."""

import hashlib
import json
import re

import pandas as pd
import pytest
from PIL import Image

from nyc_collisions import PTNGARCH
from nyc_collisions.inputs import load_pair
from nyc_collisions.support.escaping import spreadsheet_original
from tests.report.test_tables import compile_latex, needs_latex
from tests.report.town import NAMES, SURGE, SURGE_AREA, town_counts, words_of


def results_of(folder):
    return json.loads((folder / "results.json").read_text("utf-8"), parse_constant=pytest.fail)


def test_the_first_line_names_the_data_and_progress_stays_off_stdout(town_run):
    folder, _, outcome = town_run
    first, last = outcome.stdout.splitlines()
    assert "events.csv" in first
    assert str(folder / "index.html") in last
    assert "Drawing figures" in outcome.stderr


def test_the_folders_counts_and_edges_give_the_reported_fit(town_report):
    with pytest.warns(match="Isle"):
        counts, network = load_pair(town_report / "counts.csv", town_report / "edges.csv")
    assert (counts[NAMES].to_numpy() == town_counts().to_numpy()).all()
    assert network.n_edges == 10
    refit, fit = PTNGARCH(counts, network).fit(), results_of(town_report)["fit"]
    assert fit["threshold"] == refit.threshold
    assert fit["params"] == pytest.approx(refit.params.to_dict())
    table = pd.read_csv(town_report / "tables/estimates.csv", index_col="parameter")["estimate"]
    assert table.to_dict() == pytest.approx(fit["params"] | {"r": refit.threshold}, rel=1e-5)
    assert f"β = {refit.params['beta']:.4f}" in words_of(town_report)


def test_results_record_settings_versions_and_hashes_but_no_folder(town_report):
    results = results_of(town_report)
    digest = hashlib.sha256((town_report.parent / "events.csv").read_bytes()).hexdigest()
    assert results["format_version"] == 1
    assert results["input_hashes"]["events.csv"] == digest
    assert results["versions"]["pandas"] == pd.__version__
    assert results["settings"]["model"]["init"] == "warmup"
    assert town_report.parent.name not in json.dumps(results) + words_of(town_report)


def test_the_page_states_the_data_and_finds_the_planted_surge(town_report):
    total = town_counts().to_numpy().sum()
    opening = words_of(town_report)
    assert f"{total:,} events in 9 areas over 140 days" in opening
    assert f"The busiest area, {NAMES[0]}," in opening
    assert f"Of {total + 7:,} records, {total:,}" in opening
    assert f"{SURGE_AREA} on 15 March 2023 ({SURGE} against" in opening
    assert "14 days after the data end (22 May 2023 to 4 June 2023)" in opening


def test_independent_counts_support_no_effect(town_report):
    verdicts = pd.read_csv(town_report / "tables/verdicts.csv")
    assert list(verdicts["verdict"]) == ["not supported"] * 3


def test_another_city_hears_nothing_of_new_york_or_the_paper(town_report):
    texts = [town_report / "index.html", *town_report.glob("tables/*.csv")]
    for path in texts:
        text = re.sub(r'base64,[^"]*|nyc-collisions', "", path.read_text("utf-8"))
        assert not re.search(r"new york|nyc|nypd|paper|crash|\bzip|borough", text, re.I), path


def test_names_stay_text_in_the_page_and_in_spreadsheets(town_report):
    page = (town_report / "index.html").read_text("utf-8")
    assert "<b>A&B" not in page
    assert "<!--" not in page
    assert all(name in words_of(town_report) for name in NAMES)
    for path in town_report.rglob("*.csv"):
        cells = pd.read_csv(path, header=None, dtype=str, na_filter=False).stack()
        assert not cells.str.match(r"[=+@]").any(), path
    listed = pd.read_csv(town_report / "tables/areas.csv")["area"].map(spreadsheet_original)
    assert sorted(listed) == sorted(NAMES)


def test_every_table_and_figure_on_the_page_has_its_files(town_report):
    page = (town_report / "index.html").read_text("utf-8")
    for kind, suffixes in {"table": ("csv", "tex"), "figure": ("png", "pdf")}.items():
        names = re.findall(rf'id="{kind}-(\w+)"', page)
        files = sorted(path.name for path in (town_report / f"{kind}s").iterdir())
        assert files == sorted(f"{name}.{suffix}" for name in names for suffix in suffixes)
    for name in ("network", "rates", "histograms", "series", "profile", "shuffles", "forecast"):
        with Image.open(town_report / f"figures/{name}.png") as image:
            assert len(image.getcolors(1 << 24)) > 20


@needs_latex
def test_all_tables_compile_together(town_report, tmp_path):
    tables = "".join(rf"\input{{{path}}}\clearpage" for path in town_report.glob("tables/*.tex"))
    source = tmp_path / "all.tex"
    source.write_text(rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}")
    assert "Output written" in compile_latex(source)
