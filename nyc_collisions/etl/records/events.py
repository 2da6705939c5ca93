"""From rows to events: which of the proposed ids holds over all the files."""

from dataclasses import dataclass, field

import numpy as np

from nyc_collisions.errors import listing, setting
from nyc_collisions.etl.records.id_evidence import (
    AGREEMENT,
    Evidence,
    Whereabouts,
    is_place_number,
    placeholders,
    weigh,
)
from nyc_collisions.etl.records.id_names import suggests_id
from nyc_collisions.etl.records.id_search import IdCandidate
from nyc_collisions.etl.records.ids import NO_ID, Repeats, joined
from nyc_collisions.etl.records.reading import Records, Scan
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables import columns
from nyc_collisions.tables.time.date_column import NO_DATE

_FEW = 3
_NOTABLE_SHARE = 0.2


@dataclass(eq=False)
class Events:
    """Which rows belong to one event.

    Attributes:
        columns: The id of each table that has one.
        repeats: The rows that share their event with another.
        blank: Which rows of those tables have no id.
        are_inferred: Whether an id was found by its contents alone.
    """

    columns: dict[Scan, IdCandidate]
    repeats: Repeats
    blank: np.ndarray
    are_inferred: bool
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The ids' columns, for a message."""
        return listing(dict.fromkeys(candidate.name for candidate in self.columns.values()))


def identify_events(records: Records, settings: RecordSettings) -> Events:
    """Verify the proposed ids against all the records. It takes the ids out of their scans."""
    chosen = {s: c for s in records.scans for c in s.ids if c.evidence is None}
    notes = _infer_ids(records, chosen)
    ids, has_column = np.full(len(records.days), NO_ID), np.zeros(len(records.days), bool)
    for scan, candidate in chosen.items():
        own = scan.ids[candidate]
        if candidate.evidence is not None:  # An id that nobody vouched for joins no two days.
            own = joined([own, _known_days(records.days[scan.rows])])
        ids[scan.rows], has_column[scan.rows] = own, True
    for scan in records.scans:
        scan.ids.clear()
    are_inferred = any(candidate.evidence for candidate in chosen.values())
    events = Events(chosen, Repeats.of(ids), has_column & (ids == NO_ID), are_inferred, notes)
    if events.repeats.size:
        _check_days(events, ids, _known_days(records.days), settings)
    if not events.notes:
        events.notes = [n for s in records.scans if s not in chosen for n in s.twin_notes][:1]
    events.notes += _overlap_notes(records, chosen)
    return events


def _known_days(days: np.ndarray) -> np.ndarray:
    return np.where(days == NO_DATE, NO_ID, days.astype(np.int64))


def _infer_ids(records: Records, chosen: dict[Scan, IdCandidate]) -> list[str]:
    """Add to `chosen` the candidates that convince, and return notes on one that nearly does."""
    by_name: dict[str, dict[Scan, IdCandidate]] = {}
    for scan in records.scans:
        for candidate in scan.ids if scan not in chosen else ():
            by_name.setdefault(columns.plain(candidate.name), {})[scan] = candidate
    weighed = [(_evidence(records, holders), holders) for holders in by_name.values()]
    notes = []
    # The event's id repeats more than that of a vehicle, which several people may share too.
    for whole, holders in sorted(weighed, key=lambda pair: -pair[0].repeats):
        name = next(iter(holders.values())).name
        if whole.contradicts or not whole.repeats or holders.keys() <= chosen.keys():
            continue
        trials = [whole, *(c.evidence for c in holders.values() if c.evidence)]
        is_doubtful = any(candidate.is_doubtful for candidate in holders.values())
        if not is_doubtful and any(evidence.convinces(suggests_id(name)) for evidence in trials):
            chosen |= holders | chosen
        elif suggests_id(name) or whole.repeats > _NOTABLE_SHARE * len(records.days):
            notes.append(
                f"Rows that repeat an earlier row's {name!r}, date and area: {whole.repeats:,}. "
                "That is too little to show that they are one event, so each was counted. If "
                f"they are, give {setting('id_column', name)}."
            )
    return notes[:1]


def _evidence(records: Records, holders: dict[Scan, IdCandidate]) -> Evidence:
    """The evidence of all the rows for one column, from which placeholders are taken out."""
    ids = np.concatenate([scan.ids[candidate] for scan, candidate in holders.items()])
    days, places = (
        np.concatenate([values[scan.rows] for scan in holders])
        for values in (records.days, records.places)
    )
    years = days.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64)
    where = np.where(places < 0, np.nan, places.astype(np.float32))
    whereabouts = Whereabouts(_known_days(days), where, years)
    repeats = Repeats.of(ids)
    fillers = repeats.rows[placeholders(repeats, whereabouts.when, len(ids))[repeats.groups]]
    for scan, candidate in holders.items() if len(fillers) else ():
        own = scan.ids[candidate]
        scan.ids[candidate] = np.where(np.isin(own, np.unique(ids[fillers])), NO_ID, own)
    evidence = weigh(ids, whereabouts)
    if not evidence.contradicts or len(holders) == 1:
        return evidence
    sizes = [len(scan.ids[candidate]) for scan, candidate in holders.items()]
    if is_place_number(ids, whereabouts, np.repeat(np.arange(len(sizes)), sizes)):
        return evidence
    # The ids may start again in every file.
    for number, (scan, candidate) in enumerate(holders.items()):
        scan.ids[candidate] = joined([scan.ids[candidate], np.array(number)])
    return weigh(np.concatenate([scan.ids[c] for scan, c in holders.items()]), whereabouts)


def _check_days(
    events: Events, ids: np.ndarray, days: np.ndarray, settings: RecordSettings
) -> None:
    """Mend, or speak of, an id that was trusted but whose rows are on different days."""
    repeats = events.repeats
    fillers = placeholders(repeats, days, len(ids))
    events.blank[repeats.rows[fillers[repeats.groups]]] = True
    repeats = events.repeats = repeats.among(~events.blank)
    differing = int(np.count_nonzero(repeats.compare(days)[1]))
    # A date that was corrected between two exports is rare, and is still one event.
    is_rare = differing <= (1 - AGREEMENT) * repeats.size or differing < 0.01 * len(ids)
    if is_rare or (differing < _FEW and len(repeats.rows) < len(ids) / 2):
        return
    problem = f"{differing:,} values of {events.name} are each on several dates"
    if settings.id_column is None:
        events.repeats = Repeats.of(joined([np.where(events.blank, NO_ID, ids), days]))
        events.notes.append(f"{problem}, so only rows of one date were taken for one event.")
    else:
        events.notes.append(
            f"{problem}, and each was counted once. If that is no id, or starts again every year, "
            f"add the date's column to {setting('id_column')}, after a comma, or leave it out."
        )


def _overlap_notes(records: Records, chosen: dict[Scan, IdCandidate]) -> list[str]:
    """Without ids, a record that is in two exports cannot be told from two records."""
    first_with: dict[int, Scan] = {}
    for scan in records.scans if len(chosen) < len(records.scans) > 1 else []:
        for day in set(np.unique(records.days[scan.rows]).tolist()) - {NO_DATE}:
            other = first_with.setdefault(day, scan)
            if other is not scan and not (other in chosen and scan in chosen):
                return [
                    f"{other.name} and {scan.name} have days in common and no ids in common, so a "
                    f"record that is in both counts twice. Name its id with {setting('id_column')}."
                ]
    return []
