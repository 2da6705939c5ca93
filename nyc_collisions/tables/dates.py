"""One date, however it is written. The time of day and any offset have been taken off."""

import re
from datetime import date, timedelta
from functools import cache

from nyc_collisions.tables.cells import tidy
from nyc_collisions.tables.columns import plain

_MONTH_NAMES = (
    "january enero gener janvier januar gennaio janeiro januari",
    "february febrero febrer fevrier februar febbraio fevereiro februari",
    "march marzo marc mars marz mrz marco maart mrt",
    "april abril avril aprile",
    "may mayo maig mai maggio maio mei",
    "june junio juny juin juni giugno junho",
    "july julio juliol juillet juli luglio julho",
    "august agosto agost aout augustus",
    "september septiembre setembre septembre settembre setembro",
    "october octubre octobre oktober ottobre outubro",
    "november noviembre novembre novembro",
    "december diciembre desembre decembre dezember dicembre dezembro",
)
_FILLER = re.compile(
    r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|del?|at|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?)\b"
)
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_EXCEL_SERIALS = range(10_000, 100_000)

Readings = dict[str, date]
"""The dates that a text can mean, by date order; under `ANY_ORDER` if the order has no bearing."""
ANY_ORDER = "any"


@cache
def _month_number(word: str) -> int | None:
    months = {
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    }
    return months.pop() if len(months) == 1 else None


def _date(year: str, month: str | int, day: str | int) -> date | None:
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    try:
        return date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None


def readings(text: str) -> Readings:
    """Every date that the text can mean: none if it is not a date."""
    found = _candidates(tidy(text).casefold().lstrip("'"))
    return {order: day for order, day in found.items() if day}


def _candidates(text: str) -> dict[str, date | None]:
    if serial := re.fullmatch(r"(\d{5})(?:[.,]\d*)?", text):
        days = int(serial[1])
        return {ANY_ORDER: _EXCEL_DAY_ZERO + timedelta(days)} if days in _EXCEL_SERIALS else {}
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0+|t?\d{6}z?|t?\d{4})?", text):
        return {ANY_ORDER: _date(*packed.groups())}
    if week := re.fullmatch(r"(\d{4})-?w(\d\d)", text):
        return {ANY_ORDER: _monday(int(week[1]), int(week[2]))}
    # Excel shows a month as Jan-22, and a day as 22-Jan.
    if excel := re.fullmatch(r"([^\W\d_]{3,4})\.?-(\d\d)", text):
        return {ANY_ORDER: _date(excel[2], _month_number(plain(excel[1])) or 0, 1)}
    parts = re.findall(r"[0-9]+|[^\W\d_]+", _FILLER.sub(" ", re.sub("[年月日]", " ", text)))
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    words = [part for part in parts if part not in numbers]
    if not words:
        return _from_numbers(numbers)
    month = _month_number(plain(words[0])) if len(words) == 1 else None
    return {ANY_ORDER: _from_named_month(month, numbers)} if month else {}


def _monday(year: int, week: int) -> date | None:
    try:
        return date.fromisocalendar(year, week, 1)
    except ValueError:
        return None


def _from_numbers(numbers: list[str]) -> dict[str, date | None]:
    if len(numbers) == 2 and 4 in map(len, numbers):
        month, year = sorted(numbers, key=len)
        return {ANY_ORDER: _date(year, month, 1)}
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return {ANY_ORDER: _date(first, second, third)}
    return {
        "day-first": _date(third, second, first),
        "month-first": _date(third, first, second),
        "year-first": _date(first, second, third) if len(third) <= 2 else None,
    }


def _from_named_month(month: int, numbers: list[str]) -> date | None:
    if len(numbers) == 1:
        return _date(numbers[0], month, 1) if len(numbers[0]) == 4 else None
    if len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _date(year, month, day)
