"""Bring a window of records to disk, a month at a time, each checked against the portal's count."""

import json
import warnings
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from nyc_collisions.errors import DataWarning, InputError, listing, setting
from nyc_collisions.etl.portal.client import Client, PortalError, Rows
from nyc_collisions.etl.portal.settings import PortalSettings
from nyc_collisions.etl.portal.store import Receipt, Span, Store
from nyc_collisions.support.progress import Progress, silent

RECENT_MONTHS = 2
SETTLES_AFTER = timedelta(days=31 * RECENT_MONTHS)
TRIES_FOR_A_MONTH = 3
# Portals withdraw the odd duplicate. A month that loses more than both of these is mid-reload.
ORDINARY_LOSS_ROWS, ORDINARY_LOSS_SHARE = 2, 0.02
YEARS = range(1900, 2100)


@dataclass(frozen=True)
class DownloadSummary:
    """The window's records on disk, and how many of its months had to be fetched."""

    rows: int
    first: date
    last: date
    months: int
    fetched: int


def download(
    settings: PortalSettings,
    start: date,
    end: date,
    progress: Progress = silent,
    *,
    refresh: bool = False,
) -> DownloadSummary:
    """Fetch what is missing, changed or recent from `start` to `end`, both included.

    With `refresh` every month is fetched again, since a record may be amended without its month's
    count changing.
    """
    if start > end or start.year not in YEARS or end.year not in YEARS:
        raise InputError(
            f"{start} to {end} is no window to download. Give a start that is not after the end, "
            f"both between {YEARS[0]} and {YEARS[-1]}."
        )
    window, store = Span(start, end), Store(settings)
    months = list(window.by_month())
    if not refresh:
        _require_one_source(store, months)
    with closing(_Transfer(store, progress)) as transfer:
        if not transfer.count(window):
            raise PortalError(
                f"{settings.resource} has no records from {start} to {end}. Check the window, and "
                f"that {settings.date_field} is a timestamp; recent days may be unpublished."
            )
        stale = transfer.stale(months, refresh)
        transfer.fetch(stale)
    days = store.rows_by_day(window)
    if not days:
        raise PortalError(f"{settings.resource} withdrew the records it counted. Try again later.")
    _warn_of_uncovered_ends(window, days)
    return DownloadSummary(days.total(), min(days), max(days), len(months), len(stale))


def _require_one_source(store: Store, months: list[Span]) -> None:
    """Only a refresh may add to, or replace, the months of another portal."""
    wanted = [span.month for span in months]
    is_own_window = store.receipts.keys() & wanted and not store.other_sources(wanted)
    if not is_own_window and (others := store.other_sources(store.receipts)):
        raise InputError(
            f"{store.settings.directory} holds months from another source, {listing(others)}, and "
            f"those of {store.settings.resource} would be mixed with them. Choose another folder "
            f"with {setting('out')}, or fetch the whole window with {setting('refresh', True)}."
        )


class _Transfer:
    def __init__(self, store: Store, progress: Progress) -> None:
        self.store, self.progress = store, progress
        self.field = store.settings.date_field
        self.position = (0, 1)
        self.client = Client(store.settings, lambda reason: progress(reason, *self.position))

    def close(self) -> None:
        self.client.close()

    def show(self, label: str, done: int, total: int) -> None:
        self.position = (done, total)
        self.progress(label, done, total)

    def where(self, span: Span) -> str:
        # Not `between`, which would take the next midnight or lose the last day's evening.
        after = span.end + timedelta(days=1)
        return f"{self.field} >= '{span.start}T00:00:00' AND {self.field} < '{after}T00:00:00'"

    def count(self, span: Span) -> int:
        return self.client.count(self.where(span))

    def stale(self, months: list[Span], refresh: bool) -> dict[Span, int]:
        """The months to fetch, each with the portal's count."""
        found = {}
        for done, wanted in enumerate(months):
            self.show("Counting each month's records", done, len(months))
            span = self.store.widened(wanted)
            expected = self.count(span)
            is_recent = wanted in months[-RECENT_MONTHS:]
            if refresh or is_recent or not self.is_settled(span, expected):
                # Before anything is saved, since a reloading portal has the other months wrong too.
                if held := self.store.intact(span):
                    self.check_loss(held, expected if held.span == span else self.count(held.span))
                found[span] = expected
        return found

    def is_settled(self, span: Span, expected: int) -> bool:
        if not self.store.holds(span):
            return False
        receipt = self.store.receipts[span.month]
        age = datetime.fromisoformat(receipt.fetched_at).date() - span.end
        return receipt.rows == expected and age > SETTLES_AFTER

    def fetch(self, months: dict[Span, int]) -> None:
        done, total = 0, sum(months.values())
        for span, expected in months.items():
            self.show("Downloading records", done, total)
            self.fetch_month(span, expected)
            done += expected
        self.show("Downloading records", total, total)

    def fetch_month(self, span: Span, expected: int) -> None:
        for _ in range(TRIES_FOR_A_MONTH):
            columns = self.store.columns(span)
            query = {"$where": self.where(span), "$order": f"{self.field},:id"}
            if columns:
                query["$select"] = ",".join(columns)
            rows = self.pages(query, expected)
            # A report filed between two pages shifts the rest, and shows in a second count.
            before, expected = expected, self.count(span)
            if before == len(rows) == expected:
                self.check(span, rows)
                flat = [{name: _cell(value) for name, value in row.items()} for row in rows]
                if self.store.save(span, flat, columns, query):
                    return
                span = self.store.widened(span)
                expected = self.count(span)
        raise PortalError(
            f"{self.store.settings.resource} counts {expected:,} records in {span.month} but "
            f"sent {len(rows):,}, or kept changing. That month was not saved. Run the same "
            "command again later; finished months are kept."
        )

    def pages(self, query: dict[str, str], expected: int) -> Rows:
        done, total = self.position
        rows: Rows = []
        for page in self.client.pages(query, expected):
            rows += page
            self.progress("Downloading records", min(done + len(rows), total), total)
        return rows

    def check(self, span: Span, rows: Rows) -> None:
        resource = self.store.settings.resource
        if not all(span.includes(str(row.get(self.field))) for row in rows):
            raise PortalError(
                f"{resource} sent records whose {self.field} is not in {span.month}, the month "
                "asked for. Set date_field under [portal] to a field that is a timestamp."
            )
        if held := self.store.intact(span):
            self.check_loss(held, sum(held.span.includes(row[self.field]) for row in rows))

    def check_loss(self, held: Receipt, now: int) -> None:
        allowed = max(ORDINARY_LOSS_ROWS, ORDINARY_LOSS_SHARE * held.rows)
        if held.rows - now > allowed or (held.rows and not now):
            raise PortalError(
                f"{self.store.settings.resource} now has {now:,} records in {held.span.month}, "
                f"where your copy has {held.rows:,}; it may be reloading. Your copy is kept. Try "
                f"again later, or delete {self.store.path(held.span)} to accept the loss."
            )


def _cell(value: Any) -> str:
    """A JSON value as the portal's own CSV export would show it."""
    match value:
        case None:
            return ""
        case str():
            return value
        case {"type": "Point", "coordinates": [x, y]}:
            return f"POINT ({x} {y})"
        case {"latitude": latitude, "longitude": longitude}:
            return f"({latitude}, {longitude})"
    return json.dumps(value, ensure_ascii=False)


def _warn_of_uncovered_ends(window: Span, days: Counter[date]) -> None:
    """Name a silence at either end that is longer than any between two records."""
    ordered = sorted(days)
    usual = max((b - a for a, b in pairwise(ordered)), default=timedelta(days=1))
    ends = (("before", ordered[0], window.start), ("after", ordered[-1], window.end))
    for side, record, limit in ends:
        if abs(limit - record) >= usual:
            warnings.warn(
                f"The portal has no records in this window {side} {record}. Those days are "
                "unknown, not zero, and a report leaves them out.",
                DataWarning,
                stacklevel=3,
            )
