import json
import subprocess
import sys

import pandas as pd
import pytest

from nyc_collisions import PTNGARCH, PTNGARCHResult
from nyc_collisions.analysis.bootstrap import bootstrap
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.NycCollisionsWarning")
COUNTS, NETWORK = plain.sample(90, 5)
PAIR = ("counts.csv", "edges.csv")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    COUNTS.to_csv("counts.csv")
    NETWORK.to_edges().to_csv("edges.csv", index=False)


def test_gaps_exposure_the_log_link_and_decay_together(cli):
    counts, people = COUNTS.mask(COUNTS == 7), pd.Series([5, 6, 4, 5, 7], COUNTS.columns)
    counts.astype("Int64").to_csv("counts.csv")
    people[::-1].rename("people").rename_axis("area").to_csv("people.csv")
    flags = "--exposure people.csv --link-function log --decay --hold-back 9 --save fit.json --json"
    outcome = cli("fit", *PAIR, *flags.split())
    model = PTNGARCH(counts, NETWORK, exposure=people, link_function="log", decay=True)
    assert json.loads(outcome.stdout) == model.fit(hold_back=9).to_dict()
    assert PTNGARCHResult.load("fit.json").to_dict() == json.loads(outcome.stdout)
    assert "MissingCountsWarning" in outcome.stderr


@pytest.mark.slow
def test_one_small_fit_does_without_numba():
    command = [sys.executable, "-X", "importtime", "-m", "nyc_collisions", "fit", *PAIR, "--json"]
    outcome = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "llvmlite" not in outcome.stderr
    expected = dict(PTNGARCH(COUNTS, NETWORK).fit().params)
    assert json.loads(outcome.stdout)["params"] == pytest.approx(expected, abs=1e-8)


def test_the_bootstrap_joins_the_output_and_follows_its_seed(cli):
    flags = ["--thresholds", "2:4", "--bootstrap", 39, "--seed", 4]
    expected = bootstrap(PTNGARCH(COUNTS, NETWORK).fit(range(2, 5)), 39, seed=4)
    assert json.loads(cli("fit", *PAIR, *flags, "--json").stdout)["bootstrap"] == expected.to_dict()
    assert expected.summary() in cli("fit", *PAIR, *flags).stdout
