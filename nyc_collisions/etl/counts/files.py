"""Files of counts, read and written."""

from pathlib import Path

import pandas as pd

from nyc_collisions.errors import InputError, warn_about_data
from nyc_collisions.etl.counts.aggregated import read_aggregated
from nyc_collisions.etl.counts.series import as_series
from nyc_collisions.etl.panel import CountPanel
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables.writing import guarded, write_rows


def read_counts(path: str | Path, settings: RecordSettings | None = None) -> pd.DataFrame:
    """Periods x areas from a wide or a long table, indexed by date, or by number if undated."""
    settings = settings or RecordSettings()
    found = read_aggregated(path, settings)
    counts, notes, scattered = as_series(found, settings, str(path))
    if scattered:
        raise InputError(scattered)
    warn_about_data(found.notes + notes)
    return counts


def panel_from_counts(path: str | Path, settings: RecordSettings) -> CountPanel:
    """Aggregated counts, in the window and by the period asked for."""
    if settings.where:
        raise InputError(f"{path} holds counts, which cannot be filtered. Leave out --where.")
    found = read_aggregated(path, settings)
    counts, notes, scattered = as_series(found, settings, str(path))
    return CountPanel(counts, {}, (*found.notes, *notes), scattered)


def write_counts(counts: pd.DataFrame, path: str | Path) -> None:
    """Write a date column and a column for each area, in a form that `read_counts` restores."""
    dated = isinstance(counts.index, pd.DatetimeIndex)
    labels = counts.index.strftime("%Y-%m-%d") if dated else counts.index
    header = ["date" if dated else "period", *map(guarded, counts.columns)]
    rows = ([label, *row.tolist()] for label, row in zip(labels, counts.to_numpy(), strict=True))
    write_rows(path, header, rows)
