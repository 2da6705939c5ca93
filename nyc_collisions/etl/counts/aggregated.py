"""Counts that someone has already added up: wide, long, or with the dates across the top."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from nyc_collisions.errors import InputError, listing
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.date_column import mostly_dates
from nyc_collisions.etl.time.dated import find_dates, label_rows
from nyc_collisions.support.limits import check_panel_size
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import area_name, is_missing
from nyc_collisions.tables.codes import loose
from nyc_collisions.tables.grid import Grid, read_grid
from nyc_collisions.tables.numbers import NumberReader, not_counts


@dataclass(frozen=True)
class Aggregated:
    """Counts with a row for each date in the file. A long table may leave its zeros out."""

    counts: pd.DataFrame
    is_long: bool
    notes: list[str]


def read_aggregated(path: str | Path, settings: RecordSettings) -> Aggregated:
    """Whole, non-negative counts in order of date, whichever way the file lays them out."""
    grid = read_grid(path, settings.encoding, settings.sheet)
    if mostly_dates(grid.table.columns[:40]):
        grid = _transposed(grid)
    date_columns = find_dates(grid, settings.date_column)
    grid, index = label_rows(grid, date_columns, settings)
    rest = grid.others(date_columns)
    if not rest:
        raise grid.table.lacks("counts", "Give a date column, then a column for each area.")
    area = find_area_column(grid, rest, index, settings.code_column)
    notes = list(grid.table.notes)
    if area is None:
        counts = _wide(grid, without_text(grid, rest, notes), index, settings)
    else:
        counts = _long(grid, [i for i in rest if i != area], area, index, settings, notes)
    counts = _without_totals(counts.sort_index(), grid.table.name, notes)
    return Aggregated(counts, area is not None, notes)


def _transposed(grid: Grid) -> Grid:
    first, *dated = grid.others([])
    header = ["date", *grid.cells[first].to_pylist()]
    rows = [[grid.table.columns[i], *grid.cells[i].to_pylist()] for i in dated]
    cells = {i: pa.array(column, pa.string()) for i, column in enumerate(zip(*rows, strict=True))}
    return Grid(replace(grid.table, columns=header), cells)


def find_area_column(grid: Grid, rest: list[int], index: pd.Index, named: str | None) -> int | None:
    """The column that names each row's area, if the table is long."""
    table = grid.table
    repeats = 3 * index.nunique() <= 2 * len(index)
    usual = table.find(filter(None, (named, *columns.AREA, *columns.CODE_ONLY)))
    if len(rest) > 1 and usual in rest and (repeats or _holds_words(grid, usual)):
        return usual
    if not repeats or len(rest) < 2:
        return None
    worded = [i for i in rest if _holds_words(grid, i)]
    if len(worded) == 1:
        return worded[0]
    count = table.find(columns.COUNT)
    return next(i for i in rest if i != count) if len(rest) == 2 and count in rest else None


def _holds_words(grid: Grid, position: int) -> bool:
    reader = NumberReader(grid.table.name, decimal=".")
    return bool(np.isnan(reader(grid.cells[position][:200])).mean() > 0.5 and reader.unreadable)


def without_text(grid: Grid, rest: list[int], notes: list[str]) -> list[int]:
    """These columns, less any of remarks. One number is enough for a column to be kept."""

    def is_text(position: int) -> bool:
        cells = grid.cells[position]
        if cells[0].as_py().isdigit() or all(map(is_missing, cells.to_pylist())):
            return False
        return bool(np.isnan(NumberReader("", decimal=".")(cells)).all())

    text = list(filter(is_text, rest))
    if not text or text == rest:
        return rest
    notes.append(f"{grid.table.place(*text)}: text and no numbers, so it was left out.")
    return [i for i in rest if i not in text]


def _wide(grid: Grid, rest: list[int], index: pd.Index, settings: RecordSettings) -> pd.DataFrame:
    name = grid.table.name
    areas = [area_name(grid.table.columns[i]) for i in rest]
    if "" in areas:
        raise InputError(f"{name}: column {rest[areas.index('')] + 1} has no name. Name its area.")
    if repeated := [area for area, times in Counter(areas).items() if times > 1]:
        raise InputError(f"{name} has several columns for {listing(repeated)}. Keep one of each.")
    if index.has_duplicates:
        raise InputError(
            f"{name} has several rows for {listing(index[index.duplicated()].unique().astype(str))}"
            ". Give one row for each date and a column for each area, or the columns date, area "
            "and count. If each row is one event, give the file with --records."
        )
    cells = pa.concat_arrays([grid.cells[i] for i in rest])
    numbers = _numbers(grid, cells, settings)
    if (wrong := _first_wrong(numbers)) is not None:
        column, row = divmod(wrong, len(index))
        raise _not_a_count(name, cells[wrong].as_py(), areas[column], index[[row]])
    return pd.DataFrame(numbers.astype(np.int64).reshape(len(rest), -1).T, index, areas)


def _long(
    grid: Grid,
    rest: list[int],
    area: int,
    index: pd.Index,
    settings: RecordSettings,
    notes: list[str],
) -> pd.DataFrame:
    name = grid.table.name
    areas = _one_spelling(grid.names(area), index, name, notes)
    if (areas == "").all():
        raise InputError(f"{grid.table.place(area)} is empty. Name each row's area.")
    count = _count_column(grid, rest, settings.sum_column)
    numbers = _numbers(grid, grid.cells[count], settings)
    if (wrong := _first_wrong(numbers)) is not None:
        raise _not_a_count(name, grid.cells[count][wrong].as_py(), areas[wrong], index[[wrong]])
    if (unnamed := areas == "").any():
        notes.append(
            f"{name}: rows that name no area were left out: {unnamed.sum():,}, with a total "
            f"count of {numbers[unnamed].sum():,.0f}."
        )
    keys = pd.MultiIndex.from_arrays([index, areas])
    if (repeated := keys.duplicated() & ~unnamed).any():
        details = {i: grid.names(i) for i in rest if i != count}
        if (same := pd.DataFrame({-2: index, -1: areas} | details).duplicated() & ~unnamed).any():
            row = int(np.argmax(same))
            raise InputError(
                f"{name} has several counts for {areas[row]!r} at {index[[row]].astype(str)[0]}. "
                "Keep one, or add them up."
            )
        notes.append(f"{name}: {repeated.sum():,} rows repeat a date and area, and were added in.")
    check_panel_size(index.nunique(), len(set(areas)))
    sums = pd.Series(numbers.astype(np.int64), keys)[~unnamed].groupby(level=[0, 1]).sum()
    return sums.unstack(fill_value=0)


def _one_spelling(areas: np.ndarray, index: pd.Index, name: str, notes: list[str]) -> np.ndarray:
    """Join "Old Town" and "old town", unless some date has both: then they are two areas."""
    area_of_row, spellings = pd.factorize(areas)
    alike = defaultdict(list)
    for position in np.argsort(-np.bincount(area_of_row), kind="stable"):
        alike[loose(spellings[position])].append(position)
    for group in alike.values():
        if len(group) == 1:
            continue
        dates = [set(index[area_of_row == position]) for position in group]
        if sum(map(len, dates)) == len(set().union(*dates)):
            notes.append(f"{name}: {listing(spellings[group])} were taken for one area.")
            spellings[group] = spellings[group[0]]
    return spellings[area_of_row]


def _count_column(grid: Grid, rest: list[int], named: str | None) -> int:
    if named:
        return grid.table.require(named)
    if (usual := grid.table.find(columns.COUNT)) in rest:
        return usual
    numeric = [i for i in rest if not _holds_words(grid, i)]
    if len(numeric) != 1:
        raise grid.table.lacks(
            "obvious column of counts",
            "Call it 'count', or name it with --sum-column. If each row is one event, give the "
            "file with --records.",
        )
    return numeric[0]


def _numbers(grid: Grid, cells: pa.Array, settings: RecordSettings) -> np.ndarray:
    return NumberReader(grid.table.name, grid.table.delimiter, settings.decimal, "whole")(cells)


def _first_wrong(numbers: np.ndarray) -> int | None:
    wrong = np.isnan(numbers) | not_counts(numbers)
    return int(np.argmax(wrong)) if wrong.any() else None


def _not_a_count(name: str, cell: str, area: str, label: pd.Index) -> InputError:
    where = f"{name}: the count for {area!r} at {label.astype(str)[0]}"
    if is_missing(cell):
        return InputError(f"{where} is missing. Fill it in, with 0 only if nothing happened.")
    return InputError(
        f"{where} is {cell.strip()!r}. Counts must be whole numbers: none negative or fractional."
    )


def _without_totals(counts: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    for area in filter(columns.is_total, counts.columns):
        if counts.shape[1] > 2 and (2 * counts[area] == counts.sum(axis=1)).all():
            notes.append(f"{name}: {area!r} is the sum of the other areas, and was left out.")
            return counts.drop(columns=area)
        notes.append(f"{name}: {area!r} is taken for an area. Remove it if it is a total.")
    return counts
