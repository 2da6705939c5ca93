"""How a table of numbers by time and area is laid out: wide, long, or with time across the top."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.checks import is_running_total
from nyc_collisions.etl.counts.cells import holds_words
from nyc_collisions.etl.counts.pivots import filled_down, stacked, times_across
from nyc_collisions.etl.counts.rows import Rows, label_rows
from nyc_collisions.etl.counts.time_columns import find_time
from nyc_collisions.etl.counts.totals import IsArea, no_known_areas
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import area_name, distinct
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.numbers import NumberReader
from nyc_collisions.tables.time.words import role_named

AREA_NAMES = (*columns.AREA, *columns.CODE_ONLY)
_MOST_LONG_COLUMNS = 100


@dataclass(frozen=True)
class TableLayout:
    """A table's rows with their times, and the column that names their areas.

    Attributes:
        area: None if each area has a column of its own.
        rest: The other columns.
        across: The headers that were times. The rows have then been stacked, one for each cell.
    """

    rows: Rows
    area: int | None
    rest: list[int]
    across: list[str]


def find_layout(
    grid: Grid, settings: RecordSettings, is_area: IsArea = no_known_areas
) -> TableLayout:
    """Find a table's time and its areas.

    Raises:
        InputError: If it has no rows, nothing but time, or a time that cannot be read.
    """
    if not len(grid):
        raise InputError(f"{grid.table.name} has a header but no rows.")
    grid = filled_down(grid)
    across = {} if settings.date_column else times_across(grid)
    headers = [grid.table.columns[i] for i in across]
    if across and all(is_area(area_name(header)) for header in headers):
        across, headers = {}, []
    if across:
        grid, time = stacked(grid, across)
    else:
        time = find_time(grid, settings.date_column)
        names = [] if settings.date_column else [area_name(grid.table.columns[i]) for i in time]
        if any(not role_named(name) and is_area(name) for name in names):
            time = [i for i, name in zip(time, names, strict=True) if not is_area(name)]
    rows = label_rows(grid, time, settings)
    rest = rows.grid.others(rows.positions)
    if not rest:
        raise grid.table.lacks("counts", "Give a date column, then a column for each area.")
    area = _area_column(rows, rest, settings.code_column, bool(across))
    return TableLayout(rows, area, [i for i in rest if i != area], headers)


def _area_column(rows: Rows, rest: list[int], named: str | None, across: bool) -> int | None:
    """The column that names each row's area, if the table is long."""
    grid, table = rows.grid, rows.grid.table
    if not 1 < len(rest) <= _MOST_LONG_COLUMNS:
        return None
    repeats = across or 3 * len(np.unique(rows.moments)) <= 2 * len(grid)
    if named and (repeats or table.find([named]) is not None):
        return table.require(named)
    usual, count = table.find(AREA_NAMES), table.find(columns.COUNT)
    if usual in rest and (repeats or holds_words(grid, usual)):
        return usual
    labels = [i for i in (rest[:-1] if across else rest) if i != count]
    only_label = labels[0] if len(rest) == 2 and len(labels) == 1 else None
    if repeats or (only_label is not None and holds_words(grid, only_label)):
        found = _area_by_contents(rows, labels)
        return only_label if found is None else found
    return None


def _area_by_contents(rows: Rows, positions: list[int]) -> int | None:
    """The column that tells a period's rows apart; failing that, the likeliest by its name."""
    grid = rows.grid
    codes = {i: distinct(grid.cells[i])[1] for i in positions}
    pairs = {i: len(pd.unique(rows.moments * len(grid) + codes[i])) for i in positions}
    # What never differs within a period, such as its year or the city's name, is not its area.
    varying = [i for i in positions if pairs[i] > len(np.unique(rows.moments))] or positions
    worded = [i for i in varying if holds_words(grid, i)]
    keys = [i for i in varying if pairs[i] == len(grid) and _is_label(codes[i], rows)]
    if keys:
        return min(keys, key=lambda i: (i not in worded, codes[i].max()))
    spoken = [i for i in varying if columns.speaks_of_area(grid.table.columns[i])]
    likely = [i for i in spoken if i in worded or _is_label(codes[i], rows)] or worded
    return max(likely, key=lambda i: (not _has_total(grid, i), pairs[i], i in worded), default=None)


def _is_label(codes: np.ndarray, rows: Rows) -> bool:
    """Whether a column's values come back period after period, as areas do and counts do not."""
    return bool(codes.max() + 1 <= 2 * np.unique(rows.moments, return_counts=True)[1].max())


def _has_total(grid: Grid, position: int) -> bool:
    """Whether this is one of a few categories and their total, as modes of travel are."""
    values = pc.unique(grid.cells[position])
    return len(values) < 8 and any(map(columns.is_total, values.to_pylist()))


def value_column(layout: TableLayout, named: str | None, usual: tuple[str, ...], what: str) -> int:
    """The column of a long table that holds its numbers.

    Raises:
        InputError: If several could, or none.
    """
    grid, rest = layout.rows.grid, layout.rest
    if layout.across:
        return rest[-1]
    if named:
        return grid.table.require(named)
    numeric = [i for i in rest if not holds_words(grid, i)]
    by_name = replace(
        grid.table, columns=[c if i in numeric else "" for i, c in enumerate(grid.table.columns)]
    )
    if (found := by_name.find(usual)) is not None:
        return found
    if len(numeric) > 1 and what == "count":
        numeric = [i for i in numeric if _could_be_counts(layout, i)]
    if len(numeric) != 1:
        choice = f" It could be {listing(grid.table.columns[i] for i in numeric)}." * bool(numeric)
        remedy = (
            f", or name it with {setting('sum_column')}. If each row is one event, give the file "
            f"with {setting('records')}."
        )
        raise grid.table.lacks(
            f"obvious column of {what}s",
            f"{choice} Call the right one {usual[0]!r}{remedy if what == 'count' else '.'}".strip(),
        )
    return numeric[0]


def _could_be_counts(layout: TableLayout, position: int) -> bool:
    """Counts are whole, fall as well as rise, and are fixed by neither the time nor the area."""
    rows = layout.rows
    numbers = pd.Series(NumberReader("", decimal=".")(rows.grid.cells[position])).fillna(0)
    areas = 0 * rows.moments if layout.area is None else distinct(rows.grid.cells[layout.area])[1]
    if any(numbers.groupby(key).nunique().max() == 1 for key in (rows.moments, areas)):
        return False
    order = np.argsort(rows.index, kind="stable")
    steps = numbers[order].groupby(areas[order]).diff().dropna().to_numpy()
    return bool((numbers == np.floor(numbers)).all()) and not is_running_total(steps)
