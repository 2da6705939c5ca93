"""The cells of a table of counts as numbers, with NaN for those that are not known."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from nyc_collisions.errors import InputError
from nyc_collisions.support.limits import MAX_COUNT
from nyc_collisions.tables.cells import blank, distinct, is_missing, tidy
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.numbers import NumberReader

_NOT_AVAILABLE = frozenset({"..", "...", "…", ":", "–", "—", "n.a.", "n.d.", "nd", "k.a.", "s/d"})
"""The signs of statistical offices, beside the usual ways to write that there is no value."""


def read_numbers(grid: Grid, cells: pa.Array, decimal: str | None) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, and which cells hold text that is neither a number nor a sign of none."""
    numbers = NumberReader(grid.table.name, grid.table.delimiter, decimal, "whole")(cells)
    worded = np.isnan(numbers)
    spellings, spelling_of_cell = distinct(cells.filter(pa.array(worded)))
    signs = [is_missing(s) or tidy(s).casefold() in _NOT_AVAILABLE for s in spellings.to_pylist()]
    worded[worded] = ~np.array(signs, bool)[spelling_of_cell]
    return numbers.copy(), worded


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
