"""Placing records by the polygon that holds their point, and saying why points miss."""

from dataclasses import replace

import numpy as np

from nyc_collisions.errors import InputError, setting
from nyc_collisions.etl.records.coordinates import Coordinates
from nyc_collisions.etl.records.polygons import IMPOSSIBLE, OUTSIDE, Atlas
from nyc_collisions.tables.table import Batch

_SAMPLE = 2000
_USUAL_MISSES = 0.1
"""The share of points that bridges, shores and borders can account for."""
_NOTABLE_SLIPS = 0.005
_LEAST_HEAP, _HEAP_SHARE, _HEAP_RATIO = 30, 0.05, 8
"""The rows, the share of rows, and the lead over any other point, that mark a default point."""


class ByCoordinates:
    """Places one table's records by their coordinates."""

    def __init__(self, coordinates: Coordinates, atlas: Atlas) -> None:
        self.roles = coordinates.roles
        self._coordinates, self._polygons, self._atlas = coordinates, coordinates.polygons, atlas
        self._hits = self._misses = self._rows = 0
        self._heap_notes = self._default_point_notes()
        self._missed: tuple[np.ndarray, np.ndarray] | None = None

    def __call__(self, batch: Batch) -> np.ndarray:
        x, y = self._coordinates(batch)
        found = self._polygons.find(x, y)
        missed = (found == OUTSIDE) | (found == IMPOSSIBLE)
        self._rows += len(found)
        self._hits += int((found >= 0).sum())
        self._misses += int(missed.sum())
        if self._missed is None and missed.any():
            self._missed = x[missed][:_SAMPLE], y[missed][:_SAMPLE]
        return self._atlas.places[found]

    @property
    def share_blank(self) -> float:
        """The share of the rows seen so far that have no coordinates."""
        return 1 - (self._hits + self._misses) / self._rows if self._rows else 0

    @property
    def places_none(self) -> bool:
        """Whether no row so far fell in an area."""
        return not self._hits

    def notes(self) -> list[str]:
        """What may mislead about the rows seen so far."""
        notes, points = self._coordinates.notes() + self._heap_notes, self._hits + self._misses
        if self._missed is None or self._misses <= _NOTABLE_SLIPS * points:
            return notes
        x, y = self._missed
        if (slip := self._slip(x, y)) or self._misses > _USUAL_MISSES * points:
            notes.append(
                f"{self._coordinates.place}: {self._misses:,} of {points:,} points miss every "
                f"area, such as x = {x[0]:.10g}, y = {y[0]:.10g}. {slip or self._cause(x, y)}"
            )
        return notes

    def _default_point_notes(self) -> list[str]:
        """Geocoders put what they cannot find at the town hall, or at the middle of the map."""
        try:
            x, y = replace(self._coordinates)(self._coordinates.table.sample)
        except InputError:
            return []
        inside = self._polygons.find(x, y) >= 0
        points, rows = np.unique((x + 1j * y)[inside], return_counts=True)
        if len(points) < _LEAST_HEAP:
            return []  # Every record stands at the centre of its area.
        second, most = np.sort(rows)[-2:]
        if most < max(_LEAST_HEAP, _HEAP_SHARE * inside.sum(), _HEAP_RATIO * second):
            return []
        point = points[rows.argmax()]
        return [
            f"{self._coordinates.place}: about {most / inside.sum():.0%} of the points are the "
            f"same one, x = {point.real:.10g}, y = {point.imag:.10g}, and count for its area. If "
            f"it stands for an unknown place, leave those rows out with {setting('where')}."
        ]

    def _slip(self, x: np.ndarray, y: np.ndarray) -> str | None:
        """What was miswritten, if the points that miss are the areas' own."""
        if _most(self._polygons.find(y, x) >= 0):
            axes = f"{setting('x_column')} and {setting('y_column')}"
            remedy = "correct those rows" if self._hits else f"exchange {axes}"
            return f"They fit with x and y swapped: {remedy}."
        mirrored = ((-x, y), (x, -y), (-x, -y))
        # Beside Greenwich or the equator, a neighbouring town is the city's mirror image.
        are_far = self._hits and not _most(self._polygons.are_near(x, y))
        if are_far and any(_most(self._polygons.find(*point) >= 0) for point in mirrored):
            return "They fit with the opposite sign: correct those rows."
        return None

    def _cause(self, x: np.ndarray, y: np.ndarray) -> str:
        polygons, axes = self._polygons, f"{setting('x_column')} and {setting('y_column')}"
        if self._hits and _most(polygons.find(x, y) == OUTSIDE):
            return (
                "The others fit, so the file seems to cover a wider region than the shapes. Only "
                "records within the shapes are counted."
            )
        if polygons.crs.is_geographic and _most(polygons.are_near(x, y)):
            return f"They lie in the surrounding region. Check that {setting('areas')} is theirs."
        system = polygons.areas_crs.to_string()
        if _most(self._atlas.polygons(system).find(x, y) >= 0):
            # Not assumed: another datum fits just as well, and moves every point by some blocks.
            remedy = f"They fit in that system: if it is theirs, give {setting('crs', system)}."
        else:
            remedy = f"Name the records' own system with {setting('crs')}, and check {axes}."
        return (
            "The likely cause is the CRS or the x/y order, unless the shapes are another place's. "
            f"They were read as {polygons.crs.to_string()[:60]}, and the shapes are in "
            f"{polygons.areas_crs.name}. {remedy}"
        )


def _most(truths: np.ndarray) -> bool:
    return bool(truths.mean() > 0.5)
