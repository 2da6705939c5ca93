"""Totals that a table gives beside their parts, and that must not be added to them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nyc_collisions.errors import listing
from nyc_collisions.tables import columns

BEYOND_COINCIDENCE = 20
"""Events that must add up exactly for something that is not called a total to be one."""
MOST_CATEGORIES = 200


def without_total_areas(counts: pd.DataFrame, name: str) -> tuple[pd.DataFrame, list[str]]:
    """The counts less any area that is the sum of the others, and notes."""
    notes = []
    values = counts.to_numpy(float)
    sizes = np.nansum(values, axis=0)
    largest = int(np.argmax(sizes))
    area, total = counts.columns[largest], values[:, largest]
    others = np.nansum(values, axis=1) - np.nan_to_num(total)
    whole = ~np.isnan(values).any(axis=1)
    covers = not (total < others).any()
    exact = covers and (total == others)[whole].all()
    is_named = columns.is_total(area)
    certain = whole.sum() > 1 and total[whole].sum() >= BEYOND_COINCIDENCE
    if np.count_nonzero(sizes) > 2 and exact and (is_named or certain):
        notes.append(f"{name}: {area!r} is the sum of the other areas, and was left out.")
    elif counts.shape[1] > 2 and covers and is_named:
        notes.append(
            f"{name}: {area!r} is a total, and was left out. It has "
            f"{np.nansum(total - others):,.0f} events that are in no other area."
        )
    if notes:
        counts = counts.drop(columns=area)
    if doubtful := list(filter(columns.is_total, counts.columns)):
        notes.append(
            f"{name}: {listing(doubtful)} is taken for an area. Remove it if it is a total."
        )
    return counts, notes


@dataclass(frozen=True)
class TotalLevel:
    """The value that marks a category's rows of totals, and which rows have it."""

    position: int
    label: str
    rows: np.ndarray


def total_level(
    position: int, labels: np.ndarray, cells: np.ndarray, values: np.ndarray
) -> TotalLevel | None:
    """The value of a category that is called a total, or that equals the others' sum everywhere.

    Args:
        position: The category's column.
        labels: Its value in each row.
        cells: A number for each row's time and area.
        values: Each row's count.
    """
    codes, levels = pd.factorize(labels)
    if not 1 < len(levels) <= MOST_CATEGORIES:
        return None
    if named := [k for k, level in enumerate(levels) if columns.is_total(level)]:
        return TotalLevel(position, levels[named[0]], np.isin(codes, named))
    sizes = np.bincount(codes, np.nan_to_num(values))
    rows = codes == np.argmax(sizes)
    total, parts = (np.bincount(cells, np.where(side, values, 0)) for side in (rows, ~rows))
    compared = ~np.isnan(total + parts) & (np.bincount(cells, rows) > 0)
    certain = compared.sum() > 1 and total[compared].sum() >= BEYOND_COINCIDENCE
    if np.count_nonzero(sizes) > 2 and certain and (total == parts)[compared].all():
        return TotalLevel(position, levels[np.argmax(sizes)], rows)
    return None


def counted_once(
    totals: list[TotalLevel],
    cells: np.ndarray,
    values: np.ndarray,
    passes: np.ndarray,
    filtered: set[int],
) -> np.ndarray:
    """Which of the rows that pass the filters hold each event once.

    A total is preferred, since its parts may be incomplete. It cannot stand for parts that have
    been chosen by a filter on one of the `filtered` columns.
    """
    kept = passes.copy()
    for total in totals:
        if total.position in filtered and (kept & ~total.rows).any():
            kept &= ~total.rows
    totals = [total for total in totals if (kept & total.rows).any()]
    if not totals:
        return kept
    pattern = sum(total.rows.astype(np.int64) << k for k, total in enumerate(totals))
    grand = kept & (pattern == 2 ** len(totals) - 1)
    finest = np.full(cells.max() + 1, 2 ** len(totals))
    np.minimum.at(finest, cells[kept], np.asarray(pattern)[kept])
    parts = kept & (pattern == finest[cells])
    whole = np.bincount(cells, np.where(grand, values, 0))
    least = np.bincount(cells, np.where(parts, np.nan_to_num(values), 0))
    stands = (np.bincount(cells, grand) > 0) & (whole >= least)
    return np.where(stands[cells], grand, parts)
