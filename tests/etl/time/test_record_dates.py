"""The dates of records: where they are, how they are written, and which time they cover."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from nyc_collisions.errors import InputError
from nyc_collisions.etl.records.areas import Areas
from nyc_collisions.etl.records.counting import build_panel
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables.dates import readings

AREAS = Areas(["Town"], [], {"1": "Town"}, None)
HOURS = pd.Series(pd.date_range("2021-02-27 22:10", periods=200, freq="5h"))
DAYS = pd.Series(pd.date_range("2021-01-01", "2021-12-31"))
YEAR = {"start": date(2021, 1, 1), "end": date(2021, 12, 31)}


@pytest.fixture
def count(tmp_path):
    """The panel of files of records, each given by its dates or by its columns."""

    def run(*files, **settings):
        paths = [tmp_path / f"records{number}.csv" for number in range(len(files))]
        for path, columns in zip(paths, files, strict=True):
            table = pd.DataFrame(columns if isinstance(columns, dict) else {"date": list(columns)})
            table.assign(zip=1).to_csv(path, index=False)
        return build_panel(paths, RecordSettings(id_column="", **settings), AREAS)

    return run


def assert_on_days(panel, stamps):
    found = panel.counts["Town"]
    assert found[found > 0].to_dict() == stamps.dt.normalize().value_counts().to_dict()


def said(panel):
    return " ".join(panel.notes)


@pytest.mark.parametrize(
    "text",
    [
        "13 mars 2021",
        "sábado, 13 de marzo de 2021",
        "Sa., 13. März 2021",
        "13 marca 2021 r.",
        "13 марта 2021 г.",
        "2021년 3월 13일",
        "2021031308",
    ],
)
def test_dates_in_other_languages(text):
    assert list(readings(text).values()) == [date(2021, 3, 13)]


@pytest.mark.parametrize(
    "form",
    [
        "%d.%m.%y",
        "%d.%m.%Y,%H:%M",
        "%d.%m.%Y %H.%M",
        "%d.%m.%y %H.%M.%S",
        "%d/%m/%Y %I %p",
        "%d%b%Y:%H:%M:%S",
        "%d.%m.%Y klo %H.%M",
    ],
)
def test_times_are_taken_off_and_dates_left_on(count, form):
    assert_on_days(count(HOURS.dt.strftime(form)), HOURS)


@pytest.mark.parametrize(
    ("zone", "form"),
    [
        ("UTC", "%Y/%m/%d %H:%M:%S+00"),
        ("UTC", "%m/%d/%Y %I:%M:%S %p +0000"),
        ("UTC", "%a, %d %b %Y %H:%M:%S GMT"),
        ("Asia/Kolkata", "%d.%m.%Y %H:%M %z"),
        ("America/Los_Angeles", "%Y-%m-%dT%H:%M:%S.000%z"),
    ],
)
def test_any_stamp_with_an_offset_moves_to_the_local_day(count, zone, form):
    instants = HOURS.dt.tz_localize("UTC")
    panel = count(instants.dt.tz_convert(zone).dt.strftime(form), timezone="America/New_York")
    assert_on_days(panel, instants.dt.tz_convert("America/New_York").dt.tz_localize(None))


def test_unix_times_move_too(count):
    milliseconds = (HOURS - pd.Timestamp("1970")) // pd.Timedelta(milliseconds=1)
    assert_on_days(count(milliseconds, timezone="Asia/Tokyo"), HOURS + pd.Timedelta(hours=9))


def test_midnight_utc_is_a_date_and_a_z_is_not_taken_for_a_fact(count):
    midnights = DAYS.dt.strftime("%Y-%m-%dT00:00:00.000Z")
    panel = count(midnights, timezone="America/Los_Angeles")
    assert_on_days(panel, DAYS)
    assert "midnight" in said(panel) and count(midnights).notes == ()
    assert "a day early" in said(count(DAYS.dt.strftime("%Y-%m-%dT23:00:00Z")))
    assert "really local times" in said(count(HOURS.dt.strftime("%Y-%m-%dT%H:%MZ")))


def test_mixed_orders_of_day_and_month_are_refused(count):
    mixed = [*DAYS[:40].dt.strftime("%d/%m/%Y"), "02/13/2021"]
    with pytest.raises(InputError, match="mixes day-first"):
        count(mixed)
    assert count(mixed, date_order="day-first").accounting == {"counted": 40, "no_date": 1}
    with pytest.raises(InputError, match="cannot be month-first"):
        count(mixed[:-1], date_order="month-first")


def test_a_file_borrows_the_order_that_another_shows(count):
    written = DAYS[:40].dt.strftime("%d/%m/%Y")
    assert_on_days(count(written[:31], written[31:]), DAYS[:40])


def test_two_digit_years_are_not_put_in_the_far_future(count):
    panel = count(["12/30/66", "12/31/66"])
    assert panel.counts.index[0] == pd.Timestamp("1966-12-30") and "last century" in said(panel)


@pytest.mark.parametrize(
    "columns",
    [
        {"nr": range(365), "wann": DAYS},
        {"datum": "WGS84", "kiedy": DAYS.dt.strftime("%d.%m.%Y")},
        {"updated": DAYS[::-1].to_numpy(), "occurred": DAYS},
        {"year": 2021, "month": DAYS.dt.month, "siku": DAYS},
        {"siku": DAYS.dt.day, "mwezi": DAYS.dt.month, "mwaka": 2021},
        {"Date Rptd": DAYS[::-1].to_numpy(), "DATE OCC": DAYS},
        {"Timestamp": DAYS + pd.Timedelta(days=1), "Timestamp (US/Central)": DAYS},
        {"a": 2021, "b": DAYS.dt.month, "c": DAYS.dt.day},
        {"OCC": (DAYS - pd.Timestamp("1970")) // pd.Timedelta(milliseconds=1)},
        {"quando": DAYS.dt.strftime("%Y%m%d0408")},
        {"UJAHR": 2021, "UMONAT": DAYS.dt.month, "UWOCHENTAG": 3, "UTAG": DAYS.dt.day},
    ],
    ids=range(11),
)
def test_the_date_is_found_by_its_contents(count, columns):
    assert_on_days(count(columns), DAYS)


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("zwei", DAYS + pd.to_timedelta(DAYS.index % 3, "D")),
        ("zwei", DAYS[DAYS.index // 30].to_numpy() - np.timedelta64(9000, "D")),
        ("date", "2024-01-05"),
    ],
    ids=["later", "decades earlier", "constant"],
)
def test_two_different_dates_need_a_choice(count, name, other):
    columns = {"eins": DAYS, name: other}
    with pytest.raises(InputError, match=r"different dates.*'eins'.*`date_column=`"):
        count(columns)
    assert_on_days(count(columns, date_column="eins"), DAYS)


@pytest.mark.parametrize(
    ("settings", "periods"), [({}, 12), ({"period": "month"} | YEAR, 12), ({"period": "year"}, 1)]
)
def test_records_dated_by_month_keep_every_month(count, settings, periods):
    panel = count(
        {"year": 2021, "month": DAYS.dt.month, "Wochentag": 1 + DAYS.index % 7}, **settings
    )
    assert (len(panel.counts), panel.accounting) == (periods, {"counted": 365})


def test_a_serial_number_is_no_day_and_a_financial_year_no_date(count):
    months = {"ref": range(1, 31), "year": 2021, "month": 1 + np.arange(30) // 3}
    assert len(count(months).counts) == 10
    years = {"fy": ["2009/10", "2010/11", "2010/11"], "year": [2010, 2010, 2011]}
    assert count(years).counts["Town"].tolist() == [2, 1]


@pytest.mark.parametrize(("name", "most"), [("Tempo", 28), ("Tempo", 31), ("day", 7)])
def test_a_column_that_does_not_follow_the_calendar_is_no_day(count, name, most):
    panel = count({"year": 2021, "month": DAYS.dt.month, name: 1 + DAYS.index % most})
    assert (len(panel.counts), panel.accounting) == (12, {"counted": 365})


def test_sparse_records_keep_their_first_and_last_periods(count):
    sparse = DAYS[9:-9:11]
    assert len(count(sparse, period="month").counts) == 12
    assert len(count(sparse, **YEAR).counts) == 365
    assert len(count(sparse).counts) == 11 * (len(sparse) - 1) + 1


def test_a_silence_too_long_for_the_rate_is_not_taken_for_zeros(count):
    for dates in (DAYS[:-1].repeat(3), DAYS[:200:11]):
        panel = count(dates, **YEAR)
        assert panel.counts.index[-1] == dates.iloc[-1] and "unknown, not zero" in said(panel)
    assert len(count(DAYS[:-10].repeat(3), period="month").counts) == 11


def test_a_sparse_file_with_repeated_rows_is_no_sample(count):
    panel = count(DAYS[::9].repeat(4))
    assert (panel.scattered, panel.notes) == (None, ())
    assert "scattered sample" in count(DAYS[::9].repeat(30)).scattered


@pytest.mark.parametrize(("step", "tail"), [(12, 40), (70, 28)])
def test_a_first_page_whose_density_collapses_is_a_sample(count, step, tail):
    dense = pd.date_range(end="2020-12-31", periods=(1000 - tail) // 2).repeat(2)
    dates = dense.append(pd.date_range("2021-01-01", periods=tail, freq=f"{step}D"))
    assert "exactly 1,000 rows" in count(dates).scattered
    other = count(dates[2:])
    assert other.scattered is None and "incomplete" in said(other)


def test_a_fall_like_a_lockdown_is_no_collapse(count):
    rng = np.random.default_rng(0)
    panel = count(DAYS.repeat(rng.poisson(np.where(DAYS.index < 250, 20, 5))))
    assert panel.scattered is None and "incomplete" not in said(panel)


def test_a_long_hole_is_refused_until_it_is_marked(count):
    dates = DAYS[~DAYS.dt.month.isin([5, 6, 7])].repeat(3)
    assert '`unknown="2021-05-01..2021-07-31"`' in count(dates).scattered
    marked = count(dates, unknown="2021-05-01..2021-07-31")
    assert (marked.scattered, marked.notes) == (None, ())


@pytest.mark.parametrize(("period", "message"), [("decade", "one of"), ("999 years", "too large")])
def test_periods_that_are_refused(period, message):
    with pytest.raises(InputError, match=message):
        RecordSettings(period=period)
