"""Years that do not start in January, alone or with their months or quarters."""

import re
from collections.abc import Sequence
from datetime import date

from nyc_collisions.tables.cells import tidy
from nyc_collisions.tables.columns import words
from nyc_collisions.tables.dates import month_number

# 2011-12-05 is a day, so only a word may follow a second hyphen.
_LABEL = re.compile(
    r"(?:fy)? ?(\d{4})(?: ?[-/–] ?(\d{4}|\d\d))?(?:(?:[ _]|-(?=\D))(\D+?\d?|\d\d?)(?: (\d\d?))?)?"
)
_FINANCIAL = re.compile(r"\b(fy\b|fiscal|financial|fin ?(year|yr|q|mon)|haushaltsjahr|boekjaar)")


def is_financial(name: str) -> bool:
    """Whether a column's name is like "Fiscal Year" or "FY quarter"."""
    return bool(_FINANCIAL.search(" ".join(words(name))))


def spans_two_years(text: str) -> bool:
    """Whether a label is like 2021/22, with or without a part of the year after it."""
    found = _LABEL.fullmatch(tidy(text).casefold())
    return bool(found and found[2] and str(int(found[1]) + 1).endswith(found[2]))


def financial_dates(
    texts: Sequence[str], first_month: int, part: str | None, from_start: bool
) -> list[date | None]:
    """The first day of each label's period. A year of one number is the one in which it ends.

    Args:
        texts: Years, each perhaps followed by a quarter, or by a month and perhaps a day.
        first_month: The month in which a year starts.
        part: What a bare number after the year counts.
        from_start: Whether month 1 is the year's first, and not January.
    """

    def months_in(text: str | None) -> int | None:
        if text is None:
            return 0
        found = re.fullmatch(r"(q|qtr|quarter|t)? ?(\d\d?)", text)
        if found and (found[1] or part == "quarter"):
            return 3 * int(found[2]) - 3 if 1 <= int(found[2]) <= 4 else None
        month = int(found[2]) if found and part != "week" else month_number(text)
        if not month or month > 12:
            return None
        return month - 1 if found and from_start else (month - first_month) % 12

    def dated(text: str) -> date | None:
        found = _LABEL.fullmatch(tidy(text).casefold())
        if not found or (found[2] and not spans_two_years(text)):
            return None
        first_year = int(found[1]) - (not found[2] and first_month > 1)
        if (months := months_in(found[3])) is None:
            return None
        years, month = divmod(first_month - 1 + months, 12)
        try:
            return date(first_year + years, month + 1, int(found[4] or 1))
        except ValueError:
            return None

    return list(map(dated, texts))
