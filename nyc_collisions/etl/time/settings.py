"""How dates are read, and which periods are counted. Imports nothing heavy."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args
from zoneinfo import ZoneInfo

from nyc_collisions.errors import InputError
from nyc_collisions.support.declaration import check_declared, declare

Period = Literal["day", "week", "month"]
DateOrder = Literal["day-first", "month-first", "year-first"]
PERIOD_CHOICES: tuple[str, ...] = get_args(Period)
DATE_ORDER_CHOICES: tuple[str, ...] = get_args(DateOrder)


@dataclass(frozen=True)
class PolicyChange:
    """A day from which records are not comparable with earlier ones, and why."""

    date: date
    description: str


@dataclass(frozen=True, kw_only=True)
class TimeSettings:
    """The settings of `RecordSettings` that concern time."""

    date_column: str | None = declare(
        None, "The column of dates, or YEAR,MONTH,DAY columns.", "COLUMN", for_counts=True
    )
    date_order: DateOrder | None = declare(
        None,
        "How to read 01/02/03: day-first, month-first or year-first.",
        "ORDER",
        for_counts=True,
    )
    timezone: str | None = declare(
        None, "Move times that carry an offset into this zone.", "ZONE", for_counts=True
    )
    period: Period = declare("day", "Count by day, week or month.", "PERIOD", for_counts=True)
    start: date | None = declare(None, "The first day, as YYYY-MM-DD.", "DATE", for_counts=True)
    end: date | None = declare(None, "The last day, which is included.", "DATE", for_counts=True)
    policy_changes: tuple[PolicyChange, ...] = declare(
        (), "Days from which records are not comparable: a date and a description.", flag=False
    )

    def __post_init__(self) -> None:
        check_declared(self)
        if self.start and self.end and self.start > self.end:
            raise InputError(f"The start, {self.start}, is after the end, {self.end}.")
        _require_timezone(self.timezone)


def _require_timezone(name: str | None) -> None:
    try:
        if name is not None:
            ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"The timezone {name!r} is unknown. Use a name such as 'Europe/Madrid'."
        ) from None
