"""Which columns of a table hold its time: proposed by name and contents, then verified."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import is_missing, tidy
from nyc_collisions.tables.dates import month_number, readings
from nyc_collisions.tables.table import Batch, TextTable
from nyc_collisions.tables.time import stamps
from nyc_collisions.tables.time.date_column import mostly_dates
from nyc_collisions.tables.time.labels import YEAR, financial_years, period_dates
from nyc_collisions.tables.time.words import (
    TimeRole,
    is_bookkeeping,
    labels_named,
    role_named,
    role_suggested,
)

SAMPLE = 120
"""How many of a column's distinct values are looked at."""
_LARGEST = {"quarter": 4, "month": 12, "week": 53, "day": 31}
_LOCAL = "(local|(us|america|europe|australia)[a-z]+|[ecmp][sd]?t|cet)(time)?"
_USUAL = {"year": columns.YEAR, "month": columns.MONTH, "day": columns.DAY}


@dataclass(frozen=True)
class Candidate:
    """A column, and what its name and its values suggest."""

    position: int
    name: str
    cells: pa.Array

    @cached_property
    def role(self) -> TimeRole | None:
        """What the name speaks of."""
        return role_suggested(self.name)

    @cached_property
    def distinct(self) -> pa.Array:
        """Every distinct cell."""
        return pc.unique(self.cells)

    @cached_property
    def values(self) -> list[str]:
        """A sample of the distinct values, without blanks and the labels of totals."""
        spread = self.distinct[:: -(-len(self.distinct) // SAMPLE) or 1].to_pylist()
        return [tidy(cell) for cell in spread if not (is_missing(cell) or columns.is_total(cell))]

    @cached_property
    def numbers(self) -> set[int]:
        """The sample as whole numbers; empty if more than a remark or two are something else."""
        found = [re.fullmatch(r"(-?[0-9]{1,9})(?:[.,]0+)?\*?", value) for value in self.values]
        enough = sum(map(bool, found)) >= max(len(found) - 2, 0.6 * len(found))
        return {int(match[1]) for match in found if match} if enough else set()

    @cached_property
    def holds_years(self) -> bool:
        """Whether every number is a year."""
        return bool(self.numbers) and all(YEAR.fullmatch(str(n)) for n in self.numbers)

    @cached_property
    def holds_dates(self) -> bool:
        """Whether the values date a row by themselves, and more finely than by year."""
        named = self.role not in (None, "hour") and not self.holds_years
        return mostly_dates(self.values, numbers=named)

    def may_be(self, part: TimeRole) -> bool:
        """Whether the name or the words say that this is a part of the year, and the values fit."""
        if self.numbers:
            is_weekday = (
                part in ("day", "week") and max(self.numbers) <= 7 and not role_named(self.name)
            )
            in_range = np.median(list(self.numbers)) <= _LARGEST[part]
            return self.role == part and bool(in_range) and not is_weekday
        if part == "month":
            return 2 * sum(bool(month_number(v)) for v in self.values) > len(self.values) or (
                self.role == part and mostly_dates([f"2020 {value}" for value in self.values])
            )
        dates = part != "day" and period_dates([f"2020 {value}" for value in self.values], None)
        return bool(dates) and (self.role == part or len(self.values) > 1)

    def runs_through(self, *lengths: int) -> bool:
        """Whether the values are every number from 1 to one of these, under no usual name."""
        complete = any(self.numbers == set(range(1, length + 1)) for length in lengths)
        repeats = len(self.cells) >= 1.5 * len(self.numbers)  # Serial numbers do not.
        return complete and repeats and columns.plain(self.name) not in columns.KNOWN_NAMES


def candidates(table: TextTable, cells: Batch) -> list[Candidate]:
    """The columns that could hold time. Among hundreds, only those at either end."""
    positions = list(cells)
    if len(positions) > 300:
        positions = positions[:8] + positions[-4:]
    return [Candidate(i, table.columns[i], cells[i]) for i in positions]


def date_columns(table: TextTable, named: str | None) -> list[int]:
    """The one column that dates a table of records, or its year and the parts after the year.

    Raises:
        InputError: If there is no such column, or several that differ.
    """
    if named:
        return named_columns(table, named)
    usual = table.find(columns.DATE)
    if usual is not None and (local := _local_twin(table, usual)) is not None:
        return [local]
    if usual is not None and "date" in columns.plain(table.columns[usual]):
        return [usual]
    found = candidates(table, table.head)
    if positions := dating(table, found, of_records=True):
        return positions
    spoken = [i for i, name in enumerate(table.columns) if columns.speaks_of_date(name)]
    years = [c.position for c in found if c.holds_years and _is_usual(c, "year")]
    if fallback := (spoken if len(spoken) == 1 else years[:1] if usual is None else [usual]):
        return fallback
    raise table.lacks(
        "obvious date column",
        f"Name it with {setting('date_column')}, or its parts as "
        f"{setting('date_column', 'YEAR,MONTH,DAY')}.",
    )


def _local_twin(table: TextTable, position: int) -> int | None:
    """The column of the same name but for a zone, as "Time (US/Central)" beside "Time"."""
    twin = re.compile(re.escape(columns.plain(table.columns[position])) + _LOCAL)
    return next(
        (i for i, name in enumerate(table.columns) if twin.fullmatch(columns.plain(name))), None
    )


def named_columns(table: TextTable, named: str) -> list[int]:
    """The column or columns that the user named, the year first and the day last."""
    whole = named.count(",") not in (1, 2) or table.find([named]) is not None
    positions = [table.require(name.strip()) for name in ([named] if whole else named.split(","))]
    rank = {"year": 0, "day": 2}
    return sorted(positions, key=lambda i: rank.get(str(role_suggested(table.columns[i])), 1))


def dating(table: TextTable, found: list[Candidate], of_records: bool) -> list[int]:
    """A column of dates, or a year with its parts; empty if there is neither."""
    whole = [c for c in found if c.holds_dates]
    if any(c.holds_years and c.role and len(c.numbers) > 1 for c in found):
        # Calendar years say more than a financial year, or than the date of the export.
        whole = [c for c in whole if len(c.values) > 1 and not financial_years(c.values)]
    usual = table.find(columns.DATE)
    if any(c.position == usual for c in whole):
        return [c.position for c in whole if c.position == usual]
    parts = _year_and_parts(found)
    if len(parts) == 3:
        return [c.position for c in parts]
    if parts:
        whole = [c for c in whole if _agrees_with_year(c, parts[0]) and not is_bookkeeping(c.name)]
    if whole:
        return [_likeliest(table, whole, of_records).position]
    return [c.position for c in parts]


def _is_usual(column: Candidate, role: TimeRole) -> bool:
    usual = map(columns.plain, _USUAL.get(role, ()))
    return role_named(column.name) == role or columns.plain(column.name) in usual


def _best(found: Iterable[Candidate], role: TimeRole) -> Candidate | None:
    return min(found, key=lambda c: (not _is_usual(c, role), is_bookkeeping(c.name)), default=None)


def _year_and_parts(found: list[Candidate]) -> list[Candidate]:
    def is_year(column: Candidate) -> bool:
        if _is_usual(column, "year"):
            return bool(column.values)
        return column.holds_years and not is_bookkeeping(column.name)

    years = [c for c in found if is_year(c)]
    if (year := _best([c for c in years if c.role == "year"] or years, "year")) is None:
        return []
    others = [c for c in found if c is not year and not c.holds_dates]
    part = {
        role: _best((c for c in others if c.may_be(role)), role)
        for role in ("month", "day", "week", "quarter")
    }
    if part["month"] and part["day"]:
        return [year, part["month"], part["day"]]
    near = [c for c in others if abs(c.position - year.position) <= 3]
    month = part["month"] or next((c for c in near if c.runs_through(12)), None)
    day = part["day"] or next((c for c in near if c.runs_through(28, 29, 30, 31)), None)
    if month and day:
        return [year, month, day]
    finest = part["week"] or part["month"] or part["quarter"]
    if part["week"] and part["month"] and max(part["week"].numbers, default=53) <= 6:
        finest = part["month"]  # The week of the month.
    return [year, finest] if finest else []


def _agrees_with_year(dates: Candidate, year: Candidate) -> bool:
    pairs = zip(dates.cells[:SAMPLE].to_pylist(), year.cells[:SAMPLE].to_pylist(), strict=True)
    varies = len(dates.distinct) >= len(year.distinct)
    return varies and bool(np.mean([year.strip()[2:4] in day for day, year in pairs]) > 0.8)


def _likeliest(table: TextTable, found: list[Candidate], of_records: bool) -> Candidate:
    for suits in (
        lambda c: len(c.distinct) > 1,
        lambda c: not is_bookkeeping(c.name),
        lambda c: c.role is not None or not of_records,
        lambda c: not columns.plain(c.name).endswith(("utc", "gmt")),
        lambda c: labels_named(c.name) != "end",
    ):
        found = list(filter(suits, found)) or found
    days = [stamps.split(c.cells)[0] for c in found]
    distinct = [len(pc.unique(column)) for column in days]
    finest = int(np.argmax(distinct))
    for column, other in zip(found, days, strict=True):
        # A month beside its days, or the same days in another form, is no rival.
        as_fine = 4 * len(pc.unique(other)) > distinct[finest]
        if of_records and as_fine and not _same_days(days[finest], other):
            raise InputError(
                f"{table.name} has different dates in the columns "
                f"{listing([found[finest].name, column.name])}. Name the one that dates the event "
                f"with {setting('date_column')}."
            )
    return found[finest]


def _same_days(some: pa.Array, others: pa.Array) -> bool:
    pairs = zip(some[:SAMPLE].to_pylist(), others[:SAMPLE].to_pylist(), strict=True)
    return all(
        a == b or {*readings(a).values()} & {*readings(b).values()} for a, b in pairs if a and b
    )


def time_roles(table: TextTable, positions: Sequence[int]) -> dict[int, str]:
    """The role of each of the columns of time, by its position."""
    roles = ["year", "month", "day"] if len(positions) > 1 else ["date"]
    if len(positions) == 2:
        part = role_suggested(table.columns[positions[1]])
        roles[1] = part if part in _LARGEST else "part of the year"
    return dict(zip(positions, roles, strict=False))
