"""Formats whose cells have types: Parquet, workbooks and JSON."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet
from python_calamine import CalamineError, CalamineWorkbook

from nyc_collisions.errors import InputError, listing
from nyc_collisions.tables.encoding import open_text
from nyc_collisions.tables.source import Source
from nyc_collisions.tables.table import (
    BATCH_ROWS,
    HEAD_ROWS,
    Batch,
    Table,
    batches_of_rows,
    column_names,
    filled,
    header_position,
    known_names,
)


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return json.dumps(value, default=str) if isinstance(value, dict | list) else str(value)


def _unreadable(source: Source, kind: str, error: Exception) -> InputError:
    return InputError(f"{source.name} cannot be read as {kind} ({error}). Export it again.")


def open_parquet(source: Source) -> Table:
    """A Parquet file, read a row group at a time."""
    try:
        with source.seekable() as stream:
            names = parquet.read_schema(stream).names
    except (pa.ArrowException, OSError) as error:
        raise _unreadable(source, "Parquet", error) from error

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        try:
            with source.seekable() as stream:
                wanted = [names[i] for i in positions]
                for block in parquet.ParquetFile(stream).iter_batches(BATCH_ROWS, columns=wanted):
                    yield {i: _column_as_text(block[names[i]]) for i in positions}
        except (pa.ArrowException, OSError) as error:
            raise _unreadable(source, "Parquet", error) from error

    unnamed_index = "__index_level_"
    return Table(source.name, ["" if n.startswith(unnamed_index) else n for n in names], read)


def _column_as_text(column: pa.Array) -> pa.StringArray:
    if pa.types.is_nested(column.type):
        return pa.array(map(_as_text, column.to_pylist()), pa.string())
    try:
        return pc.fill_null(column.cast(pa.string()), "")
    except pa.ArrowInvalid:
        import shapely  # Bytes that are not text: the geometry of a GeoParquet file.

        points = shapely.from_wkb(column.to_numpy(zero_copy_only=False), on_invalid="ignore")
        return pc.fill_null(pa.array(shapely.to_wkt(points, -1), pa.string()), "")


def open_workbook(source: Source, sheet: str | None) -> Table:
    """The named sheet, or else the one that looks most like data."""
    try:
        with source.seekable() as stream:
            book = CalamineWorkbook.from_filelike(stream)
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(
                f"{source.name} has no sheet {sheet!r}. Its sheets are {listing(book.sheet_names)}."
            )
        names = book.sheet_names if sheet is None else [sheet]
        sheets = {name: book.get_sheet_by_name(name).to_python() for name in names}
    except CalamineError as error:
        raise _unreadable(source, "a workbook", error) from error
    tables = {name: _sheet(source, rows) for name, rows in sheets.items() if any(map(any, rows))}
    if not tables:
        raise InputError(f"{source.name} is empty. Give a table with a header and rows.")
    chosen = max(tables, key=lambda name: (known_names(tables[name].columns), len(sheets[name])))
    table = tables.pop(chosen)
    if alike := [name for name, other in tables.items() if other.columns == table.columns]:
        raise InputError(
            f"{source.name} has the same columns on the sheets {listing([chosen, *alike])}. "
            "Choose one with --sheet, or save each as its own file."
        )
    if tables:
        table.notes.append(
            f"Read the sheet {chosen!r} of {source.name} and not {listing(tables)}. "
            "Choose another with --sheet."
        )
    return table


def _sheet(source: Source, rows: list[list[Any]]) -> Table:
    head = [list(map(_as_text, row)) for row in rows[:HEAD_ROWS]]
    if not any(map(filled, head)):
        raise InputError(f"{source.name} has a sheet with no header. Choose one with --sheet.")
    header = header_position(head)

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        return batches_of_rows((list(map(_as_text, r)) for r in rows[header + 1 :]), positions)

    return Table(source.name, column_names(head[header]), read)


def open_json(source: Source, encoding: str) -> Table:
    """A list of objects, one object to a line, or GeoJSON points. Fields may be left out."""
    with open_text(source, encoding) as text:
        records = [_flat(record) for record in _records(source, text.read())]
    names = list(dict.fromkeys(name for record in records for name in record))
    if not names:
        raise InputError(f"{source.name} holds no records.")

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        for first in range(0, len(records), BATCH_ROWS):
            chunk = records[first : first + BATCH_ROWS]
            yield {
                i: pa.array([_as_text(record.get(names[i])) for record in chunk], pa.string())
                for i in positions
            }

    return Table(source.name, column_names(names), read)


def _records(source: Source, text: str) -> list[dict[str, Any]]:
    try:
        documents = _documents(text)
    except (ValueError, RecursionError) as error:
        raise _unreadable(source, "JSON", error) from error
    if len(documents) == 1 and isinstance(documents[0], dict):
        lists = [v for v in documents[0].values() if _is_list_of_objects(v)]
        documents = [max(lists, key=len)] if lists else documents
    records = [r for d in documents for r in (d if isinstance(d, list) else [d])]
    if not all(isinstance(record, dict) for record in records):
        raise InputError(f"{source.name} is JSON, but not a list of objects. Export it as CSV.")
    return records


def _documents(text: str) -> list[Any]:
    """The values in a text that holds one or several, as JSON Lines and joined pages do."""
    documents: list[Any] = []
    decoder, position = json.JSONDecoder(strict=False), 0
    while True:
        while text[position : position + 1] in (*" \t\r\n\ufeff\x1a",):
            position += 1
        if position == len(text):
            return documents
        document, position = decoder.raw_decode(text, position)
        documents.append(document)


def _is_list_of_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """A GeoJSON or ArcGIS feature as one record; anything else as it is."""
    for key in ("properties", "attributes"):
        if isinstance(record.get(key), dict):
            return {**record[key], "geometry": record.get("geometry")}
    return record
