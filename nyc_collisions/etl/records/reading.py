"""Files of records, streamed into a few numbers for each row."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from nyc_collisions.errors import InputError, setting
from nyc_collisions.etl.records.areas import Areas
from nyc_collisions.etl.records.by_code import CodeTally
from nyc_collisions.etl.records.id_search import IdCandidate, IdSearch
from nyc_collisions.etl.records.ids import id_numbers, joined
from nyc_collisions.etl.records.placing import Placer
from nyc_collisions.etl.records.polygons import Atlas
from nyc_collisions.etl.records.share import PointSample
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.columns import date_columns, time_roles
from nyc_collisions.support.progress import Progress
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import distinct, truths_as_numbers
from nyc_collisions.tables.filters import RowFilter
from nyc_collisions.tables.numbers import NumberReader, not_counts, why_not_a_count
from nyc_collisions.tables.opening import open_tables
from nyc_collisions.tables.table import Batch, TextTable
from nyc_collisions.tables.time.date_column import DateColumn

_STAMP = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}")


class Scan:
    """One table, read through. Dates stay as keys until the whole column has shown their order.

    Attributes:
        roles: The column and the role of everything that is used, the id aside.
        ids: Each row's id, under each proposal of an id.
        twin_notes: What to say if none of them holds.
        spare_codes: A column that could place the rows that have no coordinates.
        rows: Where its rows stand among those of all the tables.
    """

    def __init__(
        self,
        table: TextTable,
        settings: RecordSettings,
        areas: Areas,
        atlas: Atlas | None,
        tally: CodeTally,
    ) -> None:
        self.name, self.columns, self._table = table.name, table.columns, table
        self._date_columns = date_columns(table, settings.date_column)
        self.dates = DateColumn(
            table, self._date_columns, settings.date_order, settings.timezone, settings.year_start
        )
        self._place = Placer(table, settings, areas, atlas, tally, self._date_columns)
        self._filter = RowFilter(table, settings.where, settings.decimal)
        self._sum = _Sum(table, settings.sum_column, settings) if settings.sum_column else None
        self.roles = [*time_roles(table, self._date_columns).items(), *self._place.roles.items()]
        self.roles += [(self._sum.position, "amount to add up")] if self._sum else []
        self._spare = self._place.coordinates if settings.locate == "code" else None
        if spare := self._spare:
            self.roles += [(i, f"{r} (for the share counted)") for i, r in spare.roles.items()]
        search = IdSearch(table, self._date_columns, self._place)
        self._candidates = search.candidates(settings.id_column, [i for i, _ in self.roles])
        is_trusted = settings.id_column is not None or any(not c.evidence for c in self._candidates)
        self.twin_notes = [] if is_trusted else search.twin_notes()
        self.roles += [(i, "filter") for i in self._filter.positions]
        self.ids: dict[IdCandidate, np.ndarray] = {}
        self.parts: dict[str, list[np.ndarray]] = defaultdict(list)
        self.rows = slice(0, 0)
        self.notes: list[str] = []
        self.spare_codes: str | None = None

    def read(self, first_row: int, points: PointSample | None) -> None:
        """Read only the columns that are needed, and keep none of their text."""
        ids: dict[IdCandidate, list[np.ndarray]] = defaultdict(list)
        needed = {i for i, _ in self.roles}.union(*(c.positions for c in self._candidates))
        for batch in self._table.filled_rows(sorted(needed)):
            passes = self._filter(batch)
            self.parts["passes"].append(passes)
            self.parts["days"].append(self.dates.keys([batch[i] for i in self._date_columns]))
            self.parts["places"].append(self._place(batch))
            for candidate in self._candidates:
                ids[candidate].append(joined([id_numbers(batch[i]) for i in candidate.positions]))
            if self._sum:
                self.parts["values"].append(self._sum(batch, passes))
            if points:
                points.add(batch, self._spare)
        self.ids = {candidate: np.concatenate(parts) for candidate, parts in ids.items()}
        self.rows = slice(first_row, first_row + sum(map(len, self.parts["passes"])))
        self.notes = [*self._table.notes, *self._place.notes(), *self._filter.notes()]
        self.notes += self._sum.numbers.notes() if self._sum else _count_column_notes(self._table)
        self.spare_codes = self._place.spare_codes()
        self._table.release()

    def read_dates(self, hint: str | None) -> None:
        """Turn the keys into days."""
        if self.parts["days"]:
            days, notes = self.dates.resolve(np.concatenate(self.parts["days"]), hint)
            self.parts["days"] = [days]
            self.notes += notes


@dataclass(frozen=True, eq=False)
class Records:
    """One entry for each row of the files, in their order.

    Attributes:
        days: Counted from 1970-01-01, or NO_DATE.
        places: As `areas` describes them.
        passes: Whether the row passes the filters.
        values: What each row adds to its count, NaN if missing; None if each adds one.
        scans: The tables that the rows came from.
        codes: The codes that belong to no area.
        points: Coordinates of records that were placed by code; None without shapes.
    """

    days: np.ndarray
    places: np.ndarray
    passes: np.ndarray
    values: np.ndarray | None
    scans: list[Scan]
    codes: CodeTally
    points: PointSample | None


def read_records(
    paths: Sequence[str | Path], settings: RecordSettings, areas: Areas, progress: Progress
) -> Records:
    """Date, place and filter every row of these files."""
    atlas = None if areas.shapes is None else Atlas(areas)
    points = PointSample(areas, atlas) if atlas else None
    codes = CodeTally()
    scans: list[Scan] = []
    for done, path in enumerate(paths):
        progress("Reading records", done, len(paths))
        for table in open_tables(path, settings.encoding, settings.sheet):
            try:
                scan = Scan(_with_header(table), settings, areas, atlas, codes)
            except InputError as error:
                if not table.is_one_of_several:
                    raise
                remedy = f"To read one table of the archive, name it with {setting('sheet')}."
                raise InputError(f"{error} {remedy}") from error
            scan.read(scans[-1].rows.stop if scans else 0, points)
            scans.append(scan)
    progress("Reading records", len(paths), len(paths))
    if not scans[-1].rows.stop:
        raise InputError(f"{', '.join(map(str, paths))} has a header but no records.")
    # A file that ends on the 12th of a month borrows the date order that the others show.
    shown = {scan.dates.shown_order() for scan in scans} - {None}
    for scan in scans:
        scan.read_dates(hint=next(iter(shown)) if len(shown) == 1 else None)

    def whole(name: str) -> np.ndarray:
        return np.concatenate([part for scan in scans for part in scan.parts.pop(name, [])])

    values = whole("values") if settings.sum_column else None
    return Records(whole("days"), whole("places"), whole("passes"), values, scans, codes, points)


def _with_header(table: TextTable) -> TextTable:
    """The table, with its columns numbered if its first row is a record and no header."""
    dated = [i for i, name in enumerate(table.columns) if _STAMP.match(name)]
    if not any(_STAMP.match(cell) for i in dated for cell in table.sample[i][:20].to_pylist()):
        return table

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        first = {i: pa.array([table.columns[i]], pa.string()) for i in positions}
        batches = table.read(positions)
        rest = next(batches)
        yield {i: pa.concat_arrays([first[i], rest[i]]) for i in positions}
        yield from batches

    names = [f"column {i + 1}" for i in range(len(table.columns))]
    table.notes.append(f"{table.name} has no header, so its columns were numbered.")
    return replace(table, columns=names, read=read)


class _Sum:
    """The column that is added up in place of counting rows."""

    def __init__(self, table: TextTable, name: str, settings: RecordSettings) -> None:
        self.position = table.require(name)
        place = table.place(self.position)
        self.numbers = NumberReader(place, table.delimiter, settings.decimal, "whole")

    def __call__(self, batch: Batch, passes: np.ndarray) -> np.ndarray:
        spellings, spelling_of_row = distinct(batch[self.position])
        values = self.numbers(truths_as_numbers(spellings))[spelling_of_row]
        if (wrong := not_counts(values) & passes).any():
            row = int(np.argmax(wrong))
            raise InputError(
                f"{self.numbers.place} holds {batch[self.position][row].as_py()!r}, which is "
                f"{why_not_a_count(values[row])}. Choose another {setting('sum_column')}, or "
                f"leave such rows out with {setting('where')}."
            )
        return values


def _count_column_notes(table: TextTable) -> list[str]:
    tallies = filter(columns.names_tally, table.columns)
    if (count := table.find([*columns.COUNT, *tallies])) is None:
        return []
    if not any(re.fullmatch(r"\s*(?!1\b)\d+([.,]0+)?\s*", str(c)) for c in table.sample[count]):
        return []  # Ones, or words: "nombre" is a number in French and a name in Spanish.
    return [
        f"{table.name}: each row was counted as one event. If {table.columns[count]!r} holds "
        f"counts, add it up with {setting('sum_column')}, or give the file with "
        f"{setting('counts')}."
    ]
