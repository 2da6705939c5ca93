"""Habits of portals' exports that must not lose or misplace a record unnoticed."""

import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from nyc_collisions.errors import InputError
from nyc_collisions.etl.records.areas import Areas
from tests.etl.records.conftest import DISTRICTS


def said(panel):
    return " ".join(panel.notes)


def test_a_file_without_a_header_keeps_its_first_record(town, tmp_path):
    crashes = town.crashes()
    crashes.to_csv(tmp_path / "bare.csv", index=False, header=False)
    panel = town.count(tmp_path / "bare.csv")
    assert town.agrees(panel, crashes) and "no header" in said(panel)


@pytest.mark.parametrize("portal", ["ckan", "socrata"])
def test_records_inside_a_portals_answer(town, tmp_path, portal):
    crashes = town.crashes()
    fields = [{"fieldName": name} for name in crashes]
    answers = {
        "ckan": {"result": {"fields": fields, "records": crashes.to_dict("records")}},
        "socrata": {"meta": {"view": {"columns": fields}}, "data": crashes.to_numpy().tolist()},
    }
    (tmp_path / "rows.json").write_text(json.dumps(answers[portal]))
    assert town.agrees(town.count(tmp_path / "rows.json"), crashes)


def test_one_table_of_an_archive_can_be_chosen(town, tmp_path):
    crashes = town.crashes()
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("2021/crashes.csv", crashes.to_csv(index=False))
        archive.writestr("2021/people.csv", "role,sex\ndriver,f\n")
    with pytest.raises(InputError, match=r"people\.csv.*`sheet=`"):
        town.count(tmp_path / "all.zip")
    assert town.agrees(town.count(tmp_path / "all.zip", sheet="crashes.csv"), crashes)


def test_points_that_name_their_system(town):
    crashes = town.crashes()
    points = gpd.GeoSeries.from_xy(crashes["lon"], crashes["lat"], crs=4326).to_crs(25832)
    rows = crashes[["date"]].assign(geom="SRID=25832;" + points.to_wkt())
    assert town.agrees(town.count(rows), crashes)


def test_the_police_station_is_not_where_the_crash_was(town):
    crashes = town.crashes()
    rows = crashes.rename(columns={"lon": "ost", "lat": "nord"}).assign(wo=11.01, wn=48.01)
    assert town.agrees(town.count(rows), crashes)


def test_seconds_rounded_up_to_sixty(town):
    crashes = town.crashes()
    assert town.agrees(town.count(crashes.assign(lat="48度2分60秒")), crashes)


@pytest.mark.parametrize(("every", "is_said"), [(2, True), (10, False)])
def test_many_rows_without_coordinates_are_pointed_out(town, every, is_said):
    crashes = town.crashes()
    rows = crashes.assign(lon=crashes["lon"].mask(crashes.index % every == 0))
    assert ("place them by 'district'" in said(town.count(rows))) == is_said
    assert "no coordinates" not in said(town.count(rows, locate="code-then-coordinates"))


def test_people_without_coordinates_lose_no_crash(town):
    crashes = town.crashes().assign(collision_id=range(120))
    assert not town.count(pd.concat([crashes, crashes.assign(lon=np.nan)])).notes[1:]


def test_an_outline_takes_no_points_from_its_districts(town):
    crashes, shapes = town.crashes(), town.areas.shapes
    outline = gpd.GeoSeries([shapes.union_all()], ["Aachen"], crs=4326)
    town.areas = Areas(["Aachen", *DISTRICTS], shapes=pd.concat([outline, shapes]))
    assert town.agrees(town.count(crashes), crashes)


def test_a_geocoders_default_point_is_pointed_out(town):
    rows = town.crashes(300)
    assert "same one" not in said(town.count(rows))
    rows.loc[::5, ["lon", "lat"]] = 11.15, 48.05
    assert "20% of the points are the same one, x = 11.15," in said(town.count(rows))


def test_small_numbers_are_codes_only_under_a_fitting_name(town_at):
    town = town_at(codes=dict(zip("123", DISTRICTS, strict=True)))
    crashes, noise = town.crashes(), np.random.default_rng(5).integers(1, 4, 120)
    rows = crashes[["date"]].assign(Stadtbezirk=crashes["district"].map(DISTRICTS.index) + 1)
    assert town.agrees(town.count(rows.assign(weather=noise), locate="code"), crashes)
    assert town.agrees(town.count(rows.assign(zone=1), locate="code"), crashes)
    with pytest.raises(InputError, match="no obvious column"):
        town.count(rows[["date"]].assign(vehicles=noise), locate="code")


@pytest.mark.parametrize("form", ["Bezirk {}", "{} (Stadt)"])
def test_names_that_all_miss_get_their_likely_matches(town, form):
    crashes = town.crashes()
    rows = crashes[["date"]].assign(Ortsteil=crashes["district"].map(form.format))
    with pytest.raises(InputError, match="perhaps 'Altstadt'"):
        town.count(rows)
