"""A GIS layer as a table: its attributes, and its shapes as WKT in a column called geometry."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.tables.cells import distinct
from nyc_collisions.tables.gdal import gdal_path
from nyc_collisions.tables.source import ByteSource
from nyc_collisions.tables.table import BATCH_ROWS, GEOMETRY, Batch, TextTable
from nyc_collisions.tables.typed import column_as_text, shapes_as_text

_BYTE_FOR_BYTE = "ISO-8859-1"


def open_features(source: ByteSource, encoding: str | None, layer: str | None) -> TextTable:
    """The named layer of a Shapefile, a GeoPackage or the like, or else its one layer of points."""
    is_shapefile = source.suffix in (".shp", ".dbf")
    with _address(source) as address:
        layer = _choose_layer(source, dict(pyogrio.list_layers(address)), layer)
        # Shapefiles often omit or misstate their encoding, so their text is decoded here.
        options = {"layer": layer, "encoding": _BYTE_FOR_BYTE if is_shapefile else None}
        about = pyogrio.read_info(address, **options)
        stated = pyogrio.read_info(address)["encoding"] if is_shapefile else "UTF-8"
    legacy = "cp1252" if stated in ("UTF-8", _BYTE_FOR_BYTE) else stated
    fields = list(about["fields"])
    if is_shapefile and not fields:
        raise InputError(f"{source.name} lacks its .dbf. Keep all of a Shapefile's parts together.")

    def decoded(text: str) -> str:
        return _decoded(text.encode(_BYTE_FOR_BYTE), encoding, legacy) if is_shapefile else text

    def attribute(column: pa.Array) -> pa.StringArray:
        cells = column_as_text(column)
        if not is_shapefile or pc.all(pc.string_is_ascii(cells)).as_py():
            return cells
        spellings, spelling_of_row = distinct(cells)
        return pa.array(map(decoded, spellings.to_pylist()), pa.string()).take(spelling_of_row)

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        with (
            _address(source) as address,
            pyogrio.open_arrow(
                address, batch_size=BATCH_ROWS, use_pyarrow=True, datetime_as_string=True, **options
            ) as (_, blocks),
        ):
            for block in blocks:
                yield {
                    i: attribute(block[i]) if i < len(fields) else shapes_as_text(block[i])
                    for i in positions
                }

    names = [*map(decoded, fields), *([GEOMETRY] if about["geometry_type"] else [])]
    return TextTable(source.name, names, read, crs=about["crs"])


@contextmanager
def _address(source: ByteSource) -> Iterator[str]:
    """What GDAL calls the source. Its failures become ours."""
    with gdal_path(source.path) as path, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        try:
            yield f"/vsizip/{{{path}}}/{source.member}" if source.member else str(path)
        except (DataLayerError, DataSourceError, pa.ArrowException, OSError) as error:
            raise source.unreadable("a layer of points", error) from error


def _choose_layer(source: ByteSource, kinds: dict[str, str | None], named: str | None) -> str:
    points = [name for name, kind in kinds.items() if "Point" in str(kind)]
    candidates = [name for name in kinds if name == named] if named else points or list(kinds)
    if len(candidates) != 1:
        raise InputError(
            f"{source.name} has the layers {listing(kinds, 20)}. Choose one with "
            f"{setting('sheet')}."
        )
    return candidates[0]


def _decoded(text: bytes, declared: str | None, legacy: str) -> str:
    try:
        return text.decode(declared or "utf-8")
    except UnicodeDecodeError:
        return text.decode(declared or legacy, "replace")
