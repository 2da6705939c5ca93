"""Empirical Bayes for rates: Poisson counts, with log rates drawn from one normal distribution."""

from dataclasses import dataclass

import numpy as np
from scipy.special import wrightomega

from nyc_collisions.analysis.shares.cells import quotient

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_SPREADS = np.geomspace(0.01, 4, 18)
_MOST_AREAS = 1500
"""The prior's spread is learned from an even sample of this many areas."""


@dataclass(frozen=True)
class Rates:
    """Each area's posterior: the mean of its rate, and its squared coefficient of variation."""

    mean: np.ndarray
    relative_variance: np.ndarray


def shrink(counts: np.ndarray, exposure: np.ndarray) -> Rates:
    """Rates, averaged over the spread between areas. Divide both arguments by any dispersion."""
    sample = np.flatnonzero(exposure > 0)
    sample = sample[np.argsort(counts[sample] / exposure[sample], kind="stable")]
    stride = -(-len(sample) // _MOST_AREAS)
    sample = sample[stride // 2 :: stride]
    variances = _SPREADS[:, None] ** 2
    centres, errors = _centres(counts[sample], exposure[sample], variances)
    evidence = _posterior(counts[sample], exposure[sample], centres, variances)[0].sum(axis=1)
    # A flat prior on the spread itself, and the centre integrated out.
    evidence += np.log(_SPREADS * np.sqrt(errors[:, 0]))
    weights = np.exp(evidence - evidence.max())
    kept = weights > 1e-3
    weights = weights[kept] / weights[kept].sum()
    _, first, second = _posterior(counts, exposure, centres[kept], (variances + errors)[kept])
    mean = weights @ first
    return Rates(mean, np.maximum(weights @ second / mean**2 - 1, 1e-14))


def _mode(
    counts: np.ndarray, exposure: np.ndarray, centre: np.ndarray, variance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior mode of each log rate, and the count that it implies."""
    peak = centre + variance * counts
    scale = np.log(np.maximum(exposure, 1e-300) * variance)
    pull = wrightomega(scale + peak).real
    # The two forms are equal; each keeps its digits where the other loses them.
    mode = np.where(pull > 1, np.log(np.maximum(pull, 1)) - scale, peak - pull)
    return mode, pull / variance


def _centres(
    counts: np.ndarray, exposure: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each variance the best mean of the log rates, and that mean's own variance."""
    centres = np.log(max(counts.sum(), 0.5) / exposure.sum()) - np.minimum(variances / 2, 2)
    for _ in range(6):
        mode, implied = _mode(counts, exposure, centres, variances)
        remaining = 1 / (implied + 1 / variances)
        # A posterior's mean lies below its mode, by Laplace's second-order term.
        scores = (mode - implied * remaining**2 / 2 - centres) / variances
        information = (implied * remaining / variances).sum(axis=1, keepdims=True)
        centres = centres + quotient(scores.sum(axis=1, keepdims=True), information).clip(-2, 2)
    return centres, np.minimum(1 / information, 4)


def _posterior(
    counts: np.ndarray, exposure: np.ndarray, centres: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log marginal likelihood and two moments of the rate, by adaptive quadrature."""
    mode, implied = _mode(counts, exposure, centres, variances)
    width = (implied + 1 / variances) ** -0.5
    steps = width * _NODES[:, None, None]
    logs = counts * steps - implied * np.expm1(steps)
    logs -= steps * (2 * (mode - centres) + steps) / (2 * variances)
    logs += (np.log(_NODE_WEIGHTS) + _NODES**2 / 2)[:, None, None]
    weights, rates = np.exp(logs), np.exp(mode + steps)
    total = weights.sum(axis=0)
    at_mode = counts * mode - implied - (mode - centres) ** 2 / (2 * variances)
    evidence = at_mode + np.log(total * width / np.sqrt(variances))
    return evidence, (weights * rates).sum(axis=0) / total, (weights * rates**2).sum(axis=0) / total
