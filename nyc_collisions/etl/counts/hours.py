"""Counts by hour, or by another part of the day, added up to days."""

import re

import numpy as np
import pandas as pd

from nyc_collisions.errors import Routine
from nyc_collisions.etl.counts.rows import Rows
from nyc_collisions.tables.time.index import show_label


def _may_change_clocks(days: pd.Index) -> np.ndarray:
    """Clocks change on a weekend in spring or autumn."""
    return (days.day_of_week >= 4) & days.month.isin((3, 4, 9, 10, 11))


def repeated_by_clock_change(rows: Rows, repeats: np.ndarray) -> np.ndarray:
    """Which of these repeated rows are the small hour that the end of summer time brings twice."""
    if not rows.within_days:
        return np.zeros(len(repeats), bool)
    times = rows.grid.cells[rows.positions[-1]].take(repeats).to_pylist()
    small = [bool(re.search(r"(^|[T\s])0?[0-3](:|$)", time)) for time in times]
    return _may_change_clocks(rows.index[repeats]) & np.array(small, bool)


def by_day(counts: pd.DataFrame, listed: bool, name: str) -> tuple[pd.DataFrame, list[str]]:
    """Add up the rows of each day, and give notes.

    If every time that is known is `listed`, a day that lacks some is unknown, or at either end
    of the table is left out.
    """
    days, day_of_row, rows = np.unique(counts.index, return_inverse=True, return_counts=True)
    sums = np.zeros((len(days), counts.shape[1]))
    np.add.at(sums, day_of_row, counts.to_numpy())
    index, usual = pd.DatetimeIndex(days, name="date"), int(np.sort(rows)[len(rows) // 2])
    notes = [f"{name} has several times a day, usually {usual}, which were added up to days."]
    short = listed & (rows < usual) & ~(_may_change_clocks(index) & (24 * rows == 23 * usual))
    sums[short] = np.nan
    kept = np.ones(len(days), bool)
    kept[[0, -1]] = ~short[[0, -1]]
    if not kept.all():
        notes.append(
            Routine(f"Partial days were left out: {' and '.join(map(show_label, index[~kept]))}.")
        )
    return pd.DataFrame(sums, index, counts.columns)[kept], notes
