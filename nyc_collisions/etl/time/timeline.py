"""Which periods a panel has, and what its dates say about how far it can be trusted."""

from dataclasses import dataclass

import numpy as np

from nyc_collisions.errors import InputError
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.periods import day_number, first_day, period_of, show, spacing
from nyc_collisions.etl.time.settings import PERIOD_CHOICES

ABSURD_GAP = 15 * 365
SUSPECT_GAP = 60
STRAY_SHARE = 0.01
MANY = 8
"""Records in a usual period at which chance leaves fewer than one period in 2,000 empty."""
LONGEST_HOLE = 0.2
"""The share of a panel that one run of empty periods may take up."""


@dataclass(frozen=True)
class Timeline:
    """The days that a panel covers. Each pair is a first and a last day.

    Attributes:
        data: From the first record to the last, strays aside.
        window: The days that were asked for.
        kept: The whole periods that lie within both.
        scattered: Why the records are no time series, if they are not.
    """

    period: str
    data: tuple[int, int]
    window: tuple[int, int]
    kept: tuple[int, int]
    notes: list[str]
    scattered: str | None

    @property
    def starts(self) -> np.ndarray:
        """The first day of each period."""
        first, last = period_of(np.array(self.kept), self.period)
        return first_day(np.arange(first, last + 1), self.period)

    def rows(self, days: np.ndarray) -> np.ndarray:
        """The panel's row for each of these kept days."""
        row_of_day = period_of(np.arange(self.kept[0], self.kept[1] + 1), self.period)
        return (row_of_day - row_of_day[0]).astype(np.int32)[days - self.kept[0]]


def lay_out(
    days: np.ndarray, sizes: np.ndarray, core: np.ndarray, settings: RecordSettings, name: str
) -> Timeline:
    """The timeline of `sizes` records on these distinct, sorted days. Strays are not `core`."""
    period = settings.period
    window = (
        day_number(settings.start) if settings.start else int(days[0]),
        day_number(settings.end) if settings.end else int(days[-1]),
    )
    strays = ~core & (days >= window[0]) & (days <= window[1])
    days, sizes, notes = days[core], sizes[core], stray_notes(days[strays], sizes[strays])
    data = _extent(days, period)
    span = max(data[0], window[0]), min(data[1], window[1])
    if span[0] > span[1]:
        raise InputError(
            f"{name} runs from {_between(*data)}, and has nothing in the window. Change --start "
            "and --end, or give data for that time."
        )
    kept = _whole_periods(span, period, name)
    notes += _window_notes(settings, data, span, kept)
    inside = (days >= kept[0]) & (days <= kept[1])
    first, last = period_of(np.array(kept), period)
    rows = period_of(days[inside], period) - first
    totals = np.bincount(rows, sizes[inside], minlength=last - first + 1)
    starts = first_day(np.arange(first, last + 1), period)
    if scattered := _scattered(starts, totals, period, spacing(days)):
        scattered = f"{name} {scattered}"
    else:
        notes += _empty_notes(days, sizes, kept, period) + _thin_end_notes(starts, totals, period)
    return Timeline(period, data, window, kept, notes + policy_notes(settings, kept), scattered)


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


def stray_notes(days: np.ndarray, sizes: np.ndarray) -> list[str]:
    if not len(days):
        return []
    return [
        f"Stray dates, far from all the others, were left out: {_runs(days, 'day')} "
        f"({sizes.sum():,.0f} in all). Correct them in the file if they are typing errors."
    ]


def _extent(days: np.ndarray, period: str) -> tuple[int, int]:
    """The first and last day known. Records that are dated by month stand for the whole of it."""
    if period == "day" or spacing(days) != period:
        return int(days[0]), int(days[-1])
    first, last = period_of(days[[0, -1]], period)
    start, after = first_day(np.array([first, last + 1]), period)
    return int(start), int(after) - 1


def _whole_periods(span: tuple[int, int], period: str, name: str) -> tuple[int, int]:
    before, after = period_of(np.array([span[0] - 1, span[1] + 1]), period)
    if before + 1 >= after:
        raise InputError(
            f"{name} has no whole {period} from {_between(*span)}. Count by day, or widen the "
            "window."
        )
    start, stop = first_day(np.array([before + 1, after]), period)
    return int(start), int(stop) - 1


def _window_notes(
    settings: RecordSettings, data: tuple[int, int], span: tuple[int, int], kept: tuple[int, int]
) -> list[str]:
    notes = []
    if settings.start and day_number(settings.start) < data[0]:
        notes.append(
            f"The data begin on {show(data[0])}, after the start of the window, {settings.start}. "
            "Earlier days are unknown, not zero, and were left out."
        )
    if settings.end and day_number(settings.end) > data[1]:
        notes.append(
            f"The data end on {show(data[1])}, before the end of the window, {settings.end}. "
            "Later days are unknown, not zero, and were left out."
        )
    ends = [(span[0], kept[0] - 1), (kept[1] + 1, span[1])]
    if partial := [_between(*end) for end in ends if end[0] <= end[1]]:
        notes.append(f"Partial {settings.period}s were left out: {' and '.join(partial)}.")
    return notes


def _scattered(starts: np.ndarray, totals: np.ndarray, period: str, native: str) -> str | None:
    """Why these totals are no time series: far more are empty than chance would leave."""
    rate, occupied = totals.mean(), np.count_nonzero(totals)
    expected = len(totals) * -np.expm1(-rate)
    where = f"{occupied:,} of the {len(totals):,} {period}s from {_between(starts[0], starts[-1])}"
    if occupied < 0.5 * expected and expected - occupied > 10:
        if PERIOD_CHOICES.index(native) > PERIOD_CHOICES.index(period):
            return f"is dated by {native}, so it fills only {where}. Use --period {native}."
        return (
            f"is a scattered sample, not a time series: its records fall on only {where}, where "
            f"as many spread evenly would fall on about {expected:,.0f}. The empty {period}s "
            "would be taken for zeros. Give every record of one stretch of time (a portal's API "
            "stops at 1,000 rows unless paged), or choose such a stretch with --start and --end."
        )
    edges = np.concatenate([[-1], np.flatnonzero(totals), [len(totals)]])
    longest = int(np.argmax(np.diff(edges)))
    hole = starts[edges[longest] + 1 : edges[longest + 1]]
    long_enough = len(hole) > LONGEST_HOLE * len(totals) and np.ptp(hole) >= 28
    if long_enough and len(hole) * rate > 5 * MANY:
        return (
            f"is not one time series: it has no record in the {len(hole):,} {period}s from "
            f"{_between(hole[0], hole[-1])}, which would be taken for zeros. Add the missing "
            "records, or choose one side of the gap with --start and --end."
        )
    return None


def _empty_notes(
    days: np.ndarray, sizes: np.ndarray, kept: tuple[int, int], period: str
) -> list[str]:
    unit = period if spacing(days) == period else "day"
    first, last = period_of(np.array(kept), unit)
    numbers = period_of(days, unit)
    inside = (numbers >= first) & (numbers <= last)
    empty = np.setdiff1d(np.arange(first, last + 1), numbers[sizes > 0])
    usual = np.median(sizes[inside]) if inside.any() else 0
    if usual < MANY:
        # Where single empty days are normal, only a long run of them stands out.
        runs = np.split(empty, np.flatnonzero(np.diff(empty) > 1) + 1)
        rate = sizes[inside].sum() / (last - first + 1)
        empty = np.concatenate([empty[:0], *(run for run in runs if len(run) * rate > 2 * MANY)])
    if not len(empty):
        return []
    return [
        f"Empty {unit}s, where {usual:,.0f} records a {unit} are usual: "
        f"{_runs(first_day(empty, unit), unit)} ({len(empty):,} in all). They count as zero, but "
        "may be missing from the data."
    ]


def _thin_end_notes(starts: np.ndarray, totals: np.ndarray, period: str) -> list[str]:
    usual = np.median(totals[-29:-1]) if len(totals) > 7 else 0
    if usual < 4 * MANY or totals[-1] > 0.5 * totals[-29:-1].min():
        return []
    return [
        f"The last {period}, {show(starts[-1])}, has {totals[-1]:,.0f} records where {usual:,.0f} "
        "are usual, so it may be incomplete. If so, end earlier with --end."
    ]


def policy_notes(settings: RecordSettings, kept: tuple[int, int]) -> list[str]:
    return [
        f"The window spans a change of reporting policy on {change.date}: {change.description}. "
        "Counts before and after it are not comparable."
        for change in settings.policy_changes
        if kept[0] < day_number(change.date) <= kept[1]
    ]


def _between(first: int, last: int) -> str:
    return f"{show(first)} to {show(last)}"


def _runs(days: np.ndarray, unit: str, most: int = 12) -> str:
    """Sorted days as a list, with three or more in a row as a range."""
    runs = np.split(days, np.flatnonzero(np.diff(period_of(days, unit)) > 1) + 1)
    words = [_between(r[0], r[-1]) if len(r) > 2 else ", ".join(map(show, r)) for r in runs[:most]]
    return ", ".join(words) + (" and others" if len(runs) > most else "")
