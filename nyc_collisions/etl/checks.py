"""What looks wrong in a finished panel: a silent area, a wild count, or totals among the counts."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from nyc_collisions.etl.time.settings import Unknown
from nyc_collisions.etl.time.unknown import how_to_mark, unknown_cells
from nyc_collisions.tables.time.index import show_label, spacing_of
from nyc_collisions.tables.time.periods import as_days

MOST_NAMED = 5
FEWEST_PERIODS = 8
SURPRISE = 8
"""Minus the logarithm of the chance, in a whole panel, below which a silence is named."""
WILD_FACTOR, WILD_MARGIN = 3, 20
"""A count is wild above this multiple of its area's next highest, plus this margin."""
LEAST_TOTAL, PLACED_SHARE = 50, 0.85
"""The events that a suspected total must have, and the share of them that the areas must have."""
_CELLS_AT_ONCE = 2_000_000


class _Finding(NamedTuple):
    """An area's column, the first and last row concerned, and what would be usual there."""

    area: int
    first: int
    last: int
    usual: float


def panel_notes(counts: pd.DataFrame, unknown: Iterable[Unknown] = ()) -> list[str]:
    """Sentences on areas that stop reporting and on wild counts, unless marked `unknown`."""
    if len(counts) < FEWEST_PERIODS:
        return []
    values, marked = counts.to_numpy(), unknown_cells(counts, unknown)
    if marked.any():
        values = np.where(marked, np.nan, values)
    if is_running_total(np.diff(values[:, :200], axis=0)):
        return [
            "The counts hardly ever fall from one period to the next, so they may be running "
            "totals. If they are, give the difference between each period and the one before."
        ]
    totals = np.nansum(values, axis=1)
    silences: list[_Finding] = []
    wild: list[_Finding] = []
    width = max(1, _CELLS_AT_ONCE // len(values))
    for first in range(0, values.shape[1], width):
        block = values[:, first : first + width]
        found = _silences(block, totals, values.size)
        silences += [finding._replace(area=first + finding.area) for finding in found]
        wild += [finding._replace(area=first + finding.area) for finding in _wild_counts(block)]
    notes = _silence_notes(counts, silences) + _wild_notes(counts, wild)
    return _total_notes(counts, values, totals) + notes


def is_running_total(steps: np.ndarray) -> bool:
    """Whether changes from one period to the next are rises, but for a correction or a new year."""
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(rises >= 20 and falls <= rises / 20)


def _total_notes(counts: pd.DataFrame, values: np.ndarray, totals: np.ndarray) -> list[str]:
    """Name an area that looks like the whole city, beside subtotals or with unplaced events."""
    sizes = np.nansum(values, axis=0)
    if np.count_nonzero(sizes) < 4 or sizes.max() < LEAST_TOTAL:
        return []
    largest = np.nan_to_num(values[:, sizes.argmax()])
    others = totals - largest
    levels = round(others.sum() / largest.sum())
    if levels > 1 and (others == levels * largest).all():
        evidence = f"the others add up to exactly {levels} times as much, as with subtotals"
    elif (largest >= others).all() and others.sum() >= PLACED_SHARE * largest.sum():
        evidence = "it has as much as all the others together, or a little more"
    else:
        return []
    return [
        f"{counts.columns[sizes.argmax()]!r} may be a total: in every period {evidence}. It was "
        "kept as an area. Remove any totals from the file, or their events count again."
    ]


def _silence_notes(counts: pd.DataFrame, found: list[_Finding]) -> list[str]:
    if not (found := sorted(found, key=lambda finding: -finding.usual)):
        return []
    places = [
        f"{counts.columns[area]!r} from {show_label(counts.index[first])} to "
        f"{show_label(counts.index[last])}, where about {usual:,.0f} would be expected"
        for area, first, last, usual in found
    ]
    return [
        f"An area may have stopped reporting. There is no event in {_some(places)}. Those periods "
        f"count as zero. If they are missing, {_remedy(counts, found[0])}."
    ]


def _wild_notes(counts: pd.DataFrame, found: list[_Finding]) -> list[str]:
    values = counts.to_numpy()
    if not (found := sorted(found, key=lambda finding: -values[finding.first, finding.area])):
        return []
    places = [
        f"{values[row, area]:,.0f} in {counts.columns[area]!r} at {show_label(counts.index[row])}, "
        f"against at most {usual:,.0f} as a rule"
        for area, row, _, usual in found
    ]
    return [
        f"A count is far above its area's others, and may sway the results: {_some(places)}. If "
        f"it is an error, correct it or {_remedy(counts, found[0])}."
    ]


def _silences(values: np.ndarray, totals: np.ndarray, cells: int) -> list[_Finding]:
    """Each area's longest run without an event, if that is beyond chance."""
    rows = np.arange(len(values))[:, None]
    runs = rows - np.maximum.accumulate(np.where(values > 0, rows, -1))
    longest, events = runs.max(axis=0), np.nansum(values, axis=0)
    threshold, found = SURPRISE + np.log(cells), []
    promising = (longest > 1) & (longest * events > threshold * (len(values) - longest) / 2)
    for k in np.flatnonzero(promising & (events > 0)):
        own, last = values[:, k].astype(float), int(runs[:, k].argmax())
        inside = (rows[:, 0] > last - longest[k]) & (rows[:, 0] <= last)
        # Periods in which the whole city is empty are no fault of this area's.
        others = totals - np.nan_to_num(own)
        silent, rest = inside & (own == 0) & (others > 0), ~inside & ~np.isnan(own)
        if silent.sum() < 2 or rest.sum() < 4 or not others[rest].any():
            continue
        expected = own[rest].sum() * others[silent].sum() / others[rest].sum()
        spread = max(own[rest].var() / own[rest].mean(), 1.001)
        # An area with other long silences has bursts, as outbreaks do.
        usual = 2 * runs[~inside, k].max() >= longest[k] and runs[~inside, k].max() > 1
        by_zeros = -silent.sum() * np.log(np.mean(own[rest] == 0) or 1e-9)
        # The chance that all its events fall outside the run. A rate from a few would overstate it.
        by_share = own[rest].sum() * np.log1p(others[silent].sum() / others[rest].sum())
        by_rate = by_share * np.log(spread) / (spread - 1)
        if min(by_rate, by_zeros) > threshold * (3 if usual else 1):
            first, last = np.flatnonzero(silent)[[0, -1]]
            found.append(_Finding(int(k), first, last, expected))
    return found


def _wild_counts(values: np.ndarray) -> list[_Finding]:
    """The counts that are far above what their area reaches otherwise."""
    known = np.nan_to_num(values)
    rank = 2 + len(values) // 200  # A long series may have the same error more than once.
    usual = np.partition(known, -rank, axis=0)[-rank]
    enough = np.sum(values >= 0, axis=0) >= FEWEST_PERIODS
    rows, columns = np.nonzero((known > WILD_FACTOR * usual + WILD_MARGIN) & enough)
    return [
        _Finding(k, row, row, usual[k])
        for row, k in zip(rows.tolist(), columns.tolist(), strict=True)
    ]


def _some(places: list[str]) -> str:
    rest = f"; and {len(places) - MOST_NAMED:,} more" if len(places) > MOST_NAMED else ""
    return "; ".join(places[:MOST_NAMED]) + rest


def _remedy(counts: pd.DataFrame, finding: _Finding) -> str:
    column, first, last, _ = finding
    if not isinstance(counts.index, pd.DatetimeIndex):
        return "leave the cells empty, which makes them unknown"
    spacing = spacing_of(counts.index)
    start, end = spacing.number(as_days(counts.index[[first, last]]))
    days = int(spacing.first_day(start)), int(spacing.last_day(end))
    return f"mark the dates as unknown, as in {how_to_mark(*days, str(counts.columns[column]))}"
