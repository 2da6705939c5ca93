"""The Poisson threshold network GARCH model of Pan and Pan with its extensions, and its fit."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, require_count, setting
from nyc_collisions.ptngarch import estimation, storage
from nyc_collisions.ptngarch.cautions import cautions
from nyc_collisions.ptngarch.exceptions import FitWarning
from nyc_collisions.ptngarch.exposure import ExposureLike
from nyc_collisions.ptngarch.layout import ALPHA1, ALPHA2, USUAL_VALUES, Parameters
from nyc_collisions.ptngarch.likelihood import Likelihood
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.options import (
    Covariance,
    FamilyName,
    FitOptions,
    LinkName,
    Spec,
    Start,
    options_of,
)
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.predictions import Predictions
from nyc_collisions.ptngarch.problem import Problem
from nyc_collisions.ptngarch.summary import Summary
from nyc_collisions.ptngarch.vector_likelihood import likelihood_of


class PTNGARCH:
    """Counts on a network of areas. Given the past, y[i, t] is Poisson with mean

        lambda[i, t] = omega + (alpha1 if y[i, t-1] >= r else alpha2) * y[i, t-1]
                       + xi * sum_j W[i, j] y[j, t-1] + beta * lambda[i, t-1]

    Args:
        counts: Periods x areas, as a table or an array, with NaN for a count that is not known.
        network: A `Network`, a libpysal Graph or W, a sparse matrix, an array or a labelled
            DataFrame. It is matched to the counts by name, and W is its row-normalised form.
        threshold: False sets alpha1 = alpha2. The value of r is an argument of `fit`.
        garch: False sets beta = 0.
        network_effect: False sets xi = 0.
        area_levels: Give each area its own omega.
        weekday: Scale the mean by day of the week.
        holidays: Scale the mean on the holidays of a calendar such as "US"; or "none".
        season: Scale the mean by this many annual waves.
        trend: Scale the mean by a trend.
        covariates: Scale the mean by the columns of a table indexed by date, or by date and area.
        citywide: Add the last period's total, times the area's share of all counts.
        lags: The number of own and neighbour lags.
        family: "poisson", or "negbin" for the negative binomial.
        exposure: Population or the like, as a Series by area or a table by date and area. The
            recursion then runs on rates.
        link_function: "identity", or "log" for log lambda on log(1 + y), whose terms may be
            negative.
        decay: Estimate `decay` in weights that fall as (borders crossed) ** -decay.
        max_distance: With `decay`, the most borders that influence crosses.

    Attributes:
        spec: The options that are not tables.
        panel: The counts and their network, checked and aligned.
        design: The covariates as arrays, or None.
        problem: All of those, with the exposure and the layout of the parameters.

    Raises:
        InputError: The counts, the network or an option cannot be used.

    Example:
        >>> from nyc_collisions import load_nyc
        >>> result = PTNGARCH(*load_nyc()).fit(range(2, 16), init="zero", stationary=True)
        >>> result.threshold, round(float(result.params["beta"]), 3)
        (8, 0.845)

    References:
        Pan and Pan, Modelling volatility of spatio-temporal integer-valued data with network
        structure and asymmetry.

        Armillotta and Fokianos (2024), Count network autoregression, Journal of Time Series
        Analysis 45, 584-612.
    """

    def __init__(
        self,
        counts: Any,
        network: Any,
        *,
        threshold: bool = Spec.threshold,
        garch: bool = Spec.garch,
        network_effect: bool = Spec.network_effect,
        area_levels: bool = Spec.area_levels,
        weekday: bool = Spec.weekday,
        holidays: str | None = Spec.holidays,
        season: int = Spec.season,
        trend: bool = Spec.trend,
        covariates: pd.DataFrame | None = None,
        citywide: bool = Spec.citywide,
        lags: int = Spec.lags,
        family: FamilyName = Spec.family,
        exposure: ExposureLike | None = None,
        link_function: LinkName = Spec.link_function,
        decay: bool = Spec.decay,
        max_distance: int = Spec.max_distance,
    ) -> None:
        self.spec = Spec(**options_of(Spec, locals()))
        self.panel = counts if isinstance(counts, Panel) else Panel.of(counts, network)
        self.problem = Problem(self.spec, self.panel, covariates, exposure)
        self.design = self.problem.design

    def __repr__(self) -> str:
        periods, areas = self.panel.values.shape
        return f"<PTNGARCH for {periods:,} periods x {areas:,} areas>"

    @property
    def counts(self) -> pd.DataFrame:
        """The counts, in the order of the network's areas."""
        return self.panel.frame

    @property
    def network(self) -> Network:
        """The network."""
        return self.panel.network

    @property
    def exposure(self) -> pd.Series | pd.DataFrame | None:
        """The exposure by area, or as dates x areas; None if there is none."""
        return self.problem.exposure.table.copy() if self.problem.exposure else None

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's model, with no restriction or extension."""
        return self.spec == Spec() and not (self.problem.design or self.problem.exposure)

    def with_options(self, **changes: Any) -> PTNGARCH:
        """Another model for the same counts.

        Args:
            **changes: Arguments of `PTNGARCH`. The rest stay as they are.
        """
        return PTNGARCH(self.panel, self.network, **self._options() | changes)

    def with_counts(self, counts: Any) -> PTNGARCH:
        """The same model for other counts of the same areas.

        Args:
            counts: A table, or an array, which keeps the dates if it has the same shape.
        """
        same_shape = isinstance(counts, np.ndarray) and counts.shape == self.panel.values.shape
        panel = self.panel.with_values(counts) if same_shape else counts
        return PTNGARCH(panel, self.network, **self._options())

    def _options(self) -> dict[str, Any]:
        return vars(self.spec) | {"covariates": self.problem.covariates, "exposure": self.exposure}

    def default_hold_back(self) -> int:
        """The number of first periods that `fit()` does not score."""
        return self.problem.hold_back(FitOptions.init)

    def loglike(
        self,
        params: Parameters,
        threshold: int | None = None,
        init: Start = FitOptions.init,
        hold_back: int | None = None,
    ) -> float:
        """The log-likelihood at given values, with its -log y! terms.

        Args:
            params: A value for each parameter, in the order of a result's `params` or by name.
                With area levels, all are omega; a result's own `loglike` keeps the fitted ones.
            threshold: r. It is needed unless alpha1 equals alpha2.
            init: As for `fit`.
            hold_back: As for `fit`.

        Returns:
            The log-likelihood; minus infinity if a mean would not be positive.

        Raises:
            InputError: A parameter or the threshold is missing.

        Example:
            >>> from nyc_collisions import load_nyc
            >>> round(PTNGARCH(*load_nyc()).loglike([0.02, 0.14, 0.15, 0.004, 0.85], 8, "zero"))
            -32152
        """
        options = FitOptions(init=init, hold_back=hold_back)
        theta = self.problem.layout.vector(params)
        if threshold is None and theta[ALPHA1] != theta[ALPHA2]:
            raise InputError(
                f"alpha1 and alpha2 differ, so give r, as in {setting('threshold', 8)}."
            )
        threshold = 1 if threshold is None else threshold
        require_count("threshold", threshold)
        return _likelihood(self.problem, options).value(theta, threshold)

    def fit(
        self,
        thresholds: int | Iterable[int] | None = FitOptions.thresholds,
        init: Start = FitOptions.init,
        stationary: bool = FitOptions.stationary,
        cov: Covariance = FitOptions.cov,
        start: Parameters | PTNGARCHResult | None = None,
        *,
        hold_back: int | None = FitOptions.hold_back,
        correct_bias: bool | None = FitOptions.correct_bias,
        quick: bool = False,
    ) -> PTNGARCHResult:
        """Maximise the likelihood at each threshold, and keep the best.

        Args:
            thresholds: The values of r to try; by default from 2 to the 99th percentile.
            init: How lambda starts. "warmup" takes each area's mean over the first 28 periods,
                or the first third if that is fewer, and scores only the periods after them.
                The others score from the second period: "first" takes the first count, "zero"
                is the paper's, and "mean" is the area's mean.
            stationary: Impose the sufficient condition for stationarity.
            cov: Standard errors from the "model", as a "sandwich", or with each period a
                "cluster".
            start: Where the optimiser begins: the paper's five values, any by name, or the
                result of a simpler model for the same areas.
            hold_back: How many of the first periods are not scored. Give models the same number
                to compare them. By default it is the warm-up, or `lags` where there is none.
            correct_bias: Correct the understated dynamics that area levels cause. By default it
                is done where there is a warm-up; False gives the maximum itself.
            quick: Climb from the start only, without looking along beta for a higher maximum.

        Returns:
            The estimates, with inference, fitted values and forecasts.

        Raises:
            InputError: An option cannot be used.

        Warns:
            FitWarning: For each reason to doubt the fit; they are kept in `result.warnings`.
        """
        options = FitOptions(**options_of(FitOptions, locals()))
        likelihood = _likelihood(self.problem, options)
        if isinstance(start, PTNGARCHResult):
            start = _inherited(start, self.problem)
        estimate = estimation.estimate(likelihood, options, start, quick)
        result = PTNGARCHResult(self, estimate, options.cov, likelihood)
        for warning in result.warnings:
            warnings.warn(warning, stacklevel=2)
        likelihood.release()
        return result


class PTNGARCHResult(Predictions):
    """What `PTNGARCH.fit` returns: estimates, inference, fitted values and forecasts.

    Attributes:
        model: The model that was fitted.
    """

    def __init__(
        self,
        model: PTNGARCH,
        estimate: estimation.Estimate,
        cov: Covariance = "model",
        likelihood: Likelihood | None = None,
    ) -> None:
        super().__init__(model.problem, estimate, cov, likelihood)
        self.model = model

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        return f"<PTNGARCHResult: {values}, threshold={self.threshold}, llf={self.llf:.3f}>"

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    @cached_property
    def warnings(self) -> list[FitWarning]:
        """What `fit` warned of."""
        return list(cautions(self))

    def refit(self, counts: Any = None, *, quick: bool = False, **changes: Any) -> PTNGARCHResult:
        """Fit the same model again with the same options, and issue no warnings.

        Args:
            counts: Other counts, as `PTNGARCH.with_counts` takes them; by default the same.
            quick: Start from these estimates and follow that one maximum, as a bootstrap may.
            **changes: New values for `thresholds`, `init`, `stationary`, `cov`, `hold_back` or
                `correct_bias`.

        Returns:
            The new fit, whose `warnings` are there to be read.
        """
        model = self.model if counts is None else self.model.with_counts(counts)
        options = replace(replace(self.estimate.options, cov=self.cov), **changes)
        start = _inherited(self, model.problem) if quick else None
        likelihood = _likelihood(model.problem, options)
        estimate = estimation.estimate(likelihood, options, start, quick)
        return PTNGARCHResult(model, estimate, options.cov, likelihood)

    def summary(self) -> Summary:
        """Estimates, tests and warnings, to print, or `as_html()` or `as_latex()`."""
        return Summary(self, self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The estimates and tests as plain values that are valid JSON."""
        return storage.describe(self, self.warnings)

    def save(self, path: str | Path) -> None:
        """Write the result, with its counts and network, as JSON.

        Args:
            path: The file, which is replaced whole or not at all.
        """
        storage.save(self, self.warnings, path)

    @staticmethod
    def load(path: str | Path) -> PTNGARCHResult:
        """Read what `save` wrote, in this release or an earlier one.

        Args:
            path: The file.

        Raises:
            InputError: It is damaged, of another kind, or from a later release.
        """
        with storage.opened(path) as saved:
            model = PTNGARCH(**saved.model)
            result = PTNGARCHResult(model, saved.estimate(model.problem), saved.cov)
            storage.verify(result)
            return result.update(**saved.later) if saved.later else result


def _inherited(result: PTNGARCHResult, problem: Problem) -> Parameters:
    """A start at another fit's estimates, with any further effects at 0."""
    theirs, layout = result.problem, problem.layout
    if theirs.link is not problem.link or set(theirs.panel.areas) != set(problem.panel.areas):
        raise InputError(f"{setting('start')} must be a fit with the same areas and link function.")
    known = dict(zip(theirs.layout.names, theirs.layout.named(result.estimate.theta), strict=True))
    named = [known.get(name, USUAL_VALUES.get(name, 0.0)) for name in layout.names]
    levels = result.levels[list(problem.panel.areas)].to_numpy() if layout.has_levels else None
    return layout.vector(named, levels)


def _likelihood(problem: Problem, options: FitOptions) -> Likelihood:
    return likelihood_of(problem, options.init, problem.hold_back(options.init, options.hold_back))
