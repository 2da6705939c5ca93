"""What both filters use to tell a surprise from ordinary noise, compiled.

A `dispersion` is one over the negative binomial's size: a count has variance
mean + dispersion * mean**2.
"""

import math

from nyc_collisions.ptngarch.kernels.compiled import kernel

TINY = 1e-9
CREDIBLE_SDS = 8.0


@kernel
def surprise(observed: float, expected: float, dispersion: float, limit: float) -> float:
    """The squared relative error, as far as its deviance exceeds the limit; else 0."""
    if (observed - expected) ** 2 < 0.3 * limit * expected * (1 + dispersion * expected):
        return 0.0  # Most errors leave here, without a logarithm.
    size = 1 / dispersion
    deviance = 2 * observed * math.log((observed + TINY) / expected)
    deviance -= 2 * (observed + size) * math.log1p((observed - expected) / (expected + size))
    if deviance <= limit:
        return 0.0
    return (1 - limit / deviance) * (2 * (observed - expected) / (observed + expected)) ** 2


@kernel
def winsorised(count: float, previous: float, mean: float, dispersion: float) -> float:
    """The count to learn from: a wild one is cut down, unless the one before was as high."""
    if count <= mean + 3:
        return count
    ceiling = mean + CREDIBLE_SDS * math.sqrt(mean * (1 + dispersion * mean)) + 3
    return min(count, max(ceiling, 3 * previous))
