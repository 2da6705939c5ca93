"""Read a TOML file, and turn what it or a flag says into the type that a setting declares."""

import codecs
import tomllib
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

from nyc_collisions.errors import DataWarning, InputError, listing, setting
from nyc_collisions.support.declaration import Declaration, plain_scalar, without_none

_EXPECTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    Path: "a file's name in quotes",
    date: "a date such as 2022-01-31",
}
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_toml(path: Path) -> dict[str, Any]:
    """A file's values by key. A key within a table is `table.key`, and `a-b` is `a_b`."""
    text = _decode(path).replace("\r\n", "\n").replace("\r", "\n")
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not a TOML study file: {error}. Write one key = value on each line, "
            "with text in straight quotes and with / in paths. To analyse a file of records, "
            "give it with --records."
        ) from None
    return _flatten(table, path)


def _decode(path: Path) -> str:
    content = path.read_bytes()
    marked = (name for mark, name in _MARKED_ENCODINGS.items() if content.startswith(mark))
    try:
        return content.decode(next(marked, "utf-8-sig"))
    except UnicodeDecodeError:
        message = f"{path} is not UTF-8 and was read as Windows-1252. Save it as UTF-8."
        warnings.warn(message, DataWarning, stacklevel=2)
        return content.decode("cp1252", errors="replace")


def _flatten(table: dict[str, Any], path: Path, prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for written, value in table.items():
        key = prefix + written.strip().lower().replace("-", "_")
        found = _flatten(value, path, f"{key}.") if isinstance(value, dict) else {key: value}
        if repeated := flat.keys() & found.keys():
            raise InputError(f"{path} sets {min(repeated)!r} twice. Remove one of them.")
        flat |= found
    return flat


def convert_setting(declared: Declaration, value: Any, folder: Path) -> Any:
    """`value`, which may be text from a flag or a file, as the type that a setting declares."""
    if declared.parse and declared.repeatable:
        items = value if isinstance(value, list | tuple) else [value]
        value = [declared.parse(item) if isinstance(item, str) else item for item in items]
    elif declared.parse and isinstance(value, str):
        value = declared.parse(value)
    return convert(declared.name, value, declared.kind, folder)


def convert(key: str, value: Any, kind: Any, folder: Path) -> Any:
    """`value` as an instance of the annotation `kind`, with paths relative to `folder`."""
    kind, value = without_none(kind)[0], plain_scalar(value)
    if get_origin(kind) is Literal:
        return convert(key, value, str, folder).strip().lower()
    if get_origin(kind) is tuple:
        return _convert_list(key, value, get_args(kind), folder)
    if isinstance(kind, type) and is_dataclass(kind):
        return _convert_table(key, value, kind, folder)
    return _convert_single(key, value, kind, folder)


def _convert_list(key: str, value: Any, kinds: tuple[Any, ...], folder: Path) -> tuple[Any, ...]:
    several = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    items = list(value) if several else [value]
    if kinds[-1] is Ellipsis:
        return tuple(convert(key, item, kinds[0], folder) for item in items)
    if len(items) != len(kinds):
        raise InputError(
            f"{key} needs lists of {len(kinds)} values, such as [[a, b], [c, d]], not {value!r}."
        )
    return tuple(convert(key, item, kind, folder) for item, kind in zip(items, kinds, strict=True))


def _convert_table(key: str, value: Any, kind: type, folder: Path) -> Any:
    if isinstance(value, kind):
        return value
    kinds = get_type_hints(kind)
    needed = [item.name for item in fields(kind) if item.default is MISSING]
    if not (isinstance(value, dict) and set(needed) <= value.keys() <= kinds.keys()):
        others = [name for name in kinds if name not in needed]
        raise InputError(
            f"Each of {key} needs the keys {listing(needed)}"
            + (f", and may have {listing(others)}" if others else " and no others")
            + f", not {value!r}."
        )
    return kind(**{k: convert(f"{key}.{k}", v, kinds[k], folder) for k, v in value.items()})


def _convert_single(key: str, value: Any, kind: Any, folder: Path) -> Any:
    if kind is Path and isinstance(value, str | Path) and str(value) and "\0" not in str(value):
        return folder / (Path(value).expanduser() if str(value).startswith("~/") else value)
    if kind is date and isinstance(value, datetime):
        return value.date()
    if kind is date and isinstance(value, str):
        with suppress(ValueError):
            return date.fromisoformat(value.strip())
    if kind in (bool, int, float) and isinstance(value, str):  # A number or a truth in quotes.
        with suppress(tomllib.TOMLDecodeError):
            value = tomllib.loads(f"value = {value.lower()}")["value"]
    # By exact type, because to Python `true` is a whole number.
    if type(value) is kind:
        return value
    # Area codes and EPSG numbers are often written without quotes.
    if type(value) is int and kind in (float, str):
        return kind(value)
    name = setting(key) if key.isidentifier() else key
    raise InputError(f"{name} must be {_EXPECTED[kind]}, not {value!r}.")
