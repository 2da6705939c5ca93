"""Covariates that scale the mean: the calendar, and the user's own table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.ptngarch.calendars import Dating, calendar_name
from nyc_collisions.ptngarch.frames import as_frame
from nyc_collisions.ptngarch.time_index import (
    as_dates,
    describe_periods,
    frequency_of,
    periods_per_year,
)
from nyc_collisions.tables.time.periods import DAYS_IN_YEAR

_WEEKDAYS = ("Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@dataclass(frozen=True, eq=False)
class Covariates:
    """Which covariates a model has.

    `weekday` compares each day with Monday. `holidays` names a calendar. `season` is the number
    of annual sine and cosine pairs. `trend` is per year. `table` holds numeric columns and is
    indexed by date, or by date and area.
    """

    weekday: bool = False
    holidays: str | None = None
    season: int = 0
    trend: bool = False
    table: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.season, Integral) or not 0 <= self.season <= 26:
            raise InputError(
                f"{setting('season')} is a number of annual waves, 0 to 26, not {self.season!r}."
            )
        object.__setattr__(self, "holidays", calendar_name(self.holidays))
        if self.table is not None:
            object.__setattr__(self, "table", _tidy(self.table))

    def __bool__(self) -> bool:
        return self._uses_calendar or self.table is not None

    @property
    def _uses_calendar(self) -> bool:
        return bool(self.weekday or self.holidays or self.season or self.trend)

    @property
    def _varies_by_area(self) -> bool:
        return self.table is not None and self.table.index.nlevels == 2

    def bind(
        self, index: pd.Index, areas: Sequence[str], dating: Dating | None = None
    ) -> CovariateDesign:
        """Fix the columns and their centres on a training sample.

        Args:
            index: Its periods.
            areas: Its areas.
            dating: What its dates stand for, if that is known already.

        Raises:
            InputError: If a calendar effect is asked of undated counts, weekdays of weeks or
                longer periods, or the table lacks a period or has a constant column.
        """
        dating = dating or Dating(frequency_of(index))
        doubts = self._calendar_doubts(index, dating.frequency) if self._uses_calendar else ()
        if self.table is not None:
            _require_one_row_a_period(self.table, index)
        design = CovariateDesign(self, tuple(areas), index[0], dating, {}, {}, {}, doubts)
        kept: list[dict[str, np.ndarray]] = [
            {name: values for name, values in columns.items() if np.ptp(values) > 1e-9}
            for columns in (design._date_columns(index), design._area_columns(index))
        ]
        ranges = {name: float(np.ptp(x)) for columns in kept for name, x in columns.items()}
        own = [] if self.table is None else self.table.columns
        if constant := [name for name in own if name not in ranges]:
            raise InputError(
                f"The covariates {listing(constant)} never change while there are counts, so "
                "their effect cannot be estimated. Leave them out."
            )
        dates, cells = ({name: float(x.mean()) for name, x in c.items()} for c in kept)
        return replace(design, date_centres=dates, area_centres=cells, ranges=ranges)

    def _calendar_doubts(self, index: pd.Index, frequency: str | None) -> tuple[str, ...]:
        """A sentence on each calendar effect that periods of this length cannot show."""
        if frequency is None:
            raise InputError("Weekday, holiday, season and trend effects need dated counts.")
        per_year, doubts = periods_per_year(frequency), []
        rows = f"the rows are {describe_periods(index, frequency).partition(',')[0]}"
        if self.weekday and per_year < 250:
            fault = f"Weekday effects need daily counts, and {rows}"
            if per_year <= DAYS_IN_YEAR / 7:
                raise InputError(f"{fault}. Turn {setting('weekday')} off.")
            doubts.append(
                f"{fault}, so each effect is that of the weekday on which a row is dated. Turn "
                f"{setting('weekday')} off."
            )
        if self.holidays and per_year <= 1:
            doubts.append(
                f"Every year has nearly the same holidays, and {rows}, so their effect means "
                f"nothing. Give {setting('holidays', 'none')}."
            )
        if self.season > (most := math.ceil(per_year / 2) - 1):
            doubts.append(
                f"{setting('season', self.season)} needs more than {2 * self.season} periods a "
                f"year, and {rows}, so some waves repeat others and their estimates mean nothing. "
                f"Give {setting('season', most)} at most."
            )
        return tuple(doubts)


@dataclass(frozen=True, eq=False)
class CovariateDesign:
    """Covariates as arrays, for any dates.

    Columns are centred on their training means, so the factor is 1 in average conditions.
    Calendar columns that never vary in the training sample are left out. `doubts` are sentences
    on those that the periods are too long to show.
    """

    covariates: Covariates
    areas: tuple[str, ...]
    origin: pd.Timestamp
    dating: Dating
    date_centres: dict[str, float]
    area_centres: dict[str, float]
    ranges: dict[str, float]
    doubts: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The columns: first those that all areas share."""
        return (*self.date_centres, *self.area_centres)

    def by_date(self, index: pd.Index) -> np.ndarray:
        """Periods x columns, for covariates that all areas share."""
        columns = self._date_columns(index)
        centred = [columns[name] - centre for name, centre in self.date_centres.items()]
        return np.array(centred).reshape(len(centred), len(index)).T.copy()

    def by_area(self, index: pd.Index) -> np.ndarray:
        """Columns x periods x areas, for covariates that differ between areas."""
        columns = self._area_columns(index)
        centred = [columns[name] - centre for name, centre in self.area_centres.items()]
        return np.array(centred).reshape(len(centred), len(index), len(self.areas))

    def log_factor(self, coefficients: np.ndarray, index: pd.Index) -> np.ndarray:
        """Periods x areas: the logarithm of what the covariates multiply the mean by."""
        shared, own = np.split(np.asarray(coefficients, float), [len(self.date_centres)])
        return (self.by_date(index) @ shared)[:, None] + np.tensordot(own, self.by_area(index), 1)

    def with_rows(self, table: pd.DataFrame | None) -> CovariateDesign:
        """The same design, knowing further rows of the user's table. Known rows are replaced."""
        known = self.covariates.table
        if table is None:
            return self
        if known is None:
            raise InputError("Covariates were given, but the model was fitted without a table.")
        table = _tidy(table)
        if absent := [name for name in known if name not in table]:
            raise InputError(f"The new covariates lack the columns {listing(absent)}.")
        if table.index.nlevels != known.index.nlevels:
            raise InputError("Index the new covariates like the old: by date, or by date and area.")
        merged = pd.concat([known[~known.index.isin(table.index)], table[known.columns]])
        return replace(self, covariates=replace(self.covariates, table=merged))

    def _date_columns(self, index: pd.Index) -> dict[str, np.ndarray]:
        wanted = self.covariates
        columns: dict[str, np.ndarray] = {}
        if wanted.weekday:
            weekdays = index.day_of_week.to_numpy()
            columns |= {day: 1.0 * (weekdays == k) for k, day in enumerate(_WEEKDAYS, start=1)}
        if wanted.holidays:
            columns["holiday"] = self.dating.holidays_within(index, wanted.holidays)
        for wave in range(1, wanted.season + 1):
            angle = 2 * np.pi * wave * _years(index, pd.Timestamp("2000-01-01"))
            columns |= {f"season_sin{wave}": np.sin(angle), f"season_cos{wave}": np.cos(angle)}
        if wanted.trend:
            columns["trend"] = _years(index, self.origin)
        if wanted.table is not None:
            if clashes := [name for name in wanted.table if name in columns]:
                raise InputError(f"Rename the covariates {listing(clashes)}: the model has them.")
            if not wanted._varies_by_area:
                columns |= _look_up(wanted.table, index)
        return columns

    def _area_columns(self, index: pd.Index) -> dict[str, np.ndarray]:
        if not self.covariates._varies_by_area:
            return {}
        cells = _look_up(self.covariates.table, pd.MultiIndex.from_product([index, self.areas]))
        return {name: values.reshape(len(index), -1) for name, values in cells.items()}


def _require_one_row_a_period(table: pd.DataFrame, index: pd.Index) -> None:
    dates = table.index.get_level_values(0).unique()
    if isinstance(dates, pd.DatetimeIndex) and isinstance(index, pd.DatetimeIndex):
        between = dates[(dates > index[0]) & (dates < index[-1])].difference(index)
        if len(between):
            raise InputError(
                f"The covariates have rows between the dates of the counts: {_rows(between)}. "
                "Add them up or average them to one row for each period, dated like the counts."
            )


def _years(index: pd.DatetimeIndex, since: pd.Timestamp) -> np.ndarray:
    return ((index - since) / pd.Timedelta(days=DAYS_IN_YEAR)).to_numpy()


def _tidy(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """A copy with float columns, indexed by date or by (date, area)."""
    table = pd.DataFrame(as_frame(table)).rename(columns=str)
    if "date" in table:
        table = table.set_index(["date", "area"] if "area" in table else "date")
    if table.index.nlevels > 2 or table.columns.empty or table.columns.has_duplicates:
        raise InputError("Covariates need distinct columns, indexed by date or by date and area.")
    dates = table.index.get_level_values(0)
    try:
        if not pd.api.types.is_integer_dtype(dates):
            dates = pd.to_datetime(as_dates(dates), format="ISO8601")
        table = table.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"Covariates must be numbers, indexed by date: {error}") from error
    if table.index.nlevels == 2:
        dates = pd.MultiIndex.from_arrays([dates, table.index.get_level_values(1).map(str)])
    if dates.has_duplicates:
        raise InputError(f"The covariates repeat {_rows(dates[dates.duplicated()])}.")
    return table.set_axis(dates)


def _rows(index: pd.Index) -> str:
    rows = (", ".join(map(str, row)) if isinstance(row, tuple) else str(row) for row in index)
    return listing((row.replace(" 00:00:00", "") for row in rows), most=3)


def _look_up(table: pd.DataFrame, index: pd.Index) -> dict[str, np.ndarray]:
    labels = table.index.get_level_values(0)
    if labels.dtype.kind in "iu" and index.get_level_values(0).dtype.kind == "M":
        numbers = labels.unique().sort_values()  # Such as 202203, which the counts read as a date.
        table = table.rename(index=dict(zip(numbers, as_dates(numbers), strict=True)), level=0)
    found = table.reindex(index)
    absent = ~np.isfinite(found.to_numpy())
    if absent.any():
        raise InputError(
            f"The covariates {listing(table.columns[absent.any(axis=0)])} are missing for "
            f"{_rows(index[absent.any(axis=1)])}. Give a value for every period that is fitted "
            "or forecast."
        )
    return {name: found[name].to_numpy() for name in found}
