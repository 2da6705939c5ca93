"""Downloads on disk: a CSV file for each month, and a manifest that vouches for them."""

import csv
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from nyc_collisions.errors import InputError, listing
from nyc_collisions.etl.portal.settings import PortalSettings
from nyc_collisions.support.atomic import atomic_file, write_text
from nyc_collisions.support.checksum import sha256
from nyc_collisions.support.locks import locked

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
LOCK = ".download.lock"


class Span(NamedTuple):
    """A run of days, both ends included."""

    start: date
    end: date

    @property
    def month(self) -> str:
        return self.start.isoformat()[:7]

    def includes(self, timestamp: str) -> bool:
        """Whether an ISO date or time falls on one of these days."""
        return self.start.isoformat() <= timestamp[:10] <= self.end.isoformat()

    def by_month(self) -> Iterator["Span"]:
        start = self.start
        while start <= self.end:
            following = (start.replace(day=1) + timedelta(days=31)).replace(day=1)
            yield Span(start, min(self.end, following - timedelta(days=1)))
            start = following


@dataclass(frozen=True)
class Receipt:
    """What one month's file holds, and where, how and when it was fetched."""

    start: str
    end: str
    rows: int
    columns: list[str]  # Empty when every field was fetched.
    date_field: str
    source: str
    query: dict[str, str]
    fetched_at: str
    sha256: str

    @property
    def span(self) -> Span:
        return Span(date.fromisoformat(self.start), date.fromisoformat(self.end))


@dataclass(frozen=True)
class Download:
    """A window that is complete on disk: its files, and provenance that is ready for JSON."""

    files: tuple[Path, ...]
    provenance: dict[str, Any]
    cautions: tuple[str, ...] = ()


class Store:
    """The folder of one data set. A file counts only if it matches its receipt."""

    def __init__(self, settings: PortalSettings) -> None:
        self.settings = settings
        self.receipts = _read_manifest(settings.directory / MANIFEST)

    def path(self, span: Span) -> Path:
        return self.settings.directory / f"{span.month}.csv"

    def holds(self, span: Span) -> bool:
        """Whether these days of one month are here, unaltered and with the fields needed."""
        receipt, wanted = self._earlier(span), set(self.settings.columns)
        return (
            receipt is not None
            and receipt.span.start <= span.start
            and span.end <= receipt.span.end
            and (not receipt.columns or (bool(wanted) and wanted <= set(receipt.columns)))
            and self.intact(span) is not None
        )

    def intact(self, span: Span) -> Receipt | None:
        """The receipt of this month, if its file still matches it."""
        receipt, path = self._earlier(span), self.path(span)
        return receipt if receipt and path.is_file() and sha256(path) == receipt.sha256 else None

    def other_sources(self, months: Iterable[str]) -> list[str]:
        """Where any of these months came from, if not from the settings' portal."""
        sources = {self.receipts[month].source for month in months if month in self.receipts}
        return sorted(s for s in sources if _identity(s) != _identity(self.settings.resource))

    def _earlier(self, span: Span) -> Receipt | None:
        receipt = self.receipts.get(span.month)
        return receipt if receipt and receipt.date_field == self.settings.date_field else None

    def widened(self, span: Span) -> Span:
        """These days and those of the month fetched before, which another study may need."""
        held = earlier.span if (earlier := self._earlier(span)) else span
        return Span(min(span.start, held.start), max(span.end, held.end))

    def columns(self, span: Span) -> list[str]:
        """The fields needed and those fetched before, or none if either is every field."""
        wanted = list(self.settings.columns)
        held = earlier.columns if (earlier := self._earlier(span)) else wanted
        return list(dict.fromkeys(wanted + held)) if wanted and held else []

    def rows_by_day(self, window: Span) -> Counter[date]:
        """How many records each day has, in a window that is on disk."""
        stamps: Counter[str] = Counter()
        for span in window.by_month():
            # The date is each row's first cell; a later one may be a shape of any length.
            csv.field_size_limit(max(csv.field_size_limit(), self.path(span).stat().st_size))
            with self.path(span).open(encoding="utf-8", newline="") as file:
                stamps.update(row[0][:10] for row in csv.reader(file))
        return Counter({date.fromisoformat(s): n for s, n in stamps.items() if window.includes(s)})

    def save(
        self,
        span: Span,
        rows: Sequence[Mapping[str, str]],
        columns: list[str],
        query: dict[str, str],
    ) -> bool:
        """Write a month and then its receipt, so that a kill leaves no false receipt.

        Returns False, and writes nothing, if another download has meanwhile stored days or fields
        of this month that these rows lack.
        """
        folder = self.settings.directory
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder / LOCK):
            known, self.receipts = self.receipts, _read_manifest(folder / MANIFEST)
            if self.other_sources(m for m, r in self.receipts.items() if known.get(m) != r):
                raise InputError(
                    f"Another download is storing records from a different source in {folder}. "
                    "Give each source a folder of its own."
                )
            needed = self.columns(span)
            has_fields = not columns or (bool(needed) and set(needed) <= set(columns))
            if self.widened(span) != span or not has_fields:
                return False
            self._write(span, rows, columns, query)
        return True

    def _write(
        self,
        span: Span,
        rows: Sequence[Mapping[str, str]],
        columns: list[str],
        query: dict[str, str],
    ) -> None:
        settings = self.settings
        names = columns or sorted({name for row in rows for name in row})
        header = dict.fromkeys((settings.date_field, *names))
        with atomic_file(self.path(span)) as scratch:
            with scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
                writer = csv.DictWriter(file, header, extrasaction="ignore")
                writer.writeheader()
                writer.writerows(rows)
            digest = sha256(scratch)
        self.receipts[span.month] = Receipt(
            start=span.start.isoformat(),
            end=span.end.isoformat(),
            rows=len(rows),
            columns=columns,
            date_field=settings.date_field,
            source=settings.resource,
            query=query,
            fetched_at=datetime.now(UTC).isoformat(timespec="seconds"),
            sha256=digest,
        )
        months = {month: asdict(receipt) for month, receipt in sorted(self.receipts.items())}
        manifest = {"format_version": FORMAT_VERSION, "months": months}
        write_text(settings.directory / MANIFEST, json.dumps(manifest, indent=2) + "\n")


def find_download(settings: PortalSettings, start: date, end: date) -> Download | None:
    """The records from `start` to `end` if all of them are on disk, and None otherwise.

    The first and last file may also hold days outside the window. Uses no network.
    """
    store = Store(settings)
    months = list(Span(start, end).by_month())
    if not all(store.holds(span) for span in months):
        return None
    receipts = {span: store.receipts[span.month] for span in months}
    sources = sorted({receipt.source for receipt in receipts.values()})
    # Not an error: 0.1.0 could store such a window, and what it stored must still open.
    mixed = (
        f"The months of {start} to {end} in {settings.directory} come from different sources, "
        f"whose records may not be comparable: {listing(sources)}. Renew them with "
        "`nyc-collisions download --refresh`."
    )
    cautions = (mixed,) * (len(set(map(_identity, sources))) > 1)
    files = tuple(store.path(span) for span, receipt in receipts.items() if receipt.rows)
    if not files:
        return None
    provenance = {
        "source": ", ".join(sources),
        "dataset": settings.dataset,
        "start": start.isoformat(),
        "end": end.isoformat(),
        "rows": sum(receipt.rows for receipt in receipts.values()),
        "fetched_at": max(receipt.fetched_at for receipt in receipts.values()),
        "months": {span.month: asdict(receipt) for span, receipt in receipts.items()},
    }
    return Download(files, provenance, cautions)


def _identity(source: str) -> str:
    return source.partition("://")[2].lower()


def _read_manifest(path: Path) -> dict[str, Receipt]:
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format_version"] <= FORMAT_VERSION:
            receipts = (Receipt(**fields) for fields in manifest["months"].values())
            return {receipt.span.month: receipt for receipt in receipts}
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged, or is not the manifest of a download. "
            "Delete it and download again."
        ) from error
    raise InputError(
        f"{path} was written by a newer nyc-collisions. Upgrade, or download to another folder."
    )
