"""Which columns may identify a table's events, judged by its first rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import listing, setting
from nyc_collisions.etl.records.id_evidence import Evidence, Whereabouts, weigh
from nyc_collisions.etl.records.id_names import denies_id, is_hour, suggests_id
from nyc_collisions.etl.records.ids import NO_ID, Repeats, id_numbers, joined
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import is_missing
from nyc_collisions.tables.table import TextTable

_MOST_CANDIDATES = 4
_CLOCK = r"\d?\d[:h]\d\d"
_TIME_OF_DAY = re.compile(rf"(.*[ T])?{_CLOCK}([:.]\d+)* ?([ap]\.?m\.?|z|[+-][\d:]+)?", re.I)
_DATE = r"(19|20)\d\d[-/.][01]?\d[-/.][0-3]?\d|[0-3]?\d[-/.][0-3]?\d[-/.](19|20)\d\d"
_MEASURE = re.compile(rf"[-+]?\d+[.,](?!0+$|\d{{3}}$)\d+|{_DATE}|.*[(°{{].*")
_NOTABLE_EXCESS = 0.15


@dataclass(frozen=True)
class Candidate:
    """Columns that together may be an id.

    Attributes:
        evidence: What the first rows show. None for an id that the user gave or whose name
            promises one, which is trusted until the whole file contradicts it.
    """

    name: str
    positions: tuple[int, ...]
    evidence: Evidence | None = None


class IdSearch:
    """Proposes the ids of one table.

    Args:
        dates: The columns that give a record's date.
        places: Those that say most exactly where it is.
    """

    def __init__(self, table: TextTable, dates: Sequence[int], places: Sequence[int]) -> None:
        self._table, self._dates, self._places = table, list(dates), list(places)

    def candidates(self, named: str | None, taken: Sequence[int]) -> list[Candidate]:
        """The id that is named, or one with a usual name, or else the likeliest by contents."""
        table = self._table
        if named is not None:
            whole = "," not in named or table.find([named]) is not None
            names = [name.strip() for name in ([named] if whole else named.split(",")) if name]
            return [Candidate(named, tuple(map(table.require, names)))] if names else []
        if (usual := table.find(columns.ID)) is not None:
            return [Candidate(table.columns[usual], (usual,))]
        rows, found = self._whereabouts, []
        for position, name in enumerate(table.columns):
            if position in taken or denies_id(name) or not _like_ids(self._some(position)):
                continue
            evidence = weigh(id_numbers(table.head[position]), rows)
            if not evidence.contradicts:
                rank = evidence.repeats, suggests_id(name)
                found.append((rank, Candidate(name, (position,), evidence)))
        found.sort(key=lambda entry: entry[0], reverse=True)
        return [candidate for _, candidate in found[:_MOST_CANDIDATES]]

    def twin_notes(self) -> list[str]:
        """Say if far more rows share a time and a place than chance would give."""
        rows = self._whereabouts
        known = (rows.when != NO_ID) & (rows.where != NO_ID)
        when, where = rows.when[known], rows.where[known]
        shuffled = np.random.default_rng(0).permutation(where)
        twins, by_chance = (len(Repeats.of(joined([when, w])).later) for w in (where, shuffled))
        if twins - by_chance < max(8, _NOTABLE_EXCESS * len(when)):
            return []
        names = [self._table.columns[i] for i in (*self._times(), *self._places)]
        return [
            f"{self._table.name}: each row was counted as one event, but of {len(when):,} rows "
            f"examined, {twins:,} repeat another's {listing(names)}. If the rows are people or "
            f"vehicles, give the event's id, or {setting('id_column', ','.join(names))}."
        ]

    def _some(self, position: int) -> list[str]:
        """A few of a column's distinct values."""
        cells = pc.unique(self._table.sample[position])[:100].to_pylist()
        return [cell.strip() for cell in cells if not is_missing(cell)]

    def _times(self) -> list[int]:
        """The date's columns, and the first that gives a time of day if they do not."""
        for position in (*self._dates, *range(len(self._table.columns))):
            values = self._some(position)
            is_named = position not in self._dates and is_hour(self._table.columns[position])
            if len(values) > 1 and (is_named or _varies_by_clock(values)):
                return list(dict.fromkeys([*self._dates, position]))
        return self._dates

    @cached_property
    def _whereabouts(self) -> Whereabouts:
        head = self._table.head
        where = [id_numbers(head[i]) for i in self._places]
        if len(where) > 1:
            where = [np.where(np.isin(part, (0, -1)), NO_ID, part) for part in where]
        # A row without its time of day still has a date.
        times = [id_numbers(head[i]) for i in self._times()]
        times[len(self._dates) :] = [np.maximum(t, NO_ID + 1) for t in times[len(self._dates) :]]
        return Whereabouts(joined(times), joined(where), _years(head[self._dates[0]]))


def _varies_by_clock(values: list[str]) -> bool:
    clocks = [re.findall(_CLOCK, value)[0] for value in values if _TIME_OF_DAY.fullmatch(value)]
    return 2 * len(clocks) > len(values) and len(set(clocks)) > 1


def _years(dates: pa.Array) -> np.ndarray:
    return id_numbers(pc.extract_regex(dates, r"(?P<year>(?:19|20)\d\d)").field("year"))


def _like_ids(values: list[str]) -> bool:
    """Whether these are serial numbers or keys, and not words, addresses, times or measures."""
    keys = [v for v in values if not (_MEASURE.fullmatch(v) or _TIME_OF_DAY.fullmatch(v))]
    tokens = [key for key in keys if re.fullmatch(r"\S*\d\S*|[A-Z]{5,}", key)]
    # "Case 2021 17" has spaces as "17 Main Street" has, but its words never change.
    forms = Counter(re.sub(r"\d+", "0", key) for key in keys if re.search(r"\d", key))
    return 2 * max([len(tokens), *forms.values()]) > len(values)
