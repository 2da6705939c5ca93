"""Shapefiles: several files that belong together, with text in an encoding often left unsaid."""

import codecs
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.geography.layers import guess_encoding, read_layer
from nyc_collisions.support.atomic import SHAPEFILE_PARTS
from nyc_collisions.tables.gdal import gdal_path


def shapefile_parts(file: Path) -> dict[str, Path]:
    """The parts that are there, by their suffix in lower case."""
    siblings = sorted(other for other in file.parent.iterdir() if other.stem == file.stem)
    return {p.suffix.lower(): p for p in siblings if p.suffix.lower() in SHAPEFILE_PARTS}


def require_parts(file: Path, origin: Path, needs_crs: bool) -> None:
    """Refuse a Shapefile that lacks a part."""
    parts = shapefile_parts(file)
    there = f"What is there: {listing(part.name for part in parts.values())}."
    purposes = {".shp": "the shapes", ".shx": "the index", ".dbf": "the areas' names"}
    for suffix, purpose in purposes.items():
        if suffix not in parts:
            raise InputError(
                f"{origin} lacks {file.stem}{suffix}, the part of a Shapefile with {purpose}. "
                f"{there} Keep all the parts together."
            )
    if needs_crs and ".prj" not in parts:
        raise InputError(
            f"{origin} lacks {file.stem}.prj, so its coordinate system is unknown. {there} "
            f"Add the .prj, or name the system, as in {setting('areas_crs', 'EPSG:4326')}."
        )


def read_shapefile(file: Path, encoding: str | None, origin: Path) -> gpd.GeoDataFrame:
    """Shapefiles often omit or misstate their encoding, so the bytes themselves decide first."""
    frame = read_layer(file, encoding="ISO-8859-1")  # One character for each byte: nothing is lost.
    texts = [*frame.columns, *(v for v in frame.to_numpy().ravel() if isinstance(v, str))]
    content = "\n".join(texts).encode("latin-1")
    errors = "strict" if encoding else "replace"
    if encoding is None and not _is_utf8(content):
        declared = _declared_encoding(file)
        # GDAL answers ISO-8859-1 for a file that says nothing.
        if declared != "ISO-8859-1" and not _claims_utf8(file):
            return read_layer(file)
        encoding = (
            "cp1252"
            if ".cpg" in shapefile_parts(file) and not _claims_utf8(file)
            else guess_encoding(origin)
        )

    def decode(value: object) -> object:
        if not isinstance(value, str):
            return value
        # Unlike `bytes.decode`, this passes over a last character that the field's width cut.
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")(errors)
        return decoder.decode(value.encode("latin-1"))

    for column in frame.columns.drop(frame.geometry.name):
        if not pd.api.types.is_numeric_dtype(frame[column]):
            frame[column] = frame[column].map(decode)
    return frame.rename(columns=decode)


def _claims_utf8(file: Path) -> bool:
    cpg = shapefile_parts(file).get(".cpg")
    return cpg is not None and cpg.read_bytes().strip().upper() in (b"UTF-8", b"UTF8", b"65001")


def _is_utf8(content: bytes) -> bool:
    """Whether most of what is not ASCII is UTF-8: a field's width may cut a character in two."""
    text = content.decode("utf-8", errors="replace")
    broken = text.count("\N{REPLACEMENT CHARACTER}")
    return 2 * broken <= sum(not character.isascii() for character in text)


def _declared_encoding(file: Path) -> str:
    with gdal_path(file) as readable:
        return pyogrio.read_info(readable)["encoding"]
