"""Public holidays by country and region."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing, suggestion
from nyc_collisions.ptngarch.time_index import period_bounds
from nyc_collisions.tables.columns import plain


@dataclass(frozen=True)
class Dating:
    """Which days the rows of counts stand for.

    Attributes:
        frequency: The pandas frequency of their dates; None when they have none.
        holiday_span: Set in a fit saved by version 0.1.0, which took every period to be as many
            days long as the first, and to start at its date.
    """

    frequency: str | None
    holiday_span: int | None = None

    def holidays_within(self, index: pd.DatetimeIndex, calendar: str) -> np.ndarray:
        """How many holidays fall in each period: 0 or 1 for days, more for weeks and months."""
        first, last = self._bounds(index)
        days = holiday_dates(calendar, range(first.min().year, last.max().year + 2))
        return 1.0 * (days.searchsorted(last, "right") - days.searchsorted(first))

    def _bounds(self, index: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
        if (span := self.holiday_span) is None:
            return period_bounds(index, self.frequency or "D")
        if 28 <= span <= 31:
            return period_bounds(index, "MS")
        return index.normalize(), index.normalize() + pd.Timedelta(days=(span - 1) * (span >= 7))


def calendar_name(calendar: str | None) -> str | None:
    """The calendar as given, or None if it is empty or "none"."""
    return None if not calendar or str(calendar).strip().lower() == "none" else calendar


def holiday_names(calendar: str | None, years: Sequence[int]) -> pd.Series:
    """By date, the public holidays of a country ("US") or a region ("ES-CT", "ES-Barcelona").

    A holiday that is observed on another day keeps its own name there.

    Raises:
        InputError: If there is no such country or region.
    """
    import holidays

    names = {}
    if calendar_name(calendar):
        country, _, region = str(calendar).strip().partition("-")
        try:
            whole = holidays.country_holidays(country.upper())
        except NotImplementedError as error:
            raise InputError(
                f"There is no holiday calendar {calendar!r}. Give an ISO country code such as "
                "'US', a country and a region such as 'US-NY' or 'ES-Barcelona', or 'none'."
            ) from error
        regions = [*whole.subdivisions, *whole.subdivisions_aliases]
        known = {plain(name): name for name in reversed(regions)}
        if region and plain(region) not in known:
            raise InputError(
                f"There is no holiday calendar {calendar!r}.{suggestion(region, regions)} Give "
                f"{country.upper()!r} alone"
                + (f", or with one of {listing(whole.subdivisions, 60)}." if regions else ".")
            )
        # With a language named, the machine's locale does not decide the names.
        days = holidays.country_holidays(
            country.upper(), known.get(plain(region)), years, language=whole.default_language
        )
        names = {day: days[day].partition(" (")[0] for day in sorted(days)}
    return pd.Series(list(names.values()), pd.DatetimeIndex(list(names)), dtype=object)


def holiday_dates(calendar: str | None, years: Sequence[int]) -> pd.DatetimeIndex:
    """The dates of `holiday_names`."""
    return holiday_names(calendar, years).index
