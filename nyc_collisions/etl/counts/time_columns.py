"""Which columns date or number the rows of a table of counts."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.time.candidates import TimeCandidate, candidates
from nyc_collisions.etl.time.columns import dating, named_columns
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import distinct, tidy
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.numbers import NumberReader
from nyc_collisions.tables.time.words import is_bookkeeping, role_named

STEP = re.compile(r"([^\d-]*)(-?[0-9]{1,9})(?:[.,]0+)?")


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
        c for c in found if c.holds_years and (_evenly_spaced(c) or _unnamed_part(grid, found, c))
    ]
    usual = [c for c in spoken if role_named(c.name) and (c.position == first or _counts_up(c))]
    if years and (years[0] in spoken or not usual):
        return [years[0].position, *_unnamed_part(grid, found, years[0])]
    if usual:
        return [usual[0].position]
    if found[0].position != first:
        return (
            [] if _steps_between(found[0]) <= {1} else [found[0].position]
        )  # R's and pandas's own.
    steps = [c for c in found if _counts_up(c) and _orders_the_rows(grid, c, c.position == first)]
    return [c.position for c in steps if c in spoken][:1] or _only_one(grid, steps)


def _holds_packed_dates(column: TimeCandidate, is_first: bool) -> bool:
    """Whether numbers such as 202201, 01.2022 or a spreadsheet's 44562 can only be dates."""
    if len(column.values) < 3 or columns.plain(column.name) in columns.KNOWN_NAMES:
        return False
    if all(re.fullmatch(r"(19|20)\d\d[0-5]\d|[01]\d\.(19|20)\d\d", v) for v in column.values):
        return True
    if not (is_first and all(re.fullmatch(r"[345]\d{4}", value) for value in column.values)):
        return False
    steps = np.diff(NumberReader("", decimal=".")(column.cells))
    return bool(steps.all() and np.mean(steps == np.median(steps)) > 0.8)


def _one_row_a_year(grid: Grid, found: list[TimeCandidate], positions: list[int]) -> bool:
    year, part = (next(c for c in found if c.position == i) for i in positions[:2])
    return len(year.distinct) == len(grid) and not role_named(part.name)


def step_numbers(cells: list[str]) -> list[int] | None:
    """The numbers of labels such as 7 or "Week 7", if that is what they all are."""
    found = [STEP.fullmatch(tidy(cell)) for cell in cells]
    if not all(found) or len({match[1] for match in found if match}) != 1:
        return None
    return [int(match[2]) for match in found if match]


def _counts_up(column: TimeCandidate) -> bool:
    """Whether the values are nearly every number of a range."""
    if not step_numbers(column.values):
        return False
    labels = filter(STEP.fullmatch, map(tidy, column.distinct.to_pylist()))
    numbers = step_numbers(list(labels)) or [0]
    return len(numbers) > 2 and len(numbers) > 0.8 * np.ptp(numbers)


def _evenly_spaced(column: TimeCandidate) -> bool:
    steps = np.diff(sorted(column.numbers))
    return bool(
        len(steps) and np.mean(steps == steps.min()) > 0.7 and (len(steps) > 1 or steps[0] == 1)
    )


def _steps_between(column: TimeCandidate) -> set[int]:
    """The differences between each row's number and the next's."""
    return set(np.diff(step_numbers(column.cells.to_pylist()) or []).tolist())


def _orders_the_rows(grid: Grid, column: TimeCandidate, is_first: bool) -> bool:
    """Whether a column that counts up does so as time does, which small counts never would."""
    if columns.plain(column.name) in columns.KNOWN_NAMES and column.role is None:
        return False
    rows = np.bincount(distinct(column.cells)[1])
    if rows.max() == 1:
        return is_first and (len(grid) >= 6 or _steps_between(column) in ({1}, {-1}))
    if len(grid.cells) > 6 or np.median(rows) < 2:
        return False
    others = [cells for i, cells in grid.cells.items() if i != column.position]
    keys = (pc.binary_join_element_wise(column.cells, cells, "|") for cells in others)
    return any(
        len(pc.unique(key)) == len(grid) >= 0.7 * len(rows) * len(pc.unique(cells))
        for key, cells in zip(keys, others, strict=True)
    )


def _only_one(grid: Grid, steps: list[TimeCandidate]) -> list[int]:
    if len(steps) > 1:
        raise InputError(
            f"{grid.table.name}: either of the columns {listing(c.name for c in steps)} could "
            f"number the periods. Name the right one with {setting('date_column')}."
        )
    return [c.position for c in steps]


def _unnamed_part(grid: Grid, found: list[TimeCandidate], year: TimeCandidate) -> list[int]:
    """A column beside the year that runs through its months or weeks, if it cannot be the area."""
    beside = [c for c in found if abs(c.position - year.position) == 1]
    # pandas gives a date's year and month the date's own name.
    beside = [replace(c, name="") if c.name == year.name else c for c in beside]
    enough_left = len(grid.cells) >= 4 and len(year.distinct) < len(grid)
    return [c.position for c in beside if enough_left and c.runs_through(12, 52, 53)][:1]
