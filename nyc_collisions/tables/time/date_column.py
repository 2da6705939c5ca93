"""A column of dates, and what it means when read as a whole."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.tables.cells import distinct, is_missing
from nyc_collisions.tables.dates import ANY_ORDER, RANGE, Readings, full_year, readings
from nyc_collisions.tables.table import TextTable
from nyc_collisions.tables.time import stamps
from nyc_collisions.tables.time.choices import DATE_ORDER_CHOICES, DateOrder
from nyc_collisions.tables.time.financial import financial_dates, is_financial, spans_two_years
from nyc_collisions.tables.time.half_read import unswapped
from nyc_collisions.tables.time.labels import financial_years, period_dates
from nyc_collisions.tables.time.periods import Spacing, day_number
from nyc_collisions.tables.time.weeks import in_own_years
from nyc_collisions.tables.time.words import is_epidemiological, role_suggested

NO_DATE = np.iinfo(np.int32).min
"""Stands for a missing date among days, which are counted from 1970-01-01."""
MAX_DISTINCT_DATES = 500_000
_WEEK_ZERO = re.compile(r"\d{4}(?!JJ)\D+00?$|^\d{4}00$|^\D*00?\D+\d{4}$")
_OTHER_CALENDARS = (range(1300, 1500), range(2400, 2700), range(5700, 5900))
"""Persian and Islamic, Buddhist, and Hebrew years."""


class DateColumn:
    """Collects a column's distinct spellings batch by batch, and reads them once all are known.

    Args:
        table: The table that has the dates.
        positions: Its one column of dates, or its year and the parts that follow the year.
        order: The order of day, month and year, if the user gave it.
        timezone: The zone into which stamps with an offset are moved.
        year_start: The month in which financial years start.

    Attributes:
        place: The file and the columns, for messages.
        cautions: Once resolved, what may mislead about the dates that could be read.
    """

    def __init__(
        self,
        table: TextTable,
        positions: Sequence[int],
        order: DateOrder | None = None,
        timezone: str | None = None,
        year_start: int | None = None,
    ) -> None:
        self.place = table.place(*positions)
        self.cautions: list[str] = []
        self._declared_order, self._timezone = order, timezone
        part = role_suggested(table.columns[positions[-1]])
        # "2021-05" under a lone "day" is a month, but 45 beside a year is its 45th day.
        self._part = None if part == "day" and len(positions) != 2 else part
        self._from_sunday = is_epidemiological(table.columns[positions[-1]])
        self._months = [role_suggested(table.columns[i]) == "month" for i in positions]
        self._weeks_have_months = part == "week" and len(positions) == 3
        self._year_start = year_start
        self._financial = [is_financial(table.columns[i]) for i in positions]
        self._keys: dict[str, int] = {}
        self._utc_slots: set[int] = set()
        self._has_offsets = False

    def keys(self, parts: Sequence[pa.Array]) -> np.ndarray:
        """For each row, a number that `resolve` turns into its day."""
        written, stamp_of_row = distinct(
            parts[0] if len(parts) == 1 else _joined(parts, self._months)
        )
        dates, written = stamps.split(written)
        spellings, spelling_of_stamp = distinct(dates)
        keys = np.array([self._key(text) for text in spellings.to_pylist()], np.int32)
        keys = keys[spelling_of_stamp] * np.int32(stamps.SLOTS)
        slots, in_utc = stamps.slots(written if self._timezone else written[:1000])
        midnight = in_utc & (slots == stamps.MIDNIGHT_UTC)
        self._utc_slots.update(np.unique(slots[in_utc]).tolist())
        self._has_offsets |= bool(slots[~midnight].any())
        if self._timezone:
            keys += slots.astype(np.int32)
        return keys[stamp_of_row]

    def _key(self, text: str) -> int:
        if len(self._keys) == MAX_DISTINCT_DATES:
            raise self._not_dates(list(self._keys))
        return self._keys.setdefault(text, len(self._keys))

    @cached_property
    def _labels(self) -> list[str]:
        return in_own_years(list(self._keys)) if self._weeks_have_months else list(self._keys)

    @cached_property
    def _period_readings(self) -> list[Readings] | None:
        texts = self._labels
        found = self._financial_dates or period_dates(texts, self._part, self._from_sunday)
        return None if found is None else [{ANY_ORDER: day} if day else {} for day in found]

    @cached_property
    def _has_spans(self) -> bool:
        # 2011-12 alone is a month.
        return 2 * sum(map(spans_two_years, self._keys)) > max(2, len(self._keys))

    @cached_property
    def _financial_dates(self) -> list[date | None] | None:
        """The dates of financial years and their parts, which need the month that starts them."""
        if self._year_start is None and not (self._financial[0] or self._has_spans):
            return None
        from_start = len(self._financial) > 1 and self._financial[1]
        found = financial_dates(list(self._keys), self._year_start or 1, self._part, from_start)
        if 2 * found.count(None) > len(found):
            return None
        if self._year_start:
            return found
        if any(day and (day.month, day.day) != (1, 1) for day in found):
            raise InputError(
                f"{self.place}: the years are financial ones, so the date of "
                f"{next(iter(self._keys))!r} depends on the month in which they start. Give it "
                f"with {setting('year_start')}, as 4 for April or 1 for January."
            )
        return None

    @property
    def cuts_weeks(self) -> bool:
        """Whether a week may have a label for its part in each month or year."""
        return self._weeks_have_months or self._has_week_zero

    @property
    def _has_week_zero(self) -> bool:
        pairs = zip(self._labels, self._period_readings or [], strict=False)
        return any(found and _WEEK_ZERO.search(text) for text, found in pairs)

    @cached_property
    def _readings(self) -> list[Readings]:
        return self._period_readings or self._unswapped or self._as_written

    @cached_property
    def _as_written(self) -> list[Readings]:
        return list(map(readings, self._keys))

    @cached_property
    def _unswapped(self) -> list[Readings] | None:
        return None if self._period_readings else unswapped(self._as_written)

    @property
    def names_periods(self) -> bool:
        """Whether the labels are weeks, quarters or years by name, and not by one of their days."""
        return self._period_readings is not None

    @property
    def are_ranges(self) -> bool:
        """Whether the labels give a first and a last day, of which the first is read."""
        return any(map(RANGE.fullmatch, self._keys))

    def possible_orders(self) -> list[str]:
        """The date orders under which most spellings are dates, less any that change nothing."""
        votes = Counter(order for found in self._readings for order in found if order != ANY_ORDER)
        best = [o for o in DATE_ORDER_CHOICES if votes[o] and votes[o] == max(votes.values())]
        if "year-first" in best and len(best) > 1:
            # 22-01-05 can be read from either end, but the wrong one scatters days over decades.
            spans = {order: int(np.ptp(self._distinct_days(order))) for order in best}
            best = [order for order in best if spans[order] <= 366 + 2 * min(spans.values())]
        outcomes = {self._days(order).tobytes(): order for order in reversed(best)}
        return best[:1] if len(outcomes) == 1 else best

    def shown_order(self) -> str | None:
        """The date order, if some date in this column can be read in that order only."""
        orders = self.possible_orders()
        telling = any(len(found) == 1 and ANY_ORDER not in found for found in self._readings)
        return orders[0] if len(orders) == 1 and telling else None

    def evenly_spaced_order(self) -> str | None:
        """Monthly dates such as 01/02/2024 never show their order, but only one leaves no gaps."""

        def is_even(days: np.ndarray) -> bool:
            return bool((np.diff(Spacing.of(days).number(days)) == 1).all())

        even = [order for order in self.possible_orders() if is_even(self._distinct_days(order))]
        return even[0] if len(even) == 1 else None

    def _days(self, order: str) -> np.ndarray:
        dates = [found.get(ANY_ORDER) or found.get(order) for found in self._readings]
        return np.array([day_number(day) if day else NO_DATE for day in dates], np.int32)

    def _distinct_days(self, order: str) -> np.ndarray:
        return np.setdiff1d(self._days(order), [NO_DATE]).astype(np.int64)

    def resolve(self, keys: np.ndarray, hint: str | None = None) -> tuple[np.ndarray, list[str]]:
        """Each row's day, and notes. The hint settles a column that could be in either order.

        Raises:
            InputError: If most rows have no date, or the order of day and month is in doubt.
        """
        days, spellings = self._days(self._order(hint)), keys // stamps.SLOTS
        self.cautions = [*self._century_notes(days), *self._year_notes(), *self._zone_notes()]
        if self._unswapped:
            self.cautions.append(
                f"{self.place}: the first twelve days of each month are written unlike the rest, "
                "as when a spreadsheet has taken days for months. Their day and month were "
                "exchanged. Check a few against the source."
            )
        rows = np.bincount(spellings, minlength=len(days))
        bad = {t: k for t, k in self._keys.items() if days[k] == NO_DATE and not is_missing(t)}
        unreadable = sum(int(rows[key]) for key in bad.values())
        if unreadable > rows[days != NO_DATE].sum():
            raise self._not_dates(list(bad))
        self._require_our_calendar(days)
        notes = list(self.cautions)
        if unreadable:
            examples = listing(bad, most=3)
            notes.append(f"{self.place}: no date can be read in {unreadable:,} rows: {examples}.")
        if not (self._timezone and self._has_offsets):
            return days[spellings], notes
        key_of_row, keys = pd.factorize(keys)
        days, slots = days[keys // stamps.SLOTS], keys % stamps.SLOTS
        moved = (slots > 0) & (days != NO_DATE)
        days[moved] = stamps.local_days(days[moved], slots[moved], self._timezone)
        return days[key_of_row], notes

    def _century_notes(self, days: np.ndarray) -> list[str]:
        for text, day in zip(self._keys, days, strict=True):
            if NO_DATE < day < 0 and not re.search(r"\d{4}", text):
                return [
                    f"{self.place}: two-digit years that would lie in the future were put in the "
                    f"last century, so {text!r} is {np.datetime64(int(day), 'D')}."
                ]
        return []

    def _year_notes(self) -> list[str]:
        example = next(iter(self._keys), "")
        if self._has_week_zero:
            return [
                f"{self.place}: week 0 was taken for the days before a year's first whole week, "
                "and joined to the last week of the year before. The first and the last week may "
                f"be partial; leave them out with {setting('start')} and {setting('end')}."
            ]
        if self._financial_dates:
            if self._has_spans or spans_two_years(example) or self._year_start == 1:
                return []
            return [
                f"{self.place}: a year was taken to be named by the one in which it ends, so "
                f"{example!r} starts on {self._financial_dates[0]}. If it is named by its start, "
                "write it as 2021/22."
            ]
        if self._financial[0] and self._part == "week":
            return [
                f"{self.place}: weeks were counted from January. If they are those of a financial "
                "year, their dates are wrong: write the day on which each starts."
            ]
        if self._year_start:
            return [f"{self.place} has no financial years, so {setting('year_start')} is unused."]
        if not (self.names_periods and financial_years(list(self._keys))):
            return []
        return [
            f"{self.place}: a year such as {example!r} is dated by 1 January of its first part. "
            f"For the true months, give the one in which it starts with {setting('year_start')}."
        ]

    def _require_our_calendar(self, days: np.ndarray) -> None:
        if len(known := np.sort(days[days != NO_DATE])):
            middle = np.datetime64(int(known[len(known) // 2]), "D").astype(date)
            if any(middle.year in years for years in _OTHER_CALENDARS):
                raise InputError(
                    f"{self.place} has dates such as {middle}, which seem to be of another "
                    "calendar. Convert them to the Gregorian one."
                )

    def _zone_notes(self) -> list[str]:
        hours = sorted((slot - stamps.MIDNIGHT_UTC) / 4 for slot in self._utc_slots)
        if not self._timezone and hours and hours[0] > 12 and hours[-1] - hours[0] <= 1:
            return [
                f"{self.place}: every time is at the same late hour in UTC, as local midnight is "
                "east of Greenwich. If these are local dates, each has been read a day early. "
                f"Name the local zone with {setting('timezone')}."
            ]
        if not self._timezone and any(hours):
            return [
                f"{self.place}: the times are marked as UTC, and the dates were taken as written. "
                "That is right if they are really local times, as some cities write them. If they "
                f"are in UTC, name the local zone with {setting('timezone')}."
            ]
        if self._timezone and not self._has_offsets:
            why = "every time is midnight UTC" if self._utc_slots else "no time has an offset"
            return [
                f"{self.place}: {why}, so the dates were taken as written and "
                f"{setting('timezone')} changes nothing."
            ]
        return []

    def _order(self, hint: str | None) -> str:
        orders, declared = self.possible_orders(), self._declared_order
        if not orders:
            return ANY_ORDER
        if declared:
            if (example := self._only(orders[0], declared)) and not self._only(declared, orders[0]):
                raise InputError(
                    f"{self.place}: {example!r} cannot be {declared}. The dates look "
                    f"{orders[0]}; correct or leave out {setting('date_order')}."
                )
            return declared
        day_first, month_first = (
            self._only("day-first", "month-first"),
            self._only("month-first", "day-first"),
        )
        if day_first and month_first and orders != ["year-first"]:
            raise InputError(
                f"{self.place} mixes day-first dates ({day_first!r}) with month-first ones "
                f"({month_first!r}). Write them all one way, or say which way to read them "
                f"with {setting('date_order')}; the rest are then left out."
            )
        if len(orders) > 1 and hint not in orders:
            raise self._ambiguous(orders)
        return hint if hint and len(orders) > 1 else orders[0]

    def _only(self, order: str, rival: str) -> str | None:
        """A spelling that is a date in one order and not in another."""
        pairs = zip(self._keys, self._readings, strict=True)
        return next(
            (t.strip() for t, found in pairs if order in found and rival not in found), None
        )

    def _ambiguous(self, orders: list[str]) -> InputError:
        text, found = max(
            zip(self._keys, self._readings, strict=True),
            key=lambda pair: len({pair[1].get(order) for order in orders} - {None}),
        )
        meanings = " or ".join(f"{found[o]} ({o})" for o in orders if o in found)
        choices = " or ".join(setting("date_order", order) for order in orders)
        return InputError(
            f"{self.place} is ambiguous: {text.strip()!r} may be {meanings}, and no other date "
            f"shows which. Say so with {choices}, or write the dates as YYYY-MM-DD."
        )

    def _not_dates(self, examples: list[str]) -> InputError:
        return InputError(
            f"{self.place} does not hold dates: it has {listing(examples[:3])}. Name the right "
            f"column with {setting('date_column')}, or write the dates as YYYY-MM-DD."
        )


def _joined(parts: Sequence[pa.Array], are_months: Sequence[bool]) -> pa.Array:
    """A year and the parts that follow it as one text."""
    whole = [pc.replace_substring_regex(part, r"^\s+|[.,]0+\s*$", "") for part in parts]
    if are_months[1]:  # The number in "02 - February" is no day.
        whole[1] = pc.replace_substring_regex(whole[1], r"^[01]?\d[ ._-]+(\pL{3,})$", r"\1")
    years, year_of_row = distinct(
        pc.replace_substring_regex(whole[0], r"^(\d)[,. ](\d{3})$", r"\1\2")
    )
    full = [str(full_year(y)) if re.fullmatch("[0-9]{2}", y) else y for y in years.to_pylist()]
    joined = pc.binary_join_element_wise(
        pa.array(full, pa.string()).take(year_of_row), *whole[1:], " "
    )
    # A year without its month is no date.
    return pc.if_else(pc.equal(whole[1], ""), "", joined)
