"""Records with several columns that could date, place or identify them."""

import numpy as np
import pandas as pd
import pytest
import shapely

from nyc_collisions.errors import InputError


def said(panel, words):
    return any(words in note for note in panel.notes)


def later(crashes, days):
    return (pd.to_datetime(crashes["date"]) + pd.to_timedelta(crashes.index % days, "D")).astype(
        str
    )


@pytest.mark.parametrize(("name", "days"), [("crash_datetime", 2), ("incident_cleared", 9)])
def test_a_bare_date_stands_beside_another_zone_or_another_moment(town, name, days):
    crashes = town.crashes()
    panel = town.count(crashes.assign(**{name: later(crashes, days)}))
    assert town.agrees(panel, crashes)
    assert said(panel, f"{name!r} differs")


@pytest.mark.parametrize(
    ("own", "other"),
    [("Ulykkesdato", "startdato"), ("first_occurrence_date", "last_occurrence_date")],
)
def test_of_two_unusual_dates_the_events_is_taken(town, own, other):
    crashes = town.crashes()
    rows = crashes.assign(**{other: later(crashes, 9)}).rename(columns={"date": own})
    assert town.agrees(town.count(rows), crashes)


def test_a_time_of_day_on_a_spreadsheets_day_zero_dates_nothing(town):
    crashes = town.crashes()
    rows = crashes.assign(crash_time="1899-12-30 " + crashes["klokka"])
    assert town.agrees(town.count(rows.rename(columns={"date": "when"})), crashes)


def test_a_vehicles_year_dates_nothing(town):
    crashes = town.crashes()
    rows = crashes.assign(Year=2005 + crashes.index % 9, Month=3, Day=crashes["date"].str[8:])
    assert town.agrees(town.count(rows.rename(columns={"date": "CrashDt"})), crashes)


@pytest.mark.parametrize(
    "parts",
    [{"Year": "%Y", "Month": "%b", "Date": "%d"}, {"CrashYr": "%y", "Month": "%m", "Day": "%d"},
     {"when": "%m/%d/%Y 0930"}],
)  # fmt: skip
def test_dates_in_other_parts(town, parts):
    crashes = town.crashes()
    days = pd.to_datetime(crashes["date"]).dt
    rows = crashes[["lon", "lat"]].assign(**{n: days.strftime(f) for n, f in parts.items()})
    assert town.agrees(town.count(rows), crashes)


@pytest.mark.parametrize(("converted", "is_swapped"), [("%Y-%d-%m", True), ("%Y-%m-%d", False)])
def test_dates_that_a_spreadsheet_half_converted(town, converted, is_swapped):
    crashes = town.crashes(300, days=45)
    days = pd.to_datetime(crashes["date"]).dt
    written = days.strftime(converted).where(days.day <= 12, days.strftime("%d/%m/%Y"))
    panel = town.count(crashes.assign(date=written))
    assert town.agrees(panel, crashes)
    assert said(panel, "exchanged") == is_swapped


def test_many_rows_without_a_date_are_mentioned(town):
    crashes = town.crashes()
    panel = town.count(crashes.assign(date=crashes["date"].where(crashes.index % 4 > 0)))
    assert said(panel, "25% of the records have no date")


def test_rougher_points_named_for_the_event_are_only_mentioned(town):
    crashes = town.crashes()
    panel = town.count(crashes.assign(crash_lon=crashes["lon"] + 0.02, crash_lat=crashes["lat"]))
    assert town.agrees(panel, crashes)
    assert said(panel, "'crash_lon'")


def test_the_fuller_pair_of_coordinates_is_used(town):
    crashes = town.crashes()
    rows = crashes.assign(POINT_X=crashes["lon"], POINT_Y=crashes["lat"])
    rows.loc[rows.index % 3 > 0, ["lon", "lat"]] = np.nan
    assert town.agrees(town.count(rows), crashes)


def test_points_in_hexadecimal(town):
    crashes = town.crashes()
    points = shapely.set_srid(shapely.points(crashes[["lon", "lat"]]), 4326)
    rows = crashes[["date"]].assign(the_geom=shapely.to_wkb(points, hex=True, include_srid=True))
    assert town.agrees(town.count(rows), crashes)


def test_a_few_points_with_the_wrong_sign_are_mentioned(town):
    crashes = town.crashes()
    crashes.loc[:4, "lon"] *= -1
    assert said(town.count(crashes), "opposite sign")


def test_names_are_offered_where_no_point_fits(town):
    crashes = town.crashes().rename(columns={"lon": "x", "lat": "y"})
    crashes[["x", "y"]] *= 40_000
    with pytest.raises(InputError, match="To place them by 'district'"):
        town.count(crashes)


@pytest.mark.parametrize("form", ["07. {}", "{} (12)", "28079 {}"])
def test_names_with_their_codes(town, form):
    crashes = town.crashes()
    rows = crashes[["date"]].assign(Ortsteil=crashes["district"].map(form.format))
    assert town.agrees(panel := town.count(rows), crashes)
    assert not said(panel, "were all counted")
    rows.loc[0, "Ortsteil"] = "99 Altstadt"
    assert said(town.count(rows), "were all counted in 'Altstadt'")


def test_a_second_column_of_small_numbers_is_mentioned(town_at):
    town = town_at(codes={"1": "Altstadt", "2": "Grünau", "3": "Sankt-Jörg"})
    rows = town.crashes()[["date"]].assign(district=[1, 2, 3] * 40, ward=[3, 1, 2] * 40)
    assert said(town.count(rows, locate="code"), "'ward' fits too")


@pytest.mark.parametrize("files", [1, 2])
def test_a_junctions_number_is_no_id_of_yearly_records(town, files):
    junctions = town.crashes(40)[["lon", "lat"]].assign(node_id=range(500, 540))
    years = [pd.concat([junctions] * 3).assign(year=year) for year in (2020, 2021)]
    assert town.count(*(years if files > 1 else [pd.concat(years)])).accounting == {"counted": 240}


def test_an_id_may_start_again_in_yearly_records(town):
    years = [
        town.crashes(40, seed=year)[["lon", "lat"]].assign(id=range(40), year=year)
        for year in (2020, 2021)
    ]
    assert town.count(pd.concat(years * 3)).accounting["counted"] == 80


def test_a_few_rows_of_one_minute_and_point_are_mentioned(town):
    crashes = town.crashes(200)
    assert said(town.count(pd.concat([crashes, crashes[::12]])), "each row was counted as one")
