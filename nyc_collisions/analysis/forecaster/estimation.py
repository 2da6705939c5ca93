"""What fitting settles: the parameters of the total, of the shares, and of series kept apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nyc_collisions.analysis.forecaster import total_kernel
from nyc_collisions.analysis.forecaster.dispersion import noise_factors, robust_loglik
from nyc_collisions.analysis.forecaster.filters import (
    AreaTraits,
    PooledFilter,
    SeparateFilters,
    ShareFilter,
    TotalFilter,
    share_priors,
    total_priors,
)
from nyc_collisions.analysis.forecaster.offsets import RelativeExposure, mean_shares, offsets
from nyc_collisions.analysis.forecaster.prediction import Prediction
from nyc_collisions.analysis.forecaster.seasonality import Regressors
from nyc_collisions.analysis.forecaster.tuning import Params, posterior_mode
from nyc_collisions.ptngarch.panel import Panel

STRONG_EVIDENCE = 3.0  # A log Bayes factor: "strong" on the scale of Kass and Raftery (1995).
# A dozen parameters need no more data than this, so a large panel is tuned on its latest periods.
TUNING_CELLS, FEWEST_TUNING_PERIODS = 100_000, 60
MOST_SEPARATE_AREAS, FEWEST_SEPARATE_PERIODS = 6, 50


class TotalEstimate(NamedTuple):
    """The total's parameters, and where its filter starts."""

    params: Params
    first_level: float
    first_shares: np.ndarray

    def filter(
        self, counts: np.ndarray, regressors: Regressors, exposure: np.ndarray
    ) -> TotalFilter:
        """At the first row of `counts`. The regressors and the exposure may go on past the last."""
        scale = offsets(counts, exposure, self.first_shares)
        return TotalFilter(self.params, regressors, scale, self.first_level)


class PooledEstimate(NamedTuple):
    """A total, and the parameters that share it out."""

    total: TotalEstimate
    params: Params
    areas: AreaTraits

    def filter(
        self, counts: np.ndarray, regressors: Regressors, exposure: np.ndarray
    ) -> PooledFilter:
        """As `TotalEstimate.filter`."""
        return PooledFilter(
            self.total.filter(counts, regressors, exposure),
            ShareFilter(self.params, regressors, exposure, self.areas),
        )


class SeparateEstimates(NamedTuple):
    """Each area as a total of its own."""

    totals: list[TotalEstimate]

    def filter(
        self, counts: np.ndarray, regressors: Regressors, exposure: np.ndarray
    ) -> SeparateFilters:
        """As `TotalEstimate.filter`."""
        totals = enumerate(self.totals)
        return SeparateFilters(
            [total.filter(counts[:, [k]], regressors, exposure[:, [k]]) for k, total in totals]
        )


class TotalLikelihood:
    """The one-step likelihood of the sums of a panel's known counts."""

    def __init__(self, counts: np.ndarray, exposure: np.ndarray) -> None:
        self.first_shares = mean_shares(counts, exposure)
        self._offsets = offsets(counts, exposure, self.first_shares)
        seen = self._offsets.reported > 0
        self._sums = np.where(seen, np.nansum(counts, axis=1), np.nan)[:, None]
        scale = self._offsets.exposure * self._offsets.reported
        self._first_level = float(
            np.log(np.median(((self._sums[seen, 0] + 0.5) / scale[seen])[:7]))
        )

    def loglik(self, params: Params, regressors: Regressors) -> np.ndarray:
        """By period."""
        total = TotalFilter(params, regressors, self._offsets, self._first_level)
        out = total.learn(self._sums[None])[0]
        mean = out[:, [total_kernel.MEAN]] * self._offsets.reported[:, None]
        return robust_loglik(self._sums, mean, out[:, [total_kernel.DISPERSION]])[0]

    def tune(self, regressors: Regressors) -> tuple[Params, float]:
        """The most probable parameters and their log posterior."""
        priors = total_priors(regressors)
        return posterior_mode(lambda params: self.loglik(params, regressors), priors)

    def estimate(self, params: Params) -> TotalEstimate:
        """These parameters, with the start that they were tuned from."""
        return TotalEstimate(params, self._first_level, self.first_shares)


def estimate_shares(
    total: TotalEstimate, panel: Panel, regressors: Regressors, exposure: RelativeExposure
) -> PooledEstimate:
    """Tune the shares' common parameters, then give each area its own dispersion."""
    counts = panel.values
    city = total.filter(counts, regressors, exposure.values).learn(counts[None])
    areas = AreaTraits(
        panel.network,
        first_levels=exposure.usual / exposure.usual.mean(),
        noise_factors=np.ones(counts.shape[1]),
        usual_log_rate=float(np.median(city[0, :, total_kernel.LOG_RATE])),
    )
    tuning_periods = max(TUNING_CELLS // counts.shape[1], FEWEST_TUNING_PERIODS)
    first_tuned = int(np.flatnonzero(~np.isnan(counts).all(axis=1))[-tuning_periods:][0])

    def predict(params: Params, first: int = 0) -> Prediction:
        shares = ShareFilter(params, regressors, exposure.values, areas, first)
        return shares.learn(counts[None, first:], city[:, first:])

    def loglik(params: Params) -> np.ndarray:
        predicted = predict(params, first_tuned)
        return robust_loglik(counts[first_tuned:], predicted.mean[0], predicted.dispersion[0])[0]

    params = posterior_mode(loglik, share_priors(regressors))[0]
    for _ in range(2):
        predicted = predict(params)
        mean, scale = predicted.mean[0], 1 + predicted.shared_dispersion[0]
        noise = scale * (params["area_noise"] + params["area_clumping"] / (mean + 0.01))
        other = np.maximum(predicted.dispersion[0] - areas.noise_factors * noise, 0)
        areas = areas._replace(noise_factors=noise_factors(counts, mean, noise, other))
        if areas.noise_factors.max() < 2:  # Else its errors were taken for movements of a level.
            break
    return PooledEstimate(total, params, areas)


def estimate_separately(
    pooled: PooledEstimate, panel: Panel, regressors: Regressors, exposure: RelativeExposure
) -> SeparateEstimates | None:
    """A filter for each of a few series, if there is strong evidence for each one that is added.

    Two diseases, say, do not share out one total as the districts of a city do.
    """
    counts, n_areas = panel.values, len(panel.areas)
    long_enough = (~np.isnan(counts)).sum(axis=0).min() >= FEWEST_SEPARATE_PERIODS
    if not (1 < n_areas <= MOST_SEPARATE_AREAS and long_enough) or regressors.by_area:
        return None
    series = [TotalLikelihood(counts[:, [k]], exposure.values[:, [k]]) for k in range(n_areas)]
    fits = [each.tune(regressors) for each in series]
    together = pooled.filter(counts, regressors, exposure.values).learn(counts[None])
    pooled_loglik = robust_loglik(counts, together.mean[0], together.dispersion[0])[0].sum()
    if sum(value for _, value in fits) - pooled_loglik < STRONG_EVIDENCE * (n_areas - 1):
        return None
    return SeparateEstimates(
        [each.estimate(params) for each, (params, _) in zip(series, fits, strict=True)]
    )
