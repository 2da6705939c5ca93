"""How a table of numbers by time and area is laid out: wide, long, or with time across the top."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing
from nyc_collisions.etl.counts.across import Across, times_across
from nyc_collisions.etl.counts.cells import holds_words
from nyc_collisions.etl.counts.pivots import filled_down, stacked, without_remarks
from nyc_collisions.etl.counts.rows import Rows, label_rows
from nyc_collisions.etl.counts.time_columns import find_time
from nyc_collisions.etl.counts.totals import IsArea, no_known_areas
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import area_name, distinct
from nyc_collisions.tables.grid import Grid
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
        areas_across: The headers that were areas, if the rows have been stacked for that reason.
        measure: What the headers say beside their time or area.
        left_out: The columns of other measures.
    """

    rows: Rows
    area: int | None
    rest: list[int]
    across: list[str] = field(default_factory=list)
    areas_across: list[str] = field(default_factory=list)
    measure: str = ""
    left_out: list[int] = field(default_factory=list)

    @property
    def is_stacked(self) -> bool:
        """Whether the numbers were cells under headers, and are now the last column."""
        return bool(self.across or self.areas_across)


def find_layout(
    grid: Grid,
    settings: RecordSettings,
    is_area: IsArea = no_known_areas,
    usual: tuple[str, ...] = columns.COUNT,
) -> TableLayout:
    """Find a table's time and its areas. `usual` are the names that its numbers may have.

    Raises:
        InputError: If it has no rows, nothing but time, or a time that cannot be read.
    """
    if not len(grid):
        raise InputError(f"{grid.table.name} has a header but no rows.")
    grid = filled_down(grid)
    across = Across() if settings.date_column else times_across(grid, settings.sum_column, usual)
    if not all(is_area(area_name(grid.table.columns[i])) for i in across.times):
        return _with_times_across(grid, across, settings, is_area)
    time = find_time(grid, settings.date_column)
    names = [] if settings.date_column else [area_name(grid.table.columns[i]) for i in time]
    if any(not role_named(name) and is_area(name) for name in names):
        time = [i for i, name in zip(time, names, strict=True) if not is_area(name)]
    rows = label_rows(grid, time, settings)
    rest = rows.grid.others(rows.positions)
    if not rest:
        raise grid.table.lacks("counts", "Give a date column, then a column for each area.")
    if settings.sum_column and (layout := _of_one_measure(rows, rest, settings.sum_column)):
        return layout
    if _repeats(rows) and (layout := _with_areas_across(rows, rest, is_area)):
        return layout
    area = _area_column(rows, rest, settings, is_area, across=False)
    return TableLayout(rows, area, [i for i in rest if i != area])


def _with_times_across(
    grid: Grid, across: Across, settings: RecordSettings, is_area: IsArea
) -> TableLayout:
    long, time = stacked(*without_remarks(grid, across.times), across.others)
    rows = label_rows(long, [time], settings)
    if across.skipped:
        note = (
            f"{grid.table.name}: {listing(across.skipped)} was left out, as it is not headed like "
            "the other periods."
        )
        rows = replace(rows, notes=[*rows.notes, note])
    rest = rows.grid.others(rows.positions)
    area = _area_column(rows, rest, settings, is_area, across=True)
    return TableLayout(
        rows,
        area,
        [i for i in rest if i != area],
        across=[grid.table.columns[i] for i in across.times],
        measure=across.measure,
        left_out=[i for i in grid.cells if i not in long.cells and i not in across.times],
    )


def _with_areas_across(rows: Rows, rest: list[int], is_area: IsArea) -> TableLayout | None:
    """A column for each area, and a row for each time and category.

    Only the names of the areas tell this from a long table with several measures.
    """
    grid, names = rows.grid, {i: area_name(rows.grid.table.columns[i]) for i in rest}
    known = [i for i in rest if is_area(names[i])] if len(rest) > 2 else []
    if len(known) < max(2, len(rest) / 2):
        return None
    areas = [i for i in rest if i in known or (i > known[0] and not holds_words(grid, i))]
    long, area = stacked(grid, {i: pa.repeat(names[i], len(grid)) for i in areas})
    each = np.tile(np.arange(len(grid)), len(areas))
    rows = replace(rows, grid=long, index=rows.index[each], moments=rows.moments[each])
    rest = long.others([*rows.positions, area])
    return TableLayout(rows, area, rest, areas_across=[names[i] for i in areas])


def _of_one_measure(rows: Rows, rest: list[int], named: str) -> TableLayout | None:
    """A column for each area and measure, as "North injured" and "injured.North" are."""
    table, word = rows.grid.table, re.escape(named)
    affix = re.compile(rf"(?i)^{word}[ _.:-]+|[ _.:-]+{word}$")
    chosen = [i for i in rest if affix.search(table.columns[i])]
    if len(chosen) < 2 or _repeats(rows):
        return None
    names = [affix.sub("", name) if i in chosen else name for i, name in enumerate(table.columns)]
    rows = replace(rows, grid=replace(rows.grid, table=replace(table, columns=names)))
    return TableLayout(rows, None, chosen, measure=named, left_out=sorted({*rest} - {*chosen}))


def _repeats(rows: Rows) -> bool:
    """Whether a time usually has several rows."""
    return 3 * len(np.unique(rows.moments)) <= 2 * len(rows.grid)


def _area_column(
    rows: Rows, rest: list[int], settings: RecordSettings, is_area: IsArea, across: bool
) -> int | None:
    """The column that names each row's area, if the table is long."""
    grid, table, named = rows.grid, rows.grid.table, settings.code_column
    if not 1 < len(rest) <= _MOST_LONG_COLUMNS:
        return None
    repeats = across or _repeats(rows)
    if named and (repeats or table.find([named]) is not None):
        return table.require(named)
    area, count = table.find(AREA_NAMES), table.find(columns.COUNT)
    labels = [i for i in (rest[:-1] if across else rest) if i != count or holds_words(grid, i)]
    if area not in rest or not (repeats or holds_words(grid, area)):
        only_label = labels[0] if len(rest) == 2 and len(labels) == 1 else None
        if not (repeats or (only_label is not None and holds_words(grid, only_label))):
            return None
        found = _area_by_contents(rows, labels)
        area = only_label if found is None else found
    return area if area is None else _as_known(rows, area, labels, is_area)


def _as_known(rows: Rows, proposed: int, labels: list[int], is_area: IsArea) -> int:
    """Of a table's names, codes and levels of areas, the one that the edges or shapes use."""
    grid = rows.grid
    codes = {i: distinct(grid.cells[i])[1].astype(np.int64) for i in {*labels, proposed}}

    def share(position: int) -> float:
        names = pc.unique(grid.cells[position])[:200].to_pylist()
        return float(np.mean([is_area(area_name(name)) for name in names]))

    def is_place(position: int) -> bool:
        # Small counts match numbered areas too, but neither lie within the areas nor hold them.
        own, other = codes[position], codes[proposed]
        nested = len(pd.unique(own * len(grid) + other)) <= 1.05 * (max(own.max(), other.max()) + 1)
        return own.max() > 0 and _is_label(own, rows) and (nested or holds_words(grid, position))

    rivals = [i for i in labels if i != proposed and is_place(i)]
    if not rivals or share(proposed) > 0.5:
        return proposed
    shares = {i: share(i) for i in rivals}
    fits = [i for i in rivals if shares[i] > 0.5]
    if worded := [i for i in fits if holds_words(grid, i)]:
        return max(worded, key=lambda i: (shares[i], codes[i].max()))
    # The numbers of one level are often among those of another.
    return fits[0] if len(fits) == 1 else proposed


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
