"""How dates are read, and which periods are counted. Imports nothing heavy."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.support.declaration import check_declared, declare
from nyc_collisions.tables.time.choices import DateLabels, DateOrder, period_length

_UNKNOWN = re.compile(r"\s*([\d-]*)\s*(?:(\.\.|/|to)\s*([\d-]*))?\s*(?::(.+))?", re.DOTALL)


@dataclass(frozen=True)
class PolicyChange:
    """A day from which records are not comparable with earlier ones, and why."""

    date: date
    description: str


@dataclass(frozen=True)
class Unknown:
    """Days whose counts are not known, whatever the file says of them.

    Attributes:
        start: The first day; None for the beginning of the data.
        end: The last day, which is included; None for the end of the data.
        areas: The areas concerned; empty for all of them.
    """

    start: date | None = None
    end: date | None = None
    areas: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        areas = self.areas if isinstance(self.areas, list | tuple | set) else [self.areas]
        object.__setattr__(self, "areas", tuple(map(str, areas)))
        for name in ("start", "end"):
            object.__setattr__(self, name, _as_date(getattr(self, name), "unknown"))
        if not (self.start or self.end):
            raise InputError(f"Each entry of {setting('unknown')} needs a date, a start or an end.")
        if self.start and self.end and self.start > self.end:
            raise InputError(f"{setting('unknown', self)} ends before it starts.")

    @classmethod
    def of(cls, entry: Any) -> "Unknown":
        """Read a day, text such as `2022-03-01..2022-03-05:Flatbush`, or a study's table.

        Raises:
            InputError: If the entry is none of these.
        """
        if isinstance(entry, Unknown):
            return entry
        if isinstance(entry, date):
            return cls(entry, entry)
        if isinstance(entry, Mapping):
            keys = ("date", "areas") if "date" in entry else ("start", "end", "areas")
            if others := [key for key in entry if key not in keys]:
                raise InputError(
                    f"A table of {setting('unknown')} takes a date, or a start and an end, and "
                    f"perhaps areas. It cannot also have {listing(others)}."
                )
            first, last = (entry.get(key, entry.get("date")) for key in ("start", "end"))
            return cls(first, last, entry.get("areas", ()))
        if isinstance(entry, str) and (found := _UNKNOWN.fullmatch(entry)):
            first, is_range, last, area = found.groups()
            days = [
                _as_date(day or None, "unknown") for day in (first, last if is_range else first)
            ]
            return cls(days[0], days[1], (area.strip(),) if area else ())
        raise InputError(
            f"{setting('unknown')} cannot be {entry!r}. Write a day as 2022-03-01 and a range as "
            "2022-03-01..2022-03-05, and add :AREA if only one area is meant."
        )

    def __str__(self) -> str:
        days = self.start if self.start == self.end else f"{self.start or ''}..{self.end or ''}"
        return f"{days}:{', '.join(self.areas)}" if self.areas else str(days)


@dataclass(frozen=True, kw_only=True)
class TimeSettings:
    """The settings of `RecordSettings` that concern time."""

    date_column: str | None = declare(
        None,
        "The column of dates, or its parts, as in YEAR,MONTH,DAY or YEAR,WEEK.",
        "COLUMN",
        for_counts=True,
    )
    date_order: DateOrder | None = declare(
        None,
        "How to read 01/02/03: day-first, month-first or year-first.",
        "ORDER",
        for_counts=True,
    )
    date_labels: DateLabels | None = declare(
        None,
        "Whether the date of a week or longer period is its start or its end.",
        "WHICH",
        for_counts=True,
    )
    year_start: int | None = declare(
        None,
        "The month in which financial years such as 2021/22 start: 4 for April.",
        "MONTH",
        for_counts=True,
    )
    timezone: str | None = declare(
        None, "Move times that carry an offset into this zone.", "ZONE", for_counts=True
    )
    period: str = declare(
        "day",
        "Add up by week, fortnight, month, quarter, year, or a length such as '4 weeks'. "
        "Default: by day, or by the data's own period if that is longer.",
        "PERIOD",
        for_counts=True,
    )
    start: date | None = declare(None, "The first day, as YYYY-MM-DD.", "DATE", for_counts=True)
    end: date | None = declare(None, "The last day, which is included.", "DATE", for_counts=True)
    unknown: tuple[Unknown, ...] = declare(
        (),
        "Days whose counts are unknown: DATE or FIRST..LAST, with :AREA for one area only.",
        "DATES",
        parse=Unknown.of,
        repeatable=True,
        for_counts=True,
    )
    absent_rows: Literal["zero", "unknown"] = declare(
        "zero",
        "What a row that a long table of counts lacks stands for: zero or unknown.",
        "MEANING",
        for_counts=True,
    )
    policy_changes: tuple[PolicyChange, ...] = declare(
        (), "Days from which records are not comparable: a date and a description.", flag=False
    )

    def __post_init__(self) -> None:
        check_declared(self)
        entries = self.unknown if isinstance(self.unknown, list | tuple) else [self.unknown]
        object.__setattr__(self, "unknown", tuple(map(Unknown.of, entries)))
        for name in ("start", "end"):
            object.__setattr__(self, name, _as_date(getattr(self, name), name))
        if self.start and self.end and self.start > self.end:
            raise InputError(f"The start, {self.start}, is after the end, {self.end}.")
        if self.year_start not in (None, *range(1, 13)):
            raise InputError(f"{setting('year_start')} must be a month from 1 to 12.")
        period_length(self.period)
        _require_timezone(self.timezone)


def _as_date(value: Any, name: str) -> date | None:
    if value is None or isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise InputError(f"{setting(name)} takes dates as YYYY-MM-DD, not {value!r}.") from None


def _require_timezone(name: str | None) -> None:
    try:
        if name is not None:
            ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"The timezone {name!r} is unknown. Use a name such as 'Europe/Madrid'."
        ) from None
