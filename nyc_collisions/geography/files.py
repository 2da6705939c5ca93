"""Open a file of shapes, whatever its format, packing and text encoding."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
from pyarrow import ArrowException
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.geography.layers import (
    read_gml,
    read_json,
    read_kml,
    read_mapinfo,
    read_polygons,
)
from nyc_collisions.geography.shapefile import read_shapefile, require_parts, shapefile_parts
from nyc_collisions.geography.wkt_table import read_shapes_table
from nyc_collisions.support.atomic import SHAPEFILE_PARTS
from nyc_collisions.support.limits import archive_members

_JSON = (".geojson", ".topojson", ".json")
_PARQUET = (".parquet", ".geoparquet")
_GEODATABASE = ".gdb"
_MAPINFO = (".tab", ".mif")
_MAPINFO_PARTS = (".dat", ".map", ".id", ".ind", ".mid")
_WITH_LAYERS = (".gpkg", _GEODATABASE, ".kml", ".gml", ".topojson", ".json")
_FORMATS = (".shp", ".gpkg", _GEODATABASE, ".kml", ".gml", ".fgb", *_MAPINFO, *_JSON, *_PARQUET)
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".gz")
_ARCHIVES = (".zip", ".kmz")
_ACCEPTED = (
    "a Shapefile, GeoJSON, TopoJSON, GeoPackage, GeoParquet, FlatGeobuf, KML, KMZ, GML, "
    "MapInfo, a file geodatabase, or a CSV file with WKT"
)
_UNREADABLE = (ArrowException, CRSError, DataLayerError, DataSourceError, ShapelyError, ValueError)


def read_features(
    path: Path, layer: str | None = None, encoding: str | None = None, needs_crs: bool = True
) -> gpd.GeoDataFrame:
    """Every row and column of one layer, with its text decoded."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Give {_ACCEPTED}.")
    with _unpacked(path) as folder:
        file, layer = _choose_file(folder, layer, path) if folder else (_main_part(path), layer)
        try:
            if file.suffix.lower() == ".shp":
                require_parts(file, path, needs_crs)
            return _read(file, None if layer in (file.name, "") else layer, encoding, path)
        except InputError:
            raise
        except RecursionError:
            raise InputError(
                f"{path} is nested too deeply to be a file of shapes. Get it again."
            ) from None
        except (LookupError, UnicodeError) as error:
            raise InputError(f"{path}: {error}. Check {setting('areas_encoding')}.") from error
        except _UNREADABLE as error:
            reason = re.sub(r"'/vsimem/[^']*' ", "", str(error)).partition(";")[0].rstrip(".")
            raise InputError(
                f"{path} cannot be read as shapes ({reason}). Get it again, as {_ACCEPTED}."
            ) from error


def source_files(path: Path) -> list[Path]:
    """The files that the shapes at `path` are read from."""
    if path.is_dir():
        return _files_in(path)
    if path.suffix.lower() in _MAPINFO:
        alike = (file for file in sorted(path.parent.iterdir()) if file.stem == path.stem)
        return [path, *(file for file in alike if file.suffix.lower() in _MAPINFO_PARTS)]
    is_part = path.suffix.lower() in SHAPEFILE_PARTS
    return list(shapefile_parts(path).values()) if is_part else [path]


def _read(file: Path, layer: str | None, encoding: str | None, origin: Path) -> gpd.GeoDataFrame:
    suffix = file.suffix.lower()
    if suffix == ".shp":
        return read_shapefile(file, encoding, origin)
    if suffix in _PARQUET:
        frame = gpd.read_parquet(file)
        return frame.reset_index(drop=frame.index.name in (None, *frame.columns))
    if suffix in _JSON:
        return read_json(file, layer, encoding, origin)
    if suffix in _TABLES:
        return read_shapes_table(file, layer, encoding)
    if suffix in _MAPINFO:
        return read_mapinfo(file, origin)
    if suffix == ".gml":
        return read_gml(file, layer, origin)
    return read_kml(file, layer, origin) if suffix == ".kml" else read_polygons(file, layer, origin)


def _is_wanted(name: Path) -> bool:
    is_shapes = name.suffix.lower() in (*_FORMATS, *SHAPEFILE_PARTS, *_MAPINFO_PARTS)
    # macOS adds a hidden twin of every file to the archives it makes.
    return (is_shapes or _is_geodatabase(name.parent)) and not name.name.startswith("._")


def _is_geodatabase(path: Path) -> bool:
    """One is a folder of files, which GDAL reads as a whole."""
    return path.suffix.lower() == _GEODATABASE


def _files_in(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if file.is_file() and _is_wanted(file))


@contextmanager
def _unpacked(path: Path) -> Iterator[Path | None]:
    """A folder with the contents of an archive or folder; None for a plain file."""
    if path.suffix.lower() not in _ARCHIVES or path.is_dir():
        yield path if path.is_dir() and not _is_geodatabase(path) else None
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


def _choose_file(folder: Path, layer: str | None, origin: Path) -> tuple[Path, str | None]:
    """The file that is meant, and the layer within it unless `layer` named the file."""
    found = (file.parent if _is_geodatabase(file.parent) else file for file in _files_in(folder))
    present = {file.relative_to(folder).as_posix(): file for file in found}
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
    # Offices pack GML and MapInfo copies with the same shapes in a commoner format.
    likely = [file for file in likely if file.suffix.lower() not in (".gml", *_MAPINFO)] or likely
    first, *others = named or likely or files.values()
    has_layers = first.suffix.lower() in _WITH_LAYERS
    if others or (layer and not named and not has_layers):
        raise InputError(
            f"{origin} holds {listing(files, 20)}. Choose one with {setting('areas_layer')}."
        )
    return first, None if named and not (has_layers and layer == first.stem) else layer


def _main_part(path: Path) -> Path:
    """The .shp when given any part of a Shapefile."""
    if path.suffix.lower() in SHAPEFILE_PARTS:
        return shapefile_parts(path).get(".shp", path.with_suffix(".shp"))
    if path.suffix.lower() not in (*_FORMATS, *_TABLES):
        raise InputError(
            f"{path} is not a file of shapes. Give {_ACCEPTED}, ending in "
            f"{listing((*_FORMATS, *_ARCHIVES, '.csv'), 20)}."
        )
    return path
