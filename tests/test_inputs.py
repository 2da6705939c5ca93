import hashlib

import geopandas as gpd
import pandas as pd
import pytest

from nyc_collisions import load_city, load_nyc
from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.fitting import fit_model
from nyc_collisions.inputs import load_pair
from nyc_collisions.study import model_settings
from tests.geography.blocks import town

DAYS = pd.date_range("2024-03-01", periods=4, name="date")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town().to_file("town.gpkg")
    return tmp_path


@pytest.fixture(scope="module")
def year():
    return load_city(study="nyc-2022")


def crashes():
    """Each day, one crash at the centre of Mill, two in Quay and one on the Isle."""
    centres = town().centroid.iloc[[0, 1, 1, 3] * len(DAYS)].to_numpy()
    return gpd.GeoDataFrame({"date": DAYS.repeat(4)}, geometry=centres, crs=town().crs)


def as_degrees(points):
    points = points.to_crs(4326)
    return pd.DataFrame(
        {"date": points["date"], "lon": points.geometry.x, "lat": points.geometry.y}
    )


def write_counts(folder, **columns):
    pd.DataFrame(columns, DAYS).to_csv(folder / "counts.csv")
    return "counts.csv"


def test_the_bundled_year(year):
    counts, network = load_nyc()
    assert (counts.shape, counts.to_numpy().sum(), network.n_edges) == ((365, 41), 67_920, 68)
    assert network.names == tuple(counts.columns)
    assert [len(group) for group in network.components] == [20, 10, 7, 4]
    assert year.accounting_rows == [
        ("counted", 67_920), ("no zip", 35_111), ("unknown zip", 34), ("in a dropped area", 821)
    ]  # fmt: skip
    assert year.dropped == {"Rockaways": "it has no neighbour"} and len(year.shapes) == 42
    assert "103,886  records in all" in repr(year) and "Rockaways" in repr(year)


def test_a_bridge_brings_the_rockaways_back_without_a_download(year):
    bridged = load_city(links=[("Rockaways", "Southeast Queens")])
    assert bridged.counts["Rockaways"].sum() == year.accounting["dropped_area"]
    assert bridged.accounting == {"counted": 68_741, "no_code": 35_111, "unknown_code": 34}


def test_part_of_the_bundled_year_does_not_claim_the_whole_years_accounting(year):
    with pytest.warns(DataWarning, match="cut from"):
        spring = load_city(start="2022-03-01", end="2022-05-31")
    assert spring.counts.equals(year.counts["2022-03-01":"2022-05-31"])
    assert (spring.accounting, spring.study.name) == ({}, "nyc-2022-03-01-to-2022-05-31")


@pytest.mark.parametrize(
    "arguments",
    [
        pytest.param(lambda: ("Crashes 2024.csv", "town.gpkg"), id="files"),
        pytest.param(lambda: (crashes(), town()), id="GeoDataFrames"),
        pytest.param(lambda: (crashes().rename_geometry("spot").to_crs(3857), town()), id="CRSs"),
        pytest.param(
            lambda: (as_degrees(crashes()).set_index("date"), town().set_index("name")),
            id="indexes",
        ),
    ],
)
def test_a_city_from_files_or_tables(arguments):
    as_degrees(crashes()).to_csv("Crashes 2024.csv", index=False)
    city = load_city(*arguments())
    assert city.counts.sum().to_dict() == {"Isle": 4, "Mill": 4, "Quay": 8, "Ridge": 0}
    assert (city.network.n_edges, city.network.isolates) == (2, ("Isle",))
    assert list(city.shapes.index) == list(city.counts.columns)


def test_inputs_name_and_hash_their_files(folder):
    as_degrees(crashes()).to_csv("Crashes 2024.csv", index=False)
    city = load_city("Crashes 2024.csv", "town.gpkg", islands="drop")
    assert (city.study.name, city.accounting) == (
        "crashes-2024",
        {"counted": 12, "dropped_area": 4},
    )
    names = ("Crashes 2024.csv", "town.gpkg")
    assert city.hashes == {n: hashlib.sha256((folder / n).read_bytes()).hexdigest() for n in names}


def test_repairs_to_the_shapes_become_notes():
    with pytest.warns(DataWarning, match="no name"):
        city = load_city(crashes(), town(["Mill", "Quay", None, "Isle"]))
    assert "no name" in city.notes[0]


def test_records_and_edges_need_no_shapes(folder):
    (folder / "edges.csv").write_text("source,target\nMill,Quay\n")
    records = pd.DataFrame({"date": DAYS, "area": ["Mill", "quay", "Quay", "Mill"]})
    city = load_city(records, edges="edges.csv")
    assert city.shapes is None and city.counts["Quay"].tolist() == [0, 1, 1, 0]


def test_ready_made_counts_are_matched_to_shapes_by_name(folder):
    city = load_city(areas="town.gpkg", counts=write_counts(folder, quay=[1, 2, 3, 4], Mill=5))
    assert city.counts.sum().to_dict() == {"Mill": 20, "Quay": 10}
    assert set(city.dropped) == {"Isle", "Ridge"} and city.network.n_edges == 1


def test_counts_by_zip_are_added_up_by_neighbourhood(folder):
    by_zip = {"10001": 1, "10011": 2, "10012": 4, "99950": 8}
    with pytest.warns(DataWarning, match="'99950'. They come to 32 of 60"):
        city = load_city(counts=write_counts(folder, **by_zip))
    assert city.counts.sum().to_dict() == {
        "Chelsea and Clinton": 12,
        "Greenwich Village and Soho": 16,
    }


def test_a_misspelled_area_in_the_counts_is_refused(folder):
    with pytest.raises(InputError, match=r"counts\.csv.*'Rigde'.*Did you mean 'Ridge'"):
        load_city(areas="town.gpkg", counts=write_counts(folder, Mill=1, Quay=2, Rigde=3))


def test_a_pair_is_matched_by_name_and_keeps_islands(folder):
    (folder / "edges.csv").write_text("source,target\n3,1\n")
    with pytest.warns(DataWarning, match="no link for '02'"):
        counts, network = load_pair(
            write_counts(folder, **{"01": 1, "02": 2, "03": 3}), "edges.csv"
        )
    assert network.names == tuple(counts.columns) and network.isolates == ("02",)


def test_a_pair_whose_names_differ_is_refused(folder):
    (folder / "edges.csv").write_text("source,target\nMill,Key\n")
    with pytest.raises(InputError, match=r"edges\.csv.*'Key'"):
        load_pair(write_counts(folder, Mill=1, Quay=2), "edges.csv")


def test_settings_reach_the_model_and_its_fit(year, folder):
    counts = year.counts[:120]
    (counts.index.to_series().dt.day_of_week // 5).rename("weekend").to_csv(folder / "x.csv")
    flags = {"thresholds": "6", "garch": False, "cov": "cluster", "covariates": "x.csv"}
    result = fit_model(counts, year.network, model_settings(flags))
    assert (result.threshold, result.cov, result.params["beta"]) == (6, "cluster", 0)
    assert list(result.rate_ratios().index) == ["weekend"]
