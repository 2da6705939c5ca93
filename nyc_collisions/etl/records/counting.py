"""From records to a panel of periods x areas."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError
from nyc_collisions.etl.panel import CountPanel
from nyc_collisions.etl.records.accounting import Fate, describe
from nyc_collisions.etl.records.ids import NO_ID, repeats
from nyc_collisions.etl.records.placing import Areas
from nyc_collisions.etl.records.reading import Records, read_records
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.date_column import NO_DATE
from nyc_collisions.etl.time.periods import as_index
from nyc_collisions.etl.time.timeline import Timeline, lay_out, without_strays
from nyc_collisions.support.limits import check_panel_size
from nyc_collisions.support.progress import Progress, silent


def build_panel(
    paths: Sequence[str | Path], settings: RecordSettings, areas: Areas, progress: Progress = silent
) -> CountPanel:
    """Count the records of these files by period and area, and account for every row."""
    if not paths:
        raise InputError("There are no records to count. Give a file with --records.")
    name = str(paths[0]) + (f" (with {len(paths) - 1} more)" if len(paths) > 1 else "")
    records = read_records(paths, settings, areas, progress)
    days, sizes = _records_by_day(records.days, name)
    timeline = lay_out(days, sizes, without_strays(days, sizes), settings, name)
    shape = len(timeline.starts), len(areas.names)
    check_panel_size(*shape)
    fates = _fates(records, timeline)
    tally = {fate: int(np.count_nonzero(fates == fate)) for fate in Fate}
    accounting = {fate.name.lower(): rows for fate, rows in tally.items() if rows}
    if not tally[Fate.COUNTED]:
        raise _nothing_counted(name, accounting, records.notes)
    counted = fates == Fate.COUNTED
    cells = timeline.rows(records.days[counted]) * shape[1] + records.places[counted]
    values = None if records.values is None else records.values[counted]
    sums = np.bincount(cells, values, minlength=shape[0] * shape[1]).reshape(shape)
    index = as_index(timeline.starts)
    counts = pd.DataFrame(sums.astype(np.int64, copy=False), index, list(areas.names), copy=False)
    notes = (*records.notes, *_duplicate_notes(tally, settings), *timeline.notes)
    return CountPanel(counts, accounting, notes, timeline.scattered)


def _records_by_day(days: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    dated = days[days != NO_DATE]
    if not len(dated):
        raise InputError(f"{name} has no row with a date. Name the column with --date-column.")
    first = int(dated.min())
    sizes = np.bincount(dated - first)
    return first + np.flatnonzero(sizes), sizes[sizes > 0]


def _fates(records: Records, timeline: Timeline) -> np.ndarray:
    fates = np.zeros(len(records.days), np.int8)

    def leave_out(rows: np.ndarray, fate: Fate | np.ndarray) -> None:
        np.copyto(fates, fate, casting="unsafe", where=rows & (fates == Fate.COUNTED))

    def outside(span: tuple[int, int]) -> np.ndarray:
        return (records.days < span[0]) | (records.days > span[1])

    leave_out(records.days == NO_DATE, Fate.NO_DATE)
    leave_out(outside(timeline.window), Fate.OUTSIDE_WINDOW)
    leave_out(outside(timeline.data), Fate.STRAY_DATE)
    leave_out(outside(timeline.kept), Fate.PARTIAL_PERIOD)
    leave_out(~records.passes, Fate.FILTERED_OUT)
    if records.ids is not None:
        # A row that is out already must not take its id's place.
        records.ids[fates != Fate.COUNTED] = NO_ID
        leave_out(repeats(records.ids), Fate.DUPLICATE_ID)
    leave_out(records.places < 0, -records.places)
    if records.values is not None:
        leave_out(np.isnan(records.values), Fate.NO_VALUE)
    return fates


def _nothing_counted(name: str, accounting: Mapping[str, int], notes: list[str]) -> InputError:
    reasons = ", ".join(f"{label}: {rows:,}" for label, rows in describe(accounting))
    remedy = " ".join(notes) or "Check the window, the filters, and how the records are located."
    return InputError(f"No row of {name} can be counted ({reasons}). {remedy}")


def _duplicate_notes(tally: Mapping[Fate, int], settings: RecordSettings) -> list[str]:
    if not tally[Fate.DUPLICATE_ID] or settings.id_column is not None:
        return []
    return [
        f"Rows that repeat an earlier row's id were left out: {tally[Fate.DUPLICATE_ID]:,}. "
        "To count every row, give --id-column ''."
    ]
