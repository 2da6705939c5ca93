"""Which columns of a table hold its time: proposed by name and contents, then verified."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.time.candidates import LARGEST, SAMPLE, TimeCandidate, candidates
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import tidy
from nyc_collisions.tables.dates import month_number, readings
from nyc_collisions.tables.table import TextTable
from nyc_collisions.tables.time import stamps
from nyc_collisions.tables.time.financial import is_financial
from nyc_collisions.tables.time.labels import financial_years
from nyc_collisions.tables.time.words import (
    EVENT,
    TimeRole,
    dates_event,
    is_bookkeeping,
    is_epidemiological,
    labels_named,
    role_named,
    role_suggested,
)

_LOCAL = "(local|(us|america|europe|australia)[a-z]+|[ecmp][sd]?t|cet)(time)?"
_USUAL = {"year": columns.YEAR, "month": columns.MONTH, "day": columns.DAY}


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
    found = candidates(table, table.head)
    if len(parts := _with_date_as_day(found, usual)) == 3:
        return [c.position for c in parts]
    if usual is not None:
        _require_no_rival(table, found, usual)
    if usual is not None and "date" in columns.plain(table.columns[usual]):
        # One date in every row is likelier that of the export, if another column's dates vary.
        if len(pc.unique(table.head[usual])) == 1:
            for c in found:
                if len(c.distinct) > 2 and not is_bookkeeping(c.name) and c.holds_dates:
                    raise _two_dates(table, table.columns[usual], c.name)
        return [usual]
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


def _with_date_as_day(found: list[TimeCandidate], usual: int | None) -> list[TimeCandidate]:
    """The parts of the date, if the column that is called "date" holds the day of the month."""
    if not any(c.position == usual and 12 < max(c.numbers, default=0) <= 31 for c in found):
        return []
    others = [c for c in found if c.position != usual]
    return _year_and_parts([replace(c, name="day") for c in found if c.position == usual] + others)


def _require_no_rival(table: TextTable, found: list[TimeCandidate], usual: int) -> None:
    """A bare "date" or "timestamp" may be the paperwork's, beside one named for the event.

    One that is a day apart at most, as in another zone, or whose name says more, is only mentioned.
    """
    if EVENT.search(columns.plain(table.columns[usual])):
        return
    own = stamps.split(table.head[usual])[0]
    for c in found:
        is_rival = EVENT.search(columns.plain(c.name)) and not is_bookkeeping(c.name)
        if is_rival and c.holds_dates:
            days = stamps.split(c.cells)[0]
            if 4 * len(pc.unique(days)) > len(pc.unique(own)) and not _agree(own, days, 0):
                if dates_event(c.name) and not _agree(own, days, 1):
                    raise _two_dates(table, table.columns[usual], c.name)
                _mention(table, usual, c)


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
    rank = {"year": 0, "week": 2, "day": 3}
    return sorted(positions, key=lambda i: rank.get(str(role_suggested(table.columns[i])), 1))


def dating(table: TextTable, found: list[TimeCandidate], of_records: bool) -> list[int]:
    """A column of dates, or a year with its parts; empty if there is neither."""
    whole = [c for c in found if c.holds_dates]
    if all(financial_years(c.values) for c in whole) and (pair := _financial_parts(whole, found)):
        return pair
    if any(c.holds_years and c.role and len(c.numbers) > 1 for c in found):
        # Calendar years say more than a financial year, or than the date of the export.
        whole = [c for c in whole if len(c.values) > 1 and not financial_years(c.values)]
    usual = table.find(columns.DATE)
    if any(c.position == usual for c in whole):
        return [c.position for c in whole if c.position == usual]
    parts = _year_and_parts(found)
    if parts and any(dates_event(c.name) and _belies_year(c, parts[0]) for c in whole):
        parts = []
    if len(parts) == 3:
        return [c.position for c in parts]
    if parts:
        whole = [c for c in whole if _agrees_with_year(c, parts[0]) and not is_bookkeeping(c.name)]
    if whole:
        return [_likeliest(table, whole, of_records).position]
    return [c.position for c in _with_month_of_week(parts, found)]


def _with_month_of_week(
    parts: list[TimeCandidate], found: list[TimeCandidate]
) -> list[TimeCandidate]:
    """Beside a calendar year, only the month shows whose a week across New Year is."""
    if len(parts) != 2 or parts[1].role != "week" or is_epidemiological(parts[1].name):
        return parts
    year, week = parts
    month = _best((c for c in found if c.role == "month" and c.may_be("month")), "month")
    if month is None or is_financial(year.name) or "iso" in columns.plain(year.name):
        return parts
    cells = (tidy(cell) for cell in month.distinct.to_pylist())
    is_plain = all(re.fullmatch(r"\d\d?(\.0)?", cell) or month_number(cell) for cell in cells)
    is_bare = all(re.fullmatch(r"\D*\d\d?(\.0)?", value) for value in week.values)
    return [year, month, week] if is_plain and is_bare else parts


def _financial_parts(years: list[TimeCandidate], found: list[TimeCandidate]) -> list[int]:
    """A year such as 2021/22 with its month or quarter, if there is no calendar year."""
    if not years or any(c.holds_years and c.role for c in found):
        return []
    others = [c for c in found if c not in years]
    parts = [c for role in ("month", "quarter") for c in others if c.may_be(role)]
    return [years[0].position, parts[0].position] if parts else []


def _is_usual(column: TimeCandidate, role: TimeRole) -> bool:
    usual = map(columns.plain, _USUAL.get(role, ()))
    return role_named(column.name) == role or columns.plain(column.name) in usual


def _best(found: Iterable[TimeCandidate], role: TimeRole) -> TimeCandidate | None:
    def faults(c: TimeCandidate) -> tuple[bool, ...]:
        return not _is_usual(c, role), is_bookkeeping(c.name), is_financial(c.name)

    return min(found, key=faults, default=None)


def _year_and_parts(found: list[TimeCandidate]) -> list[TimeCandidate]:
    def is_year(column: TimeCandidate) -> bool:
        if _is_usual(column, "year") or (column.role == "year" and dates_event(column.name)):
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
    if month_and_day := _month_and_day(year, part["month"], part["day"], others):
        return [year, *month_and_day]
    finest = part["week"] or part["month"] or part["quarter"]
    if part["week"] and part["month"] and max(part["week"].numbers, default=53) <= 6:
        finest = part["month"]  # The week of the month.
    return [year, finest] if finest else []


def _month_and_day(
    year: TimeCandidate,
    month: TimeCandidate | None,
    day: TimeCandidate | None,
    others: list[TimeCandidate],
) -> list[TimeCandidate]:
    """The month and day as named or, failing that, as the columns beside the year show."""
    if month and day:
        # Month after month of days 1 to 7 are days of the week.
        is_weekday = (
            5 <= len(day.numbers) <= max(day.numbers, default=0) <= 7 < 4 * len(month.values)
        )
        return [] if is_weekday else [month, day]
    near = [c for c in others if abs(c.position - year.position) <= 3]
    days = [day] if day else [c for c in near if c.runs_through(30, 31)]
    months = [month] if month else [c for c in near if c.numbers and c.numbers <= set(range(1, 13))]
    for month, day in product(months, days):
        beside = abs(month.position - day.position) <= (2 if month.role else 1)
        cells = (c.cells[:2000].to_pylist() for c in (year, month, day))
        dates = set(map(" ".join, zip(*cells, strict=True)))
        if beside and month is not day and np.mean([bool(readings(d)) for d in dates]) > 0.995:
            return [month, day]
    return []


def _agrees_with_year(dates: TimeCandidate, year: TimeCandidate) -> bool:
    pairs = zip(dates.cells[:SAMPLE].to_pylist(), year.cells[:SAMPLE].to_pylist(), strict=True)
    varies = len(dates.distinct) >= len(year.distinct)
    return varies and bool(np.mean([year.strip()[2:4] in day for day, year in pairs]) > 0.8)


def _belies_year(dates: TimeCandidate, year: TimeCandidate) -> bool:
    """Whether a bare "year" is something else's, such as a vehicle's."""
    if not year.holds_years or dates_event(year.name) or len(dates.values) < 2 * len(year.numbers):
        return False
    days = stamps.split(dates.cells[:SAMPLE])[0].to_pylist()
    gaps = [
        min(abs(day.year - int(written[:4])) for day in found.values())
        for found, written in zip(map(readings, days), year.cells[:SAMPLE].to_pylist(), strict=True)
        if found and written[:4].isdecimal()
    ]
    return 2 * sum(gap > 1 for gap in gaps) > len(gaps)


def _likeliest(table: TextTable, found: list[TimeCandidate], of_records: bool) -> TimeCandidate:
    for suits in (
        # A spreadsheet's times of day all fall on one day in 1899.
        lambda c: len(pc.unique(stamps.split(c.distinct)[0] if of_records else c.distinct)) > 1,
        lambda c: not is_bookkeeping(c.name),
        lambda c: "last" not in columns.words(c.name),
        lambda c: c.role is not None or "dt" in columns.words(c.name) or not of_records,
        lambda c: not columns.plain(c.name).endswith(("utc", "gmt")),
        lambda c: "local" in columns.words(c.name),
        lambda c: labels_named(c.name) != "end",
    ):
        found = list(filter(suits, found)) or found
    days = [stamps.split(c.cells)[0] for c in found]
    distinct = [len(pc.unique(column)) for column in days]
    finest = int(np.argmax(distinct))
    for column, other in zip(found, days, strict=True):
        # A month beside its days, or the same days in another form, is no rival.
        slack = 0 if 4 * len(pc.unique(other)) > distinct[finest] else 366
        if of_records and not _agree(days[finest], other, slack):
            fine = [c for c, n in zip(found, distinct, strict=True) if 4 * n > distinct[finest]]
            if len(named := [c for c in fine if dates_event(c.name)]) != 1:
                raise _two_dates(table, found[finest].name, column.name)
            _mention(table, named[0].position, found[finest] if column is named[0] else column)
            return named[0]
    return found[finest]


def _mention(table: TextTable, chosen: int, rival: TimeCandidate) -> None:
    table.notes.append(
        f"{table.place(chosen)} dates the records, though {rival.name!r} differs from it. To use "
        f"that, give {setting('date_column', rival.name)}."
    )


def _agree(some: pa.Array, others: pa.Array, slack: int) -> bool:
    """Whether two columns' dates can be read as at most `slack` days apart in every row."""
    for pair in zip(some[:SAMPLE].to_pylist(), others[:SAMPLE].to_pylist(), strict=True):
        gaps = [abs(a - b).days for a, b in product(*(readings(text).values() for text in pair))]
        if min(gaps, default=0) > slack:
            return False
    return True


def _two_dates(table: TextTable, *names: str) -> InputError:
    return InputError(
        f"{table.name} has different dates in the columns {listing(names)}. Name the one that "
        f"dates the event with {setting('date_column')}."
    )


def time_roles(table: TextTable, positions: Sequence[int]) -> dict[int, str]:
    """The role of each of the columns of time, by its position."""
    roles = ["year", "month", "day"] if len(positions) > 1 else ["date"]
    if len(positions) == 2:
        part = role_suggested(table.columns[positions[1]])
        roles[1] = part if part in LARGEST else "part of the year"
    elif len(positions) == 3 and role_suggested(table.columns[positions[2]]) == "week":
        roles[2] = "week"
    return dict(zip(positions, roles, strict=False))
