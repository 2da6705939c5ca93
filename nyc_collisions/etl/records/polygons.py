"""Which polygon each point is in."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from nyc_collisions.errors import InputError, setting
from nyc_collisions.etl.records.accounting import Fate
from nyc_collisions.etl.records.areas import Areas

MISSING, IMPOSSIBLE, OUTSIDE = -1, -2, -3
NEAR_METRES = 300_000
PLACEHOLDERS = (0, -1, -9, -99, -999, -9999, 999, 9999, 99999)
_DEGREES = "EPSG:4326"


class Polygons:
    """Finds points, given in their own coordinate system, among a GeoSeries of polygons."""

    def __init__(self, shapes: Any, crs: str | None) -> None:
        try:
            self.crs = CRS.from_user_input(crs or _DEGREES)
            self._transformer = Transformer.from_crs(self.crs, shapes.crs, always_xy=True)
        except ProjError:
            raise InputError(
                f"{crs!r:.80} is not a coordinate system that converts to that of the areas. "
                f"Give one like {setting('crs', _DEGREES)}."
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
        east, north, possible = self._projected(x, y)
        places = np.full(len(given), IMPOSSIBLE, np.int32)
        places[possible] = self._containing(east[possible], north[possible])
        if self.areas_crs.is_geographic:
            # 181 degrees east is 179 degrees west, and points and shapes may say either.
            again = np.flatnonzero((places == OUTSIDE) & (east != 0))
            turned = east[again] - np.copysign(360, east[again])
            places[again] = self._containing(turned, north[again])
        placeholder = ((x == y) & np.isin(x, PLACEHOLDERS)) | (x == 0) | (y == 0)
        found[given] = np.where((places < 0) & placeholder, MISSING, places)
        return found

    def are_near(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Which points are within about `NEAR_METRES` of the region that the polygons span."""
        east, north, possible = self._projected(x, y)
        middles = self._boxes[:, :2] / 2 + self._boxes[:, 2:] / 2
        reach = np.nanmax(self._metres_away(*middles.T)) + NEAR_METRES
        return possible & (self._metres_away(east, north) <= reach)

    def _metres_away(self, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        """The distance from a corner of the first polygon."""
        corner = self._to_degrees.transform(*self._boxes[0, :2])
        from_lon, from_lat = (np.full(len(east), degrees) for degrees in corner)
        lon, lat = self._to_degrees.transform(east, north)
        return Geod(ellps="WGS84").inv(from_lon, from_lat, lon, lat)[2]

    @cached_property
    def _to_degrees(self) -> Transformer:
        return Transformer.from_crs(self.areas_crs, _DEGREES, always_xy=True)

    def _projected(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The points in the polygons' system, and which of them are on the Earth."""
        east, north = self._transformer.transform(x, y)
        possible = np.isfinite(east) & np.isfinite(north)
        if self.crs.is_geographic:
            possible &= (x >= -180) & (x <= 360) & (np.abs(y) <= 90)
        return east, north, possible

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


def _areas_within(shapes: np.ndarray) -> np.ndarray:
    """For each shape, how many smaller ones have their middle in it."""
    middles = shapely.STRtree(shapely.point_on_surface(shapes))
    outer, inner = middles.query(shapes, predicate="contains")
    sizes = shapely.area(shapes)
    return np.bincount(outer[sizes[inner] < sizes[outer]], minlength=len(shapes))


class Atlas:
    """The areas' polygons, prepared once for all the tables of a panel.

    Attributes:
        places: The place that each answer of `Polygons.find` stands for.
    """

    def __init__(self, areas: Areas) -> None:
        places = np.array([areas.place_of(name) for name in areas.shapes.index], np.int32)
        # Dropped areas win no point on a border, and a city's outline none from its districts.
        order = np.lexsort((places, places < 0, _areas_within(areas.shapes.geometry.to_numpy())))
        self._shapes = areas.shapes.geometry.iloc[order]
        self._polygons: dict[str | None, Polygons] = {}
        self.places = np.zeros(len(places) + 3, np.int32)
        self.places[: len(places)] = places[order]
        self.places[[MISSING, IMPOSSIBLE]] = -Fate.NO_COORDINATES
        self.places[OUTSIDE] = -Fate.OUTSIDE_AREAS

    def polygons(self, crs: str | None) -> Polygons:
        """The polygons for points in this coordinate system; in degrees if it is None."""
        if crs not in self._polygons:
            self._polygons[crs] = Polygons(self._shapes, crs)
        return self._polygons[crs]
