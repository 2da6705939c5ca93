"""Where records can be.

A place is the position of an area among the panel's columns, or minus the `Fate` of a record
that has none.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from nyc_collisions.etl.records.accounting import Fate
from nyc_collisions.tables.cells import is_missing
from nyc_collisions.tables.codes import CodeBook

_MOST_REMEMBERED = 100_000


@dataclass(frozen=True, eq=False)
class Areas:
    """The areas that records are counted in.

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

    def place_of(self, name: str) -> int:
        """The place of an area."""
        return self._places.get(name, -Fate.DROPPED_AREA)

    def place_of_code(self, code: str) -> int:
        """The place of a code or a name, however it is spelled."""
        if (place := self._remembered.get(code)) is None:
            place = self._look_up(code)
            if len(self._remembered) < _MOST_REMEMBERED:
                self._remembered[code] = place
        return place

    def _look_up(self, code: str) -> int:
        for book in self._books:
            if (name := book.find(code)) is not None:
                return self.place_of(name)
        return -Fate.NO_CODE if is_missing(code) else -Fate.UNKNOWN_CODE

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def _books(self) -> list[CodeBook[str]]:
        by_name = {name: name for name in (*self.names, *self.dropped)}
        return [CodeBook(self.codes or {}), CodeBook(by_name)]

    @cached_property
    def _remembered(self) -> dict[str, int]:
        return {}
