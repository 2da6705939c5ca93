"""Pivot tables as long ones: cells under times or areas, and labels that are written once."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from nyc_collisions.errors import listing
from nyc_collisions.etl.counts.cells import holds_words
from nyc_collisions.tables.cells import blank
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.time.recognition import mostly_dates

_MOST_LABELS = 12


def filled_down(grid: Grid) -> Grid:
    """Repeat labels that a pivot table writes once, at the top of each of its equal blocks."""
    cells = dict(grid.cells)
    for position in list(cells)[: min(3, len(cells) - 2)]:
        tops = np.flatnonzero(~blank(cells[position]))
        lengths = np.diff(tops, append=len(grid))
        if len(tops) < 2 or tops[0] or 2 * len(tops) > len(grid) + 1:
            continue
        is_label = holds_words(grid, position) or mostly_dates(
            cells[position].take(tops[:20]).to_pylist(), numbers=True
        )
        if is_label and len(set(lengths[1:-1] if len(tops) > 2 else lengths)) == 1:
            cells[position] = cells[position].take(np.repeat(tops, lengths))
    return replace(grid, cells=cells)


def without_remarks(grid: Grid, headers: dict[int, pa.Array]) -> tuple[Grid, dict[int, pa.Array]]:
    """Leave out the rows that have nothing under these headers."""
    filled = np.any([~blank(grid.cells[i]) for i in headers], axis=0)
    if filled.all() or not filled.any():
        return grid, headers
    remarks = listing(grid.rows(~filled).names(next(iter(grid.cells))), 3)
    grid.table.notes.append(f"{grid.table.name}: rows with no count were left out: {remarks}.")
    return grid.rows(filled), {i: header.filter(filled) for i, header in headers.items()}


def stacked(
    grid: Grid, headers: dict[int, pa.Array], without: frozenset[int] = frozenset()
) -> tuple[Grid, int]:
    """A long table with a row for each cell under the headers, and the headers' position in it.

    The other columns label the rows, but for those to go `without`. The cells come last.
    """
    labels = [i for i in grid.cells if i not in headers and i not in without]
    labels[_MOST_LABELS:] = [i for i in labels[_MOST_LABELS:] if holds_words(grid, i)]
    cells = {i: pa.concat_arrays([grid.cells[i]] * len(headers)) for i in labels}
    position = len(grid.table.columns)
    cells[position] = pa.concat_arrays(list(headers.values()))
    cells[position + 1] = pa.concat_arrays([grid.cells[i] for i in headers])
    names = [
        name or "(first column)" if i == 0 else name for i, name in enumerate(grid.table.columns)
    ]
    table = replace(grid.table, columns=[*names, "(headers)", "(cells)"])
    return Grid(table, cells), position
