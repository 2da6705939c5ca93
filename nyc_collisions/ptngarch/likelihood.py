"""Any model's log-likelihood, with what the optimiser and the covariances need of it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from nyc_collisions.ptngarch.family_likelihoods import FamilyTerms, Poisson
from nyc_collisions.ptngarch.layout import ALPHA2, BETA, OMEGA
from nyc_collisions.ptngarch.options import Start
from nyc_collisions.ptngarch.problem import Problem
from nyc_collisions.ptngarch.sample import Sample
from nyc_collisions.ptngarch.trajectory import Trajectory

_LARGEST_MEAN = 1e100


class Derivatives(NamedTuple):
    """The log-likelihood near a point.

    `observed` is the observed information, minus the Hessian, and `gauss_newton` its positive
    semi-definite part. Both have a row for every parameter but no column for area levels, whose
    own block is just `diagonal`. If `approximate`, `observed` lacks terms that are small where
    the model fits and the counts are many.
    """

    llf: float
    score: np.ndarray
    gauss_newton: np.ndarray
    observed: np.ndarray
    diagonal: np.ndarray
    approximate: bool = False
    level_sizes: np.ndarray | None = None


class Arrowhead(NamedTuple):
    """A symmetric matrix whose block for area levels is diagonal, and is kept as such.

    `columns` has a row for every parameter, and a column for every named one.
    """

    columns: np.ndarray
    diagonal: np.ndarray

    def times(self, other: np.ndarray) -> np.ndarray:
        """The matrix product."""
        named = self.columns.shape[1]
        lower = self.columns[named:] @ other[:named] + self.diagonal[:, None] * other[named:]
        return np.concatenate([self.columns.T @ other, lower])


class _Sums(NamedTuple):
    """With g the gradient of a mean over its slope in the predictor, sums over the cells."""

    by_period: np.ndarray  # Of error * g.
    products: Arrowhead  # Of weight * g g'.
    with_beta: np.ndarray  # Of error * dg / d beta, halved for beta itself.


class Likelihood:
    """The log-likelihood of the known counts after the first `hold_back` periods."""

    def __init__(self, problem: Problem, init: Start, hold_back: int) -> None:
        self.problem, self.init, self.hold_back = problem, init, hold_back
        panel, lags = problem.panel, problem.spec.lags
        first = (hold_back - lags) * len(panel.areas)
        self._scored: slice | np.ndarray = slice(first, None)
        if panel.has_missing:
            self._scored = first + np.flatnonzero(panel.known[hold_back:])
        self.observed = panel.values[lags:].ravel()[self._scored]

    @cached_property
    def sample(self) -> Sample:
        """The data as the recursion takes them."""
        return Sample(self.problem, self.init, self.hold_back)

    @cached_property
    def log_factorials(self) -> float:
        """The sum of log y!."""
        if self.observed.max() >= len(self.observed):
            return float(special.gammaln(self.observed + 1).sum())
        times = np.bincount(self.observed.astype(np.intp))
        return float(times @ special.gammaln(np.arange(len(times)) + 1))

    @cached_property
    def lagged_range(self) -> tuple[float, float]:
        """The smallest positive count and the largest that a threshold is compared with."""
        lagged = self.problem.panel.values[self.problem.spec.lags - 1 : -1]
        positive = lagged[lagged > 0]
        return positive.min(initial=np.inf), positive.max(initial=0)

    @cached_property
    def scored_areas(self) -> np.ndarray:
        """Which areas have a count that is scored. The others' levels stay at their start."""
        return np.asarray(self.problem.panel.known[self.hold_back :].any(axis=0))

    @property
    def rounding_error(self) -> float:
        """That of a value of the log-likelihood."""
        return 1e-14 * (self.log_factorials + self.observed.size)

    def ties_alphas(self, threshold: int) -> bool:
        """Whether alpha1 and alpha2 are one: without a threshold, or if one has no data."""
        if not self.problem.spec.threshold:
            return True
        smallest, largest = self.lagged_range
        return not smallest < threshold <= largest

    @cached_property
    def _family(self) -> Poisson:
        return self.problem.family(self.observed)

    def value(self, theta: np.ndarray, threshold: int) -> float:
        """The log-likelihood; minus infinity where a mean or the dispersion is impossible."""
        with np.errstate(all="ignore"):
            path = Trajectory(self.sample, theta, threshold)
            mean = path.mean.ravel()[self._scored]
            family = self._family if path.dispersion else Poisson(self.observed)
            llf = family.terms(mean, path.dispersion).llf - self.log_factorials
        return llf if np.isfinite(llf) and path.dispersion >= 0 else -np.inf

    def derivatives(
        self, theta: np.ndarray, threshold: int, near: Derivatives | None = None
    ) -> Derivatives:
        """What one Newton step needs. The matrices are taken from `near`, if that is given."""
        problem, layout = self.problem, self.problem.layout
        named, counts = len(layout.names), self.sample.counts[problem.spec.lags :]
        gaps = self.sample.unknown is not None
        by_date = self.sample.by_date.size and not (gaps or problem.link.is_log)
        with np.errstate(all="ignore"):  # A trial step may overflow; it is then shortened.
            path = Trajectory(self.sample, theta, threshold)
            terms, error, weight = self.cell_terms(path)
            adjoint = path.adjoint(error)
            direct, in_factor = path.direct_sums(adjoint), error * path.mean / path.mean_slope
            llf = terms.llf - self.log_factorials
            score = self._score(path, adjoint, direct, in_factor)
            score[layout.dispersion] = terms.score
            if near is not None:
                return near._replace(llf=llf, score=score)

            weight *= problem.link.curvature_ratio(counts, path.mean)
            sums = self._sums(path, error if by_date else None, weight, adjoint)
            by_period, (outer, diagonal), with_beta = sums
            outer[layout.dispersion, layout.dispersion] = terms.information
            observed = outer.copy()
            observed[:, BETA] -= with_beta
            observed[BETA] -= with_beta[:named]
            if by_date:
                observed -= self._second_order_by_date(theta, by_period, direct, in_factor)
        approximate = gaps or named > layout.dynamic.stop
        return Derivatives(
            llf, score, outer, observed, diagonal, approximate, self.sample.level_sizes
        )

    def _score(
        self, path: Trajectory, adjoint: np.ndarray, direct: np.ndarray, in_factor: np.ndarray
    ) -> np.ndarray:
        """Without the dispersion's. `in_factor` is each cell's score in its log factor."""
        layout, sample, lags = self.problem.layout, self.sample, self.problem.spec.lags
        score = direct.sum(axis=0) + path.dynamics.beta * (path.start_gradient[:, -1] @ adjoint[0])
        if layout.covariates:
            by_date = in_factor.sum(axis=1) @ sample.by_date[lags:]
            by_area = np.einsum("kti,ti->k", sample.by_area[:, lags:], in_factor)
            score[layout.covariates] += np.append(by_date, by_area)
        if layout.has_levels:
            score = np.append(score, adjoint.sum(axis=0) * self.scored_areas)
        return score

    def _second_order_by_date(
        self, theta: np.ndarray, by_period: np.ndarray, direct: np.ndarray, in_factor: np.ndarray
    ) -> np.ndarray:
        """The errors times the means' second derivatives in covariates that all areas share.

        With the identity link these scale whole periods, so sums by period are enough.
        """
        layout, x, lags = self.problem.layout, self.sample.by_date, self.problem.spec.lags
        dated, now = layout.covariates[: x.shape[1]], x[lags:]
        columns = by_period.T @ now
        columns[dated] -= (now.T * in_factor.sum(axis=1)) @ now / 2
        for lag, pair in enumerate(zip(layout.own, layout.neighbours, strict=True)):
            places = [*pair, *([] if lag else [ALPHA2, *layout.citywide])]
            then = x[lags - 1 - lag : -1 - lag]
            columns[places] -= direct[:, places].T @ then
            columns[dated] += (then.T * (direct[:, places] @ theta[places])) @ then / 2
        matrix = np.zeros((layout.size, len(layout.names)))
        matrix[:, dated] = columns
        matrix[dated] += columns[: len(layout.names)].T
        return matrix

    def information(self, theta: np.ndarray, threshold: int) -> Arrowhead:
        """The expected information, but the observed one for the dispersion."""
        path = Trajectory(self.sample, theta, threshold)
        terms, _, weight = self.cell_terms(path)
        information = self._sums(path, None, weight).products
        for place in self.problem.layout.dispersion:
            information.columns[place, place] = terms.information
        return information

    def scores(self, theta: np.ndarray, threshold: int) -> tuple[np.ndarray, Arrowhead]:
        """The score of each period, and the sum over cells of each score times its transpose."""
        path = Trajectory(self.sample, theta, threshold)
        _, error, _ = self.cell_terms(path)
        by_period, products, _ = self._sums(path, error, error**2)
        for place in self.problem.layout.dispersion:
            scores, mean = np.zeros_like(error), path.mean.ravel()[self._scored]
            scores.ravel()[self._scored] = self._family.dispersion_scores(mean, path.dispersion)
            cross = self._sums(path, error * scores, error**2).by_period.sum(axis=0)
            by_period[:, place], cross[place] = scores.sum(axis=1), np.sum(scores**2)
            products.columns[:, place] = cross
            products.columns[place] = cross[: products.columns.shape[1]]
        return by_period, products

    def cell_terms(self, path: Trajectory) -> tuple[FamilyTerms, np.ndarray, np.ndarray]:
        """The family's terms, and each cell's score and information in its predictor."""
        lags, mean = self.problem.spec.lags, path.mean
        terms = self._family.terms(mean.ravel()[self._scored], path.dispersion)
        if not mean.max() < _LARGEST_MEAN:  # Even where nothing is scored, that is no fit.
            terms = terms._replace(llf=-np.inf)
        precision = path.mean_slope / self._family.variance(mean, path.dispersion)
        precision[: self.hold_back - lags] = 0
        if self.sample.unknown is not None:
            precision[self.sample.unknown[lags:]] = 0
        return terms, (self.sample.counts[lags:] - mean) * precision, path.mean_slope * precision

    def _sums(
        self,
        path: Trajectory,
        error: np.ndarray | None,
        weight: np.ndarray,
        adjoint: np.ndarray | None = None,
    ) -> _Sums:
        layout, lags = self.problem.layout, self.problem.spec.lags
        named, levels = len(layout.names), layout.levels
        by_period, matrix = np.zeros((len(weight), layout.size)), np.zeros((layout.size, named))
        diagonal, with_beta = np.zeros(layout.size - named), np.zeros(layout.size)
        for rows, gradient, before in path.gradients():
            if adjoint is not None and self.problem.spec.garch:
                with_beta[:named] += before.reshape(named, -1) @ adjoint[rows].ravel()
                if layout.has_levels:
                    with_beta[levels] += np.einsum("ti,ti->i", before[OMEGA], adjoint[rows])
            if layout.covariates:
                scale = path.mean[rows] / path.mean_slope[rows]
                for number, place in enumerate(layout.covariates):
                    gradient[place] += self.sample.covariate(number)[lags:][rows] * scale
            if error is not None:
                by_period[rows, :named] = (gradient.swapaxes(0, 1) @ error[rows, :, None])[..., 0]
                if layout.has_levels:
                    by_period[rows, levels] = gradient[OMEGA] * error[rows]
            gradient *= np.sqrt(weight[rows])
            cells = gradient.reshape(named, -1)
            matrix[:named] += cells @ cells.T
            if layout.has_levels:
                matrix[levels] += np.einsum("kti,ti->ik", gradient, gradient[OMEGA])
        if layout.has_levels:
            diagonal = matrix[levels, OMEGA].copy()
        return _Sums(by_period, Arrowhead(matrix, diagonal), with_beta)

    def release(self) -> None:
        """Drop large working arrays, which are rebuilt if they are needed again."""
