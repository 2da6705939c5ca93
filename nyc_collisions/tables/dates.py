"""One date, however it is written. The time of day and any offset have been taken off."""

import re
from datetime import date, timedelta
from functools import cache

from nyc_collisions.tables.cells import tidy
from nyc_collisions.tables.columns import plain

_MONTH_NAMES = (
    "january enero gener janvier januar gennaio janeiro januari jänner tammikuu styczeń stycznia "
    "ianuarie ocak январь января",
    "february febrero febrer fevrier februar febbraio fevereiro februari helmikuu luty lutego "
    "februarie şubat февраль февраля",
    "march marzo marc mars marz maerz mrz marco maart mrt marts maret maaliskuu marzec marca "
    "martie március март марта",
    "april abril avril aprile huhtikuu kwiecień kwietnia aprilie április nisan апрель апреля",
    "may mayo maig mai maggio maio mei maj toukokuu maja május mayıs май мая",
    "june junio juny juin juni giugno junho kesäkuu czerwiec czerwca iunie június haziran "
    "июнь июня",
    "july julio juliol juillet juli luglio julho heinäkuu lipiec lipca iulie július temmuz "
    "июль июля",
    "august agosto agost aout augustus augusti agustus elokuu sierpień sierpnia augusztus "
    "ağustos август августа",
    "september septiembre setiembre setembre septembre settembre setembro syyskuu wrzesień "
    "września septembrie szeptember eylül сентябрь сентября",
    "october octubre octobre oktober ottobre outubro lokakuu październik października octombrie "
    "ekim октябрь октября",
    "november noviembre novembre novembro marraskuu listopad listopada noiembrie kasım "
    "ноябрь ноября",
    "december diciembre desembre decembre dezember dicembre dezembro desember joulukuu grudzień "
    "grudnia decembrie aralık декабрь декабря",
)
_FILLER = re.compile(
    r"(?<=\d)(st|nd|rd|th|er|e|º|mm?(?=\d))(?![^\W\d])|\bm(?=\d)|[年月日년월일]|"
    r"\b(of|del?|d|at|r|г|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?)\b"
)
_NUMERIC = r"\d{1,4}[-./]\d\d?[-./]\d{1,4}"
RANGE = re.compile(rf"({_NUMERIC}) ?(?:[/–-]|[^\W\d]{{1,3}}) ?{_NUMERIC}")
_YEAR_LAST = re.compile(r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)(?:\.0+)?")
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_EXCEL_SERIALS = range(10_000, 100_000)
_YEARS_AHEAD = 5
"""A year of two digits that would lie further ahead than this is of the last century."""

Readings = dict[str, date]
"""The dates that a text can mean, by date order; under `ANY_ORDER` if the order has no bearing."""
ANY_ORDER = "any"


@cache
def month_number(word: str) -> int | None:
    """The month that a name or its abbreviation stands for, in any of some fifteen languages."""
    if len(word := plain(word)) < 3:
        return None
    months = {number for name, number in _months().items() if name.startswith(word)}
    if word == "mar":  # Also the start of November in Finnish.
        return 3
    return months.pop() if len(months) == 1 else None


@cache
def _months() -> dict[str, int]:
    numbered = enumerate(_MONTH_NAMES, start=1)
    return {plain(name): number for number, names in numbered for name in names.split()}


def full_year(digits: str) -> int:
    """A year of four digits, or the nearest with these two that is not far in the future."""
    if len(digits) > 2:
        return int(digits)
    return int(digits) + (2000 if 2000 + int(digits) <= date.today().year + _YEARS_AHEAD else 1900)


def _date(year: str, month: str | int, day: str | int) -> date | None:
    if len(year) not in (2, 4):
        return None
    try:
        return date(full_year(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None


def readings(text: str) -> Readings:
    """Every date that the text can mean: none if it is not a date. A range means its start."""
    if span := RANGE.fullmatch(text):
        text = span[1]
    found = _candidates(tidy(text).casefold().lstrip("'"))
    return {order: day for order, day in found.items() if day}


def _candidates(text: str) -> dict[str, date | None]:
    if serial := re.fullmatch(r"(\d{5})(?:[.,]\d*)?", text):
        days = int(serial[1])
        return {ANY_ORDER: _EXCEL_DAY_ZERO + timedelta(days)} if days in _EXCEL_SERIALS else {}
    # No month is 19 or 20, so a year at the end cannot be mistaken for a month and a day.
    if year_last := _YEAR_LAST.fullmatch(text):
        return _from_numbers(list(year_last.groups()))
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0+|t?\d{6}z?|t?\d{4}|t?\d\d)?", text):
        return {ANY_ORDER: _date(*packed.groups())}
    if month_only := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(?:\.0+)?", text):
        return {ANY_ORDER: _date(month_only[1], month_only[2], 1)}
    # Excel shows a month as Jan-22, and a day as 22-Jan.
    if excel := re.fullmatch(r"([^\W\d_]{3,4})\.?-(\d\d)", text):
        return {ANY_ORDER: _date(excel[2], month_number(excel[1]) or 0, 1)}
    parts = re.findall(r"[0-9]+|[^\W\d_]+", _FILLER.sub(" ", text))
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    words = [part for part in parts if part not in numbers]
    if not words:
        return _from_numbers(numbers)
    # Before a whole date, a word may be the day of the week in any language.
    whole = len(numbers) == 3 or (len(numbers) == 2 and len(words) == 2)
    if whole and parts[0] == words[0] and 4 in map(len, numbers):
        words = words[1:]
        if not words:
            return _from_numbers(numbers)
    if len(words) == 2 and len(numbers) == 1 and _within_a_year(*words):
        words = words[:1]
    month = month_number(words[0]) if len(words) == 1 else None
    return {ANY_ORDER: _from_named_month(month, numbers)} if month else {}


def _within_a_year(first: str, last: str) -> bool:
    """Whether two words are a range of months, such as Jan-Mar."""
    return (month_number(first) or 13) < (month_number(last) or 0)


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
