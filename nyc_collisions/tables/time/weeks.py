"""The ways to number a year's weeks, told apart by the weeks that a column has."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta

from nyc_collisions.tables.dates import month_number

Week = tuple[int, int]
"""A year, and a number within it."""

_MONDAY, _SUNDAY = 0, 6
_WITH_MONTH = re.compile(r"([12]\d{3}) (\S+) (\D*([0-9]{1,2}))")


def week_dates(labels: list[Week | None], from_sunday: bool) -> list[date | None]:
    """Weeks from Monday by their first day, and weeks from Sunday by their last.

    They are ISO or epidemiological weeks, as week 53 allows, unless only a count from week 0, as
    SQL and strftime have it, gives every label a date.
    """
    weekdays = (_SUNDAY, _MONDAY) if from_sunday else (_MONDAY, _SUNDAY)

    def dates(first_day: Callable[[int, int, int], date | None], weekday: int) -> list[date | None]:
        days = (label and first_day(*label, weekday) for label in labels)
        return [day and day + timedelta(weekday) for day in days]

    whole = min((dates(_whole_week, day) for day in weekdays), key=lambda found: found.count(None))
    if whole.count(None) == labels.count(None):
        return whole
    trials = (dates(_from_week_zero, day) for day in weekdays if _shows_week_zero(labels, day))
    fits = [found for found in trials if found.count(None) == labels.count(None)]
    # The wrong first day leaves a part of some week without its label, and so takes a week more.
    return min(fits, key=_days_spanned, default=whole)


def in_own_years(texts: Sequence[str]) -> list[str]:
    """Each year, month and week as a year and week: 2021's week 53 of January is 2020's.

    The years are taken for calendar years, unless more weeks reach into their months as written.
    """
    written, moved, lead = [], [], 0
    for text in texts:
        if not (parts := _WITH_MONTH.fullmatch(text)):
            written.append(text)
            moved.append(text)
            continue
        year, week = int(parts[1]), int(parts[4])
        month = int(parts[2]) if parts[2].isdecimal() else month_number(parts[2])
        own = year + (month == 12 and week == 1) - (month == 1 and week >= 52)
        lead += _reaches(own, week, month) - _reaches(year, week, month)
        written.append(f"{year} {parts[3]}")
        moved.append(f"{own} {parts[3]}")
    return moved if lead >= 0 else written


def _reaches(year: int, week: int, month: int | None) -> bool:
    first = _whole_week(year, week, _MONDAY)
    return first is not None and month in (first.month, (first + timedelta(6)).month)


def _days_spanned(found: list[date | None]) -> int:
    days = set(filter(None, found))
    return (max(days) - min(days)).days


def _whole_week(year: int, week: int, weekday: int) -> date | None:
    def start(year: int) -> date:
        fourth = date(year, 1, 4)
        return fourth - timedelta((fourth.weekday() - weekday) % 7)

    day = start(year) + timedelta(weeks=week - 1)
    return day if start(year) <= day < start(year + 1) else None


def _from_week_zero(year: int, week: int, weekday: int) -> date | None:
    new_year = date(year, 1, 1)
    day = new_year + timedelta((weekday - new_year.weekday()) % 7 + 7 * (week - 1))
    return day if year in (day.year, (day + timedelta(6)).year) else None


def _shows_week_zero(labels: list[Week | None], weekday: int) -> bool:
    """Whether every year that is there from its start has the week 0 that it should have."""
    weeks = set(filter(None, labels))
    years = {year for year, week in weeks if week <= 1 and _from_week_zero(year, 0, weekday)}
    return bool(years) and all((year, 0) in weeks for year in years)
