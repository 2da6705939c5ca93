"""Each period's score for an effect, after allowing for everything else.

The score is the weighted sum over areas of the null model's residual times a candidate regressor
that is known the period before. The null model is linear in the past, so it needs no optimiser:
beta's recursion is spanned by moving averages that decay at a few fixed rates.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from scipy import sparse

from nyc_collisions.analysis.effects.max_test import Scores
from nyc_collisions.analysis.effects.nuisance import Nuisance

DECAYS = (0.0, 0.5, 0.8, 0.95)
TYPICAL_DECAY = 0.7
SINGLE_PRECISION_FROM = 100_000
"""Cells. A larger panel's time goes on moving memory, and small counts need no more digits."""

COLLINEAR = 1e-3
"""A candidate is not tested if the controls leave less than this share of its length."""


def _average(values: np.ndarray, decay: float) -> np.ndarray:
    """The exponentially weighted mean of each period and those before it."""
    if not decay:
        return values
    totals = values.copy()
    for before, row in pairwise(totals):
        row += decay * before
    totals *= ((1 - decay) / (1 - decay ** np.arange(1, len(values) + 1)))[:, None]
    return totals


def _older(values: np.ndarray, decay: float) -> np.ndarray:
    """For periods 3..T, that mean as it stood two periods before."""
    return _average(values[:-2], decay)


class EffectScores:
    """Scores for periods 3..T of a panel. Their terms are periods x candidates.

    A candidate that the data cannot tell from the null model has a column of zeros.

    Args:
        counts: Periods x areas; areas without an event are left out.
        known: Where the counts are real. A count is scored if it and the one before it are.
        weights: The network's W.
        cycle: The number of levels that take turns in each area: 7 for days of the week.
    """

    def __init__(
        self, counts: np.ndarray, known: np.ndarray, weights: sparse.csr_array, cycle: int
    ) -> None:
        if counts.size >= SINGLE_PRECISION_FROM and counts.max() < 1000:
            counts, weights = counts.astype(np.float32), weights.astype(np.float32)
        means = counts.mean(axis=0)
        active = means > 0
        relative = counts / np.where(active, means, 1)
        self._counts, self._means = counts.compress(active, axis=1), means[active]
        # Neighbours may act through their counts, or through how far they are above their means.
        self._nearby = [
            (weights @ counts.T).T.compress(active, axis=1),
            (weights @ relative.T).T.compress(active, axis=1) * self._means,
        ]
        self._last = self._counts[1:-1]
        self._cycle = cycle
        self.decays = [decay for decay in DECAYS if len(counts) * (1 - decay) >= 9]

        n_areas = len(self._means)
        totals = self._counts.sum(axis=1, keepdims=True)
        if n_areas == 1:
            totals = np.full_like(totals, totals.mean())
        factor = totals / totals.mean()
        # The padding keeps a quiet period's few events from being blown up.
        self._share = self._counts * (totals.mean() + n_areas / 4) / (totals + n_areas / 4)
        self._response = self._counts[2:] / np.where(factor > 0, factor, 1)[2:]
        scored = (known[2:] & known[1:-1]).compress(active, axis=1)
        self._precision = scored * factor[2:] / self._rough_variance(factor)

    def threshold(self, thresholds: list[int], reference: int) -> Scores:
        """Does the last count's slope change at one of these thresholds, such as `reference`?"""
        by_period = [_older(self._counts, TYPICAL_DECAY), self._nearby[0][1:-1]]
        controls = [*self._own_history(), self._nearby[1][1:-1]]
        controls += [_older(nearby, decay) for nearby in self._nearby for decay in (0.0, 0.8)]
        return self._scores(
            by_period, controls, map(self._upper, thresholds), self._upper(reference)
        )

    def garch(self, threshold: int | None) -> Scores:
        """Do an area's older counts, averaged at one of `decays`, add to its last one?"""
        by_period = [*self._regime(threshold), self._nearby[0][1:-1]]
        candidates = (_older(self._share, decay) for decay in self.decays)
        return self._scores(by_period, [self._nearby[1][1:-1]], candidates, self._share[:-2])

    def network(self, threshold: int | None) -> Scores:
        """Do the neighbours' counts add to an area's own? Two candidates for each of `decays`."""
        by_period = [*self._regime(threshold), _older(self._counts, TYPICAL_DECAY)]
        candidates = (_average(x, decay)[1:-1] for decay in self.decays for x in self._nearby)
        return self._scores(by_period, self._own_history(), candidates, self._nearby[0][1:-1])

    def _upper(self, threshold: int) -> np.ndarray:
        return self._last * (self._last >= threshold)

    def _regime(self, threshold: int | None) -> list[np.ndarray]:
        return [] if threshold is None else [self._upper(threshold)]

    def _own_history(self) -> list[np.ndarray]:
        """Older counts as they were, and net of citywide shocks, which may not be carried on."""
        raw = [_older(self._counts, decay) for decay in self.decays]
        return raw + [_older(self._share, decay) for decay in self.decays[::2]]

    def _rough_variance(self, factor: np.ndarray) -> np.ndarray:
        """A negative binomial variance from the last count. It affects power, not size."""
        errors = (self._counts - factor * self._means) / np.sqrt(self._means)
        spread = np.vdot(errors, errors)
        carried = np.clip(np.vdot(errors[1:], errors[:-1]) / spread, 0, 0.8) if spread else 0.0
        mean = (1 - carried) * self._means + carried * self._share[1:-1]
        expected = factor[2:] * mean
        excess = np.sum((self._counts[2:] - expected) ** 2 - expected)
        overdispersion = excess / np.sum(expected**2) if excess > 0 else 0.0
        # The floor keeps one coincidence in a nearly empty area from deciding a test.
        return (mean + self._means.mean() / 20) * (1 + overdispersion * mean)

    def _scores(
        self,
        by_period: list[np.ndarray],
        controls: list[np.ndarray],
        candidates: Iterable[np.ndarray],
        reference: np.ndarray,
    ) -> Scores:
        """The slopes are for an effect that adds `reference` to the mean."""
        nuisance, unswept = self._nuisance(by_period)
        basis = _orthonormal([nuisance.remove(column) for column in [*controls, *unswept]])
        residuals = _beyond(basis, nuisance.remove(self._response))
        effect = _beyond(basis, nuisance.remove(reference))
        terms, slopes = [], []
        for candidate in candidates:
            regressor = nuisance.blind_to_future(_beyond(basis, nuisance.remove(candidate)))
            terms.append(np.einsum("ti,ti->t", residuals, regressor))
            slopes.append(np.vdot(effect, regressor))
        by_candidate = np.array(terms, float)
        return Scores(by_candidate.T, by_candidate.sum(axis=1), np.array(slopes, float))

    def _nuisance(self, further: list[np.ndarray]) -> tuple[Nuisance, list[np.ndarray]]:
        """Free as many coefficients in each period as half the areas; return the other columns.

        With a period's own slope on the last count, it does not matter whether weekdays and
        shocks act inside the recursion or outside it.
        """
        ones = np.ones_like(self._last)
        columns = [ones * self._means, self._last, ones, *further]
        room = len(self._means) // 2
        unswept = columns[room:]
        if room < 2:
            phases = np.arange(len(ones))[:, None] % self._cycle
            unswept += [self._last * (phases == phase) for phase in range(1, self._cycle)]
        return Nuisance(self._precision, columns[:room], self._last, self._cycle), unswept


def _beyond(basis: np.ndarray, column: np.ndarray) -> np.ndarray:
    """What orthonormal rows leave of a column; exactly zero if that is next to nothing."""
    length = np.linalg.norm(column)
    column -= (basis @ column.ravel() @ basis).reshape(column.shape)
    return column if np.linalg.norm(column) > COLLINEAR * length else np.zeros_like(column)


def _orthonormal(columns: list[np.ndarray]) -> np.ndarray:
    """A row for each column, flattened; zero for one that those before it span."""
    basis = np.zeros((len(columns), columns[0].size), columns[0].dtype)
    for place, column in enumerate(columns):
        if length := np.linalg.norm(rest := _beyond(basis[:place], column)):
            basis[place] = rest.ravel() / length
    return basis
