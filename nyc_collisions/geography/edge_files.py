"""Files of edges, read and written."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from nyc_collisions.errors import InputError, listing, setting, suggestion, warn_about_data
from nyc_collisions.geography.edges import pairs_in
from nyc_collisions.geography.weights_files import WEIGHTS_FORMATS, read_weights
from nyc_collisions.tables.codes import CodeBook
from nyc_collisions.tables.edge_table import ENDS, standard_edges
from nyc_collisions.tables.grid import read_grid
from nyc_collisions.tables.writing import write_table


def read_edges(path: str | Path, names: Iterable[object] | None = None) -> pd.DataFrame:
    """The links in a file, as `standard_edges` gives them, with areas spelled as in `names`."""
    return read_edge_list(path, [] if names is None else list(map(str, names)))[0]


def read_edge_list(
    path: str | Path, names: Sequence[str], codes: Mapping[str, str] = {}
) -> tuple[pd.DataFrame, list[str]]:
    """The links in a list of pairs, a matrix, or a GAL or GWT file, and every area that it names.

    The file may call the areas by their `names` or by their `codes`.
    """
    path = Path(path)
    if path.suffix.lower() in WEIGHTS_FORMATS:
        pairs = read_weights(path)
    else:
        grid = read_grid(path)
        warn_about_data(grid.table.notes)
        pairs = pairs_in(grid, [*names, *codes])
    written = list(dict.fromkeys(pairs[ENDS].to_numpy().ravel()))
    areas = _areas_of(written, names, codes, path) if names else {name: name for name in written}
    pairs = pairs.assign(**{end: pairs[end].map(areas) for end in ENDS})
    edges = standard_edges(pairs, path.name)
    _warn_if_distances(edges, path)
    return edges, sorted(set(areas.values()))


def write_edges(edges: pd.DataFrame, path: str | Path) -> None:
    """Write a table of edges in a form that `read_edges` restores."""
    write_table(edges, path)


def _areas_of(
    written: Sequence[str], names: Sequence[str], codes: Mapping[str, str], path: Path
) -> dict[str, str]:
    books = CodeBook({name: name for name in names}), CodeBook(codes)
    readings = ({w: area for w in written if (area := book.find(w)) is not None} for book in books)
    found = max(readings, key=len)
    if unknown := [name for name in written if name not in found]:
        remedy = "Correct the names, or remove those rows."
        if all(name.isdigit() for name in unknown) and not any(map(str.isdigit, names)):
            remedy = (
                f"The areas are {listing(names, 3)}. If these are their ids, name the shapes' "
                f"column of ids with {setting('area_code')}, or give a {setting('code_table')}."
            )
        raise InputError(
            f"{path} names areas that are not among the counts or shapes: {listing(unknown)}."
            f"{suggestion(unknown[0], names)} {remedy}"
        )
    return found


def _warn_if_distances(edges: pd.DataFrame, path: Path) -> None:
    areas = len({*edges["source"], *edges["target"]})
    pairs = len(set(map(frozenset, edges[ENDS].to_numpy()))) if "weight" in edges else 0
    if areas > 3 and pairs == areas * (areas - 1) // 2:
        note = (
            f"{path.name} links every area to every other, and a larger weight means more "
            "influence. If the numbers are distances, give their inverses instead."
        )
        warn_about_data([note])
