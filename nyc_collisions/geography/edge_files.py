"""Files of edges, read and written."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing, suggestion, warn_about_data
from nyc_collisions.geography.edges import edges_in
from nyc_collisions.tables.codes import CodeBook
from nyc_collisions.tables.grid import read_grid
from nyc_collisions.tables.writing import guarded, write_rows


def read_edges(path: str | Path, names: Iterable[object] | None = None) -> pd.DataFrame:
    """The columns source, target and perhaps weight, with areas spelled as in `names`."""
    known = [] if names is None else list(map(str, names))
    grid = read_grid(path)
    warn_about_data(grid.table.notes)
    edges = edges_in(grid, known)
    if known:
        ends = _respelled(edges[["source", "target"]].to_numpy().ravel(), known, path)
        edges = edges.assign(source=ends[::2], target=ends[1::2])
    return edges


def write_edges(edges: pd.DataFrame, path: str | Path) -> None:
    """Write source, target and any weight, in a form that `read_edges` restores."""
    rows = ([guarded(a), guarded(b), *weight] for a, b, *weight in edges.itertuples(index=False))
    write_rows(path, list(edges.columns), rows)


def _respelled(written: np.ndarray, known: Sequence[str], path: str | Path) -> list[str]:
    book = CodeBook({name: name for name in known})
    found = {name: book.find(name) for name in dict.fromkeys(written)}
    if unknown := [name for name, match in found.items() if match is None]:
        raise InputError(
            f"{path} names areas that are not among the counts or shapes: {listing(unknown)}."
            f"{suggestion(unknown[0], known)} Correct the names, or remove those rows."
        )
    return [str(found[name]) for name in written]
