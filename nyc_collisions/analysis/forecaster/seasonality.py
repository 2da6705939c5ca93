"""What repeats: the week, the year and public holidays, as regressors for the filters."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError
from nyc_collisions.ptngarch.calendars import calendar_name, holiday_names
from nyc_collisions.ptngarch.covariates import CovariateDesign, Covariates
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import periods_per_year
from nyc_collisions.tables.time.periods import DAYS_IN_YEAR

USUAL_CALENDAR = "US"
ANNUAL_WAVES = 4
SUNDAY = 6
DAYS_IN_MONTH, WEEKS_IN_YEAR = DAYS_IN_YEAR / 12, DAYS_IN_YEAR / 7
HOLIDAY_AS_SUNDAY = 0.6  # How far a holiday is taken for a Sunday, before its own effect.

# Prior variances of effects on the logarithm of the total. Those of the weekdays and of the
# season are estimated; these have too few occasions to estimate them from.
ANY_HOLIDAY, ONE_HOLIDAY, BRIDGE_DAY, BESIDE_HOLIDAY, YEAR_END = 0.02, 0.01, 0.01, 0.001, 0.02
COVARIATE_OVER_ITS_RANGE = 0.25


@dataclass(frozen=True, eq=False)
class Regressors:
    """Periods x columns, in groups. `events` are scaled to a prior variance of 1.

    `length` is the logarithm of each month's relative length, and has no column for other periods.
    `by_area` holds periods x areas of each covariate that differs between areas, over its range.
    """

    weekdays: np.ndarray
    weekend: np.ndarray
    season: np.ndarray
    events: np.ndarray
    length: np.ndarray
    by_area: dict[str, np.ndarray]
    longer_than_months: bool

    @property
    def has_weekdays(self) -> bool:
        """Whether the rows are shorter than a week."""
        return self.weekdays.shape[1] > 0


@dataclass(frozen=True, eq=False)
class Seasonality:
    """One reading of a panel's rows. `design` holds the covariates shared with `PTNGARCH`.

    The total sees a covariate by area as its average under `area_weights`.
    """

    weekly: bool = False
    periods_in_year: float | None = None
    calendar: str | None = None
    design: CovariateDesign | None = None
    area_weights: np.ndarray | None = None
    monthly: bool = False
    widespread_only: bool = False

    def holiday_trials(self) -> tuple[Seasonality, Seasonality]:
        """With the usual calendar, and with only those days of it that most countries keep.

        Quiet days at Christmas and the New Year are no evidence for the rest of a calendar.
        """
        usual = replace(self, calendar=USUAL_CALENDAR)
        return usual, replace(usual, widespread_only=True)

    def with_rows(self, covariates: pd.DataFrame | None) -> Seasonality:
        """The same seasonality, knowing further rows of the user's covariates."""
        if covariates is None:
            return self
        if self.design is None:
            raise InputError("Covariates were given, but the forecaster was fitted without any.")
        return replace(self, design=self.design.with_rows(covariates))

    def regressors(self, index: pd.Index) -> Regressors:
        """For an index that starts at the panel's first row. Nothing here depends on counts."""
        nothing = np.empty((len(index), 0))
        weekdays, weekend, events = nothing, nothing, [nothing]
        if self.weekly and isinstance(index, pd.DatetimeIndex):
            weekdays = np.eye(7)[index.day_of_week]
            events.append(np.sqrt(YEAR_END) * _is_year_end(index))
            if self.calendar:
                holiday, columns = _holidays(index.normalize(), self.calendar, self.widespread_only)
                weekdays[holiday] += HOLIDAY_AS_SUNDAY * (np.eye(7)[SUNDAY] - weekdays[holiday])
                events += columns
            weekend = weekdays[:, 5:].sum(axis=1, keepdims=True) - 2 / 7
        elif self.weekly:
            weekdays = np.eye(7)[np.arange(len(index)) % 7]
        by_area = {}
        if (design := self.design) is not None:
            ranges = np.array([design.ranges[name] for name in design.names])
            cells, columns = design.by_area(index), [design.by_date(index)]
            columns += [values @ self.area_weights for values in cells]
            events.append(np.sqrt(COVARIATE_OVER_ITS_RANGE) * np.column_stack(columns) / ranges)
            by_area = {
                f"share:{name}": values / design.ranges[name]
                for name, values in zip(design.area_centres, cells, strict=True)
            }
        length = nothing
        if self.monthly:
            length = np.log(index.days_in_month.to_numpy() / DAYS_IN_MONTH)[:, None]
        season = self._season(len(index))
        long = self.periods_in_year is not None and self.periods_in_year < 11
        return Regressors(weekdays, weekend, season, np.column_stack(events), length, by_area, long)

    def _season(self, periods: int) -> np.ndarray:
        if self.periods_in_year is None:
            return np.empty((periods, 0))
        waves = np.arange(1, min(ANNUAL_WAVES, int(self.periods_in_year / 2 + 1e-6)) + 1)
        angles = 2 * np.pi * np.outer(np.arange(periods), waves) / self.periods_in_year
        return np.hstack([np.sin(angles) / waves, np.cos(angles) / waves])


def candidates(
    panel: Panel, calendar: str | None, table: pd.DataFrame | None, area_weights: np.ndarray
) -> list[Seasonality]:
    """The readings of the rows: one where they are dated, and else each usual cycle."""
    calendar = calendar_name(calendar)
    cycles: list[tuple[bool, float | None]]
    if panel.frequency is None:
        cycles = [(False, None), (True, None), (False, 12.0), (False, WEEKS_IN_YEAR)]
    else:
        year = periods_per_year(panel.frequency)
        cycles = [(year > WEEKS_IN_YEAR + 1, year)]
        calendar = calendar if year > 1 else None  # Every year has the same holidays.
    # Days have an effect for each holiday. Longer periods have one for the number of holidays.
    covariates = Covariates(holidays=None if cycles[0][0] else calendar, table=table)
    design = covariates.bind(panel.index, panel.areas) if covariates else None
    monthly = panel.period == "month"
    return [Seasonality(*cycle, calendar, design, area_weights, monthly) for cycle in cycles]


def varying_covariates(table: pd.DataFrame | None, index: pd.Index) -> pd.DataFrame | None:
    """The covariates that change within these periods, and so have an effect to estimate."""
    if (tidy := Covariates(table=table).table) is None:
        return None
    within = tidy[tidy.index.get_level_values(0).isin(index)]
    varying = tidy.loc[:, within.nunique() != 1]
    return varying if len(varying.columns) else None


def _is_year_end(days: pd.DatetimeIndex) -> np.ndarray:
    return ((days.month == 12) & (days.day >= 24)) | ((days.month == 1) & (days.day <= 2))


def _holidays(
    days: pd.DatetimeIndex, calendar: str, widespread_only: bool
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Which days are holidays, and columns for them, for each by name, and for days beside them."""
    known = holiday_names(calendar, range(days[0].year - 1, days[-1].year + 2))
    if widespread_only:
        known = known[_is_year_end(known.index)]
    names = known.reindex(days)
    holiday = names.notna().to_numpy()
    one_day = pd.Timedelta(days=1)
    after, before = (days.isin(known.index + gap) & ~holiday for gap in (one_day, -one_day))
    bridge = (after & (days.day_of_week == 4)) | (before & (days.day_of_week == 0))
    columns = [(holiday, ANY_HOLIDAY), (bridge, BRIDGE_DAY)]
    columns += [(after, BESIDE_HOLIDAY), (before, BESIDE_HOLIDAY)]
    # In order of first appearance, so that a longer index only appends columns.
    columns += [((names == name).to_numpy(), ONE_HOLIDAY) for name in names.dropna().unique()]
    return holiday, [np.sqrt(variance) * column for column, variance in columns]
