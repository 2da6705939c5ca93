"""The distribution of a count given its mean.

`size=None` is the Poisson. Otherwise it is the negative binomial with variance
mean + mean**2 / size; `size` may be an array.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


def variance(mean: ArrayLike, size: ArrayLike | None = None) -> np.ndarray:
    """The variance of a count with this mean."""
    mean = np.asarray(mean)
    return mean if size is None else mean + mean**2 / np.asarray(size)


def logpmf(y: ArrayLike, mean: ArrayLike, size: ArrayLike | None = None) -> np.ndarray:
    """log P(Y = y)."""
    y, mean = np.asarray(y), np.asarray(mean)
    if size is None:
        return special.xlogy(y, mean) - mean - special.gammaln(y + 1)
    size = np.asarray(size)
    ways = -special.betaln(size, y + 1) - np.log(size + y)
    return ways + special.xlogy(y, mean / (size + mean)) - size * np.log1p(mean / size)


def cdf(y: ArrayLike, mean: ArrayLike, size: ArrayLike | None = None) -> np.ndarray:
    """P(Y <= y); 0 for negative y."""
    y, mean = np.floor(y), np.asarray(mean)
    count = np.maximum(y, 0) + 1
    if size is None:
        return np.where(y < 0, 0.0, special.gammaincc(count, mean))
    size = np.asarray(size)
    return np.where(y < 0, 0.0, special.betainc(size, count, size / (size + mean)))


def sf(y: ArrayLike, mean: ArrayLike, size: ArrayLike | None = None) -> np.ndarray:
    """P(Y > y), accurate far into the tail."""
    y, mean = np.floor(y), np.asarray(mean)
    count = np.maximum(y, 0) + 1
    if size is None:
        return np.where(y < 0, 1.0, special.gammainc(count, mean))
    size = np.asarray(size)
    return np.where(y < 0, 1.0, special.betainc(count, size, mean / (size + mean)))


def sample(rng: np.random.Generator, mean: ArrayLike, size: ArrayLike | None = None) -> np.ndarray:
    """One count for each mean."""
    mean = np.asarray(mean)
    if size is not None:
        size = np.asarray(size)
        mean = np.asarray(rng.gamma(size, mean / size))
    return np.asarray(rng.poisson(mean))
