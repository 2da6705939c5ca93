"""Layers of points are read in their own coordinate system."""

import json
import shutil

import geopandas as gpd
import pytest

from nyc_collisions.errors import InputError


def layer(crashes):
    points = gpd.points_from_xy(crashes["lon"], crashes["lat"], crs=4326).to_crs(25832)
    return gpd.GeoDataFrame(crashes[["date"]].assign(Straße=crashes["district"]), geometry=points)


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.fgb", "a.parquet", "a.zip"])
def test_formats(town, tmp_path, name):
    crashes, folder = town.crashes(), tmp_path / "made"
    points = layer(crashes)
    points.loc[0, "geometry"] = None if name != "a.fgb" else points.geometry[0].buffer(0.1)
    folder.mkdir()
    if name == "a.parquet":
        points.rename_geometry("Form").to_parquet(folder / name)
    else:
        points.to_file(folder / name.replace(".zip", ".shp"))
    if name == "a.zip":
        shutil.move(shutil.make_archive(tmp_path / "a", "zip", folder), folder)
    path = folder.rename(tmp_path / "final!") / name
    panel = town.count(path)
    assert town.agrees(panel, crashes[1:]) and panel.accounting["no_coordinates"] == 1
    assert (panel.roles["geometry"], panel.unused) == ("coordinates", ("Straße",))
    assert "in place of `crs=`" in " ".join(town.count(path, crs="EPSG:23032").notes)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_that_does_not_state_its_encoding(town, tmp_path, encoding):
    crashes = town.crashes()
    layer(crashes).to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    assert town.agrees(town.count(tmp_path / "a.dbf", locate="code", code_column="Straße"), crashes)
    (tmp_path / "a.dbf").unlink()
    with pytest.raises(InputError, match=r"lacks its \.dbf"):
        town.count(tmp_path / "a.shp")


def test_the_layer_of_points_is_chosen(town, tmp_path):
    crashes, path = town.crashes(), tmp_path / "town.gpkg"
    town.areas.shapes.to_file(path, layer="districts")
    layer(crashes).to_file(path, layer="crashes")
    assert town.agrees(town.count(path), crashes)
    layer(crashes[:50]).to_file(path, layer="fires")
    with pytest.raises(InputError, match="Choose one with `sheet=`"):
        town.count(path)
    assert town.agrees(town.count(path, sheet="fires"), crashes[:50])


def test_the_json_of_arcgis(town, tmp_path):
    crashes = town.crashes()
    features = [
        {"attributes": {"date": row.date}, "geometry": {"x": row.geometry.x, "y": row.geometry.y}}
        for row in layer(crashes).to_crs(3857).itertuples()
    ]
    answer = {"spatialReference": {"wkid": 102100}, "features": features}
    (tmp_path / "query.json").write_text(json.dumps(answer))
    assert town.agrees(town.count(tmp_path / "query.json"), crashes)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", "[" * 200_000, "nested too deeply"),
        ("a.json", '{"a":' * 200_000 + "1" + "}" * 200_000, "nested too deeply"),
        ("a.gpkg", "date,lon,lat", "cannot be read as a layer"),
    ],
    ids=range(3),
)
def test_files_that_hold_no_records(town, tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        town.count(tmp_path / name)
