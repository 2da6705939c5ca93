"""One set of made-up records, saved as people save them, always gives the same panel."""

import gzip
import zipfile
from datetime import date

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from nyc_collisions.errors import InputError
from nyc_collisions.etl.records.areas import Areas
from nyc_collisions.etl.records.counting import build_panel
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.settings import PolicyChange
from nyc_collisions.support import limits

NAMES, ZIPS = ["East", "West"], {"01201": "West", "11201": "East", "11691": "Isle"}
BOXES = [shapely.box(x, 40.5, x + 0.1, 40.6) for x in (-73.9, -74.0, -73.5)]
SHAPES = gpd.GeoSeries(BOXES, [*NAMES, "Isle"], crs=4326)
AREAS = Areas(NAMES, ["Isle"], ZIPS, SHAPES)

RNG = np.random.default_rng(0)
EAST = RNG.random(600) < 0.6
WHEN = pd.Series(pd.Timestamp("2022-01-05") + pd.to_timedelta(RNG.integers(30 * 24, size=600), "h"))
CLEAN = pd.DataFrame(
    {
        "crash_date": WHEN.dt.strftime("%Y-%m-%d"),
        "zip_code": np.where(EAST, "11201", "01201"),
        "latitude": 40.55,
        "longitude": np.where(EAST, -73.85, -73.95),
        "injured": RNG.poisson(0.5, 600),
        "street": "Calle Ñandú, 5",
        "collision_id": np.arange(600) + 4_000_000,
    }
)
EXPECTED = pd.crosstab(WHEN.dt.normalize(), np.where(EAST, "East", "West"))


@pytest.fixture
def count(tmp_path):
    """The panel of tables or of bytes, each saved as a file of its own."""

    def run(*contents, **settings):
        paths = [tmp_path / f"records{number}.csv" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else as_csv(content))
        return build_panel(paths, RecordSettings(**settings), AREAS)

    return run


def as_csv(table, encoding="utf-8", **options):
    return table.to_csv(index=False, **options).encode(encoding)


def assert_clean(panel):
    assert panel.accounting == {"counted": 600}
    assert list(panel.counts.index) == list(EXPECTED.index)
    assert np.array_equal(panel.counts, EXPECTED)


@pytest.mark.parametrize("locate", ["code", "coordinates"])
@pytest.mark.parametrize(
    "content",
    [
        pytest.param(as_csv(CLEAN, "utf-8-sig"), id="byte-order mark"),
        pytest.param(as_csv(CLEAN, "utf-16", sep="\t", lineterminator="\r\n"), id="UTF-16 TSV"),
        pytest.param(as_csv(CLEAN, "latin-1", sep=";", decimal=","), id="European"),
        pytest.param(
            as_csv(CLEAN.rename(columns=lambda c: c.upper().replace("_", " "))), id="export"
        ),
        pytest.param(b"Crashes\n\nPrinted today,,\n" + as_csv(CLEAN) + b",,,,,,\n\n", id="title"),
        pytest.param(gzip.compress(as_csv(CLEAN)), id="gzip"),
        pytest.param(CLEAN.astype(str).to_json(orient="records").encode(), id="JSON"),
        pytest.param(CLEAN.assign(crash_date=WHEN).to_parquet(), id="Parquet"),
    ],
)
def test_forms_of_file(count, content, locate):
    assert_clean(count(content, locate=locate))


def test_workbooks_archives_and_several_files(count, tmp_path):
    typed = CLEAN.assign(crash_date=WHEN, zip_code=CLEAN["zip_code"].astype(int))
    typed[:200].to_excel(tmp_path / "book.xlsx", index=False, startrow=2)
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.writestr("export/a.csv", as_csv(CLEAN[200:400]))
        archive.writestr("export/b.csv", as_csv(CLEAN.iloc[400:, ::-1]))
    assert_clean(count(*((tmp_path / name).read_bytes() for name in ("book.xlsx", "both.zip"))))


@pytest.mark.parametrize("form", ["{}.0", "{}-1234", "  {} ", "'{}"])
def test_forms_of_zip(count, form):
    assert_clean(count(CLEAN.assign(zip_code=CLEAN["zip_code"].map(form.format))))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y-%m-%d %H:%M:%S-05:00",
        "%m/%d/%Y",
        "%m/%d/%y %I:%M %p",
        "%d/%m/%Y %H:%M",
        "%d.%m.%Y",
        "%d-%b-%y",
        "%A, %B %d, %Y",
        "%Y%m%d",
    ],
)
def test_forms_of_date(count, form):
    assert_clean(count(CLEAN.assign(crash_date=WHEN.dt.strftime(form))))


def test_serial_and_split_dates(count):
    serials = (WHEN - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    assert_clean(count(CLEAN.assign(crash_date=serials)))
    parts = {"Year": WHEN.dt.year, "Month": WHEN.dt.month, "Day": WHEN.dt.day}
    assert_clean(count(CLEAN.drop(columns="crash_date").assign(**parts)))


def test_times_in_utc_move_to_the_local_day_on_request(count):
    in_utc = CLEAN.assign(crash_date=(WHEN + pd.Timedelta(hours=5)).dt.strftime("%Y-%m-%dT%H:%MZ"))
    assert_clean(count(in_utc, timezone="America/New_York"))
    assert "`timezone=`" in " ".join(count(in_utc).notes)


def test_an_ambiguous_order_of_day_and_month_names_the_flag(count):
    early = CLEAN.assign(crash_date=WHEN.dt.strftime("%d/%m/%Y"))[WHEN < "2022-01-12"]
    with pytest.raises(InputError, match=r"ambiguous.*`date_order="):
        count(early)
    assert np.array_equal(count(early, date_order="day-first").counts, EXPECTED[:7])


def test_files_share_the_order_that_one_of_them_shows(count):
    dated = CLEAN.assign(crash_date=WHEN.dt.strftime("%d/%m/%Y"))
    early = WHEN < "2022-01-12"
    assert_clean(count(dated[early], dated[~early]))


def test_dates_in_both_orders_are_refused(count):
    dates = WHEN.dt.strftime("%d/%m/%Y").where(EAST, WHEN.dt.strftime("%m/%d/%Y"))
    with pytest.raises(InputError, match="mixes day-first"):
        count(CLEAN.assign(crash_date=dates))


@pytest.mark.parametrize("form", ["({latitude}, {longitude})", "POINT ({longitude} {latitude})"])
def test_points_in_one_column(count, form):
    points = [form.format(**row) for row in CLEAN.to_dict("records")]
    assert_clean(count(CLEAN[["crash_date"]].assign(location=points), locate="coordinates"))


def test_projected_and_swapped_coordinates(count):
    feet = gpd.points_from_xy(CLEAN["longitude"], CLEAN["latitude"], crs=4326).to_crs(2263)
    projected = CLEAN[["crash_date"]].assign(x=feet.x, y=feet.y)
    assert_clean(count(projected, locate="coordinates", crs="EPSG:2263"))
    with pytest.raises(InputError, match="the CRS or the x/y order"):
        count(projected, locate="coordinates")
    with pytest.raises(InputError, match="x and y swapped"):
        count(CLEAN, locate="coordinates", x_column="latitude", y_column="longitude")


ODD_ROWS = b"""2022-01-10,,40.55,-73.9,0,on the border,1
2022-01-10,,0,0,0,null island,2
2022-01-10,,40.55,-201,0,impossible,3
2022-01-10,99999,41,-73.85,0,elsewhere,4
2022-01-10,11691,40.55,-73.45,0,on the island,5
2022-01-10,11201,40.55,-73.85,0,again,4000000
,11201,40.55,-73.85,0,undated,6
2202-01-10,11201,40.55,-73.85,0,mistyped,7
"""


@pytest.mark.parametrize(
    ("locate", "fates"),
    [
        ("code", {"counted": 600, "no_code": 3, "unknown_code": 1}),
        ("coordinates", {"counted": 601, "no_coordinates": 2, "outside_areas": 1}),
        ("code-then-coordinates", {"counted": 601, "no_location": 2, "outside_areas": 1}),
    ],
)
def test_every_row_is_accounted_for(count, locate, fates):
    panel = count(as_csv(CLEAN) + ODD_ROWS, locate=locate)
    common = {"dropped_area": 1, "duplicate_id": 1, "no_date": 1, "stray_date": 1}
    assert panel.accounting == fates | common
    assert panel.counts.shape == (30, 2)
    assert "2202-01-10" in " ".join(panel.notes)


@given(st.integers(0, 20), st.integers(7, 60), st.booleans())
def test_any_window_and_filter_agree_with_pandas(tmp_path_factory, skip, length, injured):
    path = tmp_path_factory.mktemp("records") / "records.csv"
    path.write_bytes(as_csv(CLEAN))
    days = pd.date_range("2022-01-01", periods=skip + length)[skip:]
    settings = RecordSettings(
        start=days[0].date(), end=days[-1].date(), where=("injured > 0",) * injured
    )
    panel = build_panel([path], settings, AREAS)
    wanted = WHEN.dt.normalize().isin(days) & (CLEAN["injured"] >= injured)
    assert panel.counts.to_numpy().sum() == panel.accounting["counted"] == wanted.sum()
    assert sum(panel.accounting.values()) == 600
    assert list(panel.counts.index) == list(days.intersection(EXPECTED.index))


def test_sums_and_whole_weeks(count):
    panel = count(CLEAN, period="week", sum_column="injured")
    inside = (WHEN >= "2022-01-10") & (WHEN < "2022-01-31")
    assert list(panel.counts.index.day) == [10, 17, 24]
    assert panel.counts.to_numpy().sum() == CLEAN["injured"][inside].sum()
    assert panel.accounting["partial_period"] == (~inside).sum()
    with pytest.raises(InputError, match="no whole month"):
        count(CLEAN, period="month")


def test_empty_days_and_changes_of_policy_are_named(count):
    change = PolicyChange(date(2022, 1, 20), "the form changed")
    panel = count(CLEAN[CLEAN["crash_date"] != "2022-01-15"], policy_changes=(change,))
    assert "Empty days" in panel.notes[0] and "2022-01-15" in panel.notes[0]
    assert "the form changed" in panel.notes[1]
    assert panel.scattered is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"crash_date,zip_code\n", "no records"),
        (b"<!DOCTYPE html><html></html>", "web page"),
        (gzip.compress(as_csv(CLEAN))[:-40], "cut short"),
        (as_csv(CLEAN.drop(columns="zip_code")), "Its columns are 'crash_date'"),
        (as_csv(CLEAN.assign(crash_date="soon")), "does not hold dates"),
        (as_csv(CLEAN[:9]) + b"2022-01-10,11201,40.55,-73.85,0,a,b,8\n", "line 11"),
    ],
    ids=range(7),
)
def test_unusable_files_are_named_with_the_cause(count, content, message):
    with pytest.raises(InputError, match=rf"records0\.csv.*{message}"):
        count(content)


def test_limits(count, monkeypatch):
    monkeypatch.setattr(limits, "HARMLESS_BYTES", 1000)
    with pytest.raises(InputError, match="expands from"):
        count(gzip.compress(b"date,zip\n" + b"2022-01-01,11201\n" * 200_000))
    monkeypatch.setattr(limits, "MAX_PANEL_CELLS", 59)
    with pytest.raises(InputError, match="30 periods by 2 areas is too large"):
        count(CLEAN)


def test_a_bare_date_does_not_displace_one_that_is_named_for_the_event(town):
    crashes = town.crashes()
    assert town.agrees(town.count(crashes.assign(CRASH_DT=crashes["date"])), crashes)
    with pytest.raises(InputError, match="different dates in the columns 'date', 'CRASH_DT'"):
        town.count(crashes.assign(CRASH_DT=crashes["date"].str.replace("-03-", "-01-")))


@pytest.mark.parametrize("place", [["lon", "lat"], ["district"]])
def test_nor_does_a_bare_place(town, place):
    crashes = town.crashes()[["date", *place]]
    named = crashes[place].add_prefix("crash_")
    assert town.count(crashes.join(named)).accounting == {"counted": len(crashes)}
    with pytest.raises(InputError, match=f"'crash_{place[0]}'"):
        town.count(crashes.join(named[::-1].reset_index(drop=True)))


@pytest.mark.parametrize(
    ("name", "is_tally"),
    [("Count_Crash", True), ("AnzahlFall", True), ("No of accidents", True), ("crash_no", False)],
)
def test_rows_that_may_be_counts_are_pointed_out(town, name, is_tally):
    notes = town.count(town.crashes().assign(**{name: range(120)})).notes
    assert any("holds counts" in note for note in notes) == is_tally


@pytest.mark.parametrize("form", ["{}", "/Date({})/"])
def test_milliseconds_of_the_last_century(town, form):
    crashes = town.crashes()
    crashes["date"] = crashes["date"].str.replace("2021", "1999")
    stamps = crashes["date"].astype("datetime64[ms]").astype("int64").map(form.format)
    assert town.agrees(town.count(crashes.assign(date=stamps)), crashes)


def test_a_workbook_with_a_sheet_for_each_year(town, tmp_path):
    crashes = town.crashes()
    crashes["date"] = (pd.to_datetime(crashes["date"]) - pd.Timedelta(days=75)).astype(str)
    with pd.ExcelWriter(path := tmp_path / "years.xlsx") as book:
        pd.DataFrame({"about": ["crashes"]}).to_excel(book, sheet_name="Notes")
        for year, rows in crashes.groupby(crashes["date"].str[:4]):
            rows.to_excel(book, sheet_name=f"Crashes {year}", index=False)
    assert town.agrees(town.count(path), crashes)


def test_a_dbase_table_alone(town, tmp_path):
    crashes = town.crashes()
    pyogrio.write_dataframe(crashes[["date", "district"]], path := tmp_path / "crashes.dbf")
    assert town.agrees(town.count(path), crashes)


def test_an_outbreak_does_not_make_quiet_days_suspect(town):
    crashes = pd.concat([town.crashes(50, days=30), town.crashes(1500, days=2)])
    assert not any("Empty days" in note for note in town.count(crashes).notes)
