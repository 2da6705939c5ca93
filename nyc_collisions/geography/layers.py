"""Layers of shapes through GDAL: which one is meant, and the habits of each format."""

import html
import json
import re
import warnings
from contextlib import nullcontext
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from nyc_collisions.errors import InputError, listing, setting, suggestion, warn_about_data
from nyc_collisions.tables.gdal import gdal_path

FEATURE_ID = "id"
"""The column of the format's own ids. `attrs[FEATURE_ID]` is true where it is not the data's."""

_WITH_POLYGONS = ("Polygon", "MultiPolygon", "GeometryCollection")
_NAME_AND_VALUE = re.compile(r"<t[hd][^<>]*>([^<]+)</t[hd]>\s*<td[^<>]*>([^<]*)</td>", re.I)
_KML_DISPLAY = (
    "timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility",
    "drawOrder", "icon", "snippet",
)  # fmt: skip
_GML_OPTIONS = {
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",  # Its name before GDAL 3.10.
    "GML_FIELDTYPES": "ALWAYS_STRING",
}


def read_layer(source: Path | bytes, **options: str | None) -> gpd.GeoDataFrame:
    """One layer of a file, or of a file's contents."""
    opened = gdal_path(source) if isinstance(source, Path) else nullcontext(source)
    with opened as readable, warnings.catch_warnings():
        # GDAL remarks on winding order and open rings, which are repaired later.
        warnings.simplefilter("ignore", RuntimeWarning)
        return pyogrio.read_dataframe(readable, force_2d=True, on_invalid="fix", **options)


def read_polygons(
    source: Path | bytes, layer: str | None, origin: Path, **options: str
) -> gpd.GeoDataFrame:
    """The layer that is named, or else the only one with polygons."""
    with gdal_path(source) if isinstance(source, Path) else nullcontext(source) as readable:
        kinds = {name: str(kind) for name, kind in pyogrio.list_layers(readable)}
        if layer not in kinds and isinstance(source, Path) and layer == source.stem:
            layer = None  # It named the file.
        if layer in kinds or (len(kinds) == 1 and layer is None):
            return read_layer(readable, layer=layer, **options)
        likely = [name for name, kind in kinds.items() if "Polygon" in kind or "Unknown" in kind]
        frames = [read_layer(readable, layer=name, **options) for name in likely if layer is None]
    frames = [frame for frame in frames if frame.geom_type.isin(_WITH_POLYGONS).any()]
    # Some KML files keep each area in a folder of its own.
    if len(frames) == 1 or (frames and all(len(frame) == 1 for frame in frames)):
        return pd.concat(frames, ignore_index=True)
    if not kinds:
        raise InputError(f"{origin} holds no shapes. Give a file of polygons.")
    raise InputError(
        f"{origin} has the layers {listing(kinds, 20)}. Choose one with {setting('areas_layer')}."
        + suggestion(layer or "", kinds)
    )


def read_kml(file: Path, layer: str | None, origin: Path) -> gpd.GeoDataFrame:
    """Placemarks with their data, less the fields that only say how to draw them."""
    with file.open("rb") as stream:
        if b"<kml" not in stream.read(8192).replace(b"\0", b""):
            raise ValueError("it is not KML")
    frame = read_polygons(file, layer, origin).drop(columns=list(_KML_DISPLAY), errors="ignore")
    for column in {"description", "Description"}.intersection(frame):
        described = pd.DataFrame(map(_described, frame[column]), frame.index)
        frame = frame.join(described.drop(columns=frame.columns, errors="ignore"))
    frame.attrs[FEATURE_ID] = True
    return frame


def read_gml(file: Path, layer: str | None, origin: Path) -> gpd.GeoDataFrame:
    """Features with their fields as text. No schema is fetched, and none is written beside it."""
    content = file.read_bytes()
    if b"opengis.net/gml" not in content[:8192] or b"OGRVRT" in content[:8192]:
        raise ValueError("it is not GML")
    before = {key: pyogrio.get_gdal_config_option(key) for key in _GML_OPTIONS}
    pyogrio.set_gdal_config_options(_GML_OPTIONS)
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            frame = read_polygons(content, layer, origin)
    finally:
        pyogrio.set_gdal_config_options(before)
    if FEATURE_ID not in frame and "gml_id" in frame:
        frame = frame.rename(columns={"gml_id": FEATURE_ID})
        frame.attrs[FEATURE_ID] = True
    return frame


def read_mapinfo(file: Path, origin: Path) -> gpd.GeoDataFrame:
    """A .tab or a .mif, with the files of its name that hold the rest."""
    with file.open("rb") as stream:
        if not re.match(rb"\W*(table|version)\s", stream.read(64), re.IGNORECASE):
            raise ValueError("it is not a MapInfo file")
    frame = read_polygons(file, None, origin)
    if frame.empty or not isinstance(frame, gpd.GeoDataFrame):
        raise ValueError("it has no shapes, or lacks the other files of its name")
    return frame


def _described(description: object) -> dict[str, str]:
    """The attributes that ArcGIS writes into a placemark's description, as a table of HTML."""
    pairs = _NAME_AND_VALUE.findall(str(description))
    return {html.unescape(name).strip(): html.unescape(value).strip() for name, value in pairs}


def read_json(
    file: Path, layer: str | None, encoding: str | None, origin: Path
) -> gpd.GeoDataFrame:
    """GeoJSON, TopoJSON or Esri's JSON. Names that look like dates stay as they are written."""
    text = _json_text(file, encoding, origin)
    document = json.loads(text, strict=False)
    if document.get("type") == "Topology":
        frame = read_polygons(text.encode(), layer, origin)
        return frame if frame.crs else frame.set_crs("EPSG:4326")
    frame = read_layer(text.encode(), DATE_AS_STRING="YES")
    features = document.get("features")
    if FEATURE_ID not in frame and isinstance(features, list) and len(features) == len(frame):
        # GDAL takes whole-number ids for its own row numbers.
        ids = [feature.get("id") if isinstance(feature, dict) else None for feature in features]
        if any(id_ is not None for id_ in ids):
            frame[FEATURE_ID] = ids
            frame.attrs[FEATURE_ID] = True
    return frame


def guess_encoding(origin: Path) -> str:
    """The usual encoding of files that name none, with a warning."""
    note = (
        f"{origin.name} does not say how its text is encoded, and was read as Windows-1252. "
        f"If names look wrong, give {setting('areas_encoding')}."
    )
    warn_about_data([note])
    return "cp1252"


def _json_text(file: Path, encoding: str | None, origin: Path) -> str:
    content = file.read_bytes()
    try:
        text = content.decode(encoding or json.detect_encoding(content))
    except UnicodeDecodeError:
        if encoding:
            raise
        text = content.decode(guess_encoding(origin), errors="replace")
    # GDAL would take other text for another format, whatever the file is called.
    if not text.lstrip("\ufeff \t\r\n").startswith("{"):
        raise ValueError(f"it starts with {text[:20]!r}, and GeoJSON with a brace")
    return text.strip("\ufeff \t\r\n\0\x1a")
