"""What a fit says of the counts: fitted values and their parts, forecasts and simulations."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, require_count, setting
from nyc_collisions.ptngarch import families, simulation
from nyc_collisions.ptngarch.estimates import Estimates
from nyc_collisions.ptngarch.exposure import ExposureLike
from nyc_collisions.ptngarch.forecast import DEFAULT_PATHS, Forecast, check_draws, check_request
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.problem import Problem
from nyc_collisions.ptngarch.sample import Sample
from nyc_collisions.ptngarch.simulation import Seed
from nyc_collisions.ptngarch.trajectory import Trajectory, covariate_effects

if TYPE_CHECKING:
    from nyc_collisions.ptngarch.copula import Structure


class Predictions(Estimates):
    """Estimates, with the recursion that they imply run through the counts."""

    @cached_property
    def latest(self) -> Problem:
        """`problem`, with the counts, covariates and exposure that `update` has added."""
        return self.problem

    @property
    def panel(self) -> Panel:
        """The fitted counts, and those that `update` has added."""
        return self.latest.panel

    @cached_property
    def _path(self) -> Trajectory:
        sample = Sample(self.latest, self.init, self.hold_back)
        return Trajectory(sample, self.estimate.theta, self.estimate.threshold)

    def _by_period(self, values: np.ndarray) -> pd.DataFrame:
        return self.panel.label(values, self.panel.index[self.problem.spec.lags :])

    @property
    def fittedvalues(self) -> pd.DataFrame:
        """The mean of each count given the periods before, for all but the first `lags` periods."""
        return self._by_period(self._path.mean.copy())

    @property
    def resid(self) -> pd.DataFrame:
        """The counts minus `fittedvalues`; NaN where a count is unknown."""
        return self._by_period(self.panel.values[self.problem.spec.lags :] - self._path.mean)

    @property
    def resid_pearson(self) -> pd.DataFrame:
        """`resid` over the standard deviation that the model gives each count."""
        return self.resid / np.sqrt(families.variance(self._path.mean, self.size))

    def decompose(self) -> pd.DataFrame:
        """Split `fittedvalues` into parts that add up to them.

        The parts are `base` (omega), `own` (the area's past counts), `neighbours`, `citywide` if
        the model has that term, and `carried_over` (beta times the last mean). Exposure and
        covariates scale them all alike.

        Returns:
            A table like `fittedvalues`, with columns by part and area, so that `table["own"]`
            is periods x areas.

        Raises:
            InputError: The link is the logarithm, whose terms multiply and do not add.

        Example:
            >>> from nyc_collisions import PTNGARCH, load_nyc
            >>> result = PTNGARCH(*load_nyc(), threshold=False, garch=False).fit()
            >>> totals = result.decompose().sum().groupby("part").sum()
            >>> round(float(totals["own"] / totals.sum()), 2)
            0.53
        """
        if self.problem.link.is_log:
            raise InputError(
                f"With {setting('link_function', 'log')} the terms multiply, so the mean has no "
                "parts that add up. Fit with the identity link to split it."
            )
        parts = {name: self._by_period(part) for name, part in self._path.parts().items()}
        return pd.concat(parts, axis=1, names=["part", "area"])

    def update(
        self,
        counts: Any,
        covariates: pd.DataFrame | None = None,
        exposure: ExposureLike | None = None,
    ) -> Self:
        """Take in the counts of the next periods without a refit.

        Args:
            counts: The very next periods, with NaN for unknown counts.
            covariates: Their rows of the model's table, unless it had them.
            exposure: Their exposure, if it goes by date and the model's table lacks them.

        Returns:
            A result whose fitted values and forecasts have moved on. The estimates and their
            statistics stay as they are.

        Raises:
            InputError: The counts leave a gap or overlap, or covariates or exposure are missing.
        """
        other = copy.copy(self)
        other.latest = self.latest.continued(counts, covariates, exposure)
        vars(other).pop("_path", None)
        other._path  # noqa: B018 - so that missing covariates are refused here, not later
        return other

    def forecast(
        self,
        horizon: int = 14,
        paths: int = DEFAULT_PATHS,
        seed: Seed = 0,
        covariates: pd.DataFrame | None = None,
        exposure: ExposureLike | None = None,
    ) -> Forecast:
        """Simulate the next periods, taking the estimates as true.

        Args:
            horizon: The number of periods.
            paths: The number of simulated paths.
            seed: Makes the paths repeatable; None gives fresh ones.
            covariates: The future rows of the model's table, unless it had them.
            exposure: Future exposure, if it goes by date and the model's table lacks it.

        Returns:
            The paths, with their means and quantiles.

        Raises:
            InputError: Future covariates are missing, or the request is too large.

        Warns:
            DataWarning: Exposure by date ends too early, and its last values are used.

        Example:
            >>> from nyc_collisions import PTNGARCH, load_nyc
            >>> PTNGARCH(*load_nyc(), threshold=False).fit().forecast(7).mean.shape
            (7, 41)
        """
        check_request(horizon, paths, len(self.panel.areas))
        index = self.panel.future_index(horizon)
        factor = self._factor(index, covariates, exposure)
        state = self._state(len(self.panel.index))
        draws, means = simulation.draw_paths(state, factor, paths, seed)
        return Forecast(draws, index, self.panel.areas, means)

    def simulate(
        self,
        days: int | None = None,
        seed: Seed = None,
        covariates: pd.DataFrame | None = None,
        exposure: ExposureLike | None = None,
        *,
        correlation: float = 0.0,
        structure: Structure = "equal",
    ) -> pd.DataFrame:
        """Simulate a panel from the fitted model, from the same start.

        Args:
            days: The number of periods; by default as many as the counts have.
            seed: Makes the draws repeatable.
            covariates: Rows of the model's table for periods that it lacks.
            exposure: The same for exposure by date.
            correlation: Of a Gaussian copula for the counts of one period.
            structure: "equal" between all areas, or "distance" for `correlation` to the power of
                the borders crossed.

        Returns:
            Simulated counts, none unknown. The first `lags` periods are those conditioned on.

        Raises:
            InputError: Covariates are missing, or the process explodes.
        """
        panel, lags = self.panel, self.problem.spec.lags
        days = len(panel.index) if days is None else days
        require_count("days", days, least=lags + 1)
        check_draws(days, 1, len(panel.areas))
        index = panel.index[:days]
        if days > len(index):
            index = index.append(panel.future_index(days - len(index)))
        factor = self._factor(index[lags:], covariates, exposure)
        draws = simulation.one_path(
            self._state(lags), factor, seed, panel.network, correlation, structure
        )
        first = self._path.sample.counts[:lags].round().astype(np.int64)
        return panel.label(np.vstack([first, draws]), index)

    def _state(self, periods: int) -> simulation.State:
        """The state after so many periods."""
        path, past = self._path, slice(periods - self.problem.spec.lags, periods)
        history = path.regressor[past], path.upper[past], path.predictor[periods - 1]
        return simulation.State(path.dynamics, path.dispersion, *history)

    def _factor(
        self, index: pd.Index, covariates: pd.DataFrame | None, exposure: ExposureLike | None
    ) -> np.ndarray:
        problem = self.latest.knowing(index, covariates, exposure)
        if problem.exposure:
            problem.exposure = problem.exposure.held_through(index)
        factor = np.ones((len(index), len(self.panel.areas))) * problem.exposure_at(index)
        if design := problem.design:
            values = self._values[self._layout.covariates]
            factor *= covariate_effects(values, design.by_date(index), design.by_area(index))
        return factor
