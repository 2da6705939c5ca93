"""Files of exposure, such as population or traffic: by area, or by date and area."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from nyc_collisions.errors import InputError, listing, warn_about_data
from nyc_collisions.etl.counts.cells import holds_words
from nyc_collisions.etl.counts.covariates import spelled_like
from nyc_collisions.etl.counts.layout import find_layout
from nyc_collisions.etl.counts.values import exposure_column
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables.cells import area_name
from nyc_collisions.tables.codes import with_likely_matches
from nyc_collisions.tables.grid import Grid, read_grid
from nyc_collisions.tables.numbers import NumberReader
from nyc_collisions.tables.time.index import show_label

_USUAL_NAMES = ("exposure", "population", "pop", "residents", "poblacion", "einwohner", "value")


def read_exposure(path: str | Path, areas: Iterable[object]) -> pd.Series | pd.DataFrame:
    """Read a file of exposure.

    Args:
        path: A row for each area with its exposure, or any layout that a table of counts may have.
        areas: The areas wanted. The file's are matched to them by name; its others are left out.

    Returns:
        A Series by area, or a DataFrame of dates x areas with NaN where the file has no value.

    Raises:
        InputError: If an area is absent or repeated, or it is not clear which column is meant.
    """
    names, grid = list(map(str, areas)), read_grid(path)
    warn_about_data(grid.table.notes)
    spelled = {i: spelled_like(grid.names(i), names) for i in list(grid.cells)[:12] if len(grid)}
    matches = {i: len(set(column) & set(names)) for i, column in spelled.items()}
    area = max(matches, key=lambda i: (matches[i], holds_words(grid, i)), default=None)
    headers = spelled_like(map(area_name, grid.table.columns), names)
    if area is not None and len(set(headers) & set(names)) > matches[area]:
        area = None
    named = None if area is None else grid.table.columns[area] or None
    if area is not None and len(grid.cells) == 2:
        grid = grid.with_header_as_row() if headers[area] in names else grid
        labels = spelled_like(grid.names(area), names)
        return _by_area(grid, labels, next(i for i in grid.cells if i != area), names)
    layout = find_layout(grid, RecordSettings(code_column=named), usual=_USUAL_NAMES)
    grid, index = layout.rows.grid, layout.rows.index
    if layout.area is None:
        numbers = _numbers(grid, layout.rest).reshape(len(layout.rest), -1)
        table = pd.DataFrame(numbers.T, index, [headers[i] for i in layout.rest])
        _require_each_once(grid, table.columns, names)
        if index.has_duplicates:
            raise InputError(
                f"{path} has several rows for {show_label(index[index.duplicated()][0])}."
            )
        return table[names].sort_index() if len(table) > 1 else table[names].iloc[0]
    value = exposure_column(layout, _USUAL_NAMES)
    labels = spelled_like(grid.names(layout.area), names)
    if not layout.rows.positions or (index.nunique() == 1 or len(set(labels)) == len(labels)):
        return _by_area(grid, labels, value, names)
    _require_each_once(grid, pd.Index(labels).unique(), names)
    cells = pd.Series(_numbers(grid, [value]), [index, labels])[np.isin(labels, names)]
    if cells.index.has_duplicates:
        day, name = cells.index[cells.index.duplicated()][0]
        raise InputError(f"{path} has several rows for {name!r} at {show_label(day)}. Keep one.")
    return cells.unstack()[names]


def _by_area(grid: Grid, labels: list[str], value: int, names: list[str]) -> pd.Series:
    _require_each_once(grid, pd.Index(labels), names)
    exposure = pd.Series(_numbers(grid, [value]), labels, name=grid.table.columns[value])
    return exposure.loc[names].rename_axis("area")


def _numbers(grid: Grid, positions: list[int]) -> np.ndarray:
    # Exposure is mostly people, for whom 12,345 is a whole number.
    reader = NumberReader(grid.table.name, grid.table.delimiter, kind="whole")
    numbers = reader(pa.concat_arrays([grid.cells[i] for i in positions]))
    if reader.unreadable:
        raise InputError(
            f"{grid.table.name} holds {listing(reader.unreadable[:3])}. Exposure must be numbers."
        )
    return numbers


def _require_each_once(grid: Grid, found: pd.Index, names: list[str]) -> None:
    if absent := list(pd.Index(names).difference(found, sort=False)):
        spare = found.difference(names)
        raise InputError(
            f"{grid.table.name} has no exposure for {with_likely_matches(absent, spare)}. Add it, "
            "or spell the area as the counts do."
        )
    if repeated := list(found[found.duplicated() & found.isin(names)].unique()):
        raise InputError(
            f"{grid.table.name} gives {listing(repeated)} more than once. Keep one value for "
            "each area, or add a column of dates."
        )
