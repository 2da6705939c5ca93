"""Counts from a data frame or an array, with their labels."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError
from nyc_collisions.ptngarch.network import unique_names
from nyc_collisions.ptngarch.time_index import as_dates


def unpack(counts: Any) -> tuple[np.ndarray, pd.Index, tuple[str, ...] | None]:
    if isinstance(counts, pd.Series):
        counts = counts.to_frame()
    if isinstance(counts, pd.DataFrame):
        if "date" in counts.columns and not pd.api.types.is_numeric_dtype(counts["date"]):
            counts = counts.set_index("date")
        names = unique_names(counts.columns.tolist(), "the counts")
        return _numbers(counts.to_numpy()), as_dates(counts.index), names
    if np.ma.is_masked(counts):
        counts = counts.astype(float).filled(np.nan)
    values = _numbers(counts)
    if values.ndim not in (1, 2):
        raise InputError(f"Counts must be a table of days x areas, not of shape {values.shape}.")
    return values[:, None] if values.ndim == 1 else values, pd.RangeIndex(len(values)), None


def _numbers(table: Any) -> np.ndarray:
    try:
        values = np.asarray(table)
        if values.dtype.kind in "iuf":
            return values
        return np.where(pd.isna(values), np.nan, values).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Counts must be a table of numbers, days x areas: {error}") from error
