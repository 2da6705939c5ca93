"""Aggregated counts, edges and covariates."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nyc_collisions.errors import InputError
from nyc_collisions.etl.counts import files
from nyc_collisions.etl.counts.covariates import read_covariates
from nyc_collisions.geography.edge_files import read_edges, write_edges

DATES = pd.date_range("2022-01-10", periods=12, name="date")
COUNTS = pd.DataFrame(np.arange(36).reshape(12, 3) % 5, DATES, ["01", "NA", "Sants"])
LONG = COUNTS.rename_axis(columns="area").stack().rename("count")


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "file.csv").write_bytes(text.encode(encoding))
        return tmp_path / "file.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(COUNTS[::-1].to_csv(), id="newest first"),
        pytest.param(COUNTS.astype(float).to_csv(sep=";", decimal=","), id="European"),
        pytest.param("Daily crashes\n\n" + COUNTS.to_csv(date_format="%m/%d/%Y"), id="title"),
        pytest.param(LONG.to_csv(), id="long"),
        pytest.param(LONG[LONG > 0].to_csv(), id="long without its zeros"),
        pytest.param(COUNTS.rename(index=lambda day: str(day.date())).T.to_csv(), id="across"),
    ],
)
def test_layouts_of_counts(saved, text):
    found = files.read_counts(saved(text, "utf-16"))
    assert (list(found.index), list(found)) == (list(DATES), list(COUNTS))
    assert np.array_equal(found, COUNTS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COUNTS.replace(4, -4).to_csv(), "'-4'"),
        (COUNTS.replace(4, 0.5).to_csv(), "'0.5'"),
        (pd.concat([COUNTS, COUNTS[:1]]).to_csv(), "several rows"),
        (pd.concat([LONG, LONG[:1]]).to_csv(), "several counts"),
    ],
    ids=range(4),
)
def test_faults_in_counts(saved, text, message):
    with pytest.raises(InputError, match=message):
        files.read_counts(saved(text))


def test_months_as_excel_shows_them(saved):
    months = pd.date_range("2021-07-01", periods=12, freq="MS", name="month")
    found = files.read_counts(saved(COUNTS.set_axis(months).to_csv(date_format="%b-%y")))
    assert list(found.index) == list(months)


NAMES = st.text("aé1 =+-@'\",;<>%_$\\#", min_size=1, max_size=6).map(lambda s: " ".join(s.split()))


@given(st.lists(NAMES.filter(bool), min_size=3, max_size=3, unique=True))
def test_any_names_survive_both_files(tmp_path_factory, names):
    folder = tmp_path_factory.mktemp("pair")
    edges = pd.DataFrame({"source": names[:2], "target": names[1:]})
    files.write_counts(COUNTS.set_axis(names, axis=1), folder / "counts.csv")
    write_edges(edges, folder / "edges.csv")
    assert list(files.read_counts(folder / "counts.csv")) == names
    assert read_edges(folder / "edges.csv", names).to_numpy().tolist() == edges.to_numpy().tolist()


@pytest.mark.parametrize("text", ["source,target\n1,sants\n", "From;To\n01;Sants \n", "01,Sants\n"])
def test_forms_of_edges(saved, text):
    assert read_edges(saved(text), COUNTS).to_numpy().tolist() == [["01", "Sants"]]


def test_an_edge_to_an_unknown_area_suggests_the_nearest(saved):
    with pytest.raises(InputError, match="Did you mean 'Sants'"):
        read_edges(saved("source,target\n01,Sans\n"), COUNTS)


def test_covariates_by_date_and_area(saved):
    text = "Date;Area;rain;closed\n13/01/2022;1;0,5;yes\n13/01/2022;sants;1,25;no\n"
    found = read_covariates(saved(text), COUNTS)
    assert list(found.index) == [(DATES[3], "01"), (DATES[3], "Sants")]
    assert found.to_dict("list") == {"rain": [0.5, 1.25], "closed": [1, 0]}
