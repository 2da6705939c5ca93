"""Periods of any even length. A day is a whole number, counted from 1970-01-01."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from nyc_collisions.tables.time.choices import DateLabels, Unit, period_length

DAYS_IN_YEAR = 365.25
MONDAY = 4
"""The number of a day that is a Monday."""

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_NAMES = {
    (1, "day"): "day",
    (7, "day"): "week",
    (1, "month"): "month",
    (3, "month"): "quarter",
    (12, "month"): "year",
}


def day_number(day: date) -> int:
    """The days since 1970-01-01."""
    return (day - date(1970, 1, 1)).days


def show(day: int | np.ndarray) -> str:
    """The day as YYYY-MM-DD."""
    return str(np.datetime64(int(day), "D"))


def as_index(days: np.ndarray) -> pd.DatetimeIndex:
    """Numbered days as dates."""
    # Microseconds reach any year that can be mistyped, and are what pandas itself parses to.
    return pd.DatetimeIndex(days.astype("datetime64[D]").astype("datetime64[us]"), name="date")


def as_days(index: pd.Index) -> np.ndarray:
    """Dates as numbered days."""
    return index.to_numpy().astype("datetime64[D]").astype(np.int64)


def _months(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


@dataclass(frozen=True)
class Spacing:
    """Periods of so many days or calendar months, numbered from one that starts at `origin`.

    Attributes:
        origin: The number of a day or of a month, as the unit is, counted from January 1970.
        by_last_day: Whether a period is dated by its last day, and not by its first.
    """

    length: int = 1
    unit: Unit = "day"
    origin: int = 0
    by_last_day: bool = False

    @classmethod
    def named(cls, period: str, first: int) -> "Spacing":
        """Periods for data from the day `first`. Weeks start on Monday, and years in January."""
        length, unit = period_length(period)
        if unit == "day":
            return cls(length, unit, first if length % 7 else first + (MONDAY - first) % 7)
        month = int(_months(np.array(first)))
        if 12 % length and length % 12:
            return cls(length, unit, month)
        return cls(length, unit, month + -month % 12)

    @classmethod
    def of(cls, days: np.ndarray, labels: DateLabels | None = None) -> "Spacing":
        """The longest periods of which each of these distinct, sorted days can date one.

        Unless `labels` says otherwise, a date is the last day of its period if it ends a month,
        or if it is a Saturday or Sunday that dates weeks, and is else the first.
        """
        if len(days) < 2:
            return cls()
        unit: Unit = "day"
        length, first = int(np.gcd.reduce(np.diff(days))), int(days[0])
        ends = length % 7 == 0 and (first - MONDAY) % 7 >= 5
        if np.diff(days).min() >= 25 and _one_in_a_month(days, length):
            months = _months(days)
            length, unit, first = int(np.gcd.reduce(np.diff(months))), "month", int(months[0])
            ends = bool((as_index(days).day >= 26).all())
        if labels:
            ends = labels == "end" and (length, unit) != (1, "day")
        return cls(length, unit, first - ends * (length - 1), ends)

    @property
    def name(self) -> str:
        """One of "day", "week", "month", "quarter" and "year", or text such as "14 days"."""
        if self.unit == "month" and self.length > 12 and self.length % 12 == 0:
            return f"{self.length // 12} years"
        return _NAMES.get((self.length, self.unit), f"{self.length} {self.unit}s")

    @property
    def noun(self) -> str:
        """The name as a word that takes a plural."""
        return "period" if " " in self.name else self.name

    @property
    def days(self) -> float:
        """The mean length of a period."""
        return self.length * (1 if self.unit == "day" else DAYS_IN_YEAR / 12)

    @property
    def frequency(self) -> str:
        """The frequency of the periods' dates, as pandas spells it."""
        label = self.origin + self.by_last_day * (self.length - 1)
        side = "E" if self.by_last_day else "S"
        if self.unit == "day" and (self.length % 7 or not self.by_last_day):
            times, base = self.length, "D"
        elif self.unit == "day":
            times, base = self.length // 7, f"W-{_WEEKDAYS[(label - MONDAY) % 7][:3].upper()}"
        elif self.length % 12 == 0:
            times, base = self.length // 12, f"Y{side}-{_MONTHS[label % 12]}"
        elif self.length == 3:
            times, base = 1, f"Q{side}-{_MONTHS[label % 3 + 9 * self.by_last_day]}"
        else:
            times, base = self.length, f"M{side}"
        return f"{times}{base}" if times > 1 else base

    @property
    def description(self) -> str:
        """What a row is, and what its date means."""
        rows = f"periods of {self.name}" if self.noun == "period" else f"{self.name}s"
        if self.days == 1:
            return rows
        words = f"{rows}, each dated by its {'last' if self.by_last_day else 'first'} day"
        if self.unit == "month" or self.length % 7:
            return words
        return f"{words} ({_WEEKDAYS[(int(self.label(np.array(0))) - MONDAY) % 7]})"

    def number(self, days: np.ndarray) -> np.ndarray:
        """The number of each day's period."""
        return ((days if self.unit == "day" else _months(days)) - self.origin) // self.length

    def first_day(self, numbers: np.ndarray) -> np.ndarray:
        """The day on which each numbered period starts."""
        starts = numbers * self.length + self.origin
        if self.unit == "day":
            return starts
        return starts.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)

    def last_day(self, numbers: np.ndarray) -> np.ndarray:
        """The day on which each numbered period ends."""
        return self.first_day(numbers + 1) - 1

    def label(self, numbers: np.ndarray) -> np.ndarray:
        """The day that dates each numbered period."""
        return self.last_day(numbers) if self.by_last_day else self.first_day(numbers)

    def spanning(self, first: int, last: int) -> np.ndarray:
        """The numbers of the periods from one day's to another's."""
        low, high = self.number(np.array([first, last]))
        return np.arange(low, high + 1)

    def index(self, numbers: np.ndarray) -> pd.DatetimeIndex:
        """The dates of consecutive periods, named so that a file of them is read the same way."""
        dates = as_index(self.label(numbers))
        if self.days == 1:
            return dates
        dates = pd.DatetimeIndex(dates, freq=self.frequency)
        if Spacing.of(self.label(np.arange(3))).by_last_day == self.by_last_day:
            return dates
        return dates.rename(f"{self.noun}_{'ending' if self.by_last_day else 'starting'}")

    def grouped(self, period: str, first: int) -> "Spacing | None":
        """Longer periods made of whole ones of these from the day `first`, if there are such."""
        longer = Spacing.named(period, first)
        if self.days == 1:
            return longer
        if longer.unit != self.unit or longer.length % self.length:
            return None
        start = self.origin + self.length * int(self.number(np.array(first)))
        fits = self.unit == "month" and (longer.origin - self.origin) % self.length == 0
        return replace(self, length=longer.length, origin=longer.origin if fits else start)


def _one_in_a_month(days: np.ndarray, common_step: int) -> bool:
    """Whether the days keep their place in the month, give or take a weekend."""
    dates = as_index(days)
    if dates.is_month_end.all() or np.ptp(dates.day) == 0:
        return True
    places = min(np.ptp(dates.day), np.ptp(dates.days_in_month - dates.day))
    return bool(common_step < 7 and len(days) >= 4 and places <= 3)


def off_the_beat(days: np.ndarray) -> int | None:
    """A day that keeps these distinct, sorted days from being evenly spaced, as they nearly are.

    Weeks with one mistyped date, or the 1st and 15th of each month, are not days with gaps.
    """
    steps = np.diff(days)
    if len(steps) < 3 or (usual := np.median(steps)) < 2 * Spacing.of(days).days:
        return None
    if np.mean(np.abs(steps - usual) <= 0.25 * usual) < 0.7:
        return None
    return int(days[1 + np.argmax(np.abs(steps - usual))])


def list_runs(days: np.ndarray, spacing: Spacing, most: int = 12) -> str:
    """Sorted days as a list, with three or more periods in a row as a range."""
    runs = np.split(days, np.flatnonzero(np.diff(spacing.number(days)) > 1) + 1)
    words = [between(r[0], r[-1]) if len(r) > 2 else ", ".join(map(show, r)) for r in runs[:most]]
    return ", ".join(words) + (" and others" if len(runs) > most else "")


def between(first: int, last: int) -> str:
    """Two numbered days as a range."""
    return f"{show(first)} to {show(last)}"
