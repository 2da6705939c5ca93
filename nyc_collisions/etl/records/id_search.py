"""Which columns may identify a table's events, judged by its first rows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.records.id_evidence import (
    CONVINCING,
    Evidence,
    Whereabouts,
    are_serial,
    weigh,
)
from nyc_collisions.etl.records.id_names import (
    denies_id,
    is_hour,
    names_case,
    names_event,
    names_id,
    suggests_id,
)
from nyc_collisions.etl.records.ids import NO_ID, Repeats, id_numbers, joined, known
from nyc_collisions.etl.records.placing import Placer
from nyc_collisions.etl.records.polygons import PLACEHOLDERS
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import is_missing
from nyc_collisions.tables.table import TextTable

_MOST_CANDIDATES = 4
_CLOCK = r"\d?\d[:h]\d\d"
_CLOCK_ON = rf"[ T]{_CLOCK}.*"
_TIME_OF_DAY = re.compile(rf"(.*[ T])?{_CLOCK}([:.]\d+)* ?([ap]\.?m\.?|z|[+-][\d:]+)?", re.I)
_DATE = r"(19|20)\d\d[-/.][01]?\d[-/.][0-3]?\d|[0-3]?\d[-/.][0-3]?\d[-/.](19|20)\d\d"
_MEASURE = re.compile(rf"[-+]?\d+[.,](?!0+$|\d{{3}}$)\d+|{_DATE}|.*[(°].*|{{.*:.*")
_NOTABLE_EXCESS = 0.15
_NOTABLE_BY_CLOCK = 0.03
"""The same for rows of one point and one time of day, which separate events rarely share."""
_LEAST_TWINS = 8
_VICINITY = 5
"""How many times further apart an event's points may be if its name and its minute vouch for it."""


@dataclass(frozen=True)
class IdCandidate:
    """Columns that together may be an id.

    Attributes:
        evidence: What the first rows show. None for an id that the user gave or whose name
            promises one, which is trusted until the whole file contradicts it.
        is_doubtful: Whether its rows differ in time of day or in position, so that it may be
            mentioned but not used.
    """

    name: str
    positions: tuple[int, ...]
    evidence: Evidence | None = None
    is_doubtful: bool = False


class IdSearch:
    """Proposes the ids of one table.

    Args:
        dates: The columns that give a record's date.
        place: What says where it is.
    """

    def __init__(self, table: TextTable, dates: Sequence[int], place: Placer) -> None:
        self._table, self._dates, self._place = table, list(dates), place

    def candidates(self, named: str | None, taken: Sequence[int]) -> list[IdCandidate]:
        """The id that is named, or one with a usual name, or else the likeliest by contents."""
        table = self._table
        if named is not None:
            whole = "," not in named or table.find([named]) is not None
            names = [name.strip() for name in ([named] if whole else named.split(",")) if name]
            return [IdCandidate(named, tuple(map(table.require, names)))] if names else []
        if (usual := table.find(columns.ID)) is None:
            return self._by_contents(taken)
        # A key that does not say what it is the key of may be a person's.
        rivals = [] if names_event(table.columns[usual]) else self._by_contents([*taken, usual])
        proven = [c for c in rivals if c.evidence and c.evidence.convinces(suggests_id(c.name))]
        if proven and not Repeats.of(id_numbers(table.head[usual])).size:
            return proven
        return [IdCandidate(table.columns[usual], (usual,))]

    def _by_contents(self, taken: Sequence[int]) -> list[IdCandidate]:
        found = []
        for position, name in enumerate(self._table.columns):
            if position in taken or denies_id(name):
                continue
            if not (names_id(name) or _like_ids(self._some(position))):
                continue
            ids = id_numbers(self._table.head[position])
            trials = (weigh(ids, rows) for rows in self._readings(name))
            if evidence := next((trial for trial in trials if not trial.contradicts), None):
                rank = True, evidence.repeats, suggests_id(name)
                found.append((rank, IdCandidate(name, (position,), evidence)))
            elif names_id(name) and (scoped := self._restarting(position, ids)):
                whole = ",".join(self._table.columns[i] for i in scoped[0])
                found.append(((True, scoped[1].repeats, True), IdCandidate(whole, *scoped)))
            elif names_id(name) and not weigh(ids, self._by_day_alone).contradicts:
                doubtful = IdCandidate(name, (position,), Evidence(0, 0, 0, 0, 0), is_doubtful=True)
                found.append(((False, 0, True), doubtful))
        found.sort(key=lambda entry: entry[0], reverse=True)
        return [candidate for _, candidate in found[:_MOST_CANDIDATES]]

    def _restarting(
        self, position: int, ids: np.ndarray
    ) -> tuple[tuple[int, ...], Evidence] | None:
        """The columns and evidence of a case's number that starts again each day, or in each area.

        Its rows then agree in that of necessity, so the other must convince, and must not be one
        that the number alone settles, as a junction's settles the place.
        """
        if not names_case(self._table.columns[position]):
            return None
        rows, nothing = self._whereabouts, np.full(len(ids), np.nan)
        scopes = [(self._dates, self._days, replace(rows, when=np.zeros(len(ids), np.int64)))]
        if not self._place.coordinates:
            code = next(iter(self._place.roles))
            scopes.append(
                ([code], id_numbers(self._table.head[code]), replace(rows, where=nothing))
            )
        for positions, scope, other in scopes:
            if are_serial(ids, scope) and weigh(ids, other).contradicts:
                evidence = weigh(joined([ids, scope]), rows)
                proof = evidence.by_place if positions is self._dates else evidence.by_time
                if not evidence.contradicts and proof > CONVINCING:
                    return (position, *positions), evidence
        return None

    def _readings(self, name: str) -> Iterator[Whereabouts]:
        """What the rows of one event must share. A name like an id's excuses one difference."""
        yield (rows := self._whereabouts)
        if suggests_id(name) and self._place.coordinates and self._has_clock:
            yield replace(rows, where=rows.where / _VICINITY)
            # Each vehicle that attends may have its own time, but so has each line of a day's log.
            if names_case(name) and self._share_day_and_place:
                yield replace(rows, when=self._days)

    def twin_notes(self) -> list[str]:
        """Say if far more rows share a time and a place than chance would give."""
        coordinates = self._place.coordinates
        for times in (self._times, self._dates) if coordinates else (self._times,):
            is_exact = coordinates and times == self._times and self._has_clock
            share = _NOTABLE_BY_CLOCK if is_exact else _NOTABLE_EXCESS
            if twins := self._notable_twins(when := self._when(times), share):
                places = (coordinates or self._place).roles
                names = [self._table.columns[i] for i in (*times, *places)]
                return [
                    f"{self._table.name}: each row was counted as one event, but of {len(when):,} "
                    f"rows examined, {twins:,} repeat another's {listing(names)}. If the rows are "
                    "people or vehicles, give the event's id, or "
                    f"{setting('id_column', ','.join(names))}."
                ]
        return []

    def _notable_twins(self, when: np.ndarray, share: float = _NOTABLE_EXCESS) -> int:
        """How many rows repeat another's time and place, or 0 if chance would explain it."""
        spots = self._whereabouts.where
        rows = known(when) & known(spots)
        where = joined([part[rows].view(np.int64) for part in (spots.real, spots.imag)])
        shuffled = np.random.default_rng(0).permutation(where)
        twins, by_chance = (
            len(Repeats.of(joined([when[rows], places])).later) for places in (where, shuffled)
        )
        return twins * bool(twins - by_chance >= max(_LEAST_TWINS, share * rows.sum()))

    @cached_property
    def _share_day_and_place(self) -> bool:
        return bool(self._notable_twins(self._days))

    @cached_property
    def _has_clock(self) -> bool:
        return self._times != self._dates or _varies_by_clock(self._some(self._dates[0]))

    @cached_property
    def _days(self) -> np.ndarray:
        cells = (self._table.head[i] for i in self._dates)
        return joined([id_numbers(pc.replace_substring_regex(c, _CLOCK_ON, "")) for c in cells])

    @cached_property
    def _by_day_alone(self) -> Whereabouts:
        return replace(self._whereabouts, when=self._days, where=np.full(len(self._days), np.nan))

    def _some(self, position: int) -> list[str]:
        """A few of a column's distinct values."""
        cells = pc.unique(self._table.sample[position])[:100].to_pylist()
        return [cell.strip() for cell in cells if not is_missing(cell)]

    @cached_property
    def _times(self) -> list[int]:
        """The date's columns, and the first that gives a time of day if they do not."""
        for position in (*self._dates, *range(len(self._table.columns))):
            values = self._some(position)
            is_named = position not in self._dates and is_hour(self._table.columns[position])
            if len(values) > 1 and (is_named or _varies_by_clock(values)):
                return list(dict.fromkeys([*self._dates, position]))
        return self._dates

    def _when(self, times: list[int]) -> np.ndarray:
        parts = [id_numbers(self._table.head[i]) for i in times]
        # A row without its time of day still has a date.
        parts[len(self._dates) :] = [np.maximum(p, NO_ID + 1) for p in parts[len(self._dates) :]]
        return joined(parts)

    def _where(self) -> np.ndarray:
        """Points as complex numbers, in units of about 100 m, or else codes as whole steps."""
        head, coordinates = self._table.head, self._place.coordinates
        if coordinates:
            with suppress(InputError):  # The whole column may yet show its decimal mark.
                x, y = replace(coordinates)(head)
                scale = 1000 if coordinates.polygons.crs.is_geographic else 0.01
                return np.where((x == y) & np.isin(x, PLACEHOLDERS), np.nan, scale * (x + 1j * y))
        codes = id_numbers(head[next(iter(self._place.roles))])
        return np.where(known(codes), np.unique(codes, return_inverse=True)[1] + 0j, np.nan)

    @cached_property
    def _whereabouts(self) -> Whereabouts:
        years = _years(self._table.head[self._dates[0]])
        return Whereabouts(self._when(self._times), self._where(), years)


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
