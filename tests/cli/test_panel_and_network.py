import json

import numpy as np
import pandas as pd
import pytest

from nyc_collisions.etl.counts.files import read_counts
from nyc_collisions.inputs import load_pair
from tests.geography.blocks import town

FLAGS = ("--records", "crashes.csv", "--areas", "town.gpkg")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulate_town(names=("Mill", "Quay", "Ridge", "Isle")):
    """Write shapes and simulated records, and return the counts that they were made from."""
    town(names).to_file("town.gpkg")
    days = pd.date_range("2024-01-01", periods=90, name="date")
    counts = pd.DataFrame(np.random.default_rng(0).poisson(3, (90, 4)), days, list(names))
    centres = town().centroid.to_crs(4326).get_coordinates().to_numpy()
    day, area = np.divmod(np.repeat(np.arange(counts.size), counts.to_numpy().ravel()), 4)
    pd.DataFrame(centres[area], days[day], ["longitude", "latitude"]).to_csv("crashes.csv")
    return counts


@pytest.mark.parametrize(
    ("islands", "areas", "edges"), [("keep", 4, 2), ("drop", 3, 2), ("nearest", 4, 3)]
)
def test_panel_then_network_then_fit(islands, areas, edges, cli):
    truth = simulate_town()
    panel = cli("panel", *FLAGS, "--islands", islands, "--out", "counts.csv")
    network = cli("network", *FLAGS, "--islands", islands, "--out", "edges.csv")
    counts = read_counts("counts.csv")
    assert counts.shape == (90, areas)
    assert counts.to_dict("index") == truth[counts.columns].to_dict("index")
    assert f"{truth.to_numpy().sum():,}  records in all" in panel.stdout
    assert f"Links: {edges}" in network.stdout
    assert "Isle" in panel.stderr and "Isle" in network.stderr
    fit = cli("fit", "counts.csv", "edges.csv", "--json")
    assert json.loads(fit.stdout)["nobs"] == (90 - 28) * areas  # After the warm-up.
    assert ("no link for 'Isle'" in fit.stderr) == (islands == "keep")


@pytest.mark.parametrize(
    "names",
    [
        ("<b>A&B</b>", "50%_x", "$a$", "=1+1"),
        ("NA", "-1", 'a "b", c', "'s-Hertogenbosch"),
        ("Total", "Unknown", "Year", "Area"),
        ("01", "1", "2.5", "2024"),
    ],
)
def test_awkward_names_survive_both_files(names, cli):
    truth = simulate_town(names)
    cli("panel", *FLAGS, "--out", "counts.csv")
    cli("network", *FLAGS, "--islands", "nearest", "--out", "edges.csv")
    counts, network = load_pair("counts.csv", "edges.csv")
    assert counts.sum().to_dict() == truth.sum().to_dict()
    assert (network.reindex(names).adjacency.diagonal(1) == 1).all()


def test_a_town_of_islands_still_gives_a_pair(cli):
    simulate_town()
    town().iloc[[0, 2, 3]].to_file("town.gpkg")
    cli("panel", *FLAGS, "--out", "counts.csv")
    cli("network", *FLAGS, "--out", "edges.csv")
    with pytest.warns(match="no link"):
        assert load_pair("counts.csv", "edges.csv")[1].isolates == ("Isle", "Mill", "Ridge")


def test_the_network_of_ready_made_counts_has_their_areas(cli):
    simulate_town()[["Mill", "Quay"]].to_csv("two.csv")
    cli("network", "--counts", "two.csv", "--areas", "town.gpkg", "--out", "edges.csv")
    assert load_pair("two.csv", "edges.csv")[1].n_edges == 1


def test_the_first_line_says_which_data(cli):
    first = cli("panel", "--out", "counts.csv").stdout.splitlines()[0]
    assert "bundled" in first and "make data" in first


@pytest.mark.parametrize("command", ["panel", "network"])
def test_bad_input_exits_2_and_loses_nothing(command, cli, tmp_path):
    simulate_town()
    before = (tmp_path / "crashes.csv").read_bytes()
    onto_input = cli(command, *FLAGS, "--out", tmp_path / "crashes.csv")
    assert onto_input.exit_code == 2 and "is one of the inputs" in onto_input.stderr
    assert (tmp_path / "crashes.csv").read_bytes() == before
    wrong_id = cli(command, *FLAGS, "--area-id", "nom", "--out", "out.csv")
    assert wrong_id.exit_code == 2 and "'ward'" in wrong_id.stderr
    assert not (tmp_path / "out.csv").exists()
