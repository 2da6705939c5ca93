"""Whether the data cover their time evenly enough for an empty period to mean zero."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from nyc_collisions.errors import setting
from nyc_collisions.etl.time.settings import Unknown
from nyc_collisions.etl.time.unknown import covered, how_to_mark
from nyc_collisions.tables.time.periods import Spacing, between, list_runs, show

MANY = 8
"""Events in a usual period at which chance leaves fewer than one period in 2,000 empty."""
LONGEST_HOLE = 0.2
"""The share of a panel that one run of empty periods may take up."""
ROWS_PER_EVENT = 4
"""So many rows on a day may all be one event, with a row for each person or vehicle."""
COLLAPSE = 8
"""A lasting change of rate by this factor is twice that of New York's lockdown."""
HANDFUL = 8
"""More days than this far from the rest are a thin tail, and not typing errors."""
PAGE_SIZES = (100, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 32_000, 50_000, 100_000, 1_048_575)
"""The rows at which portals and spreadsheets cut a table off."""

_WHOLE_STRETCH = (
    "Give every record of one stretch of time (a portal's API stops at 1,000 rows or so unless "
    f"paged), or choose such a stretch with {setting('start')} and {setting('end')}."
)


@dataclass(frozen=True)
class Coverage:
    """The events in each of the data's own periods that the panel keeps and that are known.

    Attributes:
        own: The data's own periods.
        spacing: The panel's periods.
        numbers: The numbers of the own periods.
        totals: The events in each.
    """

    own: Spacing
    spacing: Spacing
    numbers: np.ndarray
    totals: np.ndarray

    @classmethod
    def of(
        cls,
        days: np.ndarray,
        sizes: np.ndarray,
        kept: tuple[int, int],
        own: Spacing,
        spacing: Spacing,
        unknown: Iterable[Unknown],
        listed: bool,
    ) -> "Coverage":
        """Tally `sizes` on `days`, with the arguments of `lay_out`."""
        numbers = own.spanning(*kept)
        inside = (days >= kept[0]) & (days <= kept[1])
        rows = own.number(days[inside]) - numbers[0]
        totals = np.bincount(rows, sizes[inside], len(numbers)).astype(float)
        known = ~np.isnan(totals)
        if listed:
            known &= np.bincount(rows, minlength=len(numbers)) > 0
        for entry in unknown:
            if not entry.areas:
                known &= ~covered(entry, own, numbers)
        return cls(own, spacing, numbers[known], totals[known])

    def why_scattered(self, rows: int, stray_days: int) -> str | None:
        """Why data with so many rows and stray days are no time series, if they are not."""
        if not self.totals.any():
            return None
        if why := self._too_many_empty() or self._hole():
            return why
        collapse = self._collapse()
        if stray_days > HANDFUL:
            collapse = f"beyond its busy part it thins out to {stray_days:,} scattered days"
        if collapse and rows in PAGE_SIZES:
            return (
                f"looks like a sample that was cut off, not a time series: it has exactly {rows:,} "
                f"rows, and {collapse}. {_WHOLE_STRETCH}"
            )
        return None

    def notes(self) -> list[str]:
        """What suggests that some of the data are missing."""
        if not self.totals.any():
            return []
        notes = self._empty_notes() + self._thin_end_notes()
        if not notes and (collapse := self._collapse()):
            notes.append(
                f"The data may be incomplete: {collapse}. If the thin part is not real, leave it "
                f"out with {setting('start')} or {setting('end')}."
            )
        return notes

    def _by_period(self) -> tuple[np.ndarray, np.ndarray]:
        numbers = self.spacing.number(self.own.first_day(self.numbers))
        numbers, rows = np.unique(numbers, return_inverse=True)
        return numbers, np.bincount(rows, self.totals)

    @property
    def _rows_per_event(self) -> float:
        """As many as there may be: where days are mostly empty, a day's rows may be one event."""
        sparse = np.count_nonzero(self.totals) < 0.5 * len(self.totals)
        return min(ROWS_PER_EVENT, self.totals[self.totals > 0].mean()) if sparse else 1.0

    def _too_many_empty(self) -> str | None:
        numbers, totals = self._by_period()
        occupied = np.count_nonzero(totals)
        expected = len(totals) * -np.expm1(-totals.mean() / self._rows_per_event)
        if occupied >= 0.5 * expected or expected - occupied <= 10:
            return None
        noun, starts = self.spacing.noun, self.spacing.first_day(numbers)
        return (
            f"is a scattered sample, not a time series: its records fall on only {occupied:,} of "
            f"the {len(totals):,} {noun}s from {between(starts[0], starts[-1])}, far fewer than "
            f"chance allows. The empty {noun}s would be taken for zeros. {_WHOLE_STRETCH}"
        )

    def _hole(self) -> str | None:
        edges = np.concatenate([[-1], np.flatnonzero(self.totals), [len(self.totals)]])
        longest = int(np.argmax(np.diff(edges)))
        hole = self.numbers[edges[longest] + 1 : edges[longest + 1]]
        long_enough = len(hole) > LONGEST_HOLE * len(self.totals) and len(hole) * self.own.days > 28
        if not long_enough or len(hole) * self.totals.mean() / self._rows_per_event <= 5 * MANY:
            return None
        first, last = self._days_of(hole)
        return (
            f"is not one time series: it has no record from {between(first, last)}, and that time "
            f"would be taken for zeros. Add the missing records, mark it with "
            f"{how_to_mark(first, last)}, or choose one side of the gap with {setting('start')} "
            f"and {setting('end')}."
        )

    def _collapse(self) -> str | None:
        """The likeliest single change of rate, if it is vast and lasting."""
        periods, total = len(self.totals), self.totals.sum()
        if periods < 10:
            return None
        before, events = np.arange(1, periods), np.cumsum(self.totals)[:-1]
        early, late = events / before, (total - events) / (periods - before)
        gain = xlogy(events, early) + xlogy(total - events, late) - xlogy(total, total / periods)
        best = int(np.argmax(gain))
        thin, dense = sorted((early[best], late[best]))
        thin_periods = before[best] if early[best] == thin else periods - before[best]
        if gain[best] < 50 or dense < COLLAPSE * thin or thin_periods < 0.1 * periods:
            return None
        return (
            f"there are {early[best]:,.2f} events a {self.own.noun} before "
            f"{show(self.own.first_day(self.numbers[best + 1]))} and {late[best]:,.2f} from then on"
        )

    def _empty_notes(self) -> list[str]:
        empty, usual = self.numbers[self.totals == 0], np.median(self.totals[self.totals > 0])
        runs = np.split(empty, np.flatnonzero(np.diff(empty) > 1) + 1)
        if usual < MANY:
            # Where single empty days are normal, only a long run of them stands out.
            # An outbreak raises the mean, but says nothing of the quiet times.
            rate = min(self.totals.mean(), usual) / self._rows_per_event
            runs = [run for run in runs if len(run) * rate > 2 * MANY]
        if not sum(map(len, runs)):
            return []
        empty, noun = np.concatenate(runs), self.own.noun
        return [
            f"Empty {noun}s, where {usual:,.0f} a {noun} is usual: "
            f"{list_runs(self.own.label(empty), self.own)} ({len(empty):,} in all). They count as "
            "zero. If they are missing from the data, mark them as unknown, as in "
            f"{how_to_mark(*self._days_of(max(runs, key=len)))}."
        ]

    def _thin_end_notes(self) -> list[str]:
        numbers, totals = self._by_period()
        usual = np.median(totals[-29:-1]) if len(totals) > 7 else 0
        if usual < 4 * MANY or totals[-1] > 0.5 * totals[-29:-1].min():
            return []
        return [
            f"The last {self.spacing.noun}, {show(self.spacing.label(numbers[-1]))}, has "
            f"{totals[-1]:,.0f} where {usual:,.0f} is usual, so it may be incomplete. If so, "
            f"leave it out with {setting('end', show(self.spacing.last_day(numbers[-2])))}."
        ]

    def _days_of(self, run: np.ndarray) -> tuple[int, int]:
        return int(self.own.first_day(run[0])), int(self.own.last_day(run[-1]))
