"""Days, weeks and months. A day is a whole number, counted from 1970-01-01."""

from datetime import date

import numpy as np
import pandas as pd

_DAYS_SINCE_MONDAY_AT_ZERO = 3


def day_number(day: date) -> int:
    return (day - date(1970, 1, 1)).days


def show(day: int) -> str:
    """The day as YYYY-MM-DD."""
    return str(np.datetime64(int(day), "D"))


def as_index(days: np.ndarray) -> pd.DatetimeIndex:
    # Microseconds reach any year that can be mistyped, and are what pandas itself parses to.
    return pd.DatetimeIndex(days.astype("datetime64[D]").astype("datetime64[us]"), name="date")


def as_days(index: pd.Index) -> np.ndarray:
    return index.to_numpy().astype("datetime64[D]").astype(np.int64)


def period_of(days: np.ndarray, period: str) -> np.ndarray:
    """The number of each day's period. Weeks start on Monday."""
    if period == "month":
        return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return (days + _DAYS_SINCE_MONDAY_AT_ZERO) // 7 if period == "week" else days


def first_day(numbers: np.ndarray, period: str) -> np.ndarray:
    """The day on which each numbered period starts."""
    if period == "month":
        return numbers.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return numbers * 7 - _DAYS_SINCE_MONDAY_AT_ZERO if period == "week" else numbers


def spacing(days: np.ndarray) -> str:
    """The period that these distinct, sorted days stand for: "day", "week" or "month"."""
    if len(days) < 3:
        return "day"
    dates = as_index(days)
    if dates.is_month_end.all() or (dates.day == dates.day[0]).all():
        return "month"
    return "day" if (np.diff(days) % 7).any() else "week"


def is_regular(days: np.ndarray) -> bool:
    """Whether these distinct, sorted days are consecutive days, weeks or months."""
    return bool((np.diff(period_of(days, spacing(days))) == 1).all())
