"""A fitted model: estimates, inference, fitted values and forecasts."""

from __future__ import annotations

import copy
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from nyc_collisions.errors import InputError, require_choice, require_count
from nyc_collisions.ptngarch import families, inference, simulation
from nyc_collisions.ptngarch.cautions import cautions
from nyc_collisions.ptngarch.exceptions import FitWarning
from nyc_collisions.ptngarch.forecast import DEFAULT_PATHS, Forecast, check_request
from nyc_collisions.ptngarch.inference import COVARIANCES, Influence, WaldTest
from nyc_collisions.ptngarch.likelihood import Likelihood
from nyc_collisions.ptngarch.optimise.search import has_empty_regime
from nyc_collisions.ptngarch.optimise.space import MOST_PERSISTENCE, persistence
from nyc_collisions.ptngarch.spec import ALPHA1, ALPHA2, BETA, OMEGA

if TYPE_CHECKING:
    from nyc_collisions.ptngarch.likelihood import Path as RecursionPath
    from nyc_collisions.ptngarch.model import PTNGARCH
    from nyc_collisions.ptngarch.summary import Summary


class Estimate(NamedTuple):
    """What the optimiser found, and under which settings. Everything else follows from it."""

    theta: np.ndarray
    threshold: int
    profile: dict[int, float]
    converged: bool
    init: str
    stationary: bool


class Stationarity(NamedTuple):
    """max(alpha1, alpha2, |alpha1 r - alpha2 (r - 1)|) + xi + beta, plus any further lags.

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


class PTNGARCHResult:
    """What `PTNGARCH.fit` returns.

    `params` always has the paper's five names. One that the model leaves out is 0 with a standard
    error of 0, and with area levels omega is their mean.
    """

    def __init__(
        self,
        model: PTNGARCH,
        estimate: Estimate,
        cov: str = "model",
        likelihood: Likelihood | None = None,
    ) -> None:
        self.model, self.cov = model, cov
        self.panel = model.panel
        """The fitted counts, and those that `update` has added."""
        self.llf = estimate.profile[estimate.threshold]
        self.threshold = estimate.threshold if model.spec.threshold else None
        self.converged = estimate.converged
        self.init, self.stationary = estimate.init, estimate.stationary
        self._estimate, self._design = estimate, model.design
        self._likelihood = likelihood or model._likelihood(estimate.init)
        self._space = model._space(estimate.stationary)
        self._names = self._space.names
        self._values = estimate.theta[: len(self._names)].copy()
        self._levels = estimate.theta[len(self._names) :]
        if len(self._levels):
            self._values[OMEGA] = self._levels.mean()
        self._covariances: dict[str, tuple[np.ndarray, np.ndarray]] = {}

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        return f"<PTNGARCHResult: {values}, threshold={self.threshold}, llf={self.llf:.3f}>"

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def _named(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, _index(self._names).view(), name=name, copy=True)

    @property
    def params(self) -> pd.Series:
        return self._named(self._values, "params")

    @property
    def levels(self) -> pd.Series:
        """Each area's omega."""
        values = self._levels if len(self._levels) else self._values[OMEGA]
        return pd.Series(values, list(self.panel.areas), name="level", copy=True)

    @property
    def size(self) -> float | None:
        """The negative binomial's size, 1 / dispersion; None for the Poisson."""
        return 1 / float(self._values[-1]) if self.model.spec.family == "negbin" else None

    @property
    def profile(self) -> pd.Series:
        """The highest log-likelihood at each threshold tried; empty without a threshold."""
        tried = self._estimate.profile if self.model.spec.threshold else {}
        return pd.Series(tried, name="llf", dtype=float).rename_axis("threshold")

    @property
    def nobs(self) -> int:
        return self._likelihood.observed.size

    @property
    def n_params(self) -> int:
        """Free parameters, levels included, and r if it was chosen among several."""
        chosen = len(self._estimate.profile) > 1
        return int(self._slots.max()) + 1 + len(self._levels) + chosen

    @property
    def aic(self) -> float:
        return 2 * self.n_params - 2 * self.llf

    @property
    def bic(self) -> float:
        return float(np.log(self.nobs)) * self.n_params - 2 * self.llf

    @property
    def stationarity(self) -> Stationarity:
        value = persistence(self._values, self._estimate.threshold, self._space.dynamic)
        return Stationarity(value, value < 1, self.stationary and value > MOST_PERSISTENCE - 1e-9)

    @cached_property
    def warnings(self) -> list[FitWarning]:
        """What `fit` warned of."""
        return list(cautions(self))

    @cached_property
    def _empty_regime(self) -> int | None:
        """The place of the alpha that has no data."""
        if self.threshold is None or not has_empty_regime(self._likelihood, self.threshold):
            return None
        return ALPHA1 if self.threshold > self._likelihood.lagged_range[1] else ALPHA2

    @cached_property
    def _slots(self) -> np.ndarray:
        return self._space.slots(tied=self.threshold is None or self._empty_regime is not None)

    @cached_property
    def _influence(self) -> Influence:
        theta, threshold = self._estimate[:2]
        return Influence(self._likelihood.information(theta, threshold), self._slots)

    def _covariance(self, cov: str | None = None) -> tuple[np.ndarray, np.ndarray]:
        cov = self.cov if cov is None else cov
        require_choice("cov", cov, COVARIANCES)
        if cov not in self._covariances:
            meat: Any = self._influence.information
            if cov != "model":
                meat = self._likelihood.scores(*self._estimate[:2])[cov == "sandwich"]
            matrix, levels = self._influence.covariance(meat)
            unknown = self._influence.unidentified.copy()
            if self._empty_regime is not None:
                unknown[self._empty_regime] = True
            if self.model.spec.network_effect and not self.model.network.has_links:
                unknown[self.model.spec.neighbour_places] = True
            matrix[unknown] = matrix[:, unknown] = np.nan
            self._covariances[cov] = matrix, levels
        return self._covariances[cov]

    def cov_params(self, cov: str | None = None) -> pd.DataFrame:
        """The covariance of `params`, of the result's own kind unless another is named."""
        return pd.DataFrame(
            self._covariance(cov)[0], list(self._names), list(self._names), copy=True
        )

    def with_cov(self, cov: str) -> PTNGARCHResult:
        """The same fit with standard errors and tests of another kind."""
        require_choice("cov", cov, COVARIANCES)
        other = copy.copy(self)
        other.cov = cov
        return other

    @property
    def bse(self) -> pd.Series:
        """Standard errors; NaN for what the data cannot estimate."""
        return self._named(np.sqrt(self._covariance()[0].diagonal().clip(0)), "bse")

    @property
    def levels_bse(self) -> pd.Series:
        """The standard errors of `levels`."""
        matrix, variances = self._covariance()
        errors = np.sqrt(np.clip(variances if len(variances) else matrix[OMEGA, OMEGA], 0, None))
        return pd.Series(errors, list(self.panel.areas), name="bse")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, from the normal distribution, for each parameter being 0."""
        return (2 * special.ndtr(-(self.params / self.bse).abs())).rename("pvalues")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Normal intervals, `lower` and `upper`, at confidence 1 - alpha."""
        if not 0 < alpha < 1:
            raise InputError(f"alpha must lie between 0 and 1, such as 0.05, not {alpha!r}.")
        reach = special.ndtri(1 - alpha / 2) * self.bse.to_numpy()
        ends = {"lower": self._values - reach, "upper": self._values + reach}
        return pd.DataFrame(ends, list(self._names))

    def rate_ratios(self, alpha: float = 0.05) -> pd.DataFrame:
        """What one unit of each covariate multiplies the mean by, with its interval."""
        table = self.conf_int(alpha)
        table.insert(0, "rate_ratio", self._values)
        with np.errstate(over="ignore"):
            return np.exp(table.iloc[self._likelihood.covariate_places])

    def wald_test(self, R: Any, q: Any = None) -> WaldTest:
        """Test `R @ params = q`, where q is 0 unless given.

        R goes by position or, as a dict, Series or DataFrame, by the names of the parameters.
        """
        R = inference.by_name(R, self._names)
        return inference.wald_test(self._values, self._covariance()[0], R, q)

    @property
    def wald(self) -> dict[str, WaldTest]:
        """The paper's tests of alpha1 = alpha2, beta = 0 and xi = 0, for the terms in the model."""
        spec, unit = self.model.spec, np.eye(len(self._names))
        nulls = {
            "threshold": (spec.threshold, unit[ALPHA1] - unit[ALPHA2]),
            "garch": (spec.garch, unit[BETA]),
            "network": (spec.network_effect, unit[spec.neighbour_places]),
        }
        return {name: self.wald_test(rows) for name, (present, rows) in nulls.items() if present}

    @cached_property
    def _path(self) -> RecursionPath:
        likelihood = self.model._likelihood(self.init, self.panel, self._design)
        return likelihood.path(*self._estimate[:2])

    def _by_day(self, values: np.ndarray) -> pd.DataFrame:
        return self.panel.label(values, self.panel.index[self.model.spec.lags :])

    @property
    def fittedvalues(self) -> pd.DataFrame:
        """The mean of each count given the days before, for the days not conditioned on."""
        return self._by_day(self._path.mean.copy())

    @property
    def resid(self) -> pd.DataFrame:
        return self._by_day(self.panel.values[self.model.spec.lags :] - self._path.mean)

    @property
    def resid_pearson(self) -> pd.DataFrame:
        return self.resid / np.sqrt(families.variance(self._path.mean, self.size))

    def update(self, counts: Any, covariates: pd.DataFrame | None = None) -> PTNGARCHResult:
        """Take in the counts of the next periods without a refit.

        Fitted values and forecasts move on. The estimates and their statistics stay as they are.
        """
        other = copy.copy(self)
        other.panel, other._design = self.panel.extended(counts), self._knowing(covariates)
        other.__dict__.pop("_path", None)
        other._path  # noqa: B018 - so that missing covariates are refused here, not later
        return other

    def _knowing(self, covariates: pd.DataFrame | None) -> Any:
        if self._design is None and covariates is not None:
            raise InputError("Covariates were given, but the model was fitted without any.")
        return self._design and self._design.with_rows(covariates)

    def _factor(self, index: pd.Index, covariates: pd.DataFrame | None) -> np.ndarray:
        if (design := self._knowing(covariates)) is None:
            return np.ones((len(index), len(self.panel.areas)))
        return np.exp(design.log_factor(self._values[self._likelihood.covariate_places], index))

    def forecast(
        self,
        horizon: int = 14,
        paths: int = DEFAULT_PATHS,
        seed: int | None = 0,
        covariates: pd.DataFrame | None = None,
    ) -> Forecast:
        """Simulate the next periods. `covariates` holds the future rows of the model's table."""
        check_request(horizon, paths, len(self.panel.areas))
        index = self.panel.future_index(horizon)
        factor = self._factor(index, covariates)
        draws, means = simulation.carry_on(self._path, self.panel, -1, factor, paths, seed)
        return Forecast(draws, index, self.panel.areas, means)

    def simulate(
        self,
        days: int | None = None,
        seed: int | None = None,
        covariates: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """A simulated panel from the fitted model, beginning with the days conditioned on."""
        panel, lags = self.panel, self.model.spec.lags
        days = len(panel.index) if days is None else days
        require_count("days", days, least=lags + 1)
        check_request(days, 1, len(panel.areas))
        index = panel.index[:days]
        if days > len(index):
            index = index.append(panel.future_index(days - len(index)))
        factor = self._factor(index[lags:], covariates)
        draws, _ = simulation.carry_on(self._path, panel, 0, factor, 1, seed)
        return panel.label(np.vstack([panel.values[:lags].astype(np.int64), draws[0]]), index)

    def summary(self) -> Summary:
        """Estimates, tests and warnings, to print, or `as_html()` or `as_latex()`."""
        from nyc_collisions.ptngarch.summary import Summary

        return Summary(self)

    def to_dict(self) -> dict[str, Any]:
        """The estimates and tests as plain values that are valid JSON."""
        from nyc_collisions.ptngarch.storage import describe

        return describe(self)

    def save(self, path: str | Path) -> None:
        """Write the result, with its counts and network, as JSON."""
        from nyc_collisions.ptngarch.storage import save

        save(self, path)

    @staticmethod
    def load(path: str | Path) -> PTNGARCHResult:
        """Read what `save` wrote."""
        from nyc_collisions.ptngarch.storage import load

        return load(path)
