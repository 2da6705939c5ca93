"""The largest of several standardised scores, judged against random flips of their signs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

LEVEL = 0.05
POWER = 0.8
DRAWS = 9_999


@dataclass(frozen=True)
class EffectTest:
    """The outcome of one robust test, or the reason why it cannot be made.

    Attributes:
        pvalue: The chance of so large a statistic without the effect, allowing for the search
            over candidates; None if the test cannot be made.
        statistic: The largest standardised score.
        strongest: The candidate that gave it, such as "r = 8".
        reason: Why the test cannot be made.
        detectable: The size of effect that the test would find at the 5% level in 80% of panels
            like this one; None if no size would do.
        detectable_as: What that size measures, such as "alpha1 - alpha2 at r = 6".
    """

    pvalue: float | None = None
    statistic: float | None = None
    strongest: str | None = None
    reason: str | None = None
    detectable: float | None = None
    detectable_as: str | None = None


class Scores(NamedTuple):
    """Evidence on one effect, with a column for each candidate form of it.

    Attributes:
        terms: Units x candidates. Without the effect, they are uncorrelated and have mean zero.
        totals: By candidate, the statistic: the terms' sum, less any bias.
        slopes: By candidate, how far a reference effect of size 1 would move the total.
    """

    terms: np.ndarray
    totals: np.ndarray
    slopes: np.ndarray


def max_test(
    scores: Scores,
    labels: list[str],
    rng: np.random.Generator,
    *,
    fitted: int = 0,
    two_sided: bool = False,
    reference: str | None = None,
) -> EffectTest:
    """Compare the largest standardised total with the largest under random signs.

    Args:
        scores: The evidence.
        labels: The candidates' names.
        rng: Draws the signs.
        fitted: The coefficients estimated in each area, which use up some of the terms' variance.
        two_sided: Whether a negative effect counts too.
        reference: The name of the effect that `scores.slopes` refer to, if they refer to any.
    """
    terms = scores.terms[scores.terms.any(axis=1)]
    usable = np.flatnonzero(terms.any(axis=0))
    if not len(usable) or len(terms) <= fitted:
        return EffectTest(reason="These counts cannot tell this effect from the others.")
    lengths = np.linalg.norm(terms[:, usable], axis=0)
    shrinkage = np.sqrt(1 - fitted / len(terms))
    observed = scores.totals[usable] / lengths * shrinkage
    draws = _flipped_sums(terms[:, usable] / lengths, rng)
    largest = (np.abs(draws) if two_sided else draws).max(axis=1)
    if two_sided:
        observed = np.abs(observed)
    statistic = float(observed.max())
    size = None
    if reference:
        critical = np.quantile(largest, 1 - LEVEL) / shrinkage
        size = _detectable(draws, critical, scores.slopes[usable] / lengths, len(terms))
    return EffectTest(
        pvalue=pvalue(largest, statistic),
        statistic=statistic,
        strongest=labels[usable[observed.argmax()]],
        detectable=size,
        detectable_as=None if size is None else reference,
    )


def pvalue(draws: np.ndarray, statistic: float) -> float:
    """The share of draws, the observed one among them, that reach the statistic."""
    return (1 + int(np.sum(draws >= statistic))) / (1 + len(draws))


def _detectable(draws: np.ndarray, critical: float, slopes: np.ndarray, units: int) -> float | None:
    """The effect that lifts some candidate over the critical value in `POWER` of the draws."""
    rising = slopes > 0
    if not rising.any() or critical**2 >= units:
        return None
    # An effect also lengthens the terms that standardise it, which matters when they are few.
    critical /= np.sqrt(1 - critical**2 / units)
    needed = ((critical - draws[:, rising]) / slopes[rising]).min(axis=1)
    return float(np.quantile(needed, POWER))


def _flipped_sums(terms: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draws x candidates: sums over units, each unit with a random sign."""
    kept = np.zeros((DRAWS, terms.shape[1]))
    for block in np.array_split(terms.astype(np.float32), len(terms) // 64 + 1):
        random_bytes = np.frombuffer(rng.bytes(DRAWS * 8), np.uint8).reshape(DRAWS, 8)
        kept += np.unpackbits(random_bytes, axis=1, count=len(block)).astype(np.float32) @ block
    return 2 * kept - terms.sum(axis=0)
