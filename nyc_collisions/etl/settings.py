"""How records are read, placed and counted. Imports nothing heavy."""

import codecs
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args
from zoneinfo import ZoneInfo

from nyc_collisions.errors import InputError, setting
from nyc_collisions.support.declaration import check_declared, declare
from nyc_collisions.tables.conditions import Condition, parse_filter

Locate = Literal["code", "coordinates", "code-then-coordinates"]
Period = Literal["day", "week", "month"]
DateOrder = Literal["day-first", "month-first", "year-first"]
PERIOD_CHOICES: tuple[str, ...] = get_args(Period)
DATE_ORDER_CHOICES: tuple[str, ...] = get_args(DateOrder)


@dataclass(frozen=True)
class PolicyChange:
    """A day from which records are not comparable with earlier ones, and why."""

    date: date
    description: str


@dataclass(frozen=True)
class RecordSettings:
    """What to count and how to read it. A column left as None is found by name and contents."""

    locate: Locate = declare(
        "code", "Place records by code, coordinates or code-then-coordinates.", "HOW"
    )
    date_column: str | None = declare(
        None, "The column of dates, or YEAR,MONTH,DAY columns.", "COLUMN", for_counts=True
    )
    code_column: str | None = declare(
        None, "The column of zips, area codes or area names.", "COLUMN", for_counts=True
    )
    x_column: str | None = declare(None, "The records' longitude or easting.", "COLUMN")
    y_column: str | None = declare(None, "The records' latitude or northing.", "COLUMN")
    point_column: str | None = declare(None, "One column with 'lat, lon' or a WKT point.", "COLUMN")
    id_column: str | None = declare(
        None, "Rows with one id count once; '' keeps them all.", "COLUMN"
    )
    crs: str | None = declare(None, "The records' coordinate system. Default: EPSG:4326.", "CRS")
    date_order: DateOrder | None = declare(
        None,
        "How to read 01/02/03: day-first, month-first or year-first.",
        "ORDER",
        for_counts=True,
    )
    timezone: str | None = declare(
        None, "Move times that carry an offset into this zone.", "ZONE", for_counts=True
    )
    encoding: str | None = declare(None, "The table's text encoding.", "NAME", for_counts=True)
    decimal: Literal[".", ","] | None = declare(
        None, "The decimal mark: '.' or ','.", "MARK", for_counts=True
    )
    sheet: str | None = declare(None, "The sheet of a workbook.", "NAME", for_counts=True)
    where: tuple[str, ...] = declare(
        (), "Count only rows like 'injured > 0'.", "FILTER", repeatable=True, for_counts=True
    )
    sum_column: str | None = declare(
        None, "Add up this column instead of counting rows.", "COLUMN", for_counts=True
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
        if self.point_column and (self.x_column or self.y_column):
            raise InputError(
                f"Give either {setting('point_column')}, or {setting('x_column')} and "
                f"{setting('y_column')}."
            )
        _require_encoding(self.encoding)
        _require_timezone(self.timezone)
        self.filters()

    def filters(self) -> list[list[Condition]]:
        """For each filter, the conditions of which one must hold."""
        return [parse_filter(text) for text in self.where]


def _require_encoding(name: str | None) -> None:
    try:
        if name is not None:
            codecs.lookup(name)
    except LookupError:
        raise InputError(
            f"The encoding {name!r} is unknown. Use a name such as 'utf-8' or 'cp1252'."
        ) from None


def _require_timezone(name: str | None) -> None:
    try:
        if name is not None:
            ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"The timezone {name!r} is unknown. Use a name such as 'Europe/Madrid'."
        ) from None
