"""What every format has in common: named columns of text, read a batch at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa

from nyc_collisions.errors import InputError, listing, suggestion
from nyc_collisions.tables.cells import blank
from nyc_collisions.tables.columns import KNOWN_NAMES, plain, synonyms

BATCH_ROWS = 250_000
HEAD_ROWS = 200
FIRST_BATCH_ROWS = 20_000
"""How many rows propose the columns' roles."""
SAMPLE_ROWS = 1000
GEOMETRY = "geometry"

Batch = dict[int, pa.StringArray]
"""Cells by the position of their column. An empty cell is the empty string, never null."""


@dataclass
class TextTable:
    """A table in a file. `read` streams the columns at the given positions.

    Attributes:
        crs: The coordinate system of its shapes, if the file states one.
        is_one_of_several: Whether it came from an archive with other tables.
    """

    name: str
    columns: list[str]
    read: Callable[[Sequence[int]], Iterator[Batch]]
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    crs: str | None = None
    is_one_of_several: bool = False

    @cached_property
    def head(self) -> Batch:
        """Every column of the first rows."""
        positions = range(len(self.columns))
        first = next(self.read(positions), dict.fromkeys(positions, pa.array([], pa.string())))
        return {i: cells[:FIRST_BATCH_ROWS] for i, cells in first.items()}

    @cached_property
    def sample(self) -> Batch:
        """Fewer rows, drawn from all over the `head`, for trials that are slow."""
        size = len(self.head[0])
        rows = np.sort(np.random.default_rng(0).permutation(size)[:SAMPLE_ROWS])
        return {i: cells.take(rows) for i, cells in self.head.items()}

    def release(self) -> None:
        """Let go of all cells, once they have been read. The names remain."""
        self.read = lambda positions: iter(())
        for cached in ("head", "sample"):
            vars(self).pop(cached, None)

    def find(self, names: Iterable[str]) -> int | None:
        """The position of the first of these names that is a column, however it is spelled."""
        spelled = [plain(column) for column in self.columns]
        return next((spelled.index(plain(name)) for name in names if plain(name) in spelled), None)

    def require(self, name: str) -> int:
        """The position of a column that the user named."""
        found = self.columns.index(name) if name in self.columns else self.find(synonyms(name))
        if found is None:
            raise self.lacks(f"column {name!r}", suggestion(name, self.columns).strip())
        return found

    def place(self, *positions: int) -> str:
        """The file and these columns, for a message."""
        return f"{self.name}, column {listing(self.columns[i] for i in positions)}"

    def filled_rows(self, positions: Sequence[int]) -> Iterator[Batch]:
        """As `read`, without the rows that are empty in every column of the table."""
        done, empty = 0, None
        for batch in self.read(positions):
            size = len(batch[positions[0]])
            if _empty_rows(batch).any():
                # Rare enough that a second pass costs less than always reading every column.
                if empty is None:
                    everything = self.read(range(len(self.columns)))
                    empty = np.concatenate([_empty_rows(whole) for whole in everything])
                kept = pa.array(~empty[done : done + size])
                batch = {i: cells.filter(kept) for i, cells in batch.items()}
            done += size
            if len(batch[positions[0]]):
                yield batch

    def lacks(self, what: str, remedy: str) -> InputError:
        """The error for something that is not among the columns."""
        present = listing(filter(None, self.columns), most=40)
        return InputError(f"{self.name} has no {what}. Its columns are {present}. {remedy}".strip())


def _empty_rows(batch: Batch) -> np.ndarray:
    first, *others = batch.values()
    empty = blank(first).copy()
    for cells in others:
        if empty.any():
            empty[empty] = blank(cells.filter(pa.array(empty)))
    return empty


def batches_of_rows(rows: Iterable[Sequence[str]], positions: Sequence[int]) -> Iterator[Batch]:
    """Batches from rows of text, of which the short ones end in empty cells."""
    picked = ([row[i] if i < len(row) else "" for i in positions] for row in rows)
    while chunk := list(islice(picked, max(1, 4 * BATCH_ROWS // max(8, len(positions))))):
        columns = zip(*chunk, strict=True)
        yield {i: pa.array(c, pa.string()) for i, c in zip(positions, columns, strict=True)}


def filled(row: Sequence[str]) -> int:
    """How many cells of a row hold something."""
    return sum(bool(cell.strip()) for cell in row)


def known_names(row: Sequence[str]) -> int:
    """How many cells of a row are usual names of columns."""
    return len({plain(cell) for cell in row} & KNOWN_NAMES)


def header_position(head: Sequence[Sequence[str]]) -> int:
    """Which of a table's first rows is its header, below any titles, comments and empty rows."""
    widths = [filled(row) for row in head]
    occupied = sorted(width for width in widths if width)
    typical = occupied[len(occupied) * 3 // 4] if len(occupied) > 4 else occupied[-1]
    wide = [i for i, width in enumerate(widths) if width >= max(min(2, typical), 0.6 * typical)]
    wide = [i for i in wide if not _is_remark(head[i])] or wide
    # "Date,2024-03-01" in a preamble is as wide as a narrow table, but holds fewer usual names.
    best = max(wide[:10], key=lambda i: known_names(head[i]))
    return best if known_names(head[best]) > 1 or widths[best] > widths[wide[0]] else wide[0]


def _is_remark(row: Sequence[str]) -> bool:
    first = row[0].strip()
    return first.endswith(":") or (first.startswith("#") and known_names(row) < 2)


def column_names(header: Sequence[str]) -> list[str]:
    """The header's cells without padding or stray byte-order marks."""
    return [cell.replace("\ufeff", "").strip() for cell in header]
