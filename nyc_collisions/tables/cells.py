"""What a cell of text holds once padding and a spreadsheet's disguises are taken off."""

import json
import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.support.escaping import spreadsheet_original

_NOTHING = frozenset(
    {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "unknown", "-", ".", "?", r"\n"}
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a\x00]")


def as_text(value: object) -> str:
    """A typed value as a CSV file would have it."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return json.dumps(value, default=str) if isinstance(value, dict | list) else str(value)


def tidy(cell: str) -> str:
    """The cell in one Unicode form, with single spaces inside and none around."""
    return _unwrapped(" ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split()))


def is_missing(cell: str) -> bool:
    """Whether the cell is empty or one of the usual ways to write that there is no value."""
    return tidy(cell).casefold() in _NOTHING


def missing(cells: pa.Array) -> np.ndarray:
    """`is_missing` for many cells that are tidy already."""
    return pc.is_in(pc.utf8_lower(cells), pa.array(_NOTHING)).to_numpy(zero_copy_only=False)


def truths_as_numbers(cells: pa.Array) -> pa.Array:
    """The cells with true as 1 and false as 0, as programs that export them mean."""
    for word, number in (("true", "1"), ("false", "0")):
        cells = pc.replace_substring_regex(cells, rf"(?i)^\s*{word}\s*$", number)
    return cells


def distinct(cells: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The distinct values, and each cell's position among them, so that each is parsed once."""
    encoded = pc.dictionary_encode(cells)
    return encoded.dictionary, encoded.indices.to_numpy()


def blank(cells: pa.Array) -> np.ndarray:
    """Which cells hold nothing but white space."""
    return pc.equal(pc.utf8_trim(cells, " \t\r\n\xa0\x1a"), "").to_numpy(zero_copy_only=False)


def area_name(cell: str) -> str:
    """A name as it was before a file padded it, or guarded it against spreadsheets."""
    cell = _INVISIBLE.sub("", cell).strip()
    return _unwrapped(cell) if cell.startswith("=") else spreadsheet_original(cell)


def _unwrapped(cell: str) -> str:
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
