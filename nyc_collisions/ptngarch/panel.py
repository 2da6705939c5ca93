"""Counts and their network, checked once and aligned by name."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import MAXYEAR
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nyc_collisions.errors import InputError
from nyc_collisions.ptngarch.calendars import Dating
from nyc_collisions.ptngarch.frames import as_frame, unpack, with_absent_rows
from nyc_collisions.ptngarch.kernels.compiled import spread
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.options import LARGEST_COUNT
from nyc_collisions.ptngarch.time_index import frequency_of, period_name, show_label


@dataclass(frozen=True, eq=False)
class Panel:
    """Periods x areas of whole, non-negative counts, in the order of the network's names.

    A count that is not known is NaN.
    """

    values: np.ndarray
    index: pd.Index
    network: Network
    frequency: str | None
    """The pandas frequency of the dates; None when the rows are not dated."""
    holiday_span: int | None = None
    """See `Dating`."""

    @classmethod
    def of(cls, counts: Any, network: Any) -> Panel:
        """Check a DataFrame or array of counts against a network; None means no links."""
        values, index, names = unpack(counts)
        _check_counts(values, index, names)
        _require_events(values)
        areas = values.shape[1]
        if network is None:
            network = sparse.csr_array((areas, areas))
        network = Network.from_any(network, names)
        if len(network) != areas:
            raise InputError(f"The counts have {areas} areas and the network {len(network)}.")
        return cls(_as_floats(values), index, network, frequency_of(index))

    def with_values(self, values: np.ndarray) -> Panel:
        """Other counts for the same periods and areas."""
        values = unpack(values)[0]
        _check_counts(values, self.index, self.areas)
        _require_events(values)
        return replace(self, values=_as_floats(values))

    @property
    def dating(self) -> Dating:
        """Which days the rows stand for."""
        return Dating(self.frequency, self.holiday_span)

    @property
    def areas(self) -> tuple[str, ...]:
        """The names of the columns."""
        return self.network.names

    @property
    def period(self) -> str | None:
        """A word such as "week" or "year", or text such as "14 days"; None without dates."""
        return period_name(self.frequency)

    @cached_property
    def has_missing(self) -> bool:
        """Whether any count is unknown."""
        return bool(np.isnan(self._totals).any())

    @cached_property
    def known(self) -> np.ndarray:
        """Periods x areas: True where the count is known."""
        return ~np.isnan(self.values)

    @cached_property
    def area_means(self) -> np.ndarray:
        """Each area's mean over its known counts; that of all counts if it has none."""
        return known_means(self.values) if self.has_missing else self._totals / len(self.values)

    @cached_property
    def _totals(self) -> np.ndarray:
        return self.values.sum(axis=0)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The counts by date and area: integers, or floats where some are unknown."""
        return self.label(self.values.astype(float if self.has_missing else np.int64), self.index)

    def label(self, values: np.ndarray, index: pd.Index) -> pd.DataFrame:
        """Name the columns of an array by this panel's areas."""
        return pd.DataFrame(values, index=index, columns=list(self.areas))

    def future_index(self, horizon: int) -> pd.Index:
        """The labels of the next periods."""
        if self.frequency:
            try:
                dates = pd.date_range(self.index[-1], periods=horizon + 1, freq=self.frequency)
                reachable = dates[-1].year <= MAXYEAR
            except (OverflowError, ValueError):
                reachable = False
            if not reachable:
                raise InputError(
                    f"{horizon:,} periods after {show_label(self.index[-1])} is too large a "
                    "range: it passes the last date that can be written. Ask for fewer."
                )
            return dates[1:].rename(self.index.name)
        first, step = len(self.index), 1
        if pd.api.types.is_integer_dtype(self.index):
            strides = np.unique(np.diff(self.index))
            step = max(int(strides[0]), 1) if len(strides) == 1 else 1
            first = int(self.index.max()) + step
        return pd.RangeIndex(first, first + step * horizon, step, name=self.index.name)

    def extended(self, counts: Any) -> Panel:
        """This panel followed by later counts. Dates that they pass over are unknown."""
        counts = as_frame(counts)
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
        if self.frequency and pd.api.types.is_string_dtype(index):
            raise InputError(
                f"The new counts are labelled {index[0]!r}, which is not a date like YYYY-MM-DD. "
                "Index them by date, or by row number to take them as the next periods."
            )
        if self.frequency and isinstance(index, pd.DatetimeIndex):
            values = self._placed(values, index)
        joined = _as_floats(np.vstack([self.values, values]))
        return replace(self, values=joined, index=self.index.append(self.future_index(len(values))))

    def _placed(self, values: np.ndarray, index: pd.DatetimeIndex) -> np.ndarray:
        """Dated rows, with a row for every period from the end of this panel to their last."""
        following = pd.date_range(self.index[-1], index[-1], freq=self.frequency)[1:]
        rows = following.get_indexer(index)
        last = show_label(self.index[-1])
        if (rows < 0).any():
            row = int(np.argmax(rows < 0))
            expected = self.future_index(rows[row - 1] + 2 if row else 1)[-1]
            raise InputError(
                f"New counts must follow the old ones, which end at {last}, without an overlap and "
                f"in the same periods: expected {show_label(expected)}, found "
                f"{show_label(index[row])}."
            )
        if len(following) - len(index) > len(self.index):
            raise InputError(
                f"The old counts end at {last} and the new ones at {show_label(index[-1])}, which "
                "leaves a gap longer than all the old counts. Correct the dates, or fit again."
            )
        return values if len(following) == len(index) else with_absent_rows(values, rows, following)


def known_means(values: np.ndarray) -> np.ndarray:
    """The mean of each column's numbers; that of the whole table for a column with none."""
    totals, numbers = np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0)
    return np.where(numbers > 0, totals / np.maximum(numbers, 1), totals.sum() / numbers.sum())


def _as_floats(values: np.ndarray) -> np.ndarray:
    floats = np.empty(values.shape)

    def convert(first: int, last: int) -> None:
        floats[first:last] = values[first:last]

    spread(convert, len(values), values.size)
    return floats


def _require_events(values: np.ndarray) -> None:
    if not ((values[-1] > 0).any() or (values > 0).any()):  # One row usually settles it.
        raise InputError("Every count is zero or unknown, so there is nothing to fit.")


def _check_counts(values: np.ndarray, index: pd.Index, names: tuple[str, ...] | None) -> None:
    if values.size == 0:
        raise InputError(f"The counts are empty: {len(values)} periods x {values.shape[1]} areas.")
    in_range = values.min() >= 0 and values.max() <= LARGEST_COUNT
    if in_range and (values.dtype.kind != "f" or (values == np.floor(values)).all()):
        return
    faults = {
        "negative": values < 0,
        f"too large (infinite or above {LARGEST_COUNT:.0e})": values > LARGEST_COUNT,
        "fractional": values > np.floor(values),
    }
    if (fault := next((fault for fault, cells in faults.items() if cells.any()), None)) is None:
        return
    cells = faults[fault]
    row, column = np.argwhere(cells)[0]
    area = names[column] if names else int(column)
    raise InputError(
        f"Counts must be whole numbers from 0 up, but {cells.sum():,} of them "
        f"{'is' if cells.sum() == 1 else 'are'} {fault}: the first is {values[row, column]:g} "
        f"for area {area!r} at {show_label(index[row])}."
    )
