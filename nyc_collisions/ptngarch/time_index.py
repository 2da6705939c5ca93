"""The labels of a panel's rows: their dates, order and spacing."""

from __future__ import annotations

import datetime
import re

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing

_ISO_DATE = re.compile(r"\d{4}-\d{2}-\d{2}")


PERIODS = {"D": "day", "7D": "week", "MS": "month", "ME": "month"}


def show_label(label: object) -> str:
    return str(label).removesuffix(" 00:00:00")


def as_dates(index: pd.Index) -> pd.Index:
    """Turn periods, date objects and ISO text into local dates; leave other labels alone."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index if index.tz is None else index.tz_localize(None)
    first = index[0] if len(index) else None
    if isinstance(first, datetime.date) or (isinstance(first, str) and _ISO_DATE.match(first)):
        try:
            return as_dates(pd.to_datetime(index, format="ISO8601"))
        except ValueError as error:
            raise InputError(f"A date of the counts cannot be read: {error}") from error
    return index


def frequency_of(index: pd.Index) -> str | None:
    if not isinstance(index, pd.DatetimeIndex):
        return None
    if index.hasnans:
        raise InputError("A row of the counts has no date.")
    steps = np.diff(index.to_numpy()) / np.timedelta64(1, "D")
    if (steps == 1).all():
        return "D"
    if (steps <= 0).any():
        date = show_label(index[1 + int(np.argmax(steps <= 0))])
        raise InputError(
            f"The dates of the counts repeat or are out of order at {date}. Sort them, or use "
            "counts.reset_index(drop=True) to take the rows as they stand."
        )
    usual = f"{max(int(steps.min()), 1)}D"
    if steps.min() >= 28 and (index.is_month_start.all() or index.is_month_end.all()):
        usual = "MS" if index.is_month_start.all() else "ME"
    full = pd.date_range(index[0], index[-1], freq=usual)
    if len(full) == len(index) and (full == index).all():
        return usual
    if len(index) > 2 and (inferred := pd.infer_freq(index)):
        return inferred
    absent = full.difference(index) if index.isin(full).all() else []
    detail = (
        f"have gaps: {listing(map(show_label, absent))} missing" if len(absent) else "are uneven"
    )
    raise InputError(
        f"The dates of the counts {detail}. The model needs one row for every period: add "
        "the rows, with zeros only where nothing happened, or use a stretch without gaps."
    )
