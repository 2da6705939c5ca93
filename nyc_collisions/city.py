"""One call from a city's records and shapes, in files or in memory, to counts and a network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from nyc_collisions.errors import warn_about_data
from nyc_collisions.inputs import Inputs, load_inputs
from nyc_collisions.inputs.in_memory import (
    TABLE_SETTINGS,
    as_records,
    as_table,
    scratch_file,
    with_files,
)
from nyc_collisions.study import load_study

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd

    from nyc_collisions.study.keywords import CityKeywords


def load_city(
    records: str | Path | Sequence[str | Path | pd.DataFrame] | pd.DataFrame | None = None,
    areas: str | Path | gpd.GeoDataFrame | None = None,
    *,
    study: str | Path | None = None,
    **settings: Unpack[CityKeywords],
) -> Inputs:
    """Count records in areas, and link the areas that share a border.

    Args:
        records: Files or data frames with a row for each event.
        areas: A file of shapes, or a GeoDataFrame. Default: New York's neighbourhoods.
        study: A study file, or the name of a built-in study, to take settings from.
        **settings: Keys of a study file, which override those of `study`. `counts`, `edges`,
            `code_table` and exposures may be tables in memory too.

    Returns:
        `counts`, `network`, `shapes` and `exposure`, and a `study` for `run_report`. Print it to
        see how the columns were read and what became of every record.

    Raises:
        InputError: If a setting is not valid, or the data cannot be read in just one way.

    Warns:
        DataWarning: Of whatever may mislead about the data.

    Example:
        >>> city = load_city(study="nyc-2022")
        >>> city.accounting["counted"], len(city.network)
        (67920, 41)
    """
    given: dict[str, Any] = {"records": records, "areas": areas, **settings}
    tables: dict[str, Any] = {
        name: (as_records if name == "records" else as_table)(given.get(name))
        for name in TABLE_SETTINGS
    }
    tables = {name: table for name, table in tables.items() if table is not None}
    points = tables.get("records")
    if isinstance(points, tuple) and all(getattr(frame, "crs", None) for frame in points):
        tables["records"] = tuple(frame.to_crs(points[0].crs) for frame in points)
    if hasattr(
        points := points[0] if isinstance(points, tuple) else points, "active_geometry_name"
    ):
        given = _with_geometry(points, given)
    # Which settings are inherited depends on which files are given, so names stand in for a while.
    found = load_study(study, given | {name: scratch_file(name) for name in tables})
    inputs = load_inputs(replace(with_files(found, dict.fromkeys(tables)), tables=tables))
    warn_about_data(inputs.cautions)
    return inputs


def _with_geometry(points: gpd.GeoDataFrame, given: dict[str, Any]) -> dict[str, Any]:
    """Place a GeoDataFrame's records by its geometry, unless other columns are named."""
    if given.get("x_column") or given.get("y_column"):
        return given
    crs = points.crs.to_string() if points.crs else None
    return {"point_column": points.active_geometry_name, "crs": crs} | given
