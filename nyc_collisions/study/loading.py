"""From a built-in study, a TOML file or flags to a `Study`. Imports nothing heavy."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from nyc_collisions.bundled import BASE_STUDY, BUILT_IN_STUDIES, DEFAULT_STUDY, FALLBACK_STUDY
from nyc_collisions.errors import InputError, listing, suggestion
from nyc_collisions.etl.portal.settings import PortalSettings
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.geography.settings import GeographySettings
from nyc_collisions.ptngarch.options import ModelSettings
from nyc_collisions.study.conversion import convert
from nyc_collisions.study.inheritance import merge
from nyc_collisions.study.keys import arguments_of, given_values, typed_values
from nyc_collisions.study.settings import Study
from nyc_collisions.study.toml_file import read_toml

FORMAT_VERSION = 1


def load_study(study: str | Path | None = None, overrides: Mapping[str, Any] = {}) -> Study:
    """Read the settings of a study. No data are read.

    Args:
        study: A TOML file, or "nyc-2022", "nyc-2022-geocoded", "nyc-paper" or "nyc". With None
            and no data among the overrides, it is the paper's window once that is downloaded,
            and 2022 until then.
        overrides: Keys of a study file, which replace the study's own. None and empty lists
            count as not given. With neither areas nor edges, the areas and the model's settings
            are New York's.

    Returns:
        The settings, for `run_report`.

    Raises:
        InputError: If the file is not found, or a key or a value is not valid.

    Example:
        >>> load_study("nyc-2022", {"period": "week"}).record_settings.period
        'week'
    """
    flags = given_values(overrides)
    if study is not None:
        path = _find(study, Path())
        values = merge(_from_file(path), flags)
        if str(study) not in BUILT_IN_STUDIES:
            values.setdefault("name", path.stem)
        elif flags.keys() & {"start", "end"} and "name" not in flags:
            values.pop("name", None)  # These names stand for their windows.
        return _build(_with_default_areas(values), f"{study}: ")
    if flags.keys() & {"records", "counts", "areas", "edges", "start", "end"}:
        return _build(_with_default_areas(flags))
    fallback = load_study(FALLBACK_STUDY, overrides)
    return replace(load_study(DEFAULT_STUDY, overrides), fallback=fallback)


def _find(study: str | Path, folder: Path) -> Path:
    if str(study) in BUILT_IN_STUDIES:
        return BUILT_IN_STUDIES[str(study)]
    if not (folder / study).is_file():
        raise InputError(
            f"{folder / study} is neither a study file nor a built-in study "
            f"({listing(BUILT_IN_STUDIES)})." + suggestion(str(study), BUILT_IN_STUDIES)
        )
    return folder / study


def _from_file(path: Path, extended_by: tuple[Path, ...] = ()) -> dict[str, Any]:
    if path.resolve() in extended_by:
        raise InputError(f"{path} extends itself. Remove one `extends`.")
    written = read_toml(path)
    try:
        version = convert("format_version", written.pop("format_version", 1), int, path.parent)
        if version > FORMAT_VERSION:
            raise InputError("It was written for a newer nyc-collisions. Upgrade to read it.")
        extends = convert("extends", written.pop("extends", ""), str, path.parent)
        base = _find(extends, path.parent) if extends else None
        values = typed_values(written, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    inherited = _from_file(base, (*extended_by, path.resolve())) if base else {}
    inherited.pop("name", None)  # Or two studies would write to one folder.
    return merge(inherited, values)


def _with_default_areas(values: dict[str, Any]) -> dict[str, Any]:
    if values.keys() & {"areas", "edges"}:
        return values
    return merge(_from_file(BASE_STUDY), values)


def _default_locate(values: Mapping[str, Any]) -> str:
    by_code = values.keys() & {"code_column", "area_code", "code_table"} or "areas" not in values
    return "code" if by_code else "coordinates"


def _build(values: dict[str, Any], origin: str = "") -> Study:
    values = {"locate": _default_locate(values)} | values
    for noun in ("event", "area"):
        if f"{noun}_noun" in values:
            values.setdefault(f"{noun}_plural", _plural(values[f"{noun}_noun"]))
    portal = arguments_of(PortalSettings, values)
    try:
        if portal and "url" not in portal:
            raise InputError("A portal needs a url, such as https://data.example.org.")
        return Study(
            **arguments_of(Study, values),
            record_settings=RecordSettings(**arguments_of(RecordSettings, values)),
            geography=GeographySettings(**arguments_of(GeographySettings, values)),
            portal=PortalSettings(**portal) if portal else None,
            model=ModelSettings(**arguments_of(ModelSettings, values)),
        )
    except InputError as error:
        raise InputError(f"{origin}{error}") from None


def _plural(noun: str) -> str:
    if re.search("[^aeiou]y$", noun):
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith(("s", "sh", "ch", "x")) else "s")
