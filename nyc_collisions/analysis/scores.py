"""Proper scores, interval coverage and a test of equal accuracy, for predictions of counts.

A prediction is a mean and a negative binomial size; a size of NaN stands for the Poisson. An
unknown count, NaN, has a score of NaN.

References:
    Czado, Gneiting and Held (2009). Predictive model assessment for count data. Biometrics 65,
    1254-1261.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from nyc_collisions.ptngarch import families

FEWEST_TO_COMPARE = 5
_NODES = 120
_LARGEST_SUMMED_VARIANCE = 30.0


def _by_family(
    function: Callable[..., np.ndarray], y: np.ndarray, mean: np.ndarray, size: np.ndarray
) -> np.ndarray:
    y, mean, size = np.broadcast_arrays(y, mean, size)
    known, out = ~np.isnan(y + mean), np.full(y.shape, np.nan)
    poisson, negbin = known & np.isnan(size), known & ~np.isnan(size)
    out[poisson] = function(y[poisson], mean[poisson], None)
    out[negbin] = function(y[negbin], mean[negbin], size[negbin])
    return out


def log_score(y: np.ndarray, mean: np.ndarray, size: np.ndarray) -> np.ndarray:
    """-log P(Y = y)."""
    return -_by_family(families.logpmf, y, mean, size)


def _none(mean: np.ndarray, size: np.ndarray | None) -> np.ndarray:
    """P(Y = 0)."""
    return np.exp(-mean if size is None else -size * np.log1p(mean / size))


def _cdf(y: np.ndarray, mean: np.ndarray, size: np.ndarray | None) -> np.ndarray:
    """P(Y <= y), without an incomplete beta function for the zeros that fill a sparse panel."""
    out, some = np.where(y < 0, 0, _none(mean, size)), y > 0
    out[some] = families.cdf(y[some], mean[some], None if size is None else size[some])
    return out


def at_most(y: np.ndarray, mean: np.ndarray, size: np.ndarray) -> np.ndarray:
    """P(Y <= y)."""
    return _by_family(_cdf, y, mean, size)


def at_least(y: np.ndarray, mean: np.ndarray, size: np.ndarray) -> np.ndarray:
    """P(Y >= y), accurate far into the tail."""
    return np.where(y == 0, 1, _by_family(families.sf, np.where(y > 0, y - 1, np.nan), mean, size))


def ranked_probability_score(y: np.ndarray, mean: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The sum over k of (P(Y <= k) - [y <= k])**2, at a cost that does not grow with the mean."""
    return _by_family(_distance_less_half_gap, y, mean, size)


def _distance_less_half_gap(y: np.ndarray, mean: np.ndarray, size: np.ndarray | None) -> np.ndarray:
    """E|Y - y| - E|Y - Y'| / 2, for an independent copy Y'."""
    if size is None:
        below = _cdf(y - 1, mean, None)
    else:
        below = _cdf(y - 1, mean * (size + 1) / size, size + 1)
    distance = mean - y + 2 * (y * _cdf(y, mean, size) - mean * below)
    variance = families.variance(mean, size)
    short = (variance < _LARGEST_SUMMED_VARIANCE) & (variance < 5 * mean)
    for half_gap, cells in ((_summed_half_gap, short), (_integrated_half_gap, ~short)):
        if cells.any():
            distance[cells] -= half_gap(mean[cells], None if size is None else size[cells])
    return distance


def _summed_half_gap(mean: np.ndarray, size: np.ndarray | None) -> np.ndarray:
    """E|Y - Y'| / 2 as the sum over k of P(Y <= k) P(Y > k), for distributions that end soon."""
    slope = np.zeros_like(mean) if size is None else mean / (size + mean)
    first, probability = mean * (1 - slope), _none(mean, size)
    cells, above, total, k = np.arange(len(mean)), 1 - probability, np.zeros_like(mean), 0
    while len(cells):
        total[cells] += above * (1 - above)
        probability = probability * (first[cells] + k * slope[cells]) / (k + 1)
        above, k = above - probability, k + 1
        unfinished = above > 1e-10
        cells, probability, above = cells[unfinished], probability[unfinished], above[unfinished]
    return total


def _integrated_half_gap(mean: np.ndarray, size: np.ndarray | None) -> np.ndarray:
    """E|Y - Y'| / 2 from the characteristic function, by the trapezoid rule in log tan(angle).

    Its closed form needs a hypergeometric function that SciPy loses at large sizes.
    """
    variance = families.variance(mean, size)
    reach = 4 * variance if size is None else 4 * variance * (1 + 1 / size)
    lowest = -np.log1p(reach) / 2 - 16
    width = (6 - lowest) / _NODES
    integral = np.zeros_like(variance)
    for node in range(_NODES):
        tangent = np.exp(lowest + node * width)
        secant2 = 1 + tangent**2
        decay = 4 * variance * tangent**2 / secant2
        if size is not None:
            decay = (size + 1) * np.log1p(decay / size)
        integral += np.exp(-decay) * tangent / secant2**2
    return 4 / np.pi * variance * integral * width


def coverage(y: np.ndarray, mean: np.ndarray, size: np.ndarray, level: float) -> np.ndarray:
    """The chance that a count's randomised PIT lies in the central interval of that level.

    The PIT is uniform between P(Y < y) and P(Y <= y). Averaging over it exactly needs no seed.
    """
    low, high = at_most(y - 1, mean, size), at_most(y, mean, size)
    start, end = (1 - level) / 2, (1 + level) / 2
    overlap = np.maximum(np.minimum(high, end) - np.maximum(low, start), 0)
    inside = np.where(np.isnan(high), np.nan, (start <= low) & (high <= end))
    return np.divide(overlap, high - low, out=inside, where=high > low)


def quantile(q: float, mean: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The smallest count that is not exceeded with probability `q`, by bisection."""
    high = np.ceil(mean / (1 - q))  # Markov's inequality
    low = np.full(high.shape, -1.0)
    for _ in range(int(np.log2(np.nanmax(high, initial=1) + 1)) + 1):
        middle = np.ceil((low + high) / 2)
        enough = at_most(middle, mean, size) >= q
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high


class AccuracyTest(NamedTuple):
    """A test of equal accuracy. The statistic has the sign of the mean difference."""

    statistic: float
    pvalue: float


def diebold_mariano(differences: np.ndarray, horizon: int = 1) -> AccuracyTest:
    """Test whether the periods' differences in score have mean zero, against either side.

    The variance is Newey and West's, over horizon - 1 + n**(1/3) lags, with the small-sample
    factor and t distribution of Harvey, Leybourne and Newbold. Periods without a score are left
    out. NaN where nothing can be said.

    References:
        Diebold and Mariano (1995). Comparing predictive accuracy. Journal of Business and
        Economic Statistics 13, 253-263.

        Harvey, Leybourne and Newbold (1997). Testing the equality of prediction mean squared
        errors. International Journal of Forecasting 13, 281-291.
    """
    differences = differences[~np.isnan(differences)]
    n = len(differences)
    if n < max(FEWEST_TO_COMPARE, 2 * horizon) or np.ptp(differences) == 0:
        return AccuracyTest(np.nan, np.nan)
    lags = min(horizon - 1 + int(np.cbrt(n)), n - 1)
    centred = differences - differences.mean()
    autocovariances = np.array([centred[k:] @ centred[: n - k] / n for k in range(lags + 1)])
    bartlett = 1 - np.arange(lags + 1) / (lags + 1)
    variance = (2 * bartlett @ autocovariances - autocovariances[0]) / n
    factor = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
    statistic = float(differences.mean() * np.sqrt(factor / variance))
    return AccuracyTest(statistic, float(2 * special.stdtr(n - 1, -abs(statistic))))
