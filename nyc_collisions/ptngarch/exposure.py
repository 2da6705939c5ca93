"""Exposure, such as population, traffic or road length: by area, or by date and area."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing, setting, suggestion, warn_about_data
from nyc_collisions.ptngarch.time_index import (
    as_dates,
    frequency_of,
    period_bounds,
    periods_per_year,
    show_label,
)
from nyc_collisions.tables.time.index import spacing_of
from nyc_collisions.tables.time.periods import DAYS_IN_YEAR, as_days

ExposureLike: TypeAlias = (
    pd.Series | pd.DataFrame | Mapping[str, float] | Sequence[float] | np.ndarray
)
_MOST_PERIODS_AHEAD = 1000  # Projections may run for decades, which would bloat a saved fit.


def align_exposure(exposure: ExposureLike, index: pd.Index, areas: Sequence[str]) -> np.ndarray:
    """Exposure in the order of a panel's periods and areas.

    Args:
        exposure: A Series or mapping by area; a table of dates x areas; or a long table indexed
            by date and area. Further areas and dates are ignored. Arrays go by position.
            Values for longer periods than the panel's, such as years, are held through them.
        index: The panel's periods.
        areas: The panel's areas.

    Returns:
        An array of areas, or of periods x areas where the exposure changes with the date.

    Raises:
        InputError: An area or a period has no exposure, or one that is not above 0.

    Warns:
        DataWarning: Values were held through longer periods.
    """
    return Exposure.of(exposure, index, areas).at(index)


@dataclass(frozen=True, eq=False)
class Exposure:
    """A Series by area or a table of dates x areas, in the order of a panel's areas."""

    table: pd.Series | pd.DataFrame

    @classmethod
    def of(cls, given: ExposureLike, index: pd.Index, areas: Sequence[str]) -> Exposure:
        """Tidy any form that `align_exposure` takes."""
        try:
            table = _labelled(given, index, areas).astype(float)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{setting('exposure')} must be numbers, by area or by date and area: {error}"
            ) from error
        axis = table.ndim - 1
        names = table.axes[axis].map(str)
        table = table.set_axis(names, axis=axis)
        for labels in table.axes:
            if labels.has_duplicates:
                repeated = map(show_label, labels[labels.duplicated()].unique())
                raise InputError(f"The exposure repeats {listing(repeated)}. Give each once.")
        if absent := [area for area in areas if area not in names]:
            raise InputError(
                f"There is no exposure for {listing(absent)}. Areas are matched by name."
                + suggestion(absent[0], names.difference(list(areas)))
            )
        table = table[list(areas)]
        return cls(table if table.ndim == 1 else _by_period_of_counts(table, index))

    def at(self, index: pd.Index) -> np.ndarray:
        """The values for these periods, as `align_exposure` returns them."""
        table = self.table
        if table.ndim == 2:
            if len(absent := index[~index.isin(table.index)]):
                raise InputError(
                    f"There is no exposure for {listing(map(show_label, absent), 3)}. Give a row "
                    "for every period, dated like the counts, or one value for each area."
                )
            table = table.loc[index]
        values = table.to_numpy()
        if (unusable := ~((values > 0) & np.isfinite(values))).any():
            first = np.argwhere(unusable)[0]
            names = table.axes[-1][np.atleast_2d(unusable).any(axis=0)]
            when = f" at {show_label(index[first[0]])}" if table.ndim == 2 else ""
            raise InputError(
                f"Exposure must be above 0, and is not for {listing(names)}: "
                f"{table.axes[-1][first[-1]]!r} has {values[tuple(first)]:g}{when}. "
                "Correct it, or leave such areas out."
            )
        return values

    def with_rows(self, given: ExposureLike, index: pd.Index) -> Exposure:
        """This exposure, and more for later periods. `index` dates values that have no dates."""
        later = Exposure.of(given, index, self.table.axes[-1]).table
        if self.table.ndim == 1:
            if not later.equals(self.table):
                raise InputError(
                    "The model was fitted with one exposure for each area, and this one differs. "
                    "Fit with a table by date and area to let it change."
                )
            return self
        if later.ndim == 1:
            later = pd.DataFrame([later] * len(index), index)
        return Exposure(pd.concat([self.table[~self.table.index.isin(later.index)], later]))

    def held_through(self, index: pd.Index) -> Exposure:
        """With its last row repeated for those of these periods that come after it."""
        if self.table.ndim == 1 or index.isin(self.table.index).all():
            return self
        last = self.table.index.max()
        if not len(later := index[index > last]):
            return self
        warn_about_data(
            [
                f"The exposure ends at {show_label(last)}, so its last values are used for the "
                f"periods after that. Give their own in {setting('exposure')} if it will change."
            ]
        )
        return self.with_rows(self.table.loc[last], later)


def _by_period_of_counts(table: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    """A table of longer periods than the counts', as rows for theirs and for those that follow."""
    if not isinstance(index, pd.DatetimeIndex) or index.isin(table.index).all():
        return table
    dates = table.index
    if dates.dtype.kind in "iu" and dates.isin(range(1800, 2200)).all():
        dates = pd.to_datetime(dates.astype(str), format="%Y")
    if not isinstance(dates, pd.DatetimeIndex) or dates.hasnans or len(dates) < 2:
        return table
    spacing, frequency = spacing_of(dates), index.freqstr or frequency_of(index) or "D"
    own = pd.Index(spacing.number(as_days(dates)))
    if own.has_duplicates or spacing.days < 1.5 * DAYS_IN_YEAR / periods_per_year(frequency):
        return table
    end = pd.Timestamp(int(spacing.last_day(own.to_numpy()).max()) + 1, unit="D")
    ahead = pd.date_range(index[-1], end, freq=frequency, name=index.name)[1:]
    periods = index.append(ahead[:_MOST_PERIODS_AHEAD])
    first, last = period_bounds(periods, frequency)
    rows = own.get_indexer(spacing.number((as_days(first) + as_days(last)) // 2))
    note = (
        f"The exposure is given by {spacing.description}. Each value is held through its own "
        f"{spacing.noun}, so rates may step where it changes."
    )
    warn_about_data([note] * bool((rows >= 0).any()))
    return table.iloc[rows[rows >= 0]].set_axis(periods[rows >= 0]) if rows.max() >= 0 else table


def _labelled(given: ExposureLike, index: pd.Index, areas: Sequence[str]) -> pd.Series:
    if isinstance(given, Mapping):
        given = pd.Series(given)
    if not isinstance(given, pd.Series | pd.DataFrame):
        if hasattr(given, "to_pandas"):
            return _labelled(given.to_pandas(), index, areas)
        values = np.asarray(given, dtype=float)
        if values.shape not in ((len(areas),), (len(index), len(areas))):
            raise ValueError(f"its shape is {values.shape}, and there are {len(areas)} areas.")
        return pd.Series(values, areas) if values.ndim == 1 else pd.DataFrame(values, index, areas)
    if isinstance(given, pd.DataFrame):
        if keys := [key for key in ("date", "area") if key in given and key not in areas]:
            given = given.set_index(keys)
        if given.shape[1] == 1 and str(given.columns[0]) not in areas:
            given = given.iloc[:, 0]
    if given.index.nlevels == 2:
        if given.ndim == 2:
            raise ValueError(f"it has several columns, {listing(given.columns)}. Choose one.")
        given = given.unstack("area" if "area" in given.index.names else 1)
    return given if given.ndim == 1 else given.set_axis(as_dates(given.index))
