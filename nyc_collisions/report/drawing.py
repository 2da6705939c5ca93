"""The areas as SVG paths, for the explorer's map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely

from nyc_collisions.ptngarch.network import Network
from nyc_collisions.report.figures.layout import graph_layout, outlines, stretch

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_UNITS = 2000  # Along the longer side, so that whole numbers are fine enough.


@dataclass(frozen=True)
class Drawing:
    """`areas` holds a path for each area; `backdrop` is what cannot be chosen."""

    box: str
    areas: list[str]
    backdrop: str
    is_map: bool


def draw_areas(names: Sequence[str], shapes: GeoDataFrame | Network) -> Drawing:
    """The shapes of `names` or, given a network, dots joined by its links."""
    if isinstance(shapes, Network):
        areas, backdrop = _dots_and_links(shapes)
    else:
        geometry = outlines(shapes, names)
        geometry = geometry.scale(1, stretch(geometry), origin=(0, 0))
        areas = geometry[list(names)].to_numpy()
        backdrop = geometry.drop(list(names)).to_numpy()
    west, south, east, north = shapely.total_bounds([*areas, *backdrop])
    zoom = _UNITS / max(east - west, north - south)

    def paths(shapes: np.ndarray) -> list[str]:
        moved = shapely.transform(shapes, lambda xy: (xy - [west, north]) * [zoom, -zoom])
        return list(map(_path, moved))

    return Drawing(
        box=f"0 0 {(east - west) * zoom:.0f} {(north - south) * zoom:.0f}",
        areas=paths(areas),
        backdrop="".join(paths(backdrop)),
        is_map=not isinstance(shapes, Network),
    )


def _dots_and_links(network: Network) -> tuple[np.ndarray, np.ndarray]:
    points = graph_layout(network)
    radius = max(np.ptp(points, axis=0).max(), 1) * 0.2 / np.sqrt(max(len(network), 25))
    ends = np.column_stack(network.adjacency.nonzero())
    discs = shapely.buffer(shapely.points(points), radius, quad_segs=4)
    return discs, shapely.linestrings(points[ends])


def _path(shape: shapely.Geometry) -> str:
    is_line = shape.geom_type == "LineString"
    commands = []
    for line in [shape] if is_line else shapely.get_rings(shapely.get_parts(shape)):
        points = np.rint(shapely.get_coordinates(line)).astype(int)
        steps = " ".join(f"{dx},{dy}" for dx, dy in np.diff(points, axis=0).tolist() if dx or dy)
        if steps:
            commands.append(f"M{points[0, 0]},{points[0, 1]}l{steps}{'' if is_line else 'z'}")
    return "".join(commands)
