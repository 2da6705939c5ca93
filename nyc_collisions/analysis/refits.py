"""The plain model fitted again: from each start, with each covariance, and on shuffled periods."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from nyc_collisions.analysis.effects import EFFECT_NAMES, LEVEL
from nyc_collisions.ptngarch import exceptions
from nyc_collisions.ptngarch.forecast import generator
from nyc_collisions.ptngarch.inference import COVARIANCES
from nyc_collisions.ptngarch.model import PTNGARCH, STARTS
from nyc_collisions.ptngarch.results import PTNGARCHResult
from nyc_collisions.ptngarch.spec import Spec
from nyc_collisions.support.progress import Progress, silent

FEWEST_SHUFFLES, MOST_SHUFFLES = 19, 199
SHUFFLE_WORK = 5e7
"""Cells x thresholds x shuffles. A limit on work, not on time, keeps results reproducible."""

_NOTES = {
    exceptions.ConvergenceWarning: "not converged",
    exceptions.BoundaryWarning: "on a bound",
    exceptions.PersistenceWarning: "beta ran to 1",
    exceptions.ThresholdEdgeWarning: "r at the edge of its range",
    exceptions.EmptyRegimeWarning: "an empty regime",
    exceptions.SingularInformationWarning: "singular information",
}


def quiet_fit(model: PTNGARCH, **settings: Any) -> PTNGARCHResult:
    """Fit without issuing warnings; they stay in `result.warnings`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", exceptions.FitWarning)
        return model.fit(**settings)


def _settings(result: PTNGARCHResult) -> dict[str, Any]:
    return {
        "thresholds": list(result.profile.index) or None,
        "init": result.init,
        "stationary": result.stationary,
        "cov": result.cov,
    }


def plain_fit(result: PTNGARCHResult) -> PTNGARCHResult:
    """The fit, with the same settings, of the model that has all three effects and no extension."""
    model = result.model
    if model.spec == Spec() and model.design is None:
        return result
    return quiet_fit(PTNGARCH(model.counts, model.network), **_settings(result))


def _statistics(result: PTNGARCHResult, prefix: str = "") -> dict[str, float]:
    return {prefix + effect: test.statistic for effect, test in result.wald.items()}


def under_each_start(result: PTNGARCHResult) -> pd.DataFrame:
    """The estimates and Wald statistics for each first-day intensity."""
    rows = {}
    for init in STARTS:
        settings = _settings(result) | {"init": init}
        fit = result if init == result.init else quiet_fit(result.model, **settings)
        kinds = {type(warning) for warning in fit.warnings}
        rows[init] = {
            **fit.params,
            "r": fit.threshold,
            "llf": fit.llf,
            "converged": fit.converged,
            **_statistics(fit, "wald_"),
            "notes": "; ".join(note for kind, note in _NOTES.items() if kind in kinds),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("init")


def under_each_covariance(result: PTNGARCHResult) -> pd.DataFrame:
    """The standard errors and Wald tests of one fit for each kind of covariance."""
    rows = {}
    for cov in COVARIANCES:
        fit = result.with_cov(cov)
        pvalues = {f"p_{effect}": test.pvalue for effect, test in fit.wald.items()}
        rows[cov] = {**fit.bse.add_prefix("se_"), **_statistics(fit, "wald_"), **pvalues}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("cov")


@dataclass(frozen=True, eq=False)
class ShuffledDays:
    """Wald statistics by effect, as observed and with the periods put in random order.

    Shuffling keeps each area's counts and each period's pattern, and destroys all three effects.
    A statistic is NaN where its fit could not give one.
    """

    observed: pd.Series
    statistics: pd.DataFrame
    beta: pd.Series
    critical: float = float(special.chdtri(1, LEVEL))

    @property
    def table(self) -> pd.DataFrame:
        """Quantiles, and the shares of all shuffles that reject, or reach the observed value."""
        statistics = self.statistics
        return pd.DataFrame(
            {
                "observed": self.observed,
                "median": statistics.quantile(0.5),
                "low": statistics.quantile(0.025),
                "high": statistics.quantile(0.975),
                "rejected": (statistics > self.critical).mean(),
                "as_large": (statistics >= self.observed).mean().where(self.observed.notna()),
            }
        ).rename_axis("effect")


def shuffled_days(result: PTNGARCHResult, seed: int, progress: Progress = silent) -> ShuffledDays:
    """Repeat a plain fit, search for r included, on shuffled copies of its counts."""
    counts, network = result.model.panel.values, result.model.network
    affordable = SHUFFLE_WORK / (counts.size * len(result.profile))
    shuffles = int(np.clip(affordable, FEWEST_SHUFFLES, MOST_SHUFFLES))
    rng, settings = generator(seed), _settings(result)
    rows = []
    for done in range(shuffles):
        progress("Refitting on shuffled counts", done, shuffles)
        fit = quiet_fit(PTNGARCH(rng.permutation(counts), network), **settings)
        rows.append({**_statistics(fit), "beta": fit.params["beta"]})
    table = pd.DataFrame(rows)
    return ShuffledDays(pd.Series(_statistics(result)), table[list(EFFECT_NAMES)], table["beta"])
