"""Predict how some areas would have drifted from how the others did.

An area's departure from its baseline is a shift common to all, plus a multiple of its recent
spell, plus counting noise, plus a drift that is more or less smooth on the network.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from nyc_collisions.analysis.impact.surroundings import Surroundings

_QUANTILES = (np.arange(40) + 0.5) / 40
_DRIFT_SIZES = np.geomspace(0.003, 1.5, 36)
_SIZE_SPREAD = 1.2
"""How far the log of the later drift's size may be from what the earlier periods suggest."""
_COEFFICIENT_PRECISION = np.diag([0.25, 1 / 0.35**2])
"""The prior of the common shift, and of how much more of a spell lasts than was expected."""
_FARTHEST = 5
"""A comparison area counts as at most this many standard deviations from the rest."""


@dataclass(frozen=True, eq=False)
class Kriging:
    """Gaussian-process regression on the network, averaged over the drift's size and smoothness.

    Attributes:
        around: Which areas are predicted from which.
        departures: Each area's observed count over its baseline, less 1.
        noise: The variance of that without drift.
        volatility: The standard deviation of each area's drift, as its past suggests.
        spells: The log of how far each area's recent periods would move its baseline.
    """

    around: Surroundings
    departures: np.ndarray
    noise: np.ndarray
    volatility: np.ndarray
    spells: np.ndarray

    def predict(self, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """A weighted mean of the targets' departures, and quantiles of its error's variance."""
        targets, near = self.around.targets, self.around.near
        own, regressors = weights * self._scales[targets], weights @ self._design[targets]
        means, variances = [], []
        for correlation, fit in zip(self.around.correlations, self._fits, strict=True):
            cross = (correlation.between @ own * self._scales[near]) @ fit.rotation
            gains = _DRIFT_SIZES[:, None] ** 2 * cross * fit.precision[:, : len(near)]
            rest = regressors - gains @ fit.design[: len(near)]
            means.append(gains @ fit.values[: len(near)] + (rest * fit.coefficients).sum(axis=1))
            drift = _DRIFT_SIZES**2 * (own @ (correlation.targets @ own) - gains @ cross)
            variances.append(drift + np.einsum("sa,sab,sb->s", rest, fit.covariance, rest))
        chances = self._posterior.ravel()
        mean = float(chances @ np.ravel(means))
        variance = np.ravel(variances) + chances @ (np.ravel(means) - mean) ** 2
        order = np.argsort(variance)
        cumulative = np.cumsum(chances[order]) - chances[order] / 2
        return mean, np.interp(_QUANTILES, cumulative, variance[order])

    def error_correlation(self, weights: np.ndarray) -> np.ndarray:
        """The correlation of the errors of several predictions, one for each column of weights."""
        targets, near = self.around.targets, self.around.near
        smoothness, size = self._likeliest
        correlation, covariance = self.around.correlations[smoothness], self._far_fit[1]
        own = size * weights * self._scales[targets, None]
        regressors = self._design[targets].T @ weights
        prior = own.T @ (correlation.targets @ own) + regressors.T @ covariance @ regressors
        cross = size * self._scales[near, None] * (correlation.between @ own)
        cross += self._design[near] @ covariance @ regressors
        errors = prior - cross.T @ self._near_precision @ cross
        return errors / np.sqrt(np.outer(np.diag(errors), np.diag(errors)))

    def predict_left_out(self, groups: np.ndarray) -> np.ndarray:
        """For each row of positions among the near areas, their departures as the rest predict."""
        values = self._values[self.around.near]
        centred = values - self._design[self.around.near] @ self._far_fit[0]
        within = self._near_precision[groups[:, :, None], groups[:, None]]
        errors = np.linalg.solve(within, (self._near_precision @ centred)[groups, None])
        return values[groups] - errors[:, :, 0]

    @cached_property
    def _design(self) -> np.ndarray:
        return np.column_stack([np.ones(len(self.spells)), self.spells])

    @cached_property
    def _usual_volatility(self) -> float:
        return float(np.median(self.volatility[self.around.comparison]))

    @cached_property
    def _scales(self) -> np.ndarray:
        return self.volatility / self._usual_volatility

    @cached_property
    def _values(self) -> np.ndarray:
        """Departures, with the wildest drawn in, so that one area cannot move all the others."""
        others, spread = self.around.comparison, np.sqrt(self.noise + self.volatility**2)
        centre = np.median(self.departures[others])
        usual = 1.48 * np.median((np.abs(self.departures - centre) / spread)[others])
        # The last term leaves room for the long tail of rare events.
        reach = _FARTHEST * max(usual, 1) * spread + 8 * self.noise
        return self.departures.clip(centre - reach, centre + reach)

    @cached_property
    def _fits(self) -> list[_Fit]:
        near, far = self.around.near, self.around.far
        columns = np.column_stack([self._values, self._design]) / np.sqrt(self.noise[:, None])
        signal = self._scales / np.sqrt(self.noise)
        fits = []
        for correlation in self.around.correlations:
            drift, vectors = np.linalg.eigh(correlation.near * np.outer(signal[near], signal[near]))
            drift = np.append(drift.clip(min=0), signal[far] ** 2)
            rotated = np.vstack([vectors.T @ columns[near], columns[far]])
            rotation = vectors / np.sqrt(self.noise[near, None])
            precision = 1 / (1 + np.outer(_DRIFT_SIZES**2, drift))
            fits.append(_Fit(rotation, rotated[:, 0], rotated[:, 1:], precision))
        return fits

    @cached_property
    def _posterior(self) -> np.ndarray:
        """The chance of each smoothness and size of drift."""
        apart = np.log(_DRIFT_SIZES / self._usual_volatility) / _SIZE_SPREAD
        # Student's t with 3 df, since a shock may move areas far more than they moved before.
        prior = -2 * np.log1p(apart**2 / 3)
        return softmax(np.array([fit.marginal_loglike for fit in self._fits]) + prior)

    @cached_property
    def _likeliest(self) -> tuple[int, float]:
        smoothness, size = np.unravel_index(self._posterior.argmax(), self._posterior.shape)
        return int(smoothness), _DRIFT_SIZES[size]

    @cached_property
    def _far_fit(self) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients and their covariance, from their prior and the far areas alone."""
        far = self.around.far
        variance = self.noise[far] + (self._likeliest[1] * self._scales[far]) ** 2
        weighted = self._design[far].T / variance
        covariance = np.linalg.inv(weighted @ self._design[far] + _COEFFICIENT_PRECISION)
        return covariance @ weighted @ self._values[far], covariance

    @cached_property
    def _near_precision(self) -> np.ndarray:
        near, (smoothness, size) = self.around.near, self._likeliest
        scales, design = size * self._scales[near], self._design[near]
        drift = self.around.correlations[smoothness].near * np.outer(scales, scales)
        shared = design @ self._far_fit[1] @ design.T
        return np.linalg.inv(drift + np.diag(self.noise[near]) + shared)


@dataclass(frozen=True, eq=False)
class _Fit:
    """The regression in a basis where the errors are independent; a row for each size of drift."""

    rotation: np.ndarray
    values: np.ndarray
    design: np.ndarray
    precision: np.ndarray

    @cached_property
    def covariance(self) -> np.ndarray:
        information = (self.design.T * self.precision[:, None]) @ self.design
        return np.linalg.inv(information + _COEFFICIENT_PRECISION)

    @cached_property
    def scores(self) -> np.ndarray:
        return (self.precision * self.values) @ self.design

    @cached_property
    def coefficients(self) -> np.ndarray:
        return np.einsum("sab,sb->sa", self.covariance, self.scores)

    @property
    def marginal_loglike(self) -> np.ndarray:
        squares = self.precision @ self.values**2 - (self.coefficients * self.scores).sum(axis=1)
        volume = np.log(self.precision).sum(axis=1) + np.linalg.slogdet(self.covariance)[1]
        return (volume - squares) / 2
