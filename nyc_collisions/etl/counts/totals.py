"""Totals that a table gives beside their parts, and that must not be added to them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nyc_collisions.errors import listing
from nyc_collisions.tables import columns

BEYOND_COINCIDENCE = 20
"""Events that must add up exactly for something that is not called a total to be one."""
MOST_CATEGORIES = 200
AREA_MARK = " (area)"
"""What ends the heading of an area that would otherwise be taken for a total."""

IsArea = Callable[[str], bool]
"""Whether the edges or the shapes know a name, which outweighs any guess from the counts."""


def no_known_areas(name: str) -> bool:
    """The `IsArea` of counts that are read alone."""
    return False


def without_totals(
    counts: pd.DataFrame, unplaced: np.ndarray | float, is_area: IsArea, name: str, notes: list[str]
) -> pd.DataFrame:
    """The counts of the file `name` less the areas that are totals, with notes on those."""
    bare = counts.columns.str.removesuffix(AREA_MARK)
    totals = total_areas(counts.set_axis(bare, axis=1), unplaced) if bare.is_unique else {}
    marked = {area + AREA_MARK: area for area in totals if area not in counts}
    counts = counts.rename(columns={m: area for m, area in marked.items() if not is_area(m)})
    for area, why in totals.items():
        if area in marked.values():
            continue
        if is_area(area):
            notes.append(f"{name}: {area!r} {why}, but the edges or shapes have it, so it is kept.")
        else:
            notes.append(f"{name}: {area!r} {why}, so it was left out.")
            counts = counts.drop(columns=area)
    doubtful = [a for a in counts if columns.is_total(a) and a not in totals and not is_area(a)]
    if counts.shape[1] > 1 and doubtful:
        notes.append(
            f"{name}: the other areas do not add up to {listing(doubtful)}, which is therefore "
            "taken for an area. Remove it if it is a total."
        )
    return counts


def total_areas(counts: pd.DataFrame, unplaced: np.ndarray | float) -> dict[str, str]:
    """The areas that are sums of others, each with the evidence.

    Args:
        counts: Periods x areas, in the file's order.
        unplaced: Each period's events in no area, which a total may include.
    """
    values = counts.to_numpy(float)
    is_named = np.array(list(map(columns.is_total, counts.columns)))
    parts, found = values[:, ~is_named], {}
    for column in np.flatnonzero(is_named):
        total, area = values[:, column], counts.columns[column]
        beyond = np.nan_to_num(total - np.nansum(parts, axis=1))
        if parts.size and np.nansum(total) and (beyond >= 0).all():
            more = f", and {beyond.sum():,.0f} more that are in no other area" * bool(beyond.any())
            found[area] = f"is the sum of the other areas{more}"
        elif _is_subtotal(total, parts):
            found[area] = "is the sum of some other areas"
    sizes = np.nansum(parts, axis=0)
    if np.count_nonzero(sizes) > 2:
        total = parts[:, np.argmax(sizes)]
        others = np.nansum(parts, axis=1) - np.nan_to_num(total)
        whole = ~np.isnan(parts).any(axis=1)
        certain = whole.sum() > 1 and total[whole].sum() >= BEYOND_COINCIDENCE
        if certain and any((total == others + extra)[whole].all() for extra in (0, unplaced)):
            found[counts.columns[~is_named][np.argmax(sizes)]] = "is the sum of the other areas"
    return found


def _is_subtotal(total: np.ndarray, parts: np.ndarray) -> bool:
    """Whether some run of neighbouring columns adds up to this one."""
    total, parts = np.nan_to_num(total), np.nan_to_num(parts)
    sums = np.concatenate([[0], np.cumsum(parts.sum(axis=0))])
    ends = np.searchsorted(sums, sums + total.sum())
    runs = [
        (a, b) for a, b in enumerate(ends) if b < len(sums) and sums[b] - sums[a] == total.sum()
    ]
    return bool(total.any()) and any((parts[:, a:b].sum(axis=1) == total).all() for a, b in runs)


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
