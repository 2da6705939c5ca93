"""A table that is small enough to hold whole: counts, edges, covariates or codes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from nyc_collisions.errors import InputError, setting
from nyc_collisions.support.limits import MAX_PANEL_CELLS
from nyc_collisions.tables.cells import area_name, blank, distinct
from nyc_collisions.tables.opening import open_table
from nyc_collisions.tables.table import TextTable


@dataclass(frozen=True)
class Grid:
    """A table's cells by the position of their column. Empty unnamed columns are absent."""

    table: TextTable
    cells: dict[int, pa.StringArray]

    def __len__(self) -> int:
        return len(next(iter(self.cells.values())))

    def rows(self, kept: np.ndarray) -> "Grid":
        """The rows for which `kept` is true."""
        if kept.all():
            return self
        mask = pa.array(kept)
        return replace(self, cells={i: column.filter(mask) for i, column in self.cells.items()})

    def with_header_as_row(self) -> "Grid":
        """The grid of a file that turns out to have no header."""
        header = pa.array(self.table.columns, pa.string())
        cells = {i: pa.concat_arrays([header[i : i + 1], rest]) for i, rest in self.cells.items()}
        return replace(self, cells=cells)

    def names(self, position: int) -> np.ndarray:
        """A column as names of areas."""
        spellings, spelling_of_row = distinct(self.cells[position])
        return np.array(list(map(area_name, spellings.to_pylist())), object)[spelling_of_row]

    def others(self, taken: Sequence[int | None]) -> list[int]:
        """The remaining columns, less the row numbers that R and pandas write."""
        return [i for i in self.cells if i not in taken and not self._is_row_number(i)]

    def _is_row_number(self, position: int) -> bool:
        if position or self.table.columns[0] not in ("", "#", "index", "Unnamed: 0"):
            return False
        numbers = [cell.strip() for cell in self.cells[0].to_pylist()]
        return all(map(str.isdigit, numbers)) and len(set(numbers)) == len(numbers)


def read_grid(path: str | Path, encoding: str | None = None, sheet: str | None = None) -> Grid:
    """Every cell of a file, without empty rows, remarks and repeats of the header."""
    table = open_table(path, encoding, sheet)
    cells = _all_cells(table)
    filled = {i: ~blank(column) for i, column in cells.items()}
    grid = Grid(table, {i: cells[i] for i in cells if table.columns[i] or filled[i].any()})
    width = sum(filled.values(), np.zeros(len(cells[0]), int))
    kept = width > 0
    first = next(iter(grid.cells))
    for row, text in enumerate(cells[first].to_pylist()):
        if text.startswith("#") and width[row] == 1 < len(grid.cells):
            kept[row] = False
        elif text.strip("\ufeff ") == table.columns[first]:
            kept[row] &= any(cells[i][row].as_py().strip() != table.columns[i] for i in grid.cells)
    return grid.rows(kept)


def _all_cells(table: TextTable) -> dict[int, pa.StringArray]:
    positions = range(len(table.columns))
    batches, size = [], 0
    for batch in table.read(positions):
        batches.append(batch)
        size += len(batch[0]) * len(positions)
        if size > MAX_PANEL_CELLS:
            raise InputError(
                f"{table.name} is over the limit of {MAX_PANEL_CELLS:,} cells. If it has a row "
                f"for each event, give it with {setting('records')}."
            )
    nothing = pa.array([], pa.string())
    return {i: pa.concat_arrays([nothing, *(batch[i] for batch in batches)]) for i in positions}
