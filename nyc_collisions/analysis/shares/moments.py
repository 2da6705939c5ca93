"""The row of a panel that a user's date or step means."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import period_bounds, show_label

_YEAR_OR_MONTH = re.compile(r"\d{4}(-\d{2}|-?Q[1-4])?")


def rows_around(panel: Panel, when: Any, name: str, closing: bool = False) -> tuple[int, int]:
    """How many rows lie wholly before a moment, and the first that lies wholly after it.

    The moment is the opening of `when`, or with `closing` its close. The two numbers differ only
    if it falls inside a period. A row's own label stands for that whole period. `name` is what
    a message calls the value.
    """
    index = panel.index
    if panel.frequency is None:
        row = _step(index, when, name, closing)
        return row, row
    day = as_day(when, name, closing)
    if not index.normalize().is_unique:  # Hours, where a day's close is that of its last hour.
        whole_day = closing and day == day.normalize()
        row = int(index.searchsorted(day + pd.Timedelta(days=int(whole_day))))
        return row, row
    if (day := day.normalize()) in (index := index.normalize()):
        row = int(index.get_loc(day)) + closing
        return row, row
    first_days, last_days = period_bounds(panel.index, panel.frequency)
    moment = day + pd.Timedelta(days=int(closing))
    return int((last_days < moment).sum()), int((first_days < moment).sum())


def as_day(when: Any, name: str, closing: bool = False) -> pd.Timestamp:
    """A date. A year, quarter or month gives its first day, or with `closing` its last."""
    if isinstance(when, datetime.date | np.datetime64) and not pd.isna(when):
        return pd.Timestamp(when).tz_localize(None)
    text = str(when).strip()
    try:
        if isinstance(when, pd.Period) or _YEAR_OR_MONTH.fullmatch(text):
            span = when if isinstance(when, pd.Period) else pd.Period(text)
            return (span.end_time if closing else span.start_time).normalize()
        return as_day(datetime.datetime.fromisoformat(text), name)
    except ValueError:
        from nyc_collisions.tables.dates import readings  # Loads Arrow, which few calls need.

        days = set(readings(text).values())
    if len(days) != 1:
        fault = "could be more than one date" if days else "is not a date"
        raise InputError(f"{name} is {text!r}, which {fault}. Write it as YYYY-MM-DD.")
    return pd.Timestamp(days.pop())


def _step(index: pd.Index, when: Any, name: str, closing: bool) -> int:
    if not pd.api.types.is_numeric_dtype(index):
        if (found := np.flatnonzero(index.map(str) == str(when))).size:
            return int(found[0]) + closing
    elif re.fullmatch(r"-?\d+(\.0*)?", str(when).strip()):
        return int(index.searchsorted(float(when), "right" if closing else "left"))
    raise InputError(
        f"{name} is {show_label(when)!r}, but the counts have no dates: their periods run from "
        f"{index[0]} to {index[-1]}. Give one of those."
    )
