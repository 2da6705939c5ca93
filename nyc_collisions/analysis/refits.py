"""The plain model fitted again: from each start, with each covariance, and on shuffled periods."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy import special

from nyc_collisions.analysis.effects import EFFECT_NAMES, LEVEL
from nyc_collisions.ptngarch import exceptions
from nyc_collisions.ptngarch.exposure import align_exposure
from nyc_collisions.ptngarch.forecast import generator
from nyc_collisions.ptngarch.model import PTNGARCH
from nyc_collisions.ptngarch.options import COVARIANCES, STARTS
from nyc_collisions.ptngarch.results import PTNGARCHResult
from nyc_collisions.support.forking import run_together, usable_cores
from nyc_collisions.support.progress import Progress, silent

FEWEST_SHUFFLES, MOST_SHUFFLES = 19, 199
MOST_FROM_FIRST = 100
SHUFFLE_WORK = 5e7
"""Cells x thresholds x shuffles. A limit on work, not on time, keeps results reproducible."""

GENERAL_KERNEL_COST = 10
"""How many times longer a fit takes with gaps or exposure."""

MOST_ROWS_DROPPED = 0.05
FEWEST_REFITS_A_CORE = 40

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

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


def refit_each(
    refit: Callable[[Item], Outcome], items: Sequence[Item], label: str, progress: Progress
) -> list[Outcome]:
    """`refit` of each item, in order, shared among the cores where there are enough."""
    cores = max(min(usable_cores(), len(items) // FEWEST_REFITS_A_CORE), 1)

    def share(first: int, _: Progress) -> list[Outcome]:
        outcomes = []
        for place in range(first, len(items), cores):
            if not first:  # The shares keep pace, so one speaks for all.
                progress(label, place, len(items))
            outcomes.append(refit(items[place]))
        return outcomes

    shares = run_together([partial(share, first) for first in range(cores)], progress)
    return [shares[place % cores][place // cores] for place in range(len(items))]


def fit_like(result: PTNGARCHResult, model: PTNGARCH) -> PTNGARCHResult:
    """Fit another model with a result's thresholds, start, constraint and covariance."""
    thresholds = list(result.profile.index) or None
    settings = {"init": result.init, "stationary": result.stationary, "cov": result.cov}
    return quiet_fit(model, thresholds=thresholds, **settings)


def exposure_of(model: PTNGARCH) -> np.ndarray | None:
    """A model's exposure by area, or by period and area, in the order of its panel."""
    if model.exposure is None:
        return None
    return align_exposure(model.exposure, model.panel.index, model.panel.areas)


def plain_fit(result: PTNGARCHResult) -> PTNGARCHResult:
    """The fit, with the same settings, of the model that has all three effects and no extension.

    Exposure belongs to the data, and is kept.
    """
    model = result.model
    if model.is_plain:
        return result
    plain = PTNGARCH(model.counts, model.network, exposure=model.exposure)
    is_same = model.spec == plain.spec and model.design is None
    return result if is_same else fit_like(result, plain)


def _statistics(result: PTNGARCHResult, prefix: str = "") -> dict[str, float]:
    return {prefix + effect: test.statistic for effect, test in result.wald.items()}


def under_each_start(result: PTNGARCHResult) -> pd.DataFrame:
    """The estimates and Wald statistics for each start of the intensity.

    A warm-up scores fewer periods, so its `llf` cannot be compared with the others'.
    """
    rows = {}
    for init in STARTS:
        fit = result if init == result.init else result.refit(init=init)
        kinds = {type(warning) for warning in fit.warnings}
        rows[init] = {
            **fit.params,
            "r": fit.threshold,
            "llf": fit.llf,
            "converged": fit.converged,
            **_statistics(fit, "wald_"),
            "notes": "; ".join(note for kind, note in _NOTES.items() if kind in kinds),
            "nobs": fit.nobs,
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

    Attributes:
        observed: By effect, in the real order.
        statistics: Shuffles x effects.
        beta: Each shuffle's estimate.
        critical: The value above which a test rejects at the 5% level.
        from_first: Where the intensity starts at zero, `statistics` for some of the same shuffles
            when it starts at the first count. The run-in from zero causes many rejections.
    """

    observed: pd.Series
    statistics: pd.DataFrame
    beta: pd.Series
    critical: float = float(special.chdtri(1, LEVEL))
    from_first: pd.DataFrame | None = None

    @property
    def table(self) -> pd.DataFrame:
        """Quantiles, and the shares of all shuffles that reject, or reach the observed value."""
        statistics = self.statistics
        columns = {
            "observed": self.observed,
            "median": statistics.quantile(0.5),
            "low": statistics.quantile(0.025),
            "high": statistics.quantile(0.975),
            "rejected": (statistics > self.critical).mean(),
            "as_large": (statistics >= self.observed).mean().where(self.observed.notna()),
        }
        if self.from_first is not None:
            columns["rejected_from_first"] = (self.from_first > self.critical).mean()
        return pd.DataFrame(columns).rename_axis("effect")


def shuffled_days(result: PTNGARCHResult, seed: int, progress: Progress = silent) -> ShuffledDays:
    """Repeat a plain fit, search for r included, on shuffled copies of its counts."""
    panel, exposure = result.model.panel, exposure_of(result.model)
    rows = np.flatnonzero(panel.known.all(axis=1))
    # Order is lost anyway, and a panel without gaps is fitted far faster.
    if len(rows) < (1 - MOST_ROWS_DROPPED) * len(panel.values):
        rows = np.arange(len(panel.values))
    cost = 1 if exposure is None and panel.known[rows].all() else GENERAL_KERNEL_COST
    affordable = SHUFFLE_WORK / (cost * panel.values.size * len(result.profile))
    rng, shuffles = generator(seed), int(np.clip(affordable, FEWEST_SHUFFLES, MOST_SHUFFLES))
    orders = [rng.permutation(rows) for _ in range(shuffles)]

    def refit(number: int) -> tuple[dict[str, float], dict[str, float] | None]:
        order = orders[number]
        if exposure is None or exposure.ndim == 1:
            fit = result.refit(panel.values[order], quick=True)
        else:
            model = PTNGARCH(panel.values[order], panel.network, exposure=exposure[order])
            fit = fit_like(result, model)
        again = result.init == "zero" and number < MOST_FROM_FIRST
        from_first = _statistics(fit.refit(init="first", quick=True)) if again else None
        return {**_statistics(fit), "beta": fit.params["beta"]}, from_first

    found = refit_each(refit, range(shuffles), "Refitting on shuffled counts", progress)
    table, from_first = pd.DataFrame(own for own, _ in found), [row for _, row in found if row]
    return ShuffledDays(
        pd.Series(_statistics(result)),
        table[list(EFFECT_NAMES)],
        table["beta"],
        from_first=pd.DataFrame(from_first) if from_first else None,
    )
