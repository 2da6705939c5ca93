"""`download`, and `report` after it, as they are typed."""

import csv
import gzip
import json
import subprocess
import sys
import threading
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

from nyc_collisions.etl.portal.address import TOKEN_VARIABLE
from nyc_collisions.etl.portal.store import find_download
from tests.etl.portal.loopback import crashes, error

PAPER = (date(2021, 2, 16), date(2022, 6, 30))


def test_the_default_is_the_papers_window_and_the_token_leaves_no_trace(
    cli, portal, on_disk, monkeypatch
):
    monkeypatch.setenv(TOKEN_VARIABLE, "made-up-token")
    portal.add(crashes(730, first="2021-01-01", days=730))
    portal.faults.append(error(429, "Slow down, made-up-token"))
    run = cli("download", "--url", portal.url)
    assert run.exit_code == 0
    assert "500 records from 2021-02-16 to 2022-06-30" in run.stdout
    assert "Downloading records" in run.stderr
    assert len(on_disk(Path("data/raw/h9gi-nx95"))) == 500
    assert set(portal.tokens) == {"made-up-token"}
    stored = "".join(path.read_text() for path in Path().rglob("*") if path.is_file())
    assert "made-up-token" not in run.stdout + run.stderr + stored


def test_with_no_end_it_runs_to_today_and_prints_the_report_command(cli, portal):
    today = date.today()
    start = today - timedelta(days=9)
    portal.add(crashes(10, first=str(start), days=10))
    run = cli("download", "--start", start, "--url", portal.url, "--out", "my raw")
    assert f"report --start {start} --end {today} --downloads 'my raw'" in run.stdout


def test_a_study_names_its_own_data_set(cli, serve, on_disk):
    rows = [{"at": f"2024-03-0{day}T17:00:00.000", "ward": day, "notes": "x"} for day in (1, 2, 3)]
    other = serve(rows, "abcd-1234", ("at", "ward", "notes"))
    Path("town.toml").write_text(
        'areas = "wards.geojson"\nstart = 2024-03-01\nend = 2024-03-02\n[portal]\n'
        f'url = "{other.url}"\ndataset = "abcd-1234"\ndate_field = "at"\ncolumns = ["ward"]\n'
    )
    assert cli("download", "town.toml").exit_code == 0
    assert [row["ward"] for row in on_disk(Path("data/raw/abcd-1234"))] == ["1", "2"]


def test_what_is_missing_exits_2_with_the_remedy(cli, unplugged):
    Path("town.toml").write_text('areas = "wards.geojson"\n')
    runs = {
        "--records FILE": cli("download", "--url", unplugged.url),
        "--start": cli("download", "nyc", "--url", unplugged.url),
        "[portal]": cli("download", "town.toml"),
    }
    for remedy, run in runs.items():
        assert (run.exit_code, run.stdout) == (2, "")
        assert remedy in run.stderr
    assert not Path("data").exists()


def test_a_killed_download_is_not_whole_and_resumes(cli, portal, settings, on_disk):
    portal.add(crashes(1000, first="2021-02-16", days=500))
    portal.cap = 40
    halfway, killed = threading.Event(), threading.Event()

    def stall(query):
        if ">= '2021-09" in query["$where"] and query.get("$offset") == "40":
            halfway.set()
            killed.wait(60)

    portal.meddle = stall
    words = ["download", "--url", portal.url, "--out", str(settings.folder)]
    with subprocess.Popen([sys.executable, "-m", "nyc_collisions", *words]) as process:
        reached = halfway.wait(60)
        process.kill()
    killed.set()
    assert reached
    assert find_download(settings, *PAPER) is None

    portal.queries.clear()
    assert cli(*words).exit_code == 0
    assert portal.months_paged()[0] == "2021-09"
    assert sorted(int(row["collision_id"]) for row in on_disk()) == list(range(1, 1001))
    assert find_download(settings, *PAPER)


@pytest.mark.slow
def test_download_to_report_over_the_real_2022_records(real_data, cli, portal):
    with gzip.open(real_data / "data/nyc/crashes_2022.csv.gz", "rt") as file:
        for row in csv.DictReader(file):
            stamp = {"crash_date": row["crash_date"] + "T00:00:00.000"}
            portal.add([{name: cell or None for name, cell in row.items()} | stamp])
    portal.cap = 5000
    portal.meddle = lambda query: error(500) if len(portal.queries) % 11 == 0 else None
    assert "103,886 records" in cli("download", "nyc-2022", "--url", portal.url).stdout

    run = cli("report", "nyc-2022", "--out", "report")
    assert run.exit_code == 0
    # The bundled counts would give the same numbers, so check where these came from.
    assert "download" in run.stdout.splitlines()[0].lower()
    results = Path("report/results.json").read_text(encoding="utf-8")
    assert portal.url in results
    pd.testing.assert_frame_equal(
        pd.read_csv("report/counts.csv"),
        pd.read_csv(real_data / "reference/nyc_2022_counts.csv"),
        check_like=True,
    )
    fit = json.loads(results)["fit"]
    assert (fit["threshold"], round(fit["params"]["beta"], 4)) == (8, 0.8452)


def test_refresh_picks_up_an_amended_old_record(cli, portal, on_disk):
    portal.add(crashes(120, days=120))
    words = ["download", "--url", portal.url, "--start", "2022-01-01", "--end", "2022-04-30"]
    cli(*words)
    portal.rows[0]["zip_code"] = "10463"
    assert "fetched: 2 of 4" in cli(*words).stdout
    assert on_disk(Path("data/raw/h9gi-nx95"))[0]["zip_code"] == "11201"
    assert "fetched: 4 of 4" in cli(*words, "--refresh", "--timeout", 30).stdout
    assert on_disk(Path("data/raw/h9gi-nx95"))[0]["zip_code"] == "10463"
