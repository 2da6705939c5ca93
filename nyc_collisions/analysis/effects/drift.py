"""Do areas' levels move slowly against the city's?

Periods are pooled in blocks half as long as memory's reach. Drift makes blocks that are near each
other alike. Those within that reach are not compared, since memory would make them alike too.
"""

import numpy as np
from scipy import sparse, special

from nyc_collisions.analysis.effects.max_test import (
    LEVEL,
    POWER,
    EffectTest,
    Scores,
    max_test,
    pvalue,
)
from nyc_collisions.analysis.effects.sample import EffectSample, ratio

FEWEST_BLOCKS, MOST_BLOCKS = 12, 104
PERMUTATIONS = 2_999
NEAREST = 3
FURTHEST = (3, 6, 16)
"""The candidates for how many blocks apart two blocks may be and still be alike."""


def own_drift(sample: EffectSample, rng: np.random.Generator) -> EffectTest:
    """Compare how alike near blocks are with how alike they are in random orders."""
    if len(sample.means) == 1:
        return EffectTest(reason="With one area, there is no city for its level to move against.")
    blocks, response, length = _blocks(sample)
    kernels = _kernels(len(blocks), length, sample.per_year)
    products = blocks @ blocks.T
    orders = np.tile(np.arange(len(blocks)), (PERMUTATIONS + 1, 1))
    orders[1:] = rng.permuted(orders[1:], axis=1)
    stacked, rows = np.array([*kernels.values()]), orders * len(blocks)
    totals = np.zeros((len(orders), len(kernels)))
    for lag in range(NEAREST, len(blocks)):
        totals += products.take(rows[:, lag:] + orders[:, :-lag]) @ stacked.diagonal(lag, 1, 2).T
    spread = totals.std(axis=0)
    if not (spread > 1e-9 * np.abs(products).max()).all():
        return EffectTest(reason="The areas' shares of the counts do not vary.")
    standardised = (totals - totals.mean(axis=0)) / spread
    largest = standardised.max(axis=1)
    critical = float(np.quantile(largest, 1 - LEVEL))
    size = _detectable_trend(blocks, response, kernels["trend"], critical, spread[0])
    return EffectTest(
        pvalue=pvalue(largest[1:], largest[0] - 1e-9),
        statistic=float(largest[0]),
        strongest=[*kernels][standardised[0].argmax()],
        detectable=size,
        detectable_as=None if size is None else "trend",
    )


def shared_drift(sample: EffectSample, rng: np.random.Generator) -> EffectTest:
    """Do neighbours drift together? Each area may drift alone, so the units are the links."""
    blocks, _, length = _blocks(sample)
    kernels = _kernels(len(blocks), length, sample.per_year)
    links = sparse.triu(sample.weights + sample.weights.T, k=1).tocoo()
    ends, others = blocks[:, links.row] * links.data, blocks[:, links.col]
    terms = np.column_stack(
        [np.sum(ends * (kernel @ others), axis=0) for kernel in kernels.values()]
    )
    return max_test(Scores(terms, terms.sum(axis=0), np.zeros(len(kernels))), list(kernels), rng)


def _blocks(sample: EffectSample) -> tuple[np.ndarray, np.ndarray, int]:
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


def _kernels(count: int, length: int, per_year: float) -> dict[str, np.ndarray]:
    """By name, the forms of drift that so many blocks allow: how alike each makes two blocks."""
    time = np.linspace(-1, 1, count)
    apart = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    kernels: dict[str, np.ndarray] = {"trend": np.outer(time, time)}
    for furthest in FURTHEST:
        most = min(furthest, count // 3)
        kernels[f"up to {most * length} apart"] = apart <= most
    if NEAREST < (year := round(per_year / length)) < count * 2 / 3:
        kernels["a year apart"] = apart == year
    return {name: np.where(apart >= NEAREST, kernel, 0.0) for name, kernel in kernels.items()}


def _detectable_trend(
    blocks: np.ndarray, response: np.ndarray, kernel: np.ndarray, critical: float, deviation: float
) -> float | None:
    """The spread of areas' linear trends, in log level from first to last, found with `POWER`.

    Trends of variance v move the total by v times `gain`. They also add to its variance, by terms
    in v and v^2, both in random orders, which raises the bar, and in the real one.
    """
    count = len(blocks)
    trend = response * ((np.arange(count) + 0.5) / count - 0.5)[:, None]
    smoothed, squares, noise = kernel @ trend, np.sum(trend**2, 0), np.mean(blocks**2, 0)
    gain = (np.vdot(trend, smoothed) + squares.sum() * kernel.sum() / (count * (count - 1))) / 2
    weight = np.sum(kernel**2) / count
    shuffled = [weight / (2 * count) * squares.sum() ** 2, weight * squares @ noise, deviation**2]
    luck = 2 * np.sum(squares**2) / squares.sum() ** 2  # A few areas may all draw small trends.
    real = [min(luck, 0.5) * gain**2, np.sum(smoothed**2, axis=0) @ noise, deviation**2]
    variances = np.geomspace(1e-10, 10, 1000)
    needed = critical * np.sqrt(np.polyval(shuffled, variances))
    needed += special.ndtri(POWER) * np.sqrt(np.polyval(real, variances))
    enough = variances[gain * variances >= needed]
    return float(np.sqrt(enough[0])) if len(enough) else None
