"""`Forecaster`: from counts to the parameters of its two filters."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis.forecaster.estimation import (
    STRONG_EVIDENCE,
    TotalLikelihood,
    estimate_separately,
    estimate_shares,
)
from nyc_collisions.analysis.forecaster.offsets import RelativeExposure
from nyc_collisions.analysis.forecaster.results import ForecasterResult
from nyc_collisions.analysis.forecaster.seasonality import Seasonality, candidates
from nyc_collisions.analysis.forecaster.tuning import Params
from nyc_collisions.errors import InputError
from nyc_collisions.ptngarch.exposure import ExposureLike
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.support.progress import Progress, silent

FEWEST_PERIODS = 4
_STAGE = "Fitting the forecaster"


class Forecaster:
    """The default forecaster: one procedure for every panel of counts, with nothing to set.

    An area's count is negative binomial, with its own dispersion and the mean

        total x share,
        total = exposure x level x transient x surge x calendar,
        share in proportion to exposure x area level x weekday pattern x autoregression,

    where the autoregression is PTNGARCH's recursion on errors in the shares. Every factor keeps
    learning from new counts. A surprise is taken for a passing surge until it has lasted.

    Args:
        counts: Periods x areas, as a DataFrame or an array. NaN is a count that is not known.
        network: The areas' neighbours, in any form that `PTNGARCH` takes, or None.
        calendar: The public holidays, such as "US" or "ES-CT", or "none". If it is not given,
            the United States' are used only for daily counts that show strong evidence of them.
        covariates: A table by date, or by date and area, whose columns scale the mean.
        exposure: Population or traffic: a Series by area, or a table by date and area.

    Raises:
        InputError: If the counts, the covariates or the exposure cannot be used, or fewer than
            four periods have counts.

    Example:
        >>> from nyc_collisions import Forecaster, load_nyc
        >>> counts, network = load_nyc()
        >>> result = Forecaster(counts[:-7], network, calendar="US").fit()
        >>> result.update(counts[-7:]).forecast(14, paths=200, seed=1).mean.shape
        (14, 41)

    References:
        West, Harrison and Migon (1985). Dynamic generalized linear models and Bayesian
        forecasting. Journal of the American Statistical Association 80, 73-83.

        West and Harrison (1986). Monitoring and adaptation in Bayesian forecasting models.
        Journal of the American Statistical Association 81, 741-750.
    """

    panel: Panel
    """The counts and their network."""

    def __init__(
        self,
        counts: Any,
        network: Any,
        *,
        calendar: str | None = None,
        covariates: pd.DataFrame | None = None,
        exposure: ExposureLike | None = None,
    ) -> None:
        self.panel = panel = Panel.of(counts, network)
        with_counts = ~np.isnan(panel.values).all(axis=1)
        if with_counts.sum() < FEWEST_PERIODS:
            raise InputError(
                f"The forecaster needs at least {FEWEST_PERIODS} periods of counts, and there "
                f"are {with_counts.sum()}. Give a longer stretch."
            )
        self._calendar, self._covariates = calendar, covariates
        self._exposure = RelativeExposure.of(exposure, panel)
        self._total = TotalLikelihood(panel.values, self._exposure.values)
        self._seasonalities = candidates(panel, calendar, covariates, self._total.first_shares)

    def with_counts(self, counts: pd.DataFrame) -> Forecaster:
        """The same forecaster for other periods of the same areas.

        Args:
            counts: Periods x areas.

        Returns:
            A forecaster with this one's network, calendar, covariates and exposure, to `fit`.
        """
        given = self._exposure.given
        return Forecaster(
            counts,
            self.panel.network,
            calendar=self._calendar,
            covariates=self._covariates,
            exposure=None if given is None else given.table,
        )

    def fit(self, progress: Progress = silent) -> ForecasterResult:
        """Set the parameters at their posterior mode, from one-step predictions of the counts.

        Args:
            progress: Called with a label, the steps done and the steps in all.

        Returns:
            The fitted forecaster, to `forecast` or `update`.
        """
        progress(_STAGE, 0, 2)
        seasonality, params = self._fit_total()
        progress(_STAGE, 1, 2)
        data = (self.panel, seasonality.regressors(self.panel.index), self._exposure)
        pooled = estimate_shares(self._total.estimate(params), *data)
        separate = estimate_separately(pooled, *data)
        progress(_STAGE, 2, 2)
        return ForecasterResult(self.panel, seasonality, self._exposure, pooled, separate)

    def _fit_total(self) -> tuple[Seasonality, Params]:
        """Tune the total's filter under each reading of the rows, and keep the best."""
        index, total = self.panel.index, self._total
        fits = {each: total.tune(each.regressors(index)) for each in self._seasonalities}
        best = max(fits, key=lambda each: fits[each][1])
        params = fits[best][0]
        if self._calendar is None and self.panel.period == "day":
            trials = (*best.holiday_trials(), best)
            usual, *rivals = (total.loglik(params, each.regressors(index)).sum() for each in trials)
            if usual - max(rivals) > STRONG_EVIDENCE:
                return trials[0], total.tune(trials[0].regressors(index))[0]
        return best, params
