"""Shapes as text in a column of an ordinary table, as open data portals export them."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from nyc_collisions.errors import InputError, listing, warn_about_data
from nyc_collisions.tables.cells import is_missing
from nyc_collisions.tables.grid import read_grid

_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)
_WKT = re.compile(r"(SRID=\d+;)?(MULTI)?POLYGON[ ZM]*\(", re.IGNORECASE)
_GEOJSON = re.compile(r'\{.*"(Multi)?Polygon"', re.DOTALL)
DEEPEST_NESTING = 20


def read_shapes_table(path: Path, sheet: str | None, encoding: str | None) -> gpd.GeoDataFrame:
    """A table with polygons as WKT or GeoJSON. They are in degrees unless they name a system."""
    grid = read_grid(path, encoding, sheet)
    warn_about_data(grid.table.notes)
    cells = {grid.table.columns[i]: grid.names(i) for i in grid.cells}
    found = [name for name, texts in cells.items() if any(map(_is_polygon, texts[:100]))]
    if not found:
        raise grid.table.lacks("column of polygons", "Give them as WKT, such as POLYGON ((...)).")
    if len(found) > 1:
        found.sort(key=lambda name: _is_projected(cells[name]))
        note = f"{path.name} has shapes in {listing(found)}, and those of {found[0]!r} were used."
        warn_about_data([note])
    texts = cells[found[0]]
    shapes = np.array([_shape(text) for text in texts], object)
    if broken := [
        row + 1 for row, text in enumerate(texts) if shapes[row] is None and _is_set(text)
    ]:
        raise InputError(
            f"{path}: the shape in {found[0]!r} cannot be read in the rows {listing(broken)}. A "
            "spreadsheet cuts long cells short: get the file again, and do not save it from one."
        )
    systems = {named[1] for text in texts if (named := _SRID.match(text))} or {"4326"}
    if len(systems) > 1:
        raise InputError(
            f"{path} mixes the coordinate systems {listing(sorted(systems))}. Use one."
        )
    others = {name: texts for name, texts in cells.items() if name not in (*found, "geometry")}
    return gpd.GeoDataFrame(others, geometry=shapes, crs=f"EPSG:{systems.pop()}")


def _is_polygon(text: str) -> bool:
    return bool(_WKT.match(text) or _GEOJSON.match(text))


def _is_projected(texts: np.ndarray) -> bool:
    """Whether the first polygon has numbers too large for degrees, and names no system."""
    text = next(filter(_is_polygon, texts))
    return not _SRID.match(text) and bool(re.search(r"(?<![.\d])\d{4}", text))


def _is_set(text: str) -> bool:
    return len(text) > 20 or not is_missing(text)


def _shape(text: str) -> shapely.Geometry | None:
    # GEOS reads nested shapes by recursion, which a deep enough one would crash.
    brackets = np.frombuffer(re.sub(r"[^][(){}]+", "", text).encode(), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, list(b"([{")), 1, -1)).max(initial=0) > DEEPEST_NESTING:
        return None
    if text.startswith("{"):
        return shapely.from_geojson(text, on_invalid="ignore")
    return shapely.from_wkt(_SRID.sub("", text), on_invalid="ignore")
