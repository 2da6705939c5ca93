"""Whether cells or labels of unknown meaning are dates."""

import re
from collections.abc import Sequence

import pandas as pd
import pyarrow as pa

from nyc_collisions.errors import InputError
from nyc_collisions.tables.cells import is_missing
from nyc_collisions.tables.dates import readings
from nyc_collisions.tables.table import TextTable
from nyc_collisions.tables.time import stamps
from nyc_collisions.tables.time.date_column import NO_DATE, DateColumn
from nyc_collisions.tables.time.labels import period_dates
from nyc_collisions.tables.time.periods import as_index


def read_labels(index: pd.Index, place: str) -> pd.DatetimeIndex | None:
    """The dates that the labels of an index spell, or None if most of them are not dates.

    Raises:
        InputError: If only some are dates, or the order of day and month is in doubt.
    """
    name = str(index.name or "")
    column = DateColumn(TextTable(place, [name], lambda _: iter(())), [0])
    labels = list(map(str, index))
    if not mostly_dates(labels, numbers=True) or all(map(re.compile(r"\d{1,5}").fullmatch, labels)):
        return None
    advice = "Convert the labels with pandas.to_datetime and its format."
    keys = column.keys([pa.array(labels)])
    try:
        days, _ = column.resolve(keys, column.evenly_spaced_order())
    except InputError as error:
        raise InputError(
            f"{place} has dates whose order of day and month is in doubt. {advice}"
        ) from error
    if (days == NO_DATE).any():
        raise InputError(f"{place} has {labels[days.argmin()]!r}, which is not a date. {advice}")
    return as_index(days).rename("period_starting" if column.are_ranges else index.name)


def mostly_dates(cells: Sequence[str], numbers: bool = False) -> bool:
    """Whether most filled cells are dates or periods. Bare `numbers` count only if asked for."""
    cells = [cell.strip() for cell in cells if not is_missing(cell)]
    written = stamps.split(pa.array(cells, pa.string()))[0].to_pylist()
    periods = period_dates(written, None)
    dates = 0
    for row, text in enumerate(written):
        if numbers or not re.fullmatch(r"\d{1,7}|\d{9,11}|\d{13}(?<!000)|-?\d+[.,]\d+", cells[row]):
            found = [periods[row]] if periods else readings(text).values()
            dates += any(day and 1800 <= day.year < 2200 for day in found)
    return 2 * dates > len(cells)
