"""The cells of a table of counts as numbers, with NaN for those that are not known."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing
from nyc_collisions.support.limits import MAX_COUNT
from nyc_collisions.tables.cells import blank, distinct, is_missing, tidy
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.numbers import NumberReader

_NOT_AVAILABLE = frozenset(
    {"..", "...", "…", ":", "–", "—", "n.a.", "n.d.", "nd", "k.a.", "s/d", "nr", "n.r.", "[x]"}
    | {"not available", "not reported"}
)
"""The signs of statistical offices, beside the usual ways to write that there is no value."""


_SUPPRESSED = re.compile(r"(?i)[<≤]=? ?\d+|\*+|suppressed|\[c\]|n\.?p\.?")
_FLAGGED = r"^(\d+|:)(\s+[bcdeprsuz]{1,3}|\s*\*)\s*$"
"""A count with a letter that marks it as provisional or the like."""


def read_numbers(
    grid: Grid, cells: pa.Array, decimal: str | None, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, and which cells hold text that is neither a number nor a sign of none.

    Signs that may mean something other than "unknown" are added to the `notes`.
    """
    spellings, spelling_of_cell = distinct(cells)
    spellings = pc.replace_substring_regex(spellings, _FLAGGED, r"\1")
    reader = NumberReader(
        grid.table.name,
        grid.table.delimiter,
        decimal or (_decimal(spellings) if grid.table.delimiter != "," else None),
        "whole",
    )
    numbers = reader(spellings)
    worded = np.isnan(numbers)
    texts = [tidy(text) for text in spellings.filter(pa.array(worded)).to_pylist()]
    suppressed = list(filter(_SUPPRESSED.fullmatch, texts))
    worded[worded] = [
        not (is_missing(text) or text.casefold() in _NOT_AVAILABLE or text in suppressed)
        for text in texts
    ]
    if suppressed:
        notes.append(
            f"{grid.table.name}: counts withheld as {listing(suppressed, 3)} are taken as unknown. "
            "If they are the small ones, the rest overstate the level."
        )
    if dashes := [text for text in texts if text in ("-", "–", "—")]:
        notes.append(
            f"{grid.table.name}: {dashes[0]!r} is taken as unknown. Some offices write it for "
            "zero; if this one does, replace it by 0."
        )
    return numbers[spelling_of_cell], worded[spelling_of_cell]


def _decimal(spellings: pa.Array) -> str | None:
    """Where every count is like 1.549, none can be a fraction, so the mark groups thousands."""
    written = spellings.filter(pc.match_substring_regex(spellings, r"\d"))
    grouped = pc.match_substring_regex(written, r"^\s*[1-9]\d{0,2}(\.\d{3})+\s*$")
    is_round = pc.match_substring_regex(written, r"\.000\s*$")
    return "," if pc.all(grouped).as_py() and not pc.all(is_round).as_py() else None


def require_counts(
    numbers: np.ndarray, worded: np.ndarray, cells: pa.Array, where: Callable[[int], str]
) -> None:
    """Refuse the first cell that is neither a count nor unknown; `where` words its place."""
    wrong = worded | (numbers < 0) | (numbers > np.floor(numbers)) | (numbers > MAX_COUNT)
    if not wrong.any():
        return
    cell = int(np.argmax(wrong))
    fault = f"{where(cell)} is {cells[cell].as_py().strip()!r}"
    if numbers[cell] > MAX_COUNT:
        raise InputError(f"{fault}, which is too large: the limit is {MAX_COUNT:,.0f}.")
    raise InputError(
        f"{fault}. Counts must be whole numbers from 0 up. Leave a cell empty if its count is "
        "not known."
    )


def holds_words(grid: Grid, position: int) -> bool:
    """Whether most of a column's values are text and not numbers."""
    reader = NumberReader(grid.table.name, decimal=".")
    cells = grid.cells[position]
    numbers = reader(cells.filter(pa.array(~blank(cells)))[:200])
    return bool(reader.unreadable and np.isnan(numbers).mean() > 0.5)
