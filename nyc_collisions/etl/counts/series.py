"""Aggregated counts as an unbroken series, in the window and by the period asked for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, Routine, setting
from nyc_collisions.etl.counts.aggregated import Aggregated
from nyc_collisions.etl.time.settings import TimeSettings
from nyc_collisions.etl.time.timeline import lay_out, without_strays
from nyc_collisions.etl.time.unknown import describe_cells
from nyc_collisions.support.limits import check_panel_size
from nyc_collisions.tables.time.index import LEAST_SHARE_PRESENT, list_rows, show_label, step_range
from nyc_collisions.tables.time.periods import MONDAY, Spacing, as_days, off_the_beat, show


@dataclass(frozen=True)
class Series:
    """Counts for every period, as whole numbers unless some are unknown.

    Attributes:
        own: The periods of the file's own rows; None if they have no dates.
        scattered: Why the counts are no time series, if they are not.
    """

    counts: pd.DataFrame
    own: Spacing | None
    notes: list[str]
    scattered: str | None = None


def as_series(found: Aggregated, settings: TimeSettings, name: str) -> Series:
    """A period that a long table lacks had no events. One that a wide table lacks is unknown.

    Raises:
        InputError: If the dates are uneven, the window is empty, or no count is known.
    """
    dated = isinstance(found.counts.index, pd.DatetimeIndex)
    series = (_dated if dated else _numbered)(found, settings, name)
    counts, notes = series.counts, series.notes
    unknown = np.isnan(counts.to_numpy())
    if unknown.all():
        raise InputError(
            f"{name} has no period with a known count. Fill in its cells, or choose a shorter "
            f"{setting('period')}."
        )
    if unknown.any():
        note = Routine(
            f"{name}: {describe_cells(counts, unknown)} are blank or absent, wholly or in part, "
            "and are taken as unknown. Write 0 where nothing happened."
        )
        return Series(counts, series.own, [note, *notes], series.scattered)
    return Series(counts.astype(np.int64), series.own, notes, series.scattered)


def _numbered(found: Aggregated, settings: TimeSettings, name: str) -> Series:
    if settings.start or settings.end or settings.period != "day":
        raise InputError(
            f"{name} has no dates. Add them, or leave out {setting('start')}, {setting('end')} "
            f"and {setting('period')}."
        )
    numbers = found.counts.index
    whole = pd.RangeIndex(step_range(numbers.to_numpy()), name=numbers.name)
    _require_enough(found, len(whole), name)
    check_panel_size(len(whole), found.counts.shape[1])
    notes = []
    if found.zeros_left_out and len(absent := np.flatnonzero(~whole.isin(numbers))):
        notes.append(
            f"{name} has no row for the periods {list_rows(whole, absent)}. They count as zero. "
            f"If they are not known, give {setting('absent_rows', 'unknown')}."
        )
    fill = 0.0 if found.zeros_left_out else np.nan
    return Series(found.counts.reindex(whole, fill_value=fill), None, notes)


def _dated(found: Aggregated, settings: TimeSettings, name: str) -> Series:
    days, values = as_days(found.counts.index), found.counts.to_numpy()
    core = without_strays(days, np.ones(len(days)))
    own = _own_spacing(found, days[core], name)
    periods = len(own.spanning(days[core][0], days[core][-1]))
    if not (found.zeros_left_out or settings.start or settings.end):
        _require_enough(found, periods, name)
    mostly_known = 2 * np.isnan(values).sum(axis=1) <= values.shape[1]
    sizes = np.where(mostly_known, np.nansum(values, axis=1), np.nan)
    listed = not found.zeros_left_out or periods == core.sum()
    timeline = lay_out(days, sizes, core, settings, name, own=own, listed=listed)
    numbers = own.spanning(*timeline.kept)
    check_panel_size(len(numbers), values.shape[1])
    kept = core & (days >= timeline.kept[0]) & (days <= timeline.kept[1])
    whole = np.full((len(numbers), values.shape[1]), 0.0 if found.zeros_left_out else np.nan)
    whole[own.number(days[kept]) - numbers[0]] = values[kept]
    if len(timeline.starts) < len(numbers):
        whole = np.add.reduceat(whole, own.number(timeline.starts) - numbers[0])
    counts = pd.DataFrame(whole, timeline.index, found.counts.columns)
    notes = _label_notes(found, own, days[core], name) + timeline.notes
    return Series(counts, own, notes, timeline.scattered)


def _own_spacing(found: Aggregated, days: np.ndarray, name: str) -> Spacing:
    if (odd := off_the_beat(days)) is not None:
        raise InputError(
            f"{name}: the dates are about {np.median(np.diff(days)):.0f} days apart, but uneven at "
            f"{show(odd)}. Correct them, or add the counts up to periods of one length."
        )
    own = Spacing.of(days, found.labels)
    # A few days of a sparse table may all be an even number apart by chance.
    by_chance = own.days < 7 and len(days) < min(8, len(own.spanning(days[0], days[-1])))
    return Spacing() if by_chance else own


def _require_enough(found: Aggregated, periods: int, name: str) -> None:
    index = found.counts.index
    if not found.zeros_left_out and len(index) < LEAST_SHARE_PRESENT * periods:
        raise InputError(
            f"{name} runs from {show_label(index[0])} to {show_label(index[-1])}, a range too "
            f"large for its {len(index):,} rows: it has {periods:,} periods. Correct any uneven "
            "or mistyped date, or keep one stretch of time."
        )


def _label_notes(found: Aggregated, own: Spacing, days: np.ndarray, name: str) -> list[str]:
    """Say what a date was taken to mean, where the file leaves room for doubt."""
    moved = own.label(own.number(days))
    if (moved != days).any():
        first = int(np.argmax(moved != days))
        return [
            f"{name} has {own.description}, so {show(days[first])} stands as {show(moved[first])}."
        ]
    from_monday = own.length % 7 == 0 and (days[0] - MONDAY) % 7 == 0
    if found.labels or own.days == 1 or own.unit == "month" or from_monday:
        return []
    other = "start" if own.by_last_day else "end"
    return [
        f"{name} was read as {own.description}. If each date is its period's {other}, give "
        f"{setting('date_labels', other)}."
    ]
