"""One way to read a table's coordinates as x and y."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.etl.records.polygons import Polygons
from nyc_collisions.tables import columns
from nyc_collisions.tables.numbers import NumberReader
from nyc_collisions.tables.table import Batch, TextTable
from nyc_collisions.tables.typed import shapes_as_text

_DOTTED = r"[-+−]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_EITHER = r"[-+−]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_DEGREES = rf"{_EITHER}(?:\s*°)?(?:\s*[NSEW])?"
_ANGLE = r"""\d[\d\s.,°º˚:'′’"″”]*?"""
_LATITUDE = rf"""lat(?:itude)?["']?\s*[:=]\s*["']?(?P<y>{_DOTTED})"""
_LONGITUDE = rf"""(?:longitude|long?|lng)["']?\s*[:=]\s*["']?(?P<x>{_DOTTED})"""
_LABELLED = (
    rf"(?i)point\s*z?m?\s*\(+\s*(?P<x>{_EITHER})[\s,]+(?P<y>{_EITHER})",
    rf"""coordinates["']\s*:\s*[\[(]\s*(?P<x>{_DOTTED})\s*,\s*(?P<y>{_DOTTED})""",
    rf""""coordinates":\s*\[\[(?P<x>{_DOTTED}),\s*(?P<y>{_DOTTED})[^\[]*\]\]""",
    rf"(?is){_LATITUDE}.*{_LONGITUDE}",
    rf"(?is){_LONGITUDE}.*{_LATITUDE}",
    rf""""x":\s*(?P<x>{_DOTTED}),\s*"y":\s*(?P<y>{_DOTTED})""",
    rf"^[\s(]*(?P<y>{_ANGLE}[NS])[\s,;]*(?P<x>{_ANGLE}[EWO])[\s)]*$",
    rf"^[\s(]*(?P<y>[NS]\s*{_ANGLE})[\s,;]*(?P<x>[EWO]\s*{_ANGLE})[\s)]*$",
)
_HEX_POINT = "^0101000[0-9A-Fa-f]{35,59}$"
"""A point as PostGIS and Carto export it."""
# A pair is the whole cell, or stands in brackets after an address, as Socrata writes it.
_PAIR = r"(?:^|[(\[])\s*(?P<{0}>" + _DEGREES + r")[\s\xa0,;]+(?P<{1}>" + _DEGREES + r")[\s)\]]*$"


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Reads x and y batch by batch, from two columns or from one. What is missing is NaN.

    Attributes:
        positions: The columns of x and of y, or the one column of points.
        polygons: The areas, for points in the system that these are in.
        swapped: Whether x stands where y was expected.
        signs: What x and y are multiplied by: some files write west or south without a minus.
    """

    table: TextTable
    positions: tuple[int, ...]
    polygons: Polygons
    decimal: str | None
    swapped: bool = False
    signs: tuple[int, int] = (1, 1)

    def __call__(self, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        cells = [batch[i] for i in self.positions]
        pair = cells if len(cells) == 2 else self._split(cells[0])
        x, y = (read(text) for read, text in zip(self._readers, pair, strict=True))
        x, y = (y, x) if self.swapped else (x, y)
        return x * self.signs[0], y * self.signs[1]

    @property
    def place(self) -> str:
        """The file and these columns, for a message."""
        return self.table.place(*self.positions)

    @property
    def roles(self) -> dict[int, str]:
        """What each column holds."""
        if len(self.positions) == 1:
            return {self.positions[0]: "coordinates"}
        axes = ("longitude", "latitude") if self._in_degrees else ("easting", "northing")
        return dict(zip(self.positions, axes[::-1] if self.swapped else axes, strict=True))

    def notes(self) -> list[str]:
        """What could not be read, and what was not read as written."""
        sides = zip(("west", "south"), self.signs, strict=True)
        changes = [f"as degrees {side}" for side, sign in sides if sign < 0]
        changes += ["with x and y swapped"] * self.swapped
        notes = self._readers[0].notes() or self._readers[1].notes()
        if changes:
            notes.append(
                f"{self.place}: the coordinates were read {' and '.join(changes)}, since only "
                "then do they fall in the areas."
            )
        return notes

    @property
    def _in_degrees(self) -> bool:
        return self.polygons.crs.is_geographic

    @cached_property
    def _readers(self) -> list[NumberReader]:
        return [
            coordinate_reader(self.table, self.place, self.polygons, self.decimal) for _ in "xy"
        ]

    def _split(self, points: pa.Array) -> tuple[pa.Array, pa.Array]:
        """Each point's x and y as text. A cell that is no point stays whole, and is reported."""
        name = columns.plain(self.table.columns[self.positions[0]])
        x_first = not self._in_degrees or name in map(columns.plain, columns.POINT_LONGITUDE_FIRST)
        if pc.any(pc.starts_with(points, "0101000")).as_py():
            is_hex = pc.match_substring_regex(points, _HEX_POINT)
            points = pc.if_else(is_hex, shapes_as_text(pc.if_else(is_hex, points, None)), points)
        x, y, unread = points, points, pc.not_equal(points, "")
        # A bare pair is tried last, since the brackets of a WKT point hold one too.
        for pattern in (*_LABELLED, _PAIR.format(*("xy" if x_first else "yx"))):
            if not pc.any(unread).as_py():
                break
            found = pc.extract_regex(points, pattern)
            fresh = pc.and_(unread, found.is_valid())
            x, y = pc.if_else(fresh, found.field("x"), x), pc.if_else(fresh, found.field("y"), y)
            unread = pc.and_not(unread, fresh)
        return x, y


def coordinate_reader(
    table: TextTable, place: str, polygons: Polygons, decimal: str | None
) -> NumberReader:
    """The reader of one column of coordinates."""
    if polygons.crs.is_geographic:
        return NumberReader(place, table.delimiter, decimal, "degrees")
    return NumberReader(place, table.delimiter, decimal)
