"""The models that a backtest compares, each fitted once and then fed one period at a time."""

import warnings
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
import pandas as pd

from nyc_collisions.analysis.baselines import Fold, Predicted
from nyc_collisions.analysis.forecaster import Forecaster, ForecasterResult
from nyc_collisions.analysis.forecaster.offsets import HALF_AN_EVENT
from nyc_collisions.errors import InputError, NycCollisionsWarning, listing
from nyc_collisions.ptngarch.forecast import Forecast
from nyc_collisions.ptngarch.model import PTNGARCH
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.results import PTNGARCHResult

PAPER_THRESHOLDS = range(2, 16)
PATHS = 1000


class Fitted(Protocol):
    """What a backtest needs of a fitted model."""

    def update(self, counts: pd.DataFrame, /) -> "Fitted":
        """The same fit after the very next periods. This one must stay as it is."""

    def forecast(self, horizon: int, paths: int, seed: int) -> Forecast:
        """Sample paths of the next periods, with the areas in the order of the counts."""


Fitter = Callable[[pd.DataFrame, Network], Fitted]
Model = PTNGARCH | PTNGARCHResult | Forecaster | Fitter
"""A model, a fit whose model and settings are to be used again, or a function that fits."""


def paper_fit(counts: pd.DataFrame, network: Network) -> PTNGARCHResult:
    """The paper's fit: zero start, stationary, r in 2..15."""
    return PTNGARCH(counts, network).fit(PAPER_THRESHOLDS, init="zero", stationary=True)


def require_model(name: str, model: Any, areas: tuple[str, ...]) -> None:
    """Refuse what is not a `Model`, or is one for other areas."""
    if isinstance(model, PTNGARCH | PTNGARCHResult | Forecaster):
        if differing := sorted(set(model.panel.areas) ^ set(areas)):
            raise InputError(
                f"The model {name!r} is for other areas than these counts: {listing(differing)} "
                "are in only one of the two."
            )
    elif not callable(model):
        raise InputError(
            f"The model {name!r} must be a PTNGARCH, its fit, a Forecaster, or a function that "
            f"takes counts and a network and returns a fit, not a {type(model).__name__}."
        )


def fit_and_predict(model: Model, fold: Fold) -> tuple[Fitted, Predicted]:
    """Fit on a fold's training rows alone, and predict its other rows."""
    with warnings.catch_warnings():
        # The scores show what is wrong with a fit, and its counts were warned of when first read.
        warnings.simplefilter("ignore", NycCollisionsWarning)
        fitted = _fit(model, fold)
        if fold.horizon == 1 and isinstance(fitted, PTNGARCHResult | ForecasterResult):
            return fitted, _one_step(_updated(fitted, fold, fold.stop), fold)
        return fitted, _simulated(fitted, fold)


def _fit(model: Model, fold: Fold) -> Fitted:
    if not isinstance(model, PTNGARCH | PTNGARCHResult | Forecaster):
        return model(fold.training.copy(), fold.panel.network)
    training = fold.training[list(model.panel.areas)]
    if isinstance(model, PTNGARCHResult):
        return model.refit(training)
    return model.with_counts(training).fit()


def _updated(fitted: Any, fold: Fold, rows: int) -> Any:
    """The fit, after seeing the panel's first `rows` rows."""
    new = fold.panel.frame.iloc[fold.n_training : rows]
    return fitted.update(new) if len(new) else fitted


def _one_step(seen: PTNGARCHResult | ForecasterResult, fold: Fold) -> Predicted:
    last, areas = slice(fold.start - fold.stop, None), list(fold.panel.areas)
    mean = seen.fittedvalues.iloc[last][areas].to_numpy()
    if isinstance(seen, PTNGARCHResult):
        return Predicted.independent(mean, seen.size, fold.known)
    size, total_size = seen.size.iloc[last][areas], seen.known_total["size"].iloc[last]
    return Predicted(mean, size.to_numpy(), total_size.to_numpy())


def _simulated(fitted: Fitted, fold: Fold) -> Predicted:
    """Negative binomials with the mean and variance of the paths drawn from each origin."""
    parts = []
    for row, known in zip(range(fold.start, fold.stop), fold.known, strict=True):
        origin = _updated(fitted, fold, row - fold.horizon + 1)
        forecast = origin.forecast(fold.horizon, paths=PATHS, seed=fold.seed + row)
        order = forecast.mean.columns.get_indexer(list(fold.panel.areas))
        if (order < 0).any():
            raise InputError("Its forecast does not name every area of the counts.")
        mean, draws = forecast.mean.to_numpy()[-1:, order], forecast.paths[:, -1:, order]
        mean = np.where(mean > 0, mean, HALF_AN_EVENT / PATHS)
        total_size = _matching_size(mean[:, known].sum(axis=1), draws[..., known].sum(axis=2))
        parts.append(Predicted(mean, _matching_size(mean, draws), total_size))
    return Predicted.joined(parts)


def _matching_size(mean: np.ndarray, draws: np.ndarray) -> np.ndarray:
    excess = draws.var(axis=0, ddof=1) - draws.mean(axis=0)
    return np.divide(mean**2, excess, out=np.full(mean.shape, np.nan), where=excess > 1e-6 * mean)
