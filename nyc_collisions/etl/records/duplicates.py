"""Which of an event's rows are counted."""

from collections.abc import Sequence

import numpy as np

from nyc_collisions.errors import routine_if_few, setting
from nyc_collisions.etl.records.accounting import Fate
from nyc_collisions.etl.records.events import Events
from nyc_collisions.etl.records.id_evidence import (
    AGREEMENT,
    CONVINCING,
    surprise,
)
from nyc_collisions.etl.records.ids import Repeats
from nyc_collisions.etl.records.reading import Records, Scan
from nyc_collisions.etl.settings import RecordSettings

_KEEP_ALL = setting("id_column", "")


def surplus_rows(
    events: Events, records: Records, eligible: np.ndarray, settings: RecordSettings
) -> tuple[np.ndarray, list[str]]:
    """The eligible rows to leave out so that each event counts once, and notes that say so."""
    repeats = events.repeats.among(eligible)
    surplus = _all_but_the_best(repeats, records)
    notes: list[str] = []
    if records.values is not None and len(surplus):
        surplus, notes = _surplus_of_sum(events, records, eligible, repeats, surplus, settings)
    elif len(surplus) and settings.id_column is None:
        rows = int(np.count_nonzero(eligible))
        notes = [
            routine_if_few(
                f"Rows with the same {events.name} were taken for one event, so {rows:,} rows are "
                f"{rows - len(surplus):,} events. To count every row, give {_KEEP_ALL}.",
                len(surplus),
                rows,
            )
        ]
    if blank := int(np.count_nonzero(events.blank & eligible)):
        notes.append(
            f"Rows whose {events.name} is blank or a placeholder: {blank:,}. Each was taken for "
            f"an event of its own. If several may be one event, give {setting('id_column')} the "
            "columns of date, time and place, joined by commas."
        )
    return surplus, notes


def _all_but_the_best(repeats: Repeats, records: Records) -> np.ndarray:
    """Of each event's rows, the first that can be counted stays, or else the one that says most."""
    places = records.places[repeats.rows]
    located = np.isin(places, (-Fate.DROPPED_AREA, -Fate.OUTSIDE_AREAS))
    faults = np.where(places >= 0, 0, np.where(located, 2, 4)).astype(np.int8)
    if records.values is not None:
        faults += np.isnan(records.values[repeats.rows])
    return Repeats(repeats.rows[np.lexsort((faults, repeats.groups))], repeats.groups).later


def _surplus_of_sum(
    events: Events,
    records: Records,
    eligible: np.ndarray,
    repeats: Repeats,
    surplus: np.ndarray,
    settings: RecordSettings,
) -> tuple[np.ndarray, list[str]]:
    """A value is either each row's own, to be added up, or the event's, repeated on its rows."""
    assert records.values is not None
    values, copies = records.values, _in_later_files(repeats, records.scans)
    original = eligible.copy()
    original[copies] = False
    total = np.nansum(values[original])
    once = np.nansum(values[eligible]) - np.nansum(values[surplus])
    column = f"{settings.sum_column!r}"
    if _is_per_row(repeats.among(original), values, events.are_inferred):
        note = (
            f"Several rows have the same {events.name}, and {column} was added up over all of "
            f"them, to {total:,.0f}. Taken once for each event it would come to {once:,.0f}."
        )
        return copies, [note] if total != once else []
    return surplus, [
        f"Rows with the same {events.name} repeat the value of {column}, so it was taken once for "
        f"each event, to {once:,.0f}. To add up every row, to {np.nansum(values[eligible]):,.0f}, "
        f"give {_KEEP_ALL}."
    ]


def _in_later_files(repeats: Repeats, scans: Sequence[Scan]) -> np.ndarray:
    """The rows of events that an earlier file has too."""
    files = np.searchsorted([scan.rows.stop for scan in scans], repeats.rows, "right")
    first = np.searchsorted(repeats.groups, repeats.groups)
    return repeats.rows[files != files[first]]


def _is_per_row(repeats: Repeats, values: np.ndarray, needs_proof: bool) -> bool:
    same, other = repeats.compare(values)
    shared = values[repeats.rows]
    positive = np.bincount(repeats.groups, np.nan_to_num(shared), repeats.size) > 0
    if np.count_nonzero(other) > (1 - AGREEMENT) * np.count_nonzero(positive):
        return True
    # A column of ones is the same on all the rows of an event, too.
    return needs_proof and bool(same.sum() * surprise(shared) < CONVINCING and repeats.size)
