"""How a table of numbers by time and area is laid out: wide, long, or with time across the top."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.counts.rows import Rows, find_time, label_rows
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.columns import candidates
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import blank, distinct
from nyc_collisions.tables.dates import month_number
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.numbers import NumberReader
from nyc_collisions.tables.time.date_column import mostly_dates
from nyc_collisions.tables.time.labels import YEAR
from nyc_collisions.tables.time.words import role_named

_MOST_LONG_COLUMNS = 100


@dataclass(frozen=True)
class Layout:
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


def find_layout(grid: Grid, settings: RecordSettings) -> Layout:
    """Find a table's time and its areas.

    Raises:
        InputError: If it has no rows, nothing but time, or a time that cannot be read.
    """
    if not len(grid):
        raise InputError(f"{grid.table.name} has a header but no rows.")
    grid = _filled_down(grid)
    across = {} if settings.date_column else _times_across(grid)
    headers = [grid.table.columns[i] for i in across]
    if across:
        grid, time = _stacked(grid, across)
    else:
        time = find_time(grid, settings.date_column)
    rows = label_rows(grid, time, settings)
    rest = rows.grid.others(rows.positions)
    if not rest:
        raise grid.table.lacks("counts", "Give a date column, then a column for each area.")
    area = _area_column(rows, rest, settings.code_column, bool(across))
    return Layout(rows, area, [i for i in rest if i != area], headers)


def holds_words(grid: Grid, position: int) -> bool:
    """Whether most of a column's values are text and not numbers."""
    reader = NumberReader(grid.table.name, decimal=".")
    cells = grid.cells[position]
    numbers = reader(cells.filter(pa.array(~blank(cells)))[:200])
    return bool(reader.unreadable and np.isnan(numbers).mean() > 0.5)


def _filled_down(grid: Grid) -> Grid:
    """Repeat labels that a pivot table writes once, at the top of each of its equal blocks."""
    cells = dict(grid.cells)
    for position in list(cells)[: min(3, len(cells) - 2)]:
        tops = np.flatnonzero(~blank(cells[position]))
        lengths = np.diff(tops, append=len(grid))
        if len(tops) < 2 or tops[0] or 2 * len(tops) > len(grid) + 1:
            continue
        is_label = holds_words(grid, position) or mostly_dates(
            cells[position].take(tops[:20]).to_pylist(), numbers=True
        )
        if is_label and len(set(lengths[1:-1] if len(tops) > 2 else lengths)) == 1:
            cells[position] = cells[position].take(np.repeat(tops, lengths))
    return replace(grid, cells=cells)


def _times_across(grid: Grid) -> dict[int, pa.Array]:
    """For each column that is headed by a time, that time in every row."""
    headers = {i: grid.table.columns[i] for i in list(grid.cells)[1:]}
    down = candidates(grid.table, dict(list(grid.cells.items())[:4]))
    if len(headers) < 2 or any(column.holds_dates for column in down):
        return {}
    year = next((c for c in down if c.holds_years and c.role == "year"), None)
    if year:
        parts = {i: name for i, name in headers.items() if _is_part_of_year(name)}
        if len(parts) < max(4, 0.6 * len(headers)):
            return {}
        return {i: pc.binary_join_element_wise(year.cells, name, " ") for i, name in parts.items()}
    # "X2015" is R's, and "crashes_2015" a pivot's, way to write 2015.
    affixed = {i: re.fullmatch(r"(\D*)(\d.*\d)(\D*)", name) for i, name in headers.items()}
    affixes = pd.Series([found[1] + found[3] for found in affixed.values() if found] or [""])
    usual = affixes.mode()[0]
    bare = {i: found[2] for i, found in affixed.items() if found and found[1] + found[3] == usual}
    for labels in (headers, bare):
        is_timed = any(role_named(c.name) or c.holds_years for c in down[:1])
        timed = _timed(labels, numbers=not is_timed and holds_words(grid, down[0].position)) or (
            {} if is_timed else _timed(labels, numbers=True, evenly=True)
        )
        if len(timed) >= max(2, 0.5 * len(headers)):
            return {i: pa.repeat(labels[i], len(grid)) for i in timed}
    return {}


def _is_part_of_year(name: str) -> bool:
    return bool(month_number(name) or re.fullmatch(r"(?i)[qtk][1-4]|[1-4][qt]|k?w\d\d?", name))


def _timed(labels: dict[int, str], numbers: bool, evenly: bool = False) -> list[int]:
    """The columns whose labels are times. Those before and after them are labels and totals."""

    def is_time(label: str) -> bool:
        if re.fullmatch(r"\d{1,7}", label):
            return numbers and bool(YEAR.fullmatch(label[:4])) and len(label) in (4, 6)
        return mostly_dates([label])

    positions = list(labels)
    first = next((k for k, i in enumerate(positions[:12]) if is_time(labels[i])), None)
    if first is None:
        return []
    last = next(k for k in range(len(positions), first, -1) if is_time(labels[positions[k - 1]]))
    run = [i for i in positions[first:last] if not columns.is_total(labels[i])]
    if evenly and not all(labels[i].isdigit() for i in run):
        return []
    steps = np.abs(np.diff([int(labels[i]) for i in run])) if evenly else [1]
    is_even = len(steps) and np.median(steps) == 1
    return run if is_even and mostly_dates([labels[i] for i in run[:40]], numbers=True) else []


def _stacked(grid: Grid, across: dict[int, pa.Array]) -> tuple[Grid, list[int]]:
    """A long table with a row for each cell under a time, and the position of its times."""
    labels = [i for i in grid.cells if i not in across]
    cells = {i: pa.concat_arrays([grid.cells[i]] * len(across)) for i in labels}
    time = len(grid.table.columns)
    cells[time] = pa.concat_arrays(list(across.values()))
    cells[time + 1] = pa.concat_arrays([grid.cells[i] for i in across])
    names = [
        name or "(first column)" if i == 0 else name for i, name in enumerate(grid.table.columns)
    ]
    table = replace(grid.table, columns=[*names, "(headers)", "(cells)"])
    return Grid(table, cells), [time]


def _area_column(rows: Rows, rest: list[int], named: str | None, across: bool) -> int | None:
    """The column that names each row's area, if the table is long."""
    grid, table = rows.grid, rows.grid.table
    if len(rest) < 2 or len(rest) > _MOST_LONG_COLUMNS:
        return None
    repeats = across or 3 * len(np.unique(rows.moments)) <= 2 * len(grid)
    labels = rest[:-1] if across else rest
    if named and (repeats or table.find([named]) is not None):
        return table.require(named)
    usual = table.find((*columns.AREA, *columns.CODE_ONLY))
    if usual in labels and (repeats or holds_words(grid, usual)):
        return usual
    repeats |= (
        len(rest) == 2 and table.find(columns.COUNT) == rest[1] and holds_words(grid, rest[0])
    )
    if not repeats:
        return None
    count = table.find(columns.COUNT)
    levels = {i: distinct(grid.cells[i])[1] for i in labels if i != count}
    # What never differs within a period, such as its year or the city's name, is not its area.
    pairs = {i: len(pd.unique(rows.moments * len(grid) + codes)) for i, codes in levels.items()}
    varying = [i for i in levels if pairs[i] > len(np.unique(rows.moments))] or list(levels)
    if worded := [i for i in varying if holds_words(grid, i)]:
        complete = [i for i in varying if pairs[i] == len(grid) and _is_label(levels[i], rows)]
        if not complete or any(pairs[i] == len(grid) for i in worded):
            return max(worded, key=lambda i: (not _has_total(grid, i), pairs[i]))
        return complete[0]
    keys = [i for i in varying if pairs[i] == len(grid) and _is_label(levels[i], rows)]
    return min(
        keys,
        key=lambda i: levels[i].max(),
        default=varying[0] if len(rest) == 2 and count in rest else None,
    )


def _is_label(codes: np.ndarray, rows: Rows) -> bool:
    """Whether a column's values come back period after period, as areas do and counts do not."""
    return bool(codes.max() + 1 <= 2 * np.unique(rows.moments, return_counts=True)[1].max())


def _has_total(grid: Grid, position: int) -> bool:
    """Whether this is one of a few categories and their total, as modes of travel are."""
    values = pc.unique(grid.cells[position])
    return len(values) < 8 and any(map(columns.is_total, values.to_pylist()))


def value_column(layout: Layout, named: str | None, usual: tuple[str, ...], what: str) -> int:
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
    keys = [layout.rows.moments] + (
        [] if layout.area is None else [distinct(grid.cells[layout.area])[1]]
    )
    if len(numeric) > 1 and what == "count":
        numeric = [i for i in numeric if _could_be_counts(grid, i, keys)]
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


def _could_be_counts(grid: Grid, position: int, keys: list[np.ndarray]) -> bool:
    """Counts are whole, and are fixed by neither the time nor the area, as a population is."""
    numbers = np.nan_to_num(NumberReader("", decimal=".")(grid.cells[position]))
    is_fixed = any(pd.Series(numbers).groupby(key).nunique().max() == 1 for key in keys)
    return bool((numbers == np.floor(numbers)).all()) and not is_fixed
