"""Years that start in another month or era, and weeks that are counted from 0."""

import pandas as pd
import pytest

from nyc_collisions.errors import InputError
from tests.etl.counts.made_up import assert_holds, dated, long_form, said


def by_financial_year(counts, name, year, part, label):
    table = long_form(counts)
    days = table.pop("date")
    first = days.dt.year - (days.dt.month < 4)
    return table.assign(**{name: first.map(year), part: days.map(label)})


def span(year):
    return f"{year}/{year % 100 + 1}"


@pytest.mark.parametrize(
    ("freq", "name", "year", "part", "label"),
    [
        ("MS", "Year", span, "Month", lambda day: day.month_name()),
        ("MS", "Fiscal Year", lambda year: year + 1, "Month", lambda day: day.month),
        ("MS", "FY", span, "FY month", lambda day: (day.month - 4) % 12 + 1),
        ("QS", "Financial Year", span, "Quarter", lambda day: (day.quarter - 2) % 4 + 1),
        ("QS", "Year", span, "Quarter", lambda day: f"Q{(day.quarter - 2) % 4 + 1}"),
    ],
)
def test_parts_of_a_financial_year_need_its_first_month(read, freq, name, year, part, label):
    counts = dated("2018-04-01", 24, freq)
    table = by_financial_year(counts, name, year, part, label)
    assert_holds(read(table, year_start=4), counts)
    with pytest.raises(InputError, match="`year_start=`"):
        read(table)


def test_whole_financial_years(read):
    counts = dated("2015-07-01", 5, "YS-JUL")
    table = counts.set_axis(counts.index.year.map(span)).reset_index(names="year")
    assert_holds(read(table, year_start=7), counts)


def test_days_of_a_financial_year(read):
    counts = dated("2021-03-20", 20)
    table = by_financial_year(counts, "Fiscal Year", lambda y: y + 1, "Month", lambda d: d.month)
    assert_holds(read(table.assign(Day=long_form(counts)["date"].dt.day), year_start=4), counts)


def test_december_2011_is_no_financial_year(read):
    assert_holds(read(dated("2011-12-01", 9).reset_index()), dated("2011-12-01", 9))


@pytest.mark.parametrize(("code", "first", "label"), [("%W", 17, 0), ("%U", 16, 6)])
def test_weeks_counted_from_zero(read, code, first, label):
    days = dated(f"2018-12-{first}", 7 * 60)
    table = days.groupby([days.index.year.rename("year"), days.index.strftime(code)]).sum()
    panel = read(table.rename_axis(["year", "week"]).reset_index())
    assert_holds(panel, days.resample("7D").sum().shift(label, "D"))
    assert "week 0" in said(panel)


def test_a_stray_week_zero_changes_no_other_week(read):
    with pytest.raises(InputError, match="'2020 0'"):
        read("year,week,A\n2019,1,3\n2019,2,3\n2020,0,1\n2020,1,4\n")


@pytest.mark.parametrize(
    "form", ["%d%m%Y", "%m%d%Y", "%d-%b-%y 06.36.00.000000 PM", "%Y년 %m월 %d일 18시"]
)
def test_more_ways_to_write_a_day(read, form):
    counts = dated("2021-01-05", 12)
    assert_holds(read(counts.to_csv(date_format=form)), counts)


def test_years_of_another_era_are_refused(read):
    with pytest.raises(InputError, match="another calendar"):
        read(pd.DataFrame({"date": ["2565-02-28", "2565-03-01"], "A": [1, 2]}))
