"""The time of each row in a table that has a row for each period, or for each period and area."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.time.columns import Candidate, candidates, dating, named_columns
from nyc_collisions.etl.time.settings import TimeSettings
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import distinct, is_missing, tidy
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.numbers import NumberReader
from nyc_collisions.tables.time.choices import DateLabels
from nyc_collisions.tables.time.date_column import NO_DATE, DateColumn
from nyc_collisions.tables.time.labels import YEAR
from nyc_collisions.tables.time.periods import as_index
from nyc_collisions.tables.time.words import is_bookkeeping, labels_named, role_named

_STEP = re.compile(r"([^\d-]*)(-?[0-9]{1,4}|0[0-9]{4})(?:[.,]0+)?")


@dataclass(frozen=True)
class Rows:
    """The rows of a table that are data, with their times.

    Attributes:
        positions: The columns that hold time, an hour's included.
        index: Each row's day, or its step number.
        moments: A number for each row's time, which tells the hours of one day apart.
        labels: Which day of its period a date is, where the user or the file says.
        has_hour_column: Whether the last of the positions is the time of day.
    """

    grid: Grid
    positions: list[int]
    index: pd.Index
    moments: np.ndarray
    labels: DateLabels | None = None
    has_hour_column: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def within_days(self) -> bool:
        """Whether a day has rows for several times."""
        return len(np.unique(self.moments)) > self.index.nunique()

    def only(self, kept: np.ndarray) -> "Rows":
        """The rows for which `kept` is true."""
        return replace(
            self, grid=self.grid.rows(kept), index=self.index[kept], moments=self.moments[kept]
        )


def find_time(grid: Grid, named: str | None) -> list[int]:
    """The columns that date or number the rows; empty if there are none."""
    if named:
        return named_columns(grid.table, named)
    found = candidates(grid.table, grid.cells)
    positions = dating(grid.table, found, of_records=False)
    # In a row for each year, "Weeksville" is an area and not a week.
    if len(positions) == 1 or (positions and not _one_row_a_year(grid, found, positions)):
        return positions
    first = next(iter(grid.others([])), 0)
    spoken = [c for c in found if c.role not in (None, "hour") and not is_bookkeeping(c.name)]
    if packed := [c for c in found if _holds_packed_dates(c, c.position == first)]:
        return [packed[0].position]
    years = [c for c in spoken if c.holds_years] or [
        c for c in found if c.holds_years and (_counts_up(c) or _unnamed_part(grid, found, c))
    ]
    usual = [c for c in spoken if role_named(c.name) and (c.position == first or _counts_up(c))]
    if years and (years[0] in spoken or not usual):
        return [years[0].position, *_unnamed_part(grid, found, years[0])]
    if usual:
        return [usual[0].position]
    if found[0].position != first:
        return [] if _rises_by_one(found[0]) else [found[0].position]  # R's and pandas's own.
    steps = [c for c in found if _counts_up(c) and _orders_the_rows(grid, c, c.position == first)]
    return [c.position for c in steps if c in spoken][:1] or _only_one(grid, steps)


def _holds_packed_dates(column: Candidate, is_first: bool) -> bool:
    """Whether numbers such as 202201, 01.2022 or a spreadsheet's 44562 can only be dates."""
    if len(column.values) < 3 or columns.plain(column.name) in columns.KNOWN_NAMES:
        return False
    if all(re.fullmatch(r"(19|20)\d\d[0-5]\d|[01]\d\.(19|20)\d\d", v) for v in column.values):
        return True
    if not (is_first and all(re.fullmatch(r"[345]\d{4}", value) for value in column.values)):
        return False
    steps = np.diff(NumberReader("", decimal=".")(column.cells))
    return bool(steps.all() and np.mean(steps == np.median(steps)) > 0.8)


def _one_row_a_year(grid: Grid, found: list[Candidate], positions: list[int]) -> bool:
    year, part = (next(c for c in found if c.position == i) for i in positions[:2])
    return len(year.distinct) == len(grid) and not role_named(part.name)


def _step_numbers(cells: list[str]) -> list[int] | None:
    """The numbers of labels such as 7 or "Week 7", if that is what they all are."""
    found = [_STEP.fullmatch(tidy(cell)) for cell in cells]
    if not all(found) or len({match[1] for match in found if match}) != 1:
        return None
    return [int(match[2]) for match in found if match]


def _counts_up(column: Candidate) -> bool:
    """Whether the values are nearly every number of a range."""
    if not _step_numbers(column.values):
        return False
    labels = filter(_STEP.fullmatch, map(tidy, column.distinct.to_pylist()))
    numbers = _step_numbers(list(labels)) or [0]
    return len(numbers) > 2 and len(numbers) > 0.8 * np.ptp(numbers)


def _rises_by_one(column: Candidate) -> bool:
    return bool((np.diff(_step_numbers(column.cells.to_pylist()) or [0]) == 1).all())


def _orders_the_rows(grid: Grid, column: Candidate, is_first: bool) -> bool:
    """Whether a column that counts up does so as time does, which small counts never would."""
    if columns.plain(column.name) in columns.KNOWN_NAMES and column.role is None:
        return False
    rows = np.bincount(distinct(column.cells)[1])
    if rows.max() == 1:
        return is_first and len(grid) >= 6
    if len(grid.cells) > 6 or np.median(rows) < 2:
        return False
    others = [cells for i, cells in grid.cells.items() if i != column.position]
    keys = (pc.binary_join_element_wise(column.cells, cells, "|") for cells in others)
    return any(
        len(pc.unique(key)) == len(grid) >= 0.7 * len(rows) * len(pc.unique(cells))
        for key, cells in zip(keys, others, strict=True)
    )


def _only_one(grid: Grid, steps: list[Candidate]) -> list[int]:
    if len(steps) > 1:
        raise InputError(
            f"{grid.table.name}: either of the columns {listing(c.name for c in steps)} could "
            f"number the periods. Name the right one with {setting('date_column')}."
        )
    return [c.position for c in steps]


def _unnamed_part(grid: Grid, found: list[Candidate], year: Candidate) -> list[int]:
    """A column beside the year that runs through its months or weeks, if it cannot be the area."""
    beside = [c for c in found if abs(c.position - year.position) == 1]
    enough_left = len(grid.cells) >= 4 and len(year.distinct) < len(grid)
    return [c.position for c in beside if enough_left and c.runs_through(12, 52, 53)][:1]


def label_rows(grid: Grid, positions: list[int], settings: TimeSettings) -> Rows:
    """Date or number the rows by these columns. Totals and footnotes go.

    Raises:
        InputError: If there is no row, or one that has numbers but no time that can be read.
    """
    if not len(grid):
        raise InputError(f"{grid.table.name} has a header but no rows.")
    if not positions:
        return Rows(grid, [], pd.RangeIndex(len(grid), name="period"), np.arange(len(grid)))
    if (steps := _steps(grid, positions)) is not None:
        numbered = Rows(grid, positions, pd.Index(steps, name="period"), steps)
        return _without_other_rows(numbered, steps != NO_DATE)
    column = DateColumn(grid.table, positions, settings.date_order, settings.timezone)
    keys = column.keys([grid.cells[i] for i in positions])
    days, _ = column.resolve(keys, hint=column.evenly_spaced_order())
    hours = [i for i in grid.cells if i not in positions and _holds_hours(grid, i, positions)][:1]
    times = [grid.cells[i] for i in positions + hours]
    stamps = pc.binary_join_element_wise(*times, " ")
    has_clock = hours or pc.any(pc.match_substring_regex(stamps, r"\d[:h]\d|^\d{10}")).as_py()
    said = settings.date_labels or labels_named(grid.table.columns[positions[0]])
    rows = Rows(
        grid,
        positions + hours,
        as_index(np.where(days == NO_DATE, 0, days)),
        (distinct(stamps)[1] if has_clock else days).astype(np.int64),
        None if column.names_periods else said,
        bool(hours),
        column.cautions,
    )
    return _without_other_rows(rows, days != NO_DATE)


def _holds_hours(grid: Grid, position: int, dates: list[int]) -> bool:
    if position > max(dates) + 2:
        return False
    named = role_named(grid.table.columns[position]) == "hour"
    return named or bool(re.match(r"\d\d?:\d\d", grid.cells[position][0].as_py()))


def _steps(grid: Grid, positions: list[int]) -> np.ndarray | None:
    """Each row's step number, or NO_DATE, if the rows are numbered and not dated."""
    column = Candidate(positions[0], grid.table.columns[positions[0]], grid.cells[positions[0]])
    spellings, spelling_of_row = distinct(column.cells)
    labels = [tidy(label) for label in spellings.to_pylist()]
    fitting = list(filter(_STEP.fullmatch, labels))
    numbers = _step_numbers(fitting) if 2 * len(fitting) > len(labels) else None
    if len(positions) > 1 or not numbers:
        return None
    is_year = all(YEAR.fullmatch(str(number)) for number in numbers)
    if column.holds_dates or (is_year and columns.plain(column.name) not in ("t", "step")):
        return None
    number_of = dict(zip(fitting, numbers, strict=True))
    return np.array([number_of.get(label, NO_DATE) for label in labels])[spelling_of_row]


def _without_other_rows(rows: Rows, timed: np.ndarray) -> Rows:
    """Rows without a time may be remarks or totals, and nothing else."""
    if timed.all():
        return rows
    grid, totals, adds_up = rows.grid, [], None
    for row in np.flatnonzero(~timed):
        written = [cell for cell in (tidy(c[row].as_py()) for c in grid.cells.values()) if cell]
        if not any(re.fullmatch(r"[\W\d]*\d[\W\d]*", cell) for cell in written):
            continue
        label = " ".join(tidy(grid.cells[i][row].as_py()) for i in rows.positions).strip()
        if not any(map(columns.is_total, [written[0], *label.split(), label])):
            adds_up = _adds_up(rows, timed) if adds_up is None else adds_up
            if not adds_up:
                raise InputError(
                    f"{grid.table.place(*rows.positions)}: {label!r}, in row {row + 1:,} below "
                    "the header, is not a date. Write it as YYYY-MM-DD, or remove the row."
                )
        totals.append("" if is_missing(label) else label)
    note = f"{grid.table.name}: rows of totals were left out: {listing(dict.fromkeys(totals), 3)}."
    return replace(rows.only(timed), notes=rows.notes + [note] * bool(totals))


def _adds_up(rows: Rows, timed: np.ndarray) -> bool:
    """Whether the rows without a time come to as much as all the others, as totals do."""
    last = rows.grid.others(rows.positions)[-3:]
    numbers = np.nan_to_num([NumberReader("", decimal=".")(rows.grid.cells[i]) for i in last])
    parts, totals = numbers[..., timed].sum(axis=-1), numbers[..., ~timed].sum(axis=-1)
    return bool(timed.sum() > 1 and np.any((parts == totals) & (parts >= 10)))
