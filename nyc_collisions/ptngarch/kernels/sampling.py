"""Draws from the recursion."""

import math

import numpy as np

from nyc_collisions.ptngarch.kernels.compiled import kernel
from nyc_collisions.ptngarch.kernels.recursion import Dynamics, advance
from nyc_collisions.ptngarch.options import LARGEST_COUNT


@kernel
def poisson_quantile(share: float, mean: float) -> int:
    """One random number for a count, where NumPy's sampler takes one for each event."""
    count, chance = 0, math.exp(-mean)
    while share > chance > 1e-18:
        share -= chance
        count += 1
        chance *= mean / count
    return count


@kernel
def draw(
    model: Dynamics,
    regressor: np.ndarray,
    upper: np.ndarray,
    start: np.ndarray,
    factor: np.ndarray,
    dispersion: float,
    rng: np.random.Generator,
    paths: np.ndarray,
    means: np.ndarray,
) -> bool:
    """Fill paths x periods x areas, and add up their means; False if the process explodes.

    `regressor` and `upper` hold the periods conditioned on, and then room for one path.
    """
    lags, predictor = len(model.own), np.zeros(len(start))
    for path in range(len(paths)):
        for area in range(len(start)):
            predictor[area] = start[area]
        for period in range(paths.shape[1]):
            advance(model, regressor, upper, lags + period, predictor)
            for area in range(len(start)):
                rate = np.exp(predictor[area]) if model.log_link else predictor[area]
                mean = factor[period, area] * rate
                if not mean < LARGEST_COUNT:
                    return False
                means[period, area] += mean
                if dispersion > 0:
                    mean *= dispersion * rng.standard_gamma(1 / dispersion)
                count = poisson_quantile(rng.random(), mean) if mean < 30 else rng.poisson(mean)
                paths[path, period, area] = count
                rate = count / factor[period, area]
                regressor[lags + period, area] = math.log1p(rate) if model.log_link else rate
                upper[lags + period, area] = count >= model.threshold
    return True
