"""Aggregated counts as an unbroken series, in the window and by the period asked for."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing
from nyc_collisions.etl.counts.aggregated import Aggregated
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.periods import as_days, as_index, day_number, period_of, show, spacing
from nyc_collisions.etl.time.timeline import lay_out, policy_notes, stray_notes, without_strays
from nyc_collisions.support.limits import check_panel_size

Series = tuple[pd.DataFrame, list[str], str | None]
"""The counts, notes, and why they are no time series if they are not."""


def as_series(found: Aggregated, settings: RecordSettings, name: str) -> Series:
    """A date that a long table lacks had no events. One that a wide table lacks is a gap."""
    counts = found.counts
    if not isinstance(counts.index, pd.DatetimeIndex):
        return _numbered(found, settings, name), [], None
    days = as_days(counts.index)
    core = without_strays(days, np.ones(len(days)))
    native = spacing(days[core])
    if native == "day":
        return _daily(found, core, settings, name)
    notes = stray_notes(days[~core], counts[~core].sum(axis=1).to_numpy())
    counts = _coarse(replace(found, counts=counts[core]), native, settings, name)
    first, last = as_days(counts.index)[[0, -1]]
    return counts, notes + policy_notes(settings, (first, last)), None


def _numbered(found: Aggregated, settings: RecordSettings, name: str) -> pd.DataFrame:
    if settings.start or settings.end or settings.period != "day":
        raise InputError(
            f"{name} has no dates. Add them, or leave out --start, --end and --period."
        )
    numbers = found.counts.index
    whole = pd.RangeIndex(numbers[0], numbers[-1] + 1, name=numbers.name)
    _require_no_gaps(found, list(whole.difference(numbers)), name)
    return found.counts.reindex(whole, fill_value=0)


def _daily(found: Aggregated, core: np.ndarray, settings: RecordSettings, name: str) -> Series:
    counts, days = found.counts, as_days(found.counts.index)
    timeline = lay_out(days, counts.sum(axis=1).to_numpy(), core, settings, name)
    first, last = timeline.kept
    check_panel_size(len(timeline.starts), counts.shape[1])
    _require_no_gaps(found, list(map(show, np.setdiff1d(np.arange(first, last + 1), days))), name)
    kept = (days >= first) & (days <= last)
    sums = counts[kept].groupby(timeline.rows(days[kept])).sum()
    sums = sums.reindex(range(len(timeline.starts)), fill_value=0)
    # The zeros of a wide table were written by someone who knew them.
    scattered = timeline.scattered if found.is_long else None
    return sums.set_axis(as_index(timeline.starts)), timeline.notes, scattered


def _coarse(found: Aggregated, native: str, settings: RecordSettings, name: str) -> pd.DataFrame:
    """Weekly or monthly counts keep their own dates, by which the window chooses them."""
    if settings.period not in ("day", native):
        raise InputError(f"{name} has counts by {native}. Leave out --period {settings.period}.")
    dates = found.counts.index
    days = as_days(dates)
    steps = range(np.ptp(period_of(days, native)) + 1)
    check_panel_size(len(steps), found.counts.shape[1])
    if native == "week":
        whole = as_index(days[0] + 7 * np.array(steps))
    elif dates.is_month_end.all():
        whole = pd.date_range(dates[0], dates[-1], freq="ME", name="date")
    else:
        whole = pd.DatetimeIndex([dates[0] + pd.DateOffset(months=n) for n in steps], name="date")
    first = day_number(settings.start) if settings.start else days[0]
    last = day_number(settings.end) if settings.end else days[-1]
    whole = whole[(as_days(whole) >= first) & (as_days(whole) <= last)]
    if whole.empty:
        raise InputError(
            f"{name} runs from {show(days[0])} to {show(days[-1])}, and has nothing in the "
            "window. Change --start and --end."
        )
    _require_no_gaps(found, list(whole.difference(dates).astype(str)), name)
    return found.counts.reindex(whole, fill_value=0)


def _require_no_gaps(found: Aggregated, absent: list[object], name: str) -> None:
    if absent and not found.is_long:
        raise InputError(
            f"{name} has gaps: the rows for {listing(absent)} are missing. Add them, with zeros "
            "only where nothing happened, or keep a stretch without gaps."
        )
