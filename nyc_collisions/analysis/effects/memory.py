"""Do the last few periods matter beyond an area's local level?

At each date, the next few periods are contrasted with those further ahead, and the last few with
those further back. Memory makes the two contrasts agree. They share no period, so noise, a jump or
a random walk in the level leaves their product at zero on average, and a trend makes it negative.
"""

import numpy as np

from nyc_collisions.analysis.effects.max_test import EffectTest, Scores, max_test
from nyc_collisions.analysis.effects.sample import EffectSample, ratio

NEAR = (1, 3)
"""The candidates for how many periods "the last few" are."""


def own_memory(sample: EffectSample, rng: np.random.Generator) -> EffectTest:
    """Test an area's own last few counts."""
    values = sample.beyond_calendar
    return _test(sample, values, values, rng, "alpha")


def shared_memory(sample: EffectSample, rng: np.random.Generator) -> EffectTest:
    """Test its neighbours' last few counts, beyond what they share with its own at the time."""
    values, weights = sample.beyond_calendar, sample.precision
    nearby = (sample.weights @ (values * (weights > 0)).T).T
    noise = weights * _without_level(values, weights, sample.reach)
    shared = np.vdot(noise, nearby) / (np.vdot(noise, values) or 1.0)
    # An area's slope times its neighbours' may have either sign, so theirs is removed.
    past = _without_level(nearby - shared * values, weights, sample.reach)
    return _test(sample, values, past, rng, "xi")


def _test(
    sample: EffectSample,
    values: np.ndarray,
    past: np.ndarray,
    rng: np.random.Generator,
    reference: str,
) -> EffectTest:
    weights, reach, cycle = sample.precision, sample.reach, sample.cycle
    noise = weights * _without_level(values, weights, reach)
    lagged = weights[1:] * _without_level(past, weights, reach)[:-1] * (weights[:-1] > 0)
    periods = np.count_nonzero(weights.any(axis=1))
    covariance = np.vdot(noise, past) / max(periods - cycle, 1)
    nears = [near for near in NEAR if near == 1 or 2 * near <= reach]
    terms, totals, slopes = [], [], []
    for near in nears:
        regressor = _regressor(past, weights, near, reach)
        terms.append(np.einsum("ti,ti->t", noise, regressor))
        bias = covariance * _calendar_bias(weights.mean(axis=1, keepdims=True), near, reach, cycle)
        totals.append(np.vdot(weights * values, regressor) - bias)
        slopes.append(np.vdot(lagged, regressor[1:]))
    scores = Scores(np.column_stack(terms), np.array(totals), np.array(slopes))
    labels = [f"last {near}" for near in nears]
    return max_test(scores, labels, rng, fitted=cycle, reference=reference)


def _calendar_bias(weights: np.ndarray, near: int, reach: int, cycle: int) -> float:
    """The mean total, for noise of unit variance, that comes of centring on the calendar's means.

    Two periods that were centred on one mean covary by minus the variance of that mean.
    """
    phases = (np.arange(len(weights))[:, None] % cycle == np.arange(cycle)).astype(float)
    totals = np.sum(weights * phases * _regressor(phases, weights, near, reach), axis=0)
    return -float(ratio(totals, (weights * phases).sum(axis=0)).sum())


def _without_level(values: np.ndarray, weights: np.ndarray, reach: int) -> np.ndarray:
    """Each value less the mean of the others within reach."""
    weighted = weights * values
    around = _Windows(weighted, reach).sum(-reach, reach + 1) - weighted
    return values - ratio(around, _Windows(weights, reach).sum(-reach, reach + 1) - weights)


def _regressor(past: np.ndarray, weights: np.ndarray, near: int, reach: int) -> np.ndarray:
    """What multiplies each weighted value in the sum of products of the two contrasts.

    It depends on earlier periods only, so that the periods' terms are uncorrelated.
    """
    mass, sums = _Windows(weights, reach), _Windows(weights * past, reach)
    recent, older = mass.sum(-near, 0), mass.sum(-reach, -near)
    back = older * sums.sum(-near, 0) - recent * sums.sum(-reach, -near)
    back *= _contrast_scale(recent, older)
    soon, later = mass.sum(0, near), mass.sum(near, reach)
    back *= _contrast_scale(soon, later)
    as_soon = _Windows(back * later, reach).sum(1 - near, 1)
    return as_soon - _Windows(back * soon, reach).sum(1 - reach, 1 - near)


def _contrast_scale(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Gives unit variance to second x (first's sum) - first x (second's sum)."""
    return ratio(np.ones(1), np.sqrt(first * second * (first + second)))


class _Windows:
    """Sums over moving windows of periods. What lies beyond either end counts as zero."""

    def __init__(self, values: np.ndarray, reach: int) -> None:
        self._periods, self._origin = len(values), reach
        self._running = np.pad(values, ((reach + 1, reach + 1), (0, 0)))
        np.cumsum(self._running, axis=0, out=self._running)

    def sum(self, start: int, stop: int) -> np.ndarray:
        """For each t, the sum over t + start up to, but without, t + stop."""
        after, before = (self._running[self._origin + end :] for end in (stop, start))
        return after[: self._periods] - before[: self._periods]
