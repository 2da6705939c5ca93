"""What the labels of a table's rows stand for, and where some are absent."""

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from nyc_collisions.tables.time.choices import DateLabels
from nyc_collisions.tables.time.periods import MONDAY, Spacing, as_days
from nyc_collisions.tables.time.words import labels_named

LEAST_SHARE_PRESENT = 0.1
"""With fewer of its periods than this, a table is a few scattered rows and not a series."""


def spacing_of(index: pd.DatetimeIndex, labels: DateLabels | None = None) -> Spacing:
    """The periods that these dates stand for.

    Which day of its period a date is, is settled by `labels`, or else the index's name, or else
    its pandas frequency, or else the dates themselves.
    """
    days = np.unique(as_days(index))
    if len(days) == 1 and index.freq is not None:
        days = np.unique(as_days(pd.date_range(index[0], periods=3, freq=index.freq)))
    labels = labels or labels_named(index.name)
    if labels is None and isinstance(index.freq, offsets.Day):
        labels = "start"
    elif labels is None and isinstance(index.freq, offsets.Week):
        # pandas dates a week by its last day, but "W-MON" is mostly used for weeks from Monday.
        labels = "start" if (days[0] - MONDAY) % 7 == 0 else "end"
    return Spacing.of(days, labels)


def heading_of(index: pd.DatetimeIndex) -> str:
    """The name under which a file's column of these dates means what they mean here."""
    return str(spacing_of(index).index(np.arange(3)).name)


def period_starts(index: pd.PeriodIndex) -> pd.DatetimeIndex:
    """The first day of each period, under a name that says so if it could be taken for the last."""
    dates = index.to_timestamp()
    in_doubt = isinstance(index.freq, offsets.Week) and dates.day_of_week.to_numpy().any()
    return dates.rename("week_starting") if in_doubt else dates


def step_range(numbers: np.ndarray) -> range:
    """Every step from the first of these distinct, sorted numbers to the last."""
    stride = int(np.gcd.reduce(np.diff(numbers))) if len(numbers) > 1 else 1
    return range(int(numbers[0]), int(numbers[-1]) + 1, stride)


def show_label(label: object) -> str:
    """A row's label for a message, without a time of midnight."""
    return str(label).removesuffix(" 00:00:00")


def list_rows(index: pd.Index, rows: np.ndarray, most: int = 6) -> str:
    """The labels at these sorted positions, with neighbours joined into ranges."""
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    ends = [dict.fromkeys(show_label(index[row]) for row in run[[0, -1]]) for run in runs[:most]]
    return ", ".join(map(" to ".join, ends)) + (" and others" if len(runs) > most else "")
