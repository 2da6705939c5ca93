"""A study's settings, from a TOML file or from flags, validated once. Imports nothing heavy."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from nyc_collisions.bundled import (
    BASE_STUDY,
    BUILT_IN_STUDIES,
    DEFAULT_STUDY,
    FALLBACK_STUDY,
    is_bundled,
)
from nyc_collisions.errors import InputError, listing, suggestion
from nyc_collisions.etl.portal.settings import PortalSettings
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.geography.settings import GeographySettings
from nyc_collisions.ptngarch.options import ModelSettings
from nyc_collisions.study.toml_file import convert, convert_setting, read_toml
from nyc_collisions.support.atomic import require_not_input
from nyc_collisions.support.declaration import Declaration, check_declared, declarations, declare

FORMAT_VERSION = 1

Part = TypeVar("Part")


@dataclass(frozen=True)
class Study:
    """Everything that decides a report. docs/your-city.md describes each setting.

    Attributes:
        name: The report's folder. Where it is empty, `load_inputs` makes one from the data.
        snapshot: Counts computed earlier from the portal's records, with their accounting.
        fallback: What to analyse while this study is not downloaded. Only the default study has
            one, so a study or window that is asked for never turns into another.
    """

    name: str = declare("", "The report's folder. Default: made from the data's name.", flag=False)
    title: str = declare("", "The report's title.", "TEXT")
    place: str = declare("", "What the page calls the whole region.", flag=False)
    event_noun: str = declare("event", "What the page calls one of the things counted.", "WORD")
    event_plural: str = declare("events", "Its plural, if that is irregular.", flag=False)
    area_noun: str = declare("area", "What the page calls one area.", flag=False)
    area_plural: str = declare("areas", "Its plural, if that is irregular.", flag=False)
    code_noun: str = declare("code", "What the page calls a record's area code.", flag=False)
    credit: str = declare("", "Who published the data.", flag=False)
    how_to_get: str = declare("", "What to tell someone who lacks the files.", flag=False)
    compare_with_paper: bool = declare(False, "Lead with Pan & Pan's analysis.", flag=False)
    records: tuple[Path, ...] = declare((), "A row for each event.", "FILE", repeatable=True)
    counts: Path | None = declare(None, "Counts that are already added up, wide or long.", "FILE")
    calendar: str | None = declare(
        None, "Public holidays for forecasts and checks: US, ES-CT... or none.", "CALENDAR"
    )
    seed: int = declare(0, "The seed of everything random.", "N", least=0)
    horizon: int = declare(14, "How many periods to forecast.", "N", least=1)
    holdout: int = declare(90, "How many of the last periods the backtest scores.", "N", least=1)
    snapshot: Path | None = declare(
        None, "Counts computed earlier from the portal's records, with their account.", flag=False
    )
    record_settings: RecordSettings = field(default_factory=RecordSettings)
    geography: GeographySettings = field(default_factory=GeographySettings)
    portal: PortalSettings | None = None
    model: ModelSettings = field(default_factory=ModelSettings)
    fallback: "Study | None" = None

    def __post_init__(self) -> None:
        check_declared(self)
        if self.records and self.counts:
            raise InputError("Give either records or counts, not both.")
        if re.search(r"[/\\\x00]|^\.+$", self.name):
            raise InputError(f"name is used for a folder, so it cannot be {self.name!r}.")

    @property
    def files(self) -> list[Path]:
        """Every file of data that this study names."""
        places = self.geography
        named = (self.counts, places.areas, places.code_table, places.edges, self.model.covariates)
        return [*self.records, *filter(None, named)]

    def require_not_input(self, out: Path) -> None:
        """Refuse to write over one of this study's own files."""
        require_not_input(out, *self.files)

    def missing(self, path: Path) -> InputError:
        """The error for one of this study's files that is not there."""
        remedy = self.how_to_get or "Check its name and folder."
        return InputError(f"{path} does not exist. {remedy}")


# A study file is flat but for two tables. This is the prefix of each part's keys.
_PREFIXES = {
    Study: "",
    RecordSettings: "",
    GeographySettings: "",
    ModelSettings: "model.",
    PortalSettings: "portal.",
}
_TABLES = ("model", "portal")

# What describes one set of areas, or of records, says nothing about another.
_ABOUT_AREAS = (
    "areas", "edges", "area_id", "area_code", "areas_layer", "areas_crs", "areas_encoding",
    "islands", "links", "code_table", "code_table_code", "code_table_area", "locate",
    "code_column", "area_noun", "area_plural", "code_noun", "compare_with_paper", "snapshot",
)  # fmt: skip
_ABOUT_DATASET = (
    "portal.date_field", "portal.columns", "snapshot", "policy_changes", "event_noun",
    "event_plural", "credit", "compare_with_paper",
)  # fmt: skip
_ABOUT_DAYS = ("model.thresholds", "compare_with_paper")
_DISPLACES = {
    "areas": _ABOUT_AREAS,
    "records": ("counts", "snapshot"),
    "counts": ("records", "snapshot", "where", "sum_column"),
    "code_table": ("code_table_code", "code_table_area", "snapshot"),
    "where": ("compare_with_paper",),
    "sum_column": ("compare_with_paper", "event_noun", "event_plural"),
    "event_noun": ("event_plural",),
}


def _keys_of(part: type) -> dict[str, Declaration]:
    return {_PREFIXES[part] + name: declared for name, declared in declarations(part).items()}


@cache
def study_keys() -> dict[str, Declaration]:
    """Every key of a study file, as `table.key` where it belongs in a table."""
    return {key: declared for part in _PREFIXES for key, declared in _keys_of(part).items()}


def load_study(study: str | Path | None = None, overrides: Mapping[str, Any] = {}) -> Study:
    """A built-in study or a TOML file, with `overrides` on top.

    Overrides have the keys of a study file. None and empty lists stand for flags that were not
    given. With neither areas nor edges, the areas and the model settings are New York's.
    """
    flags = _from_flags(overrides)
    if study is not None:
        path = _find(study, Path())
        values = _merge(_from_file(path), flags)
        if str(study) not in BUILT_IN_STUDIES:
            values.setdefault("name", path.stem)
        elif flags.keys() & {"start", "end"} and "name" not in flags:
            values.pop("name", None)  # These names stand for their windows.
        return _build(_with_default_areas(values), f"{study}: ")
    if flags.keys() & {"records", "counts", "areas", "edges", "start", "end"}:
        return _build(_with_default_areas(flags))
    fallback = load_study(FALLBACK_STUDY, overrides)
    return replace(load_study(DEFAULT_STUDY, overrides), fallback=fallback)


def model_settings(overrides: Mapping[str, Any]) -> ModelSettings:
    """The default model with the given model flags."""
    return settings_of(ModelSettings, overrides)


def settings_of(part: type[Part], overrides: Mapping[str, Any]) -> Part:
    """One part of a study's settings, with its defaults but for `overrides`."""
    return part(**_arguments(part, _from_flags(overrides)))


def _find(study: str | Path, folder: Path) -> Path:
    if str(study) in BUILT_IN_STUDIES:
        return BUILT_IN_STUDIES[str(study)]
    if not (folder / study).is_file():
        raise InputError(
            f"{folder / study} is neither a study file nor a built-in study "
            f"({listing(BUILT_IN_STUDIES)})." + suggestion(str(study), BUILT_IN_STUDIES)
        )
    return folder / study


def _from_flags(overrides: Mapping[str, Any]) -> dict[str, Any]:
    return _typed({key: value for key, value in overrides.items() if _is_given(value)}, Path())


def _is_given(value: object) -> bool:
    return bool(value) if isinstance(value, list | tuple) else value is not None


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
        values = _typed(written, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    inherited = _from_file(base, (*extended_by, path.resolve())) if base else {}
    inherited.pop("name", None)  # Or two studies would write to one folder.
    return _merge(inherited, values)


def _typed(written: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    values = {}
    for spelling, value in written.items():
        key = _key(spelling)
        if key in values:
            raise InputError(f"{spelling!r} is set twice. Remove one of them.")
        values[key] = convert_setting(study_keys()[key], value, folder)
    return values


def _key(spelling: str) -> str:
    """No two keys share a name, so one is found above or below any of the known tables."""
    homes = {word: key for key, d in study_keys().items() for word in (d.name, d.flag) if word}
    table, dot, name = spelling.rpartition(".")
    if table + dot not in _PREFIXES.values():
        raise InputError(
            f"Unknown table [{table}].{suggestion(table, _TABLES)} The only tables are [model] "
            "and [portal]; other keys stand at the top, before them."
        )
    if name in _TABLES:
        raise InputError(f"{name} is a table. Write [{name}] on a line, and its keys below it.")
    if name not in homes:
        nearest = suggestion(name, [*homes, "extends", "format_version"])
        raise InputError(f"Unknown key {spelling!r}.{nearest or ' See docs/your-city.md.'}")
    return homes[name]


def _merge(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    displaced = {lost for key in over for lost in _DISPLACES.get(key, ())}
    if "areas" in over and not is_bundled(base.get("areas")):
        displaced -= set(_ABOUT_AREAS)  # Most likely the study's own shapes, kept elsewhere.
    if is_bundled(base.get("areas")) and over.get("period", "day") != "day":
        displaced |= set(_ABOUT_DAYS)
    if "portal.url" in base and _dataset({**base, **over}) != _dataset(base):
        displaced |= set(_ABOUT_DATASET)
    return {key: value for key, value in base.items() if key not in displaced} | dict(over)


def _dataset(values: Mapping[str, Any]) -> str:
    """The id of the portal's data set, which may be part of its address."""
    return PortalSettings(values["portal.url"], values.get("portal.dataset", ""), "any").dataset


def _with_default_areas(values: dict[str, Any]) -> dict[str, Any]:
    if values.keys() & {"areas", "edges"}:
        return values
    return _merge(_from_file(BASE_STUDY), values)


def _default_locate(values: Mapping[str, Any]) -> str:
    by_code = values.keys() & {"code_column", "area_code", "code_table"} or "areas" not in values
    return "code" if by_code else "coordinates"


def _arguments(part: type, values: Mapping[str, Any]) -> dict[str, Any]:
    keys = _keys_of(part).keys() & values.keys()
    return {key.removeprefix(_PREFIXES[part]): values[key] for key in keys}


def _build(values: dict[str, Any], origin: str = "") -> Study:
    values = {"locate": _default_locate(values)} | values
    for noun in ("event", "area"):
        if f"{noun}_noun" in values:
            values.setdefault(f"{noun}_plural", _plural(values[f"{noun}_noun"]))
    portal = _arguments(PortalSettings, values)
    try:
        if portal and "url" not in portal:
            raise InputError("A portal needs a url, such as https://data.example.org.")
        return Study(
            **_arguments(Study, values),
            record_settings=RecordSettings(**_arguments(RecordSettings, values)),
            geography=GeographySettings(**_arguments(GeographySettings, values)),
            portal=PortalSettings(**portal) if portal else None,
            model=ModelSettings(**_arguments(ModelSettings, values)),
        )
    except InputError as error:
        raise InputError(f"{origin}{error}") from None


def _plural(noun: str) -> str:
    if re.search("[^aeiou]y$", noun):
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith(("s", "sh", "ch", "x")) else "s")
