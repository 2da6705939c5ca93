"""Score forecasts on the last periods, against baselines, with nothing known ahead of its time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis import baselines, contenders, scorecard
from nyc_collisions.analysis.baselines import Fold, Predicted
from nyc_collisions.analysis.contenders import Model
from nyc_collisions.analysis.forecaster import Forecaster, ForecasterResult
from nyc_collisions.analysis.forecaster.seasonality import varying_covariates
from nyc_collisions.errors import InputError, listing, require_count, warn_about_data
from nyc_collisions.ptngarch.exposure import ExposureLike, align_exposure
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.support.plain_data import plain_data
from nyc_collisions.support.progress import Progress, silent

FORMAT_VERSION = 1
USUAL_HOLDOUT = 90
FEWEST_TRAINING_PERIODS = 10
NO_WEEKDAYS = "These counts have no weekdays, so the two area baselines are the same."
BUILT_IN = ("forecaster", "ptngarch", "area_mean", "area_weekday", "smoothed_share")


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """How each model did on the held-out periods. Lower scores are better.

    Attributes:
        scores: A row for each model. `dm_statistic` compares its log score with the
            forecaster's, and is positive where the forecaster did better.
        daily: Each period's mean log score over its known counts, by model.
        predictions: date, area, model, observed, mean and size (NaN for the Poisson): the very
            distributions that were scored. An unknown count is NaN, and is not scored.
        totals: The same for the sum of each period's known counts, with the number of
            `known_areas` and the 5% and 95% quantiles.
        holdout: How many periods were predicted.
        horizon: How many periods ahead.
        refit_every: After how many periods the models were fitted again, if ever.
        calendar: The holidays that the forecaster's last fit used.
        notes: What to know when reading the scores.
    """

    scores: pd.DataFrame
    daily: pd.DataFrame
    predictions: pd.DataFrame
    totals: pd.DataFrame
    holdout: int
    horizon: int
    refit_every: int | None
    calendar: str | None
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self.scores.to_html(float_format="{:.4f}".format, na_rep="")

    def summary(self) -> str:
        """The settings, the scores and the notes, as text."""
        first, last = self.daily.index.astype(str)[[0, -1]]
        refits = f"refitted every {self.refit_every}" if self.refit_every else "no refit"
        title = (
            f"The last {self.holdout} periods ({first} to {last}), each predicted "
            f"{self.horizon} ahead; {refits}; holidays: {self.calendar or 'none'}."
        )
        table = self.scores.T.to_string(float_format="{:.4f}".format, na_rep="")
        legend = "Lower scores are better. A positive dm_statistic favours the forecaster."
        return "\n".join([title, "", table, "", legend, *self.notes])

    def to_dict(self) -> dict[str, Any]:
        """The settings and scores, as strict JSON."""
        first, last = self.daily.index.astype(str)[[0, -1]]
        return {
            "format_version": FORMAT_VERSION,
            "holdout": self.holdout,
            "horizon": self.horizon,
            "refit_every": self.refit_every,
            "calendar": self.calendar,
            "first": first,
            "last": last,
            "scores": plain_data(self.scores),
            "notes": list(self.notes),
        }


def usable_holdout(n_periods: int, wanted: int = USUAL_HOLDOUT) -> int:
    """The wanted hold-out if that leaves half the panel to fit on; else a third of the panel."""
    return wanted if 2 * wanted <= n_periods else max(n_periods // 3, 1)


def backtest(
    counts: Any,
    network: Any,
    *,
    holdout: int | None = None,
    horizon: int = 1,
    refit_every: int | None = None,
    calendar: str | None = None,
    covariates: pd.DataFrame | None = None,
    exposure: ExposureLike | None = None,
    models: Mapping[str, Model] | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Backtest:
    """Predict each of the last periods from before it, and score the predictions.

    Every model is fitted on what is known before the first prediction. After that, new counts
    update its state but not its parameters, unless it is refitted.

    Args:
        counts: Periods x areas. NaN is a count that is not known.
        network: The areas' neighbours, in any form that `PTNGARCH` takes, or None.
        holdout: How many of the last periods to predict. By default 90; where there are fewer
            than 180 periods, a third of them.
        horizon: How many periods ahead to predict.
        refit_every: Fit every model again after this many periods.
        calendar: The public holidays, as for `Forecaster`.
        covariates: The forecaster's covariates, which are taken as known in advance.
        exposure: The exposure of the forecaster and the baselines, also taken as known.
        models: Your own models by name, to score beside the built-in ones. Each is a `PTNGARCH`,
            a `Forecaster`, a fit of a `PTNGARCH`, or a function that takes counts and a network
            and returns an object with `update` and `forecast`. Of a fit, only its model and
            settings are used: it is fitted again without the held-out periods.
        seed: Repeats the simulated predictions, which are needed beyond one step.
        progress: Called with a label, the fits done and the fits in all.

    Returns:
        The scores, and the predictions that earned them.

    Raises:
        InputError: If too little is left to fit on or to score, or a model is for other areas.

    Warns:
        DataWarning: If a model cannot be fitted to the earlier periods, and is left out.

    Example:
        >>> from nyc_collisions import PTNGARCH, backtest, load_nyc
        >>> counts, network = load_nyc()
        >>> mine = PTNGARCH(counts, network, threshold=False, area_levels=True, weekday=True)
        >>> found = backtest(counts, network, holdout=28, models={"mine": mine})
        >>> list(found.scores.index)
        ['forecaster', 'ptngarch', 'area_mean', 'area_weekday', 'smoothed_share', 'mine']

    References:
        Czado, Gneiting and Held (2009). Predictive model assessment for count data. Biometrics
        65, 1254-1261.

        Diebold and Mariano (1995). Comparing predictive accuracy. Journal of Business and
        Economic Statistics 13, 253-263.
    """
    panel = Panel.of(counts, network)
    holdout = usable_holdout(len(panel.index)) if holdout is None else holdout
    folds = _folds(panel, exposure, holdout, horizon, refit_every, seed)
    rivals = {"ptngarch": contenders.paper_fit, **_own_models(models, panel)}
    parts: dict[str, list[Predicted]] = {name: [] for name in (*BUILT_IN, *rivals)}
    left_out: dict[str, str] = {}
    steps = len(rivals) + 2
    for number, fold in enumerate(folds):
        progress("Backtesting", number * steps, len(folds) * steps)
        table = varying_covariates(covariates, fold.training.index)
        forecaster = Forecaster(
            fold.training, panel.network, calendar=calendar, covariates=table, exposure=exposure
        )
        fitted, predicted = contenders.fit_and_predict(forecaster, fold)
        assert isinstance(fitted, ForecasterResult)
        used = fitted.calendar
        parts["forecaster"].append(predicted)
        for step, (name, model) in enumerate(rivals.items(), start=1):
            progress("Backtesting", number * steps + step, len(folds) * steps)
            try:
                parts[name].append(contenders.fit_and_predict(model, fold)[1])
            except InputError as error:
                left_out.setdefault(name, f"The backtest leaves out the model {name!r}. {error}")
        parts["area_mean"].append(baselines.area_mean(fold))
        parts["area_weekday"].append(baselines.area_weekday(fold))
        parts["smoothed_share"].append(baselines.smoothed_share(fold, used))
    warn_about_data(left_out.values())

    found = {name: Predicted.joined(each) for name, each in parts.items() if name not in left_out}
    observed = panel.frame.iloc[-holdout:].rename_axis("date")
    table, daily = scorecard.score_tables(observed, found, horizon)
    progress("Backtesting", len(folds) * steps, len(folds) * steps)
    return Backtest(
        scores=table,
        daily=daily,
        predictions=scorecard.predictions_table(observed, found),
        totals=scorecard.totals_table(observed, found),
        holdout=int(holdout),
        horizon=int(horizon),
        refit_every=None if refit_every is None else int(refit_every),
        calendar=used,
        notes=(*_notes(panel, observed, horizon, covariates), *left_out.values()),
    )


def _own_models(models: Mapping[str, Model] | None, panel: Panel) -> dict[str, Model]:
    if not isinstance(models, Mapping | None):
        raise InputError('Give the models with their names, as in {"mine": PTNGARCH(...)}.')
    named = {str(name): model for name, model in (models or {}).items()}
    if taken := [name for name in named if name in BUILT_IN]:
        raise InputError(f"The backtest has models called {listing(taken)}. Rename yours.")
    for name, model in named.items():
        contenders.require_model(name, model, panel.areas)
    return named


def _folds(
    panel: Panel,
    exposure: ExposureLike | None,
    holdout: int,
    horizon: int,
    refit_every: int | None,
    seed: int,
) -> list[Fold]:
    every = holdout if refit_every is None else refit_every
    for name, value in (("holdout", holdout), ("horizon", horizon), ("refit_every", every)):
        require_count(name, value)
    require_count("seed", seed, least=0)
    periods = len(panel.index)
    training = panel.values[: max(periods - holdout - horizon + 1, 0)]
    if (left := int((~np.isnan(training)).any(axis=1).sum())) < FEWEST_TRAINING_PERIODS:
        raise InputError(
            f"A holdout of {holdout:,} at a horizon of {horizon:,} leaves {left} of the "
            f"{periods:,} periods to fit on, and a backtest needs {FEWEST_TRAINING_PERIODS}. "
            "Ask for a shorter holdout, or give a longer stretch of counts."
        )
    if not np.nansum(training):
        raise InputError(
            f"Every count before the last {periods - len(training):,} periods is zero, so there "
            "is nothing to fit on. Ask for a shorter holdout."
        )
    if np.isnan(panel.values[-holdout:]).all():
        raise InputError(
            f"No count of the last {holdout:,} periods is known, so there is nothing to score. "
            "Ask for a longer holdout, or end the counts earlier."
        )
    at_risk = 1.0 if exposure is None else align_exposure(exposure, panel.index, panel.areas)
    cells = np.broadcast_to(at_risk, panel.values.shape)
    starts = range(periods - holdout, periods, every)
    return [Fold(panel, cells, at, min(at + every, periods), horizon, seed) for at in starts]


def _notes(
    panel: Panel, observed: pd.DataFrame, horizon: int, covariates: pd.DataFrame | None
) -> list[str]:
    notes = []
    if unknown := int(observed.isna().sum().sum()):
        notes.append(
            f"Of {observed.size:,} held-out counts, the {observed.size - unknown:,} that are known "
            "are scored. A total is the sum over the areas that are known."
        )
    if covariates is not None:
        notes.append("The covariates of the held-out periods are taken as known in advance.")
    if not baselines.has_weekdays(panel):
        notes.append(NO_WEEKDAYS)
    if horizon > 1:
        notes.append(
            "Beyond one step, fitted models are scored as negative binomials with the mean and "
            f"variance of {contenders.PATHS:,} simulated paths."
        )
    return notes
