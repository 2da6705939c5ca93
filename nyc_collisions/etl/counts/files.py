"""Files of counts, read and written."""

from pathlib import Path

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing, warn_about_data
from nyc_collisions.etl.checks import panel_notes
from nyc_collisions.etl.counts.aggregated import Aggregated, read_aggregated
from nyc_collisions.etl.counts.series import as_series
from nyc_collisions.etl.counts.totals import AREA_MARK, IsArea, no_known_areas, total_areas
from nyc_collisions.etl.panel import CountPanel
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.unknown import mark_unknown
from nyc_collisions.tables.time.index import heading_of, period_starts
from nyc_collisions.tables.writing import guarded, write_rows


def read_counts(
    path: str | Path, settings: RecordSettings | None = None, is_area: IsArea = no_known_areas
) -> pd.DataFrame:
    """Read a wide or a long table of counts, or one with its dates across the top.

    Args:
        path: The file.
        settings: How to read it, and the window and period wanted.
        is_area: Tells the names that are certainly those of areas, and not of totals or time.

    Returns:
        Periods x areas, indexed by date, or by number if the file has no dates. Whole numbers,
        or floats with NaN if some counts are unknown.

    Raises:
        InputError: If the file can be read in no way, or in two, or is no time series.

    Warns:
        DataWarning: Of unknown counts and whatever else may mislead, and to say how a file was
            read whose columns do not have the usual names.
    """
    settings = settings or RecordSettings()
    found = read_aggregated(path, settings, is_area)
    panel = _as_panel(found, settings, str(path))
    if panel.scattered:
        raise InputError(panel.scattered)
    if found.guessed or (found.unused and "area" in found.roles.values()):
        roles = ", ".join(f"{name!r} as {role}" for name, role in panel.roles.items())
        unused = f" Not used: {listing(panel.unused)}." if panel.unused else ""
        warn_about_data([f"{path} was read with {roles}.{unused}"])
    warn_about_data(panel.notes)
    return mark_unknown(panel.counts, settings.unknown)


def panel_from_counts(
    path: str | Path, settings: RecordSettings, is_area: IsArea = no_known_areas
) -> CountPanel:
    """Aggregated counts, in the window and by the period asked for, and how they were read.

    `settings.unknown` is left for the caller to apply, once the areas have their final names.
    """
    return _as_panel(read_aggregated(path, settings, is_area), settings, str(path))


def _as_panel(found: Aggregated, settings: RecordSettings, name: str) -> CountPanel:
    series = as_series(found, settings, name)
    roles = dict(found.roles)
    if series.own and series.own.days > 1:
        roles[next(iter(roles))] += f" ({series.own.description})"
    notes = (*found.notes, *series.notes, *panel_notes(series.counts, settings.unknown))
    return CountPanel(series.counts, {}, notes, series.scattered, roles, found.unused)


def write_counts(counts: pd.DataFrame, path: str | Path) -> None:
    """Write a date column and a column for each area, in a form that `read_counts` restores.

    Unknown counts are empty cells. Where a date alone would be taken for the wrong end of its
    period, the column's name says which it is, as in "week_starting". An area that would be
    taken for a total has " (area)" after its name.
    """
    index, heading = counts.index, "period"
    if isinstance(index, pd.PeriodIndex):
        index = period_starts(index)
    if isinstance(index, pd.DatetimeIndex):
        heading = heading_of(index)
        index = index.strftime("%Y-%m-%d" if index.normalize().is_unique else "%Y-%m-%d %H:%M")
    values = counts.to_numpy()
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), None, np.nan_to_num(values).astype(np.int64))
    rows = ([label, *row.tolist()] for label, row in zip(index, values, strict=True))
    names = list(map(str, counts.columns))
    totals = total_areas(counts.set_axis(names, axis=1), 0)
    areas = (guarded(name) + AREA_MARK * (name in totals) for name in names)
    write_rows(path, [heading, *areas], rows)
