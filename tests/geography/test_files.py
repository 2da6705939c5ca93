import json
import socket
import zipfile

import pandas as pd
import pyogrio
import pytest
import shapely

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.geography.areas import read_areas
from nyc_collisions.geography.files import read_features, source_files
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


def as_table(path, text=lambda shape: shape.wkt, crs="EPSG:4326", **options):
    rows = town(NAMES).to_crs(crs)
    table = pd.DataFrame({"the_geom": list(map(text, rows.geometry)), "name": NAMES})
    table.to_csv(path, index=False, **options)
    return path


def as_topology(path, **other_layers):
    rows = town(NAMES).to_crs("EPSG:4326")
    areas = [
        {"type": "Polygon", "arcs": [[arc]], "id": arc + 10, "properties": {"name": name}}
        for arc, name in enumerate(NAMES)
    ]
    objects = {"wards": {"type": "GeometryCollection", "geometries": areas}, **other_layers}
    arcs = [list(shape.exterior.coords) for shape in rows.geometry]
    path.write_text(json.dumps({"type": "Topology", "objects": objects, "arcs": arcs}))
    return path


def as_kml(path, around="{}", placemark="<name>{name}</name>{polygon}"):
    marks = ""
    for name, shape in zip(NAMES, town().to_crs("EPSG:4326").geometry, strict=True):
        ring = " ".join(f"{x},{y}" for x, y in shape.exterior.coords)
        ring = f"<LinearRing><coordinates>{ring}</coordinates></LinearRing>"
        polygon = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
        mark = placemark.format(name=name, polygon=polygon)
        marks += around.format(f'<Placemark id="p{len(marks)}">{mark}</Placemark>')
    path.parent.mkdir(exist_ok=True)
    head = '<?xml version="1.0" encoding="utf-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
    path.write_text(f"{head}<Document>{marks}</Document></kml>", "utf-8")
    return path


def renamed(path, name):
    return path.rename(path.with_name(name))


def geodatabase(folder):
    town(NAMES).to_file(folder / "town.gdb", driver="OpenFileGDB")
    return folder / "town.gdb"


def dense(shape):
    """A cell of over a megabyte, as a real coastline makes."""
    return shape.segmentize(1e-6).wkt if shape.bounds[0] < -74.999 else shape.wkt


POINTS = {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [0, 0]}]}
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
    "FlatGeobuf": lambda f: saved(f / "town.fgb"),
    "! in the path": lambda f: renamed(shapefile(f / "a").parent, "final!") / "town.shp",
    "! in the name": lambda f: renamed(saved(f / "town.gpkg"), "town!#2.gpkg"),
    "KML": lambda f: as_kml(f / "town.kml"),
    "KML, a folder each": lambda f: as_kml(f / "town.kml", "<Folder>{}</Folder>"),
    "KMZ": lambda f: renamed(zipped(as_kml(f / "in/doc.kml").parent), "town.kmz"),
    "TopoJSON": lambda f: as_topology(f / "town.topojson"),
    "TopoJSON with points": lambda f: as_topology(f / "town.json", centres=POINTS),
    "geodatabase": geodatabase,
    "zipped geodatabase": lambda f: zipped(geodatabase(f), "data/town.gdb/"),
    "WKT": lambda f: as_table(f / "town.csv"),
    "long WKT": lambda f: as_table(f / "town.csv", dense),
    "WKT with a system": lambda f: as_table(f / "t.tsv", "SRID=32618;{}".format, UTM, sep="\t"),
    "GeoJSON in cells": lambda f: as_table(f / "town.csv", shapely.to_geojson, sep=";"),
}


@pytest.mark.filterwarnings("error::nyc_collisions.errors.DataWarning")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_areas(form, tmp_path):
    areas = read_areas(FORMS[form](tmp_path), "name").to_crs(UTM)
    assert list(areas.index) == sorted(NAMES)
    expected = town(NAMES).set_index("name").loc[areas.index]
    assert areas.hausdorff_distance(expected).max() < 0.05


@pytest.mark.parametrize("claim", [None, "UTF-8"])
def test_a_legacy_encoding_that_is_not_declared_is_guessed_aloud(claim, tmp_path):
    path = shapefile(tmp_path, encoding="cp1252", without=[".cpg"])
    if claim:
        path.with_suffix(".cpg").write_text(claim)
    with pytest.warns(DataWarning, match="`areas_encoding="):
        assert list(read_areas(path).index) == sorted(NAMES)


def test_an_encoding_can_be_declared_or_given(tmp_path):
    names = ["Арбат", "Сокол", "Щукино", "Якиманка"]
    path = shapefile(tmp_path, names, encoding="cp1251")
    assert list(read_areas(path).index) == names
    path.with_suffix(".cpg").unlink()
    assert list(read_areas(path, encoding="cp1251").index) == names
    for wrong in ("utf-8", "klingon"):
        with pytest.raises(InputError, match="Check `areas_encoding="):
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
    with pytest.raises(InputError, match=r"'wards'.*'districts'.*areas_layer="):
        read_areas(path)
    assert len(read_areas(path, layer="districts")) == 2


def test_several_files_in_an_archive_need_a_choice(tmp_path):
    folder = shapefile(tmp_path / "in").parent
    town()[:2].to_file(folder / "districts.shp")
    with pytest.raises(InputError, match=r"'districts.shp', 'town.shp'.*areas_layer="):
        read_areas(zipped(folder))
    assert len(read_areas(zipped(folder), layer="districts")) == 2


@pytest.mark.parametrize("content", [b"", b"<html>Not found</html>", b'{"error": true}'])
@pytest.mark.parametrize(
    "suffix", [".geojson", ".gpkg", ".parquet", ".zip", ".csv", ".kml", ".kmz"]
)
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


@pytest.mark.skipif("LIBKML" not in pyogrio.list_drivers(), reason="needs GDAL's LIBKML")
def test_a_portals_kml_has_its_names_among_the_data(tmp_path):
    data = '<ExtendedData><Data name="buurt"><value>{name}</value></Data></ExtendedData>'
    label = "<Point><coordinates>-75,40.6</coordinates></Point>"
    mark = f"<name></name>{data}<MultiGeometry>{label}{{polygon}}</MultiGeometry>"
    with pytest.warns(DataWarning, match="'buurt'"):
        assert list(read_areas(as_kml(tmp_path / "a.kml", placemark=mark)).index) == sorted(NAMES)


def features(path, ids, properties):
    document = json.loads(saved(path, "EPSG:4326").read_bytes())
    for feature, id_, own in zip(document["features"], ids, properties, strict=True):
        feature.update(id=id_, properties=own)
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize("ids", [[11, 12, 14, 13], ["01", "02", "b", "a"]])
@pytest.mark.parametrize("properties", [None, {"fill": "red"}])
def test_feature_ids_name_areas_that_have_no_other_name(ids, properties, tmp_path):
    path = features(tmp_path / "town.geojson", ids, [properties] * 4)
    for column in (None, "id"):
        areas = read_areas(path, column)
        assert list(areas.bounds["minx"].sort_values().index) == list(map(str, ids))


def test_row_numbers_as_ids_yield_to_names_and_names_like_dates_stay(tmp_path):
    names = ["01-02-03", "01-02-04", "2020-01-05", "12-11-10"]
    path = features(tmp_path / "town.geojson", range(4), [{"teil": name} for name in names])
    with pytest.warns(DataWarning, match="'teil'"):
        assert list(read_areas(path).index) == sorted(names)


def test_a_shape_that_a_spreadsheet_cut_is_refused(tmp_path):
    path = as_table(tmp_path / "town.csv", lambda s: s.wkt[: 60 if s.bounds[0] > -74.96 else None])
    with pytest.raises(InputError, match=r"rows '4'.*cuts long cells"):
        read_areas(path)


def test_projected_wkt_needs_its_system_and_sizes_are_not_names(tmp_path):
    path = as_table(tmp_path / "town.csv", crs=UTM)
    pd.read_csv(path).rename(columns={"name": "id"}).assign(area=1.2345).to_csv(path, index=False)
    with pytest.raises(InputError, match="areas_crs="):
        read_areas(path)
    assert read_areas(path, crs=UTM).area.to_dict() == dict.fromkeys(NAMES, 1e6)


DEEP = 50_000


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.geojson", '{"type": "FeatureCollection", "features": ' + "[" * DEEP + "]" * DEEP + "}"),
        ("a.csv", "id,wkt\na,POLYGON((\nb," + "GEOMETRYCOLLECTION(" * DEEP + ")" * DEEP),
        ("a.kml", "<kml>" + "<Folder>" * DEEP + "</Folder>" * DEEP + "</kml>"),
    ],
    ids=["GeoJSON", "WKT", "KML"],
)
def test_deep_nesting_is_refused_by_name(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=name):
        read_areas(tmp_path / name)


def test_of_two_columns_of_shapes_the_one_in_degrees_is_taken(tmp_path):
    metres, degrees = (f'"POLYGON (({x} 0, {x} 1, 2 1.12345, {x} 0))"' for x in (430000, 3))
    (tmp_path / "areas.csv").write_text(f"name,utm,wgs84\nNord,{metres},{degrees}\n")
    with pytest.warns(DataWarning, match="those of 'wgs84'"):
        assert read_features(tmp_path / "areas.csv").total_bounds[2] == 3


def test_attributes_in_a_placemarks_description(tmp_path):
    ring = "<LinearRing><coordinates>0,0 0,1 1,1 0,0</coordinates></LinearRing>"
    table = '<table><tr bgcolor="#eee"><td>WARD</td>\n<td>Hill &amp; Dale</td></tr></table>'
    (tmp_path / "areas.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark><name>kml_1</name>'
        f"<description><![CDATA[{table}]]></description><Polygon><outerBoundaryIs>{ring}"
        "</outerBoundaryIs></Polygon></Placemark></Document></kml>"
    )
    assert read_features(tmp_path / "areas.kml")["WARD"].tolist() == ["Hill & Dale"]


@pytest.mark.parametrize("suffix", [".gml", ".tab", ".mif"])
def test_gml_and_mapinfo_bare_and_zipped(tmp_path, suffix):
    (folder := tmp_path / "parts").mkdir()
    town().to_file(path := folder / f"town{suffix}")
    before = set(folder.iterdir())
    for given in (path, zipped(folder)):
        areas = read_areas(given, "ward")
        assert list(areas.index) == ["01", "02", "03", "04"]
        assert areas.to_crs(UTM).total_bounds == pytest.approx(town().total_bounds, abs=1)
    assert set(folder.iterdir()) == before
    assert set(source_files(path)) == before - {path.with_suffix(".xsd")}


def test_the_schema_that_gml_names_is_not_fetched(tmp_path, monkeypatch):
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    town().to_file(path := tmp_path / "town.gml")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/wfs?SERVICE=WFS&amp;VERSION=2.0.0"
        schema = f"{address}&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=ogr:town"
        text = path.read_text().replace("town.xsd", schema)
        path.write_text(text.replace("ogr:FeatureCollection", "wfs:FeatureCollection"))
        assert len(read_areas(path, "ward")) == 4
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
