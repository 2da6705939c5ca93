"""Formats whose cells have types: Parquet and JSON."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from nyc_collisions.errors import InputError
from nyc_collisions.tables.cells import as_text
from nyc_collisions.tables.encoding import open_text
from nyc_collisions.tables.source import ByteSource
from nyc_collisions.tables.table import (
    BATCH_ROWS,
    Batch,
    TextTable,
    column_names,
)


def open_parquet(source: ByteSource) -> TextTable:
    """A Parquet file, read a row group at a time."""
    try:
        with source.seekable() as stream:
            names = parquet.read_schema(stream).names
    except (pa.ArrowException, OSError) as error:
        raise source.unreadable("Parquet", error) from error

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        try:
            with source.seekable() as stream:
                wanted = [names[i] for i in positions]
                for block in parquet.ParquetFile(stream).iter_batches(BATCH_ROWS, columns=wanted):
                    yield {i: _column_as_text(block[names[i]]) for i in positions}
        except (pa.ArrowException, OSError) as error:
            raise source.unreadable("Parquet", error) from error

    unnamed_index = "__index_level_"
    return TextTable(source.name, ["" if n.startswith(unnamed_index) else n for n in names], read)


def _column_as_text(column: pa.Array) -> pa.StringArray:
    if pa.types.is_nested(column.type):
        return pa.array(map(as_text, column.to_pylist()), pa.string())
    try:
        return pc.fill_null(column.cast(pa.string()), "")
    except pa.ArrowInvalid:
        import shapely  # Bytes that are not text: the geometry of a GeoParquet file.

        points = shapely.from_wkb(column.to_numpy(zero_copy_only=False), on_invalid="ignore")
        return pc.fill_null(pa.array(shapely.to_wkt(points, -1), pa.string()), "")


def open_json(source: ByteSource, encoding: str) -> TextTable:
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
                i: pa.array([as_text(record.get(names[i])) for record in chunk], pa.string())
                for i in positions
            }

    return TextTable(source.name, column_names(names), read)


def _records(source: ByteSource, text: str) -> list[dict[str, Any]]:
    try:
        documents = _documents(text)
    except (ValueError, RecursionError) as error:
        raise source.unreadable("JSON", error) from error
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
