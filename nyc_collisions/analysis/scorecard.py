"""A backtest's tables, from the held-out counts and each model's predictions of them."""

import numpy as np
import pandas as pd

from nyc_collisions.analysis import scores
from nyc_collisions.analysis.baselines import Predicted

LEVELS = (50, 90)


def score_tables(
    observed: pd.DataFrame, models: dict[str, Predicted], horizon: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each model's mean scores over the known counts, and its mean log score by period."""
    y, rows = observed.to_numpy(dtype=float), {}
    daily = pd.DataFrame(index=observed.index)
    for name, predicted in models.items():
        cells, total = (y, predicted.mean, predicted.size), _total(observed, predicted)
        log_scores = scores.log_score(*cells)
        daily[name] = pd.DataFrame(log_scores).mean(axis=1).to_numpy()
        test = scores.diebold_mariano((daily[name] - daily["forecaster"]).to_numpy(), horizon)
        rows[name] = {
            "log_score": np.nanmean(log_scores),
            "rps": np.nanmean(scores.ranked_probability_score(*cells)),
            "mae": np.nanmean(np.abs(y - predicted.mean)),
            **{f"coverage_{k}": np.nanmean(scores.coverage(*cells, k / 100)) for k in LEVELS},
            **{f"total_coverage_{k}": np.nanmean(scores.coverage(*total, k / 100)) for k in LEVELS},
            "dm_statistic": test.statistic,
            "dm_pvalue": test.pvalue,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model"), daily


def _total(
    observed: pd.DataFrame, predicted: Predicted
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sum of each period's known counts, with its mean and size; NaN where none is known."""
    y = observed.to_numpy()
    known = ~np.isnan(y)
    sums, mean = np.nansum(y, axis=1), np.where(known, predicted.mean, 0).sum(axis=1)
    if (blank := ~known.any(axis=1)).any():
        sums[blank] = mean[blank] = np.nan
    return sums, mean, predicted.total_size


def predictions_table(observed: pd.DataFrame, models: dict[str, Predicted]) -> pd.DataFrame:
    """A row for each model, period and area."""
    cells = pd.MultiIndex.from_product([observed.index, observed.columns], names=["date", "area"])
    places, y = cells.to_frame(index=False), observed.to_numpy().ravel()
    tables = (
        places.assign(model=name, observed=y, mean=p.mean.ravel(), size=p.size.ravel())
        for name, p in models.items()
    )
    return pd.concat(tables, ignore_index=True)


def totals_table(observed: pd.DataFrame, models: dict[str, Predicted]) -> pd.DataFrame:
    """A row for each model and period."""
    dates, tables = observed.index.to_frame(index=False), []
    for name, predicted in models.items():
        y, mean, size = _total(observed, predicted)
        bounds = {
            "q05": scores.quantile(0.05, mean, size),
            "q95": scores.quantile(0.95, mean, size),
        }
        tables.append(dates.assign(model=name, observed=y, mean=mean, size=size, **bounds))
    known_areas = np.tile(observed.notna().sum(axis=1), len(models))
    return pd.concat(tables, ignore_index=True).assign(known_areas=known_areas)
