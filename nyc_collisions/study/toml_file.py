"""Read a TOML file, however an editor saved it."""

import codecs
import tomllib
import warnings
from pathlib import Path
from typing import Any

from nyc_collisions.errors import DataWarning, InputError, setting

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
            f"give it with {setting('records')}."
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
