"""Which areas are neighbours: a list of pairs, with or without a header, or a labelled matrix."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from nyc_collisions.errors import InputError
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import area_name
from nyc_collisions.tables.codes import CodeBook
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.numbers import NumberReader


def edges_in(grid: Grid, names: Sequence[str]) -> pd.DataFrame:
    """The columns source, target and perhaps weight. `names` helps to tell a header from a pair."""
    table = grid.table
    source, target = table.find(columns.SOURCE), table.find(columns.TARGET)
    if _is_matrix(grid):
        return _from_matrix(grid)
    if source is None or target is None or _header_is_a_pair(grid, source, target, names):
        if len(rest := grid.others([table.find(columns.WEIGHT)])) != 2:
            raise table.lacks("columns 'source' and 'target'", "Give a pair of areas on each row.")
        source, target = rest
        if _header_is_a_pair(grid, source, target, names):
            grid = grid.with_header_as_row()
    edges = pd.DataFrame({"source": grid.names(source), "target": grid.names(target)})
    if (weight := table.find(columns.WEIGHT)) is not None:
        edges["weight"] = NumberReader(table.name, table.delimiter)(grid.cells[weight])
    # A row with one name is a footnote, or the way some programs list an area with no neighbour.
    edges = edges[(edges["source"] != "") & (edges["target"] != "")].reset_index(drop=True)
    if edges.empty and len(grid) > 1:
        raise InputError(f"{table.name} has no row with two areas. Give a pair on each row.")
    return _checked(edges, table.name)


def _header_is_a_pair(grid: Grid, source: int, target: int, names: Sequence[str]) -> bool:
    header = [area_name(grid.table.columns[i]) for i in (source, target)]
    if header == ["source", "target"]:
        return False
    known = CodeBook(dict.fromkeys([*names] or [*grid.names(source), *grid.names(target)], True))
    return any(known.find(cell) or cell.isdigit() for cell in header)


def _is_matrix(grid: Grid) -> bool:
    first, *rest = grid.cells
    header = {area_name(grid.table.columns[i]) for i in rest}
    return len(rest) == len(grid) > 1 and header == set(grid.names(first))


def _from_matrix(grid: Grid) -> pd.DataFrame:
    first, *rest = grid.cells
    table, areas = grid.table, grid.names(first)
    by_area = {area_name(table.columns[i]): grid.cells[i] for i in rest}
    cells = pa.concat_arrays([by_area[area] for area in areas])
    matrix = NumberReader(table.name, table.delimiter)(cells).reshape(len(areas), -1)
    np.fill_diagonal(matrix, 0)
    if not np.allclose(matrix, matrix.T):
        raise InputError(
            f"{table.name} is a matrix with gaps or that is not symmetric, but edges have no "
            "direction. Write 1 for neighbours and 0 otherwise, or list pairs as source,target."
        )
    rows, others = np.nonzero(np.triu(matrix))
    edges = {"source": areas[rows], "target": areas[others], "weight": matrix[rows, others]}
    return _checked(pd.DataFrame(edges), table.name)


def _checked(edges: pd.DataFrame, name: str) -> pd.DataFrame:
    if "weight" not in edges:
        return edges
    if not (wrong := edges[~(edges["weight"] >= 0)]).empty:
        source, target, _ = wrong.iloc[0]
        raise InputError(
            f"{name}: the weight from {source!r} to {target!r} is missing, negative or not a "
            "number. Give a number from 0 up."
        )
    return edges.drop(columns="weight") if (edges["weight"] == 1).all() else edges
