"""Link functions: how the recursion's predictor becomes a rate, and a rate its regressor.

A rate is a count, or its mean, divided by its exposure and its covariates' factor.
"""

import math

import numpy as np

from nyc_collisions.ptngarch.options import LinkName


class Link:
    """The identity link of the paper: the predictor is the rate, so no term may be negative."""

    is_log = False
    least_level = 1e-10
    coefficient_bounds = (0.0, math.inf)

    def rate(self, predictor: np.ndarray) -> np.ndarray:
        """The inverse link."""
        return predictor

    def regressor(self, rate: np.ndarray) -> np.ndarray:
        """What a past rate enters the recursion as."""
        return rate

    def regressor_slope(self, rate: np.ndarray) -> np.ndarray:
        """The derivative of `regressor`."""
        return np.ones_like(rate)

    def start(self, rate: np.ndarray, periods: int) -> np.ndarray:
        """The predictor for a rate that is the mean of so many periods, and may be 0."""
        return rate

    def start_slope(self, rate: np.ndarray, periods: int) -> np.ndarray:
        """The derivative of `start`."""
        return np.ones_like(rate)

    def mean_slope(self, mean: np.ndarray, factor: np.ndarray) -> np.ndarray:
        """The derivative of the mean in the predictor."""
        return factor

    def curvature_ratio(self, count: np.ndarray, mean: np.ndarray) -> np.ndarray | float:
        """A Poisson count's observed information in the predictor, over the expected."""
        return count / mean

    def jump(self, threshold: int) -> tuple[float, float]:
        """The regressors of the counts r and r - 1, in units of their difference."""
        return threshold, threshold - 1


class LogLink(Link):
    """The log-linear form: the predictor is the log rate, and the regressor log(1 + rate).

    References:
        Fokianos and Tjøstheim (2011), Log-linear Poisson autoregression, Journal of Multivariate
        Analysis 102, 563-578.
    """

    is_log = True
    least_level = -50.0  # An area without events has its optimum at minus infinity.
    coefficient_bounds = (-10.0, 10.0)  # In sparse counts, so may a coefficient.

    def rate(self, predictor: np.ndarray) -> np.ndarray:
        return np.exp(predictor)

    def regressor(self, rate: np.ndarray) -> np.ndarray:
        return np.log1p(rate)

    def regressor_slope(self, rate: np.ndarray) -> np.ndarray:
        return 1 / (1 + rate)

    def start(self, rate: np.ndarray, periods: int) -> np.ndarray:
        return np.log(rate + 1 / periods)

    def start_slope(self, rate: np.ndarray, periods: int) -> np.ndarray:
        return 1 / (rate + 1 / periods)

    def mean_slope(self, mean: np.ndarray, factor: np.ndarray) -> np.ndarray:
        return mean

    def curvature_ratio(self, count: np.ndarray, mean: np.ndarray) -> np.ndarray | float:
        return 1.0

    def jump(self, threshold: int) -> tuple[float, float]:
        step = math.log1p(1 / threshold)
        return math.log1p(threshold) / step, math.log(threshold) / step


LINKS: dict[LinkName, Link] = {"identity": Link(), "log": LogLink()}
