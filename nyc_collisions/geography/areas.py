"""From the rows of a file of shapes to one valid, named polygon for each area."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from nyc_collisions.errors import DataWarning, InputError, listing, suggestion
from nyc_collisions.geography.files import read_features
from nyc_collisions.tables.cells import tidy
from nyc_collisions.tables.columns import plain

_USUAL_IDS = (
    "name", "areaname", "neighborhood", "neighbourhood", "nom", "nombre", "nome", "naam",
    "district", "area", "areaid", "geoid", "id",
)  # fmt: skip


def read_areas(
    path: str | Path,
    id_column: str | None = None,
    *,
    code_column: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
) -> gpd.GeoDataFrame:
    """Read polygons, indexed by area name in sorted order, in the file's coordinate system.

    Invalid polygons are repaired, and rows with one name are dissolved. Each repair, and each
    row that is left out, gives a `DataWarning`. With `code_column`, the column `codes` holds the
    codes of each area's rows.
    """
    path = Path(path)
    features = read_features(path, layer, encoding, needs_crs=crs is None)
    if not isinstance(features, gpd.GeoDataFrame) or features.empty:
        raise InputError(f"{path} holds no shapes. Give a file of polygons.")
    table = pd.DataFrame(features.drop(columns=features.geometry.name))
    names = table[_find_column(table, id_column, "--area-id", path)].map(_as_name)
    rows = gpd.GeoDataFrame(
        {"area": names}, geometry=_polygons(features, names, path), index=table.index
    ).set_crs(_coordinate_system(features, crs, path))
    rows = _usable(rows, path)
    areas = _dissolve(rows)
    _warn_of_overlaps(areas, path)
    if code_column:
        codes = table[_find_column(table, code_column, "--area-code", path)].map(_as_name)
        by_area = codes[rows.index].groupby(rows["area"])
        areas["codes"] = by_area.agg(lambda found: tuple(sorted(set(found) - {""})))
    return areas


def merge_areas(shapes: gpd.GeoDataFrame, groups: Mapping[str, str]) -> gpd.GeoDataFrame:
    """Dissolve shapes into the larger areas that `groups` assigns them to; omit the others."""
    kept = shapes.geometry[shapes.index.isin(list(groups))]
    names = [groups[name] for name in kept.index]
    return _dissolve(gpd.GeoDataFrame({"area": names}, geometry=kept.to_numpy(), crs=shapes.crs))


def _dissolve(rows: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    shared = rows["area"].duplicated(keep=False)
    parts = [rows[~shared].set_index("area")]
    if shared.any():
        parts.append(rows[shared].dissolve("area"))
    return pd.concat(parts).sort_index()


def _as_name(value: object) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    # A whole-number column with a gap in it arrives as floats.
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return tidy(str(value))


def _find_column(table: pd.DataFrame, wanted: str | None, flag: str, path: Path) -> str:
    if wanted in table.columns:
        return str(wanted)
    if wanted is None:
        # A column of fractions that is called "area" holds sizes.
        labels = {plain(c): c for c in table if not pd.api.types.is_float_dtype(table[c])}
        found = [labels[usual] for usual in _USUAL_IDS if usual in labels]
        found = found or (list(table.columns) if table.shape[1] == 1 else [])
    else:
        found = [column for column in table if plain(column) == plain(wanted)]
    if found:
        return found[0]
    if table.columns.empty:
        raise InputError(f"{path} has shapes but no columns. Add one that names the areas.")
    examples = ", ".join(f"{c!r} (e.g. {_as_name(table[c].iloc[0])[:24]!r})" for c in table)
    problem = f"has no column {wanted!r}" if wanted else "has no obvious column of names"
    raise InputError(
        f"{path} {problem}.{suggestion(wanted or '', map(str, table))} "
        f"Choose one with {flag}: {examples}."
    )


def _coordinate_system(features: gpd.GeoDataFrame, given: str | None, path: Path) -> CRS:
    try:
        crs = CRS.from_user_input(given) if given else features.crs
    except CRSError:
        raise InputError(
            f"--areas-crs {given!r} is not a known coordinate system. Give one like EPSG:4326."
        ) from None
    if crs is None or crs.geodetic_crs is None:
        raise InputError(
            f"{path} does not say what its coordinate system is. "
            "Name it, as in --areas-crs EPSG:4326."
        )
    west, south, east, north = features.total_bounds
    if crs.is_geographic and (max(-west, east) > 360 or max(-south, north) > 90.001):
        raise InputError(
            f"{path} is taken to be in degrees, but reaches x = {east:,.0f}, y = {north:,.0f}. "
            "Name its real coordinate system with --areas-crs."
        )
    return crs


def _polygons(features: gpd.GeoDataFrame, names: pd.Series, path: Path) -> np.ndarray:
    """Each row's valid polygons, without any lines or points."""
    shapes = shapely.force_2d(features.geometry.to_numpy())
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    if invalid.any():
        shapes[invalid] = shapely.make_valid(
            shapes[invalid], method="structure", keep_collapsed=False
        )
        _warn(f"Invalid polygons in {path.name} were repaired: {listing(names[invalid].unique())}.")
    for row in np.flatnonzero(
        shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    ):
        parts = shapely.get_parts(shapes[row])
        shapes[row] = shapely.union_all(parts[shapely.area(parts) > 0])
    return shapes


def _usable(rows: gpd.GeoDataFrame, path: Path) -> gpd.GeoDataFrame:
    has_polygon = shapely.area(rows.geometry.to_numpy()) > 0
    has_name = rows["area"] != ""
    if not has_polygon.any():
        kinds = listing(rows.geom_type.dropna().unique()) or "empty shapes"
        raise InputError(f"{path} holds no polygons, only {kinds}. Give the areas' outlines.")
    if not (has_polygon & has_name).any():
        raise InputError(f"{path}: the column of names is empty. Choose another with --area-id.")
    if not has_polygon.all():
        lost = listing(rows["area"][~has_polygon])
        _warn(f"Rows of {path.name} that have no polygon were left out: {lost}.")
    if unnamed := int((has_polygon & ~has_name).sum()):
        _warn(f"Shapes in {path.name} that have no name were left out: {unnamed:,}.")
    return rows[has_polygon & has_name]


def _warn_of_overlaps(areas: gpd.GeoDataFrame, path: Path) -> None:
    """An area inside another suggests a file that mixes levels, such as districts and wards."""
    inner, outer = areas.sindex.query(areas.representative_point(), predicate="within")
    if covered := sorted(set(areas.index[inner[inner != outer]])):
        _warn(
            f"Areas in {path.name} lie on top of others: {listing(covered)}. A point that is in "
            "several areas counts only once."
        )


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=4)
