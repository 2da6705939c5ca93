"""Shifts of the whole city, beyond its weekdays, holidays, season and gradual trend."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nyc_collisions.analysis.changes.regression import Ramp, StepRegression
from nyc_collisions.analysis.changes.significance import Shift
from nyc_collisions.analysis.changes.steps import likeliest_row
from nyc_collisions.analysis.shares.cells import Cells, quotient
from nyc_collisions.ptngarch.calendars import holiday_dates
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import period_bounds, periods_per_year

_MOST_BLOCKS, _MOST_SHIFTS = 110, 8
_WIDEST = 3
"""The most blocks that a shift may take to unfold."""


@dataclass(frozen=True, eq=False)
class CityChanges:
    """The shifts, and by period the total, and its fit without them and with them."""

    shifts: list[Shift]
    series: pd.DataFrame


def city_changes(
    panel: Panel,
    cells: Cells,
    calendar: str | None,
    lasting: int,
    level: float,
    rng: np.random.Generator,
) -> CityChanges:
    """Search the total of `cells`, whose exposure allows for each area's rate and own changes.

    A shift has at least `lasting` periods on either side.
    """
    totals, usual = cells.counts.sum(axis=1), _by_calendar(panel, cells)
    counted = ~_is_holiday(panel, calendar)
    ordinary = Cells(totals * counted, usual * counted)
    unit = 7 if panel.period == "day" else 1
    length = unit * -(-len(totals) // (unit * _MOST_BLOCKS))
    firsts = np.arange(0, len(totals), length)
    blocks = ordinary.blocks(firsts)
    # A block that is mostly unknown, or cut short, is noisier than the rest.
    kept = blocks.exposure > 0.6 * np.median(blocks.exposure[blocks.exposure > 0])
    firsts, blocks, shortest = firsts[kept], blocks[kept], max(-(-lasting // length), 2)
    logs, middles = np.log((blocks.counts + 0.5) / blocks.exposure), firsts + (length - 1) / 2
    per_year = periods_per_year(panel.frequency) if panel.frequency else None
    # Totals are counts, and so cannot vary much less than Poisson counts do.
    model = StepRegression(middles, per_year, np.mean(0.5 / (blocks.counts + 1)))
    found = _search(model, logs, shortest, level, rng)

    estimates, smooth = model.estimate(logs, list(found))
    periods = np.arange(len(totals))
    expected = usual * np.exp(np.interp(periods, middles, smooth))
    shifts, fitted = [], expected.copy()
    for (ramp, test), (size, error, fading) in zip(found.items(), estimates, strict=True):
        row = _to_the_period(ordinary, firsts, ramp, shortest)
        shifts.append(Shift(row, size, error, *test, fading=ramp.fades and fading * size > 0))
        since = ((periods[row:] - row) / length - ramp.width / 2).clip(min=0)
        fitted[row:] *= np.exp(size - fading * (1 - 0.5 ** (since / ramp.half_life)))
    series = pd.DataFrame({"observed": totals, "expected": expected, "fitted": fitted}, panel.index)
    series.loc[~cells.exposure.any(axis=1)] = np.nan
    return CityChanges(sorted(shifts, key=lambda shift: shift.pvalue), series)


def _search(
    model: StepRegression, logs: np.ndarray, shortest: int, level: float, rng: np.random.Generator
) -> dict[Ramp, tuple[float, float]]:
    """Ramps added one at a time while they pass, each with its p-value and its shrinkage."""
    found: dict[Ramp, tuple[float, float]] = {}
    while len(found) < min(_MOST_SHIFTS, (len(logs) - 3) // 2):
        free = [
            Ramp(block, width, half_life)
            for block in range(shortest, len(logs) - shortest + 1)
            for width in range(1, min(shortest, _WIDEST) + 1)
            for half_life in (np.inf, 2 * shortest)
            if all(abs(block - taken.block) >= shortest for taken in found)
        ]
        if not free:
            break
        ramp, statistic, threshold = model.test(logs, list(found), free, rng)
        if threshold.pvalue(statistic) > level:
            break
        found[ramp] = threshold.pvalue(statistic), threshold.shrinkage(statistic, level)
    return found


def _by_calendar(panel: Panel, cells: Cells) -> np.ndarray:
    """Each period's usual total, given the areas that are known, its length and its weekday."""
    usual = cells.exposure.sum(axis=1)
    if not panel.frequency:
        return usual
    first_days, last_days = period_bounds(panel.index, panel.frequency)
    usual = usual * ((last_days - first_days).days.to_numpy() + 1)
    groups = (
        panel.index.day_of_week if panel.period == "day" and len(usual) >= 14 else [0] * len(usual)
    )
    factors = quotient(np.bincount(groups, cells.counts.sum(axis=1)), np.bincount(groups, usual))
    return usual * factors[groups]


def _is_holiday(panel: Panel, calendar: str | None) -> np.ndarray:
    if calendar is None or panel.period != "day":
        return np.zeros(len(panel.index), bool)
    return panel.index.normalize().isin(holiday_dates(calendar, panel.index.year.unique().tolist()))


def _to_the_period(series: Cells, firsts: np.ndarray, ramp: Ramp, shortest: int) -> int:
    """The likeliest row for a sudden shift, within the blocks that a ramp touches."""
    edges = np.append(firsts, len(series))
    begin = edges[ramp.block - shortest]
    nearby = series[begin : edges[ramp.block + shortest]]
    first = edges[ramp.block - (ramp.width + 1) // 2] + 1 - begin
    last = edges[ramp.block + min(ramp.width, 2)] - 1 - begin
    return int(begin + likeliest_row(nearby.counts, nearby.exposure, first, last))
