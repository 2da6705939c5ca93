"""Open a file of shapes, whatever its format, packing and text encoding."""

import codecs
import json
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import pandas as pd
import pyogrio
from pyarrow import ArrowException
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import ShapelyError

from nyc_collisions.errors import DataWarning, InputError, listing, suggestion
from nyc_collisions.support.limits import archive_members

_JSON = (".geojson", ".json")
_PARQUET = (".parquet", ".geoparquet")
_FORMATS = (".shp", ".gpkg", *_JSON, *_PARQUET)
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_ACCEPTED = "a Shapefile (bare or zipped), GeoJSON, GeoPackage or GeoParquet"
_UNREADABLE = (ArrowException, DataLayerError, DataSourceError, ShapelyError, ValueError)


def read_features(
    path: Path, layer: str | None = None, encoding: str | None = None, needs_crs: bool = True
) -> gpd.GeoDataFrame:
    """Every row and column of one layer, with its text decoded."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Give {_ACCEPTED}.")
    with _unpacked(path) as folder:
        file = _choose_file(folder, layer, path) if folder else _main_part(path)
        suffix = file.suffix.lower()
        try:
            if suffix == ".shp":
                _require_parts(file, path, needs_crs)
                return _read_shapefile(file, encoding, path)
            if suffix in _PARQUET:
                frame = gpd.read_parquet(file)
                return frame.reset_index(drop=frame.index.name in (None, *frame.columns))
            if suffix in _JSON:
                return _read(BytesIO(_json_text(file, encoding, path).encode()))
            return _read(file, layer=_choose_layer(file, layer, path))
        except InputError:
            raise
        except (LookupError, UnicodeError) as error:
            raise InputError(f"{path}: {error}. Check --areas-encoding.") from error
        except _UNREADABLE as error:
            reason = re.sub(r"'/vsimem/[^']*' ", "", str(error)).partition(";")[0].rstrip(".")
            raise InputError(
                f"{path} cannot be read as shapes ({reason}). Get it again, as {_ACCEPTED}."
            ) from error


def source_files(path: Path) -> list[Path]:
    """The files that the shapes at `path` are read from."""
    if path.is_dir():
        return _files_in(path)
    return list(_parts(path).values()) if path.suffix.lower() in _SHAPEFILE_PARTS else [path]


def _read(source: Path | BytesIO, **options: str | None) -> gpd.GeoDataFrame:
    with warnings.catch_warnings():
        # GDAL remarks on winding order and open rings, which are repaired later.
        warnings.simplefilter("ignore", RuntimeWarning)
        return pyogrio.read_dataframe(source, force_2d=True, on_invalid="fix", **options)


def _is_wanted(name: Path) -> bool:
    # macOS adds a hidden twin of every file to the archives it makes.
    return name.suffix.lower() in (*_FORMATS, *_SHAPEFILE_PARTS) and not name.name.startswith("._")


def _files_in(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if file.is_file() and _is_wanted(file))


@contextmanager
def _unpacked(path: Path) -> Iterator[Path | None]:
    """A folder with the contents of an archive or folder; None for a plain file."""
    if path.suffix.lower() != ".zip" or path.is_dir():
        yield path if path.is_dir() else None
        return
    with TemporaryDirectory() as scratch:
        try:
            _extract(path, scratch)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(
                f"{path} cannot be unzipped ({error}). Get it again, or unzip it yourself."
            ) from error
        yield Path(scratch)


def _extract(path: Path, folder: str) -> None:
    present = archive_members(path)
    members = [name for name in present if _is_wanted(Path(name))]
    if not members:
        raise InputError(
            f"{path} holds no shapes, only {listing(present) or 'folders'}. Give {_ACCEPTED}."
        )
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder, members)


def _choose_file(folder: Path, layer: str | None, origin: Path) -> Path:
    present = {file.relative_to(folder).as_posix(): file for file in _files_in(folder)}
    files = {name: file for name, file in present.items() if file.suffix.lower() in _FORMATS}
    if not files:
        raise InputError(
            f"{origin} holds no .shp or other file of shapes"
            + (f", only {listing(present)}" if present else "")
            + f". Give {_ACCEPTED}."
        )
    named = [file for name, file in files.items() if layer in (name, file.name, file.stem)]
    # A .json beside other shapes is their metadata.
    likely = [file for file in files.values() if file.suffix.lower() != ".json"]
    candidates = named or likely or list(files.values())
    if len(candidates) > 1 or (layer and not named and candidates[0].suffix.lower() != ".gpkg"):
        raise InputError(f"{origin} holds {listing(files, 20)}. Choose one with --areas-layer.")
    return candidates[0]


def _main_part(path: Path) -> Path:
    """The .shp when given any part of a Shapefile."""
    if path.suffix.lower() in _SHAPEFILE_PARTS:
        return _parts(path).get(".shp", path.with_suffix(".shp"))
    if path.suffix.lower() not in _FORMATS:
        raise InputError(
            f"{path} is not a file of shapes. Give {_ACCEPTED}, ending in {listing(_FORMATS)}."
        )
    return path


def _choose_layer(file: Path, layer: str | None, origin: Path) -> str:
    kinds = {name: str(kind) for name, kind in pyogrio.list_layers(file)}
    if layer in kinds:
        return str(layer)
    polygons = [name for name, kind in kinds.items() if "Polygon" in kind or kind == "Unknown"]
    candidates = polygons or list(kinds)
    if len(candidates) == 1 and layer in (None, file.name, file.stem):
        return candidates[0]
    raise InputError(
        f"{origin} has the layers {listing(kinds, 20)}. Choose one with --areas-layer."
        + suggestion(layer or "", kinds)
    )


def _parts(file: Path) -> dict[str, Path]:
    siblings = sorted(other for other in file.parent.iterdir() if other.stem == file.stem)
    return {p.suffix.lower(): p for p in siblings if p.suffix.lower() in _SHAPEFILE_PARTS}


def _require_parts(file: Path, origin: Path, needs_crs: bool) -> None:
    parts = _parts(file)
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
            "Add the .prj, or name the system, as in --areas-crs EPSG:4326."
        )


def _read_shapefile(file: Path, encoding: str | None, origin: Path) -> gpd.GeoDataFrame:
    """Shapefiles often omit or misstate their encoding, so the bytes themselves decide first."""
    frame = _read(file, encoding="ISO-8859-1")  # One character for each byte: nothing is lost.
    texts = [*frame.columns, *(v for v in frame.to_numpy().ravel() if isinstance(v, str))]
    content = "\n".join(texts).encode("latin-1")
    errors = "strict" if encoding else "replace"
    if encoding is None and not _is_utf8(content):
        declared = pyogrio.read_info(file)["encoding"]
        # GDAL answers ISO-8859-1 for a file that says nothing.
        if declared != "ISO-8859-1" and not _claims_utf8(file):
            return _read(file)
        encoding = "cp1252" if ".cpg" in _parts(file) and not _claims_utf8(file) else _guess(origin)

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
    cpg = _parts(file).get(".cpg")
    return cpg is not None and cpg.read_bytes().strip().upper() in (b"UTF-8", b"UTF8", b"65001")


def _is_utf8(content: bytes) -> bool:
    """Whether most of what is not ASCII is UTF-8: a field's width may cut a character in two."""
    text = content.decode("utf-8", errors="replace")
    broken = text.count("\N{REPLACEMENT CHARACTER}")
    return 2 * broken <= sum(not character.isascii() for character in text)


def _guess(origin: Path) -> str:
    warnings.warn(
        f"{origin.name} does not say how its text is encoded, and was read as Windows-1252. "
        "If names look wrong, give --areas-encoding.",
        DataWarning,
        stacklevel=2,
    )
    return "cp1252"


def _json_text(file: Path, encoding: str | None, origin: Path) -> str:
    content = file.read_bytes()
    try:
        text = content.decode(encoding or json.detect_encoding(content))
    except UnicodeDecodeError:
        if encoding:
            raise
        text = content.decode(_guess(origin), errors="replace")
    # GDAL would take other text for another format, whatever the file is called.
    if not text.lstrip("\ufeff \t\r\n").startswith("{"):
        raise ValueError(f"it starts with {text[:20]!r}, and GeoJSON with a brace")
    return text
