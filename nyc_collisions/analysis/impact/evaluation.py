"""Did it work? The treated areas against what would have happened without the policy."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis.impact import checks
from nyc_collisions.analysis.impact.counterfactual import Counterfactual
from nyc_collisions.analysis.impact.placebos import placebo_ratios
from nyc_collisions.analysis.impact.results import Impact
from nyc_collisions.analysis.impact.schedule import schedule_of
from nyc_collisions.analysis.shares.cells import cells_of, quotient
from nyc_collisions.analysis.shares.neighbours import borders_of
from nyc_collisions.errors import InputError, listing, require_count, setting, warn_about_data
from nyc_collisions.ptngarch.panel import Panel

SPILLOVER_LEVEL = 0.01
"""Neighbours that moved with a p-value under this leave the comparison unasked."""


def evaluate_impact(
    counts: Any,
    network: Any = None,
    treated: Any = None,
    start: Any = None,
    *,
    end: Any = None,
    rollout: int = 0,
    spillover: bool = False,
    exposure: Any = None,
    seed: int = 0,
) -> Impact:
    """Estimate a policy's effect on some areas, against what would have happened there.

    Each treated area is predicted from its own past and from the untreated areas, the nearer
    ones counting for more. The interval allows for areas drifting, alone and with their
    neighbours, and for areas being chosen because they had a bad spell.

    Args:
        counts: Periods x areas, by date or numbered step. NaN is a count that is not known.
        network: Which areas are neighbours, or None.
        treated: The treated areas' names, or a mapping from each name to its own start.
        start: The first date or step under the policy. A period that it splits is left out.
        end: The last date or step to evaluate. Default: the last of the counts.
        rollout: How many periods to leave out from each area's start.
        spillover: Keep the neighbours of the treated areas out of the comparison, and estimate
            the effect on them. Otherwise they are kept out only if they clearly moved.
        exposure: A Series by area, or a table by date and area.
        seed: Decides which placebo groups are drawn. The estimate does not depend on it.

    Returns:
        The rate ratio with its interval and p-value, the events averted, and the checks.

    Raises:
        InputError: If every area is treated, an area is unknown, or there are no counts before
            or after the start.

    Warns:
        DataWarning: If the earlier trends differ, the neighbours moved too, or there are few
            comparison areas or events.

    Example:
        >>> from nyc_collisions import load_nyc
        >>> counts, network = load_nyc()
        >>> result = evaluate_impact(counts, network, ["Flatbush", "Borough Park"], "2022-07-01")
        >>> low, high = result.conf_int()
        >>> low < 1 < high  # No policy began there on that date.
        True

    References:
        Hauer (1997), Observational Before-After Studies in Road Safety. Rasmussen and Williams
        (2006), Gaussian Processes for Machine Learning. Smola and Kondor (2003), Kernels and
        regularization on graphs.
    """
    require_count("seed", seed, 0)
    if spillover not in (True, False):
        raise InputError(f"{setting('spillover')} must be true or false, not {spillover!r}.")
    panel = Panel.of(counts, network)
    study, cautions = _prepared(panel, treated, start, end, rollout, exposure)
    beside = checks.of_neighbours(study)
    neighbours = beside.effect(panel.areas) if beside.windows and not beside.lacks else None
    if spillover and not neighbours:
        raise InputError(checks.why_no_spillover(beside))
    kept_out = neighbours is not None and (spillover or neighbours.pvalue < SPILLOVER_LEVEL)
    apart = replace(study, comparison=beside.comparison)
    if kept_out := kept_out and not apart.lacks:
        study = apart
    if beside.windows and not (spillover and kept_out):
        cautions += checks.about_neighbours(neighbours, kept_out)

    effect, pre_trend = study.effect(panel.areas), checks.earlier_effect(study, panel.areas)
    cautions += checks.about_evidence(study, effect, pre_trend)
    warn_about_data(cautions)
    windows = list(study.windows.values())
    return Impact(
        **vars(effect),
        starts=pd.Series(panel.index[[w.start for w in windows]], effect.areas, name="start"),
        end=panel.index[windows[0].stop - 1],
        comparison=tuple(panel.areas[column] for column in study.comparison),
        series=_series(study, panel.index),
        pre_trend=pre_trend,
        neighbours=neighbours,
        neighbours_compared=bool(beside.windows) and not kept_out,
        placebos=placebo_ratios(study, panel.areas, seed),
        cautions=tuple(cautions),
    )


def check_intervention(
    counts: Any, treated: Any, start: Any = None, *, end: Any = None, rollout: int = 0
) -> None:
    """Refuse at once, without estimating anything, a policy that these counts cannot evaluate.

    The arguments are those of `evaluate_impact`.

    Raises:
        InputError: As `evaluate_impact` would.
    """
    _prepared(Panel.of(counts, None), treated, start, end, rollout, None)


def _prepared(
    panel: Panel, treated: Any, start: Any, end: Any, rollout: int, exposure: Any
) -> tuple[Counterfactual, list[str]]:
    schedule = schedule_of(panel, treated, start, end, rollout)
    cells, cautions = cells_of(panel, exposure)
    cautions += schedule.cautions
    windows = checks.with_counts(schedule.windows, cells)
    if unknown := [panel.areas[column] for column in schedule.windows if column not in windows]:
        fault = f"{listing(unknown)}: no count is known before the start, or none after it."
        if not windows:
            raise InputError(f"The effect cannot be estimated for {fault}")
        cautions.append(f"The estimate leaves out {fault}")
    cells = cells[: next(iter(windows.values())).stop]
    comparison = schedule.untreated[cells.exposure[:, schedule.untreated].any(axis=0)]
    borders = borders_of(panel.network)
    study = Counterfactual(cells, windows, comparison, borders, panel.period == "day")
    if study.lacks:
        raise InputError(f"There is no comparison: {study.lacks}. Add more areas or periods.")
    return study, cautions


def _series(study: Counterfactual, index: pd.Index) -> pd.DataFrame:
    observed, expected = np.zeros((2, len(study.cells)))
    for cohort in study.cohorts:
        cells, window = study.cells[:, cohort.members], cohort.window
        observed += cells.counts.sum(axis=1)
        expected[: window.start] += cells[: window.start].with_own_rates().exposure.sum(axis=1)
        sizes = cohort.baseline[cohort.members]
        rates = quotient(sizes, cells.exposure[window.after].sum(axis=0))
        scale = cohort.prediction[0] / sizes.sum()
        expected[window.start :] += cells.exposure[window.start :] @ rates * scale
    known = study.cells.exposure[:, study.around.targets].sum(axis=1) > 0
    rows, windows = np.arange(len(known)), study.windows.values()
    phases = [rows < min(w.start for w in windows), rows < min(w.first for w in windows)]
    columns = {
        "observed": np.where(known, observed, np.nan),
        "expected": np.where(known, expected, np.nan),
        "phase": np.select(phases, ["before", "rollout"], "after"),
    }
    return pd.DataFrame(columns, index[: len(known)])
