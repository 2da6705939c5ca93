"""A study's areas as its files describe them: names, shapes, codes and borders."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from nyc_collisions.errors import InputError, listing, setting, warn_about_data
from nyc_collisions.geography.code_table import read_code_table
from nyc_collisions.geography.edge_files import read_edge_list
from nyc_collisions.geography.settings import GeographySettings
from nyc_collisions.tables.codes import CodeBook

if TYPE_CHECKING:
    import geopandas as gpd


@dataclass(frozen=True, eq=False)
class StudyRegion:
    """Every area, before any is dropped.

    Attributes:
        codes: The area of each code that a record may carry.
        edges: The links that the study's rule gives, as `standard_edges` returns them.
        files: What all this was read from.
        exposure: By area, if a column of the shapes holds it. `link_areas` refuses an area that is
            kept and has none above 0.
    """

    names: list[str]
    codes: dict[str, str]
    edges: pd.DataFrame
    shapes: gpd.GeoDataFrame | None
    files: tuple[Path, ...]
    exposure: pd.Series | None = None


def load_region(settings: GeographySettings, counted: Collection[str] = ()) -> StudyRegion:
    """Read the shapes, the code table and the edges that `settings` names.

    Without shapes, the areas are those of the code table, the `counted` ones, or the edges'.
    """
    table = {}
    if settings.code_table:
        columns = settings.code_table_code, settings.code_table_area
        table = read_code_table(settings.code_table, *columns)
    tables = tuple(path for path in (settings.code_table, settings.edges) if path)
    if settings.areas:
        return _from_shapes(settings.areas, settings, table, tables)
    _refuse_what_needs_shapes(settings)
    if settings.edges is None:
        raise InputError(
            f"The areas are not described. Give {setting('areas')} or {setting('edges')}."
        )
    names = sorted({*table.values()} or {*counted})
    edges, listed = read_edge_list(settings.edges, names, table)
    names = names or listed
    return StudyRegion(names, table or _identity(names), edges, None, tables)


def neighbours_of(shapes: gpd.GeoDataFrame, settings: GeographySettings) -> pd.DataFrame:
    """The edges that shapes have under the study's rule: distance, or else shared borders."""
    from nyc_collisions.geography.borders import shared_borders
    from nyc_collisions.geography.proximity import nearest_neighbours, within_distance

    if settings.knn is not None:
        return nearest_neighbours(shapes.geometry, settings.knn)
    if settings.distance_band is not None:
        return within_distance(shapes.geometry, settings.distance_band)
    return shared_borders(shapes, settings.contiguity, settings.tolerance)


def match_names(written: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """The area of each written text that has one. `known` holds areas, or maps codes to them."""
    book = CodeBook(known if isinstance(known, Mapping) else _identity(known))
    return {name: area for name in written if (area := book.find(name)) is not None}


def _refuse_what_needs_shapes(settings: GeographySettings) -> None:
    asked = {
        setting("exposure_column"): settings.exposure_column,
        setting("islands", "nearest"): settings.islands == "nearest",
        setting("knn"): settings.knn,
        setting("distance_band"): settings.distance_band,
    }
    if needy := [name for name, is_asked in asked.items() if is_asked]:
        raise InputError(f"{needy[0]} needs shapes. Give them with {setting('areas')}.")


def _identity(names: Iterable[str]) -> dict[str, str]:
    return {name: name for name in names}


def _from_shapes(
    path: Path, settings: GeographySettings, table: dict[str, str], tables: tuple[Path, ...]
) -> StudyRegion:
    # Imported here, so that counts and edges alone need no GeoPandas.
    from nyc_collisions.geography.areas import EXPOSURE, read_areas
    from nyc_collisions.geography.files import source_files

    shapes = read_areas(
        path,
        settings.area_id,
        code_column=settings.area_code,
        exposure_column=settings.exposure_column,
        layer=settings.areas_layer,
        crs=settings.areas_crs,
        encoding=settings.areas_encoding,
    )
    codes = _own_codes(shapes, path) if settings.area_code else _identity(shapes.index)
    shapes = shapes.drop(columns="codes", errors="ignore")
    if table:
        shapes, codes = _apply_table(shapes, codes, table, settings)
    names = list(shapes.index)
    if settings.edges:
        edges, _ = read_edge_list(settings.edges, names, codes)
    else:
        edges = neighbours_of(shapes, settings)
    files = (*source_files(path), *tables)
    return StudyRegion(names, codes, edges, shapes[["geometry"]], files, shapes.get(EXPOSURE))


def _own_codes(shapes: gpd.GeoDataFrame, path: Path) -> dict[str, str]:
    codes: dict[str, str] = {}
    for area, code in shapes["codes"].explode().dropna().items():
        if codes.setdefault(code, area) != area:
            raise InputError(
                f"In {path} the code {code!r} belongs to both {codes[code]!r} and {area!r}. "
                f"Choose a column with {setting('area_code')} in which each code has one area."
            )
    return codes


def _apply_table(
    shapes: gpd.GeoDataFrame,
    own_codes: dict[str, str],
    table: dict[str, str],
    settings: GeographySettings,
) -> tuple[gpd.GeoDataFrame, dict[str, str]]:
    """Shapes and codes of the table's areas, whether the shapes are its areas or its codes."""
    from nyc_collisions.geography.areas import merge_areas

    wanted = set(table.values())
    as_areas = match_names(wanted, own_codes) | match_names(wanted, shapes.index)
    as_codes = {own_codes[code]: area for code, area in match_names(own_codes, table).items()}
    if not as_areas and not as_codes:
        raise InputError(
            f"{settings.code_table} names none of the shapes in {settings.areas}. It has the codes "
            f"{listing(table, 3)} and the areas {listing(sorted(wanted), 3)}; the shapes are "
            f"{listing(shapes.index, 3)}. Check {setting('area_id')}, "
            f"{setting('code_table_code')} and {setting('code_table_area')}."
        )
    if len(as_codes) > len(set(as_areas.values())):
        _warn_about(set(shapes.index) - as_codes.keys(), "Shapes that the code table lacks")
        shapes = merge_areas(shapes, as_codes)
        as_areas = _identity(shapes.index)
    _warn_about(wanted - as_areas.keys(), "Areas of the code table that have no shape")
    return shapes, {code: as_areas[area] for code, area in table.items() if area in as_areas}


def _warn_about(left_out: Collection[str], what: str) -> None:
    if left_out:
        warn_about_data([f"{what} were left out: {listing(sorted(left_out))}."])
