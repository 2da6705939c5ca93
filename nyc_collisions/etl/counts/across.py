"""Headers that are times, perhaps of several measures, as "Crashes 2021" and "Injured 2021" are."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.counts.cells import holds_words
from nyc_collisions.etl.time.candidates import candidates
from nyc_collisions.tables import columns
from nyc_collisions.tables.dates import month_number
from nyc_collisions.tables.grid import Grid
from nyc_collisions.tables.time.labels import YEAR
from nyc_collisions.tables.time.recognition import mostly_dates
from nyc_collisions.tables.time.words import role_named

_AFFIXED = re.compile(r"(\D*)(\d.*\d)(\D*)")
_FOOTNOTE = re.compile(
    r"(?i)(?:\s*(?:[*†¹²³⁴]+|\[[\w ,]{1,12}\]|\(\w\)|\(?(?:prov|prel|revi|vorl)\w*\.?\)?)|"
    r" \w\)|(?<=\d{4}) ?[pr])+$"
)
_PADDING = " _.-/"


@dataclass(frozen=True)
class Across:
    """The columns that are headed by times.

    Attributes:
        times: For each column of the measure that is read, its time in every row.
        measure: What those headers say beside the time.
        others: The columns of the other measures.
        skipped: Headers that name a period which is not read, as "2024 to June" does.
    """

    times: dict[int, pa.Array] = field(default_factory=dict)
    measure: str = ""
    others: frozenset[int] = frozenset()
    skipped: tuple[str, ...] = ()


def times_across(grid: Grid, named: str | None, usual: tuple[str, ...]) -> Across:
    """The measure that is `named`, or has a `usual` name, or is the only one.

    Raises:
        InputError: If there are several, and nothing chooses among them.
    """
    headers = _without_footnotes({i: grid.table.columns[i] for i in list(grid.cells)[1:]})
    down = candidates(grid.table, dict(list(grid.cells.items())[:4]))
    if len(headers) < 2 or any(column.holds_dates for column in down):
        return Across()
    if year := next((c for c in down if c.holds_years and c.role == "year"), None):
        parts = {i: name for i, name in headers.items() if _is_part_of_year(name)}
        if len(parts) < max(4, 0.6 * len(headers)):
            return Across()
        return Across(
            {i: pc.binary_join_element_wise(year.cells, name, " ") for i, name in parts.items()}
        )
    is_timed = role_named(down[0].name) or down[0].holds_years
    numbers = not is_timed and holds_words(grid, down[0].position)

    def timed(labels: dict[int, str]) -> dict[int, str]:
        run = _timed(labels, numbers) or ([] if is_timed else _timed(labels, True, evenly=True))
        return {i: labels[i] for i in run} if len(run) > 1 else {}

    measures = {m: run for m, labels in _by_measure(headers).items() if (run := timed(labels))}
    if len(measures) < 2 and 2 * len(run := timed(headers)) >= len(headers):
        measures = {"": run}  # With any odd header in their midst, which will be refused.
    every = frozenset(i for run in measures.values() for i in run)
    if 2 * len(every) < len(headers):
        return Across()
    measure = _chosen(grid, list(measures), named, usual)
    times = {i: pa.repeat(label, len(grid)) for i, label in measures[measure].items()}
    read = " ".join(measures[measure].values())
    first = min(times)
    later = (name for i, name in headers.items() if i > first and i not in times)
    skipped = (name for name in later if _is_unread(name, read))
    return Across(times, measure, every.difference(times), tuple(skipped))


def _is_unread(header: str, read: str) -> bool:
    """Whether a header names a year, or before a remark a period, that is not among those read."""
    year, period = YEAR.search(header), re.split(r" *[(\[]", header)[0]
    return bool(year and (year[0] not in read or (period not in read and mostly_dates([period]))))


def _without_footnotes(headers: dict[int, str]) -> dict[int, str]:
    """With "2021 (p)" as "2021", unless the mark is all that tells it from another header."""
    bare = {i: _FOOTNOTE.sub("", name) for i, name in headers.items()}
    uses = Counter(bare.values())
    return {i: name if uses[name] == 1 else headers[i] for i, name in bare.items()}


def _by_measure(headers: dict[int, str]) -> dict[str, dict[int, str]]:
    """What may be the time in each header, by the words that stand around it."""
    measures: dict[str, dict[int, str]] = defaultdict(dict)
    cuts: dict[tuple[str, str], tuple[int, int]] = {}
    for position, header in headers.items():
        if found := _AFFIXED.fullmatch(header):
            if (around := (found[1], found[3])) not in cuts:
                cuts[around] = (0, 0) if mostly_dates([header]) else _cuts(*around)
            start, stop = cuts[around][0], len(header) - cuts[around][1]
            measure = (header[:start] + header[stop:]).strip(_PADDING)
            measures[measure][position] = header[start:stop].strip(_PADDING)
    return {measure: labels for measure, labels in measures.items() if len(labels) > 1}


def _cuts(before: str, after: str) -> tuple[int, int]:
    """How much of the text around the digits is no part of the time, as "Jan" and "Q" are."""
    last, first = re.search(r"([^\W_]+)[\W_]*$", before), re.match(r"[\W_]*([^\W_]+)", after)
    start = last.start() if last and _names_period(last[1]) else len(before)
    return start, len(after) - (first.end() if first and month_number(first[1]) else 0)


def _names_period(word: str) -> bool:
    is_named = role_named(word) in ("week", "quarter")
    return bool(is_named or month_number(word) or word.casefold() in ("q", "t", "w", "h"))


def _chosen(grid: Grid, measures: list[str], named: str | None, usual: tuple[str, ...]) -> str:
    if len(measures) == 1:
        return measures[0]
    by_name = {columns.plain(measure): measure for measure in measures}
    for name in ("", *usual) if named is None else [named]:
        if columns.plain(name) in by_name:
            return by_name[columns.plain(name)]
    remedy = f"Choose one with {setting('sum_column')}" if usual == columns.COUNT else "Keep one"
    raise InputError(
        f"{grid.table.name} has a column for each period of {listing(measures)}. {remedy}."
    )


def _is_part_of_year(name: str) -> bool:
    return bool(month_number(name) or re.fullmatch(r"(?i)[qtk][1-4]|[1-4][qt]|k?w\d\d?", name))


def _timed(labels: dict[int, str], numbers: bool, evenly: bool = False) -> list[int]:
    """The columns whose labels are times. Those before and after them are labels and totals."""

    def is_time(label: str) -> bool:
        if re.fullmatch(r"\d{1,7}", label):
            return numbers and bool(YEAR.fullmatch(label[:4])) and len(label) in (4, 6)
        return mostly_dates([label])

    positions = list(labels)
    first = next((k for k, i in enumerate(positions[:12]) if is_time(labels[i])), None)
    if first is None:
        return []
    last = next(k for k in range(len(positions), first, -1) if is_time(labels[positions[k - 1]]))
    run = [i for i in positions[first:last] if not columns.is_total(labels[i])]
    if evenly and not all(labels[i].isdigit() for i in run):
        return []
    steps = np.abs(np.diff([int(labels[i]) for i in run])) if evenly else [1]
    is_even = len(steps) and np.median(steps) == 1
    return run if is_even and mostly_dates([labels[i] for i in run[:40]], numbers=True) else []
