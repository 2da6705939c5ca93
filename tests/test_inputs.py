import hashlib
import pickle
import re
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from nyc_collisions import load_city, load_nyc
from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.etl.panel import ShareCounted
from nyc_collisions.fitting import fit_model
from nyc_collisions.inputs import load_inputs, load_pair
from nyc_collisions.inputs.shares import share_caution
from nyc_collisions.ptngarch.time_index import frequency_of, period_bounds
from nyc_collisions.study import Study, model_settings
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
        pytest.param(lambda: ([crashes()[:8], crashes()[8:]], town()), id="several"),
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


def test_a_study_of_tables_in_memory_needs_no_file_and_names_none():
    records = crashes()
    with pytest.warns(DataWarning) as told:
        city = load_city(records, town(["Mill", "Quay", None, "Isle"]), islands="nearest")
    records.drop(records.index[4:], inplace=True)
    assert (city.study.files, city.files, city.study.name) == ([], (), "records")
    said = " ".join([repr(city), repr(city.study), *(str(w.message) for w in told)])
    assert "table of records" in said and not re.search("in-memory|csv|parquet", said)
    assert load_inputs(pickle.loads(pickle.dumps(city.study))).counts.equals(city.counts)


def test_an_error_about_a_table_in_memory_calls_it_a_table():
    with pytest.raises(InputError, match=r"[Tt]he table of records") as raised:
        load_city(crashes().drop(columns="date"), town())
    assert "date_column" in raised.value.settings and "in-memory" not in str(raised.value)


def test_counts_edges_and_exposure_may_be_tables_too():
    counts = pd.DataFrame({"Mill": [1, 2, None, 4], "Quay": 5}, DAYS)
    edges = pd.DataFrame({"source": ["Mill"], "target": ["Quay"]})
    with pytest.warns(DataWarning, match="1 of 8"):
        city = load_city(counts=counts, edges=edges, exposure=pd.Series({"Quay": 2e4, "Mill": 3e4}))
    assert np.array_equal(city.counts, counts, equal_nan=True)
    assert city.model_exposure.tolist() == city.exposure.tolist() == [3e4, 2e4]
    assert city.rate_unit == "10,000 units of exposure"
    assert "total of 27 besides 1 unknown count." in city.summary()


def test_a_sum_of_codes_is_unknown_where_a_part_is(folder):
    with pytest.warns(DataWarning):
        by_zip = {"10001": [1, None, 1, 1], "10011": 2}
        city = load_city(counts=write_counts(folder, **by_zip), islands="keep")
    assert np.array_equal(city.counts.iloc[:, 0], [3, np.nan, 3, 3], equal_nan=True)


def test_exposure_from_the_shapes_is_the_models_and_a_zero_names_its_area(folder):
    city = load_city(crashes(), town().assign(people=[10, 20, 30, 40]), exposure_column="people")
    assert city.model_exposure.to_dict() == {"Isle": 40, "Mill": 10, "Quay": 20, "Ridge": 30}
    (folder / "people.csv").write_text("area,people\nMill,1\nQuay,0\nRidge,2\nIsle,3\n")
    with pytest.raises(InputError, match=r"people\.csv.*'Quay'"):
        load_city(crashes(), town(), rate_exposure="people.csv")


def test_new_yorks_population_gives_rates_and_stays_out_of_the_papers_fit(year):
    assert (year.model_exposure, year.rate_unit) == (None, "100,000 residents")
    assert year.exposure["Borough Park"] == 330_055 and year.departures == []


def test_counts_by_zip_say_whom_they_miss_and_the_geocoded_ones_do_not(year):
    assert re.search("12% in Mid-Island to 88% in Northeast Bronx.*geocoded", year.share_caution)
    geocoded = load_city(study="nyc-2022-geocoded")
    assert geocoded.share_caution is None and not geocoded.study.compare_with_paper
    assert geocoded.counts.sum().idxmin() == "Lower Manhattan"
    assert "how records are placed" in geocoded.departures


def test_the_geocoded_study_has_the_reference_counts(real_data):
    expected = pd.read_csv(real_data / "reference/nyc_2022_geocoded_counts.csv", index_col=0)
    counts = load_city(study="nyc-2022-geocoded").counts
    assert np.array_equal(counts[expected.columns], expected)


@pytest.mark.parametrize(
    ("located", "counted", "said"),
    [
        ([[900, 900]] * 2, [[450, 810]] * 2, "50% in a to 90% in b, which distorts maps"),
        ([[900, 900]] * 2, [[600, 600], [720, 720]], "67% in January 2024 to 80% in February"),
        ([[900, 900]] * 2, [[600, 630], [615, 605]], None),
        ([[900, 2]] * 2, [[600, 0], [600, 1]], None),
    ],
)
def test_shares_that_differ_beyond_chance_get_a_caution(located, counted, said):
    months = pd.date_range("2024-01-01", periods=2, freq="MS")
    share = ShareCounted(*(pd.DataFrame(t, months, ["a", "b"]) for t in (located, counted)))
    caution = share_caution(share, Study())
    assert said in caution if said else caution is None


def test_records_of_days_marked_unknown_are_accounted_for():
    unknown = [{"date": "2024-03-02", "areas": ["Quay"]}, "2024-03-04"]
    with pytest.warns(DataWarning, match="5 of 16"):
        city = load_city(crashes(), town(), unknown=unknown)
    assert city.accounting == {"counted": 10, "marked_unknown": 6}
    assert city.counts.isna().sum().to_dict() == {"Isle": 1, "Mill": 1, "Quay": 2, "Ridge": 1}


def test_outcomes_share_the_studys_window_filter_and_unknown_days():
    records = crashes().assign(hurt=[0, 3, 1, 9] * 4, killed=0)
    outcomes = [
        {"name": "injuries", "sum_column": "hurt"},
        {"name": "bad crashes", "where": "hurt > 1"},
        {"name": "deaths", "where": "killed > 0"},
    ]
    with warnings.catch_warnings(action="ignore"):
        city = load_city(records, town(), where="hurt < 9", outcomes=outcomes, unknown="2024-03-01")
    totals = {name: counts.sum().sum() for name, counts in city.outcomes.items()}
    assert totals == {"injuries": 12, "bad crashes": 3, "deaths": 0}
    assert all(counts.isna().equals(city.counts.isna()) for counts in city.outcomes.values())
    with pytest.raises(InputError, match=r"outcome 'x' cannot be counted.*'hrut'"):
        load_city(records, town(), outcomes=[{"name": "x", "sum_column": "hrut"}])


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-01-03", periods=6, freq="W-WED"),
        pd.date_range("2023-12-28", periods=6, freq="7D"),
        pd.period_range("2024-01-03", periods=6, freq="W-WED"),
        pd.RangeIndex(13, 19),
    ],
)
def test_counts_in_memory_keep_what_their_labels_mean(index):
    counts = load_city(areas=town(), counts=pd.DataFrame({"Mill": 2, "Quay": 1}, index)).counts
    if isinstance(index, pd.RangeIndex):
        assert counts.index.tolist() == index.tolist()
    else:
        first_days, _ = period_bounds(counts.index, frequency_of(counts.index))
        assert first_days[0] == pd.Timestamp("2023-12-28")


def test_counts_of_a_wider_region_than_the_shapes():
    areas, days = town()[:3], pd.date_range("2022-01-01", periods=6)
    counts = pd.DataFrame({"Mill": 2, "Quay": 1, "Ridge": 3, "Milltown": 9}, days)
    with pytest.warns(DataWarning, match="left out: 'Milltown'. They come to 54 of 90"):
        assert list(load_city(areas=areas, counts=counts).counts) == ["Mill", "Quay", "Ridge"]
    respelled = counts.assign(Mill=[2, 2, 2, 0, 0, 0], Mil=[0, 0, 0, 2, 2, 2])
    for table in (respelled, counts.drop(columns="Mill")):
        with pytest.raises(InputError, match="not among the areas"):
            load_city(areas=areas, counts=table)
