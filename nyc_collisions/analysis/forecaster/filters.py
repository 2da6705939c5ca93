"""The two filters as objects that hold their state, and the priors of their parameters."""

from __future__ import annotations

import copy
from typing import NamedTuple, Self

import numpy as np

from nyc_collisions.analysis.forecaster import share_kernel, total_kernel
from nyc_collisions.analysis.forecaster.offsets import Offsets
from nyc_collisions.analysis.forecaster.prediction import NO_SHOCK, Prediction
from nyc_collisions.analysis.forecaster.seasonality import Regressors
from nyc_collisions.analysis.forecaster.tuning import Params, Prior
from nyc_collisions.ptngarch.network import Network

_TOTAL_PRIORS = {
    "day_noise": Prior(6e-3, 1.75),
    "level_drift": Prior(2e-4, 1.5),
    "transient_drift": Prior(1.5e-3, 1.75),
    "transient_persistence": Prior(0.6, 1.0, "logit"),
    "transient_feedback": Prior(0.05, 2.0, "logit"),
    "weekday_variance": Prior(1e-2, 1.5),
    "season_variance": Prior(2e-3, 2.0),
}
# An outlying day is mostly weather, and soon over. An outlying week or month more often goes on.
_DAILY_SURGES = {
    "surge_share": Prior(0.4, 1.0, "logit"),
    "surge_persistence": Prior(0.55, 0.2, "logit"),
}
_SLOWER_SURGES = {
    "surge_share": Prior(0.7, 1.0, "logit"),
    "surge_persistence": Prior(0.8, 0.5, "logit"),
}
# A level moves further in a quarter or a year, and there are few such rows to learn that from.
_LONG_PERIODS = {"level_drift": Prior(4e-3, 1.5)}
DAILY_PATIENCE, SLOWER_PATIENCE = 4, 2  # The periods that a surge lasts before the level follows.
_SHARE_PRIORS = {
    "size_spread": Prior(1.0, 1.0),
    "size_drift": Prior(2e-5, 2.0),
    "own_weight": Prior(0.03, 2.0, "logit"),
    "neighbour_weight": Prior(0.02, 2.0, "logit"),
    "past_weight": Prior(0.7, 1.5, "logit"),
    "damping": Prior(1.0, 2.0),
    "area_noise": Prior(1e-2, 2.0),
    "area_clumping": Prior(3e-2, 2.0),
    "area_weekday_variance": Prior(2e-3, 1.5),
    "area_weekend_variance": Prior(2e-2, 1.5),
    "elasticity_variance": Prior(2e-2, 1.5),
}
FIRST_LEVEL_VARIANCE = 0.1
LENGTH_VARIANCE = 0.1  # Around 1: a month has more events for having more days.
EFFECT_DRIFT = 3e-4  # Calendar effects wander: each period adds this share of their prior variance.


def total_priors(regressors: Regressors) -> dict[str, Prior]:
    """The priors of the total's parameters."""
    priors = _TOTAL_PRIORS | (_DAILY_SURGES if regressors.has_weekdays else _SLOWER_SURGES)
    return priors | _LONG_PERIODS if regressors.longer_than_months else priors


def share_priors(regressors: Regressors) -> dict[str, Prior]:
    """The priors of the shares' parameters, with a coefficient for each covariate by area."""
    return _SHARE_PRIORS | {name: Prior(0.0, 1.0, "linear") for name in regressors.by_area}


class _Filter:
    """Starts as one path at row 0. Every array in `states` has the paths on its first axis."""

    states: tuple[np.ndarray, ...]
    row = 0

    def branched(self, paths: int) -> Self:
        """Copies of the one path, to go their own ways."""
        branches = copy.copy(self)
        branches.states = tuple(np.repeat(state, paths, axis=0) for state in self.states)
        return branches

    def _advance(self, periods: int) -> slice:
        """The rows of the next periods, and of one more, which is predicted if it is there."""
        self.row += periods
        return slice(self.row - periods, self.row + 1)


class TotalFilter(_Filter):
    """The sum over all areas: exposure x level x transient x surge x calendar."""

    def __init__(
        self, params: Params, regressors: Regressors, offsets: Offsets, first_level: float
    ) -> None:
        groups = [
            (regressors.weekdays - 1 / 7, params["weekday_variance"]),
            (regressors.season, params["season_variance"]),
            (regressors.events, 1.0),
            (regressors.length, LENGTH_VARIANCE),
        ]
        effects, variances = _stack(groups)
        ones = np.ones((len(effects), total_kernel.EFFECTS))
        self.by_row = (np.hstack([ones, effects]), *offsets)
        own_drift = [params["level_drift"], params["transient_drift"], 0]
        self.drift = np.concatenate([own_drift, EFFECT_DRIFT * variances])
        names = ("day_noise", "transient_persistence", "surge_persistence", "transient_feedback")
        patience = DAILY_PATIENCE if regressors.has_weekdays else SLOWER_PATIENCE
        self.params = np.array([*(params[name] for name in names), params["surge_share"]])
        state, memory = np.zeros(len(self.drift)), np.zeros(total_kernel.DEPARTURES + patience - 1)
        state[total_kernel.LEVEL] = memory[total_kernel.SMOOTH_LEVEL] = first_level
        state[len(state) - regressors.length.shape[1] :] = 1
        cov = np.diag([FIRST_LEVEL_VARIANCE, params["transient_drift"], 0, *variances])
        self.states = (state[None], cov[None], memory[None])

    def learn(self, counts: np.ndarray) -> np.ndarray:
        """Take paths x periods x areas of counts; give paths x rows x the kernel's outputs."""
        totals = counts.sum(axis=2)
        if np.isnan(totals).any():
            totals = np.nansum(counts, axis=2)
        rows = self._advance(totals.shape[1])
        by_row = [values[rows] for values in self.by_row]
        out = np.zeros((len(totals), len(by_row[0]), total_kernel.OUTPUTS))
        total_kernel.filter_total(*self.states, totals, *by_row, self.drift, self.params, out)
        return out


class AreaTraits(NamedTuple):
    """What the shares' filter knows of the areas, apart from their counts."""

    network: Network
    first_levels: np.ndarray
    noise_factors: np.ndarray
    usual_log_rate: float


class ShareFilter(_Filter):
    """Each area's share: exposure x level x weekday pattern x autoregression on recent errors."""

    def __init__(
        self,
        params: Params,
        regressors: Regressors,
        exposure: np.ndarray,
        areas: AreaTraits,
        first_row: int = 0,
    ) -> None:
        groups = [
            (regressors.weekdays, params["area_weekday_variance"]),
            (regressors.weekend, params["area_weekend_variance"]),
        ]
        effects, variances = _stack(groups)
        for name, values in regressors.by_area.items():
            exposure = exposure * np.exp(params[name] * values)
        self.by_row, self.row = (effects, exposure), first_row
        others = [params[name] for name in ("damping", "area_noise", "area_clumping")]
        numbers = [params["size_drift"], *recursion(params).values(), *others, areas.usual_log_rate]
        drift = EFFECT_DRIFT * variances
        self.fixed = (drift, *areas.network.rows, areas.noise_factors, np.array(numbers))
        area = np.concatenate([np.zeros(share_kernel.EFFECTS + len(variances)), variances])
        area[share_kernel.AR_FACTOR] = 1
        area[share_kernel.LEVEL_VARIANCE] = params["size_spread"]
        area[share_kernel.ELASTICITY_VARIANCE] = params["elasticity_variance"]
        state = np.repeat(area[:, None], len(areas.network), axis=1)
        state[share_kernel.LEVEL] = areas.first_levels
        self.states = (state[None],)

    def learn(self, counts: np.ndarray, total: np.ndarray) -> Prediction:
        """Take paths x periods x areas of counts, and what `TotalFilter.learn` made of them."""
        rows = self._advance(counts.shape[1])
        by_row = [values[rows] for values in self.by_row]
        out = np.empty((3, len(counts), len(by_row[0]), counts.shape[2]))
        share_kernel.filter_shares(*self.states, counts, total, *by_row, *self.fixed, out)
        mean, own, loading = out
        # The shock takes whatever of the total's dispersion the areas' own does not explain.
        pooled = np.einsum("...i,...i,...i", mean, mean, own) / mean.sum(axis=-1) ** 2
        shock = (total[..., total_kernel.DISPERSION] - pooled) / (1 + pooled)
        return Prediction(mean, own, loading, np.maximum(shock, NO_SHOCK))


class PooledFilter(NamedTuple):
    """The usual forecaster: one total, shared out among the areas."""

    total: TotalFilter
    shares: ShareFilter

    def branched(self, paths: int) -> PooledFilter:
        """Copies of the one path, to go their own ways."""
        return PooledFilter(self.total.branched(paths), self.shares.branched(paths))

    def learn(self, counts: np.ndarray) -> Prediction:
        """Predict paths x periods x areas of counts, and the next period if there is one."""
        return self.shares.learn(counts, self.total.learn(counts))


class SeparateFilters(NamedTuple):
    """For a few series that have little in common: each is a total of its own."""

    totals: list[TotalFilter]

    def branched(self, paths: int) -> SeparateFilters:
        """Copies of the one path, to go their own ways."""
        return SeparateFilters([total.branched(paths) for total in self.totals])

    def learn(self, counts: np.ndarray) -> Prediction:
        """Predict paths x periods x areas of counts, and the next period if there is one."""
        outs = [total.learn(counts[..., [area]]) for area, total in enumerate(self.totals)]
        out = np.stack(outs, axis=-1)
        mean, dispersion = out[:, :, total_kernel.MEAN], out[:, :, total_kernel.DISPERSION]
        return Prediction(mean, dispersion, np.zeros_like(mean), np.full(mean.shape[:2], NO_SHOCK))


def recursion(params: Params) -> Params:
    """Each weight takes its share of what is left of 1, which keeps the factor positive."""
    alpha = params["own_weight"]
    xi = params["neighbour_weight"] * (1 - alpha)
    return {"alpha": alpha, "xi": xi, "beta": params["past_weight"] * (1 - alpha - xi)}


def _stack(groups: list[tuple[np.ndarray, float]]) -> tuple[np.ndarray, np.ndarray]:
    """Groups of columns side by side, and the prior variance of each column's effect."""
    variances = [np.full(columns.shape[1], variance) for columns, variance in groups]
    return np.hstack([columns for columns, _ in groups]), np.concatenate(variances)
