"""The pairs of areas in a table: a list, with or without a header, or a square matrix."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa

from nyc_collisions.errors import InputError, warn_about_data
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import area_name
from nyc_collisions.tables.codes import CodeBook, loose
from nyc_collisions.tables.edge_table import as_truths
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.numbers import NumberReader

MOST_COLUMNS = 30  # Of a list of pairs. A wider table is a matrix that does not fit together.
_REMEDY = "Give a pair of areas on each row, or a matrix with the same areas down and across."


def pairs_in(grid: Grid, names: Sequence[str]) -> pd.DataFrame:
    """`source`, `target` and the other columns, for `standard_edges`.

    The `names` of the areas, where known, show which columns hold them and whether the first row
    is a header.
    """
    if (matrix := _as_matrix(grid, names)) is not None:
        return matrix
    table = grid.table
    source, target = table.find(columns.SOURCE), table.find(columns.TARGET)
    headers = dict(enumerate(table.columns))
    if source is None or target is None or _header_is_a_pair(grid, source, target, names):
        source, target = _ends_by_contents(grid, names)
        if _header_is_a_pair(grid, source, target, names):
            rest = grid.others([source, target])
            grid = grid.with_header_as_row()
            headers = {i: "weight" if len(rest) == 1 else f"column {i + 1}" for i in rest}
        elif len(grid.cells) > 2:
            ends = f"{headers[source]!r} and {headers[target]!r}"
            warn_about_data(
                [f"{table.name}: the columns {ends} were taken for the pairs of areas."]
            )
    others = {
        headers[i]: _values(grid, i, headers[i])
        for i in grid.others([source, target])
        if headers[i] not in ("source", "target")
    }
    pairs = pd.DataFrame({"source": grid.names(source), "target": grid.names(target), **others})
    pairs = _one_target_a_row(pairs, names)
    # A row with one name is a footnote, or the way some programs list an area with no neighbour.
    pairs = pairs[(pairs["source"] != "") & (pairs["target"] != "")]
    if pairs.empty and len(grid) > 1:
        raise InputError(f"{table.name} has no row with two areas. Give a pair on each row.")
    return pairs


def _one_target_a_row(pairs: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Split lists of neighbours, such as "Nord, Süd", unless the whole is itself an area."""
    if not pairs["source"].is_unique:
        return pairs
    book = CodeBook(dict.fromkeys([*names, *pairs["source"]], True))

    def split(cell: str) -> list[str]:
        for separator in () if book.find(cell) else ";|, ":
            parts = [part.strip(" '\"") for part in cell.strip("[]{}").split(separator)]
            if all(map(book.find, parts := list(filter(None, parts)))):
                return parts or [""]
        return [cell]

    lists = {cell: split(cell) for cell in pairs["target"].unique()}
    spread = pairs.assign(target=pairs["target"].map(lists)).explode("target", ignore_index=True)
    # "North East" beside "North" and "East" may be an area, but then those do not list it back.
    return spread if _are_mutual(spread) else pairs


def _are_mutual(pairs: pd.DataFrame) -> bool:
    """Whether nearly all pairs are listed from both ends."""
    listed = {
        (a, b) for a, b in zip(pairs["source"], pairs["target"], strict=True) if b not in ("", a)
    }
    return sum((b, a) in listed for a, b in listed) > 0.9 * len(listed)


def _values(grid: Grid, position: int, header: str) -> np.ndarray:
    """A column as numbers if it holds them, and otherwise as text."""
    reader = NumberReader(grid.table.place(position), grid.table.delimiter)
    try:
        numbers = reader(grid.cells[position])
    except InputError:
        if columns.plain(header) in columns.WEIGHT:
            raise
        return grid.names(position)
    is_text = reader.unreadable and np.isnan(numbers).mean() > 0.5
    return grid.names(position) if is_text else numbers


def _ends_by_contents(grid: Grid, names: Sequence[str]) -> tuple[int, int]:
    """The two columns that hold known areas, or else those that have most values in common."""
    rest = grid.others([grid.table.find(columns.WEIGHT)])
    if len(rest) == 2:
        return rest[0], rest[1]
    values = {i: set(grid.names(i)) - {""} for i in rest} if len(rest) <= MOST_COLUMNS else {}
    values = {i: v for i, v in values.items() if as_truths(pd.Series(list(v))) is None and v}
    book = CodeBook(dict.fromkeys(names, True))
    known = [i for i, v in values.items() if 2 * sum(bool(book.find(x)) for x in v) > len(v)]
    worded = [i for i, v in values.items() if any(c.isalpha() for x in v for c in x)]
    for candidates in (known, worded, list(values)):
        shared = {
            pair: len(values[pair[0]] & values[pair[1]]) for pair in combinations(candidates, 2)
        }
        best = [pair for pair, common in shared.items() if common == max(shared.values())]
        if len(best) == 1:
            return best[0]
    raise grid.table.lacks("columns 'source' and 'target'", _REMEDY)


def _header_is_a_pair(grid: Grid, source: int, target: int, names: Sequence[str]) -> bool:
    header = [area_name(grid.table.columns[i]) for i in (source, target)]
    if header == ["source", "target"]:
        return False
    known = CodeBook(dict.fromkeys([*names] or [*grid.names(source), *grid.names(target)], True))
    return any(known.find(cell) or cell.isdigit() for cell in header)


def _as_matrix(grid: Grid, names: Sequence[str]) -> pd.DataFrame | None:
    """The cells of a square table as pairs, the row's area first; None for any other table."""
    first, *rest = positions = list(grid.cells)
    header = {i: area_name(grid.table.columns[i]) for i in positions}
    if len(rest) == len(grid) > 1:
        areas = grid.names(first)
        book = CodeBook({header[i]: i for i in rest})
        # R puts an X before a name that starts with a digit.
        order = [book.find(area) or book.find(f"X{area}") for area in areas]
    elif len(positions) == len(grid) > 2 and _heads_a_matrix(grid, list(header.values()), names):
        areas, order = np.array(list(header.values()), object), list(positions)
    else:
        return None
    if None in order or len(set(order)) < len(order):
        return None
    cells = pa.concat_arrays([grid.cells[i] for i in order if i is not None])
    matrix = _weights_in(cells, grid).reshape(len(areas), -1).T.copy()
    # A blank cell leaves the word to its mirror image, so that one triangle is enough.
    np.fill_diagonal(matrix, 0)
    matrix = np.nan_to_num(np.where(np.isnan(matrix), matrix.T, matrix))
    if np.allclose(matrix, matrix.T, rtol=1e-9, atol=0):
        listed = np.triu(matrix != 0)
    else:
        listed = (matrix != 0) | (matrix.T != 0)
    rows, others = np.nonzero(listed | np.eye(len(areas), dtype=bool))
    pairs = {"source": areas[rows], "target": areas[others], "weight": matrix[rows, others]}
    return pd.DataFrame(pairs)


def _heads_a_matrix(grid: Grid, header: list[str], names: Sequence[str]) -> bool:
    """Whether the header is the known areas or, if none are known, has zeros down its diagonal."""
    if names:
        return all(map(CodeBook(dict.fromkeys(names, True)).find, header))
    diagonal = (loose(cells[row].as_py()) for row, cells in enumerate(grid.cells.values()))
    return len(header) > 3 and all(cell == "0" for cell in diagonal)


def _weights_in(cells: pa.Array, grid: Grid) -> np.ndarray:
    reader = NumberReader(grid.table.name, grid.table.delimiter)
    numbers = reader(cells)
    if not reader.unreadable:
        return numbers
    if (truths := as_truths(cells.to_pandas())) is None:
        raise InputError(
            f"{grid.table.name} is a matrix, but {reader.unreadable[0]!r} in it is not a number. "
            "Write 1 for neighbours and 0 otherwise."
        )
    return truths
