"""A ladder of nested models, from an area's own last count to the fully extended model."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis.refits import quiet_fit
from nyc_collisions.ptngarch.calendars import calendar_name
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.results import PTNGARCHResult
from nyc_collisions.ptngarch.time_index import periods_per_year
from nyc_collisions.support.progress import Progress, silent

ALL_THREE = "+ threshold"
SAME_LLF = 1e-4
SEARCH_WORK = 1e5
"""Cells x thresholds that an extended model may search, besides the plain model's r."""

Options = dict[str, Any]


def _restricted(panel: Panel) -> dict[str, Options]:
    own = {"threshold": False, "garch": False, "network_effect": False}
    models = {"Own last count": own}
    if panel.network.has_links:
        models["+ neighbours"] = own | {"network_effect": True}
    return models | {"+ persistence": {"threshold": False}, ALL_THREE: {}}


def extensions(panel: Panel, calendar: str | None) -> dict[str, Options]:
    """The extensions that suit a panel, each with the options of those before it."""
    steps: dict[str, Options] = {}
    several, periods = len(panel.areas) > 1, len(panel.index)
    per_year = periods_per_year(panel.frequency) if panel.frequency else 0
    if several:
        steps["+ area levels"] = {"area_levels": True}
    with_events = (panel.values > 0).any(axis=1)
    # A weekday that is never known, or always empty, has no finite rate ratio.
    if (
        panel.period == "day"
        and periods >= 14
        and panel.index[with_events].day_of_week.nunique() == 7
    ):
        holidays = calendar_name(calendar)
        name = "+ weekday and holidays" if holidays else "+ weekday"
        steps[name] = {"weekday": True, "holidays": holidays}
    elif per_year >= 4 and periods > 1.9 * per_year:
        steps["+ season"] = {"season": 1}
    if several:
        steps["+ citywide lag"] = {"citywide": True}
    steps["+ negative binomial"] = {"family": "negbin"}
    options: Options = {}
    return {label: (options := options | step) for label, step in steps.items()}


def extended_fit(below: PTNGARCHResult, options: Options, thresholds: list[int]) -> PTNGARCHResult:
    """Extend a fit, on the same periods. Its r is among those tried, so the two are nested."""
    model = below.model.with_options(**options)
    most = min(len(thresholds), int(SEARCH_WORK / model.panel.values.size))
    if model.spec.decay or model.spec.link_function == "log":
        most = 0  # Each r can take seconds in these forms.
    tried = {thresholds[place] for place in np.linspace(0, len(thresholds) - 1, most, dtype=int)}
    tried.add(below.threshold or 1)
    fit = partial(
        quiet_fit,
        model,
        thresholds=tried,
        init=below.init,
        hold_back=below.hold_back,
        correct_bias=False,  # Likelihoods are compared at their maxima.
    )
    if below.model.spec.area_levels:  # Levels change what beta stands for; later terms do not.
        followed = fit(start=below.params.to_dict(), quick=True)
        if followed.converged and followed.llf > below.llf - SAME_LLF:
            return followed
    return fit()


def nested_fits(
    plain: PTNGARCHResult, calendar: str | None, progress: Progress = silent
) -> dict[str, PTNGARCHResult]:
    """Unconstrained fits by label, each nesting the one before, all scored on the same periods.

    They have the warm-up of `plain` if it has one. Otherwise they score the periods that it does,
    from the first count: after a start from zero, the run-in would outweigh the terms compared.
    """
    model, thresholds = plain.model, list(plain.profile.index)
    restricted, extended = _restricted(model.panel), extensions(model.panel, calendar)
    init = "warmup" if plain.init == "warmup" else "first"
    settings = {"thresholds": thresholds, "init": init, "hold_back": plain.hold_back}
    fits = {
        label: quiet_fit(model.with_options(**options), **settings)
        for label, options in restricted.items()
    }
    below = fits[ALL_THREE]
    for done, (label, options) in enumerate(extended.items()):
        progress("Comparing models", done, len(extended))
        below = fits[label] = extended_fit(below, options, thresholds)
    return fits


def comparison_table(fits: dict[str, PTNGARCHResult]) -> pd.DataFrame:
    """The information criteria, each one's distance from the best, and the counts scored."""
    rows = [(f.n_params, f.llf, f.aic, f.bic, f.converged, f.nobs) for f in fits.values()]
    columns = ["n_params", "llf", "aic", "bic", "converged", "nobs"]
    table = pd.DataFrame(rows, pd.Index(list(fits), name="model"), columns)
    for place, criterion in enumerate(("aic", "bic"), start=4):
        table.insert(place, f"delta_{criterion}", table[criterion] - table[criterion].min())
    return table
