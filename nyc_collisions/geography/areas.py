"""From the rows of a file of shapes to one valid, named polygon for each area."""

import re
from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from nyc_collisions.errors import InputError, Routine, listing, setting, suggestion, warn_about_data
from nyc_collisions.geography.antimeridian import in_one_piece
from nyc_collisions.geography.files import read_features
from nyc_collisions.geography.layers import FEATURE_ID
from nyc_collisions.tables.cells import tidy
from nyc_collisions.tables.columns import plain
from nyc_collisions.tables.numbers import NumberReader

EXPOSURE = "exposure"

_LETTER = re.compile(r"[^\W\d_]")
_USUAL_IDS = (
    "name", "areaname", "neighborhood", "neighbourhood", "nom", "nombre", "nome", "naam",
    "district", "area", "areaid", "geoid", "id",
)  # fmt: skip


def read_areas(
    path: str | Path,
    id_column: str | None = None,
    *,
    code_column: str | None = None,
    exposure_column: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
) -> gpd.GeoDataFrame:
    """Read polygons, indexed by area name in sorted order, in the file's coordinate system.

    Invalid polygons are repaired, and rows with one name are dissolved. Each repair, and each
    row that is left out, gives a `DataWarning`. With `code_column`, the column `codes` holds the
    codes of each area's rows. With `exposure_column`, the column `exposure` holds their sum, or NaN
    if any of them is blank or negative.
    """
    path = Path(path)
    features = read_features(path, layer, encoding, needs_crs=crs is None)
    if not isinstance(features, gpd.GeoDataFrame) or features.empty:
        raise InputError(f"{path} holds no shapes. Give a file of polygons.")
    table = pd.DataFrame(features.drop(columns=features.geometry.name))
    table.attrs = features.attrs
    id_column = (
        _find_column(table, id_column, "area_id", path) if id_column else _names(table, path)
    )
    names = table[id_column].map(_as_name)
    system = _coordinate_system(features, crs, path)
    shapes = in_one_piece(features.geometry.set_crs(system, allow_override=True))
    rows = gpd.GeoDataFrame(
        {"area": names}, geometry=_polygons(shapes, names, path), crs=shapes.crs
    )
    if exposure_column:
        column = _find_column(table, exposure_column, "exposure_column", path)
        rows[EXPOSURE] = _amounts(table[column], f"{path}, column {column!r}")
    rows = _usable(rows, path)
    areas = _dissolve(rows)
    _warn_of_overlaps(areas, path)
    if exposure_column:
        _warn_of_repeated_exposure(rows, path)
    if code_column:
        codes = table[_find_column(table, code_column, "area_code", path)].map(_as_name)
        by_area = codes[rows.index].groupby(rows["area"])
        areas["codes"] = by_area.agg(lambda found: tuple(sorted(set(found) - {""})))
    return areas


def merge_areas(shapes: gpd.GeoDataFrame, groups: Mapping[str, str]) -> gpd.GeoDataFrame:
    """Dissolve shapes into the larger areas that `groups` assigns them to; omit the others."""
    kept = shapes[shapes.index.isin(list(groups))]
    return _dissolve(kept.reset_index(drop=True).assign(area=[groups[name] for name in kept.index]))


def _dissolve(rows: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    shared = rows["area"].duplicated(keep=False)
    parts = [rows[~shared].set_index("area")]
    if shared.any():
        parts.append(rows[shared].dissolve("area"))
    areas = pd.concat(parts).sort_index()
    if EXPOSURE in rows:
        amounts = rows.groupby("area")[EXPOSURE]
        areas[EXPOSURE] = amounts.sum().where(amounts.count() == amounts.size())
    return areas


def _amounts(column: pd.Series, place: str) -> np.ndarray:
    if pd.api.types.is_numeric_dtype(column):
        amounts = column.to_numpy(float, na_value=np.nan)
    else:
        amounts = NumberReader(place, kind="whole")(pa.array(column.map(_as_name), pa.string()))
    return np.where(np.isfinite(amounts) & (amounts >= 0), amounts, np.nan)


def _warn_of_repeated_exposure(rows: gpd.GeoDataFrame, path: Path) -> None:
    """Some files give each part of an area the whole area's figure."""
    parts = rows[rows[EXPOSURE] > 0].groupby("area")[EXPOSURE]
    if len(repeated := parts.size().index[(parts.size() > 1) & (parts.nunique() == 1)]):
        _warn(
            f"In {path.name} the rows of {listing(repeated)} each have the same exposure, and it "
            "was added up. If that figure is the whole area's, give a file of exposure with "
            f"{setting('exposure')} instead."
        )


def _as_name(value: object) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    # A whole-number column with a gap in it arrives as floats.
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return tidy(str(value))


def _names(table: pd.DataFrame, path: Path) -> str:
    """The column that names the areas: one with a usual name, or the only one that can."""
    columns = [c for c in table if table.shape[1] == 1 or not _holds_sizes(table[c])]
    labels = {column: table[column].map(_as_name) for column in columns}
    labels = {column: names for column, names in labels.items() if (names != "").any()}
    # The format's own ids name the areas only if nothing else tells them apart.
    has_ids = table.attrs.get(FEATURE_ID) and labels.pop(FEATURE_ID, None) is not None
    if has_ids and all(names.nunique() == 1 < len(table) for names in labels.values()):
        return FEATURE_ID
    usual = {plain(column): column for column in labels}
    unique = [column for column, names in labels.items() if names.is_unique]
    worded = [column for column in unique if all(map(_LETTER.search, labels[column]))]
    found = [usual[name] for name in _USUAL_IDS if name in usual]
    found = found or next((few for few in (worded, unique, list(labels)) if len(few) == 1), [])
    if not found:
        raise _lacks(table, path, "has no obvious column of names.", "area_id")
    merges = labels[found[0]].nunique() < 0.75 * len(table) and unique
    if table.shape[1] > 1 and (plain(found[0]) not in _USUAL_IDS or merges):
        _warn(
            f"The column {found[0]!r} of {path.name} was taken to name the areas, which gives "
            f"{labels[found[0]].nunique():,} from {len(table):,} shapes. To use another, give "
            f"{setting('area_id')}."
        )
    return found[0]


def _holds_sizes(column: pd.Series) -> bool:
    if pd.api.types.is_float_dtype(column):
        return True
    # A table with WKT has its numbers as text.
    is_area = plain(str(column.name)) == "area"
    return is_area and bool(column.map(_as_name).str.fullmatch(r"[\d,]+[.,]\d{3,}").any())


def _find_column(table: pd.DataFrame, wanted: str, key: str, path: Path) -> str:
    if wanted in table.columns:
        return wanted
    if found := [column for column in table if plain(column) == plain(wanted)]:
        return found[0]
    problem = f"has no column {wanted!r}.{suggestion(wanted, map(str, table))}"
    raise _lacks(table, path, problem, key)


def _lacks(table: pd.DataFrame, path: Path, problem: str, key: str) -> InputError:
    if table.columns.empty:
        return InputError(f"{path} has shapes but no columns. Add one that names the areas.")
    examples = ", ".join(f"{c!r} (e.g. {_as_name(table[c].iloc[0])[:24]!r})" for c in table)
    return InputError(f"{path} {problem} Choose one with {setting(key)}: {examples}.")


def _coordinate_system(features: gpd.GeoDataFrame, given: str | None, path: Path) -> CRS:
    try:
        crs = CRS.from_user_input(given) if given else features.crs
    except CRSError:
        raise InputError(
            f"{setting('areas_crs', given)} is not a known coordinate system. "
            "Give one like EPSG:4326."
        ) from None
    if crs is None or crs.geodetic_crs is None:
        raise InputError(
            f"{path} does not say what its coordinate system is. "
            f"Name it, as in {setting('areas_crs', 'EPSG:4326')}."
        )
    west, south, east, north = features.total_bounds
    if crs.is_geographic and (max(-west, east) > 360 or max(-south, north) > 90.001):
        raise InputError(
            f"{path} is taken to be in degrees, but reaches x = {east:,.0f}, y = {north:,.0f}. "
            f"Name its real coordinate system with {setting('areas_crs')}."
        )
    return crs


def _polygons(geometry: gpd.GeoSeries, names: pd.Series, path: Path) -> np.ndarray:
    """Each row's valid polygons, without any lines or points."""
    shapes = shapely.force_2d(geometry.to_numpy())
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    if invalid.any():
        shapes[invalid] = shapely.make_valid(
            shapes[invalid], method="structure", keep_collapsed=False
        )
        repaired = listing(names[invalid].unique())
        _warn(Routine(f"Invalid polygons in {path.name} were repaired: {repaired}."))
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
        raise InputError(
            f"{path}: the column of names is empty. Choose another with {setting('area_id')}."
        )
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
    warn_about_data([message])
