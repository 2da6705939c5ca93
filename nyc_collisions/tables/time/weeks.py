"""The ways to number a year's weeks, told apart by the weeks that a column has."""

from collections.abc import Callable
from datetime import date, timedelta

Week = tuple[int, int]
"""A year, and a number within it."""

_MONDAY, _SUNDAY = 0, 6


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
