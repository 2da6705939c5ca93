"""Which periods a panel has, given the days that have data and the window that was asked for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, Routine, setting
from nyc_collisions.etl.time.coverage import HANDFUL, ROWS_PER_EVENT, Coverage
from nyc_collisions.etl.time.settings import TimeSettings
from nyc_collisions.tables.time.periods import (
    Spacing,
    as_index,
    between,
    day_number,
    list_runs,
    show,
)

ABSURD_GAP = 15 * 365
LONGEST_SPAN = 400 * 365
SUSPECT_GAP = 60
STRAY_SHARE = 0.01
PLAUSIBLE_SHORTFALL = 6
"""Events expected in a silence that chance still allows: it happens once in 400 times."""
COINCIDENCE = 2e-3
"""Dates less likely than this to fall so evenly by chance stand for whole periods."""

Span = tuple[int, int]
"""A first and a last day."""


@dataclass(frozen=True)
class Timeline:
    """The days that a panel covers.

    Attributes:
        spacing: The panel's periods.
        data: The days that the data speak for, strays aside.
        window: The days that were asked for.
        kept: The whole periods that lie within both.
        scattered: Why the records are no time series, if they are not.
    """

    spacing: Spacing
    data: Span
    window: Span
    kept: Span
    notes: list[str]
    scattered: str | None

    @property
    def starts(self) -> np.ndarray:
        """The first day of each period."""
        return self.spacing.first_day(self.spacing.spanning(*self.kept))

    @property
    def index(self) -> pd.DatetimeIndex:
        """The panel's dates."""
        return self.spacing.index(self.spacing.spanning(*self.kept))

    def rows(self, days: np.ndarray) -> np.ndarray:
        """The panel's row for each of these kept days."""
        row_of_day = self.spacing.number(np.arange(self.kept[0], self.kept[1] + 1))
        return (row_of_day - row_of_day[0]).astype(np.int32)[days - self.kept[0]]


def lay_out(
    days: np.ndarray,
    sizes: np.ndarray,
    core: np.ndarray,
    settings: TimeSettings,
    name: str,
    *,
    rows: int = 0,
    own: Spacing | None = None,
    listed: bool = False,
) -> Timeline:
    """The timeline of `sizes` events on these distinct, sorted days.

    Args:
        days: The days that the data name.
        sizes: The events on each; NaN where that is not known.
        core: Which days are not strays.
        settings: The period and the window.
        name: The file, for messages.
        rows: How many rows of records were read.
        own: The periods that the days stand for. By default they are judged as records' dates.
        listed: Whether the data list every period that is known, even one with no event.

    Raises:
        InputError: If the window has no whole period of the data.
    """
    asked = [day_number(day) if day else None for day in (settings.start, settings.end)]
    strays = ~core & (days >= (asked[0] or days[0])) & (days <= (asked[1] or days[-1]))
    notes = _stray_notes(days[strays], sizes[strays])
    everything, days, sizes = days, days[core], sizes[core]
    if own is None:
        own = _spacing_of_records(days, sizes, settings)
        notes += [f"The records' dates stand for {own.description}."] if own.days > 1 else []
    if own.days > 1:
        asked = _by_label(asked, own)
    numbers = own.number(days)
    seen = int(own.first_day(numbers[0])), int(own.last_day(numbers[-1]))
    rate = np.inf if listed else _rate(sizes, int(np.ptp(numbers)) + 1) / own.days
    spacing = _spacing_asked(own, settings, _reach(seen[0], asked[:1], rate, -1), asked[0], name)
    edges = spacing.first_day(spacing.number(np.array(seen)) + np.array([0, 1])) - np.array([0, 1])
    data = (
        _reach(seen[0], [asked[0], int(edges[0])], rate, -1),
        _reach(seen[1], [asked[1], int(edges[1])], rate, 1),
    )
    window = (
        min(data[0], int(everything[0])) if asked[0] is None else asked[0],
        max(data[1], int(everything[-1])) if asked[1] is None else asked[1],
    )
    if max(seen[0], window[0]) > min(seen[1], window[1]):
        raise InputError(
            f"{name} runs from {between(*seen)}, and has nothing in the window. Change "
            f"{setting('start')} and {setting('end')}, or give data for that time."
        )
    span = max(data[0], window[0]), min(data[1], window[1])
    kept = _whole_periods(span, spacing, name)
    if kept[1] - kept[0] > LONGEST_SPAN:
        raise InputError(
            f"{name} runs from {between(*kept)}, which is too large a range. Correct any mistyped "
            f"year, or choose a window with {setting('start')} and {setting('end')}."
        )
    notes += _window_notes(asked, data, span, kept, spacing) + _policy_notes(settings, kept)
    notes += _added_notes(seen, kept)
    coverage = Coverage.of(days, sizes, kept, own, spacing, settings.unknown, listed)
    scattered = None if listed else coverage.why_scattered(rows, int(strays.sum()))
    if not scattered:
        notes = [*coverage.notes(), *notes]
    return Timeline(spacing, data, window, kept, notes, scattered and f"{name} {scattered}")


def _spacing_of_records(days: np.ndarray, sizes: np.ndarray, settings: TimeSettings) -> Spacing:
    """Days, unless the dates fall on one day of the week, month or year beyond coincidence."""
    found = Spacing.of(days, settings.date_labels)
    dates = as_index(days)
    if found.unit == "month" and (dates.is_month_start.all() or dates.is_month_end.all()):
        if found.length not in (3, 12):
            found = Spacing(1, "month", 0, found.by_last_day)
        return found if found.days ** -len(days) < COINCIDENCE else Spacing()
    # One event every fortnight is a sparse file, and not a file of fortnights.
    crowded = sizes.mean() >= 2 and found.name in ("week", "month", "quarter", "year")
    return found if crowded and found.days ** (1 - len(days)) < COINCIDENCE else Spacing()


def _by_label(asked: list[int | None], own: Spacing) -> list[int | None]:
    """The window as whole periods: those whose dates lie within it."""
    first, last = asked
    if first is not None:
        number = own.number(np.array(first))
        first = int(own.first_day(number + (own.label(number) < first)))
    if last is not None:
        number = own.number(np.array(last))
        last = int(own.last_day(number - (own.label(number) > last)))
    return [first, last]


def _rate(sizes: np.ndarray, periods: int) -> float:
    """The events to expect in a period: as many as there are, or as its few empty ones imply."""
    occupied = np.count_nonzero(sizes)
    by_silences = -np.log((periods - occupied + 0.5) / (periods + 1))
    by_events = np.nansum(sizes) / periods / (ROWS_PER_EVENT if 2 * occupied < periods else 1)
    return float(max(by_silences, by_events))


def _reach(edge: int, wishes: list[int | None], rate: float, outwards: int) -> int:
    """The furthest wish beyond the data's edge up to which their silence can be chance."""
    gaps = [(wish - edge) * outwards for wish in wishes if wish is not None]
    plausible = [gap for gap in gaps if gap > 0 and gap * rate <= PLAUSIBLE_SHORTFALL]
    return edge + outwards * max(plausible, default=0)


def _spacing_asked(
    own: Spacing, settings: TimeSettings, first: int, start: int | None, name: str
) -> Spacing:
    if Spacing.named(settings.period, first).days == 1:
        return own
    if spacing := own.grouped(settings.period, first if start is None else max(first, start)):
        return spacing
    raise InputError(
        f"{name} has {own.description}, which do not add up to {setting('period', settings.period)}"
        ". Leave that out, or choose a whole number of the file's own periods."
    )


def without_strays(days: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Which of these distinct, sorted days belong with the rest.

    The others lie beyond a gap of many years, or are a handful far outside a busy series.
    """
    core = _around_the_bulk(days, sizes, ABSURD_GAP)
    if sizes[core].sum() < 0.75 * sizes.sum() and (~core).sum() > 1:
        core[:] = True  # No bulk to speak of: the verdict on scattered samples deals with it.
    close = core & _around_the_bulk(days, sizes * core, SUSPECT_GAP, STRAY_SHARE)
    # Only where most days have records is a silence of two months beyond chance.
    busy = close.sum() >= max(7, 0.5 * (np.ptp(days[close]) + 1))
    return close if busy else core


def _around_the_bulk(
    days: np.ndarray, sizes: np.ndarray, gap: int, most: float | None = None
) -> np.ndarray:
    """The run of days with most records, joined by the runs that hold more than a share `most`."""
    run = np.concatenate([[0], np.cumsum(np.diff(days) > gap)])
    totals = np.bincount(run, sizes)
    chosen = [int(np.argmax(totals))]
    if most is not None:
        chosen += np.flatnonzero(totals > max(1, most * totals.sum())).tolist()
    return (run >= min(chosen)) & (run <= max(chosen))


def _stray_notes(days: np.ndarray, sizes: np.ndarray) -> list[str]:
    if not len(days):
        return []
    return [
        f"Stray dates, far from all the others, were left out: {list_runs(days, Spacing())} "
        f"({np.nansum(sizes):,.0f} in all). Correct them in the file if they are typing errors."
        + " So many suggest that the file is incomplete beyond its busy part."
        * (len(days) > HANDFUL)
    ]


def _whole_periods(span: Span, spacing: Spacing, name: str) -> Span:
    before, after = spacing.number(np.array([span[0] - 1, span[1] + 1]))
    if before + 1 >= after:
        raise InputError(
            f"{name} has no whole {spacing.noun} from {between(*span)}. Choose a shorter "
            f"{setting('period')}, or widen the window."
        )
    return int(spacing.first_day(before + 1)), int(spacing.last_day(after - 1))


def _window_notes(
    asked: list[int | None], data: Span, span: Span, kept: Span, spacing: Spacing
) -> list[str]:
    notes = []
    if asked[0] is not None and asked[0] < data[0]:
        notes.append(
            f"The data begin on {show(data[0])}, after the start of the window, {show(asked[0])}. "
            "Earlier days are unknown, not zero, and were left out."
        )
    if asked[1] is not None and asked[1] > data[1]:
        notes.append(
            f"The data end on {show(data[1])}, before the end of the window, {show(asked[1])}. "
            "Later days are unknown, not zero, and were left out."
        )
    ends = [(span[0], kept[0] - 1), (kept[1] + 1, span[1])]
    if partial := [between(*end) for end in ends if end[0] <= end[1]]:
        notes.append(Routine(f"Partial {spacing.noun}s were left out: {' and '.join(partial)}."))
    return notes


def _added_notes(seen: Span, kept: Span) -> list[str]:
    ends = [(kept[0], seen[0] - 1), (seen[1] + 1, kept[1])]
    if not (added := [between(*end) for end in ends if end[0] <= end[1]]):
        return []
    return [
        f"There is no record from {' or from '.join(added)}. At this rate that can be chance, so "
        f"those days count as zero. If the data do not cover them, set {setting('start')} and "
        f"{setting('end')} to the days that they do."
    ]


def _policy_notes(settings: TimeSettings, kept: Span) -> list[str]:
    return [
        f"The window spans a change of reporting policy on {change.date}: {change.description}. "
        "Counts before and after it are not comparable."
        for change in settings.policy_changes
        if kept[0] < day_number(change.date) <= kept[1]
    ]
