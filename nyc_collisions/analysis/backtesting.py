"""Score forecasts on the last periods, against baselines, with nothing known ahead of its time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis import contenders, scores
from nyc_collisions.analysis.contenders import Block, Predicted
from nyc_collisions.errors import InputError, require_count
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.support.plain_data import plain_data
from nyc_collisions.support.progress import Progress, silent

FORMAT_VERSION = 1
USUAL_HOLDOUT = 90
FEWEST_TRAINING_PERIODS = 10
LEVELS = (50, 90)
BASELINES = {
    "ptngarch": contenders.ptngarch,
    "area_mean": contenders.area_mean,
    "area_weekday": contenders.area_weekday,
}


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """How each model did on the held-out periods. Lower scores are better.

    Attributes:
        scores: A row for each model. `dm_statistic` compares its log score with the
            forecaster's, and is positive where the forecaster did better.
        daily: Each period's mean log score, by model.
        predictions: date, area, model, observed, mean and size (NaN for the Poisson): the very
            distributions that were scored.
        totals: The same for the sum over all areas, with its 5% and 95% quantiles.
        calendar: The holidays that the forecaster's last fit used.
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
    seed: int = 0,
    progress: Progress = silent,
) -> Backtest:
    """Predict each of the last `holdout` periods from `horizon` periods before it.

    Every model is fitted on what is known before the first prediction, and again after each
    `refit_every` periods if that is given. In between, new counts update the forecaster and
    PTNGARCH but not their parameters. `holdout` is 90, or a third of a panel under 180 periods.
    `seed` matters only beyond one step, where predictions are simulated.
    """
    panel = Panel.of(counts, network)
    holdout = usable_holdout(len(panel.index)) if holdout is None else holdout
    blocks = _blocks(panel, holdout, horizon, refit_every, seed)
    parts: dict[str, list[Predicted]] = {name: [] for name in ("forecaster", *BASELINES)}
    for done, block in enumerate(blocks):
        progress("Backtesting", done, len(blocks))
        predicted, calendar_used = contenders.forecaster(block, calendar)
        parts["forecaster"].append(predicted)
        for name, predict in BASELINES.items():
            parts[name].append(predict(block))
    progress("Backtesting", len(blocks), len(blocks))

    models = {name: Predicted.joined(predictions) for name, predictions in parts.items()}
    observed = panel.frame.iloc[-holdout:].rename_axis("date")
    y = observed.to_numpy()
    daily = pd.DataFrame(
        {name: scores.log_score(y, p.mean, p.size).mean(axis=1) for name, p in models.items()},
        observed.index,
    )
    return Backtest(
        scores=_score_table(y, models, daily, horizon),
        daily=daily,
        predictions=_predictions(observed, models),
        totals=_totals(observed, models),
        holdout=int(holdout),
        horizon=int(horizon),
        refit_every=None if refit_every is None else int(refit_every),
        calendar=calendar_used,
        notes=_notes(panel, horizon),
    )


def _blocks(
    panel: Panel, holdout: int, horizon: int, refit_every: int | None, seed: int
) -> list[Block]:
    every = holdout if refit_every is None else refit_every
    for name, value in (("holdout", holdout), ("horizon", horizon), ("refit_every", every)):
        require_count(name, value)
    require_count("seed", seed, least=0)
    periods = len(panel.index)
    starts = range(periods - holdout, periods, every)
    blocks = [Block(panel, start, min(start + every, periods), horizon, seed) for start in starts]
    known = max(blocks[0].known, 0)
    if known < FEWEST_TRAINING_PERIODS:
        raise InputError(
            f"A holdout of {holdout:,} at a horizon of {horizon:,} leaves {known} of the "
            f"{periods:,} periods to fit on, and a backtest needs {FEWEST_TRAINING_PERIODS}. "
            "Ask for a shorter holdout, or give a longer stretch of counts."
        )
    if not panel.values[:known].any():
        raise InputError(
            f"Every count before the last {periods - known:,} periods is zero, so there is "
            "nothing to fit on. Ask for a shorter holdout."
        )
    return blocks


def _score_table(
    y: np.ndarray, models: dict[str, Predicted], daily: pd.DataFrame, horizon: int
) -> pd.DataFrame:
    rows = {}
    for name, (mean, size, total_size) in models.items():
        total = (y.sum(axis=1), mean.sum(axis=1), total_size)
        test = scores.diebold_mariano((daily[name] - daily["forecaster"]).to_numpy(), horizon)
        rows[name] = {
            "log_score": daily[name].mean(),
            "rps": scores.ranked_probability_score(y, mean, size).mean(),
            "mae": np.abs(y - mean).mean(),
            **{f"coverage_{k}": scores.coverage(y, mean, size, k / 100).mean() for k in LEVELS},
            **{f"total_coverage_{k}": scores.coverage(*total, k / 100).mean() for k in LEVELS},
            "dm_statistic": test.statistic,
            "dm_pvalue": test.pvalue,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def _predictions(observed: pd.DataFrame, models: dict[str, Predicted]) -> pd.DataFrame:
    cells = pd.MultiIndex.from_product([observed.index, observed.columns], names=["date", "area"])
    places, y = cells.to_frame(index=False), observed.to_numpy().ravel()
    tables = (
        places.assign(model=name, observed=y, mean=p.mean.ravel(), size=p.size.ravel())
        for name, p in models.items()
    )
    return pd.concat(tables, ignore_index=True)


def _totals(observed: pd.DataFrame, models: dict[str, Predicted]) -> pd.DataFrame:
    dates, y = observed.index.to_frame(index=False), observed.to_numpy().sum(axis=1)
    tables = (
        dates.assign(model=name, observed=y, mean=p.mean.sum(axis=1), size=p.total_size)
        for name, p in models.items()
    )
    table = pd.concat(tables, ignore_index=True)
    mean, size = table["mean"].to_numpy(), table["size"].to_numpy()
    return table.assign(
        q05=scores.quantile(0.05, mean, size), q95=scores.quantile(0.95, mean, size)
    )


def _notes(panel: Panel, horizon: int) -> tuple[str, ...]:
    notes = []
    if not contenders.has_weekdays(panel):
        notes.append("These counts have no weekdays, so the two area baselines are the same.")
    if horizon > 1:
        notes.append(
            "Beyond one step, the forecaster and PTNGARCH are scored as negative binomials with "
            f"the mean and variance of {contenders.PATHS:,} simulated paths."
        )
    return tuple(notes)
