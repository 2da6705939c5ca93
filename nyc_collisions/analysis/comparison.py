"""A ladder of nested models, from an area's own last count to the fully extended model."""

from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis.refits import quiet_fit
from nyc_collisions.ptngarch.model import PTNGARCH
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.results import PTNGARCHResult
from nyc_collisions.support.progress import Progress, silent

PLAIN = "Plain PTNGARCH"
SEARCH_WORK = 1e5
"""Cells x thresholds that an extended model may search, besides the plain model's r."""

Options = dict[str, Any]


def _restricted(panel: Panel) -> dict[str, Options]:
    own = {"threshold": False, "garch": False, "network_effect": False}
    models = {"Own last count": own}
    if panel.network.has_links:
        models["+ neighbours"] = own | {"network_effect": True}
    return models | {"+ persistence": {"threshold": False}, PLAIN: {}}


def extensions(panel: Panel, calendar: str | None) -> dict[str, Options]:
    """The extensions that suit a panel, each with the options of those before it."""
    steps: dict[str, Options] = {}
    several = len(panel.areas) > 1
    if several:
        steps["+ area levels"] = {"area_levels": True}
    if panel.period == "day" and len(panel.index) >= 14:
        name = "+ weekday and holidays" if calendar else "+ weekday"
        steps[name] = {"weekday": True, "holidays": calendar}
    elif panel.period in ("week", "month") and (panel.index[-1] - panel.index[0]).days >= 700:
        steps["+ season"] = {"season": 1}
    if several:
        steps["+ citywide lag"] = {"citywide": True}
    steps["+ negative binomial"] = {"family": "negbin"}
    options: Options = {}
    return {label: (options := options | step) for label, step in steps.items()}


def extended_fit(below: PTNGARCHResult, options: Options, thresholds: list[int]) -> PTNGARCHResult:
    """Extend a fitted model. Its r is among those tried, so the two are nested."""
    model = PTNGARCH(below.model.counts, below.model.network, **options)
    most = min(len(thresholds), int(SEARCH_WORK / model.panel.values.size))
    tried = {thresholds[place] for place in np.linspace(0, len(thresholds) - 1, most, dtype=int)}
    return quiet_fit(model, thresholds={*tried, below.threshold})


def nested_fits(
    plain: PTNGARCHResult, calendar: str | None, progress: Progress = silent
) -> dict[str, PTNGARCHResult]:
    """Fits by label, each nesting the one before.

    All start from the first period's counts and are unconstrained, whatever `plain` did: after
    a start from zero, the run-in would weigh more than the terms compared.
    """
    model, thresholds = plain.model, list(plain.profile.index)
    restricted, extended = _restricted(model.panel), extensions(model.panel, calendar)
    fits = {
        label: quiet_fit(PTNGARCH(model.counts, model.network, **options), thresholds=thresholds)
        for label, options in restricted.items()
    }
    below = fits[PLAIN]
    for done, (label, options) in enumerate(extended.items()):
        progress("Comparing models", done, len(extended))
        below = fits[label] = extended_fit(below, options, thresholds)
    return fits


def comparison_table(fits: dict[str, PTNGARCHResult]) -> pd.DataFrame:
    """The information criteria, and each one's distance from the best."""
    rows = [(f.n_params, f.llf, f.aic, f.bic, f.converged) for f in fits.values()]
    columns = ["n_params", "llf", "aic", "bic", "converged"]
    table = pd.DataFrame(rows, pd.Index(list(fits), name="model"), columns)
    for place, criterion in enumerate(("aic", "bic"), start=4):
        table.insert(place, f"delta_{criterion}", table[criterion] - table[criterion].min())
    return table
