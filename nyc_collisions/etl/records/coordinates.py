"""A table's coordinates: which columns hold them, and their values as x and y."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables import columns
from nyc_collisions.tables.numbers import NumberReader
from nyc_collisions.tables.table import Batch, TextTable

_DOTTED = r"[-+−]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_EITHER = r"[-+−]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_DEGREES = rf"{_EITHER}(?:\s*°)?(?:\s*[NSEW])?"
_LATITUDE = rf"""lat(?:itude)?["']?\s*[:=]\s*["']?(?P<y>{_DOTTED})"""
_LONGITUDE = rf"""(?:longitude|long?|lng)["']?\s*[:=]\s*["']?(?P<x>{_DOTTED})"""
_LABELLED = (
    rf"(?i)point\s*z?m?\s*\(+\s*(?P<x>{_EITHER})[\s,]+(?P<y>{_EITHER})",
    rf"""coordinates["']\s*:\s*[\[(]\s*(?P<x>{_DOTTED})\s*,\s*(?P<y>{_DOTTED})""",
    rf"(?is){_LATITUDE}.*{_LONGITUDE}",
    rf"(?is){_LONGITUDE}.*{_LATITUDE}",
    rf""""x":\s*(?P<x>{_DOTTED}),\s*"y":\s*(?P<y>{_DOTTED})""",
)
# A pair is the whole cell, or stands in brackets after an address, as Socrata writes it.
_PAIR = r"(?:^|[(\[])\s*(?P<{0}>" + _DEGREES + r")[\s\xa0,;]+(?P<{1}>" + _DEGREES + r")[\s)\]]*$"


class CoordinateColumns:
    """Reads x and y batch by batch, from two columns or from one. What is missing is NaN."""

    def __init__(self, table: TextTable, settings: RecordSettings, in_degrees: bool) -> None:
        self.positions = _find(table, settings, in_degrees)
        self.place = table.place(*self.positions)
        kind = "degrees" if in_degrees else "any"
        self._readers = [
            NumberReader(self.place, table.delimiter, settings.decimal, kind) for _ in "xy"
        ]
        name = columns.plain(table.columns[self.positions[0]])
        x_first = not in_degrees or name in map(columns.plain, columns.POINT_LONGITUDE_FIRST)
        # A bare pair is tried last, since the brackets of a WKT point hold one too.
        self._patterns = (*_LABELLED, _PAIR.format(*("xy" if x_first else "yx")))

    def notes(self) -> list[str]:
        return self._readers[0].notes() or self._readers[1].notes()

    def __call__(self, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        cells = [batch[i] for i in self.positions]
        x, y = cells if len(cells) == 2 else self._split(cells[0])
        return self._readers[0](x), self._readers[1](y)

    def _split(self, points: pa.Array) -> tuple[pa.Array, pa.Array]:
        """Each point's x and y as text. A cell that is no point stays whole, and is reported."""
        x, y, unread = points, points, pc.not_equal(points, "")
        for pattern in self._patterns:
            if not pc.any(unread).as_py():
                break
            found = pc.extract_regex(points, pattern)
            fresh = pc.and_(unread, found.is_valid())
            x, y = pc.if_else(fresh, found.field("x"), x), pc.if_else(fresh, found.field("y"), y)
            unread = pc.and_not(unread, fresh)
        return x, y


def _find(table: TextTable, settings: RecordSettings, in_degrees: bool) -> list[int]:
    if settings.point_column:
        return [table.require(settings.point_column)]
    named = [table.require(n) if n else None for n in (settings.x_column, settings.y_column)]
    degrees = [table.find(columns.LONGITUDE), table.find(columns.LATITUDE)]
    projected = [table.find(columns.X), table.find(columns.Y)]
    choices = [degrees, projected] if in_degrees else [projected, degrees]
    if named == [None, None]:
        # Last, because a column called "location" often holds an address.
        choices.append([table.find(columns.POINT)])
    for usual in choices:
        found = [u if n is None else n for n, u in zip(named, usual, strict=False)]
        if None not in found:
            return [position for position in found if position is not None]
    raise table.lacks(
        "obvious coordinates",
        "Name them with --x-column and --y-column, or --point-column; or place the records by "
        "--code-column. If the rows are counts already, give the file with --counts.",
    )
