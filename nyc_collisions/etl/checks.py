"""What looks wrong in a finished panel: an area that falls silent, and a single wild count."""

from collections.abc import Iterable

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
_CELLS_AT_ONCE = 2_000_000


def panel_notes(counts: pd.DataFrame, unknown: Iterable[Unknown] = ()) -> list[str]:
    """Sentences on areas that stop reporting and on wild counts, unless marked `unknown`."""
    if len(counts) < FEWEST_PERIODS:
        return []
    values, marked = counts.to_numpy(), unknown_cells(counts, unknown)
    if marked.any():
        values = np.where(marked, np.nan, values)
    totals = np.nansum(values, axis=1)
    silences, wild = [], []
    width = max(1, _CELLS_AT_ONCE // len(values))
    for first in range(0, values.shape[1], width):
        block = values[:, first : first + width]
        silences += [(first + k, *rest) for k, *rest in _silences(block, totals, values.size)]
        wild += [(first + k, *rest) for k, *rest in _wild_counts(block)]
    notes = []
    if silences:
        silences.sort(key=lambda found: -found[3])
        places = [
            f"{counts.columns[k]!r} from {show_label(counts.index[first])} to "
            f"{show_label(counts.index[last])}, where about {expected:,.0f} would be expected"
            for k, first, last, expected in silences
        ]
        notes.append(
            f"An area may have stopped reporting. There is no event in {_some(places)}. Those "
            f"periods count as zero. If they are missing, {_remedy(counts, *silences[0][:3])}."
        )
    if wild:
        wild.sort(key=lambda found: -values[found[1], found[0]])
        places = [
            f"{values[row, k]:,.0f} in {counts.columns[k]!r} at {show_label(counts.index[row])}, "
            f"against at most {usual:,.0f} as a rule"
            for k, row, usual in wild
        ]
        k, row, _ = wild[0]
        notes.append(
            f"A count is far above its area's others, and may sway the results: {_some(places)}. "
            f"If it is an error, correct it or {_remedy(counts, k, row, row)}."
        )
    return notes


def _silences(
    values: np.ndarray, totals: np.ndarray, cells: int
) -> list[tuple[int, int, int, float]]:
    """For each area whose longest run without an event is beyond chance: its ends and its loss."""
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
        by_rate = expected * np.log(spread) / (spread - 1)
        if min(by_rate, by_zeros) > threshold * (3 if usual else 1):
            found.append((int(k), *map(int, np.flatnonzero(silent)[[0, -1]]), expected))
    return [(k, first, last, expected) for k, first, last, expected in found]


def _wild_counts(values: np.ndarray) -> list[tuple[int, int, float]]:
    """Each wild count's column and row, and what its area reaches otherwise."""
    known = np.nan_to_num(values)
    rank = 2 + len(values) // 200  # A long series may have the same error more than once.
    usual = np.partition(known, -rank, axis=0)[-rank]
    enough = np.sum(values >= 0, axis=0) >= FEWEST_PERIODS
    rows, columns = np.nonzero((known > WILD_FACTOR * usual + WILD_MARGIN) & enough)
    return [(int(k), int(row), float(usual[k])) for row, k in zip(rows, columns, strict=True)]


def _some(places: list[str]) -> str:
    rest = f"; and {len(places) - MOST_NAMED:,} more" if len(places) > MOST_NAMED else ""
    return "; ".join(places[:MOST_NAMED]) + rest


def _remedy(counts: pd.DataFrame, column: int, first: int, last: int) -> str:
    if not isinstance(counts.index, pd.DatetimeIndex):
        return "leave the cells empty, which makes them unknown"
    spacing = spacing_of(counts.index)
    start, end = spacing.number(as_days(counts.index[[first, last]]))
    days = int(spacing.first_day(start)), int(spacing.last_day(end))
    return f"mark the dates as unknown, as in {how_to_mark(*days, str(counts.columns[column]))}"
