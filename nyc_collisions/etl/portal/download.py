"""Bring a window of records to disk, a month at a time, each checked against the portal's count."""

import json
import warnings
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.etl.portal.client import Client, PortalError, Rows
from nyc_collisions.etl.portal.settings import PortalSettings
from nyc_collisions.etl.portal.store import Span, Store
from nyc_collisions.support.progress import Progress, silent

PAGE_ROWS = 50_000  # The most that older endpoints allow.
RECENT_MONTHS = 2
SETTLES_AFTER = timedelta(days=31 * RECENT_MONTHS)
TRIES_FOR_A_MONTH = 3
YEARS = range(1900, 2100)


@dataclass(frozen=True)
class Outcome:
    """The window's records on disk, and how many of its months had to be fetched."""

    rows: int
    first: date
    last: date
    months: int
    fetched: int


def download(
    settings: PortalSettings, start: date, end: date, progress: Progress = silent
) -> Outcome:
    """Fetch what is missing, changed or recent from `start` to `end`, both included."""
    if start > end or start.year not in YEARS or end.year not in YEARS:
        raise InputError(
            f"{start} to {end} is no window to download. Give a start that is not after the end, "
            f"both between {YEARS[0]} and {YEARS[-1]}."
        )
    window, store = Span(start, end), Store(settings)
    months = list(window.by_month())
    with closing(_Transfer(store, progress)) as transfer:
        if not transfer.count(window):
            raise PortalError(
                f"{settings.resource} has no records from {start} to {end}. Check the window, and "
                f"that {settings.date_field} is a timestamp; recent days may be unpublished."
            )
        stale = transfer.stale(months)
        transfer.fetch(stale)
    days = store.rows_by_day(window)
    if not days:
        raise PortalError(f"{settings.resource} withdrew the records it counted. Try again later.")
    _warn_of_uncovered_ends(window, days)
    return Outcome(days.total(), min(days), max(days), len(months), len(stale))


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

    def stale(self, months: list[Span]) -> dict[Span, int]:
        """The months to fetch, each with the portal's count."""
        found = {}
        for done, wanted in enumerate(months):
            self.show("Counting each month's records", done, len(months))
            span = self.store.widened(wanted)
            expected = self.count(span)
            if wanted in months[-RECENT_MONTHS:] or not self.is_settled(span, expected):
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
        columns = self.store.columns(span)
        query = {"$where": self.where(span), "$order": f"{self.field},:id"}
        if columns:
            query["$select"] = ",".join(columns)
        for _ in range(TRIES_FOR_A_MONTH):
            rows = self.pages(query, expected)
            # A report filed between two pages shifts the rest, and shows in a second count.
            before, expected = expected, self.count(span)
            if before == len(rows) == expected:
                self.check(span, rows)
                flat = [{name: _cell(value) for name, value in row.items()} for row in rows]
                self.store.save(span, flat, columns, query)
                return
        raise PortalError(
            f"{self.store.settings.resource} counts {expected:,} records in {span.month} but "
            f"sent {len(rows):,}, or kept changing. That month was not saved. Run the same "
            "command again later; finished months are kept."
        )

    def pages(self, query: dict[str, str], expected: int) -> Rows:
        done, total = self.position
        rows: Rows = []
        # A short page need not be the last: a portal may cap $limit without a word.
        while len(rows) < expected:
            page = self.client.rows(query | {"$limit": str(PAGE_ROWS), "$offset": str(len(rows))})
            if not page:
                break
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
        if not rows and self.store.holds(span) and self.store.receipts[span.month].rows:
            raise PortalError(
                f"{resource} now has no records in {span.month}; it may be reloading. Your copy "
                f"is kept. Try again later, or delete {self.store.path(span)} to accept the loss."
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
