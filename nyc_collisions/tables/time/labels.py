"""Labels that name a week, a quarter or a year, such as 2021-W05, Q4 2021 and 2019/20."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from nyc_collisions.tables.cells import tidy
from nyc_collisions.tables.dates import full_year
from nyc_collisions.tables.time.weeks import week_dates
from nyc_collisions.tables.time.words import TimeRole, role_named

YEAR = re.compile(r"(1[89]|2[01])\d\d")
_FINANCIAL_YEAR = re.compile(r"(?:fy)? ?(\d{4}) ?[-/–] ?(\d\d|\d{4})")
_LETTERS: dict[str, str] = {
    **dict.fromkeys(("q", "t", "k", "qu", "trim", "kv"), "quarter"),
    **dict.fromkeys(("w", "v", "u", "se", "sem"), "week"),
    **dict.fromkeys(("h", "half", "semester", "semestre", "halbjahr"), "half"),
}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_MONTHS_IN = {"year": 12, "half": 6, "quarter": 3}

_Label = tuple[int, str | None, int]
"""A year, the kind of period if the label says, and the period's number within the year."""


def period_dates(
    texts: Sequence[str], part: TimeRole | None, from_sunday: bool = False
) -> list[date | None] | None:
    """A date for each label, if most of them name weeks, quarters, half years or years.

    Args:
        texts: The distinct labels of a column.
        part: What the column's name says that a bare number after the year counts.
        from_sunday: Whether its name says that weeks are epidemiological.
    """
    cleaned = [tidy(text).casefold() for text in texts]
    written = sum(any(map(str.isdigit, text)) for text in cleaned)
    if years := financial_years(cleaned):
        return years
    if not any(map(_label, cleaned[:50])):
        return None
    labels = list(map(_label, cleaned))
    bare = {label[2] for label in labels if label and label[1] is None}
    # 2021-05 is May, unless the name says otherwise or the column goes on to 2021-13 and -14.
    default = (
        part
        if part in ("week", "quarter", "day")
        else "week"
        if len(bare - {*range(13)}) > 1
        else None
    )
    named = [label and (label[0], label[1] or default, label[2]) for label in labels]
    kinds = [label[1] for label in named if label and label[1]]
    if 2 * len(kinds) <= written:
        return None
    # A year among its quarters is their total, and dates no row.
    kind = min(set(kinds), key=lambda kind: (kind == "year", -kinds.count(kind)))
    found = [(label[0], label[2]) if label and label[1] == kind else None for label in named]
    seen, numbers = map(set, zip(*filter(None, found), strict=True))
    if kind == "week" and len(seen) > 1 and max(numbers) == 4 and "kw" in "".join(cleaned):
        kind = "quarter"  # KW is the German week, but the Dutch quarter.
    if kind == "week":
        return week_dates(found, from_sunday)
    return [label and _first_day(*label, kind) for label in found]


def _label(text: str) -> _Label | None:
    text = re.sub(r"\.0+$|(?<=\d)(st|nd|rd|th|er|e|º)\b|\b(of\b|de\b|fy)|\*|jj00$", "", text)
    if packed := re.fullmatch(r"((?:19|20)\d\d)(\d\d?)", text):
        return int(packed[1]), None, int(packed[2])
    parts = re.findall(r"[0-9]+|[^\W\d_]+", text)
    is_roman = any(part in _ROMAN for part in parts)
    parts = [_ROMAN.get(part, part) for part in parts]
    numbers = sorted((part for part in parts if part.isascii() and part.isdigit()), key=len)
    words = [part for part in parts if part not in numbers and role_named(part) != "year"]
    if len(numbers) == 1 and not words and YEAR.fullmatch(numbers[0]):
        return int(numbers[0]), "year", 1
    if len(numbers) != 2 or len(words) > 1 or len(numbers[0]) > 3:
        return None
    number, year = numbers
    kind = "quarter" if is_roman else None
    if words:
        # S1 is a semester, and S01 a semaine.
        spelled = _LETTERS | {"s": "half" if len(number) == 1 else "week"}
        kind = spelled.get(words[0]) or role_named(words[0])
    if words and kind not in ("week", "quarter", "half"):
        return None
    is_short = kind == "quarter" and (len(number), len(year)) == (1, 2)
    return (full_year(year), kind, int(number)) if is_short or YEAR.fullmatch(year) else None


def financial_years(texts: Sequence[str]) -> list[date | None] | None:
    """Years such as 2019/20, each dated by the first of its two; None if they are not such."""
    found = [_FINANCIAL_YEAR.fullmatch(text.casefold()) for text in texts]
    written = sum(any(map(str.isdigit, text)) for text in texts)
    spans = [match for match in found if match]
    follows = all(str(int(match[1]) + 1).endswith(match[2]) for match in spans)
    if len(spans) < max(2, written) or not follows:
        return None
    return [date(int(match[1]), 1, 1) if match else None for match in found]


def _first_day(year: int, number: int, kind: str) -> date | None:
    if kind == "day":
        day = date(year, 1, 1) + timedelta(number - 1)
        return day if day.year == year else None
    month = 1 + (number - 1) * _MONTHS_IN[kind]
    return date(year, month, 1) if 1 <= month <= 12 else None
