"""Neighbours by the distance between areas' centres, in metres on the ground.

libpysal proposes the pairs on a local map projection, with room to spare. Geodesic distances then
decide, so that the answer does not depend on the coordinate system.
"""

from numbers import Real

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from libpysal.graph import Graph
from pyproj import Geod, Proj, Transformer
from scipy.spatial import KDTree

from nyc_collisions.errors import InputError, listing, require_count
from nyc_collisions.geography.antimeridian import in_one_piece
from nyc_collisions.tables.edge_table import DIRECTED

MAX_PAIRS = 5_000_000
DECIMALS = 2  # Distances that agree to a centimetre are equal.

_EARTH = Geod(ellps="WGS84")


def nearest_neighbours(shapes: gpd.GeoSeries, k: int) -> pd.DataFrame:
    """Directed edges from each area to the `k` nearest; among equals, the first by name."""
    require_count("k", k)
    if k >= len(shapes):
        raise InputError(
            f"{len(shapes):,} areas cannot each have {k:,} neighbours. Ask for fewer than that."
        )
    _require_room(k * len(shapes))
    shapes = shapes.sort_index()
    centres = _centres(shapes)
    graph = Graph.build_knn(_projected(centres), min(2 * int(k) + 8, len(shapes) - 1))
    pairs = _measured(graph, centres).sort_values(["source", "metres", "target"])
    return _with_names(pairs.groupby("source").head(k), shapes).assign(**{DIRECTED: True})


def within_distance(shapes: gpd.GeoSeries, metres: float) -> pd.DataFrame:
    """Each pair of areas whose centres are at most `metres` apart."""
    if isinstance(metres, bool) or not isinstance(metres, Real) or not 0 < float(metres) < np.inf:
        raise InputError(f"The distance must be a number of metres above 0, not {metres!r}.")
    centres = _centres(shapes)
    points = _projected(centres)
    # The projection stretches distances by at most a / sin(a), at an angle a from its centre.
    angle = min(np.hypot(*points.T).max() / _EARTH.a, 3)
    reach = 1.01 * metres / np.sinc(angle / np.pi) + 1
    tree = KDTree(points)
    _require_room(tree.count_neighbors(tree, reach))
    pairs = _measured(Graph.build_distance_band(points, reach), centres)
    kept = (pairs["metres"] <= metres) & (pairs["source"] < pairs["target"])
    return _with_names(pairs[kept], shapes)


def _centres(shapes: gpd.GeoSeries) -> np.ndarray:
    """The longitude and latitude of each shape's centroid."""
    if shapes.crs is None or shapes.crs.geodetic_crs is None:
        raise InputError(
            "The shapes have no coordinate system, so distances in metres are unknown. "
            'Name it first, as in shapes.set_crs("EPSG:4326").'
        )
    if (empty := shapes.isna() | shapes.is_empty).any():
        raise InputError(f"These areas have no shape: {listing(shapes.index[empty])}. Remove them.")
    shapes = in_one_piece(shapes)
    points = shapely.get_coordinates(shapely.centroid(shapes.to_numpy()))
    to_degrees = Transformer.from_crs(shapes.crs, "EPSG:4326", always_xy=True)
    centres = np.column_stack(to_degrees.transform(*points.T.tolist()))
    if not (np.abs(centres) <= (360, 90)).all():
        raise InputError(
            f"The shapes do not lie on the Earth in their coordinate system, {shapes.crs.name}. "
            "Name the right one."
        )
    return centres


def _projected(centres: np.ndarray) -> np.ndarray:
    longitude = np.angle(np.exp(1j * np.radians(centres[:, 0])).mean(), deg=True)
    local = Proj(proj="aeqd", lon_0=longitude, lat_0=centres[:, 1].mean(), ellps="WGS84")
    # libpysal refuses points that coincide, as the centres of a ring and its enclave may.
    apart = np.linspace(0, 0.001, len(centres))[:, None]
    return np.column_stack(local(*centres.T.tolist())) + apart


def _measured(graph: Graph, centres: np.ndarray) -> pd.DataFrame:
    source, target = (graph.adjacency.index.get_level_values(i).to_numpy(int) for i in (0, 1))
    *_, metres = _EARTH.inv(*centres[source].T.tolist(), *centres[target].T.tolist())
    pairs = pd.DataFrame({"source": source, "target": target, "metres": np.round(metres, DECIMALS)})
    return pairs[source != target]


def _with_names(pairs: pd.DataFrame, shapes: gpd.GeoSeries) -> pd.DataFrame:
    return pd.DataFrame({end: shapes.index[pairs[end]] for end in ("source", "target")})


def _require_room(pairs: int) -> None:
    if pairs > MAX_PAIRS:
        raise InputError(
            f"That network is too large: about {pairs:,} links, and the limit is {MAX_PAIRS:,}. "
            "Ask for fewer neighbours, or a shorter distance."
        )
