"""The time of a table of counts is read as it is, and never invented."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nyc_collisions.errors import InputError
from nyc_collisions.etl.counts.files import panel_from_counts, write_counts
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.ptngarch.time_index import frequency_of, period_bounds
from tests.etl.counts.made_up import assert_holds, counts_on, dated, long_form, said

SPACINGS = ["D", "3D", "7D", "W-SUN", "14D", "2W-SAT", "28D", "MS", "ME", "2MS", "QS", "QE-NOV"]
SPACINGS += ["6ME", "YS", "YE", "YS-APR", "5YS"]


def first_days(counts):
    return period_bounds(counts.index, frequency_of(counts.index))[0]


@pytest.mark.parametrize("freq", SPACINGS)
def test_any_even_spacing_is_kept_in_a_long_table(read, freq):
    counts = dated("1980-01-07", 9, freq)
    assert_holds(read(long_form(counts)[::-1]), counts)


@given(st.sampled_from([*SPACINGS, "W-FRI"]), st.integers(0, 400), st.integers(0, 11))
def test_what_is_written_is_read_back_with_its_meaning(tmp_path_factory, freq, shift, blank):
    counts = dated(pd.Timestamp("1990-01-01") + pd.Timedelta(days=shift), 4, freq).astype(float)
    counts.iloc[divmod(blank, 3)] = np.nan
    path = tmp_path_factory.mktemp("counts") / "counts.csv"
    write_counts(counts, path)
    panel = panel_from_counts(path, RecordSettings())
    assert_holds(panel, counts)
    assert list(first_days(panel.counts)) == list(first_days(counts))
    assert ".0" not in path.read_text() and "nan" not in path.read_text()


@pytest.mark.parametrize(
    ("freq", "form"),
    [
        ("QS", "{y}Q{q}"),
        ("QS", "Q{q} {y}"),
        ("QS", "{q}T{y}"),
        ("QS", "{q}. Quartal {y}"),
        ("QS", "Q{q}-{short}"),
        ("QS", "{y}-{roman}"),
        ("QS", "{y}KW{q:02}"),
        ("QS", "{month}-Dec {y}"),
        ("6MS", "{y}-H{half}"),
        ("MS", "{y}{m:02}"),
        ("MS", "{y}M{m:02}"),
        ("MS", "{y}MM{m:02}"),
        ("MS", "{m:02}/{y}"),
        ("MS", "{m:02}.{y}"),
        ("MS", "01/{m:02}/{y}"),
        ("MS", "{month}-{short}"),
        ("MS", "{y}年{m}月"),
        ("YS", "{y}"),
        ("YS", "FY{y}"),
        ("5YS", "{y}"),
        ("YS", "{y}/{next}"),
        ("W-MON", "{iso_year}-W{week:02}"),
        ("W-MON", "KW {week}/{iso_year}"),
        ("W-MON", "{iso_year}-{week:02}"),
        ("W-MON", "{iso_year}{week:02}"),
    ],
)
def test_labels_of_periods_under_an_unknown_name(read, freq, form):
    counts = dated("2009-10-01", 18, freq)
    table = long_form(counts) if len(form) % 2 else counts.reset_index()
    table["date"] = [
        form.format(
            y=d.year, short=f"{d:%y}", next=f"{(d.year + 1) % 100:02}", m=d.month, q=d.quarter,
            month=d.month_name()[:3], roman=["I", "II", "III", "IV"][d.quarter - 1],
            half=1 + d.month // 7, iso_year=d.isocalendar().year, week=d.isocalendar().week,
        )
        for d in table["date"]
    ]  # fmt: skip
    if freq == "6MS":
        counts.index -= pd.DateOffset(months=3)
    assert_holds(read(table.rename(columns={"date": "koska"})[::-1]), counts)


@pytest.mark.parametrize(
    ("names", "freq", "part"),
    [
        (("year", "week"), "W-MON", lambda d: d.isocalendar().week),
        (("Jahr", "KW"), "W-MON", lambda d: d.isocalendar().week),
        (("mwaka", "wiki"), "W-MON", lambda d: d.isocalendar().week),
        (("mwaka", "mwezi"), "MS", lambda d: d.month),
        (("año", "mes"), "MS", lambda d: d.month_name()),
        (("year", "quarter"), "QS", lambda d: d.quarter),
        (("mwaka", "robo"), "QS", lambda d: f"Q{d.quarter}"),
    ],
)
def test_a_year_and_its_part_in_two_columns(read, names, freq, part):
    counts = dated("2019-12-30", 60, freq)
    table = long_form(counts)
    days = table.pop("date")
    table.insert(0, names[1], days.map(part))
    table.insert(0, names[0], days.dt.isocalendar().year if freq == "W-MON" else days.dt.year)
    panel = read(table)
    assert_holds(panel, counts)
    assert list(panel.roles) == [*names, "area", "count"]


def test_ranges_of_days_are_read_by_their_start(read):
    weeks = counts_on(pd.period_range("2022-01-02", periods=5, freq="W-SAT", name="week"))
    assert list(first_days(read(weeks.to_csv()).counts)) == list(weeks.index.start_time)


def test_a_year_among_its_quarters_is_their_total(read):
    panel = read("when,A,B\n2020Q3,5,6\n2020Q4,5,6\n2020,10,12\n2021Q1,1,1\n")
    assert panel.counts["A"].tolist() == [5, 5, 1] and "'2020'" in said(panel)


def test_rows_without_a_time_are_taken_in_order_and_that_is_said(read):
    panel = read("A,B\n5,1\n2,7\n9,3\n")
    assert panel.counts["A"].tolist() == [5, 2, 9] and "no column of time" in said(panel)


def test_week_53_that_only_the_epidemiological_year_has(read):
    panel = read("year,week,A,B\n2014,52,1,2\n2014,53,3,4\n2015,1,5,6\n")
    assert list(first_days(panel.counts).astype(str)) == ["2014-12-21", "2014-12-28", "2015-01-04"]


@pytest.mark.parametrize("name", ["period", "paso", "week"])
def test_step_numbers_are_put_in_order(read, name):
    counts = counts_on(pd.RangeIndex(1, 11, name=name))
    assert_holds(read(counts.reset_index()[::-1]), counts)
    assert_holds(read(long_form(counts).sample(frac=1, random_state=0)), counts)
    labelled = counts.reset_index().assign(**{name: [f"P{n}" for n in counts.index]})
    assert_holds(read(labelled[::-1]), counts)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("season,A,B\nSpring,1,2\nSummer,3,4\nAutumn,5,6\n", "read as time"),
        ("season,area,count\nSpring,A,2\nSpring,B,3\nSummer,A,4\nSummer,B,4\n", "read as time"),
        ("week,A,B\n50,1,2\n51,1,2\n52,1,2\n1,1,2\n2,1,2\n", "start again at 1"),
        (
            "date,A\n2022-01-03,1\n2022-01-10,1\n2022-01-18,1\n2022-01-24,1\n2022-01-31,1\n",
            "uneven",
        ),
        (
            "date,A\n2022-01-01,1\n2022-01-15,1\n2022-02-01,1\n2022-02-15,1\n2022-03-01,1\n",
            "uneven",
        ),
        ("date,A\n2022-01-01,1\nsoon,1\n2022-01-03,1\n", "'soon', in row 2"),
        (
            "date,area,n\n1000-01-01,A,1\n1000-01-02,B,1\n9999-12-30,A,1\n9999-12-31,B,1\n",
            "too large",
        ),
        ("period,A\n1,1\n2,1\n9000,1\n", "too large"),
        ("date,A\n13/01/2022,1\n01/14/2022,1\n15/01/2022,1\n", "mixes day-first"),
    ],
    ids=range(9),
)
def test_time_that_cannot_be_trusted_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "label", "settings", "start", "says"),
    [
        ("date", "2022-01-03", {}, "2022-01-03", ""),
        ("date", "2022-01-09", {}, "2022-01-03", '`date_labels="start"`'),
        ("date", "2022-01-05", {}, "2022-01-05", '`date_labels="end"`'),
        ("date", "2022-01-09", {"date_labels": "start"}, "2022-01-09", ""),
        ("Week commencing", "2022-01-09", {}, "2022-01-09", ""),
        ("WeekEnding", "2022-01-07", {}, "2022-01-01", ""),
        ("fin de semana", "2022-01-10", {}, "2022-01-04", ""),
    ],
)
def test_which_day_of_its_week_a_date_is(read, name, label, settings, start, says):
    panel = read(dated(label, 5, "7D").rename_axis(name).reset_index(), **settings)
    assert (panel.counts.index[0], first_days(panel.counts)[0]) == tuple(
        map(pd.Timestamp, (label, start))
    )
    assert says in said(panel) and bool(says) == bool(panel.notes)


def test_a_date_within_its_month_stands_for_the_month(read):
    counts = dated("2021-01-01", 6, "MS")
    panel = read(counts.shift(14, "D").reset_index())
    assert_holds(panel, counts)
    assert "2021-01-15 stands as 2021-01-01" in said(panel)


@pytest.mark.parametrize(
    ("freq", "period", "rule", "rows"),
    [
        ("D", "quarter", "QS", slice(1, -1)),
        ("D", "fortnight", "14D", slice(None)),
        ("D", "10 days", "10D", slice(None)),
        ("W-MON", "4 weeks", "28D", slice(0, -1)),
        ("MS", "year", "YS", slice(1, -1)),
        ("ME", "quarter", "QE", slice(1, None)),
    ],
)
def test_adding_up_keeps_whole_periods_and_unknown_ones_unknown(read, freq, period, rule, rows):
    counts = dated("2001-02-05", 350, freq).astype(float)
    counts.iloc[100, 1] = np.nan
    expected = counts.resample(rule).sum().mask(counts.isna().resample(rule).sum() > 0)
    panel = read(counts.reset_index(), period=period)
    assert_holds(panel, expected[rows])
    assert ("Partial" in said(panel)) == (rows != slice(None))


def test_weeks_do_not_add_up_to_months(read):
    with pytest.raises(InputError, match="do not add up"):
        read(dated("2022-01-03", 20, "7D").reset_index(), period="month")


def test_a_window_chooses_longer_periods_by_their_dates(read):
    counts = dated("2021-01-01", 12, "MS")
    panel = read(counts.reset_index(), start=date(2021, 2, 10), end=date(2021, 6, 1))
    assert_holds(panel, counts[2:6])


@pytest.mark.parametrize("form", ["wide", "long", "hour column"])
def test_hours_are_added_up_to_whole_days(read, form):
    local = pd.date_range("2022-11-03 20:00", "2022-11-08 23:00", freq="h", tz="America/New_York")
    counts = counts_on(local.tz_localize(None).rename("date"), mean=1)
    table = counts.reset_index() if form == "wide" else long_form(counts)
    if form == "hour column":
        table.insert(1, "hour", table["date"].dt.hour)
        table["date"] = table["date"].dt.date
    panel = read(table)
    assert_holds(panel, counts.resample("D").sum()[1:])
    assert "added up to days" in said(panel) and "Partial days were left out: 2022-11-03" in said(
        panel
    )


def test_a_day_that_lacks_an_hour_is_unknown(read):
    counts = dated("2022-06-06", 96, "h", mean=1)
    found = read(counts.drop(counts.index[30]).reset_index()).counts
    assert found.isna().all(axis=1).tolist() == [False, True, False, False]


def test_weeks_named_epidemiological_gain_no_week_53(read):
    # ISO 2015 has 53 weeks, and epidemiological 2015 has 52.
    weeks = [(2015, 51), (2015, 52), (2016, 1), (2016, 2)]
    rows = "".join(f"{year},{week},{area},3\n" for year, week in weeks for area in "AB")
    counts = read("MMWR Year,MMWR Week,area,count\n" + rows).counts
    assert list(counts.index) == list(pd.date_range("2015-12-26", periods=4, freq="7D"))
