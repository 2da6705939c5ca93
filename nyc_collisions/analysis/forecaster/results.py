"""A fitted `Forecaster`: its predictions, updates and forecasts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis.forecaster.estimation import PooledEstimate, SeparateEstimates
from nyc_collisions.analysis.forecaster.filters import PooledFilter, SeparateFilters, recursion
from nyc_collisions.analysis.forecaster.offsets import RelativeExposure
from nyc_collisions.analysis.forecaster.prediction import Prediction
from nyc_collisions.analysis.forecaster.seasonality import Seasonality
from nyc_collisions.errors import warn_about_data
from nyc_collisions.ptngarch.exposure import ExposureLike
from nyc_collisions.ptngarch.forecast import (
    DEFAULT_PATHS,
    Forecast,
    check_request,
    generator,
    reach_cautions,
)
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.support.progress import Progress, silent

CELLS_PER_BATCH = 30_000  # paths x areas simulated at once


@dataclass(frozen=True, eq=False, repr=False)
class ForecasterResult:
    """A fitted `Forecaster`, and the counts it has seen.

    Attributes:
        panel: The fitted counts, and those that `update` has added.
    """

    panel: Panel
    _seasonality: Seasonality
    _exposure: RelativeExposure
    _estimate: PooledEstimate
    _separate: SeparateEstimates | None = None

    def __repr__(self) -> str:
        periods, areas = self.panel.values.shape
        return (
            f"<ForecasterResult: {periods:,} periods, {areas:,} areas, "
            f"holidays: {self.calendar or 'none'}>"
        )

    @property
    def calendar(self) -> str | None:
        """The public holidays in use."""
        return self._seasonality.calendar

    @property
    def pooled(self) -> bool:
        """False where a few series had so little in common that each is forecast alone."""
        return self._separate is None

    @property
    def params(self) -> pd.Series:
        """The autoregression's alpha, xi and beta, then the filters' other parameters.

        docs/forecasting.md says what each is. Those of the total's transient, an AR(1) term, are
        labelled `swing_`. Where the areas are not `pooled`, these are of the rejected pooled fit.
        """
        params = self._estimate.total.params | self._estimate.params
        others = {
            name.replace("transient", "swing"): value
            for name, value in params.items()
            if name not in ("own_weight", "neighbour_weight", "past_weight")
        }
        return pd.Series(recursion(params) | others)

    @property
    def fittedvalues(self) -> pd.DataFrame:
        """Each count's mean, given the periods before it. An unknown count has one too."""
        return self.panel.label(self._one_step.mean[0].copy(), self.panel.index)

    @property
    def size(self) -> pd.DataFrame:
        """Each count's negative binomial size: its variance is mean + mean**2 / size."""
        return self.panel.label(1 / self._one_step.dispersion[0], self.panel.index)

    @property
    def total(self) -> pd.DataFrame:
        """The sum over all areas: `observed`, and its `mean` and `size` given the periods before.

        `observed` is NaN where any area's count is unknown.
        """
        observed = self.panel.frame.to_numpy().sum(axis=1)
        return self._summed(observed, np.ones(self.panel.values.shape, dtype=bool))

    @property
    def known_total(self) -> pd.DataFrame:
        """Like `total`, but each period adds up only the areas whose counts are known."""
        observed = self.panel.frame.sum(axis=1, min_count=1).to_numpy()
        return self._summed(observed, ~np.isnan(self.panel.values))

    def _summed(self, observed: np.ndarray, included: np.ndarray) -> pd.DataFrame:
        mean, size = self._one_step.summed(included)
        columns = {"observed": observed, "mean": mean[0], "size": size[0]}
        return pd.DataFrame(columns, self.panel.index)

    def update(
        self,
        new_counts: Any,
        covariates: pd.DataFrame | None = None,
        exposure: ExposureLike | None = None,
    ) -> ForecasterResult:
        """Take in the counts of the very next periods, without a refit.

        Args:
            new_counts: The next rows of the panel. NaN is a count that is not known.
            covariates: Their covariates, unless the fitted table has those rows.
            exposure: Their exposure, unless it is constant or the fitted table has those rows.

        Returns:
            A result with the same parameters, whose forecasts start after the new rows.

        Raises:
            InputError: If the rows do not follow on, or lack covariates or exposure.
        """
        panel = self.panel.extended(new_counts)
        seasonality = self._seasonality.with_rows(covariates)
        seasonality.regressors(panel.index)  # Missing covariates should fail here, not later.
        extended = self._exposure.extended(panel.index[len(self.panel.index) :], exposure)
        return replace(self, panel=panel, _seasonality=seasonality, _exposure=extended)

    def forecast(
        self,
        horizon: int = 14,
        paths: int = DEFAULT_PATHS,
        seed: int | None = 0,
        covariates: pd.DataFrame | None = None,
        exposure: ExposureLike | None = None,
        progress: Progress = silent,
    ) -> Forecast:
        """Simulate the next periods, each path updating the filters with its own draws.

        Args:
            horizon: How many periods.
            paths: How many paths to simulate.
            seed: Repeats the paths; None gives fresh ones.
            covariates: The future rows of the covariates, unless the fitted table has them.
            exposure: The future exposure, unless it is constant or the fitted table has it.
            progress: Called with a label, the paths done and the paths in all.

        Returns:
            The paths, with their means and quantiles.

        Raises:
            InputError: If the request is too large, or the covariates lack future rows.

        Warns:
            DataWarning: If the horizon is long for the counts at hand, or if a dated exposure
                ends before it and its last values are used.
        """
        areas = self.panel.areas
        check_request(horizon, paths, len(areas))
        rng, future = generator(seed), self.panel.future_index(horizon)
        filters = self._filters(
            self.panel.index.append(future),
            self._seasonality.with_rows(covariates),
            self._exposure.extended(future, exposure, hold_last=True),
        )
        warn_about_data(reach_cautions(self.panel.frame, future))
        filters.learn(self.panel.values[None])
        draws = np.empty((paths, horizon, len(areas)), dtype=np.int64)
        mean = np.zeros((horizon, len(areas)))
        batch = max(CELLS_PER_BATCH // len(areas), 1)
        for first in range(0, paths, batch):
            progress("Forecasting", first, paths)
            mean += _simulate(filters, draws[first : first + batch], rng) / paths
        progress("Forecasting", paths, paths)
        return Forecast(draws, future, areas, mean)

    @cached_property
    def _one_step(self) -> Prediction:
        filters = self._filters(self.panel.index, self._seasonality, self._exposure)
        return filters.learn(self.panel.values[None])

    def _filters(
        self, index: pd.Index, seasonality: Seasonality, exposure: RelativeExposure
    ) -> PooledFilter | SeparateFilters:
        estimate = self._separate or self._estimate
        return estimate.filter(self.panel.values, seasonality.regressors(index), exposure.values)


def _simulate(
    filters: PooledFilter | SeparateFilters, draws: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Fill paths x steps x areas of draws, and return the sum of the paths' conditional means."""
    paths, horizon, n_areas = draws.shape
    filters = filters.branched(paths)
    counts, sums = np.empty((paths, 0, n_areas)), np.empty((horizon, n_areas))
    for step in range(horizon):
        prediction = filters.learn(counts)
        draws[:, step], sums[step] = prediction.draw_last(rng), prediction.mean[:, -1].sum(axis=0)
        counts = draws[:, step : step + 1].astype(np.float64)
    return sums
