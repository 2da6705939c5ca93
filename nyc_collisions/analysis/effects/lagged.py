"""Robust score tests of the paper's three effects: threshold, persistence and network."""

from functools import cached_property

import numpy as np

from nyc_collisions.analysis.effects.max_test import EffectTest, Scores, max_test
from nyc_collisions.analysis.effects.sample import WEEK, EffectSample
from nyc_collisions.analysis.effects.scores import EffectScores

FEWEST_EVENT_CELLS = 50
FEWEST_WEEKS = 12
"""With fewer weeks than this, areas share one weekly pattern."""

TRIMMED = 0.04
"""Each regime must hold this share of the counts above zero."""


class LaggedTests:
    """A method for each effect, and the work that they share."""

    def __init__(self, sample: EffectSample) -> None:
        self._sample = sample
        weekly = sample.is_daily and len(sample.counts) >= WEEK * FEWEST_WEEKS
        self._cycle = WEEK if weekly else 1

    def threshold(self, rng: np.random.Generator) -> EffectTest:
        """Does the last count's slope change, either way, at some threshold?"""
        if not self._thresholds:
            return EffectTest(reason="No threshold has enough counts above zero on both sides.")
        return max_test(
            self._jackknifed(),
            [f"r = {r}" for r in self._thresholds],
            rng,
            fitted=self._cycle + 1,
            two_sided=True,
            reference=f"alpha1 - alpha2 at r = {self._middle}",
        )

    def garch(self, rng: np.random.Generator) -> EffectTest:
        """Do an area's older counts add to its last one?"""
        labels = [f"decay {decay:g}" for decay in self._scores.decays]
        scores = self._scores.garch(self._likeliest)
        return max_test(scores, labels, rng, fitted=self._cycle + 1, reference="alpha_lag2")

    def network(self, rng: np.random.Generator) -> EffectTest:
        """Do the neighbours' counts add to an area's own?"""
        forms = ("counts", "relative counts")
        labels = [f"{form}, decay {decay:g}" for decay in self._scores.decays for form in forms]
        scores = self._scores.network(self._likeliest)
        return max_test(scores, labels, rng, fitted=self._cycle + 1, reference="xi")

    @cached_property
    def _scores(self) -> EffectScores:
        return self._scores_of(slice(None))

    def _scores_of(self, rows: slice) -> EffectScores:
        sample = self._sample
        return EffectScores(sample.counts[rows], sample.known[rows], sample.weights, self._cycle)

    @cached_property
    def _positive(self) -> np.ndarray:
        """The lagged counts above zero. A count of zero says nothing of a slope."""
        lagged = self._sample.counts[1:-1]
        return lagged[(lagged > 0) & self._sample.known[1:-1]]

    @cached_property
    def _thresholds(self) -> list[int]:
        """Thresholds that leave data in both regimes."""
        positive = self._positive
        fewest = max(TRIMMED * len(positive), FEWEST_EVENT_CELLS / 2)
        quantiles = np.quantile(positive, np.linspace(TRIMMED, 1 - TRIMMED, 24), method="higher")
        tried = np.unique(np.ceil([*quantiles, quantiles[0] + 1]))
        return [int(r) for r in tried if fewest <= np.sum(positive >= r) <= len(positive) - fewest]

    @cached_property
    def _middle(self) -> int:
        """The threshold that splits the counts most evenly."""
        return min(self._thresholds, key=lambda r: abs(np.mean(self._positive >= r) - 0.5))

    @cached_property
    def _by_threshold(self) -> Scores:
        return self._scores.threshold(self._thresholds, self._middle)

    @cached_property
    def _likeliest(self) -> int | None:
        """The threshold that the other two tests allow for."""
        if not self._thresholds:
            return None
        lengths = np.linalg.norm(self._by_threshold.terms, axis=0)
        strengths = np.abs(self._by_threshold.totals) / np.where(lengths > 0, lengths, 1)
        return self._thresholds[strengths.argmax()]

    def _jackknifed(self) -> Scores:
        """Threshold scores without the bias that estimating each area's own slope leaves.

        That bias is as large in half of the periods as in all, so twice the whole less the two
        halves has none (the split-panel jackknife of Dhaene and Jochmans, 2015).
        """
        sample, whole = self._sample, self._by_threshold
        dated = np.flatnonzero(sample.known.any(axis=1))
        middle = dated[len(dated) // 2]
        halves = slice(middle + 1), slice(middle - 1, None)
        if not all((sample.counts * sample.known)[half][2:].any() for half in halves):
            return whole
        parts = [self._scores_of(half).threshold(self._thresholds, self._middle) for half in halves]
        terms = (2 * whole.terms - np.vstack([part.terms for part in parts])) * whole.terms.any(0)
        slopes = 2 * whole.slopes - sum(part.slopes for part in parts)
        return Scores(terms, terms.sum(axis=0), slopes)
