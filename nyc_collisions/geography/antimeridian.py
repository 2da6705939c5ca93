"""Regions across 180 degrees of longitude, which degrees from Greenwich would tear in two."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import EquidistantCylindricalConversion

WIDEST_REGION = 200  # Degrees. Anything wider is a map of the world, which has to tear somewhere.


def in_one_piece(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """The shapes, moved to a system centred on themselves if they reach across 180 degrees.

    That system is degrees rescaled, so straight borders stay straight, and records and maps
    follow it as they would any other.
    """
    points = shapely.get_coordinates(shapes.to_numpy())
    if not shapes.crs.is_geographic or not len(points):
        return shapes
    longitudes, eastwards = points[:, 0], points[:, 0] % 360
    is_torn = np.ptp(longitudes) > max(180, np.ptp(eastwards) + 1) or np.abs(longitudes).max() > 180
    if not is_torn or np.ptp(eastwards) > WIDEST_REGION or np.abs(points[:, 1]).max() > 90:
        return shapes
    middle = (eastwards.min() + eastwards.max()) / 2
    centred = EquidistantCylindricalConversion(
        latitude_first_parallel=round(points[:, 1].mean(), 2),
        longitude_natural_origin=round((middle + 180) % 360 - 180, 2),
    )
    moved = shapes.to_crs(ProjectedCRS(centred, "Local plate carrée", geodetic_crs=shapes.crs))
    # The halves of a shape that was cut at 180 degrees meet again.
    joined = shapes.is_valid & ~moved.is_valid
    moved[joined] = moved[joined].make_valid(method="structure", keep_collapsed=False)
    return moved
