"""Do areas' levels move slowly against the city's?

Periods are pooled in blocks half as long as memory's reach. Drift makes blocks that are near each
other alike. Those within that reach are not compared, since memory would make them alike too.
"""

import numpy as np
from scipy import sparse, special

from nyc_collisions.analysis.effects.max_test import (
    DRAWS,
    LEVEL,
    POWER,
    EffectTest,
    Scores,
    max_test,
    pvalue,
)
from nyc_collisions.analysis.effects.sample import Sample, ratio

FEWEST_BLOCKS, MOST_BLOCKS = 12, 160
NEAREST = 3
FURTHEST = (3, 6, 16)
"""The candidates for how many blocks apart two blocks may be and still be alike."""


def own_drift(sample: Sample, rng: np.random.Generator) -> EffectTest:
    """Compare how alike near blocks are with how alike they are in random orders."""
    if len(sample.means) == 1:
        return EffectTest(reason="With one area, there is no city for its level to move against.")
    blocks, response, length = _blocks(sample)
    candidates = _lags(len(blocks), length, sample.per_year)
    products = (blocks @ blocks.T).ravel()
    orders = np.tile(np.arange(len(blocks)), (DRAWS + 1, 1))
    orders[1:] = rng.permuted(orders[1:], axis=1)
    rows = orders * len(blocks)
    by_lag = {
        lag: products.take(rows[:, lag:] + orders[:, :-lag]).sum(axis=1)
        for lag in set().union(*candidates.values())
    }
    totals = np.column_stack([sum(by_lag[lag] for lag in lags) for lags in candidates.values()])
    spread = totals.std(axis=0)
    if not (spread > 1e-9 * np.abs(products).max()).all():
        return EffectTest(reason="The areas' shares of the counts do not vary.")
    standardised = (totals - totals.mean(axis=0)) / spread
    largest = standardised.max(axis=1)
    critical = float(np.quantile(largest, 1 - LEVEL))
    widest = max(candidates.values(), key=len)
    deviation = spread[[*candidates.values()].index(widest)]
    return EffectTest(
        pvalue=pvalue(largest[1:], largest[0] - 1e-9),
        statistic=float(largest[0]),
        strongest=[*candidates][standardised[0].argmax()],
        detectable=_detectable_trend(blocks, response, widest, critical, deviation),
        detectable_as="trend",
    )


def shared_drift(sample: Sample, rng: np.random.Generator) -> EffectTest:
    """Do neighbours drift together? Each area may drift alone, so the units are the links."""
    blocks, _, length = _blocks(sample)
    candidates = _lags(len(blocks), length, sample.per_year)
    links = sparse.triu(sample.weights + sample.weights.T, k=1).tocoo()
    ends, others = blocks[:, links.row] * links.data, blocks[:, links.col]
    terms = np.column_stack(
        [np.sum(ends * (_pairs(len(ends), lags) @ others), axis=0) for lags in candidates.values()]
    )
    return max_test(Scores(terms, terms.sum(axis=0)), list(candidates), rng)


def _blocks(sample: Sample) -> tuple[np.ndarray, np.ndarray, int]:
    """Standardised mean deviations by block and area; their slope in a log level; their length."""
    rows = np.flatnonzero(sample.known.any(axis=1))
    periods = rows[-1] + 1 - rows[0]
    length = max(min(sample.reach // 2, periods // FEWEST_BLOCKS), -(-periods // MOST_BLOCKS))
    count = periods // length
    kept = slice(rows[0], rows[0] + count * length)
    weights = sample.precision[kept].reshape(count, length, -1)
    mass = weights.sum(axis=1)
    # An area's own weekly pattern is not drift, but its own seasons are.
    values = sample.beyond_calendar if sample.is_daily else sample.deviations
    sums = np.einsum("bti,bti->bi", weights, values[kept].reshape(weights.shape))
    blocks = ratio(sums - mass * ratio(sums.sum(axis=0), mass.sum(axis=0)), np.sqrt(mass))
    # A noisy stretch must not outweigh the rest, since a random order would break it up.
    squares = np.sum(blocks**2, axis=1, keepdims=True)
    scale = ratio(np.ones(1), np.sqrt(squares + np.median(squares)))
    return blocks * scale, np.sqrt(mass) * sample.means * scale, int(length)


def _lags(count: int, length: int, per_year: float) -> dict[str, range]:
    """By name, the candidates that so many blocks allow: how far apart alike blocks are."""
    allowed = [min(furthest, count // 3) for furthest in FURTHEST]
    lags = {f"up to {most * length} apart": range(NEAREST, most + 1) for most in allowed}
    if NEAREST < (year := round(per_year / length)) < count * 2 / 3:
        lags["a year apart"] = range(year, year + 1)
    return lags


def _pairs(count: int, lags: range) -> np.ndarray:
    """Blocks x blocks: 1 where two are compared."""
    return np.isin(np.abs(np.subtract.outer(np.arange(count), np.arange(count))), lags) * 1.0


def _detectable_trend(
    blocks: np.ndarray, response: np.ndarray, lags: range, critical: float, deviation: float
) -> float:
    """The spread of areas' linear trends, in log level from first to last, found with `POWER`.

    Trends of spread s move the total by s^2 times `gain`. They also add to its variance, as noise
    in a random order, and through their products with the noise in the real one.
    """
    count = len(blocks)
    near = _pairs(count, lags)
    trend = response * ((np.arange(count) + 0.5) / count - 0.5)[:, None]
    smoothed = near @ trend
    squares = np.sum(trend**2, axis=0)
    gain = (np.vdot(trend, smoothed) + squares.sum() * near.sum() / (count * (count - 1))) / 2
    noise = np.mean(blocks**2, axis=0)
    shuffled, real = near.sum() / count * squares @ noise, np.sum(smoothed**2, axis=0) @ noise
    # Few areas may happen to draw small trends.
    luck = 2 * np.sum(squares**2) / squares.sum() ** 2
    variance = 0.0
    for _ in range(30):
        needed = critical * np.sqrt(deviation**2 + variance * shuffled)
        spread = np.sqrt(deviation**2 + variance * real + min(luck, 0.7) * (variance * gain) ** 2)
        variance = (needed + special.ndtri(POWER) * spread) / gain
    return float(np.sqrt(variance))
