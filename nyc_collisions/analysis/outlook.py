"""What a report says of the future, and of the periods that were out of line."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis.forecaster import Forecaster, ForecasterResult
from nyc_collisions.analysis.unusual import UnusualDays, unusual_days
from nyc_collisions.errors import InputError, collected_data_warnings
from nyc_collisions.ptngarch.covariates import Covariates
from nyc_collisions.ptngarch.exposure import ExposureLike
from nyc_collisions.ptngarch.forecast import DEFAULT_PATHS, Forecast, check_request, reach_cautions
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.support.progress import Progress, silent

USUAL_DRAWS, FEWEST_PATHS = 10_000_000, 400  # A large map gets fewer paths.


@dataclass(frozen=True)
class Outlook:
    """A forecast, and the unusual periods that the same forecaster found.

    `covariates` is the table that it used, if any. `notes` are cautions about the forecast.
    """

    forecaster: ForecasterResult
    forecast: Forecast
    unusual: UnusualDays
    covariates: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def whole_horizon(self) -> Forecast:
        """The forecast with its steps added up into one."""
        return self.forecast.summed()

    @property
    def overreaches(self) -> bool:
        """Whether the horizon is long for the counts at hand."""
        return bool(reach_cautions(self.forecaster.panel.frame, self.forecast.index))

    def to_dict(self) -> dict[str, Any]:
        """The forecast of the total, by step and over the whole horizon, as strict JSON."""
        total = self.forecast.total
        dated = total.set_axis(total.index.astype(str)).rename_axis("date").reset_index()
        return {
            "calendar": self.forecaster.calendar,
            "paths": len(self.forecast.paths),
            "uses_covariates": self.covariates is not None,
            "total": dated.to_dict("records"),
            "whole_horizon": self.whole_horizon.total.to_dict("records")[0],
            "notes": list(self.notes),
        }


def look_ahead(
    counts: pd.DataFrame,
    network: Network,
    *,
    horizon: int = 14,
    calendar: str | None = None,
    covariates: pd.DataFrame | None = None,
    exposure: ExposureLike | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Outlook:
    """Fit the forecaster and forecast, with the covariates only if their future is given."""
    panel, notes = Panel.of(counts, network), []
    check_request(horizon, 1, len(panel.areas))
    if covariates is not None and (obstacle := _lacks_future(covariates, panel, horizon)):
        covariates = None
        notes.append(f"The forecast does not use the covariates. {obstacle}")
    model = Forecaster(counts, network, calendar=calendar, covariates=covariates, exposure=exposure)
    forecaster = model.fit(progress)
    paths = int(np.clip(USUAL_DRAWS // (horizon * len(panel.areas)), FEWEST_PATHS, DEFAULT_PATHS))
    with collected_data_warnings() as cautions:
        forecast = forecaster.forecast(horizon, paths, seed, progress=progress)
    return Outlook(forecaster, forecast, unusual_days(forecaster), covariates, (*cautions, *notes))


def _lacks_future(covariates: pd.DataFrame, panel: Panel, horizon: int) -> str | None:
    future = panel.future_index(horizon)
    try:
        design = Covariates(table=covariates).bind(panel.index, panel.areas)
        design.log_factor(np.zeros(len(design.names)), future)
    except InputError as error:
        return str(error)
    return None
