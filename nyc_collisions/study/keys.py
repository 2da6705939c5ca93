"""The keys of a study file, which follow from the settings' declarations."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from nyc_collisions.errors import InputError, suggestion
from nyc_collisions.etl.portal.settings import PortalSettings
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.geography.settings import GeographySettings
from nyc_collisions.ptngarch.options import ModelSettings
from nyc_collisions.study.conversion import convert_setting
from nyc_collisions.study.settings import Study
from nyc_collisions.support.declaration import Declaration, declarations

Part = TypeVar("Part")

# A study file is flat but for two tables. This is the prefix of each part's keys.
PREFIXES = {
    Study: "",
    RecordSettings: "",
    GeographySettings: "",
    ModelSettings: "model.",
    PortalSettings: "portal.",
}
_TABLES = ("model", "portal")


def _keys_of(part: type) -> dict[str, Declaration]:
    return {PREFIXES[part] + name: declared for name, declared in declarations(part).items()}


@cache
def study_keys() -> dict[str, Declaration]:
    """Every key of a study file, as `table.key` where it belongs in a table."""
    return {key: declared for part in PREFIXES for key, declared in _keys_of(part).items()}


def key_of(spelling: str) -> str:
    """No two keys share a name, so one is found above or below any of the known tables."""
    homes = {word: key for key, d in study_keys().items() for word in (d.name, d.flag) if word}
    table, dot, name = spelling.rpartition(".")
    if table in homes:
        raise InputError(f"Write [[{table}]], with two brackets, above each of the {table}.")
    if table + dot not in PREFIXES.values():
        raise InputError(
            f"Unknown table [{table}].{suggestion(table, _TABLES)} The only tables are [model] "
            "and [portal]; other keys stand at the top, before them."
        )
    if name in _TABLES:
        raise InputError(f"{name} is a table. Write [{name}] on a line, and its keys below it.")
    if name not in homes:
        nearest = suggestion(name, [*homes, "extends", "format_version"])
        raise InputError(f"Unknown key {spelling!r}.{nearest or ' See docs/settings.md.'}")
    return homes[name]


def typed_values(written: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Values by key and of the declared types, with paths relative to `folder`."""
    values = {}
    for spelling, value in written.items():
        key = key_of(spelling)
        if key in values:
            raise InputError(f"{spelling!r} is set twice. Remove one of them.")
        values[key] = convert_setting(study_keys()[key], value, folder)
    return values


def given_values(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Typed values from flags or arguments, where None and empty lists stand for none given."""
    given = {
        name: value
        for name, value in overrides.items()
        if (bool(value) if isinstance(value, list | tuple) else value is not None)
    }
    return typed_values(given, Path())


def arguments_of(part: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a study's values that belong to one part of it."""
    keys = _keys_of(part).keys() & values.keys()
    return {key.removeprefix(PREFIXES[part]): values[key] for key in keys}


def settings_of(part: type[Part], overrides: Mapping[str, Any]) -> Part:
    """One part of a study's settings, with its defaults but for `overrides`."""
    return part(**arguments_of(part, given_values(overrides)))


def model_settings(overrides: Mapping[str, Any]) -> ModelSettings:
    """The default model with the given model flags."""
    return settings_of(ModelSettings, overrides)
