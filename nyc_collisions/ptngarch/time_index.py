"""The labels of a panel's rows: their dates, order and spacing, and what each stands for."""

from __future__ import annotations

import datetime
import re
from itertools import pairwise

import numpy as np
import pandas as pd
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset

from nyc_collisions.errors import InputError, warn_about_data
from nyc_collisions.tables.time.index import (
    LEAST_SHARE_PRESENT,
    period_starts,
    show_label,
    spacing_of,
    step_range,
)
from nyc_collisions.tables.time.periods import (
    DAYS_IN_YEAR,
    Spacing,
    as_days,
    as_index,
    off_the_beat,
    show,
)

__all__ = [
    "as_dates",
    "completed",
    "describe_periods",
    "frequency_of",
    "period_bounds",
    "period_name",
    "periods_per_year",
    "show_label",
]

_DAY = np.timedelta64(1, "D")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d($|[T ]\d\d:)")
_NUMBERED = re.compile(r"(\D*)(\d{1,9})")
_AS_THEY_STAND = "use counts.reset_index(drop=True) to take the rows as consecutive periods"


def period_name(frequency: str | None) -> str | None:
    """One of "day", "week", "month", "quarter" and "year", or text such as "14 days"."""
    if frequency is None:
        return None
    if frequency == "B":
        return "working day"
    if (hours := _hours(frequency)) is None:
        return _spacing(frequency).name
    amount, unit = (hours, "hour") if hours.is_integer() else (60 * hours, "minute")
    return unit if amount == 1 else f"{amount:g} {unit}s"


def periods_per_year(frequency: str) -> float:
    """How many periods of this pandas frequency a mean year has."""
    if frequency == "B":
        return DAYS_IN_YEAR * 5 / 7
    hours = _hours(frequency)
    return DAYS_IN_YEAR / (hours / 24 if hours else _spacing(frequency).days)


def period_bounds(index: pd.Index, frequency: str) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """The first and the last day of each row, whichever of them its label is."""
    spacing = _spacing(frequency, index)
    numbers = spacing.number(as_days(index))
    return as_index(spacing.first_day(numbers)), as_index(spacing.last_day(numbers))


def describe_periods(index: pd.Index, frequency: str | None) -> str:
    """What a row is and what its label means, as in "weeks, each dated by its last day"."""
    if frequency is None:
        return "periods without dates"
    if frequency == "B" or _hours(frequency):
        name = str(period_name(frequency))
        return f"periods of {name}" if name[0].isdigit() else f"{name}s"
    return _spacing(frequency, index).description


def _hours(frequency: str) -> float | None:
    """The length of a period that is not made of whole days."""
    offset = to_offset(frequency)
    is_fixed = isinstance(offset, offsets.Tick) and not isinstance(offset, offsets.Day)
    return offset.nanos / 3.6e12 if is_fixed else None


def _spacing(frequency: str, index: pd.Index | None = None) -> Spacing:
    if frequency in ("D", "B") or _hours(frequency):
        return Spacing()
    first, name = (index[0], index.name) if index is not None and len(index) else ("2001", None)
    return spacing_of(pd.date_range(first, periods=3, freq=frequency, name=name))


def as_dates(index: pd.Index) -> pd.Index:
    """Turn periods, date objects and written dates into local dates; leave other labels alone.

    Raises:
        InputError: If some labels are dates and others are not, or their order is ambiguous.
    """
    if isinstance(index, pd.PeriodIndex):
        return period_starts(index)
    if isinstance(index, pd.DatetimeIndex):
        return index if index.tz is None else _local(index)
    if isinstance(index, pd.RangeIndex | pd.MultiIndex) or not len(index):
        return index
    if isinstance(index, pd.CategoricalIndex):
        return as_dates(pd.Index(index.to_numpy(), name=index.name))
    first = index[0]
    if isinstance(first, datetime.date) or (isinstance(first, str) and _ISO_DATE.match(first)):
        # An offset may change with summer time; the date and hour as written are the local ones.
        local = index.map(lambda label: re.sub(r"(?<=:\d\d)[+-]\d\d:?\d\d$", "", str(label)))
        try:
            return as_dates(pd.to_datetime(local, format="ISO8601"))
        except ValueError as error:
            raise InputError(f"A date of the counts cannot be read: {error}") from error
    is_packed = index.dtype.kind in "iu" and re.fullmatch(r"(19|20)\d\d(\d\d){1,2}", str(first))
    if isinstance(first, str) or is_packed:
        from nyc_collisions.tables.time.recognition import read_labels

        if (dates := read_labels(index, "The index of the counts")) is not None:
            return dates
    return index


def _local(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Without the zone, but with a frequency of days or weeks, which says what a label means."""
    keeps = isinstance(index.freq, offsets.Day | offsets.Week)
    return pd.DatetimeIndex(index.tz_localize(None), freq=index.freq if keeps else None)


def completed(index: pd.Index) -> tuple[pd.Index, np.ndarray | None]:
    """The labels of every period from the first to the last.

    Returns:
        Those labels, and where the given ones lie among them; None if none is absent.

    Raises:
        InputError: If the labels repeat, are out of order or are not evenly spaced.
    """
    if (isinstance(index, pd.RangeIndex) and index.step > 0) or len(index) < 2:
        return index, None
    if isinstance(index, pd.DatetimeIndex):
        return _completed_dates(index)
    if (numbers := _step_numbers(index)) is None:
        if isinstance(index, pd.MultiIndex):
            _require_order(index, np.array([_precedes(a, b) for a, b in pairwise(index)]))
        return index, None
    if _start_again(numbers):
        note = (
            f"The labels of the counts start again from {index[int(np.argmin(numbers))]}, so the "
            "rows are taken as consecutive periods. Date them if they are not."
        )
        warn_about_data([note])
        return index, None
    _require_order(index, np.diff(numbers) > 0)
    steps = step_range(numbers)
    if len(steps) == len(index):
        return index, None
    _require_enough(index, len(steps))
    return pd.RangeIndex(steps, name=index.name), (numbers - steps.start) // steps.step


def _precedes(first: tuple, second: tuple) -> bool:
    """Whether labels such as (2022, 3) can be in order. Words, such as "Mar", have none."""
    differing = next(((a, b) for a, b in zip(first, second, strict=True) if a != b), None)
    if differing is None:
        return False
    a, b = differing
    return (isinstance(a, str) and not _ISO_DATE.match(a)) or bool(a < b)


def _start_again(numbers: np.ndarray) -> bool:
    """Whether the numbers count up in rounds, as the weeks of several years do."""
    steps = np.diff(numbers)
    restarts = (steps < -1) & (numbers[1:] == numbers.min())
    return bool(((steps == 1) | restarts).all()) and len(set(numbers)) < len(numbers)


def _step_numbers(index: pd.Index) -> np.ndarray | None:
    """The numbers of labels such as 7, 7.0 and "week 7"."""
    if index.dtype.kind in "iuf":
        if index.hasnans:
            raise InputError("A row of the counts has no label.")
        numbers = index.to_numpy()
        if (numbers == np.round(numbers)).all():
            return numbers.astype(np.int64)
        _require_order(index, np.diff(numbers) > 0)
        return None
    found = [isinstance(label, str) and _NUMBERED.fullmatch(label) for label in index]
    if len({match and match[1] for match in found}) > 1 or not found[0]:
        return None
    return np.array([int(match[2]) for match in found if match])


def _completed_dates(index: pd.DatetimeIndex) -> tuple[pd.Index, np.ndarray | None]:
    if index.hasnans:
        raise InputError("A row of the counts has no date.")
    steps = np.diff(index.to_numpy())
    if (steps == _DAY).all():
        return index, None
    _require_order(index, steps > 0 * _DAY)
    days = as_days(index)
    if (np.diff(days) == 0).any() or steps.min() < 0.9 * _DAY:
        return _completed_hours(index, np.gcd.reduce(steps.astype(np.int64)).astype(steps.dtype))
    spacing = spacing_of(index)
    if spacing.days == 1 and _only_working_days(index):
        every = pd.bdate_range(index[0], index[-1], name=index.name, unit=index.unit)
        return every, None if len(every) == len(index) else every.get_indexer(index.normalize())
    if (odd := off_the_beat(days)) is not None:
        raise InputError(
            f"The dates of the counts are uneven at {show(odd)}. Correct them, add the counts up "
            f"to periods of one length, or {_AS_THEY_STAND}."
        )
    numbers = spacing.spanning(days[0], days[-1])
    _require_enough(index, len(numbers))
    every = spacing.index(numbers).as_unit(index.unit).rename(index.name)
    times = (index - index.normalize()).unique()
    if len(times) == 1 and times[0] and spacing.days > 1:  # Covariates are dated like the counts.
        every = pd.DatetimeIndex(every + times[0], freq=every.freq)
    return every, None if len(every) == len(index) else spacing.number(days) - numbers[0]


def _only_working_days(index: pd.DatetimeIndex) -> bool:
    weekdays = set(index.day_of_week)
    return weekdays == set(range(5)) and (index.freqstr == "B" or len(index) >= 10)


def _completed_hours(
    index: pd.DatetimeIndex, step: np.timedelta64
) -> tuple[pd.Index, np.ndarray | None]:
    rows = (index.to_numpy() - index.to_numpy()[0]) // step
    _require_enough(index, int(rows[-1]) + 1)
    every = pd.date_range(index[0], index[-1], freq=pd.Timedelta(step), name=index.name)
    return every, None if len(every) == len(index) else rows


def _require_order(index: pd.Index, rising: np.ndarray) -> None:
    if not rising.all():
        raise InputError(
            "The rows of the counts repeat or are out of order at "
            f"{show_label(index[1 + int(np.argmin(rising))])}. Sort them by time, with one row for "
            f"each period, or {_AS_THEY_STAND}."
        )


def _require_enough(index: pd.Index, periods: int) -> None:
    if len(index) < LEAST_SHARE_PRESENT * periods:
        raise InputError(
            f"The counts run from {show_label(index[0])} to {show_label(index[-1])}, a range too "
            f"large for their {len(index):,} rows: it has {periods:,} periods. Correct any uneven "
            f"or mistyped label, or {_AS_THEY_STAND}."
        )


def frequency_of(index: pd.Index) -> str | None:
    """The pandas frequency of evenly spaced dates; None for other labels.

    Weeks dated by their first day are "7D", and those dated by their last "W-SUN" or the like.

    Raises:
        InputError: If the dates have gaps, repeat, are out of order or are uneven.
    """
    if not isinstance(index, pd.DatetimeIndex):
        return None
    every, rows = completed(index)
    if rows is not None:
        absent = every.delete(rows)
        raise InputError(f"The dates have {len(absent):,} gaps, first {show_label(absent[0])}.")
    if len(index) == 1:
        return spacing_of(index).frequency
    return "D" if every is index else every.freqstr
