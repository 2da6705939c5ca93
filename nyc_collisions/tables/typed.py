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
    GEOMETRY,
    Batch,
    TextTable,
    column_names,
)


def open_parquet(source: ByteSource) -> TextTable:
    """A Parquet file, read a row group at a time."""
    try:
        with source.seekable() as stream:
            schema = parquet.read_schema(stream)
    except (pa.ArrowException, OSError) as error:
        raise source.unreadable("Parquet", error) from error
    names = schema.names
    shapes, crs = _geoparquet(schema)

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        try:
            with source.seekable() as stream:
                wanted = [names[i] for i in positions]
                for block in parquet.ParquetFile(stream).iter_batches(BATCH_ROWS, columns=wanted):
                    yield {i: column_as_text(block[names[i]]) for i in positions}
        except (pa.ArrowException, OSError) as error:
            raise source.unreadable("Parquet", error) from error

    unnamed_index = "__index_level_"
    shown = ["" if n.startswith(unnamed_index) else GEOMETRY if n == shapes else n for n in names]
    return TextTable(source.name, shown, read, crs=crs)


def _geoparquet(schema: pa.Schema) -> tuple[str | None, str | None]:
    """The column of shapes and its coordinate system, if the file declares them."""
    try:
        about = json.loads((schema.metadata or {})[b"geo"])
        crs = about["columns"][about["primary_column"]].get("crs", "OGC:CRS84")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None, None
    return about["primary_column"], as_text(crs) or None


def column_as_text(column: pa.Array) -> pa.StringArray:
    """A typed column as a CSV file would have it."""
    if pa.types.is_nested(column.type):
        return pa.array(map(as_text, column.to_pylist()), pa.string())
    try:
        return pc.fill_null(column.cast(pa.string()), "")
    except pa.ArrowInvalid:
        return shapes_as_text(column)  # Bytes that are not text.


def shapes_as_text(column: pa.Array) -> pa.StringArray:
    """WKB as WKT. What is empty, or no shape, is blank."""
    import shapely

    shapes = shapely.from_wkb(column.to_numpy(zero_copy_only=False), on_invalid="ignore")
    shapes[shapely.is_empty(shapes)] = None
    return pc.fill_null(pa.array(shapely.to_wkt(shapes, -1), pa.string()), "")


def open_json(source: ByteSource, encoding: str) -> TextTable:
    """A list of objects, one object to a line, or GeoJSON points. Fields may be left out."""
    with open_text(source, encoding) as text:
        documents = _documents(source, text.read())
    records = [_flat(record) for record in _records(source, documents)]
    crs = _stated_crs(documents[0]) if records and GEOMETRY in records[0] else None
    names = list(dict.fromkeys(name for record in records for name in record))
    if not names:
        raise InputError(f"{source.name} holds no records.")

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        for first in range(0, len(records), BATCH_ROWS):
            chunk = records[first : first + BATCH_ROWS]
            try:
                cells = {i: [as_text(record.get(names[i])) for record in chunk] for i in positions}
            except RecursionError:
                raise _too_deep(source) from None
            yield {i: pa.array(column, pa.string()) for i, column in cells.items()}

    return TextTable(source.name, column_names(names), read, crs=crs)


def _stated_crs(document: Any) -> str | None:
    """The coordinate system that GeoJSON, or the JSON of ArcGIS, names."""
    match document:
        case {"crs": {"properties": {"name": str(name)}}}:
            return name
        case {"crs": {"properties": {"code": code}}} | {"spatialReference": {"latestWkid": code}}:
            return str(code)
        case {"spatialReference": {"wkid": int(code)}}:
            return f"{'ESRI' if code > 50_000 else 'EPSG'}:{code}"
        case {"spatialReference": {"wkt": str(wkt)}}:
            return wkt
    return None


def _records(source: ByteSource, documents: list[Any]) -> list[dict[str, Any]]:
    if len(documents) == 1 and isinstance(documents[0], dict):
        documents = _unwrapped(documents[0]) or documents
    records = [r for d in documents for r in (d if isinstance(d, list) else [d])]
    if not all(isinstance(record, dict) for record in records):
        raise InputError(f"{source.name} is JSON, but not a list of objects. Export it as CSV.")
    return records


def _unwrapped(answer: dict[str, Any]) -> list[Any]:
    """The records in a portal's answer, which wraps them in facts about the query."""
    match answer:
        case {"meta": {"view": {"columns": list(about)}}, "data": list(rows)}:  # Socrata.
            names = [str(column.get("fieldName")) for column in about if isinstance(column, dict)]
            return [dict(zip(names, row, strict=False)) for row in rows if isinstance(row, list)]
        case {"result": {"records": list(records)}}:  # CKAN.
            return records
    return max(filter(_is_list_of_objects, answer.values()), key=len, default=[])


def _documents(source: ByteSource, text: str) -> list[Any]:
    """The values in a text that holds one or several, as JSON Lines and joined pages do."""
    documents: list[Any] = []
    decoder, position = json.JSONDecoder(strict=False), 0
    while True:
        while text[position : position + 1] in (*" \t\r\n\ufeff\x1a",):
            position += 1
        if position == len(text):
            return documents
        try:
            document, position = decoder.raw_decode(text, position)
        except ValueError as error:
            raise source.unreadable("JSON", error) from error
        except RecursionError:
            raise _too_deep(source) from None
        documents.append(document)


def _too_deep(source: ByteSource) -> InputError:
    return InputError(f"{source.name} is nested too deeply to be a table. Export it as CSV.")


def _is_list_of_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """A GeoJSON or ArcGIS feature as one record; anything else as it is."""
    for key in ("properties", "attributes"):
        if isinstance(record.get(key), dict):
            return {**record[key], GEOMETRY: record.get("geometry")}
    return record
