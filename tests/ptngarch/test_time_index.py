"""What the labels of counts in memory mean, whichever library holds them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.ptngarch.calendars import holiday_dates
from nyc_collisions.ptngarch.covariates import Covariates
from nyc_collisions.ptngarch.frames import unpack
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import period_bounds, periods_per_year

DAYS = pd.date_range("2018-01-01", "2023-12-31", name="date")
COUNTS = pd.DataFrame(np.random.default_rng(0).poisson(5, (40, 3)), DAYS[:40], ["b", "c", "a"])


def panel_on(index):
    return Panel.of(pd.DataFrame({"a": 1}, index), None)


@pytest.mark.parametrize(
    ("rule", "name", "per_year"),
    [
        ("D", "day", 365.25),
        ("W", "week", 52.18),
        ("W-WED", "week", 52.18),
        ("7D", "week", 52.18),
        ("2W", "14 days", 26.09),
        ("10D", "10 days", 36.525),
        ("MS", "month", 12),
        ("ME", "month", 12),
        ("2MS", "2 months", 6),
        ("QS", "quarter", 4),
        ("QE", "quarter", 4),
        ("YE", "year", 1),
    ],
)
def test_periods_hold_the_days_that_pandas_put_in_them(rule, name, per_year):
    days = DAYS[5:].to_series().resample(rule).agg(["min", "max"])[1:-1]
    panel = panel_on(days.index)
    first, last = period_bounds(panel.index, panel.frequency)
    assert (list(first), list(last)) == (list(days["min"]), list(days["max"]))
    assert (panel.period, list(panel.index)) == (name, list(days.index))
    assert periods_per_year(panel.frequency) == pytest.approx(per_year, abs=0.01)
    assert panel_on(days.index[:-1]).future_index(1)[0] == days.index[-1]


HOLIDAYS = pd.Series(DAYS.isin(holiday_dates("US", range(2018, 2024))), DAYS)
WEEKS = HOLIDAYS.resample("W").sum()


@pytest.mark.parametrize(
    "holidays",
    [
        WEEKS,
        WEEKS.set_axis(pd.DatetimeIndex(list(WEEKS.index))),
        WEEKS.tz_localize("America/New_York"),
        HOLIDAYS.resample("W-MON", label="left", closed="left").sum(),
        HOLIDAYS.resample("W-MON").sum().rename_axis("week_ending"),
        HOLIDAYS.resample("W-SUN", label="left", closed="left").sum().rename_axis("week_start"),
        HOLIDAYS.groupby(DAYS.to_period("W-SAT")).sum(),
        HOLIDAYS.groupby(DAYS.to_period("W-TUE")).sum(),
        HOLIDAYS.resample("ME").sum(),
        HOLIDAYS.resample("QE").sum(),
        HOLIDAYS.groupby(DAYS.to_period("Q-NOV")).sum(),
    ],
    ids=range(11),
)
def test_holidays_fall_in_the_right_period(holidays):
    holidays = holidays[1:-1]
    index = panel_on(holidays.index).index
    column = Covariates(holidays="US").bind(index, ["a"]).by_date(index)[:, 0]
    assert column == pytest.approx(holidays - holidays.mean())


@pytest.mark.parametrize("labels", [np.arange(40) % 26 + 1, [f"w{n % 26 + 1}" for n in range(40)]])
def test_numbers_that_start_again_are_consecutive_periods(labels):
    with pytest.warns(DataWarning, match="start again from w?1,"):
        values, index, _ = unpack(COUNTS.set_axis(labels))
    assert np.array_equal(values, COUNTS) and list(index) == list(labels)
    with pytest.raises(InputError, match="out of order"):
        unpack(COUNTS.set_axis(np.roll(np.arange(40), 9)))


def test_years_with_named_months_are_ordered_by_the_year():
    counts = COUNTS[:6].set_axis(pd.MultiIndex.from_product([[2020, 2021], ["Jan", "Feb", "Mar"]]))
    assert np.array_equal(unpack(counts)[0], counts)
    with pytest.raises(InputError, match="out of order"):
        unpack(counts[::-1])


@pytest.mark.parametrize(
    "labels",
    [
        pd.date_range("2021-01-04 12:00", periods=40, freq="7D"),
        pd.date_range("2021-01-01 12:00", periods=40, freq="MS"),
        pd.date_range("2021", periods=40, freq="MS").strftime("%Y%m").astype(int),
    ],
)
def test_covariates_labelled_like_the_counts_are_found(labels):
    table = pd.DataFrame({"rain": np.arange(40.0)}, labels)
    index = unpack(COUNTS.set_axis(labels))[1]
    design = Covariates(table=table).bind(index, ["a"])
    assert design.by_date(index)[:, 0].tolist() == (np.arange(40) - 19.5).tolist()


LABELS = {
    "dates": DAYS[:40],
    "ISO text": DAYS[:40].astype(str),
    "day-first text": DAYS[:40].strftime("%d/%m/%Y"),
    "packed": DAYS[:40].strftime("%Y%m%d").astype(int),
    "quarters": pd.period_range("2010", periods=40, freq="Q").astype(str),
    "months": pd.date_range("2010", periods=40, freq="MS").strftime("%b %Y"),
    "steps": pd.Index(np.arange(40)),
    "named steps": pd.Index([f"week {n}" for n in range(1, 41)]),
}


@pytest.mark.parametrize("labels", LABELS)
def test_rows_out_of_order_are_refused_and_absent_ones_are_unknown(labels):
    counts = COUNTS.set_axis(LABELS[labels])
    assert np.array_equal(unpack(counts)[0], COUNTS)
    for wrong in (
        counts[::-1],
        counts.sample(frac=1, random_state=0),
        counts.iloc[[20, 21, 21, 22]],
    ):
        with pytest.raises(InputError, match="out of order"):
            unpack(wrong)
    with pytest.warns(DataWarning, match="no row for 2 of their 40"):
        values = unpack(counts.drop(counts.index[[7, 8]]))[0]
    assert np.isnan(values[7:9]).all() and np.array_equal(values[9:], COUNTS[9:])


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["2022-01-03", "2022-01-10", "2022-01-18", "2022-01-24", "2022-01-31"], "uneven"),
        (["2022-01-01", "2022-01-02", "2202-01-03"], "too large"),
        (["01/02/2022", "03/04/2022", "05/07/2022", "01/01/2023"], "in doubt"),
        (["13/01/2022", "14/01/2022", "Total"], "'Total'"),
    ],
)
def test_labels_that_are_no_series(labels, message):
    with pytest.raises(InputError, match=message):
        panel_on(labels)


@pytest.mark.parametrize(("freq", "name"), [("h", "hour"), ("6h", "6 hours"), ("B", "working day")])
def test_periods_that_are_not_whole_days(freq, name):
    index = pd.date_range("2022-01-03", periods=31, freq=freq)
    panel = panel_on(pd.DatetimeIndex(list(index[:-1])))
    assert (panel.period, panel.future_index(1)[0]) == (name, index[-1])


def test_steps_go_on_at_their_own_stride():
    assert list(panel_on([10, 20, 30]).future_index(2)) == [40, 50]


def forms_of(table):
    polars, xarray = pytest.importorskip("polars"), pytest.importorskip("xarray")
    shuffled = table.reset_index().sample(frac=1, random_state=0)
    array = xarray.DataArray(table.rename_axis(columns="area"))
    return [
        shuffled.rename(columns={"date": "wann"}),
        polars.from_pandas(shuffled),
        polars.from_pandas(shuffled.astype({"date": str})).lazy(),
        pa.Table.from_pandas(table),
        array,
        array.T,
        table.to_xarray(),
    ]


def test_other_libraries_keep_their_names_and_dates():
    for form in forms_of(COUNTS):
        values, index, names = unpack(form)
        assert (list(index), names) == (list(COUNTS.index), ("b", "c", "a"))
        assert np.array_equal(values, COUNTS)


def test_a_column_that_numbers_the_rows_is_no_area():
    assert unpack(COUNTS.reset_index(drop=True).rename_axis("period").reset_index())[2] == tuple(
        "bca"
    )
    assert unpack(COUNTS.reset_index(drop=True).rename(columns={"b": "t"}))[2] == tuple("tca")


def test_a_long_table_is_told_to_pivot():
    with pytest.raises(InputError, match="pivot"):
        unpack(COUNTS.stack().reset_index())


@pytest.mark.parametrize(
    ("freq", "terms"),
    [
        ("QS", {"season": 3}),
        ("MS", {"season": 6}),
        ("YS", {"season": 1}),
        ("YS", {"holidays": "US"}),
        ("2D", {"weekday": True}),
    ],
)
def test_calendar_terms_that_the_periods_cannot_show_are_doubted(freq, terms):
    design = Covariates(**terms).bind(pd.date_range("2000", periods=12, freq=freq), ["a"])
    (doubt,) = design.doubts
    assert f"`{next(iter(terms))}=" in doubt


def test_weekdays_of_weeks_are_refused_and_five_waves_of_months_are_not_doubted():
    with pytest.raises(InputError, match="need daily counts"):
        Covariates(weekday=True).bind(pd.date_range("2000", periods=12, freq="7D"), ["a"])
    months = pd.date_range("2000", periods=24, freq="MS")
    assert not Covariates(season=5, holidays="US").bind(months, ["a"]).doubts


def test_regions_by_name_and_no_calendar():
    merce = pd.Timestamp("2024-09-24")
    assert merce in holiday_dates("es-barcelona", [2024]) and merce not in holiday_dates(
        "ES", [2024]
    )
    assert holiday_dates("ES-Cataluna", [2024]).equals(holiday_dates("ES-CT", [2024]))
    assert not Covariates(holidays="None") and holiday_dates("none", [2024]).empty
    with pytest.raises(InputError, match="Did you mean 'Barcelona'"):
        holiday_dates("ES-Barcelna", [2024])
