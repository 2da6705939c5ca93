"""An area stays an area, whatever its counts or its name look like."""

import numpy as np
import pandas as pd
import pytest

from nyc_collisions import load_city, load_pair
from nyc_collisions.errors import DataWarning
from nyc_collisions.etl.counts.files import read_counts, write_counts

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.errors.DataWarning")

DAYS = pd.date_range("2021-01-01", periods=30, name="date")
PLAIN = pd.DataFrame(np.random.default_rng(0).poisson(6, (30, 4)), DAYS, list("ABCD"))
SUMMED = PLAIN.assign(D=PLAIN[["A", "B", "C"]].sum(axis=1))
LOOKALIKES = {
    "a sum": SUMMED,
    "a sum that is called one": SUMMED.rename(columns={"D": "Total"}),
    "steps": PLAIN.assign(A=np.arange(1, 31)).reset_index(drop=True),
    "years across": PLAIN.set_axis(["2001", "2002", "2003", "2004"], axis=1).reset_index(drop=True),
    "twins": PLAIN.assign(B=PLAIN["A"])[["A", "B"]],
    "tiny": (SUMMED[:3] // 8).rename(columns={"D": "Total"}),
}


def stored(counts, folder):
    counts.to_csv(folder / "counts.csv", index=isinstance(counts.index, pd.DatetimeIndex))
    edges = pd.DataFrame({"source": counts.columns[:-1], "target": counts.columns[1:]})
    edges.to_csv(folder / "edges.csv", index=False)
    return folder / "counts.csv", folder / "edges.csv"


@pytest.mark.parametrize("name", LOOKALIKES)
def test_the_names_of_the_edges_outweigh_a_guess(name, tmp_path):
    counts = LOOKALIKES[name]
    counts_path, edges_path = stored(counts, tmp_path)
    assert load_pair(counts_path, edges_path)[0].to_dict("list") == counts.to_dict("list")
    city = load_city(counts=counts_path, edges=edges_path)
    assert city.counts.to_dict("list") == counts.to_dict("list")


def test_a_sum_that_the_edges_lack_is_left_out(tmp_path):
    counts_path, edges_path = stored(SUMMED[["A", "B", "C"]], tmp_path)
    SUMMED.to_csv(counts_path)
    with pytest.warns(DataWarning, match="'D' is the sum of the other areas, so it was left out"):
        assert list(load_pair(counts_path, edges_path)[0]) == ["A", "B", "C"]


@pytest.mark.parametrize("name", LOOKALIKES)
def test_written_counts_come_back_whole_without_edges(name, tmp_path):
    write_counts(LOOKALIKES[name], tmp_path / "counts.csv")
    assert read_counts(tmp_path / "counts.csv").to_dict() == LOOKALIKES[name].to_dict()
