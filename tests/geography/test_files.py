import json
import zipfile

import pytest

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.geography.areas import read_areas
from nyc_collisions.geography.files import source_files
from tests.geography.blocks import UTM, town

NAMES = ["el Gòtic", "l’Œuvre", "Peñón", "Süd"]


def shapefile(folder, names=NAMES, without=(), **options):
    folder.mkdir(parents=True, exist_ok=True)
    town(names).to_file(folder / "town.shp", **options)
    for suffix in without:
        (folder / f"town{suffix}").unlink()
    return folder / "town.shp"


def zipped(folder, within="", extra=None):
    path = folder.parent / "town.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for file in folder.iterdir():
            archive.write(file, within + file.name)
        for name, content in (extra or {}).items():
            archive.writestr(name, content)
    return path


def saved(path, crs=UTM):
    rows = town(NAMES).to_crs(crs)
    rows.to_parquet(path) if "parquet" in path.suffix else rows.to_file(path)
    return path


def in_capitals(path):
    for file in list(path.parent.iterdir()):
        file.rename(file.with_name(file.name.upper()))
    return path.with_name(path.name.upper())


def recoded(path, encoding):
    path.write_bytes(path.read_text("utf-8").encode(encoding))
    return path


MAC_LITTER = {"__MACOSX/a/._town.shp": "x", "a/about.json": "{}", "a/readme.txt": "x"}
FORMS = {
    "bare": lambda f: shapefile(f),
    "its folder": lambda f: shapefile(f).parent,
    "its .dbf": lambda f: shapefile(f).with_suffix(".dbf"),
    "capitals": lambda f: in_capitals(shapefile(f)),
    "zipped": lambda f: zipped(shapefile(f / "in").parent),
    "in a subfolder": lambda f: zipped(shapefile(f / "in").parent, "a/b/", MAC_LITTER),
    "UTF-8, no .cpg": lambda f: shapefile(f, without=[".cpg"]),
    "Windows-1252": lambda f: shapefile(f, encoding="cp1252"),
    "GeoJSON": lambda f: saved(f / "town.geojson", "EPSG:4326"),
    "projected GeoJSON": lambda f: saved(f / "town.geojson"),
    "GeoJSON with a BOM": lambda f: recoded(saved(f / "town.geojson"), "utf-8-sig"),
    "GeoJSON in UTF-16": lambda f: recoded(saved(f / "town.geojson"), "utf-16"),
    "GeoPackage in feet": lambda f: saved(f / "town.gpkg", "EPSG:2263"),
    "GeoParquet": lambda f: saved(f / "town.parquet", "EPSG:3857"),
}


@pytest.mark.filterwarnings("error::nyc_collisions.errors.DataWarning")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_areas(form, tmp_path):
    areas = read_areas(FORMS[form](tmp_path), "name").to_crs(UTM)
    assert list(areas.index) == sorted(NAMES)
    expected = town(NAMES).set_index("name").loc[areas.index]
    assert areas.hausdorff_distance(expected).max() < 0.01


@pytest.mark.parametrize("claim", [None, "UTF-8"])
def test_a_legacy_encoding_that_is_not_declared_is_guessed_aloud(claim, tmp_path):
    path = shapefile(tmp_path, encoding="cp1252", without=[".cpg"])
    if claim:
        path.with_suffix(".cpg").write_text(claim)
    with pytest.warns(DataWarning, match="--areas-encoding"):
        assert list(read_areas(path).index) == sorted(NAMES)


def test_an_encoding_can_be_declared_or_given(tmp_path):
    names = ["Арбат", "Сокол", "Щукино", "Якиманка"]
    path = shapefile(tmp_path, names, encoding="cp1251")
    assert list(read_areas(path).index) == names
    path.with_suffix(".cpg").unlink()
    assert list(read_areas(path, encoding="cp1251").index) == names
    for wrong in ("utf-8", "klingon"):
        with pytest.raises(InputError, match="Check --areas-encoding"):
            read_areas(path, encoding=wrong)


@pytest.mark.parametrize("pack", [lambda path: path, lambda path: zipped(path.parent)])
@pytest.mark.parametrize("suffix", [".prj", ".dbf", ".shx"])
def test_a_missing_part_is_named_beside_those_that_are_there(suffix, pack, tmp_path):
    with pytest.raises(InputError, match=rf"lacks town\{suffix}.*What is there.*town\.shp"):
        read_areas(pack(shapefile(tmp_path / "in", without=[suffix])))


def test_a_given_crs_stands_in_for_the_prj(tmp_path):
    assert read_areas(shapefile(tmp_path, without=[".prj"]), crs=UTM).crs == UTM


def test_metres_that_claim_to_be_degrees_are_refused(tmp_path):
    path = saved(tmp_path / "town.geojson")
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"crs": None}))
    with pytest.raises(InputError, match=r"degrees.*areas_crs="):
        read_areas(path)
    assert read_areas(path, crs=UTM).area.tolist() == [1e6] * 4


def test_several_layers_need_a_choice(tmp_path):
    path = tmp_path / "city.gpkg"
    town().to_file(path, layer="wards")
    town().set_geometry(town().centroid).to_file(path, layer="centres")
    assert len(read_areas(path)) == 4
    town()[:2].to_file(path, layer="districts")
    with pytest.raises(InputError, match=r"'wards'.*'districts'.*--areas-layer"):
        read_areas(path)
    assert len(read_areas(path, layer="districts")) == 2


def test_several_files_in_an_archive_need_a_choice(tmp_path):
    folder = shapefile(tmp_path / "in").parent
    town()[:2].to_file(folder / "districts.shp")
    with pytest.raises(InputError, match=r"'districts.shp', 'town.shp'.*--areas-layer"):
        read_areas(zipped(folder))
    assert len(read_areas(zipped(folder), layer="districts")) == 2


@pytest.mark.parametrize("content", [b"", b"<html>Not found</html>", b'{"error": true}'])
@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".parquet", ".zip", ".csv"])
def test_a_failed_download_is_refused_by_name(suffix, content, tmp_path):
    (path := tmp_path / f"town{suffix}").write_bytes(content)
    with pytest.raises(InputError, match=path.name):
        read_areas(path)


def test_an_archive_without_shapes_lists_what_it_holds(tmp_path):
    (tmp_path / "in").mkdir()
    with pytest.raises(InputError, match=r"no shapes, only 'notes\.txt'"):
        read_areas(zipped(tmp_path / "in", extra={"notes.txt": ""}))


def test_every_part_of_a_shapefile_is_a_source(tmp_path):
    found = {path.suffix for path in source_files(shapefile(tmp_path))}
    assert found == {".shp", ".shx", ".dbf", ".prj", ".cpg"}
