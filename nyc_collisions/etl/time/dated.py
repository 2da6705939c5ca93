"""The dates of a table that has a row for each period, or for each period and area."""

import re

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.date_column import NO_DATE, DateColumn, find_date_columns, mostly_dates
from nyc_collisions.etl.time.periods import as_index, is_regular
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import tidy
from nyc_collisions.tables.grid import Grid

_PERIOD_NUMBER = re.compile(r"\d{1,4}")


def find_dates(grid: Grid, named: str | None) -> list[int]:
    """The columns that date or number the rows, if there are any."""
    first = next(iter(grid.others([])), 0)
    # Tried first, since a later column may be an area that happens to be called "Data".
    if not named and mostly_dates(grid.cells[first][:20].to_pylist()):
        return [first]
    if found := find_date_columns(grid.table, named):
        return found
    numbered = grid.table.find(columns.PERIOD_NUMBER)
    return [] if numbered != first else [first]


def label_rows(grid: Grid, positions: list[int], settings: RecordSettings) -> tuple[Grid, pd.Index]:
    """The rows that are data, and the date or the number of each. Totals and footnotes go."""
    if not len(grid):
        raise InputError(f"{grid.table.name} has a header but no rows.")
    if not positions:
        return grid, pd.RangeIndex(len(grid), name="period")
    labels = grid.cells[positions[0]]
    if len(positions) == 1 and all(_PERIOD_NUMBER.fullmatch(tidy(x.as_py())) for x in labels):
        return grid, pd.Index([int(tidy(x)) for x in labels.to_pylist()], name="period")
    column = DateColumn(grid.table, positions, settings)
    keys = column.keys([grid.cells[i] for i in positions])
    days, _ = column.resolve(keys, hint=_evenly_spaced_order(column))
    for row in np.flatnonzero(days == NO_DATE):
        if not _is_remark_or_total([cells[row].as_py() for cells in grid.cells.values()]):
            raise InputError(
                f"{column.place}: {labels[row].as_py()!r}, in row {row + 1:,} below the header, "
                "is not a date. Write it as YYYY-MM-DD, or remove the row."
            )
    return grid.rows(days != NO_DATE), as_index(days[days != NO_DATE])


def _evenly_spaced_order(column: DateColumn) -> str | None:
    """Monthly dates such as 01/02/2024 never show their order, but only one leaves no gaps."""
    days = {order: column.days(order) for order in column.possible_orders()}
    even = [order for order, d in days.items() if is_regular(np.unique(d[d != NO_DATE]))]
    return even[0] if len(even) == 1 else None


def _is_remark_or_total(row: list[str]) -> bool:
    written = [cell for cell in map(tidy, row) if cell]
    has_numbers = any(re.fullmatch(r"[\W\d]*\d[\W\d]*", cell) for cell in written)
    return not has_numbers or columns.is_total(written[0])
