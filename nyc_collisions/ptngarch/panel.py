"""Counts and their network, checked once and aligned by name."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nyc_collisions.errors import InputError
from nyc_collisions.ptngarch.frames import unpack
from nyc_collisions.ptngarch.kernels.compiled import spread
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.time_index import PERIODS, frequency_of, show_label

LARGEST_COUNT = 1e12


@dataclass(frozen=True, eq=False)
class Panel:
    """Periods x areas of whole, non-negative counts, in the order of the network's names."""

    values: np.ndarray
    index: pd.Index
    network: Network
    frequency: str | None
    """The pandas frequency of the dates; None when the rows are not dated."""

    @classmethod
    def of(cls, counts: Any, network: Any) -> Panel:
        """Check a DataFrame or array of counts against a network; None means no links."""
        values, index, names = unpack(counts)
        _check_counts(values, index, names)
        if not (values[-1].any() or values.any()):  # One row usually settles it.
            raise InputError("Every count is zero, so there is nothing to fit.")
        areas = values.shape[1]
        if network is None:
            network = sparse.csr_array((areas, areas))
        network = Network.from_any(network, names)
        if len(network) != areas:
            raise InputError(f"The counts have {areas} areas and the network {len(network)}.")
        return cls(_as_floats(values), index, network, frequency_of(index))

    @property
    def areas(self) -> tuple[str, ...]:
        return self.network.names

    @property
    def period(self) -> str | None:
        """One of "day", "week" and "month"; None for any other spacing, or without dates."""
        return PERIODS.get(self.frequency or "")

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.label(self.values.astype(np.int64), self.index)

    def label(self, values: np.ndarray, index: pd.Index) -> pd.DataFrame:
        """Name the columns of an array by this panel's areas."""
        return pd.DataFrame(values, index=index, columns=list(self.areas))

    def future_index(self, horizon: int) -> pd.Index:
        """The labels of the next periods."""
        if self.frequency:
            dates = pd.date_range(self.index[-1], periods=horizon + 1, freq=self.frequency)
            return dates[1:].rename(self.index.name)
        numbered = pd.api.types.is_integer_dtype(self.index)
        first = int(self.index.max()) + 1 if numbered else len(self.index)
        return pd.RangeIndex(first, first + horizon, name=self.index.name)

    def extended(self, counts: Any) -> Panel:
        """This panel followed by the counts of the very next periods."""
        if isinstance(counts, pd.Series):
            counts = counts.to_frame().T
        elif not isinstance(counts, pd.DataFrame):
            counts = np.atleast_2d(counts)
        values, index, names = unpack(counts)
        _check_counts(values, index, names)
        if names is not None:
            self.network.reindex(names)
            values = values[:, pd.Index(names).get_indexer(list(self.areas))]
        elif values.shape[1] != len(self.areas):
            raise InputError(f"The new counts have {values.shape[1]} areas, not {len(self.areas)}.")
        expected = self.future_index(len(values))
        if self.frequency and pd.api.types.is_string_dtype(index):
            raise InputError(
                f"The new counts are labelled {index[0]!r}, which is not a date like YYYY-MM-DD. "
                "Index them by date, or by row number to take them as the next periods."
            )
        if self.frequency and isinstance(index, pd.DatetimeIndex) and (index != expected).any():
            row = int(np.argmax(index != expected))
            raise InputError(
                f"New counts must follow the old ones without a gap or an overlap: expected "
                f"{show_label(expected[row])}, found {show_label(index[row])}."
            )
        joined = _as_floats(np.vstack([self.values, values]))
        return Panel(joined, self.index.append(expected), self.network, self.frequency)


def _as_floats(values: np.ndarray) -> np.ndarray:
    floats = np.empty(values.shape)

    def convert(first: int, last: int) -> None:
        floats[first:last] = values[first:last]

    spread(convert, len(values), values.size)
    return floats


def _check_counts(values: np.ndarray, index: pd.Index, names: tuple[str, ...] | None) -> None:
    if values.size == 0:
        raise InputError(f"The counts are empty: {len(values)} days x {values.shape[1]} areas.")
    in_range = values.min() >= 0 and values.max() <= LARGEST_COUNT
    if in_range and (values.dtype.kind != "f" or (values == np.floor(values)).all()):
        return
    faults = {
        "missing": np.isnan(values),
        "negative": values < 0,
        f"infinite or above {LARGEST_COUNT:.0e}": values > LARGEST_COUNT,
        "fractional": values != np.floor(values),
    }
    fault, cells = next((fault, cells) for fault, cells in faults.items() if cells.any())
    row, column = np.argwhere(cells)[0]
    area = names[column] if names else int(column)
    raise InputError(
        f"Counts must be whole numbers from 0 up, but {cells.sum():,} of them "
        f"{'is' if cells.sum() == 1 else 'are'} {fault}: the first is {values[row, column]:g} "
        f"for area {area!r} at {show_label(index[row])}."
    )
