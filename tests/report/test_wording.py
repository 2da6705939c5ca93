import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nyc_collisions.report.wording import (
    Words,
    amount,
    coefficient,
    joined,
    odds,
    p_value,
    rise_or_fall,
    signed_change,
)
from nyc_collisions.study import Study


@pytest.mark.parametrize(
    ("period", "first", "step", "on", "window"),
    [
        ("day", "2024-02-29", "D", "on 29 February 2024", "29 February 2024 to 1 March 2024"),
        ("week", "2024-05-06", "7D", "in the week of 6 May 2024", "6 May 2024 to 19 May 2024"),
        ("14 days", "2024-05-01", "14D", "in the 14 days from 1 May 2024", "to 28 May 2024"),
        ("month", "2024-01", "MS", "in January 2024", "January 2024 to February 2024"),
        ("2 months", "2024-01", "2MS", "in the 2 months from January 2024", "to April 2024"),
        ("quarter", "2024-10", "3MS", "in Q4 2024", "Q4 2024 to Q1 2025"),
        ("quarter", "2024-02", "3MS", "in the quarter from February 2024", "to July 2024"),
        ("year", "2020-01", "12MS", "in 2020", "2020 to 2021"),
        ("year", "2020-04", "12MS", "in the year from April 2020", "April 2020 to March 2022"),
        ("2 years", "2020-01", "24MS", "in the 24 months from January 2020", "to December 2023"),
    ],
)
def test_dates_suit_the_period(period, first, step, on, window):
    words, index = Words.of(Study(), period), pd.date_range(first, periods=2, freq=step)
    assert words.on(index[0]) == on
    assert words.window(index).endswith(window)


@pytest.mark.parametrize(
    ("period", "rate", "one", "three"),
    [
        ("day", "events a day", "1 day", "3 days"),
        ("quarter", "events a quarter", "1 quarter", "3 quarters"),
        ("14 days", "events every 14 days", "1 period of 14 days", "3 periods of 14 days"),
        (None, "events a period", "1 period", "3 periods"),
    ],
)
def test_periods_are_counted_in_their_own_name(period, rate, one, three):
    words = Words.of(Study(), period)
    assert (words.rate, words.span(1), words.span(3)) == (rate, one, three)


@pytest.mark.parametrize(
    ("period", "step", "on", "window"),
    [
        ("week", "W-SUN", "in the week of 1 January 2024", "1 January 2024 to 14 January 2024"),
        ("month", "ME", "in January 2024", "January 2024 to February 2024"),
        ("quarter", "QE", "in Q1 2024", "Q1 2024 to Q2 2024"),
    ],
)
def test_rows_dated_by_their_last_day_are_named_by_their_first(period, step, on, window):
    words = Words.of(Study(), period, dated_by_end=True)
    index = pd.date_range("2024-01-01", periods=2, freq=step)
    assert (words.on(index[0]), words.window(index)) == (on, window)


def test_rows_without_dates_go_by_their_numbers():
    words = Words.of(Study(), None)
    assert (words.on(1), words.window(pd.RangeIndex(1, 9))) == (
        "in period 1",
        "period 1 to period 8",
    )


def test_a_noun_agrees_with_the_number_as_shown():
    events = Words.of(Study(), None).event
    assert [events.of(n) for n in (0, 1.2, 1200.0)] == ["0 events", "1 event", "1,200 events"]


def test_ratios_read_as_changes():
    assert [signed_change(r) for r in (0.5, 0.966, 1.12, 4.2)] == ["−50%", "−3.4%", "+12%", "×4.2"]
    assert [rise_or_fall(r) for r in (0.5, 1.12)] == ["a fall of 50%", "a rise of 12%"]


def test_lists_count_what_they_leave_out():
    assert [joined("abcdefg"[:n], most=4) for n in (1, 2, 4, 7)] == [
        "a",
        "a and b",
        "a, b, c and d",
        "a, b, c and 4 others",
    ]


def test_names_that_hold_an_and_stay_apart():
    assert joined(["Mill and Quay", "Hill"]) == "Mill and Quay, and Hill"
    assert joined(["Mill, East", "Hill"]) == "Mill, East; and Hill"


def test_small_probabilities_never_read_as_zero():
    assert [p_value(p) for p in (0.0, 0.0123, 0.5)] == ["< 0.001", "0.012", "0.50"]
    assert [odds(p) for p in (0.0, 2.3e-7, 2.3e-4)] == [
        "< 1 in a billion",
        "1 in 4.3 million",
        "1 in 4,300",
    ]


@given(st.floats(0.01, 1e9) | st.floats(-1e9, -0.01))
def test_a_rounded_number_reads_back_close_to_its_value(value):
    for shown in (amount(value), coefficient(value)):
        assert float(shown.replace(",", "").replace("−", "-")) == pytest.approx(value, rel=0.051)
