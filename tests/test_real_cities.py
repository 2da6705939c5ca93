"""Published files of three cities, against counts and borders that were computed independently."""

import re
import shutil
from pathlib import Path

import pytest

from nyc_collisions.errors import InputError
from nyc_collisions.inputs import load_inputs
from nyc_collisions.study import load_study

STUDIES = Path(__file__).parent.parent / "data/studies"


@pytest.fixture(scope="module")
def checkout(real_data, tmp_path_factory):
    """The shipped studies, with the files where they ask for them."""
    data = tmp_path_factory.mktemp("data")
    shutil.copytree(STUDIES, data / "studies")
    (data / "raw").symlink_to(real_data / "data")
    return lambda name, **flags: load_inputs(load_study(data / f"studies/{name}.toml", flags))


def new_york(real_data, name, **flags):
    return load_study(None, {"records": [real_data / "data/nyc" / name], **flags})


def test_the_commands_write_the_reference_files(real_data, cli, tmp_path):
    counts = (real_data / "reference/nyc_2022_counts.csv").read_text()
    for source in (["nyc-2022"], ["--records", real_data / "data/nyc/crashes_2022.csv.gz"]):
        cli("panel", *source, "--downloads", tmp_path, "--out", tmp_path / "counts.csv")
        assert (tmp_path / "counts.csv").read_text() == counts
    cli("network", "--out", tmp_path / "edges.csv")
    edges = (real_data / "reference/nyc_edges.csv").read_text()
    assert (tmp_path / "edges.csv").read_text() == edges


def test_the_bundled_account_is_that_of_the_records(real_data, tmp_path):
    bundled = load_inputs(load_study("nyc-2022", {"downloads": tmp_path}))
    raw = load_inputs(new_york(real_data, "crashes_2022.csv.gz"))
    assert raw.accounting_rows == bundled.accounting_rows
    assert (raw.study.name, raw.notes) == (bundled.study.name, bundled.notes)
    assert raw.hashes["crashes_2022.csv.gz"] == bundled.provenance["sha256"]["crashes_2022.csv.gz"]


@pytest.mark.parametrize(
    ("name", "rows", "counted"),
    [
        ("crashes_2022.csv.gz", 103_886, 67_920),
        ("exports/portal_2022-01.csv", 7_659, 4_962),
        ("exports/portal_2016-05-18.csv", 676, 472),
        ("exports/portal_2024-06-30_week.csv", 1_876, 1_316),
        ("exports/soda_api_1000.csv", 1_000, 618),
        ("exports/soda_api.json", 1_500, 936),
        ("exports/soda_upper_underscore_headers.csv", 1_000, 621),
        ("exports/excel_resave_mdyyyy.csv", 151, 19),
    ],
)
def test_new_york(name, rows, counted, real_data):
    inputs = load_inputs(new_york(real_data, name), allow_scattered=True)
    assert inputs.counts.to_numpy().sum() == inputs.accounting["counted"] == counted
    assert sum(inputs.accounting.values()) == rows


def test_a_scattered_sample_is_refused_but_panel_only_warns(real_data, cli, tmp_path):
    study = new_york(real_data, "exports/soda_api_1000.csv")
    with pytest.raises(InputError, match="scattered") as refusal:
        load_inputs(study)
    panel = cli("panel", "--records", study.records[0], "--out", tmp_path / "counts.csv")
    assert panel.exit_code == 0 and str(refusal.value).partition("`")[0] in panel.stderr


def test_the_citys_zip_shapes_dissolve_into_the_neighbourhoods(real_data):
    shapes = {"areas": real_data / "data/nyc/ZIP_CODE_040114.zip", "area_id": "ZIPCODE"}
    table = real_data / "reference/nyc_zip_neighbourhoods.csv"
    study = new_york(real_data, "crashes_2022.csv.gz", **shapes, code_table=table, islands="drop")
    inputs = load_inputs(study)
    assert (inputs.counts.shape, inputs.accounting["counted"]) == ((365, 41), 67_920)


def test_boston(checkout):
    boston = checkout("boston")
    assert boston.counts.shape == (1155, 26) and boston.counts["Harbor Islands"].sum() == 0
    assert (boston.accounting["counted"], boston.accounting["no_date"]) == (13_518, 24)
    assert sum(boston.accounting.values()) == 13_645
    assert boston.network.isolates == ("East Boston", "Harbor Islands")
    assert not re.search("New York|paper", repr(boston))


@pytest.mark.parametrize(
    ("name", "flags", "rows", "counted"),
    [
        ("barcelona", {}, 10_339, 10_318),
        ("barcelona", {"id_column": ""}, 10_339, 10_322),
        ("barcelona-2015", {}, 10_008, 9_995),
        ("barcelona-2015", {"locate": "coordinates"}, 10_008, 9_867),
    ],
)
def test_barcelona(name, flags, rows, counted, checkout):
    city = checkout(name, **flags)
    assert (sum(city.accounting.values()), city.counts.to_numpy().sum()) == (rows, counted)
    assert (city.counts.shape, city.network.n_edges) == ((365, 73), 187)
    assert "el Barri Gòtic" in city.counts
