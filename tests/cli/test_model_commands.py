"""`fit`, `diagnose` and `montecarlo`, on simulated files."""

import json

import pandas as pd
import pytest

from nyc_collisions import PTNGARCH, Network, __version__
from nyc_collisions.etl.counts.files import write_counts
from nyc_collisions.geography.edge_files import write_edges
from tests.ptngarch import plain

COUNTS, _ = plain.sample(120, 4)
COUNTS.columns = ["=1+1", "<b>A&B</b>", "Total", "é, x"]
NETWORK = Network(plain.ring(4), COUNTS.columns)
PAIR = ("counts.csv", "edges.csv")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_counts(COUNTS, "counts.csv")
    write_edges(NETWORK.to_edges(), "edges.csv")
    return tmp_path


def test_version(cli):
    assert cli("--version").stdout == f"nyc-collisions {__version__}\n"


@pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
def test_fit_prints_json_alone_and_warns_on_stderr(cli):
    flags = [
        "--thresholds",
        "5:6",
        "--init",
        "zero",
        "--stationary",
        "--cov",
        "cluster",
        "--weekday",
        "--json",
    ]
    outcome = cli("fit", *PAIR, *flags)
    expected = PTNGARCH(COUNTS, NETWORK, weekday=True).fit([5, 6], "zero", True, "cluster")
    assert json.loads(outcome.stdout) == expected.to_dict()
    assert "ThresholdEdgeWarning" in outcome.stderr
    assert "Wald test" in cli("fit", *PAIR).stdout


def test_diagnose_repeats_from_its_seed(cli):
    first, again = (cli("diagnose", *PAIR, "--seed", 3, "--json").stdout for _ in range(2))
    assert first == again
    effects = json.loads(first)["effects"]
    assert all(0 < effects[name]["pvalue"] <= 1 for name in ("threshold", "garch", "network"))


def test_montecarlo_as_a_power_study_on_ones_own_network(cli, folder):
    flags = [
        "--network",
        "edges.csv",
        "--size",
        "80",
        "--xi",
        "0",
        "--replications",
        "12",
        "--jobs",
        "1",
        "--out",
        "power",
    ]
    assert cli("montecarlo", *flags).exit_code == 0
    summary = pd.read_csv("power/summary.csv")
    assert list(summary.iloc[0][["network", "T", "N"]]) == ["own", 80, 4]
    assert "Simulated data" in (folder / "power/index.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit absent.csv edges.csv", "absent.csv does not exist"),
        ("fit counts.csv edges.csv --thresholds 9:2", "rising range"),
        ("fit counts.csv edges.csv --save counts.csv", "one of the inputs"),
        ("diagnose counts.csv edges.csv --calendar XX", "no holiday calendar"),
        ("montecarlo --size 500", "days x areas"),
    ],
)
def test_bad_input_exits_2_and_touches_nothing(cli, folder, words, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    outcome = cli(*words.split())
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
