"""Who is counted: of the records that coordinates put in an area, the share that a code places."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from nyc_collisions.errors import InputError
from nyc_collisions.etl.panel import ShareCounted
from nyc_collisions.etl.records.areas import Areas
from nyc_collisions.etl.records.coordinates import Coordinates
from nyc_collisions.etl.records.polygons import Atlas
from nyc_collisions.tables.table import Batch
from nyc_collisions.tables.time.periods import as_index

MOST_LOCATED = 150_000
"""Beyond this many records, only every second, fourth or eighth one, and so on, is located."""


@dataclass
class _Part:
    rows: np.ndarray
    cells: Batch
    coordinates: Coordinates

    def every(self, step: int) -> "_Part":
        kept = np.flatnonzero(self.rows % step == 0)
        cells = {i: self.cells[i].take(pa.array(kept)) for i in self.coordinates.positions}
        return _Part(self.rows[kept], cells, self.coordinates)


class PointSample:
    """The coordinates of evenly spaced records, kept as text until they are needed."""

    def __init__(self, areas: Areas, atlas: Atlas) -> None:
        self._areas, self._atlas = areas, atlas
        self._parts: list[_Part] = []
        self._seen, self._step = 0, 1

    def add(self, batch: Batch, coordinates: Coordinates | None) -> None:
        """Take in the next rows. Those of a table without coordinates are only passed over."""
        first, self._seen = self._seen, self._seen + len(next(iter(batch.values())))
        if coordinates is None:
            return
        self._parts.append(
            _Part(np.arange(first, self._seen), batch, coordinates).every(self._step)
        )
        while sum(len(part.rows) for part in self._parts) > MOST_LOCATED:
            self._step *= 2
            self._parts = [part.every(self._step) for part in self._parts]

    def share_counted(
        self, days: np.ndarray, eligible: np.ndarray, counted: np.ndarray
    ) -> ShareCounted | None:
        """The share by month and area, or None if no record is located.

        Args:
            days: Every record's day.
            eligible: Which records would be counted if they could be placed.
            counted: Which are.
        """
        if not self._parts:
            return None
        try:
            found = [p.coordinates.polygons.find(*p.coordinates(p.cells)) for p in self._parts]
        except InputError:
            return None  # No count depends on these coordinates, so they may be unreadable.
        places = self._atlas.places[np.concatenate(found)]
        rows = np.concatenate([part.rows for part in self._parts])
        located = eligible[rows] & (places >= 0)
        if not located.any():
            return None
        rows, places = rows[located], places[located]
        months = days[rows].astype("datetime64[D]").astype("datetime64[M]")
        index = as_index(np.arange(months.min(), months.max() + 1))
        names = list(self._areas.names)
        cells = (months - months.min()).astype(np.int64) * len(names) + places

        def table(chosen: np.ndarray) -> pd.DataFrame:
            sizes = np.bincount(chosen, minlength=len(index) * len(names)) * self._step
            return pd.DataFrame(sizes.reshape(len(index), -1), index, names)

        return ShareCounted(table(cells), table(cells[counted[rows]]))
