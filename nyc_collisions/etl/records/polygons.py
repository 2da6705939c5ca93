"""Which polygon each point is in."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from nyc_collisions.errors import InputError

MISSING, IMPOSSIBLE, OUTSIDE = -1, -2, -3
_PLACEHOLDERS = (-1, -9, -99, -999, -9999, 999, 9999, 99999)


class Polygons:
    """Finds points, given in their own coordinate system, among a GeoSeries of polygons."""

    def __init__(self, shapes: Any, crs: str | None) -> None:
        try:
            self.crs = CRS.from_user_input(crs or "EPSG:4326")
            self._transformer = Transformer.from_crs(self.crs, shapes.crs, always_xy=True)
        except ProjError:
            raise InputError(
                f"--crs {crs!r} is not a coordinate system that converts to that of the areas. "
                "Give one like EPSG:4326."
            ) from None
        self.areas_crs = shapes.crs
        # Parts have tight bounding boxes, where an area with a distant island does not.
        self._parts, self._owners = shapely.get_parts(shapes.to_numpy(), return_index=True)
        self._boxes = shapely.bounds(self._parts)
        shapely.prepare(self._parts)

    def find(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The position of each point's polygon, or MISSING, IMPOSSIBLE or OUTSIDE.

        A point on a border, or where polygons overlap, goes to the first of them.
        """
        found = np.full(len(x), MISSING, np.int32)
        given = np.flatnonzero(~(np.isnan(x) | np.isnan(y) | ((x == 0) & (y == 0))))
        x, y = x[given], y[given]
        east, north = self._transformer.transform(x, y)
        possible = np.isfinite(east) & np.isfinite(north)
        if self.crs.is_geographic:
            possible &= (np.abs(x) <= 180) & (np.abs(y) <= 90)
        places = np.full(len(given), IMPOSSIBLE, np.int32)
        places[possible] = self._containing(east[possible], north[possible])
        placeholder = ((x == y) & np.isin(x, _PLACEHOLDERS)) | (x == 0) | (y == 0)
        found[given] = np.where((places < 0) & placeholder, MISSING, places)
        return found

    def _containing(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        # Sorting by x serves as the index: a tree would need an object for every point.
        order = np.argsort(x)
        x, y = x[order], y[order]
        starts = np.searchsorted(x, self._boxes[:, 0], "left")
        stops = np.searchsorted(x, self._boxes[:, 2], "right")
        found = np.full(len(x), OUTSIDE, np.int32)
        for part in np.flatnonzero(stops > starts):
            strip, (_, south, _, north) = slice(starts[part], stops[part]), self._boxes[part]
            in_box = (y[strip] >= south) & (y[strip] <= north) & (found[strip] == OUTSIDE)
            near = starts[part] + np.flatnonzero(in_box)
            inside = shapely.intersects_xy(self._parts[part], x[near], y[near])
            found[near[inside]] = self._owners[part]
        places = np.empty_like(found)
        places[order] = found
        return places
