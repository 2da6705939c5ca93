"""Which area each record is in: by its code, by its coordinates, or by one and then the other."""

from collections.abc import Collection
from contextlib import suppress
from functools import partial

import numpy as np
import pyarrow as pa

from nyc_collisions.errors import InputError, Routine, setting
from nyc_collisions.etl.records.accounting import Fate
from nyc_collisions.etl.records.areas import Areas
from nyc_collisions.etl.records.by_code import ByCode, CodeTally, find_codes
from nyc_collisions.etl.records.by_coordinates import ByCoordinates
from nyc_collisions.etl.records.coordinate_search import find_coordinates
from nyc_collisions.etl.records.coordinates import Coordinates
from nyc_collisions.etl.records.polygons import Atlas
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables.table import Batch, TextTable

_IF_COUNTS = f"If the rows are counts already, give the file with {setting('counts')}."
USUAL_BLANKS = 0.2
"""The share of records without coordinates that passes without a warning."""


class Placer:
    """Places one table's records. Where both are used, coordinates serve only if the code fails.

    Args:
        atlas: The areas' polygons, if they have shapes.
        tally: Where to record the codes that belong to no area.
        taken: Columns that have another role.

    Attributes:
        roles: What each column that is read holds.
        coordinates: The table's coordinates, if it has any, even where they place no record.
    """

    def __init__(
        self,
        table: TextTable,
        settings: RecordSettings,
        areas: Areas,
        atlas: Atlas | None,
        tally: CodeTally,
        taken: Collection[int],
    ) -> None:
        self.roles: dict[int, str] = {}
        self.coordinates: Coordinates | None = None
        self._by_code: ByCode | None = None
        self._by_coordinates: ByCoordinates | None = None
        self._table = table
        self._find_codes = partial(find_codes, table, settings, areas, taken)
        self._notes: list[str] = []
        if settings.locate != "code":
            self._use_coordinates(table, settings, atlas)
        if settings.locate != "coordinates" or not self._by_coordinates:
            self._use_codes(table, settings, areas, tally)
        if settings.locate == "code" and atlas:
            with suppress(InputError):  # No count depends on them.
                self.coordinates = find_coordinates(table, settings, atlas)

    def _use_coordinates(
        self, table: TextTable, settings: RecordSettings, atlas: Atlas | None
    ) -> None:
        if atlas is None:
            raise InputError(
                "Placing records by coordinates needs the areas' shapes. Give them with "
                f"{setting('areas')}, or use {setting('locate', 'code')}."
            )
        if coordinates := find_coordinates(table, settings, atlas):
            self.coordinates, self._by_coordinates = coordinates, ByCoordinates(coordinates, atlas)
            self.roles |= coordinates.roles
            if settings.crs and coordinates.polygons.crs != atlas.polygons(settings.crs).crs:
                note = Routine(
                    f"{table.name} states its own coordinate system, "
                    f"{coordinates.polygons.crs.name}, which was used in place of {setting('crs')}."
                )
                self._notes.append(note)

    def _use_codes(
        self, table: TextTable, settings: RecordSettings, areas: Areas, tally: CodeTally
    ) -> None:
        position = self._find_codes()
        lacks_coordinates = settings.locate != "code" and not self._by_coordinates
        if position is None:
            raise _no_coordinates(table) if lacks_coordinates else _no_codes(table)
        self._by_code = ByCode(table, position, areas, tally)
        self.roles |= self._by_code.roles
        if lacks_coordinates:
            self._notes.append(
                f"{table.name} has no coordinates that fall in the areas, so its records were "
                f"placed by {table.columns[position]!r}. If it has some, name them with "
                f"{setting('x_column')}, {setting('y_column')} and {setting('crs')}."
            )

    def __call__(self, batch: Batch) -> np.ndarray:
        if self._by_code is None:
            assert self._by_coordinates
            return self._by_coordinates(batch)
        places = self._by_code(batch)
        if self._by_coordinates:
            lost = (places == -Fate.NO_CODE) | (places == -Fate.UNKNOWN_CODE)
            mask = pa.array(lost)
            found = self._by_coordinates(
                {i: batch[i].filter(mask) for i in self._by_coordinates.roles}
            )
            reason = np.where(places[lost] == -Fate.NO_CODE, -Fate.NO_LOCATION, -Fate.UNKNOWN_CODE)
            places[lost] = np.where(found == -Fate.NO_COORDINATES, reason, found)
        return places

    def notes(self) -> list[str]:
        """What may mislead about the rows seen so far."""
        return self._notes + (self._by_coordinates.notes() if self._by_coordinates else [])

    def spare_codes(self) -> str | None:
        """A column of codes that is unused, though many rows have no coordinates that fit."""
        if self._by_code or not self._by_coordinates:
            return None
        with suppress(InputError):
            if self._by_coordinates.share_blank > USUAL_BLANKS or self._by_coordinates.places_none:
                position = self._find_codes()
                return None if position is None else self._table.columns[position]
        return None


def _no_coordinates(table: TextTable) -> InputError:
    return table.lacks(
        "coordinates that fall in the areas",
        f"Name them with {setting('x_column')} and {setting('y_column')}, or "
        f"{setting('point_column')}, and their system with {setting('crs')} unless they are "
        f"degrees; or place the records by {setting('code_column')}. {_IF_COUNTS}",
    )


def _no_codes(table: TextTable) -> InputError:
    return table.lacks(
        "obvious column of zips or area codes",
        f"Name it with {setting('code_column')}, or use {setting('locate', 'coordinates')}. For "
        f"another city, give its shapes with {setting('areas')}. {_IF_COUNTS}",
    )
