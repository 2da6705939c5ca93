"""A table's dates: which columns hold them, and what they mean when read as a whole."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.settings import DATE_ORDER_CHOICES
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import distinct, is_missing
from nyc_collisions.tables.dates import ANY_ORDER, Readings, readings
from nyc_collisions.tables.table import Table

NO_DATE = np.iinfo(np.int32).min
"""Stands for a missing date among days, which are counted from 1970-01-01."""

_EPOCH = date(1970, 1, 1)
_TIME = (
    r"(?i)(^|[T_\s\p{Z}]+)\d{1,2}([:h]\d\d|\.\d\d\.\d\d\s*$)([:.]\d\d([.,]\d+)?)?"
    r"([\s\p{Z}]*[ap]\.?\s?m\b\.?)?\s*(z\b|utc|gmt|(?-i:[A-Z]{1,3}[DS]?T)\b)?"
    r"\s*([+-]\d\d?:?(\d\d)?)?(\s*[\[(].*[\])])?"
)
_ISO_WITH_OFFSET = r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]* ?(Z|UTC|[+-]\d\d(:?\d\d)?)$"
_LATE_IN_UTC = r"[T ](0[1-9]|1\d|2\d):[\d:.]* ?(Z|UTC|\+00(:?00)?)$"
_UNIX_TIME = r"^(1\d{9}|1\d{12})(\.\d+)?$"
_ISO_PREFIX = r"^\d{4}[-/]\d\d[-/]\d\d[T ]"
MAX_DISTINCT_DATES = 500_000


def find_date_columns(table: Table, named: str | None) -> list[int] | None:
    """One column, or year, month and perhaps day, as named or by the usual names."""
    if named:
        whole = named.count(",") not in (1, 2) or table.find([named]) is not None
        return [table.require(name.strip()) for name in ([named] if whole else named.split(","))]
    if (usual := table.find(columns.DATE)) is not None:
        return [usual]
    parts = [table.find(names) for names in (columns.YEAR, columns.MONTH, columns.DAY)]
    if None not in parts[:2]:
        return [part for part in parts if part is not None]
    period = table.find(columns.PERIOD)
    return None if period is None else [period]


def guess_date_column(table: Table) -> list[int] | None:
    """The one column whose name speaks of a date, or else the one that starts with dates."""
    dated = [i for i, name in enumerate(table.columns) if columns.speaks_of_date(name)]
    if not dated:
        first = next(table.read(range(len(table.columns))), {})
        dated = [i for i, cells in first.items() if mostly_dates(cells[:50].to_pylist())]
    return dated if len(dated) == 1 else None


def mostly_dates(cells: Sequence[str]) -> bool:
    """Whether most filled cells are dates that could not just as well be numbers or zips."""
    written = [re.sub(r"[T\s]*\d\d?:\d\d.*", "", c).strip() for c in cells if c.strip()]
    dates = [c for c in written if not re.fullmatch(r"\d{1,7}|-?\d+[.,]\d+", c) and readings(c)]
    return 2 * len(dates) > len(written)


class DateColumn:
    """Collects a column's distinct spellings batch by batch, and reads them once all are known."""

    def __init__(self, table: Table, positions: Sequence[int], settings: RecordSettings) -> None:
        self.place = table.place(*positions)
        self._settings = settings
        self._keys: dict[str, int] = {}
        self._readings: list[Readings] = []
        self._in_utc = False

    def keys(self, parts: Sequence[pa.Array]) -> np.ndarray:
        """For each row, its position in the array that `days` returns."""
        if len(parts) > 1:
            whole = [pc.replace_substring_regex(part, r"^\s+|[.,]0+\s*$", "") for part in parts]
            year = pc.replace_substring_regex(whole[0], r"^(\d\d)$", r"20\1")
            year = pc.replace_substring_regex(year, r"^(\d)[,. ](\d{3})$", r"\1\2")
            parts = [pc.utf8_trim_whitespace(pc.binary_join_element_wise(year, *whole[1:], " "))]
        stamps, stamp_of_row = distinct(parts[0])
        spellings, spelling_of_stamp = distinct(self._without_times(stamps))
        keys = np.array([self._key(text) for text in spellings.to_pylist()], np.int32)
        return keys[spelling_of_stamp][stamp_of_row]

    def _key(self, text: str) -> int:
        if text not in self._keys:
            if len(self._keys) == MAX_DISTINCT_DATES:
                raise self._not_dates(list(self._keys))
            self._keys[text] = len(self._readings)
            self._readings.append(readings(text))
        return self._keys[text]

    def _without_times(self, stamps: pa.Array) -> pa.Array:
        stamps = pc.utf8_trim_whitespace(stamps)
        if self._settings.timezone:
            stamps = self._localised(stamps, _ISO_WITH_OFFSET)
        elif not self._in_utc:
            self._in_utc = _any_match(stamps[:1000], f"{_LATE_IN_UTC}|{_UNIX_TIME}")
        if pc.all(pc.match_substring_regex(stamps, f"{_ISO_PREFIX}|^$")).as_py():
            return pc.utf8_slice_codeunits(stamps, 0, 10)
        stamps = self._localised(stamps, _UNIX_TIME)
        stamps = pc.replace_substring_regex(stamps, r"^(\d{5})[.,]\d+$", r"\1")
        return pc.replace_substring_regex(stamps, _TIME, " ")

    def _localised(self, stamps: pa.Array, pattern: str) -> pa.Array:
        """The stamps, with those that name an instant replaced by its date in the time zone."""
        chosen = pc.match_substring_regex(stamps, pattern)
        if not pc.any(chosen).as_py():
            return stamps
        text = stamps.filter(chosen)
        if pattern == _UNIX_TIME:
            seconds = pc.utf8_slice_codeunits(text, 0, 10).cast(pa.int64()).to_numpy()
            instants = pd.to_datetime(seconds, unit="s", utc=True)
        else:
            iso = pc.replace_substring_regex(text, " ?UTC$", "Z").to_pylist()
            instants = pd.to_datetime(iso, utc=True, format="ISO8601", errors="coerce")
        local = instants.tz_convert(self._settings.timezone or "UTC").tz_localize(None)
        days = pa.array(local.to_numpy().astype("datetime64[D]").astype(str), pa.string())
        return pc.replace_with_mask(stamps, chosen, days)

    def possible_orders(self) -> list[str]:
        """The date orders under which most spellings are dates, less any that change nothing."""
        votes = Counter(order for found in self._readings for order in found if order != ANY_ORDER)
        best = [o for o in DATE_ORDER_CHOICES if votes[o] and votes[o] == max(votes.values())]
        if "year-first" in best and len(best) > 1:
            # 22-01-05 can be read from either end, but the wrong one scatters days over decades.
            spans = {order: int(np.ptp(_known(self.days(order)))) for order in best}
            best = [order for order in best if spans[order] <= 366 + 2 * min(spans.values())]
        outcomes = {self.days(order).tobytes(): order for order in reversed(best)}
        return best[:1] if len(outcomes) == 1 else best

    def shown_order(self) -> str | None:
        """The date order, if some date in this column can be read in that order only."""
        orders = self.possible_orders()
        telling = any(len(found) == 1 and ANY_ORDER not in found for found in self._readings)
        return orders[0] if len(orders) == 1 and telling else None

    def days(self, order: str) -> np.ndarray:
        """The day of each key under one date order."""
        dates = [found.get(ANY_ORDER) or found.get(order) for found in self._readings]
        return np.array([(day - _EPOCH).days if day else NO_DATE for day in dates], np.int32)

    def resolve(self, keys: np.ndarray, hint: str | None = None) -> tuple[np.ndarray, list[str]]:
        """Each row's day, and notes. The hint settles a column that could be in either order."""
        order = self._order(hint)
        days = self.days(order)
        rows = np.bincount(keys, minlength=len(days))
        bad = {t: k for t, k in self._keys.items() if days[k] == NO_DATE and not is_missing(t)}
        unreadable = sum(int(rows[key]) for key in bad.values())
        if unreadable > rows[days != NO_DATE].sum():
            raise self._not_dates(list(bad))
        notes = []
        if unreadable:
            examples = listing((text.strip() for text in bad), most=3)
            notes.append(f"{self.place}: no date can be read in {unreadable:,} rows: {examples}.")
        if self._in_utc:
            notes.append(
                f"{self.place}: the times are in UTC, and so are the dates taken from them. To "
                "count by local day, name the zone with --timezone."
            )
        return days[keys], notes

    def _order(self, hint: str | None) -> str:
        orders, declared = self.possible_orders(), self._settings.date_order
        if not orders:
            return ANY_ORDER
        if declared:
            if (example := self._only(orders[0], declared)) and not self._only(declared, orders[0]):
                raise InputError(
                    f"{self.place}: {example!r} cannot be {declared}. The dates look "
                    f"{orders[0]}; correct or leave out --date-order."
                )
            return declared
        day_first, month_first = (
            self._only("day-first", "month-first"),
            self._only("month-first", "day-first"),
        )
        if day_first and month_first and orders != ["year-first"]:
            raise InputError(
                f"{self.place} mixes day-first dates ({day_first!r}) with month-first ones "
                f"({month_first!r}). Write them all one way, or say with --date-order which way "
                "to read them; the rest are then left out."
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
        return InputError(
            f"{self.place} is ambiguous: {text.strip()!r} may be {meanings}, and no other date "
            f"shows which. Say so with --date-order {' or --date-order '.join(orders)}, or write "
            "the dates as YYYY-MM-DD."
        )

    def _not_dates(self, examples: list[str]) -> InputError:
        return InputError(
            f"{self.place} does not hold dates: it has {listing(examples[:3])}. Name the right "
            "column with --date-column, or write the dates as YYYY-MM-DD."
        )


def _any_match(text: pa.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(text, pattern)).as_py())


def _known(days: np.ndarray) -> np.ndarray:
    return days[days != NO_DATE]
