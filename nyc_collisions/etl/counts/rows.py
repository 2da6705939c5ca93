"""The time of each row in a table that has a row for each period, or for each period and area."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing
from nyc_collisions.etl.counts.time_columns import STEP, step_numbers
from nyc_collisions.etl.time.candidates import TimeCandidate
from nyc_collisions.etl.time.settings import TimeSettings
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import distinct, is_missing, tidy
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.numbers import NumberReader
from nyc_collisions.tables.time.choices import DateLabels
from nyc_collisions.tables.time.date_column import NO_DATE, DateColumn
from nyc_collisions.tables.time.labels import YEAR
from nyc_collisions.tables.time.periods import as_index
from nyc_collisions.tables.time.recognition import mostly_dates
from nyc_collisions.tables.time.words import labels_named, role_named

_WHOLE_YEAR = re.compile(rf"{YEAR.pattern}([A-Z]{2}00)?")
_ODD_WEEK = re.compile(r"^\d{4}[ -][Ww]?(0?0|5[34])$")


@dataclass(frozen=True)
class Rows:
    """The rows of a table that are data, with their times.

    Attributes:
        positions: The columns that hold time, an hour's included.
        index: Each row's day, or its step number.
        moments: A number for each row's time, which tells the hours of one day apart.
        labels: Which day of its period a date is, where the user or the file says.
        has_hour_column: Whether the last of the positions is the time of day.
        cuts_weeks: Whether a week across New Year has a row for its part in each year.
    """

    grid: Grid
    positions: list[int]
    index: pd.Index
    moments: np.ndarray
    labels: DateLabels | None = None
    has_hour_column: bool = False
    notes: list[str] = field(default_factory=list)
    cuts_weeks: bool = False

    @property
    def within_days(self) -> bool:
        """Whether a day has rows for several times."""
        return not self.cuts_weeks and len(np.unique(self.moments)) > self.index.nunique()

    def only(self, kept: np.ndarray) -> "Rows":
        """The rows for which `kept` is true."""
        return replace(
            self, grid=self.grid.rows(kept), index=self.index[kept], moments=self.moments[kept]
        )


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
    column = DateColumn(
        grid.table, positions, settings.date_order, settings.timezone, settings.year_start
    )
    keys = column.keys([grid.cells[i] for i in positions])
    days, _ = column.resolve(keys, hint=column.evenly_spaced_order())
    hours = [i for i in grid.cells if i not in positions and _holds_hours(grid, i, positions)][:1]
    times = [grid.cells[i] for i in positions + hours]
    stamps = pc.binary_join_element_wise(*times, " ")
    has_clock = hours or pc.any(pc.match_substring_regex(stamps, r"\d[:h]\d|^\d{10}")).as_py()
    is_cut = column.cuts_weeks
    said = settings.date_labels or labels_named(grid.table.columns[positions[0]])
    rows = Rows(
        grid,
        positions + hours,
        as_index(np.where(days == NO_DATE, 0, days)),
        (distinct(stamps)[1] if has_clock or is_cut else days).astype(np.int64),
        "start" if column.are_ranges else None if column.names_periods else said,
        bool(hours),
        column.cautions,
        is_cut,
    )
    return _without_other_rows(rows, days != NO_DATE)


def _holds_hours(grid: Grid, position: int, dates: list[int]) -> bool:
    if position > max(dates) + 2:
        return False
    cells, days = grid.cells[position], grid.cells[dates[-1]]
    # Where each date has one row, numbers under "Ora" or "Hour" are an area's.
    is_named = role_named(grid.table.columns[position]) == "hour" and _repeat(grid, dates)
    if is_named or re.match(r"\d\d?:\d\d", cells[0].as_py()):
        return True
    follows = (
        position == max(dates) + 1 and len(grid.cells) > 3 and len(pc.unique(days)) < len(grid)
    )
    return follows and set(pc.unique(cells).to_pylist()) == set(map(str, range(24)))


def _repeat(grid: Grid, dates: list[int]) -> bool:
    joined = pc.binary_join_element_wise(*(grid.cells[i] for i in dates), " ")
    return len(pc.unique(joined)) < len(grid)


def _steps(grid: Grid, positions: list[int]) -> np.ndarray | None:
    """Each row's step number, or NO_DATE, if the rows are numbered and not dated."""
    column = TimeCandidate(positions[0], grid.table.columns[positions[0]], grid.cells[positions[0]])
    spellings, spelling_of_row = distinct(column.cells)
    labels = [tidy(label) for label in spellings.to_pylist()]
    fitting = list(filter(STEP.fullmatch, labels))
    numbers = step_numbers(fitting) if 2 * len(fitting) > len(labels) else None
    if len(positions) > 1 or not numbers:
        return None
    # 2021, 202101 and a spreadsheet's 44197 are dates, unless the name says that they are steps.
    is_large = min(numbers) >= 10_000 or all(YEAR.fullmatch(str(number)) for number in numbers)
    may_be_dates = is_large and columns.plain(column.name) not in ("t", "step")
    if mostly_dates(column.values, numbers=may_be_dates):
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
        if not (
            _WHOLE_YEAR.fullmatch(label) or any(map(columns.is_total, [written[0], *label.split()]))
        ):
            adds_up = _adds_up(rows, timed) if adds_up is None else adds_up
            if not adds_up:
                raise _not_a_time(rows, int(row), label)
        totals.append("" if is_missing(label) else label)
    shown = listing(dict.fromkeys(totals), 3)
    note = f"{grid.table.name}: rows of totals, or of a whole year, were left out: {shown}."
    return replace(rows.only(timed), notes=rows.notes + [note] * bool(totals))


def _not_a_time(rows: Rows, row: int, label: str) -> InputError:
    weeks = " Weeks must be ISO weeks of the ISO year." if _ODD_WEEK.search(label) else ""
    return InputError(
        f"{rows.grid.table.place(*rows.positions)}: {label!r}, in row {row + 1:,} below the "
        f"header, is not a date. Write it as YYYY-MM-DD, or remove the row.{weeks}"
    )


def _adds_up(rows: Rows, timed: np.ndarray) -> bool:
    """Whether the rows without a time come to as much as all the others, as totals do."""
    last = rows.grid.others(rows.positions)[-3:]
    numbers = np.nan_to_num([NumberReader("", decimal=".")(rows.grid.cells[i]) for i in last])
    parts, totals = numbers[..., timed].sum(axis=-1), numbers[..., ~timed].sum(axis=-1)
    return bool(timed.mean() > 0.5 and np.any((parts == totals) & (parts >= 10)))
