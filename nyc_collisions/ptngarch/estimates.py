"""A fit's estimates, and the inference that follows from them."""

from __future__ import annotations

import copy
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import special

from nyc_collisions.errors import InputError, require_choice, setting
from nyc_collisions.ptngarch import inference
from nyc_collisions.ptngarch.estimation import Estimate
from nyc_collisions.ptngarch.inference import InverseInformation, WaldTest
from nyc_collisions.ptngarch.layout import ALPHA1, ALPHA2, BETA, OMEGA, Parameters
from nyc_collisions.ptngarch.likelihood import Likelihood
from nyc_collisions.ptngarch.optimise.space import MOST_PERSISTENCE, Space
from nyc_collisions.ptngarch.options import COVARIANCES, Covariance
from nyc_collisions.ptngarch.problem import Problem
from nyc_collisions.ptngarch.vector_likelihood import likelihood_of


class Stationarity(NamedTuple):
    """max(alpha1, alpha2, |alpha1 r - alpha2 (r - 1)|) + xi + beta, plus any further lags.

    With the log link the terms are absolute values, and the jump at r is that of log(1 + y).
    Below 1 is sufficient for stationarity, and not necessary. `binding` says that the condition
    was imposed and that the estimate lies on its boundary.
    """

    value: float
    holds: bool
    binding: bool


@lru_cache
def _index(names: tuple[str, ...]) -> pd.Index:
    """Building an index of text takes as long as several passes over a year of counts."""
    return pd.Index(list(names))


class Estimates:
    """Estimates with their standard errors and tests.

    Attributes:
        llf: The log-likelihood at the estimates, with its -log y! terms.
        threshold: r, or None for a model without one.
        converged: Whether the optimiser reached a maximum at every threshold.
        bias_corrected: Whether the estimates were moved from the maximum, to correct the bias
            that area levels cause.
        init: How the recursion started.
        hold_back: How many of the first periods were not scored.
        stationary: Whether the stationarity condition was imposed.
        cov: The kind of covariance behind the standard errors and tests.
        problem: The model's options and data.
        estimate: What the optimiser found.
    """

    def __init__(
        self,
        problem: Problem,
        estimate: Estimate,
        cov: Covariance = "model",
        likelihood: Likelihood | None = None,
    ) -> None:
        require_choice("cov", cov, COVARIANCES)
        self.problem, self.estimate, self.cov = problem, estimate, cov
        self.llf = estimate.llf
        self.threshold = estimate.threshold if problem.spec.threshold else None
        self.converged, self.hold_back = estimate.converged, estimate.hold_back
        self.bias_corrected = estimate.bias_corrected
        self.init, self.stationary = estimate.options.init, estimate.options.stationary
        self._likelihood = likelihood or likelihood_of(problem, self.init, self.hold_back)
        self._layout = problem.layout
        self._values = problem.layout.named(estimate.theta)
        self._covariances: dict[str, tuple[np.ndarray, np.ndarray]] = {}

    def _named(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, _index(self._layout.names).view(), name=name, copy=True)

    @property
    def params(self) -> pd.Series:
        """The estimates. A term of the paper that is left out is 0; omega is the levels' mean."""
        return self._named(self._values, "params")

    @property
    def levels(self) -> pd.Series:
        """Each area's omega."""
        values = self._layout.area_levels(self.estimate.theta)
        return pd.Series(values, list(self.problem.panel.areas), name="level")

    @property
    def size(self) -> float | None:
        """The negative binomial's size, 1 / dispersion; None for the Poisson."""
        return next((1 / float(self._values[place]) for place in self._layout.dispersion), None)

    @property
    def profile(self) -> pd.Series:
        """The highest log-likelihood at each threshold tried; empty without a threshold."""
        tried = self.estimate.profile if self.problem.spec.threshold else {}
        return pd.Series(tried, name="llf", dtype=float).rename_axis("threshold")

    @property
    def nobs(self) -> int:
        """The number of counts scored: the known ones after the first `hold_back` periods."""
        return self._likelihood.observed.size

    @property
    def n_params(self) -> int:
        """Free parameters, levels included, and r if it was chosen among several."""
        levels = int(self._likelihood.scored_areas.sum()) if self._layout.has_levels else 0
        chosen = len(self.estimate.profile) > 1
        return int(self._slots.max()) + 1 + levels + chosen

    @property
    def aic(self) -> float:
        """Akaike's criterion. It compares only fits that have the same `hold_back`."""
        return 2 * self.n_params - 2 * self.llf

    @property
    def bic(self) -> float:
        """Schwarz's criterion. It compares only fits that have the same `hold_back`."""
        return float(np.log(self.nobs)) * self.n_params - 2 * self.llf

    def loglike(self, params: Parameters) -> float:
        """The log-likelihood at other values, with this fit's threshold, start and periods.

        Args:
            params: A value for each of `self.params`, in order or by name. Area levels keep
                their fitted differences, and have omega as their mean.

        Returns:
            The log-likelihood; minus infinity if a mean would not be positive.

        Raises:
            InputError: A parameter is missing, unknown or not a number.
        """
        theta = self._layout.vector(params, self.estimate.theta[self._layout.levels])
        return self._likelihood.value(theta, self.estimate.threshold)

    @cached_property
    def _space(self) -> Space:
        return Space(self.problem, self.stationary)

    @property
    def stationarity(self) -> Stationarity:
        """The sufficient condition for stationarity, whether or not it was imposed."""
        value = self._space.persistence(self._values, self.estimate.threshold)
        return Stationarity(value, value < 1, self.stationary and value > MOST_PERSISTENCE - 1e-9)

    @property
    def on_bounds(self) -> np.ndarray:
        """For each of `params`, and then each area level, whether it ended on a bound."""
        space, theta = self._space, self.estimate.theta
        found = (theta <= space.lower) | (theta >= space.upper)
        found[space.held] = False
        return found

    @cached_property
    def empty_regime(self) -> str | None:
        """The name of the alpha that has no data, if either has none."""
        if self.threshold is None or not self._likelihood.ties_alphas(self.threshold):
            return None
        return "alpha1" if self.threshold > self._likelihood.lagged_range[1] else "alpha2"

    @property
    def unidentified(self) -> list[str]:
        """The parameters that the data cannot tell apart."""
        return [self._layout.names[place] for place in np.flatnonzero(self._inverse.unidentified)]

    @cached_property
    def _slots(self) -> np.ndarray:
        return self._space.slots(self._likelihood.ties_alphas(self.estimate.threshold))

    @cached_property
    def _inverse(self) -> InverseInformation:
        information = self._likelihood.information(self.estimate.theta, self.estimate.threshold)
        return InverseInformation(information, self._slots)

    def _covariance(self, cov: Covariance | None = None) -> tuple[np.ndarray, np.ndarray]:
        cov = self.cov if cov is None else cov
        require_choice("cov", cov, COVARIANCES)
        if cov not in self._covariances:
            meat: Any = self._inverse.information
            if cov != "model":
                scores = self._likelihood.scores(self.estimate.theta, self.estimate.threshold)
                meat = scores[cov == "sandwich"]
            matrix, levels = self._inverse.covariance(meat)
            unknown = self._inverse.unidentified.copy()
            if self.empty_regime:
                unknown[self._layout.names.index(self.empty_regime)] = True
            if self.problem.spec.network_effect and not self.problem.panel.network.has_links:
                unknown[self._layout.neighbours] = True
            unknown[self.problem.unseen_covariates] = True
            matrix[unknown] = matrix[:, unknown] = np.nan
            self._covariances[cov] = matrix, levels
        return self._covariances[cov]

    def cov_params(self, cov: Covariance | None = None) -> pd.DataFrame:
        """The covariance of `params`.

        Args:
            cov: Its kind; by default the result's own.
        """
        names = list(self._layout.names)
        return pd.DataFrame(self._covariance(cov)[0], names, names, copy=True)

    def with_cov(self, cov: Covariance) -> Self:
        """The same fit with standard errors and tests of another kind.

        Args:
            cov: "model", "sandwich" or "cluster".
        """
        require_choice("cov", cov, COVARIANCES)
        other = copy.copy(self)
        other.cov = cov
        return other

    @property
    def bse(self) -> pd.Series:
        """Standard errors; NaN for what the data cannot estimate."""
        return self._named(np.sqrt(np.maximum(self._covariance()[0].diagonal(), 0)), "bse")

    @property
    def levels_bse(self) -> pd.Series:
        """The standard errors of `levels`."""
        matrix, variances = self._covariance()
        errors = np.sqrt(np.clip(variances if len(variances) else matrix[OMEGA, OMEGA], 0, None))
        return pd.Series(errors, list(self.problem.panel.areas), name="bse")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, from the normal distribution, for each parameter being 0."""
        return (2 * special.ndtr(-(self.params / self.bse).abs())).rename("pvalues")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Normal intervals that take r as known.

        Args:
            alpha: One minus the confidence.

        Returns:
            The columns `lower` and `upper`, by parameter.

        Raises:
            InputError: `alpha` is not between 0 and 1.
        """
        if not 0 < alpha < 1:
            raise InputError(
                f"{setting('alpha')} must lie between 0 and 1, such as 0.05, not {alpha!r}."
            )
        reach = special.ndtri(1 - alpha / 2) * self.bse.to_numpy()
        ends = {"lower": self._values - reach, "upper": self._values + reach}
        return pd.DataFrame(ends, list(self._layout.names))

    def rate_ratios(self, alpha: float = 0.05) -> pd.DataFrame:
        """What one unit of each covariate multiplies the mean by.

        Args:
            alpha: One minus the confidence.

        Returns:
            The columns `rate_ratio`, `lower` and `upper`, by covariate.
        """
        table = self.conf_int(alpha)
        table.insert(0, "rate_ratio", self._values)
        with np.errstate(over="ignore"):
            return np.exp(table.iloc[self._layout.covariates])

    def wald_test(self, R: Any, q: Any = None) -> WaldTest:
        """Test `R @ params = q`.

        Args:
            R: A row for each restriction, by position or, as a dict, Series or DataFrame, by the
                names of the parameters.
            q: The values under the null; by default 0.

        Returns:
            The statistic, its p-value and its degrees of freedom.

        Raises:
            InputError: R has the wrong shape, an unknown name, or rows that repeat one another.
        """
        R = inference.by_name(R, self._layout.names)
        return inference.wald_test(self._values, self._covariance()[0], R, q)

    @property
    def wald(self) -> dict[str, WaldTest]:
        """The paper's tests of alpha1 = alpha2, beta = 0 and xi = 0, for the terms in the model."""
        spec, unit = self.problem.spec, np.eye(len(self._values))
        nulls = {
            "threshold": (spec.threshold, unit[ALPHA1] - unit[ALPHA2]),
            "garch": (spec.garch, unit[BETA]),
            "network": (spec.network_effect, unit[self._layout.neighbours]),
        }
        return {name: self.wald_test(rows) for name, (present, rows) in nulls.items() if present}
