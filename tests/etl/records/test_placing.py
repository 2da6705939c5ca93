"""Coordinates and codes are found by their contents, and what misses gets its right cause."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nyc_collisions.errors import InputError
from nyc_collisions.etl.records import share


def said(panel):
    return " ".join(panel.notes)


def test_unnamed_coordinates_among_other_numbers(town):
    crashes, rng = town.crashes(), np.random.default_rng(0)
    rows = crashes.drop(columns="district").rename(columns={"lat": "широта", "lon": "долгота"})
    rows = rows.assign(temp=rng.normal(11, 5, 120), speed=rng.normal(48, 9, 120), month=11, age=48)
    panel = town.count(rows.iloc[:, ::-1])
    assert town.agrees(panel, crashes) and panel.notes == ()
    assert panel.roles == {"date": "date", "долгота": "longitude", "широта": "latitude"}
    assert panel.unused == ("age", "month", "speed", "temp", "klokka")


def test_unnamed_projected_coordinates(town):
    crashes = town.crashes()
    points = town.areas.shapes.from_xy(crashes["lon"], crashes["lat"], crs=4326).to_crs(25832)
    rows = crashes[["date"]].assign(hoch=points.y.round(), rechts=points.x.round())
    assert town.agrees(town.count(rows, crs="EPSG:25832"), crashes)
    with pytest.raises(InputError, match=r"no coordinates that fall in the areas.*crs"):
        town.count(rows)


def angle(degrees, form, sides):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 2), 60)
    d, m = divmod(int(minutes), 60)
    return form.format(d=d, m=m, s=seconds, f=m + seconds / 60, h=sides[degrees < 0])


@pytest.mark.parametrize("corner", [(11.0, 48.0), (-70.8, -33.5), (-0.15, 51.5)])
@pytest.mark.parametrize(
    "form", ["{d}°{m:02}'{s:05.2f}\"{h}", "{h} {d} {f:.4f}", "{d}:{m}:{s:.2f}{h}"]
)
def test_degrees_and_minutes(town_at, corner, form):
    town = town_at(corner)
    crashes = town.crashes(30, 5)
    lat = [angle(value, form, "NS") for value in crashes["lat"]]
    lon = [angle(value, form, "EW") for value in crashes["lon"]]
    together = [f"{y}, {x}" for y, x in zip(lat, lon, strict=True)]
    for columns in ({"lat": lat, "lon": lon}, {"dónde": together}):
        panel = town.count(crashes[["date"]].assign(**columns))
        assert town.agrees(panel, crashes) and panel.notes == ()


@pytest.mark.parametrize(
    ("written", "says"),
    [
        (lambda c: {"lon": -c["lon"], "lat": c["lat"]}, "as degrees west"),
        (lambda c: {"a": -c["lat"], "b": -c["lon"]}, "as degrees west and as degrees south"),
        (lambda c: {"lon": c["lat"], "lat": c["lon"]}, "x and y swapped"),
        (lambda c: {"ort": c["lon"].astype(str) + " " + c["lat"].astype(str)}, "swapped"),
    ],
)
def test_coordinates_that_fit_only_when_mended(town_at, written, says):
    town = town_at((-70.8, -33.5))
    crashes = town.crashes()
    panel = town.count(crashes[["date"]].assign(**written(crashes)))
    assert town.agrees(panel, crashes) and says in said(panel)


def test_two_readings_that_differ_are_refused(town):
    crashes = town.crashes()
    rows = crashes[["date"]].assign(a=crashes["lon"], b=crashes["lat"], c=crashes["lon"] + 1e-5)
    assert town.agrees(town.count(rows), crashes)
    with pytest.raises(InputError, match=r"different results.*x_column"):
        town.count(rows.assign(c=crashes["lon"].to_numpy()[::-1]))


@pytest.mark.parametrize("corner", [(179.85, -16.9), (-180.15, -16.9)])
def test_points_across_180_degrees(town_at, corner):
    town = town_at(corner)
    crashes = town.crashes()
    for lon in ((crashes["lon"] + 180) % 360 - 180, crashes["lon"] % 360):
        assert town.agrees(town.count(crashes.assign(lon=lon).drop(columns="district")), crashes)


def test_a_point_on_a_border_goes_to_the_first_area_that_is_kept(town):
    on_borders = pd.DataFrame({"date": "2021-03-01", "lon": [11.1, 11.2], "lat": 48.05})
    assert town.count(on_borders).counts.sum().tolist() == [1, 1, 0]
    town.areas = replace(town.areas, names=town.areas.names[1:], dropped=town.areas.names[:1])
    assert town.count(on_borders).counts.sum().tolist() == [2, 0]


def test_causes_of_points_that_miss(town):
    crashes = town.crashes().drop(columns="district")
    region = pd.concat([crashes.assign(lat=crashes["lat"] + n) for n in (2, 1, 0)])
    for rows in (region, region.rename(columns={"lon": "öst", "lat": "norr"})):
        panel = town.count(rows)
        assert panel.accounting == {"counted": 120, "outside_areas": 240}
        assert "wider region" in said(panel) and "CRS" not in said(panel)
    with pytest.raises(InputError, match="surrounding region"):
        town.count(region[:240])
    some_swapped = pd.concat([crashes, crashes[:40].rename(columns={"lon": "lat", "lat": "lon"})])
    assert "swapped: correct those rows" in said(town.count(some_swapped))


def test_a_projection_is_suggested_but_not_assumed(town):
    crashes = town.crashes()
    points = town.areas.shapes.from_xy(crashes["lon"], crashes["lat"], crs=4326).to_crs(25832)
    town.areas.shapes.loc[:] = town.areas.shapes.to_crs(25832).to_numpy()
    town.areas.shapes.set_crs(25832, allow_override=True, inplace=True)
    with pytest.raises(InputError, match='give `crs="EPSG:25832"`'):
        town.count(crashes[["date"]].assign(x=points.x, y=points.y))


@pytest.mark.parametrize("locate", ["code", "coordinates"])
def test_names_in_a_column_of_any_name(town, locate):
    crashes = town.crashes()
    written = crashes["district"].replace({"Grünau": "GRUENAU", "Sankt-Jörg": "sankt jorg"})
    rows = crashes[["date"]].assign(name="Meyer", Stadtteil=written)
    panel = town.count(rows, locate=locate)
    assert town.agrees(panel, crashes) and panel.roles["Stadtteil"] == "area"
    assert ("placed by 'Stadtteil'" in said(panel)) == (locate == "coordinates")
    with pytest.raises(InputError, match="each could name the records' areas"):
        town.count(rows.assign(Wohnort=written.to_numpy()[::-1]), locate=locate)


def test_small_numbers_are_codes_only_if_nothing_else_fits(town_at):
    codes = {"01": "Altstadt", "02": "Grünau", "03": "Sankt-Jörg"}
    town = town_at(codes=codes)
    crashes = town.crashes()
    numbers = crashes["district"].map({name: int(code) for code, name in codes.items()})
    rows = crashes[["date"]].assign(kerület=numbers, autók=1, sérült=np.arange(120) % 3)
    assert town.agrees(town.count(rows, locate="code"), crashes)
    named = rows.assign(wijk=crashes["district"], súly=rows["sérült"] + 1)
    assert town.agrees(town.count(named, locate="code"), crashes)
    with pytest.raises(InputError, match="obvious column"):
        town.count(rows.drop(columns="kerület"), locate="code")
    with pytest.raises(InputError, match="each could name"):
        town.count(rows.assign(súly=rows["sérült"] + 1), locate="code")


def test_unknown_codes_and_empty_areas_are_always_named(town):
    crashes = town.crashes(600)
    rows = crashes[crashes["district"] != "Sankt-Jörg"].copy()
    rows.iloc[:3, -1] = ["Hafen", "St. Jörg", "St. Jörg"]
    message = said(town.count(rows, locate="code"))
    assert (
        f"3 of {len(rows)}, most often 'St. Jörg' (perhaps 'Sankt-Jörg') in 2, 'Hafen'" in message
    )
    assert "Nothing was counted in 'Sankt-Jörg' (perhaps 'St. Jörg')" in message


def test_the_share_that_codes_count(town, monkeypatch):
    crashes = town.crashes(3000, 61)
    chance = np.where(crashes["district"] == "Grünau", 0.2, 0.9)
    has_code = np.random.default_rng(1).random(3000) < chance
    rows = crashes.assign(district=crashes["district"].where(has_code), n=np.arange(3000) % 3)
    files = rows[:1001].drop(columns="lon"), rows[1001:2000], rows[2000:]
    wanted = crashes.assign(has_code=has_code)[1001:].loc[rows["n"] > 0]
    found = town.count(*files, locate="code", where=("n > 0",)).share_counted
    assert found.by_area.to_dict() == wanted.groupby("district")["has_code"].mean().to_dict()
    by_month = wanted.groupby(wanted["date"].str[:7])["has_code"].mean()
    assert list(found.by_month) == list(by_month) and list(found.by_month.index.month) == [3, 4]

    monkeypatch.setattr(share, "MOST_LOCATED", 700)
    thinned = town.count(*files, locate="code", where=("n > 0",)).share_counted
    assert thinned.located.to_numpy().sum() == 4 * (wanted.index % 4 == 0).sum()
    assert np.allclose(thinned.by_area, found.by_area, atol=0.1)
    assert town.count(rows, locate="code-then-coordinates").share_counted is None
    assert town.count(files[0], locate="code").share_counted is None
