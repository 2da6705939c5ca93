"""The recursion of any model at one value of theta, and its derivatives.

A count is divided by its `factor`, the product of its exposure and its covariates' effects. The
recursion runs on those rates, and the mean is the factor times the rate that it predicts. The
regime follows the count as observed.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from nyc_collisions.ptngarch.kernels import recursion
from nyc_collisions.ptngarch.layout import ALPHA1, ALPHA2, BETA, OMEGA
from nyc_collisions.ptngarch.sample import Sample

BLOCK_CELLS = 32_768  # Derivatives are held for this many cells at once, to stay in the cache.


class Trajectory:
    """Arrays of periods x areas.

    Attributes:
        dynamics: The coefficients.
        factor: What multiplies each rate.
        regressor: What each count, or the expectation of an unknown one, enters the recursion as.
        upper: The share of each regressor that is in the upper regime.
        predictor: The rate, or its logarithm. It starts in the last period conditioned on.
        mean: The expected counts, for the periods that follow that one.
        dispersion: 0 for the Poisson.
    """

    def __init__(self, sample: Sample, theta: np.ndarray, threshold: int) -> None:
        problem = sample.problem
        self.sample, self._layout, self._link = sample, problem.layout, problem.link
        self._lags = lags = problem.spec.lags
        self._weights = problem.weights(theta)
        self.dynamics = problem.dynamics(theta, threshold, self._weights)
        self.dispersion = float(theta[self._layout.dispersion].sum())

        effects = covariate_effects(theta[self._layout.covariates], sample.by_date, sample.by_area)
        self.factor = effects * sample.exposure
        self._rates = sample.counts / self.factor
        self._start_rates = sample.start_rates
        if sample.start_is_adjusted:
            self._start_rates = sample.start_rates / effects[: sample.start_periods]
        start = self._link.start(self._start_rates.sum(axis=0), sample.start_periods)

        self.regressor = self._link.regressor(self._rates)
        self.upper = (sample.counts >= threshold).astype(float)
        if sample.unknown is not None:
            self.regressor, self._upper_slope = self.regressor.copy(), np.zeros_like(self.upper)
            factor = self.factor + np.zeros_like(self.upper)
            filled = (self.regressor, self.upper, self._upper_slope)
            recursion.impute(self.dynamics, sample.unknown, factor, start.copy(), *filled)
        self._own = self.dynamics.alpha2 + (theta[ALPHA1] - theta[ALPHA2]) * self.upper
        self._near = _neighbour_means(self._weights, self.regressor)

        self.predictor = np.zeros_like(self.upper)
        self.predictor[lags - 1], self.predictor[lags:] = start, self.dynamics.levels
        self._terms = [self._term(self.regressor, self._near, lag) for lag in range(lags)]
        for term in self._terms:
            self.predictor[lags:] += term
        recursion.carry_over(self.predictor[None], self.dynamics.beta, lags)
        self.mean = self._link.rate(self.predictor[lags:]) * self.factor[lags:]

    def _lagged(self, values: np.ndarray, lag: int) -> np.ndarray:
        """The rows that act on the modelled periods; lag 0 is the period just before."""
        return values[self._lags - 1 - lag : len(values) - 1 - lag]

    def _own_coefficient(self, lag: int) -> np.ndarray:
        return self.dynamics.own[lag] if lag else self._lagged(self._own, 0)

    def _pooled(self, values: np.ndarray) -> np.ndarray:
        return (self._lagged(values, 0) @ self.dynamics.pool)[:, None]

    def _term(self, values: np.ndarray, near: np.ndarray, lag: int) -> np.ndarray:
        """What one lag of some regressors adds to each predictor."""
        term = self._own_coefficient(lag) * self._lagged(values, lag)
        term += self.dynamics.near[lag] * self._lagged(near, lag)
        if lag == 0 and self._layout.citywide:
            term += self.dynamics.citywide * self._pooled(values)
        return term

    def parts(self) -> dict[str, np.ndarray]:
        """The terms that add up to each predictor, times its factor."""
        model, lags = self.dynamics, range(self._lags)
        parts = {
            "base": model.levels + np.zeros_like(self.mean),
            "own": sum(self._own_coefficient(k) * self._lagged(self.regressor, k) for k in lags),
            "neighbours": sum(model.near[k] * self._lagged(self._near, k) for k in lags),
        }
        if self._layout.citywide:
            parts["citywide"] = model.citywide * self._pooled(self.regressor)
        parts["carried_over"] = model.beta * self._lagged(self.predictor, 0)
        return {name: part * self.factor[self._lags :] for name, part in parts.items()}

    @cached_property
    def mean_slope(self) -> np.ndarray:
        """The derivative of each mean in its predictor."""
        return self._link.mean_slope(self.mean, self.factor[self._lags :])

    def gradients(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """The derivatives in the named parameters, for blocks of modelled periods.

        Yields:
            The block's rows of `mean`; parameters x periods x areas of the derivatives of the
            predictors; and the same for the period before each. With area levels, omega stands
            for the area's own level, or with unknown counts for all moving by `level_sizes`. The
            caller may change the arrays.
        """
        lags, (periods, areas) = self._lags, self.mean.shape
        carried, length = self.start_gradient, max(BLOCK_CELLS // areas, 16)
        sizes = self.sample.level_sizes
        for first in range(0, periods, length):
            rows = slice(first, min(first + length, periods))
            block = np.empty((len(carried), lags + rows.stop - first, areas))
            block[:, :lags] = carried
            self._write_direct_effects(rows, block[:, lags:])
            if sizes is not None:
                block[OMEGA, lags:] = sizes
            if self.sample.unknown is not None:
                model, passed, kept = self._gaps
                span = slice(first, rows.stop + lags)
                recursion.carry_over_gaps(model, passed[span], kept[span], block, False)
            else:
                recursion.carry_over(block, self.dynamics.beta, lags)
            carried = block[:, -lags:].copy()
            if sizes is not None:
                block[OMEGA] /= sizes
            yield rows, block[:, lags:], block[:, lags - 1 : -1]

    def _write_direct_effects(self, rows: slice, out: np.ndarray) -> None:
        out[self._layout.dispersion], written = 0, set()
        for place, scale, values in self._direct_effects:
            if scale is None:
                out[place] = values[rows]
            elif place in written:
                out[place] += scale[rows] * values[rows]
            else:
                np.multiply(scale[rows], values[rows], out=out[place])
            written.add(place)

    def adjoint(self, errors: np.ndarray) -> np.ndarray:
        """The derivative of `(errors * predictors).sum()` in an addition to each predictor."""
        if self.sample.unknown is None:
            return recursion.carry_back(errors, self.dynamics.beta)
        values = np.concatenate([np.zeros_like(self.upper[: self._lags]), errors])
        recursion.carry_over_gaps(*self._gaps, values[None], True)
        return values[self._lags :]

    def direct_sums(self, adjoint: np.ndarray) -> np.ndarray:
        """Periods x named parameters: the direct effects on the predictors, times the adjoint."""
        sums, totals = np.zeros((len(adjoint), len(self._layout.names))), {}
        for place, scale, values in self._direct_effects:
            if id(values) not in totals:
                totals[id(values)] = np.einsum("ti,ti->t", adjoint, values)
            sums[:, place] += (
                totals[id(values)] if scale is None else scale[:, 0] * totals[id(values)]
            )
        return sums

    @cached_property
    def start_gradient(self) -> np.ndarray:
        """Named parameters x periods conditioned on x areas: the predictors' derivatives."""
        sample = self.sample
        gradient = np.zeros((len(self._layout.names), self._lags, self.mean.shape[1]))
        if sample.start_is_adjusted and self.dynamics.beta:
            periods, rates = sample.start_periods, self._start_rates
            slope = self._link.start_slope(rates.sum(axis=0), periods)
            for number, place in enumerate(self._layout.covariates):
                gradient[place, -1] = -slope * (sample.covariate(number)[:periods] * rates).sum(0)
        return gradient

    @cached_property
    def _direct_effects(self) -> list[tuple[int, np.ndarray | None, np.ndarray]]:
        """The derivatives of each predictor while the earlier predictors stay as they are.

        Each is the sum of its entries: a parameter's place, any scale by period, and values.
        """
        layout, sample, lagged = self._layout, self.sample, self._lagged
        plain = {OMEGA: np.ones_like(self.mean), BETA: lagged(self.predictor, 0)}
        for lag, (own, near) in enumerate(zip(layout.own, layout.neighbours, strict=True)):
            plain[own], plain[near] = lagged(self.regressor, lag), lagged(self._near, lag)
        plain[ALPHA1] = plain[ALPHA1] * lagged(self.upper, 0)
        plain[ALPHA2] = lagged(self.regressor, 0) - plain[ALPHA1]
        for place in layout.citywide:
            plain[place] = sample.problem.citywide_shares * self._pooled(self.regressor)
        if decay := sample.problem.decay:
            means = _neighbour_means(decay.slope(self._weights), self.regressor)
            terms = [xi * lagged(means, lag) for lag, xi in enumerate(self.dynamics.near)]
            plain[layout.decay[0]] = np.sum(terms, axis=0)
        scaled = []
        for number, place in enumerate(layout.covariates):
            column = sample.covariate(number)
            if number >= sample.by_date.shape[1]:
                plain[place] = -np.sum(self._deflation(column), axis=0)
            else:
                scaled += [
                    (place, -lagged(column, k), x) for k, x in enumerate(self._deflated_terms)
                ]
        return [*((place, None, values) for place, values in plain.items()), *scaled]

    def _deflation(self, covariate: np.ndarray | float) -> list[np.ndarray]:
        """By lag, what each predictor loses as the log factors rise by `covariate`."""
        values = covariate * self._rates * self._link.regressor_slope(self._rates)
        near = _neighbour_means(self._weights, values)
        terms = [self._term(values, near, lag) for lag in range(self._lags)]
        if self.sample.unknown is not None:
            terms[0] -= self._lagged(covariate * self._regime_effect, 0)
        return terms

    @cached_property
    def _deflated_terms(self) -> list[np.ndarray]:
        linear = self.sample.unknown is None and not self._link.is_log
        return self._terms if linear else self._deflation(1.0)

    @cached_property
    def _regime_effect(self) -> np.ndarray:
        """What the next predictor gains through the regime, per log of an unknown count's mean."""
        effect = (self.dynamics.own[0] - self.dynamics.alpha2) * self.regressor * self._upper_slope
        effect[self._lags :] *= self.mean
        return effect

    @cached_property
    def _gaps(self) -> tuple[recursion.Dynamics, np.ndarray, np.ndarray]:
        """The first arguments of `carry_over_gaps`."""
        assert self.sample.unknown is not None
        lags, turned = self._lags, self._weights.T.tocsr()
        passed, regime = np.zeros_like(self.upper), self._regime_effect.copy()
        rates = self._link.rate(self.predictor[lags:])
        rate_slope = self._link.mean_slope(rates, np.ones(1))
        passed[lags:] = self.sample.unknown[lags:] * self._link.regressor_slope(rates) * rate_slope
        regime[lags:] *= self.mean_slope / self.mean
        model = self.dynamics._replace(
            starts=turned.indptr.astype(np.int32),
            neighbours=turned.indices.astype(np.int32),
            weights=turned.data,
        )
        return model, passed, self.dynamics.beta + self._own * passed + regime


def covariate_effects(values: np.ndarray, by_date: np.ndarray, by_area: np.ndarray) -> np.ndarray:
    """What covariates with these coefficients multiply the mean by; periods x 1 or x areas."""
    shared = by_date.shape[1]
    logs = (by_date @ values[:shared])[:, None]
    return np.exp(logs + np.tensordot(values[shared:], by_area, 1) if len(by_area) else logs)


def _neighbour_means(weights: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray((weights @ values.T).T)
