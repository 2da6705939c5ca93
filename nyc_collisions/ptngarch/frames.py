"""Counts from a data frame of any library, or from an array, with their labels."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing, warn_about_data
from nyc_collisions.ptngarch.network import unique_names
from nyc_collisions.ptngarch.time_index import as_dates, completed
from nyc_collisions.support.limits import check_panel_size
from nyc_collisions.tables.time.index import list_rows
from nyc_collisions.tables.time.words import role_named, role_suggested


def unpack(counts: Any) -> tuple[np.ndarray, pd.Index, tuple[str, ...] | None]:
    """The counts as periods x areas, the labels of the periods, and the areas' names if any.

    Periods that are absent between the first and the last become rows of NaN.

    Raises:
        InputError: If the counts are not a table of numbers, or their rows are out of order.

    Warns:
        DataWarning: If periods are absent.
    """
    counts = as_frame(counts)
    if isinstance(counts, pd.Series):
        counts = counts.to_frame()
    if not isinstance(counts, pd.DataFrame):
        values = _from_array(counts)
        return values, pd.RangeIndex(len(values)), None
    counts = _indexed_by_time(counts)
    names = unique_names(counts.columns.tolist(), "the counts")
    values = _numbers(counts.to_numpy())
    index, rows = completed(as_dates(counts.index))
    if rows is None:
        return values, index, names
    return with_absent_rows(values, rows, index), index, names


def with_absent_rows(values: np.ndarray, rows: np.ndarray, index: pd.Index) -> np.ndarray:
    """A row for each period of `index`: the values at `rows`, and NaN with a warning elsewhere."""
    check_panel_size(len(index), values.shape[1])
    filled = np.full((len(index), values.shape[1]), np.nan)
    filled[rows] = values
    absent = np.delete(np.arange(len(index)), rows)
    note = (
        f"The counts have no row for {len(absent):,} of their {len(index):,} periods: "
        f"{list_rows(index, absent)}. Those are taken as unknown. Add rows of zeros if nothing "
        "happened then."
    )
    warn_about_data([note])
    return filled


def as_frame(table: Any) -> Any:
    """A polars, pyarrow or xarray table as a pandas one, by name; anything else as it is."""
    if isinstance(table, pd.DataFrame | pd.Series | np.ndarray | list | tuple) or table is None:
        return table
    if type(table).__module__.partition(".")[0] == "xarray":
        return _from_xarray(table)
    import narwhals as nw

    frame = nw.from_native(table, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        return table
    return pd.DataFrame({name: frame[name].to_numpy() for name in frame.columns})


def _from_xarray(array: Any) -> Any:
    if hasattr(array, "data_vars"):
        if len(array.dims) == 1:
            return array.to_pandas()[list(array.data_vars)]
        if len(array.data_vars) > 1:
            raise InputError(f"Choose which of {listing(array.data_vars)} holds the counts.")
        array = array[next(iter(array.data_vars))]
    if array.ndim != 2:
        return array.to_pandas() if array.ndim == 1 else array.to_numpy()

    def evidence_of_time(dim: str) -> tuple[bool, bool]:
        return array[dim].dtype.kind == "M", role_suggested(str(dim)) is not None

    time = max(array.dims, key=evidence_of_time)
    array = array.transpose(time, ...)
    if array.dims[1] not in array.coords:
        raise InputError(
            f"The counts do not name their areas. Give the dimension {array.dims[1]!r} a "
            "coordinate, or pass an array in the order of the network."
        )
    return array.to_pandas()


def _indexed_by_time(counts: pd.DataFrame) -> pd.DataFrame:
    """With a column that dates or numbers the rows, if there is one, as the index."""
    if isinstance(counts.index, pd.DatetimeIndex) and "date" not in counts.columns:
        return counts
    if counts.columns.has_duplicates or counts.empty:
        return counts
    for position, (name, kind) in enumerate(counts.dtypes.items()):
        if kind.kind not in "iufb":
            labels = as_dates(pd.Index(counts[name]))
            if not isinstance(labels, pd.DatetimeIndex) and not role_named(str(name)):
                continue
        elif position in (0, counts.shape[1] - 1) and _numbers_the_rows(counts[name]):
            labels = as_dates(pd.Index(counts[name]))
        else:
            continue
        rest = counts.drop(columns=name).set_axis(labels)
        if labels.has_duplicates and any(kind.kind == "O" for kind in rest.dtypes):
            raise InputError(
                f"The counts have several rows for each {name!r}. If they have a row for each "
                "date and area, pivot them to a column for each area, or give them to load_city."
            )
        return rest.sort_index(kind="stable") if labels.dtype.kind != "O" else rest
    return counts


def _numbers_the_rows(column: pd.Series) -> bool:
    """Whether a column of numbers is time, and not an area that happens to be called "T"."""
    if not role_named(str(column.name)) or not column.is_unique or column.hasnans:
        return False
    return len(column) > 1 and np.median(np.diff(np.sort(column))) == 1


def _from_array(counts: Any) -> np.ndarray:
    if np.ma.is_masked(counts):
        counts = counts.astype(float).filled(np.nan)
    values = _numbers(counts)
    if values.ndim not in (1, 2):
        raise InputError(f"Counts must be a table of periods x areas, not of shape {values.shape}.")
    return values[:, None] if values.ndim == 1 else values


def _numbers(table: Any) -> np.ndarray:
    try:
        values = np.asarray(table)
        if values.dtype.kind in "iuf":
            return values
        return np.where(pd.isna(values), np.nan, values).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Counts must be a table of numbers, periods x areas: {error}") from error
