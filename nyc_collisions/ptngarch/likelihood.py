"""A model's log-likelihood on a panel, with what the optimiser and the covariances need of it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from nyc_collisions.ptngarch.covariates import Design
from nyc_collisions.ptngarch.dispersion import Dispersion
from nyc_collisions.ptngarch.kernels import fused, recursion
from nyc_collisions.ptngarch.kernels.compiled import spread
from nyc_collisions.ptngarch.kernels.simd import LANES
from nyc_collisions.ptngarch.optimise.newton import Slopes
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.spec import BETA, Spec

_NO_LEVELS = np.zeros(0)


class Arrow(NamedTuple):
    """A symmetric matrix whose block for area levels is diagonal, and is kept as such."""

    columns: np.ndarray
    diagonal: np.ndarray

    def times(self, other: np.ndarray) -> np.ndarray:
        named = self.columns.shape[1]
        lower = self.columns[named:] @ other[:named] + self.diagonal[:, None] * other[named:]
        return np.concatenate([self.columns.T @ other, lower])


class Path(NamedTuple):
    """The recursion at one value of theta. `intensity` begins with its start."""

    dynamics: recursion.Dynamics
    deflated: np.ndarray
    intensity: np.ndarray
    factor: np.ndarray | float
    mean: np.ndarray
    dispersion: float


class Likelihood:
    """Any model. `initial` starts the recursion, and `shares` spread the citywide lag."""

    def __init__(
        self,
        spec: Spec,
        panel: Panel,
        design: Design | None,
        initial: np.ndarray,
        shares: np.ndarray,
    ) -> None:
        self.spec, self.panel, self.initial, self.shares = spec, panel, initial, shares
        self.observed = panel.values[spec.lags :]
        days, areas = panel.values.shape
        self._by_date = design.by_date(panel.index) if design else np.zeros((days, 0))
        self._by_area = design.by_area(panel.index) if design else np.zeros((0, days, areas))
        self._negbin = spec.family == "negbin"
        first = len(spec.dynamic_names)
        self.covariate_places = slice(first, first + self._by_date.shape[1] + len(self._by_area))
        self._named = self.covariate_places.stop + self._negbin

    @cached_property
    def log_factorials(self) -> float:
        return float(special.gammaln(self.observed + 1).sum())

    @cached_property
    def lagged_range(self) -> tuple[float, float]:
        """The smallest positive count and the largest that a threshold is compared with."""
        lagged = self.panel.values[self.spec.lags - 1 : -1]
        return lagged.min(where=lagged > 0, initial=np.inf), lagged.max()

    @property
    def largest(self) -> float:
        return max(self.lagged_range[1], self.observed[-1].max())

    @cached_property
    def _dispersion(self) -> Dispersion:
        return Dispersion(self.observed)

    def path(self, theta: np.ndarray, threshold: int) -> Path:
        counts, lags = self.panel.values, self.spec.lags
        dynamics = recursion.dynamics(
            self.spec, self.panel.network, theta, threshold, theta[self._named :], self.shares
        )
        deflated, factor = counts, 1.0
        if len(coefficients := theta[self.covariate_places]):
            shared, own = np.split(coefficients, [self._by_date.shape[1]])
            factors = np.exp(self._by_date @ shared)[:, None]
            if len(own):
                factors = factors * np.exp(np.tensordot(own, self._by_area, 1))
            deflated, factor = counts / factors, factors[lags:]
        intensity = np.empty((len(self.observed) + 1, counts.shape[1]))
        intensity[0] = self.initial
        recursion.intensities(dynamics, counts, deflated, intensity)
        dispersion = float(theta[self._named - 1]) if self._negbin else 0.0
        return Path(dynamics, deflated, intensity, factor, intensity[1:] * factor, dispersion)

    def slopes(self, theta: np.ndarray, threshold: int) -> Slopes:
        with np.errstate(all="ignore"):  # A trial step may overflow; it is then shortened.
            path = self.path(theta, threshold)
            y, mean, variance = self.observed, path.mean, _variance(path)
            daily, (safe, diagonal), bend = self._sums(path, y / (mean * variance))
            score = daily.sum(axis=0)
            if self._negbin:
                llf, scores, curvature = self._dispersion.slopes(mean, path.dispersion)
                score[self._named - 1], safe[self._named - 1, -1] = scores.sum(), curvature
            else:
                llf = float(np.sum(y * np.log(mean) - mean))
            exact = safe.copy()
            exact[:, BETA] -= bend
            exact[BETA] -= bend[: self._named]
        rough = self._named > self.covariate_places.start
        return Slopes(llf - self.log_factorials, score, safe, exact, diagonal, rough)

    def information(self, theta: np.ndarray, threshold: int) -> Arrow:
        """The expected information, but the observed one for the dispersion."""
        path = self.path(theta, threshold)
        information = self._sums(path, 1 / _variance(path))[1]
        if self._negbin:
            curvature = self._dispersion.slopes(path.mean, path.dispersion).curvature
            information.columns[self._named - 1, -1] = curvature
        return information

    def scores(self, theta: np.ndarray, threshold: int) -> tuple[np.ndarray, Arrow]:
        """The score of each day, and the sum over cells of each score times its transpose."""
        path = self.path(theta, threshold)
        error = (self.observed - path.mean) / _variance(path)
        daily, products, _ = self._sums(path, error**2)
        if self._negbin:
            place = self._named - 1
            scores = self._dispersion.slopes(path.mean, path.dispersion).scores
            cross = self._sums(path, error**2, error * scores)[0].sum(axis=0)
            daily[:, place], cross[place] = scores.sum(axis=1), np.sum(scores**2)
            products.columns[:, place], products.columns[place] = cross, cross[: self._named]
        return daily, products

    def _sums(
        self, path: Path, weight: np.ndarray, error: np.ndarray | None = None
    ) -> tuple[np.ndarray, Arrow, np.ndarray]:
        """`recursion.accumulate`; the error is by default the slope of the likelihood in a mean."""
        if error is None:
            error = (self.observed - path.mean) / _variance(path)
        named, levels = self._named, len(self.initial) * self.spec.area_levels
        daily, matrix = np.zeros((len(error), named + levels)), np.zeros((named + levels, named))
        diagonal, bend = np.zeros(levels), np.zeros(named + levels)
        city = self.covariate_places.start - 1 if self.spec.citywide else 0
        data = (self.panel.values, path.deflated, path.intensity, self._by_date, self._by_area)
        weights = (error * path.factor, weight * path.factor**2)
        recursion.accumulate(path.dynamics, city, *data, *weights, daily, matrix, diagonal, bend)
        matrix[:named] += np.triu(matrix[:named], 1).T
        return daily, Arrow(matrix, diagonal), bend


def _variance(path: Path) -> np.ndarray:
    return path.mean * (1 + path.dispersion * path.mean) if path.dispersion else path.mean


class FusedLikelihood(Likelihood):
    """The paper's model and its restrictions, on the fused kernel."""

    @cached_property
    def _layout(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        counts = self.panel.values
        days, areas = counts.shape
        blocks = -(-areas // LANES)
        packed, facts = fused.aligned((blocks, days, 2, LANES)), np.empty((3, days))
        tiles = -(-days // LANES)
        spread(fused.pack, tiles, counts.size, counts, *self.panel.network._rows, packed, facts)
        initial = np.zeros((blocks, LANES))
        initial.ravel()[:areas] = self.initial
        return packed, initial, facts

    @cached_property
    def log_factorials(self) -> float:
        return float(self._layout[2][0, 1:].sum())

    @cached_property
    def lagged_range(self) -> tuple[float, float]:
        facts = self._layout[2]
        return facts[2, :-1].min(), facts[1, :-1].max()

    def sweep(self, theta: np.ndarray, threshold: int, observed: bool) -> Slopes:
        """One pass. Unless `observed`, both matrices are the expected information."""
        packed, initial, _ = self._layout
        sums, out = np.empty((len(packed), fused.SUMS, LANES)), np.empty((11, 5))
        arguments = (packed, initial, theta, float(threshold), observed or None, sums)
        spread(fused.sweep, len(packed), self.observed.size, *arguments)
        llf = fused.gather(sums, len(self.initial), out) - self.log_factorials
        return Slopes(llf, out[0], out[1:6], out[6:], _NO_LEVELS)

    def slopes(self, theta: np.ndarray, threshold: int) -> Slopes:
        return self.sweep(theta, threshold, observed=True)

    def information(self, theta: np.ndarray, threshold: int) -> Arrow:
        return Arrow(self.sweep(theta, threshold, observed=False).safe, _NO_LEVELS)

    def release(self) -> None:
        """Drop the packed copy of the counts, which is twice their size."""
        del self._layout
