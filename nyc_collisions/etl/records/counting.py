"""From records to a panel of periods x areas."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, setting
from nyc_collisions.etl.checks import panel_notes
from nyc_collisions.etl.panel import CountPanel
from nyc_collisions.etl.records.accounting import Fate, describe
from nyc_collisions.etl.records.areas import Areas
from nyc_collisions.etl.records.duplicates import surplus_rows
from nyc_collisions.etl.records.events import Events, identify_events
from nyc_collisions.etl.records.placing import USUAL_BLANKS
from nyc_collisions.etl.records.reading import Records, read_records
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.timeline import Timeline, lay_out, without_strays
from nyc_collisions.support.limits import MAX_COUNT, check_panel_size
from nyc_collisions.support.progress import Progress, silent
from nyc_collisions.tables.codes import with_likely_matches
from nyc_collisions.tables.time.date_column import NO_DATE

_FEW_DATELESS, _USUAL_DATELESS = 5, 0.02


def build_panel(
    paths: Sequence[str | Path],
    settings: RecordSettings,
    areas: Areas,
    progress: Progress = silent,
    *,
    allow_empty: bool = False,
) -> CountPanel:
    """Count the records of these files by period and area, and account for every row.

    The periods come from all the events, whatever the filters, so that a rare outcome has the
    same window as a common one.

    Args:
        paths: Files with a row for each event, or for each party to one.
        settings: What to count and how to read it.
        areas: Where to count it.
        progress: Told of each file.
        allow_empty: Give a panel of zeros, and no error, if no row is counted.

    Raises:
        InputError: If the files cannot be read, or can be read in two ways that differ.
    """
    if not paths:
        raise InputError(f"There are no records to count. Give a file with {setting('records')}.")
    name = str(paths[0]) + (f" (with {len(paths) - 1} more)" if len(paths) > 1 else "")
    records = read_records(paths, settings, areas, progress)
    events = identify_events(records, settings)
    days, sizes = _events_by_day(records.days, events, name)
    core = without_strays(days, sizes)
    timeline = lay_out(days, sizes, core, settings, name, rows=len(records.days))
    check_panel_size(len(timeline.starts), len(areas.names))

    fates = _fates_by_date(records.days, timeline)
    _leave_out(fates, ~records.passes, Fate.FILTERED_OUT)
    surplus, id_notes = surplus_rows(events, records, fates == Fate.COUNTED, settings)
    fates[surplus] = Fate.DUPLICATE_ID
    eligible = fates == Fate.COUNTED
    _leave_out(fates, records.places < 0, -records.places)
    counted = fates == Fate.COUNTED
    points = records.points
    share = points.share_counted(records.days, eligible, counted) if points else None
    if records.values is not None:
        _leave_out(fates, np.isnan(records.values), Fate.NO_VALUE)

    tally = {fate.name.lower(): int(np.count_nonzero(fates == fate)) for fate in Fate}
    accounting = {fate: rows for fate, rows in tally.items() if rows}
    notes = [note for scan in records.scans for note in scan.notes] + records.codes.notes(areas)
    if "counted" not in accounting and not allow_empty:
        raise _nothing_counted(name, accounting, notes + _spare_code_notes(records))
    counts = _counts(records, fates == Fate.COUNTED, timeline, areas)
    notes += _dateless_notes(tally["no_date"], len(fates))
    notes += _blank_notes(tally["no_coordinates"], int(eligible.sum()), records)
    notes += [*_zero_notes(counts, records), *events.notes, *id_notes, *timeline.notes]
    notes += [] if timeline.scattered else panel_notes(counts, settings.unknown)
    roles, unused = _roles(records, events)
    return CountPanel(counts, accounting, tuple(notes), timeline.scattered, roles, unused, share)


def _events_by_day(days: np.ndarray, events: Events, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The distinct days, and the number of events on each."""
    dated = days[days != NO_DATE]
    if not len(dated):
        raise InputError(
            f"{name} has no row with a date. Name the column with {setting('date_column')}."
        )
    first = int(dated.min())
    rows = np.bincount(dated - first)
    again = days[events.repeats.later]
    sizes = rows - np.bincount(again[again != NO_DATE] - first, minlength=len(rows))
    return first + np.flatnonzero(rows), np.maximum(sizes[rows > 0], 1)


def _leave_out(fates: np.ndarray, rows: np.ndarray, fate: Fate | np.ndarray) -> None:
    np.copyto(fates, fate, casting="unsafe", where=rows & (fates == Fate.COUNTED))


def _fates_by_date(days: np.ndarray, timeline: Timeline) -> np.ndarray:
    fates = np.zeros(len(days), np.int8)
    _leave_out(fates, days == NO_DATE, Fate.NO_DATE)
    for (first, last), fate in (
        (timeline.window, Fate.OUTSIDE_WINDOW),
        (timeline.data, Fate.STRAY_DATE),
        (timeline.kept, Fate.PARTIAL_PERIOD),
    ):
        _leave_out(fates, (days < first) | (days > last), fate)
    return fates


def _counts(
    records: Records, counted: np.ndarray, timeline: Timeline, areas: Areas
) -> pd.DataFrame:
    shape = len(timeline.starts), len(areas.names)
    cells = timeline.rows(records.days[counted]) * shape[1] + records.places[counted]
    values = None if records.values is None else records.values[counted]
    if values is not None and values.sum() > MAX_COUNT:
        raise InputError(
            f"The values add up to {values.sum():.3g}, which is too large for a count. Check "
            f"{setting('sum_column')}."
        )
    sums = np.bincount(cells, values, minlength=shape[0] * shape[1]).reshape(shape)
    whole = sums.astype(np.int64, copy=False)
    return pd.DataFrame(whole, timeline.index, list(areas.names), copy=False)


def _nothing_counted(name: str, accounting: Mapping[str, int], notes: list[str]) -> InputError:
    reasons = ", ".join(f"{label}: {rows:,}" for label, rows in describe(accounting))
    remedy = " ".join(notes) or "Check the window, the filters, and how the records are located."
    return InputError(f"No row of {name} can be counted ({reasons}). {remedy}")


def _dateless_notes(dateless: int, rows: int) -> list[str]:
    note = (
        f"{dateless / rows:.0%} of the records have no date and are not counted. If another "
        f"column dates them, name it with {setting('date_column')}."
    )
    return [note] * (dateless > max(_FEW_DATELESS, _USUAL_DATELESS * rows))


def _blank_notes(blank: int, eligible: int, records: Records) -> list[str]:
    if blank <= USUAL_BLANKS * eligible:
        return []
    note = (
        f"{blank / eligible:.0%} of the records have no coordinates and are not counted, which "
        "distorts any area or month that has more of them."
    )
    return [" ".join([note, *_spare_code_notes(records)])]


def _spare_code_notes(records: Records) -> list[str]:
    remedy = setting("locate", "code-then-coordinates")
    spare = [scan.spare_codes for scan in records.scans if scan.spare_codes]
    return [f"To place them by {column!r}, give {remedy}." for column in spare[:1]]


def _zero_notes(counts: pd.DataFrame, records: Records) -> list[str]:
    """Name the areas that are left at zero, each with the unknown code that may be its own."""
    if not (empty := list(counts.columns[~counts.to_numpy().any(axis=0)])):
        return []
    unknown = records.codes.commonest
    note = f"Nothing was counted in {with_likely_matches(empty, unknown)}."
    if unknown:
        note += f" If the records call an area otherwise, say so in a {setting('code_table')}."
    return [note]


def _roles(records: Records, events: Events) -> tuple[dict[str, str], tuple[str, ...]]:
    """The roles of the columns of all the tables, and the columns that have none."""
    roles: dict[str, dict[str, None]] = {}
    for scan in records.scans:
        ids = events.columns[scan].positions if scan in events.columns else ()
        for position, role in (*scan.roles, *((i, "event id") for i in ids)):
            roles.setdefault(scan.columns[position], {})[role] = None
    names = dict.fromkeys(name for scan in records.scans for name in scan.columns if name)
    unused = tuple(name for name in names if name not in roles)
    return {name: ", ".join(held) for name, held in roles.items()}, unused
