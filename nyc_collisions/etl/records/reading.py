"""Files of records, streamed into a few numbers for each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nyc_collisions.errors import InputError
from nyc_collisions.etl.records.ids import NO_ID, id_numbers
from nyc_collisions.etl.records.placing import Areas, Atlas, Placer, placer
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.date_column import (
    NO_DATE,
    DateColumn,
    find_date_columns,
    guess_date_column,
)
from nyc_collisions.support.progress import Progress
from nyc_collisions.tables import columns
from nyc_collisions.tables.filters import RowFilter
from nyc_collisions.tables.numbers import NumberReader, not_counts
from nyc_collisions.tables.opening import open_tables
from nyc_collisions.tables.table import Batch, TextTable


@dataclass
class Records:
    """One entry for each row of the files, in their order.

    Attributes:
        days: Counted from 1970-01-01, or NO_DATE.
        places: As `placing` gives them.
        passes: Whether the row passes the filters.
        ids: None if no file has ids.
        values: What each row adds to its count, NaN if missing; None if each adds one.
    """

    days: np.ndarray
    places: np.ndarray
    passes: np.ndarray
    ids: np.ndarray | None
    values: np.ndarray | None
    notes: list[str]


def read_records(
    paths: Sequence[str | Path], settings: RecordSettings, areas: Areas, progress: Progress
) -> Records:
    """Read only the columns that are needed, and keep none of their text."""
    atlas = None if settings.locate == "code" else Atlas(areas, settings.crs)
    scans = []
    for done, path in enumerate(paths):
        progress("Reading records", done, len(paths))
        for table in open_tables(path, settings.encoding, settings.sheet):
            scans.append(_Scan(table, settings, placer(table, settings, areas, atlas)))
    progress("Reading records", len(paths), len(paths))
    # A file that ends on the 12th of a month borrows the date order that the others show.
    shown = {scan.dates.shown_order() for scan in scans} - {None}
    for scan in scans:
        scan.read_dates(hint=next(iter(shown)) if len(shown) == 1 else None)
    notes = [note for scan in scans for note in scan.notes] + _overlap_notes(scans)

    def joined(name: str) -> np.ndarray:
        return np.concatenate([part for scan in scans for part in scan.parts.pop(name)])

    if not any(scan.parts["days"] for scan in scans):
        raise InputError(f"{', '.join(map(str, paths))} has a header but no records.")
    return Records(
        joined("days"),
        joined("places"),
        joined("passes"),
        joined("ids") if any(scan.id_column is not None for scan in scans) else None,
        joined("values") if settings.sum_column else None,
        notes,
    )


class _Scan:
    """One table, read through. Dates stay as keys until the whole column has shown their order."""

    def __init__(self, table: TextTable, settings: RecordSettings, place: Placer) -> None:
        self.name = table.name
        self.parts: dict[str, list[np.ndarray]] = {
            name: [] for name in ("days", "places", "passes", "ids", "values")
        }
        self._date_columns = _date_columns(table, settings.date_column)
        self.dates = DateColumn(table, self._date_columns, settings)
        self.id_column = _id_column(table, settings.id_column)
        self._place, self._filters = place, RowFilter(table, settings.where, settings.decimal)
        self._sum = _Sum(table, settings.sum_column, settings) if settings.sum_column else None
        needed = {*self._date_columns, *place.positions, *self._filters.positions}
        needed |= {self.id_column} if self.id_column is not None else set()
        needed |= {self._sum.position} if self._sum else set()
        for batch in table.filled_rows(sorted(needed)):
            self._add(batch)
        self.notes = [*table.notes, *place.notes(), *self._filters.notes()]
        self.notes += self._sum.numbers.notes() if self._sum else _count_column_notes(table)

    def _add(self, batch: Batch) -> None:
        passes = self._filters(batch)
        self.parts["passes"].append(passes)
        self.parts["days"].append(self.dates.keys([batch[i] for i in self._date_columns]))
        self.parts["places"].append(self._place(batch))
        if self.id_column is None:
            self.parts["ids"].append(np.broadcast_to(NO_ID, len(passes)))
        else:
            self.parts["ids"].append(id_numbers(batch[self.id_column]))
        if self._sum:
            self.parts["values"].append(self._sum(batch, passes))

    def read_dates(self, hint: str | None) -> None:
        """Turn the keys into days."""
        if self.parts["days"]:
            days, notes = self.dates.resolve(np.concatenate(self.parts["days"]), hint)
            self.parts["days"] = [days]
            self.notes += notes


class _Sum:
    """The column that is added up in place of counting rows."""

    def __init__(self, table: TextTable, name: str, settings: RecordSettings) -> None:
        self.position = table.require(name)
        place = table.place(self.position)
        self.numbers = NumberReader(place, table.delimiter, settings.decimal, "whole")

    def __call__(self, batch: Batch, passes: np.ndarray) -> np.ndarray:
        values = self.numbers(batch[self.position])
        if (wrong := not_counts(values) & passes).any():
            cell = batch[self.position][int(np.argmax(wrong))].as_py()
            raise InputError(
                f"{self.numbers.place} holds {cell!r}, but only whole numbers from 0 up can be "
                "added into counts. Choose another --sum-column, or leave such rows out with "
                "--where."
            )
        return values


def _date_columns(table: TextTable, named: str | None) -> list[int]:
    if found := find_date_columns(table, named) or guess_date_column(table):
        return found
    raise table.lacks(
        "obvious date column",
        "Name it with --date-column, or three columns as --date-column YEAR,MONTH,DAY.",
    )


def _id_column(table: TextTable, named: str | None) -> int | None:
    if named is None:
        return table.find(columns.ID)
    return table.require(named) if named else None


def _count_column_notes(table: TextTable) -> list[str]:
    if (count := table.find(columns.COUNT)) is None:
        return []
    return [
        f"{table.name}: each row was counted as one event. If {table.columns[count]!r} holds "
        "counts, add it up with --sum-column, or give the file with --counts."
    ]


def _overlap_notes(scans: Sequence[_Scan]) -> list[str]:
    """Without ids, a record that is in two exports cannot be told from two records."""
    first_with: dict[int, _Scan] = {}
    for scan in scans:
        for days in scan.parts["days"] if len(scans) > 1 else []:
            for day in set(np.unique(days).tolist()) - {NO_DATE}:
                other = first_with.setdefault(day, scan)
                if other is not scan and None in (other.id_column, scan.id_column):
                    return [
                        f"{other.name} and {scan.name} have days in common and no ids to compare, "
                        "so a record that is in both counts twice. Name its id with --id-column."
                    ]
    return []
