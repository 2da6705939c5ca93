"""What each area's own past says of its counts after a date, given the level of the city."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from nyc_collisions.analysis.shares.cells import Cells, block_starts, quotient
from nyc_collisions.analysis.shares.shrinkage import shrink

_MOST_BLOCKS = 14
_LASTING = 0.75
"""The part of a spell that is carried on, until the comparison areas show otherwise.

It is under 1 because part of what looks like drift within a year is a season, which reverses.
"""
_DRIFT_SIZES = np.geomspace(0.004, 1.0, 15)
"""Standard deviations of an area's log share within the earlier periods."""
_AREA_SPREAD = 0.4
"""How far the log of one area's drift size may be from the city's usual."""
_KERNELS = ((0.04, 0.0), (0.12, 0.0), (0.35, 0.0), (2.0, 0.0), (0.12, 0.4), (0.12, 0.95))
"""How long drift lasts, as a share of the earlier periods, and the part that is a straight line."""


@dataclass(frozen=True)
class Baseline:
    """For each area, what is predicted of the later periods.

    Attributes:
        rate: The count for each unit of exposure.
        spell: The log of how far the latest periods would move that, if drift went on as before.
        level_variance: The relative variance that comes of counting few events before.
        drift_variance: The relative variance that drift like the past's would add.
    """

    rate: np.ndarray
    spell: np.ndarray
    level_variance: np.ndarray
    drift_variance: np.ndarray


def baseline(before: Cells, later: range, dispersion: np.ndarray, daily: bool) -> Baseline:
    """Predict the rows numbered `later`, counted from the first of `before`.

    Both parts are posterior means given the earlier counts, and so stay fair when areas were
    chosen for those counts: the level is shrunk, and a spell is carried on only as far as
    spells have lasted in this city.
    """
    level = shrink(before.counts.sum(axis=0) / dispersion, before.exposure.sum(axis=0) / dispersion)
    spell, variance = _drift(before, later, dispersion, daily)
    return Baseline(level.mean * np.exp(_LASTING * spell), spell, level.relative_variance, variance)


def _drift(
    before: Cells, later: range, dispersion: np.ndarray, daily: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Gaussian-process prediction of each area's later log share, less its earlier one."""
    firsts = block_starts(len(before), _MOST_BLOCKS, daily)
    fitted = before.blocks(firsts).fitted()
    totals = fitted.counts.sum(axis=0)
    shares = quotient(fitted.counts.sum(axis=1), totals.sum())
    if np.count_nonzero(shares) < 2:
        return np.zeros(len(totals)), np.full(len(totals), 0.1**2)
    noise = np.sqrt(np.outer(shares, totals * dispersion))
    residuals = quotient(fitted.counts - fitted.exposure, noise).T
    signal = np.outer(totals / dispersion, _DRIFT_SIZES**2)[:, :, None]

    middles = (firsts + np.append(firsts[1:], len(before)) - 1) / 2
    ahead = later.start - 0.5 + len(later) * (np.arange(8) + 0.5) / 8
    times = np.append(middles, ahead) / len(before)
    change = np.append(-shares, np.full(len(ahead), 1 / len(ahead)))
    roots = np.sqrt(shares)
    contrasts = np.zeros((len(shares), len(times)))
    contrasts[:, : len(shares)] = (np.eye(len(shares)) - np.outer(roots, roots)) * roots

    fits, shifts, variances = [], [], []
    for memory, straight in _KERNELS:
        parts = np.exp(-np.abs(times[:, None] - times) / memory), np.outer(times, times)
        wander, line = (part / np.trace(contrasts @ part @ contrasts.T) for part in parts)
        kernel = (1 - straight) * wander + straight * line
        values, vectors = np.linalg.eigh(contrasts @ kernel @ contrasts.T)
        rotated, cross = residuals @ vectors, vectors.T @ contrasts @ kernel @ change
        precision = 1 / (1 + signal * values.clip(min=0))
        squares = np.einsum("asb,ab->as", precision, rotated**2)
        fits.append((np.log(precision).sum(axis=2) - squares) / 2)
        pull = np.einsum("asb,ab->as", precision, rotated * cross)
        shifts.append(np.sqrt(signal[:, :, 0]) * _DRIFT_SIZES * pull)
        explained = signal[:, :, 0] * (precision @ cross**2)
        variances.append(_DRIFT_SIZES**2 * (change @ kernel @ change - explained))

    weights = _posterior(np.array(fits))
    shift = (weights * shifts).sum(axis=(0, 2))
    variance = (weights * (np.array(variances) + np.square(shifts))).sum(axis=(0, 2)) - shift**2
    return shift.clip(-2, 2), variance.clip(min=1e-8)


def _posterior(fits: np.ndarray) -> np.ndarray:
    """From log-likelihoods by kernel, area and drift size to each area's posterior over both.

    The city has one kernel and one usual size, about which the areas' own sizes vary.
    """
    apart = np.log(_DRIFT_SIZES[:, None] / _DRIFT_SIZES) / _AREA_SPREAD
    own_given_usual = softmax(-3.5 * np.log1p(apart**2 / 6), axis=1)  # Student's t, 6 df.
    best = fits.max(axis=2, keepdims=True)
    likelihood = np.exp(fits - best)
    by_usual = likelihood @ own_given_usual.T
    city = softmax((np.log(by_usual) + best).sum(axis=1))
    return likelihood * ((city[:, None, :] / by_usual) @ own_given_usual)
