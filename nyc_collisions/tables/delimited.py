"""CSV and its relatives: streamed by pyarrow while regular, and row by row once they are not."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from nyc_collisions.errors import InputError
from nyc_collisions.tables.encoding import HEAD_BYTES, open_text
from nyc_collisions.tables.headers import whole_header
from nyc_collisions.tables.source import ByteSource
from nyc_collisions.tables.table import (
    BATCH_ROWS,
    FIRST_BATCH_ROWS,
    HEAD_ROWS,
    Batch,
    TextTable,
    batches_of_rows,
    column_names,
    filled,
    header_position,
    known_names,
)

DELIMITERS = ",;\t|"
BLOCK_BYTES = 2**20


def open_delimited(source: ByteSource, encoding: str) -> TextTable:
    """Find the delimiter and the header of a text file."""
    with open_text(source, encoding) as text:
        head = text.read(HEAD_BYTES)
    delimiter = _delimiter(head)
    rows, line_ends = _first_rows(head, delimiter)
    if not any(map(filled, rows)):
        raise InputError(f"{source.name} is empty. Give a table with a header and rows.")
    header, names = whole_header(rows, header_position(rows))
    if _lacks_name_of_rows(names, rows[header + 1 :], head):
        names.insert(0, "")
    padded = delimiter == " " or (f'{delimiter} "' in head and f'{delimiter}"' not in head)
    body = _Body(source, encoding, delimiter, line_ends[header], len(names), padded)
    return TextTable(source.name, column_names(names), body.read, delimiter)


def _lacks_name_of_rows(names: list[str], rows: list[list[str]], head: str) -> bool:
    """Whether the rows begin with names that have no header, as R's `write.table` has it."""
    rows = [row for row in rows[: max(len(rows) - 1, 1)] if row]  # The last may be cut short.
    if not rows or any(len(row) != len(names) + 1 or not row[-1] for row in rows):
        return False
    is_quoted = head.startswith('"') and f'\n"{rows[0][0]}"' in head
    return is_quoted and len({row[0] for row in rows}) == len(rows)


def _first_rows(head: str, delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line on which each ends."""
    reader = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows, line_ends = [], []
    try:
        for row in islice(reader, HEAD_ROWS):
            rows.append([] if re.match(r"sep=.?$", "".join(row[:1])) else row)
            line_ends.append(reader.line_num)
    except csv.Error:
        pass  # The rows so far will do. Reading the body reports the fault with its line.
    return rows, line_ends


def _delimiter(head: str) -> str:
    """The delimiter that yields the most usual names, and then the most rows of one width."""

    def merit(delimiter: str) -> tuple[bool, int, int]:
        rows = [row for row in _first_rows(head, delimiter)[0] if len(row) > 1]
        if not rows:
            return False, 0, 0
        width, agreeing = Counter(map(len, rows)).most_common(1)[0]
        return any(known_names(row) > 1 for row in rows[:20]), agreeing, width

    best = max(DELIMITERS, key=merit)
    return " " if not merit(best)[1] and merit(" ")[1] and _is_spaced(head) else best


def _is_spaced(head: str) -> bool:
    """Whether spaces part columns, and not the words of a list of names."""
    header, *rows = [[cell for cell in row if cell] for row in _first_rows(head, " ")[0] if row]
    widths = {len(row) - len(header) for row in rows[:-1]}
    return widths in ({0}, {1}) and len(header) > (1 if head.startswith('"') else 2)


@dataclass(frozen=True)
class _Body:
    """The rows below the header."""

    source: ByteSource
    encoding: str
    delimiter: str
    lines_above: int
    width: int
    is_padded: bool

    def read(self, positions: Sequence[int]) -> Iterator[Batch]:
        done = 0
        if not self.is_padded:
            try:
                for batch in self._regular_batches(positions):
                    yield batch
                    done += len(batch[positions[0]])
                return
            except (pa.ArrowInvalid, UnicodeError):
                pass  # Rows of another width, or stray bytes: the slower reader takes over.
        yield from batches_of_rows(islice(self._rows(), done, None), positions)

    def _regular_batches(self, positions: Sequence[int]) -> Iterator[Batch]:
        names = [str(i) for i in range(self.width)]
        # The last column is always read: only there does an unclosed quote keep a row's width.
        wanted = [names[i] for i in {*positions, self.width - 1}]
        with self.source.open() as stream:
            reader = arrow_csv.open_csv(
                stream,
                arrow_csv.ReadOptions(
                    column_names=names,
                    skip_rows=self.lines_above,
                    encoding=self.encoding,
                    block_size=BLOCK_BYTES,
                ),
                arrow_csv.ParseOptions(delimiter=self.delimiter, newlines_in_values=True),
                arrow_csv.ConvertOptions(
                    include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())
                ),
            )
            for block in _gathered(reader):
                if self._may_hide_rows(block[names[-1]]):
                    raise pa.ArrowInvalid
                yield {i: block[names[i]].combine_chunks() for i in positions}

    def _may_hide_rows(self, cells: pa.ChunkedArray) -> bool:
        long_cells = cells.filter(pc.greater_equal(pc.binary_length(cells), self.width))
        broken = long_cells.filter(pc.match_substring(long_cells, "\n"))
        return any(map(self._hides_rows, broken.to_pylist()))

    def _hides_rows(self, cell: str) -> bool:
        return any(
            line.count(self.delimiter) >= max(2, self.width - 1) for line in cell.split("\n")[1:]
        )

    def _rows(self) -> Iterator[list[str]]:
        with open_text(self.source, self.encoding) as text:
            lines = islice(text, self.lines_above, None)
            reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
            ended = 0
            try:
                for row in reader:
                    if reader.line_num > ended + 1 and any(map(self._hides_rows, row)):
                        raise csv.Error
                    if len(row) > self.width and filled(row[self.width :]):
                        row = self._overlong(row, ended)
                    ended = reader.line_num
                    if row:
                        yield row
            except csv.Error:
                raise InputError(
                    f"{self._place(ended)} opens a quote that is not closed, which would swallow "
                    "the rows after it. Close or remove the quote."
                ) from None

    def _overlong(self, row: list[str], lines_before: int) -> list[str]:
        if row[0].startswith("#"):
            return row[:1]
        raise InputError(
            f"{self._place(lines_before)} has {len(row)} cells but the header has {self.width}, "
            f"so its values may be in the wrong columns. Put quotes around any cell that holds "
            f"{self.delimiter!r}."
        )

    def _place(self, lines_before: int) -> str:
        return f"{self.source.name}, line {self.lines_above + lines_before + 1:,},"


def _gathered(reader: arrow_csv.CSVStreamingReader) -> Iterator[pa.Table]:
    """Small blocks parse fastest, and large batches repeat less work on distinct values."""
    blocks, rows, most = [], 0, FIRST_BATCH_ROWS
    for block in reader:
        blocks.append(block)
        rows += block.num_rows
        if rows >= most or len(blocks) * BLOCK_BYTES >= 2**26:
            yield pa.Table.from_batches(blocks)
            blocks, rows, most = [], 0, BATCH_ROWS
    if rows:
        yield pa.Table.from_batches(blocks)
