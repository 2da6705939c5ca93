"""Files of covariates, by date or by date and area."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, warn_about_data
from nyc_collisions.etl.counts.aggregated import find_area_column, without_text
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.dated import find_dates, label_rows
from nyc_collisions.tables.codes import CodeBook
from nyc_collisions.tables.grid import Grid, read_grid
from nyc_collisions.tables.numbers import NumberReader


def read_covariates(path: str | Path, names: Iterable[object] | None = None) -> pd.DataFrame:
    """Numeric columns, indexed by date or by date and area. Empty cells are NaN.

    Areas are spelled as in `names` where they match; the file may hold others too.
    """
    grid = read_grid(path)
    if not (date_columns := find_dates(grid, None)):
        raise grid.table.lacks("date column", "Call it 'date'.")
    grid, index = label_rows(grid, date_columns, RecordSettings())
    area = find_area_column(grid, grid.others(date_columns), index, None)
    if area is not None:
        book = CodeBook({str(name): str(name) for name in ([] if names is None else names)})
        spelled = {name: book.find(name) or name for name in set(grid.names(area))}
        areas = [spelled[name] for name in grid.names(area)]
        index = pd.MultiIndex.from_arrays([index, areas], names=[index.name, "area"])
    grid = replace(grid, cells={i: _truth_as_digits(cells) for i, cells in grid.cells.items()})
    rest = without_text(grid, grid.others([*date_columns, area]), grid.table.notes)
    warn_about_data(grid.table.notes)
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


def _truth_as_digits(cells: pa.Array) -> pa.Array:
    ones = pc.replace_substring_regex(cells, r"(?i)^\s*(true|yes)\s*$", "1")
    return pc.replace_substring_regex(ones, r"(?i)^\s*(false|no)\s*$", "0")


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
