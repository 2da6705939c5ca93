"""Tell a file's format from its first bytes, since names often mislead."""

import re
from collections.abc import Iterator
from pathlib import Path

from nyc_collisions.errors import InputError, Routine, listing, setting
from nyc_collisions.support.limits import archive_members
from nyc_collisions.tables.delimited import open_delimited
from nyc_collisions.tables.encoding import HEAD_BYTES, detect_encoding
from nyc_collisions.tables.source import ByteSource
from nyc_collisions.tables.table import TextTable
from nyc_collisions.tables.typed import open_json, open_parquet
from nyc_collisions.tables.workbooks import open_workbook, yearly_sheets

_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_GEOPACKAGE = b"SQLite format 3"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_TABLE_NAME = re.compile(r".*\.(csv|tsv|tab|(geo|nd)?json|jsonl|parquet|xlsx?)(\.gz)?", re.I)
_LAYERS = (".shp", ".gpkg", ".fgb", ".kml", ".gdb")
_DBASE = ".dbf"
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_FORMATS = "CSV, TSV, xlsx, Parquet, JSON, a Shapefile or a GeoPackage"


def open_tables(
    path: str | Path, encoding: str | None = None, sheet: str | None = None
) -> Iterator[TextTable]:
    """A file's table, or each table of a zip or year of a workbook, unless `sheet` names one."""
    sources, sheet = _chosen(_sources(Path(path)), sheet)
    for source in sources:
        sheets = [sheet] if sheet else _yearly_sheets(source) or [sheet]
        for name in sheets:
            table = _open(source, encoding, name)
            table.is_one_of_several = len(sources) > 1
            if len(sheets) > 1:
                table.name = f"sheet {name!r} of {table.name}"
            if name == sheets[0] != sheets[-1]:
                table.notes.append(
                    f"Read the sheets {listing(sheets, 30)} of {source.name}. To read just one "
                    f"sheet, name it with {setting('sheet')}."
                )
            yield table


def _yearly_sheets(source: ByteSource) -> list[str | None]:
    is_workbook = source.suffix in (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
    is_workbook = is_workbook and source.head(4).startswith((_ZIP, _OLD_EXCEL))
    return [*yearly_sheets(source)] if is_workbook else []


def open_table(
    path: str | Path, encoding: str | None = None, sheet: str | None = None
) -> TextTable:
    """The one table in a file."""
    sources, sheet = _chosen(_sources(Path(path)), sheet)
    if len(sources) > 1:
        raise InputError(
            f"{path} holds several tables: {listing(source.member for source in sources)}. "
            "Unpack it and give one."
        )
    return _open(sources[0], encoding, sheet)


def _chosen(sources: list[ByteSource], sheet: str | None) -> tuple[list[ByteSource], str | None]:
    """The files that are meant, and the sheet within them unless `sheet` named a file."""
    named = [s for s in sources if s.member and sheet in (s.member, Path(s.member).name)]
    return (named, None) if named else (sources, sheet)


def _sources(path: Path) -> list[ByteSource]:
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if path.suffix.lower() in _SHAPEFILE_PARTS and path.with_suffix(".shp").exists():
        path = path.with_suffix(".shp")
    if path.suffix.lower() in (*_LAYERS, _DBASE):
        return [ByteSource(path)]
    if not path.is_file():
        raise InputError(f"{path} is a folder or a pipe. Give a file: {_FORMATS}.")
    with path.open("rb") as stream:
        if stream.read(4) != _ZIP:
            return [ByteSource(path)]
    members = archive_members(path)
    if _WORKBOOK_PARTS.intersection(members):
        return [ByteSource(path)]
    tables = [member for member in members if _TABLE_NAME.fullmatch(member)]
    if all(table.lower().endswith(".json") for table in tables):  # Beside a layer: its metadata.
        tables = [member for member in members if member.lower().endswith(_LAYERS)] or tables
    tables = tables or [
        member
        for member in members
        if member.lower().endswith(".txt") and "readme" not in member.lower()
    ]
    if not tables:
        raise InputError(
            f"{path} holds {listing(members) or 'nothing'}, and no table. Give {_FORMATS}."
        )
    return [ByteSource(path, member) for member in sorted(tables)]


def _open(source: ByteSource, declared_encoding: str | None, sheet: str | None) -> TextTable:
    is_layer = source.suffix in (*_LAYERS, _DBASE)
    if is_layer or (head := source.head(HEAD_BYTES)).startswith(_GEOPACKAGE):
        from nyc_collisions.tables.features import open_features  # GDAL is slow to import.

        return open_features(source, declared_encoding, sheet)
    if head.startswith(_PARQUET):
        return open_parquet(source)
    if head.startswith((_ZIP, _OLD_EXCEL)):
        return open_workbook(source, sheet)
    encoding = detect_encoding(head, declared_encoding)
    start = head[:4096].decode(encoding, "replace").lstrip("\ufeff \t\r\n")
    if re.match(r'\{\s*["}]|\[\s*[\[\]{]', start):
        return open_json(source, encoding)
    if re.match(r"<(!doctype|html|\?xml)", start, re.IGNORECASE):
        raise InputError(f"{source.name} is a web page or XML. Export the data as {_FORMATS}.")
    if start.count("\0") > 3 or start.startswith("%PDF"):
        raise InputError(f"{source.name} is not a table. Give {_FORMATS}.")
    if start.startswith("version https://git-lfs"):
        raise InputError(f"{source.name} is a Git LFS pointer. Fetch the data with `git lfs pull`.")
    table = open_delimited(source, encoding)
    if not declared_encoding and not encoding.startswith(("utf", "cp1252")):
        table.notes.append(
            Routine(
                f"{source.name} does not say what its encoding is, and was read as {encoding}. If "
                f"names look wrong, give {setting('encoding')} or save it as UTF-8."
            )
        )
    return table
