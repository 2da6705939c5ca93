"""A panel as the tests see it: the areas with events, and each count against the city's."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import periods_per_year

WEEK = 7
FORTNIGHT = 14
WILD = 1000
"""A count this many times what its area seldom exceeds would decide every test alone."""


def wild_counts(values: np.ndarray) -> np.ndarray:
    """Which counts are so far above the rest of their area's that the checks set them aside."""
    wild = values > WILD
    for area in np.flatnonzero(wild.any(axis=0)):
        usual = np.nanquantile(values[:, area], 0.95, method="lower")
        wild[:, area] = values[:, area] > WILD * (1 + usual)
    return wild


def ratio(above: np.ndarray, below: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    """Divide where the divisor is positive."""
    shape = np.broadcast_shapes(above.shape, below.shape)
    return np.divide(above, below, out=np.full(shape, otherwise), where=below > 0)


@dataclass(frozen=True, eq=False)
class EffectSample:
    """Periods x areas, without the areas that have no event.

    Attributes:
        counts: At each area's mean exposure. An unknown count is its expectation, which is used
            only in the history of later counts.
        known: Where the counts are real.
        weights: The network's W among these areas.
        per_year: Periods in a year; undated ones are taken for days.
    """

    counts: np.ndarray
    known: np.ndarray
    weights: sparse.csr_array
    per_year: float

    @classmethod
    def of(cls, panel: Panel, exposure: np.ndarray | None = None) -> EffectSample:
        """An exposure that does not vary in time changes nothing, since levels are free."""
        known = ~(np.isnan(panel.values) | wild_counts(panel.values))
        counts = np.where(known, panel.values, 0.0)
        if exposure is not None and exposure.ndim == 2:
            counts *= exposure.mean(axis=0) / exposure
        active = np.flatnonzero(counts.any(axis=0))
        counts, known = counts.take(active, axis=1), known.take(active, axis=1)
        if not known.all():
            counts = np.where(known, counts, _expected(counts, known))
        per_year = periods_per_year(panel.frequency or "D")
        return cls(counts, known, panel.network.weights[active][:, active], per_year)

    @property
    def is_daily(self) -> bool:
        return 360 < self.per_year < 370

    @property
    def cycle(self) -> int:
        """The length of the calendar pattern that is too quick to pass for a local level."""
        if self.is_daily:
            return WEEK
        return round(self.per_year) if 2 <= self.per_year <= 12.5 else 1

    @property
    def reach(self) -> int:
        """The span in periods within which an effect is memory, and beyond which it is drift.

        It is kept under an eighth of a year where seasons are not removed, and under half of one
        where they are.
        """
        calendar = self.per_year / 8 if self.per_year > 12.5 else 6
        return int(np.clip(min(calendar, len(self.counts) / 5), 3, FORTNIGHT))

    @cached_property
    def means(self) -> np.ndarray:
        return self.counts.mean(axis=0)

    @cached_property
    def factor(self) -> np.ndarray:
        """A column of each period's total over the mean total. One area alone is no city."""
        totals = self.counts.sum(axis=1, keepdims=True)
        return totals / totals.mean() if len(self.means) > 1 else np.ones_like(totals)

    @cached_property
    def deviations(self) -> np.ndarray:
        """Counts net of the city's factor, less their area's mean."""
        return ratio(self.counts, self.factor) - self.means

    @cached_property
    def beyond_calendar(self) -> np.ndarray:
        """`deviations` from each area's own mean for that weekday, month or quarter."""
        values, weights = self.deviations.copy(), self.precision
        for phase in range(self.cycle):
            rows = slice(phase, None, self.cycle)
            values[rows] -= ratio(np.sum(weights[rows] * values[rows], 0), weights[rows].sum(0))
        return values

    @cached_property
    def precision(self) -> np.ndarray:
        """Roughly 1 / variance of `deviations`, and 0 if unknown. It affects power, not size."""
        # The floor keeps one coincidence in a nearly empty area from deciding a test.
        poisson = self.known * self.factor / (self.means + self.means.mean() / 20)
        pair = ratio(poisson[1:] * poisson[:-1], poisson[1:] + poisson[:-1])
        # Successive differences show the noise whatever the level does.
        excess = np.sum(pair * np.diff(self.deviations, axis=0) ** 2) - np.count_nonzero(pair)
        overdispersion = excess / np.sum(2 * pair * self.means**2) if excess > 0 else 0.0
        return poisson / (1 + overdispersion * self.means * self.factor)


def _expected(counts: np.ndarray, known: np.ndarray) -> np.ndarray:
    """An area's level times a period's, fitted to the known counts by proportional scaling."""
    factor = np.ones(len(counts))
    for _ in range(5):
        means = ratio(counts.sum(axis=0), factor @ known)
        factor = ratio(counts.sum(axis=1), known @ means, otherwise=1.0)
    return np.outer(factor, means)
