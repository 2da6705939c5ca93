"""Turn what a file, a flag or an argument says into the type that a setting declares."""

import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from datetime import date, datetime
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from nyc_collisions.errors import InputError, listing, setting, suggestion
from nyc_collisions.support.declaration import Declaration, plain_scalar, without_none

_EXPECTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    Path: "a file's name in quotes",
    date: "a date such as 2022-01-31",
}


def convert_setting(declared: Declaration, value: Any, folder: Path) -> Any:
    """`value`, which may be text from a flag or a file, as the type that a setting declares."""
    if declared.parse and declared.repeatable:
        items = value if isinstance(value, list | tuple) else [value]
        value = [declared.parse(item) if isinstance(item, str) else item for item in items]
    elif declared.parse and isinstance(value, str):
        value = declared.parse(value)
    try:
        return convert(declared.name, value, declared.kind, folder)
    except InputError as error:
        raise InputError(f"{error} {declared.hint}".strip()) from None


def convert(key: str, value: Any, kind: Any, folder: Path) -> Any:
    """`value` as an instance of the annotation `kind`, with paths relative to `folder`."""
    kind, value = without_none(kind)[0], plain_scalar(value)
    origin = get_origin(kind)
    if origin is Literal:
        return convert(key, value, str, folder).strip().lower()
    if origin in (UnionType, Union):
        return _convert_either(key, value, get_args(kind), folder)
    if origin is tuple:
        return _convert_list(key, value, get_args(kind), folder)
    if origin is Mapping:
        return _convert_mapping(key, value, get_args(kind)[1], folder)
    if isinstance(kind, type) and is_dataclass(kind):
        return _convert_table(key, value, kind, folder)
    return _convert_single(key, value, kind, folder)


def _convert_either(key: str, value: Any, kinds: tuple[Any, ...], folder: Path) -> Any:
    kinds = tuple(kind for kind in kinds if kind is not NoneType)
    for kind in kinds:
        with suppress(InputError):
            return convert(key, value, kind, folder)
    raise _refusal(key, " or ".join(_EXPECTED.get(kind, "text") for kind in kinds), value)


def _convert_list(key: str, value: Any, kinds: tuple[Any, ...], folder: Path) -> tuple[Any, ...]:
    several = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    items = list(value) if several else [value]
    if kinds[-1] is Ellipsis:
        return tuple(convert(key, item, kinds[0], folder) for item in items)
    if len(items) != len(kinds):
        raise _refusal(key, f"lists of {len(kinds)} values, such as [[a, b], [c, d]]", value)
    return tuple(convert(key, item, kind, folder) for item, kind in zip(items, kinds, strict=True))


def _convert_mapping(key: str, value: Any, kind: Any, folder: Path) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise _refusal(key, "a table, such as { name = value }", value)
    return {str(name): convert(key, item, kind, folder) for name, item in value.items()}


def _convert_table(key: str, value: Any, kind: type, folder: Path) -> Any:
    if isinstance(value, kind):
        return value
    if hasattr(kind, "of"):  # A class that reads its own entries.
        return kind.of(value)
    kinds = get_type_hints(kind)
    needed = [f.name for f in fields(kind) if f.default is MISSING is f.default_factory]
    given = {}
    if isinstance(value, Mapping):
        given = {str(k).strip().lower().replace("-", "_"): v for k, v in value.items()}
    if given and set(needed) <= given.keys() <= kinds.keys():
        known = {name: item for name, item in given.items() if item is not None or name in needed}
        return kind(**{k: convert(f"{key}.{k}", v, kinds[k], folder) for k, v in known.items()})
    others, unknown = [name for name in kinds if name not in needed], sorted(given.keys() - kinds)
    raise InputError(
        f"Each of {key} needs {listing(needed)}"
        + (f", and may have {listing(others)}" if others else " and no other keys")
        + (f", but one has {listing(unknown)}." if unknown else f", but one is {value!r}.")
        + (suggestion(unknown[0], kinds) if unknown else "")
        + (f" In a file, the study's own keys stand above [[{key}]]." if unknown else "")
    )


def _convert_single(key: str, value: Any, kind: Any, folder: Path) -> Any:
    if kind is Path and isinstance(value, str | Path) and str(value) and "\0" not in str(value):
        return folder / (Path(value).expanduser() if str(value).startswith("~/") else value)
    if kind is date and isinstance(value, datetime):
        return value.date()
    if kind is date and isinstance(value, str):
        with suppress(ValueError):
            return date.fromisoformat(value.strip())
    if kind in (bool, int, float) and isinstance(value, str):  # A number or a truth in quotes.
        with suppress(tomllib.TOMLDecodeError, RecursionError):
            value = tomllib.loads(f"value = {value.lower()}")["value"]
    # By exact type, because to Python `true` is a whole number.
    if type(value) is kind:
        return value
    # Area codes and EPSG numbers are often written without quotes.
    if type(value) is int and kind in (float, str):
        return kind(value)
    raise _refusal(key, _EXPECTED[kind], value)


def _refusal(key: str, expected: str, value: Any) -> InputError:
    shown = f"a {type(value).__name__}" if hasattr(value, "shape") else repr(value)
    name = setting(key) if key.isidentifier() else key
    return InputError(f"{name} must be {expected}, not {shown}.")
