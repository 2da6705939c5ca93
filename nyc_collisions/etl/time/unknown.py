"""Counts that are not known: marking them, and saying how many there are and where."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, Routine, listing, setting, warn_about_data
from nyc_collisions.etl.time.settings import Unknown
from nyc_collisions.tables.codes import CodeBook, with_likely_matches
from nyc_collisions.tables.time.index import list_rows, spacing_of
from nyc_collisions.tables.time.periods import Spacing, as_days, day_number, show


def mark_unknown(counts: pd.DataFrame, unknown: Iterable[Any]) -> pd.DataFrame:
    """The counts with NaN in every period that has a day which is not known.

    Args:
        counts: Periods x areas, indexed by date.
        unknown: Each an `Unknown`, or anything that `Unknown.of` reads.

    Returns:
        A copy as floats, or the counts themselves if no count is marked.

    Raises:
        InputError: If the counts have no dates, an area is not among them, or none is left.

    Warns:
        DataWarning: To say what was marked, and of entries that lie outside the counts.
    """
    if not (entries := [Unknown.of(entry) for entry in unknown]):
        return counts
    if not isinstance(counts.index, pd.DatetimeIndex):
        raise InputError(
            f"{setting('unknown')} needs dated counts. Leave the unknown cells empty instead."
        )
    names = list(map(str, counts.columns))
    book = CodeBook(dict(zip(names, names, strict=True)))
    if strangers := [area for entry in entries for area in entry.areas if not book.find(area)]:
        raise InputError(
            f"{setting('unknown')} names {with_likely_matches(strangers, names)}, but the counts "
            "have no such area."
        )
    marked = unknown_cells(counts, entries)
    if marked.all():
        raise InputError(f"{setting('unknown')} covers every count. Shorten it.")
    notes = [
        f"{setting('unknown', entry)} lies outside the counts, and marks nothing."
        for entry in entries
        if not unknown_cells(counts, [entry]).any()
    ]
    if marked.any():
        notes.append(Routine(f"Marked as unknown, as asked: {describe_cells(counts, marked)}."))
    warn_about_data(notes)
    return counts.astype(float).mask(marked) if marked.any() else counts


def unknown_cells(counts: pd.DataFrame, entries: Iterable[Unknown]) -> np.ndarray:
    """Which cells the entries cover. Areas that the counts lack are passed over."""
    marked = np.zeros(counts.shape, bool)
    if not (entries := list(entries)) or not isinstance(counts.index, pd.DatetimeIndex):
        return marked
    spacing = spacing_of(counts.index)
    numbers = spacing.number(as_days(counts.index))
    book = CodeBook({str(name): column for column, name in enumerate(counts.columns)})
    for entry in entries:
        rows = covered(entry, spacing, numbers)
        found = [column for column in map(book.find, entry.areas) if column is not None]
        marked |= np.outer(rows, np.isin(np.arange(counts.shape[1]), found) | (not entry.areas))
    return marked


def covered(entry: Unknown, spacing: Spacing, numbers: np.ndarray) -> np.ndarray:
    """Which of these numbered periods have one of the entry's days."""
    first = day_number(entry.start) if entry.start else -np.inf
    last = day_number(entry.end) if entry.end else np.inf
    return (spacing.last_day(numbers) >= first) & (spacing.first_day(numbers) <= last)


def describe_cells(counts: pd.DataFrame, cells: np.ndarray) -> str:
    """How many of the counts these cells are, and where they lie."""
    whole = np.asarray(cells.all(axis=1))
    places = []
    if whole.any():
        places.append(f"every area at {list_rows(counts.index, np.flatnonzero(whole))}")
    rest = cells & ~whole[:, None]
    columns = np.argsort(-rest.sum(axis=0), kind="stable")[: np.count_nonzero(rest.any(axis=0))]
    for column in columns[:4]:
        rows = list_rows(counts.index, np.flatnonzero(rest[:, column]), most=3)
        places.append(f"{listing([counts.columns[column]])} at {rows}")
    if len(columns) > 4:
        places.append(f"{rest[:, columns[4:]].sum():,} in other areas")
    return f"{cells.sum():,} of {cells.size:,} counts ({'; '.join(places)})"


def how_to_mark(first: int, last: int, area: str | None = None) -> str:
    """The setting that marks these numbered days as unknown, for a message."""
    days = show(first) if first == last else f"{show(first)}..{show(last)}"
    return setting("unknown", days if area is None else f"{days}:{area}")
