"""Pivot tables as long ones: times across the top, and labels that are written once."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import listing
from nyc_collisions.etl.counts.cells import holds_words
from nyc_collisions.etl.time.candidates import candidates
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import blank
from nyc_collisions.tables.dates import month_number
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.time.labels import YEAR
from nyc_collisions.tables.time.recognition import mostly_dates
from nyc_collisions.tables.time.words import role_named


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


def times_across(grid: Grid) -> dict[int, pa.Array]:
    """For each column that is headed by a time, that time in every row."""
    headers = {i: grid.table.columns[i] for i in list(grid.cells)[1:]}
    down = candidates(grid.table, dict(list(grid.cells.items())[:4]))
    if len(headers) < 2 or any(column.holds_dates for column in down):
        return {}
    year = next((c for c in down if c.holds_years and c.role == "year"), None)
    if year:
        parts = {i: name for i, name in headers.items() if _is_part_of_year(name)}
        if len(parts) < max(4, 0.6 * len(headers)):
            return {}
        return {i: pc.binary_join_element_wise(year.cells, name, " ") for i, name in parts.items()}
    # "X2015" is R's, and "crashes_2015" a pivot's, way to write 2015.
    affixed = {i: re.fullmatch(r"(\D*)(\d.*\d)(\D*)", name) for i, name in headers.items()}
    affixes = pd.Series([found[1] + found[3] for found in affixed.values() if found] or [""])
    usual = affixes.mode()[0]
    bare = {i: found[2] for i, found in affixed.items() if found and found[1] + found[3] == usual}
    for labels in (headers, bare):
        is_timed = any(role_named(c.name) or c.holds_years for c in down[:1])
        timed = _timed(labels, numbers=not is_timed and holds_words(grid, down[0].position)) or (
            {} if is_timed else _timed(labels, numbers=True, evenly=True)
        )
        if len(timed) >= max(2, 0.5 * len(headers)):
            return {i: pa.repeat(labels[i], len(grid)) for i in timed}
    return {}


def _is_part_of_year(name: str) -> bool:
    return bool(month_number(name) or re.fullmatch(r"(?i)[qtk][1-4]|[1-4][qt]|k?w\d\d?", name))


def _timed(labels: dict[int, str], numbers: bool, evenly: bool = False) -> list[int]:
    """The columns whose labels are times. Those before and after them are labels and totals."""

    def is_time(label: str) -> bool:
        if re.fullmatch(r"\d{1,7}", label):
            return numbers and bool(YEAR.fullmatch(label[:4])) and len(label) in (4, 6)
        return mostly_dates([label])

    positions = list(labels)
    first = next((k for k, i in enumerate(positions[:12]) if is_time(labels[i])), None)
    if first is None:
        return []
    last = next(k for k in range(len(positions), first, -1) if is_time(labels[positions[k - 1]]))
    run = [i for i in positions[first:last] if not columns.is_total(labels[i])]
    if evenly and not all(labels[i].isdigit() for i in run):
        return []
    steps = np.abs(np.diff([int(labels[i]) for i in run])) if evenly else [1]
    is_even = len(steps) and np.median(steps) == 1
    return run if is_even and mostly_dates([labels[i] for i in run[:40]], numbers=True) else []


def stacked(grid: Grid, across: dict[int, pa.Array]) -> tuple[Grid, list[int]]:
    """A long table with a row for each cell under a time, and the position of its times."""
    filled = np.any([~blank(grid.cells[i]) for i in across], axis=0)
    if filled.any() and not filled.all():
        remarks = listing(grid.rows(~filled).names(next(iter(grid.cells))), 3)
        grid.table.notes.append(f"{grid.table.name}: rows with no count were left out: {remarks}.")
        grid, across = grid.rows(filled), {i: t.filter(filled) for i, t in across.items()}
    labels = [i for i in grid.cells if i not in across]
    cells = {i: pa.concat_arrays([grid.cells[i]] * len(across)) for i in labels}
    time = len(grid.table.columns)
    cells[time] = pa.concat_arrays(list(across.values()))
    cells[time + 1] = pa.concat_arrays([grid.cells[i] for i in across])
    names = [
        name or "(first column)" if i == 0 else name for i, name in enumerate(grid.table.columns)
    ]
    table = replace(grid.table, columns=[*names, "(headers)", "(cells)"])
    return Grid(table, cells), [time]
