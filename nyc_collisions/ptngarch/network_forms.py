"""The forms in which a network may be given, brought to pandas."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd

from nyc_collisions.errors import InputError, listing
from nyc_collisions.tables.edge_table import DIRECTED, ENDS


def unique_names(labels: Iterable[object], where: str) -> tuple[str, ...]:
    """Labels as text, refusing any that repeat."""
    names = tuple(map(str, labels))
    if len(set(names)) < len(names):
        repeated = [name for name, times in Counter(names).items() if times > 1]
        raise InputError(f"Area names repeat in {where}: {listing(repeated)}. Make them unique.")
    return names


def in_pandas(table: Any) -> Any:
    """Other libraries' tables, and a Graph's adjacency, as a DataFrame if they have labels."""
    if isinstance(table, pd.Series) and table.index.nlevels == 2:
        return table.rename_axis(ENDS).rename("weight").reset_index().assign(**{DIRECTED: True})
    if not hasattr(table, "to_pandas") or not isinstance(frame := table.to_pandas(), pd.DataFrame):
        return table
    if str(frame.columns[0]) in ("0", "column_0") and isinstance(frame.index, pd.RangeIndex):
        return frame.to_numpy()
    if isinstance(frame.index, pd.RangeIndex) and not end_columns(frame):
        if frame.shape[1] == len(frame) + 1:
            return frame.set_index(frame.columns[0])
        if frame.shape[1] == len(frame):
            return frame.set_axis(frame.columns)
    return frame


def end_columns(table: pd.DataFrame) -> list[str] | None:
    """The two columns that name the ends of each link, if this is a table of edges."""
    usual = (ENDS, ["focal", "neighbor"], ["from", "to"])
    return next((ends for ends in usual if set(ends) <= set(table.columns)), None)


def edge_table(edges: Any) -> pd.DataFrame:
    """Edges in any form as a table whose `source` and `target` are text."""
    table = in_pandas(edges)
    if not isinstance(table, pd.DataFrame):
        rows = [tuple(row) for row in table]
        widths = set(map(len, rows)) or {2}
        if widths not in ({2}, {3}):
            raise InputError("Edges must all be pairs of areas, or all be pairs with a weight.")
        table = pd.DataFrame(rows, columns=[*ENDS, "weight"][: widths.pop()])
    if not (ends := end_columns(table)):
        raise InputError(f"Edges need 'source' and 'target', not {listing(table.columns)}.")
    if table[ends].isna().any(axis=None):
        raise InputError("An edge lacks its source or its target. Remove that row.")
    texts = {name: list(map(str, table[end])) for name, end in zip(ENDS, ends, strict=True)}
    return table.drop(columns=ends).assign(**texts)


def named_shapes(shapes: Any, area_id: str | None) -> Any:
    """The geometry of a GeoDataFrame or GeoSeries, indexed by its areas' names as text."""
    if not hasattr(shapes, "crs"):
        raise InputError("The shapes must be a GeoDataFrame or a GeoSeries.")
    columns = list(map(str, getattr(shapes, "columns", ())))
    if area_id is not None and area_id not in columns:
        raise InputError(f"The shapes have no column {area_id!r}, only {listing(columns)}.")
    names = unique_names(shapes.index if area_id is None else shapes[area_id], "the shapes")
    return shapes.geometry.set_axis(list(names))
