"""Which area each record is in: by its code, by its coordinates, or by one and then the other.

A place is the position of an area among the panel's columns, or minus the `Fate` of a record
that has none.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from nyc_collisions.errors import InputError, listing
from nyc_collisions.etl.records.accounting import Fate
from nyc_collisions.etl.records.coordinates import CoordinateColumns
from nyc_collisions.etl.records.polygons import IMPOSSIBLE, MISSING, OUTSIDE, Polygons
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import distinct, is_missing
from nyc_collisions.tables.codes import CodeBook
from nyc_collisions.tables.table import Batch, TextTable

_SAMPLE = 2000
_MOST_EXAMPLES = 10_000


@dataclass(frozen=True, eq=False)
class Areas:
    """Where records can be.

    Attributes:
        names: The panel's columns, in order.
        dropped: Areas that are left out. Their records are tallied, not counted.
        codes: The area of each code. An area's own name always serves as a code.
        shapes: A GeoSeries or GeoDataFrame indexed by name, to place records by coordinates.
    """

    names: Sequence[str]
    dropped: Sequence[str] = ()
    codes: Mapping[str, str] | None = None
    shapes: Any = None

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    def place_of(self, name: str) -> int:
        return self._places.get(name, -Fate.DROPPED_AREA)

    @cached_property
    def _books(self) -> list[CodeBook[str]]:
        by_name = {name: name for name in (*self.names, *self.dropped)}
        return [CodeBook(self.codes or {}), CodeBook(by_name)]

    def place_of_code(self, code: str) -> int:
        for book in self._books:
            if (name := book.find(code)) is not None:
                return self.place_of(name)
        return -Fate.NO_CODE if is_missing(code) else -Fate.UNKNOWN_CODE


class ByCode:
    """Places one table's records by a column of codes or names."""

    def __init__(self, table: TextTable, settings: RecordSettings, areas: Areas) -> None:
        named = settings.code_column
        position = table.require(named) if named else table.find(columns.CODE)
        if position is None:
            raise table.lacks(
                "obvious column of zips or area codes",
                "Name it with --code-column, or use --locate coordinates. For another city, give "
                "its shapes with --areas. If the rows are counts already, use --counts.",
            )
        self.positions = [position]
        self._place = table.place(position)
        self._areas = areas
        self._known: dict[str, int] = {}
        self._unknown: Counter[str] = Counter()
        self._matched = self._unmatched = 0

    def __call__(self, batch: Batch) -> np.ndarray:
        spellings, spelling_of_row = distinct(batch[self.positions[0]])
        codes = spellings.to_pylist()
        places = np.array([self._find(code) for code in codes], np.int32)
        rows = np.bincount(spelling_of_row, minlength=len(codes))
        unknown = places == -Fate.UNKNOWN_CODE
        if len(self._unknown) < _MOST_EXAMPLES:
            self._unknown.update({codes[i]: int(rows[i]) for i in np.flatnonzero(unknown)})
        self._unmatched += int(rows[unknown].sum())
        self._matched += int(rows[~unknown & (places != -Fate.NO_CODE)].sum())
        return places[spelling_of_row]

    def _find(self, code: str) -> int:
        if (place := self._known.get(code)) is None:
            place = self._areas.place_of_code(code)
            if len(self._known) < 10 * _MOST_EXAMPLES:
                self._known[code] = place
        return place

    def notes(self) -> list[str]:
        if self._unmatched <= 0.05 * (self._matched + self._unmatched):
            return []
        return [
            f"{self._place}: {self._unmatched:,} of {self._matched + self._unmatched:,} codes "
            f"belong to no area, such as {listing(c for c, _ in self._unknown.most_common(3))}. "
            f"Known codes look like {listing([*(self._areas.codes or self._areas.names)][:3])}. "
            "Check --code-column, and --areas, --area-code or --code-table."
        ]


class Atlas:
    """The areas' polygons, prepared once for all the tables of a panel."""

    def __init__(self, areas: Areas, crs: str | None) -> None:
        if areas.shapes is None:
            raise InputError(
                "Placing records by coordinates needs the areas' shapes. Give them with --areas, "
                "or use --locate code."
            )
        places = np.array([areas.place_of(name) for name in areas.shapes.index], np.int32)
        # Dropped areas come last, so that they win no point on a border.
        order = np.lexsort((places, places < 0))
        self.polygons = Polygons(areas.shapes.geometry.iloc[order], crs)
        self.places = np.zeros(len(places) + 3, np.int32)
        self.places[: len(places)] = places[order]
        self.places[[MISSING, IMPOSSIBLE]] = -Fate.NO_COORDINATES
        self.places[OUTSIDE] = -Fate.OUTSIDE_AREAS


class ByCoordinates:
    """Places one table's records by the polygon that holds their point."""

    def __init__(self, table: TextTable, settings: RecordSettings, atlas: Atlas) -> None:
        self._columns = CoordinateColumns(table, settings, atlas.polygons.crs.is_geographic)
        self.positions = self._columns.positions
        self._atlas = atlas
        self._hits = self._misses = 0
        self._missed: tuple[np.ndarray, np.ndarray] | None = None

    def __call__(self, batch: Batch) -> np.ndarray:
        x, y = self._columns(batch)
        found = self._atlas.polygons.find(x, y)
        missed = (found == OUTSIDE) | (found == IMPOSSIBLE)
        self._hits += int((found >= 0).sum())
        self._misses += int(missed.sum())
        if self._missed is None and missed.any():
            self._missed = x[missed][:_SAMPLE], y[missed][:_SAMPLE]
        return self._atlas.places[found]

    def notes(self) -> list[str]:
        notes = self._columns.notes()
        if self._missed is not None and self._misses > self._hits:
            x, y = self._missed
            notes.append(
                f"{self._columns.place}: {self._misses:,} of {self._hits + self._misses:,} points "
                f"miss every area, such as x = {x[0]:.10g}, y = {y[0]:.10g}. The likely cause is "
                f"the CRS or the x/y order. {self._remedy(x, y)}"
            )
        return notes

    def _remedy(self, x: np.ndarray, y: np.ndarray) -> str:
        polygons = self._atlas.polygons
        if (polygons.find(y, x) >= 0).mean() > 0.5:
            if len(self.positions) == 1:
                return "They fit with x and y swapped: call the column 'lat_lon' or 'lon_lat'."
            return "They fit with x and y swapped: exchange --x-column and --y-column."
        return (
            f"They were read as {polygons.crs.to_string()[:60]}, and the shapes are in "
            f"{polygons.areas_crs.name}. Name the records' own system with --crs, and check "
            "--x-column and --y-column."
        )


class ByCodeThenCoordinates:
    """Looks at the coordinates only of records whose code is missing or unknown."""

    def __init__(self, by_code: ByCode, by_coordinates: ByCoordinates) -> None:
        self._by_code, self._by_coordinates = by_code, by_coordinates
        self.positions = by_code.positions + by_coordinates.positions

    def __call__(self, batch: Batch) -> np.ndarray:
        places = self._by_code(batch)
        lost = (places == -Fate.NO_CODE) | (places == -Fate.UNKNOWN_CODE)
        mask = pa.array(lost)
        found = self._by_coordinates(
            {i: batch[i].filter(mask) for i in self._by_coordinates.positions}
        )
        reason = np.where(places[lost] == -Fate.NO_CODE, -Fate.NO_LOCATION, -Fate.UNKNOWN_CODE)
        places[lost] = np.where(found == -Fate.NO_COORDINATES, reason, found)
        return places

    def notes(self) -> list[str]:
        return self._by_code.notes() + self._by_coordinates.notes()


Placer = ByCode | ByCoordinates | ByCodeThenCoordinates


def placer(table: TextTable, settings: RecordSettings, areas: Areas, atlas: Atlas | None) -> Placer:
    """What places this table's records. There is no atlas when only codes are used."""
    if atlas is None:
        return ByCode(table, settings, areas)
    if settings.locate == "coordinates":
        return ByCoordinates(table, settings, atlas)
    by_code = ByCode(table, settings, areas)
    return ByCodeThenCoordinates(by_code, ByCoordinates(table, settings, atlas))
