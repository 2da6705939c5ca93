"""P-values that allow for a search, and estimates corrected for having been chosen by one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, ndtri


@dataclass(frozen=True)
class Threshold:
    """The distribution of a search's largest statistic when nothing changed, as a Gumbel's.

    `share` is the part of the chance of a false finding that this search may use.
    """

    location: float
    scale: float
    share: float

    @classmethod
    def of(cls, maxima: np.ndarray, share: float) -> Threshold:
        """Match the moments of simulated maxima."""
        # One log-likelihood ratio alone has a scale of nearly 1; less is the luck of few blocks.
        scale = max(float(np.std(maxima, ddof=1) * np.sqrt(6) / np.pi), 0.8)
        return cls(float(np.mean(maxima) - np.euler_gamma * scale), scale, share)

    def pvalue(self, statistic: float) -> float:
        tail = -np.expm1(-np.exp(min((self.location - statistic) / self.scale, 50)))
        return float(min(tail / self.share, 1))

    def shrinkage(self, statistic: float, level: float) -> float:
        """What multiplies a log ratio to give its likeliest value, given that it was reported."""
        critical = self.location - self.scale * np.log(-np.log1p(-level * self.share))
        z, least = np.sqrt(2 * statistic), np.sqrt(2 * max(critical, 0))

        def cost(mean: float) -> float:
            return (z - mean) ** 2 / 2 + np.logaddexp(
                log_ndtr(mean - least), log_ndtr(-mean - least)
            )

        return float(minimize_scalar(cost, bounds=(0, z), method="bounded").x / z)


@dataclass(frozen=True)
class Shift:
    """A reported change: its first row, its log ratio and that estimate's standard error."""

    row: int
    log_ratio: float
    error: float
    pvalue: float
    shrinkage: float
    fading: bool = False

    def figures(self) -> dict[str, float]:
        reach = ndtri(0.975) * self.error
        ratio, low, high = np.exp(self.log_ratio + np.array([0, -reach, reach])).tolist()
        corrected = float(np.exp(self.log_ratio * self.shrinkage))
        return {
            "rate_ratio": ratio,
            "low": low,
            "high": high,
            "pvalue": self.pvalue,
            "corrected_ratio": corrected,
        }
