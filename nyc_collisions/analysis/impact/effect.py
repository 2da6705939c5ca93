"""A count against what was expected of it, and the uncertainty of their ratio."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc

from nyc_collisions.errors import InputError, setting


@dataclass(frozen=True, eq=False, repr=False)
class Effect:
    """The rate in some areas, against the rate that they would have had.

    Attributes:
        areas: The areas' names.
        observed: Their count, over the periods that were evaluated.
        expected: What that count would have been.
        dispersion: The variance of the observed count over its mean.
        expected_variances: Equally likely values of the variance of `expected` over its square.
    """

    areas: tuple[str, ...]
    observed: int
    expected: float
    dispersion: float
    expected_variances: np.ndarray

    @property
    def rate_ratio(self) -> float:
        """Observed over expected: 0.85 is a fall of 15%."""
        return self.observed / self.expected

    @property
    def pvalue(self) -> float:
        """The two-sided p-value of a rate ratio of 1."""
        return min(2 * min(self._tails(1.0)), 1.0)

    @property
    def averted(self) -> float:
        """Expected less observed; negative if there were more events than expected."""
        return self.expected - self.observed

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The interval of the rate ratio. It excludes 1 exactly when `pvalue` is under `alpha`.

        Args:
            alpha: One less the interval's coverage.

        Returns:
            The low and the high end.

        Raises:
            InputError: If `alpha` is not between 0 and 1.
        """
        if not 0 < alpha < 1:
            raise InputError(f"{setting('alpha')} must lie between 0 and 1, not {alpha!r}.")

        def end(tail: int) -> float:
            def excess(log_ratio: float) -> float:
                return self._tails(np.exp(log_ratio))[tail] - alpha / 2

            return float(np.exp(brentq(excess, -600, 600, xtol=1e-9)))

        return end(0) if self.observed else 0.0, end(1)

    def averted_interval(self, alpha: float = 0.05) -> tuple[float, float]:
        """The interval of the events averted, from that of the rate ratio.

        Args:
            alpha: One less the interval's coverage.

        Returns:
            The low and the high end.
        """
        low, high = self.conf_int(alpha)
        if not self.observed:
            return self.expected * (1 - high), self.expected
        return self.observed * (1 / high - 1), self.observed * (1 / low - 1)

    def to_dict(self) -> dict[str, Any]:
        """The estimate and its 95% interval, as strict JSON."""
        (low, high), (fewest, most) = self.conf_int(), self.averted_interval()
        return {
            "rate_ratio": self.rate_ratio,
            "low": low,
            "high": high,
            "pvalue": self.pvalue,
            "observed": self.observed,
            "expected": self.expected,
            "averted": self.averted,
            "averted_low": fewest,
            "averted_high": most,
            "areas": list(self.areas),
        }

    def __repr__(self) -> str:
        low, high = self.conf_int()
        return (
            f"rate ratio {self.rate_ratio:.3f} (95% interval {low:.3f} to {high:.3f}), "
            f"p = {self.pvalue:.2g}"
        )

    def _tails(self, ratio: float) -> tuple[float, float]:
        """The confidence that the true ratio is below this one, and that it is above.

        The observed and the expected rate are both gamma, so their ratio has an F distribution.
        """
        events, shapes = self.observed / self.dispersion + 0.5, 1 / self.expected_variances
        odds = ratio * self.expected / (self.dispersion * shapes)
        below = betainc(events, shapes, odds / (1 + odds)).mean()
        above = betainc(shapes, events, 1 / (1 + odds)).mean()
        # No events are no sign of a rise, however few were expected.
        return float(below) if self.observed else 1.0, float(above)
