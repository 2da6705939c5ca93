"""Spreadsheets: which sheet holds the data, and what its merged cells stand for."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from nyc_collisions.errors import InputError, Routine, listing, setting
from nyc_collisions.tables.cells import as_text
from nyc_collisions.tables.headers import joined_names, whole_header
from nyc_collisions.tables.source import ByteSource
from nyc_collisions.tables.table import (
    HEAD_ROWS,
    Batch,
    TextTable,
    batches_of_rows,
    column_names,
    filled,
    header_position,
    known_names,
)

_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")

Rows = list[list[Any]]


class _Merge(NamedTuple):
    """The rows and columns that one merged cell covers."""

    rows: range
    columns: range


def open_workbook(source: ByteSource, sheet: str | None) -> TextTable:
    """The named sheet, or else the one that looks most like data."""
    try:
        with source.seekable() as stream:
            book = CalamineWorkbook.from_filelike(stream)
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(
                f"{source.name} has no sheet {sheet!r}. Its sheets are {listing(book.sheet_names)}."
            )
        names = book.sheet_names if sheet is None else [sheet]
        sheets = {name: _contents(book.get_sheet_by_name(name)) for name in names}
    except CalamineError as error:
        raise source.unreadable("a workbook", error) from error
    tables = {name: _table(source, *s) for name, s in sheets.items() if any(map(any, s[0]))}
    if not tables:
        raise InputError(f"{source.name} is empty. Give a table with a header and rows.")
    chosen = max(tables, key=lambda name: (known_names(tables[name].columns), len(sheets[name][0])))
    table = tables.pop(chosen)
    if alike := [name for name, other in tables.items() if other.columns == table.columns]:
        raise InputError(
            f"{source.name} has the same columns on the sheets {listing([chosen, *alike])}. "
            f"Choose one with {setting('sheet')}, or save each as its own file."
        )
    if tables:
        table.notes.append(
            Routine(
                f"Read the sheet {chosen!r} of {source.name} and not {listing(tables)}. "
                f"Choose another with {setting('sheet')}."
            )
        )
    return table


def yearly_sheets(source: ByteSource) -> list[str]:
    """The sheets whose names differ only by a year, if those are all that name one."""
    try:
        with source.seekable() as stream:
            names = CalamineWorkbook.from_filelike(stream).sheet_names
    except CalamineError as error:
        raise source.unreadable("a workbook", error) from error
    years = [name for name in names if _YEAR.search(name)]
    forms = {_YEAR.sub("", name, count=1).strip().casefold() for name in years}
    # Beside as many others they may be extracts of one that has everything.
    return years if len(forms) == 1 and len(years) > max(1, len(names) - len(years)) else []


def _contents(sheet: CalamineSheet) -> tuple[Rows, list[_Merge]]:
    rows = sheet.to_python()
    if not rows or sheet.start is None:
        return [], []
    top, left = sheet.start
    merges = [
        _Merge(
            range(first[0] - top, min(last[0] - top + 1, len(rows))),
            range(first[1] - left, min(last[1] - left + 1, len(rows[0]))),
        )
        for first, last in sheet.merged_cell_ranges or []
        if first[0] >= top and first[1] >= left
    ]
    return rows, [merge for merge in merges if merge.rows and merge.columns]


def _table(source: ByteSource, rows: Rows, merges: list[_Merge]) -> TextTable:
    head = [list(map(as_text, row)) for row in rows[:HEAD_ROWS]]
    if not any(map(filled, head)):
        raise InputError(
            f"{source.name} has a sheet with no header. Choose one with {setting('sheet')}."
        )
    header, names = _header(head, merges)
    _repeat_labels(rows, header, merges)

    def read(positions: Sequence[int]) -> Iterator[Batch]:
        return batches_of_rows((list(map(as_text, r)) for r in rows[header + 1 :]), positions)

    return TextTable(source.name, column_names(names), read)


def _header(head: list[list[str]], merges: list[_Merge]) -> tuple[int, list[str]]:
    """The header's last row, and the names. A year merged above its quarters joins each of them."""
    header = header_position(head)
    for top in range(max(header - 1, 0), min(header + 1, len(head) - 1)):
        groups = [m.columns for m in merges if m.rows == range(top, top + 1)]
        upper, lower = list(head[top]), head[top + 1]
        if filled(upper) < 2 or not groups or not all(lower[i] for g in groups for i in g):
            continue
        if top == header and lower[0] and upper[0]:
            continue  # The row below has a label of its own, so it is data.
        for group in groups:
            upper[group.start : group.stop] = [upper[group.start]] * len(group)
        return top + 1, joined_names(upper, lower)
    return whole_header(head, header)


def _repeat_labels(rows: Rows, header: int, merges: list[_Merge]) -> None:
    """Give a label that is merged down a column to each of its rows. An amount is not repeated."""
    merges = [merge for merge in merges if merge.rows.start > header and len(merge.rows) > 1]
    covered: Counter[int] = Counter()
    for merge in merges:
        covered[merge.columns.start] += len(merge.rows)
    for merge in merges:
        column = merge.columns.start
        value = rows[merge.rows.start][column]
        # A year or a code is a number too, but it heads groups of rows throughout its column.
        heads_groups = 2 * covered[column] > len(rows) - header - 1 and column < len(rows[0]) - 1
        if heads_groups or not isinstance(value, int | float):
            for row in merge.rows:
                rows[row][column] = value
