"""The choices of the settings that concern time. Imports nothing heavy."""

import re
from typing import Literal, get_args

from nyc_collisions.errors import InputError, listing, setting, suggestion

Unit = Literal["day", "month"]
DateOrder = Literal["day-first", "month-first", "year-first"]
DateLabels = Literal["start", "end"]
DATE_ORDER_CHOICES: tuple[str, ...] = get_args(DateOrder)
NAMED_PERIODS: dict[str, tuple[int, Unit]] = {
    "day": (1, "day"),
    "week": (7, "day"),
    "fortnight": (14, "day"),
    "month": (1, "month"),
    "quarter": (3, "month"),
    "year": (12, "month"),
}
_LONGEST_PERIOD = {"day": 36_525, "month": 1_200}


def period_length(period: str) -> tuple[int, Unit]:
    """The days or months in a period such as "quarter" or "4 weeks".

    Raises:
        InputError: If the text is no period, or one of more than a century.
    """
    found = re.fullmatch(r"\s*([1-9]\d{0,17})?[\s-]*([a-z]+?)s?\s*", str(period).lower())
    if not found or found[2] not in NAMED_PERIODS:
        raise InputError(
            f"{setting('period')} must be one of {listing(NAMED_PERIODS)}, or a length such as "
            f"'4 weeks', not {period!r}.{suggestion(str(period), NAMED_PERIODS)}"
        )
    length, unit = NAMED_PERIODS[found[2]]
    length *= int(found[1] or 1)
    if length > _LONGEST_PERIOD[unit]:
        raise InputError(f"{setting('period', period)} is too large. The limit is 100 years.")
    return length, unit
