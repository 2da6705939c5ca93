"""Steps in one series whose errors are an autoregression, a random season and a random slope."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from nyc_collisions.analysis.changes.significance import Threshold
from nyc_collisions.analysis.shares.cells import quotient

SHARE_OF_LEVEL = 0.2
_SIMULATIONS = 199
_AUTOCORRELATIONS = (0.0, 0.35, 0.7)
_SEASONS, _SLOPES = (0.0, 2.0, 20.0), (0.0, 100.0)
"""Variances of the annual pattern, and of the change over all the periods, over the noise's."""
_WIDEST_SEASON = 0.15
"""The standard deviation of a log season seen only once. Any collapse could pass for a wider."""


class Ramp(NamedTuple):
    """A shift that is half done by `block`, takes `width` blocks, and then fades or stays."""

    block: int
    width: int = 1
    half_life: float = np.inf

    @property
    def fades(self) -> bool:
        return self.half_life < np.inf


class StepRegression:
    """Generalised least squares on ramps, for each of a grid of covariances."""

    def __init__(self, times: np.ndarray, per_year: float | None, least_variance: float) -> None:
        self.least_variance = least_variance
        apart = np.abs(times[:, None] - times)
        spacing = np.diff(times).min() if len(times) > 1 else 1
        waves = np.arange(1, int(min((per_year or 0) / spacing / 2, 12)) + 1)
        angles = 2 * np.pi * apart / (per_year or 1)
        season = sum((np.cos(wave * angles) / wave**2 for wave in waves), np.zeros_like(apart))
        centred = (times - times.mean()) / max(np.ptp(times), 1)
        seen_twice = np.ptp(times) > 1.5 * (per_year or 0)
        self.smooth_parts, self.covariances, self.most_variances = [], [], []
        for lag, size, slope in product(
            _AUTOCORRELATIONS, _SEASONS if len(waves) else [0], _SLOPES
        ):
            self.smooth_parts.append(size * season + slope * np.outer(centred, centred))
            self.covariances.append(self.smooth_parts[-1] + lag ** (apart / spacing) / (1 - lag**2))
            most = _WIDEST_SEASON**2 / size if size and not seen_twice else np.inf
            self.most_variances.append(max(most, least_variance))
        self.roots = [np.linalg.cholesky(covariance) for covariance in self.covariances]

    def test(
        self, logs: np.ndarray, taken: list[Ramp], free: list[Ramp], rng: np.random.Generator
    ) -> tuple[Ramp, float, Threshold]:
        """The best further ramp, its log-likelihood ratio, and that ratio's null distribution."""
        without, with_one, best, variances = self._loglikes(logs[:, None], taken, free)
        likeliest = int(without.argmax())
        noise = rng.standard_normal((len(logs), _SIMULATIONS)) * np.sqrt(variances[likeliest])
        null, alternative, *_ = self._loglikes(self.roots[likeliest] @ noise, taken, free)
        threshold = Threshold.of(alternative.max(axis=0) - null.max(axis=0), SHARE_OF_LEVEL)
        return free[best[with_one.argmax(), 0]], float(with_one.max() - without.max()), threshold

    def estimate(self, logs: np.ndarray, taken: list[Ramp]) -> tuple[np.ndarray, np.ndarray]:
        """Fit the ramps.

        Returns:
            A row for each: its size, that size's standard error, and the part of it that fades.
            Then the logs' level, season and trend.
        """
        without, *_, variances = self._loglikes(logs[:, None], taken, [Ramp(0)])
        likeliest, terms = int(without.argmax()), _terms(taken)
        design, precision = _design(len(logs), terms), np.linalg.inv(self.covariances[likeliest])
        covariance = np.linalg.pinv(design.T @ precision @ design)
        sizes = covariance @ design.T @ precision @ logs
        smooth = self.smooth_parts[likeliest] @ precision @ (logs - design @ sizes)
        parts = np.equal.outer([ramp.block for ramp in taken], [term.block for term in terms])
        errors = np.sqrt(np.diag(parts @ covariance @ parts.T) * variances[likeliest])
        fading = parts @ (sizes * [term.fades for term in terms])
        return np.column_stack([parts @ sizes, errors, fading]), sizes[0] + smooth

    def _loglikes(
        self, series: np.ndarray, taken: list[Ramp], free: list[Ramp]
    ) -> tuple[np.ndarray, ...]:
        """Restricted log-likelihoods by covariance and series.

        Returns:
            Those without a further ramp; those with the best of the `free` ones; which that is;
            and the variance of the noise without it.
        """
        terms = _terms(taken)
        freedom = max(len(series) - len(terms), 1)
        columns = np.hstack([_design(len(series), [*terms, *free]), series])
        cuts = np.cumsum([len(terms), len(free)])

        found = []
        for root, most in zip(self.roots, self.most_variances, strict=True):
            known, further, values = np.hsplit(
                solve_triangular(root, columns, lower=True, check_finite=False), cuts
            )
            basis, triangle = np.linalg.qr(known)
            further, values = (part - basis @ (basis.T @ part) for part in (further, values))
            volume = np.log(np.diag(root)).sum() + np.log(np.abs(np.diag(triangle))).sum()
            squares = (values**2).sum(axis=0)
            gains = (quotient(further, np.linalg.norm(further, axis=0)).T @ values) ** 2
            squares = np.stack([squares, squares - gains.max(axis=0)])
            variances = (squares / freedom).clip(self.least_variance, most)
            fits = -(freedom * np.log(variances) + squares / variances) / 2 - volume
            found.append((*fits, gains.argmax(axis=0), variances[0]))
        return tuple(map(np.array, zip(*found, strict=True)))


def _terms(taken: list[Ramp]) -> list[Ramp]:
    """The intercept and the ramps. One that fades need not fade to nothing, so it has a twin."""
    return [Ramp(0), *taken, *(Ramp(ramp.block, ramp.width) for ramp in taken if ramp.fades)]


def _design(blocks: int, ramps: list[Ramp]) -> np.ndarray:
    """A column for each ramp."""
    middles, widths, half_lives = np.array(ramps).T
    elapsed = np.arange(blocks)[:, None] - middles + (widths + 1) // 2
    return (elapsed / widths).clip(0, 1) * 0.5 ** ((elapsed - widths).clip(min=0) / half_lives)
