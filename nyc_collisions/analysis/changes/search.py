"""What changed? Lasting shifts that nobody named."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis.changes.citywide import city_changes
from nyc_collisions.analysis.changes.known import Event, events_of, nearest
from nyc_collisions.analysis.changes.local import MOST_CHANGES, LocalSearch
from nyc_collisions.analysis.changes.results import Changes
from nyc_collisions.analysis.changes.significance import Shift
from nyc_collisions.analysis.changes.steps import Step, StepFit, with_steps
from nyc_collisions.analysis.shares.cells import block_starts, cells_of, quotient
from nyc_collisions.analysis.shares.neighbours import borders_of
from nyc_collisions.errors import InputError, require_count, setting, warn_about_data
from nyc_collisions.ptngarch.calendars import calendar_name
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.support.progress import Progress, silent

FEWEST_PERIODS, FEWEST_DAYS = 6, 56
_MOST_BLOCKS = 60
_FIGURES = ["rate_ratio", "low", "high", "pvalue", "corrected_ratio"]
_SERIES = ["observed", "expected", "fitted"]


def find_changes(
    counts: Any,
    network: Any = None,
    *,
    exposure: Any = None,
    known: Any = (),
    calendar: str | None = None,
    level: float = 0.05,
    seed: int = 0,
    progress: Progress = silent,
) -> Changes:
    """Find lasting shifts in groups of connected areas and, apart from them, in the whole city.

    A local change is one in the areas' share of the city. Each is taken out of the counts before
    the next is sought, and judged against the same search on shuffled periods.

    Args:
        counts: Periods x areas, by date or numbered step. NaN is a count that is not known.
        network: Which areas are neighbours. With None, each area is searched alone.
        exposure: A Series by area, or a table by date and area.
        known: Events to name beside a change that is near: a mapping from each name to its date,
            or to a date for each of its areas; or a study's interventions.
        calendar: Public holidays, such as "US", which the citywide search of days leaves out.
        level: The chance of reporting anything, local or citywide, if nothing changed.
        seed: The seed of the shuffles.
        progress: Called with a label, the shuffles done and the shuffles in all.

    Returns:
        The local changes as `table`, and the others as `citywide`.

    Raises:
        InputError: If the counts, the exposure or a setting cannot be used.

    Warns:
        DataWarning: If there are too few periods to search, or more changes than are listed.

    Example:
        >>> from nyc_collisions import load_nyc
        >>> changes = find_changes(*load_nyc())
        >>> "Chelsea and Clinton" in changes.table["areas"][0]
        True

    References:
        Kulldorff et al. (2005), A space-time permutation scan statistic for disease outbreak
        detection. Abrams, Kleinman and Kulldorff (2010), Gumbel based p-value approximations for
        spatial scan statistics. Ghosh, Zou and Wright (2008), Estimating odds ratios in genome
        scans: an approximate conditional likelihood approach.
    """
    require_count("seed", seed, 0)
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"{setting('level')} must lie between 0 and 1, not {level!r}.")
    panel = Panel.of(counts, network)
    events, calendar = events_of(known, panel), calendar_name(calendar)
    cells, cautions = cells_of(panel, exposure)
    daily, periods = panel.period == "day", int(cells.exposure.any(axis=1).sum())
    fewest = FEWEST_DAYS if daily else FEWEST_PERIODS
    searched = periods >= fewest and bool(cells.counts.any())
    unit = 7 if daily else 1
    lasting = unit * int(np.clip(periods // unit // 6, 2, 4))
    rows, area_series, citywide = [], [], []
    city_series = pd.DataFrame(np.nan, panel.index, _SERIES)
    if searched:
        rng = np.random.default_rng(seed)
        firsts = block_starts(len(cells), _MOST_BLOCKS, daily)
        blocks = int(np.ceil(lasting / np.diff(firsts).mean() - 0.1))
        search = LocalSearch(cells, firsts, max(blocks, 2), borders_of(panel.network))
        local = search.run(level, rng, progress)
        for step, shift in zip(local.fit.steps, local.shifts, strict=True):
            area_series.append(_series(local.fit, step, cells.exposure, panel.index))
            areas = tuple(panel.areas[column] for column in step.areas)
            observed, expected, _ = area_series[-1].iloc[step.row :].sum()
            totals = {"areas": areas, "observed": round(observed), "expected": expected}
            rows.append(_row(shift, panel, events, areas) | totals)
        if local.exhausted:
            cautions.append(f"The search stopped after {MOST_CHANGES} changes. There may be more.")

        adjusted = with_steps(cells, local.fit.steps)
        at_level = adjusted.at_level(adjusted.period_effects()).exposure.sum(axis=0)
        adjusted.exposure[:] *= quotient(cells.counts.sum(axis=0), at_level)
        city = city_changes(panel, adjusted, calendar, lasting, level, rng)
        citywide = [_row(s, panel, events, ()) | {"fading": s.fading} for s in city.shifts]
        city_series = city.series
    else:
        cautions.append(
            f"No search for changes was made: it takes {fewest} {'days' if daily else 'periods'} "
            f"with known counts, and there are {periods}."
        )
    warn_about_data(cautions)
    return Changes(
        table=_table(rows, ["areas", "start", *_FIGURES, "observed", "expected", "near"]),
        citywide=_table(citywide, ["start", *_FIGURES, "fading", "near"]),
        city_series=city_series,
        area_series=tuple(area_series),
        level=float(level),
        shortest=lasting,
        searched=searched,
        cautions=tuple(cautions),
    )


def _row(shift: Shift, panel: Panel, events: list[Event], areas: tuple[str, ...]) -> dict[str, Any]:
    near = nearest(events, panel, shift.row, areas)
    return {"start": panel.index[shift.row], **shift.figures(), "near": near}


def _table(rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    kinds = dict.fromkeys(_FIGURES, float) | {"near": object}
    return pd.DataFrame(
        {name: pd.Series([row[name] for row in rows], dtype=kinds.get(name)) for name in columns}
    )


def _series(fit: StepFit, step: Step, exposure: np.ndarray, index: pd.Index) -> pd.DataFrame:
    areas = list(step.areas)
    parts = (
        fit.fitted.counts[:, areas],
        fit.without(step, areas).exposure,
        fit.fitted.exposure[:, areas],
    )
    series = pd.DataFrame(np.sum(parts, axis=2).T, index, _SERIES)
    series.loc[~exposure[:, areas].any(axis=1)] = np.nan
    return series
