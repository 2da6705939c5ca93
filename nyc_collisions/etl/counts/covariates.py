"""Files of covariates, by date or by date and area."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, warn_about_data
from nyc_collisions.etl.counts.layout import find_layout
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables.codes import CodeBook
from nyc_collisions.tables.grid import Grid, read_grid
from nyc_collisions.tables.numbers import NumberReader


def read_covariates(path: str | Path, names: Iterable[object] | None = None) -> pd.DataFrame:
    """Read a file of covariates.

    Args:
        path: A column of dates, perhaps one of areas, and a column for each covariate.
        names: The areas. The file's are spelled like these where they match; it may have others.

    Returns:
        Numeric columns, indexed by date or by date and area. Empty cells are NaN.

    Raises:
        InputError: If the file has no dates, repeats a row, or has text among its numbers.
    """
    layout = find_layout(read_grid(path), RecordSettings())
    grid, index = layout.rows.grid, layout.rows.index
    if not layout.rows.positions or layout.across:
        raise grid.table.lacks("date column", "Call it 'date'.")
    if layout.area is not None:
        areas = spelled_like(grid.names(layout.area), names)
        index = pd.MultiIndex.from_arrays([index, areas], names=[index.name, "area"])
    grid = replace(grid, cells={i: _truth_as_digits(cells) for i, cells in grid.cells.items()})
    text = [i for i in layout.rest if _is_text(grid.cells[i])]
    rest = [i for i in layout.rest if i not in text] or text
    left_out = [f"{grid.table.place(*text)}: text and no numbers, so it was left out."]
    warn_about_data([*grid.table.notes, *layout.rows.notes, *left_out * (text not in ([], rest))])
    headers = [grid.table.columns[i] for i in rest]
    if not rest or "" in headers or len(set(headers)) < len(headers):
        raise grid.table.lacks("distinct names for its covariates", "Give each its own column.")
    if index.has_duplicates:
        raise InputError(
            f"{path} repeats a row's date and area, first in row {index.duplicated().argmax() + 1}"
            " below the header. Give one row for each date, or add a column called 'area'."
        )
    values = {grid.table.columns[i]: _covariate(grid, i) for i in rest}
    return pd.DataFrame(values, index).sort_index()


def spelled_like(areas: Iterable[str], names: Iterable[object] | None) -> list[str]:
    """The areas, each spelled as among the names if it matches one of them."""
    book = CodeBook({str(name): str(name) for name in ([] if names is None else names)})
    areas = list(areas)
    spelled = {area: book.find(area) or area for area in set(areas)}
    return [spelled[area] for area in areas]


def _truth_as_digits(cells: pa.Array) -> pa.Array:
    ones = pc.replace_substring_regex(cells, r"(?i)^\s*(true|yes)\s*$", "1")
    return pc.replace_substring_regex(ones, r"(?i)^\s*(false|no)\s*$", "0")


def _is_text(cells: pa.Array) -> bool:
    reader = NumberReader("", decimal=".")
    return bool(np.isnan(reader(cells)).all() and reader.unreadable)


def _covariate(grid: Grid, position: int) -> np.ndarray:
    place = grid.table.place(position)
    reader = NumberReader(place, grid.table.delimiter)
    numbers = reader(grid.cells[position])
    if reader.unreadable:
        raise InputError(
            f"{place} holds {listing(reader.unreadable[:3])}. Covariates must be numbers: write a "
            "category as columns of 0 and 1, or remove the column."
        )
    return numbers
