"""The likelihood that the filters are tuned by, and each area's own dispersion."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from nyc_collisions.ptngarch.kernels.compiled import kernel

WILD_LOG_SCORE = 20.0
LONGEST_PRODUCT = 16

# The logarithm of an area's noise, relative to the common one. The likelihood is worked out at
# Chebyshev nodes, and interpolated to a grid that is fine enough for a sharp one.
LOG_FACTORS = np.linspace(-4.5, 4.5, 121)
_NODES = 4.5 * chebyshev.chebpts1(14)
_TO_GRID = chebyshev.chebval(LOG_FACTORS / 4.5, chebyshev.chebfit(_NODES / 4.5, np.eye(14), 13)).T
PRIOR_CENTRES = np.linspace(-3, 3, 13)
PRIOR_SDS = np.array([0.4, 0.6, 0.9, 1.3, 1.9, 2.7])


@kernel
def _add_logliks(
    counts: np.ndarray,
    means: np.ndarray,
    dispersions: np.ndarray,
    by_period: np.ndarray,
    by_area: np.ndarray,
) -> None:
    for t in range(counts.shape[0]):
        for i in range(counts.shape[1]):
            y, mean, phi = counts[t, i], means[t, i], dispersions[t, i]
            if math.isnan(y):
                continue
            ratio = 1 + phi * mean
            loglik = -math.log(ratio) / phi
            if y > LONGEST_PRODUCT:
                loglik += math.lgamma(y + 1 / phi) - math.lgamma(1 / phi) - math.lgamma(y + 1)
                loglik += y * math.log(phi * mean / ratio)
            elif y > 0:
                above, below = 1.0, 1.0
                for j in range(int(y)):
                    above *= mean * (1 + j * phi)
                    below *= ratio * (j + 1)
                loglik += math.log(above / below)
            if loglik < -WILD_LOG_SCORE:
                loglik = -WILD_LOG_SCORE * (1 + math.log(-loglik / WILD_LOG_SCORE))
            by_period[t] += loglik
            by_area[i] += loglik


def robust_loglik(
    counts: np.ndarray, means: np.ndarray, dispersions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The negative binomial log likelihood of the known counts, by period and by area.

    It is flattened far in the tail, so that no one count decides a fit.
    """
    by_period, by_area = np.zeros(counts.shape[0]), np.zeros(counts.shape[1])
    _add_logliks(*map(np.ascontiguousarray, (counts, means, dispersions)), by_period, by_area)
    return by_period, by_area


def noise_factors(
    counts: np.ndarray, means: np.ndarray, noise: np.ndarray, other: np.ndarray
) -> np.ndarray:
    """What each area multiplies the common noise by, shrunk by empirical Bayes.

    A count's dispersion is `other + factor * noise`. The factors are lognormal across areas, with
    a centre and a spread that are averaged over too; each area gets its posterior mean.
    """
    at_nodes = [robust_loglik(counts, means, other + f * noise)[1] for f in np.exp(_NODES)]
    logliks, factors = _TO_GRID @ np.array(at_nodes), np.exp(LOG_FACTORS)
    likelihood = np.exp(logliks - logliks.max(axis=0))
    centres, sds = (grid.reshape(-1, 1) for grid in np.meshgrid(PRIOR_CENTRES, PRIOR_SDS))
    priors = special.softmax(-(((LOG_FACTORS - centres) / sds) ** 2) / 2, axis=1)
    evidence = priors @ likelihood + 1e-300
    weights = special.softmax(np.log(evidence).sum(axis=1) - centres[:, 0] ** 2 / 2 - sds[:, 0])
    return weights @ ((priors * factors) @ likelihood / evidence)
