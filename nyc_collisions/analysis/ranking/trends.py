"""Each area's trend against the city's, with false discoveries controlled."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp, stdtr, stdtrit

from nyc_collisions.analysis.shares.cells import Cells, quotient
from nyc_collisions.analysis.shares.dispersion import autocorrelation, dispersion, long_run_factor

FEWEST_EVENTS, FEWEST_BLOCKS = 10, 4
COLUMNS = ["trend", "trend_low", "trend_high", "trend_qvalue"]
_RIDGE = 0.02
"""Keeps a slope finite when all of an area's events lie at one end."""


def trends(fitted: Cells, times: np.ndarray) -> pd.DataFrame:
    """Quasi-Poisson slopes as ratios for one unit of `times`, from blocks fitted without a trend.

    An area with too few events or blocks has NaN, and is not counted among the tests.
    """
    totals, found = fitted.counts.sum(axis=0), np.full((fitted.counts.shape[1], 4), np.nan)
    blocks = (fitted.exposure > 0).sum(axis=0)
    tested = (totals >= FEWEST_EVENTS) & (blocks >= FEWEST_BLOCKS) & (totals < totals.sum())
    if tested.any():
        span = np.ptp(times)
        slopes, gains, information, means = _slopes(
            fitted[:, tested], (times - times.mean()) / span
        )
        detrended = Cells(fitted.counts, fitted.exposure.copy())
        detrended.exposure[:, tested] = means
        correlation = autocorrelation(detrended[:, tested], parameters=2)
        spread = dispersion(detrended)[tested] * long_run_factor(correlation)
        # An area is part of the city that it is compared with, which steadies the comparison.
        spread *= 1 - totals[tested] / totals.sum()
        # The dispersion is pooled over areas, which is worth about this many degrees of freedom.
        freedom = (blocks[tested] - 2) * min(np.count_nonzero(totals) - 1, 3)
        pvalues = 2 * stdtr(freedom, -np.sqrt(2 * gains.clip(min=0) / spread))
        reach = stdtrit(freedom, 0.975) * np.sqrt(spread / information)
        logs = np.column_stack([slopes, slopes - reach, slopes + reach]) / span
        found[tested] = np.column_stack([np.exp(logs.clip(-300, 300)), _qvalues(pvalues)])
    return pd.DataFrame(found, columns=COLUMNS)


def _slopes(fitted: Cells, times: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each area's slope, its gain in log-likelihood, its information, and the fitted means."""
    totals, moments = fitted.counts.sum(axis=0), times @ fitted.counts
    shares, slopes = quotient(fitted.exposure, fitted.exposure.sum(axis=0)), np.zeros(len(totals))
    for _ in range(50):
        tilted = shares * np.exp(np.outer(times, slopes))
        tilted /= tilted.sum(axis=0)
        centre = times @ tilted
        information = totals * (times**2 @ tilted - centre**2) + _RIDGE
        steps = (moments - totals * centre - _RIDGE * slopes) / information
        slopes += steps.clip(-2, 2)
        if np.abs(steps).max() < 1e-8:
            break
    gains = slopes * moments - totals * logsumexp(np.outer(times, slopes), axis=0, b=shares)
    return slopes, gains, information, tilted * totals


def _qvalues(pvalues: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's adjustment, without the second that SciPy's takes to import."""
    order = np.argsort(pvalues)[::-1]
    qvalues = np.empty(len(order))
    qvalues[order] = np.minimum.accumulate(
        pvalues[order] * len(order) / np.arange(len(order), 0, -1)
    )
    return qvalues
