"""Forecasts that need no model: means, and a smoothed share of a smoothed total."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from nyc_collisions.analysis.forecaster.dispersion import robust_loglik
from nyc_collisions.analysis.forecaster.offsets import HALF_AN_EVENT, mean_shares, offsets
from nyc_collisions.ptngarch.calendars import holiday_names
from nyc_collisions.ptngarch.panel import Panel

LEVEL_MEMORIES = np.array([0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98])
SHARE_MEMORIES = (0.7, 0.9, 0.97, 0.99, 0.998)
DISPERSIONS = np.geomspace(1e-3, 10, 13)
PRIOR_EVENTS = 100  # How many events an area needs before its own weekends count for half.
TUNING_CELLS = 100_000


class Predicted(NamedTuple):
    """Periods x areas of means and sizes; a size of NaN is the Poisson.

    `total_size` is that of the sum of each period's known counts.
    """

    mean: np.ndarray
    size: np.ndarray
    total_size: np.ndarray

    @classmethod
    def independent(cls, mean: np.ndarray, size: float | None, known: np.ndarray) -> Predicted:
        """Counts that are independent given the past, with one size or Poisson."""
        sizes, summed = np.full(mean.shape, size or np.nan), np.where(known, mean, 0)
        excess = (summed**2 / sizes).sum(axis=1)
        return cls(mean, sizes, summed.sum(axis=1) ** 2 / np.where(excess > 0, excess, np.nan))

    @classmethod
    def joined(cls, parts: list[Predicted]) -> Predicted:
        """One stretch of periods after another."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Fold:
    """The rows from `start` up to `stop`, each predicted from `horizon` rows before, by one fit.

    `exposure` is periods x areas, in any unit.
    """

    panel: Panel
    exposure: np.ndarray
    start: int
    stop: int
    horizon: int
    seed: int

    @property
    def n_training(self) -> int:
        """How many rows the first prediction may see, and so the fit."""
        return self.start - self.horizon + 1

    @property
    def training(self) -> pd.DataFrame:
        """The counts to fit on."""
        return self.panel.frame.iloc[: self.n_training]

    @property
    def rows(self) -> slice:
        """The rows to predict."""
        return slice(self.start, self.stop)

    @property
    def known(self) -> np.ndarray:
        """Which of their counts are known, and so will be scored."""
        return ~np.isnan(self.panel.values[self.rows])


def has_weekdays(panel: Panel) -> bool:
    """Whether the rows are dated, and shorter than a week."""
    return panel.frequency is not None and (panel.index[1] - panel.index[0]).days < 7


def area_mean(fold: Fold) -> Predicted:
    """Poisson at each area's mean rate."""
    rates = _rates(fold, np.ones(fold.n_training, dtype=bool))
    return Predicted.independent(rates * fold.exposure[fold.rows], None, fold.known)


def area_weekday(fold: Fold) -> Predicted:
    """Poisson at each area's mean rate on that day of the week."""
    if not has_weekdays(fold.panel):
        return area_mean(fold)
    weekdays = fold.panel.index.day_of_week.to_numpy()
    rates = np.array([_rates(fold, weekdays[: fold.n_training] == day) for day in range(7)])
    mean = rates[weekdays[fold.rows]] * fold.exposure[fold.rows]
    return Predicted.independent(mean, None, fold.known)


def _rates(fold: Fold, chosen: np.ndarray) -> np.ndarray:
    """Over the chosen training rows; else over all of them; else as the average area's."""
    counts, exposure = fold.panel.values[: len(chosen)], fold.exposure[: len(chosen)]
    rates = np.full(counts.shape[1], np.nan)
    for rows in (slice(None), chosen):
        at_risk = np.where(np.isnan(counts[rows]), 0, exposure[rows]).sum(axis=0)
        events = np.maximum(np.nansum(counts[rows], axis=0), HALF_AN_EVENT)
        np.divide(events, at_risk, out=rates, where=at_risk > 0)
    return np.where(np.isnan(rates), np.nanmean(rates), rates)


def smoothed_share(fold: Fold, calendar: str | None) -> Predicted:
    """Negative binomial at each area's smoothed share of the smoothed, calendar-adjusted total.

    Both smoothers are exponential. Their memories, the calendar's factors and the sizes are those
    that predict the training rows best.
    """
    counts, n, horizon = fold.panel.values[: fold.stop], fold.n_training, fold.horizon
    exposure = fold.exposure[: fold.stop] / fold.exposure[:n].mean(axis=0)
    first_shares = mean_shares(counts[:n], exposure[:n])
    whole = exposure @ first_shares
    known, events = ~np.isnan(counts), np.nan_to_num(counts)
    sums, at_risk = events.sum(axis=1), whole * offsets(counts, exposure, first_shares).reported
    factor = _calendar_factors(fold.panel, sums[:n], at_risk[:n], calendar)[: fold.stop]
    tuned = slice(max(n - max(TUNING_CELLS // counts.shape[1], 10), min(horizon, n - 1)), n)

    def smoothed(values: np.ndarray, memory: np.ndarray | float) -> np.ndarray:
        return _discounted_sums(values, memory, horizon)

    wide = np.ones(len(LEVEL_MEMORIES))
    usual = (sums[:n].sum() + HALF_AN_EVENT) / (at_risk * factor)[:n].sum()
    levels = (smoothed(np.outer(sums, wide), LEVEL_MEMORIES) + 0.01 * usual) / (
        smoothed(np.outer(at_risk * factor, wide), LEVEL_MEMORIES) + 0.01
    )
    errors = np.abs(levels * (at_risk * factor)[:, None] - sums[:, None])
    total = levels[:, errors[:n].sum(axis=0).argmin()] * whole * factor

    city_rate = np.divide(sums, at_risk, out=np.zeros_like(sums), where=at_risk > 0)
    if has_weekdays(fold.panel):
        exposure = exposure * _weekend_factors(fold, known * exposure * city_rate[:, None])
    opportunity = known * exposure * city_rate[:, None]

    def means(memory: float) -> np.ndarray:
        parts = exposure * (smoothed(events, memory) + HALF_AN_EVENT)
        parts /= smoothed(opportunity, memory) + HALF_AN_EVENT * counts.shape[1]
        return parts * (total / parts.sum(axis=1))[:, None]

    mean = max(map(means, SHARE_MEMORIES), key=lambda m: _loglik(counts[tuned], m[tuned], 0.05))
    known_sums = np.where(known.any(axis=1), sums, np.nan)[:n, None]
    total_size = _best_size(known_sums, (mean * known).sum(axis=1, keepdims=True)[:n])
    mean, size = mean[fold.rows], _best_size(counts[tuned], mean[tuned])
    return Predicted(mean, np.full(mean.shape, size), np.full(len(mean), total_size))


def _discounted_sums(values: np.ndarray, memory: np.ndarray | float, lag: int) -> np.ndarray:
    """For each row, the discounted sum of the rows at least `lag` before it."""
    sums = np.zeros_like(values)
    for row in range(lag, len(values)):
        sums[row] = memory * sums[row - 1] + values[row - lag]
    return sums


def _calendar_factors(
    panel: Panel, sums: np.ndarray, at_risk: np.ndarray, calendar: str | None
) -> np.ndarray:
    """For each row, how its weekday, holiday or month compared with the training rows' mean."""
    index, kinds = panel.index, np.zeros(len(panel.index), dtype=int)
    if has_weekdays(panel):
        kinds = index.day_of_week.to_numpy(copy=True)
        if calendar:
            holidays = holiday_names(calendar, range(index[0].year, index[-1].year + 1))
            kinds[index.normalize().isin(holidays.index)] = 7
    elif panel.period in ("month", "quarter") and (index[len(sums)] - index[0]).days >= 730:
        kinds = index.month.to_numpy()
    expected = at_risk * sums.sum() / at_risk.sum()
    observed, expected = (np.bincount(kinds[: len(sums)], x, 13) + 1 for x in (sums, expected))
    return (observed / expected)[kinds]


def _weekend_factors(fold: Fold, opportunity: np.ndarray) -> np.ndarray:
    """For each row and area, how its share on such days compared with its share on all of them."""
    n, weekend = fold.n_training, fold.panel.index.day_of_week.to_numpy()[: fold.stop] >= 5
    events, opportunity = np.nan_to_num(fold.panel.values[:n]), opportunity[:n]
    expected = opportunity * events.sum(axis=0) / (opportunity.sum(axis=0) + HALF_AN_EVENT)
    workdays, weekends = (
        (events[rows].sum(axis=0) + PRIOR_EVENTS) / (expected[rows].sum(axis=0) + PRIOR_EVENTS)
        for rows in (~weekend[:n], weekend[:n])
    )
    return np.where(weekend[:, None], weekends, workdays)


def _loglik(counts: np.ndarray, mean: np.ndarray, dispersion: float) -> float:
    return float(robust_loglik(counts, mean, np.full(mean.shape, dispersion))[0].sum())


def _best_size(counts: np.ndarray, mean: np.ndarray) -> float:
    return float(1 / max(DISPERSIONS, key=lambda dispersion: _loglik(counts, mean, dispersion)))
