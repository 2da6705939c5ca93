"""Counts that someone has already added up, with the role that each column played."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.counts.cells import read_numbers, require_counts
from nyc_collisions.etl.counts.hours import by_day, repeated_by_clock_change
from nyc_collisions.etl.counts.layout import AREA_NAMES, TableLayout, find_layout
from nyc_collisions.etl.counts.long import LongTable
from nyc_collisions.etl.counts.totals import IsArea, no_known_areas, without_totals
from nyc_collisions.etl.counts.values import count_column
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.etl.time.columns import time_roles
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import area_name
from nyc_collisions.tables.grid import read_grid
from nyc_collisions.tables.time.choices import DateLabels
from nyc_collisions.tables.time.index import show_label
from nyc_collisions.tables.time.words import role_named, role_suggested


@dataclass(frozen=True)
class Aggregated:
    """Counts with a row for each date or step in the file, in order, and NaN where unknown.

    Attributes:
        zeros_left_out: Whether a period that the file lacks had no events.
        labels: Which day of its period a date is, where the user or the file says.
        roles: The role of each column that was used, by its name.
        unused: The other columns.
        guessed: Whether a column without a usual name was given a role for its contents.
    """

    counts: pd.DataFrame
    zeros_left_out: bool
    labels: DateLabels | None
    roles: dict[str, str]
    unused: tuple[str, ...]
    guessed: bool
    notes: list[str]


def read_aggregated(
    path: str | Path, settings: RecordSettings, is_area: IsArea = no_known_areas
) -> Aggregated:
    """Read a table of counts, whichever way it is laid out."""
    layout = find_layout(read_grid(path, settings.encoding, settings.sheet), settings, is_area)
    rows, table = layout.rows, layout.rows.grid.table
    notes, roles = [*table.notes, *rows.notes], _time_roles(layout)
    zeros_left_out, listed = False, True
    if layout.area is None:
        counts, unused = _wide(layout, settings, notes)
        counts = without_totals(counts, 0, is_area, table.name, notes)
        roles |= _area_roles(list(counts.columns))
    else:
        if not rows.positions:
            raise _no_time(layout)
        count = count_column(layout, settings.sum_column, notes)
        long = LongTable(layout, layout.area, count, settings)
        used = long.roles | ({} if layout.areas_across else {layout.area: "area"})
        used |= {} if layout.is_stacked else {count: "count"}
        roles |= {table.columns[i]: used[i] for i in sorted(used) if i not in rows.positions}
        roles |= _area_roles(layout.areas_across) if layout.areas_across else {}
        unused = [i for i in layout.rest if i not in used and i != count]
        zeros_left_out = settings.absent_rows == "zero" and not layout.is_stacked
        listed = not zeros_left_out or bool(long.present.all())
        notes += long.notes
        counts = long.counts if zeros_left_out else long.counts.where(long.present)
        counts = without_totals(counts, long.unplaced, is_area, table.name, notes)
        counts = counts if layout.is_stacked else counts.sort_index(axis=1)
    notes += _measure_notes(layout, settings.sum_column)
    if rows.within_days:
        counts, more = by_day(counts, listed, table.name)
        notes += more
    if rows.cuts_weeks:
        counts = _added_up(counts, counts.index)
    if not rows.positions:
        notes.append(
            f"{table.name} has no column of time, so its rows are taken as consecutive periods, "
            f"the earliest first. If it has one, name it with {setting('date_column')}."
        )
    names = tuple(table.columns[i] for i in sorted([*unused, *layout.left_out]))
    guessed = _is_guessed(layout, settings)
    return Aggregated(
        counts.sort_index(), zeros_left_out, rows.labels, roles, names, guessed, notes
    )


def _added_up(counts: pd.DataFrame, by: Any) -> pd.DataFrame:
    """The sums of groups of rows; a sum with an unknown part is unknown."""
    return counts.groupby(by).sum().mask(counts.isna().groupby(by).any())


def _is_guessed(layout: TableLayout, settings: RecordSettings) -> bool:
    rows, names = layout.rows, layout.rows.grid.table.columns
    is_plain = len(rows.positions) == 1 and isinstance(rows.index, pd.DatetimeIndex)
    if not (
        is_plain or settings.date_column or all(role_suggested(names[i]) for i in rows.positions)
    ):
        return True
    if layout.area is None or layout.is_stacked or settings.code_column:
        return False
    return columns.plain(names[layout.area]) not in map(columns.plain, AREA_NAMES)


def _measure_notes(layout: TableLayout, named: str | None) -> list[str]:
    """Say if a column of counts was named in a table that has no choice of them."""
    if not named or not (layout.area is None or layout.is_stacked):
        return []
    if columns.plain(named) == columns.plain(layout.measure):
        return []
    return [
        f"{layout.rows.grid.table.name} has one kind of count, so {setting('sum_column', named)} "
        "changes nothing."
    ]


def _area_roles(areas: list[str]) -> dict[str, str]:
    return {" to ".join(dict.fromkeys([areas[0], areas[-1]])): "counts, a column for each area"}


def _time_roles(layout: TableLayout) -> dict[str, str]:
    table, positions = layout.rows.grid.table, layout.rows.positions
    if layout.across:
        return {f"{layout.across[0]} to {layout.across[-1]}": "counts, a column for each period"}
    if not isinstance(layout.rows.index, pd.DatetimeIndex):
        return {table.columns[i]: "period number" for i in positions}
    hours = positions[-1:] if layout.rows.has_hour_column else []
    dates = [i for i in positions if i not in hours]
    roles = time_roles(table, dates) | dict.fromkeys(hours, "time of day")
    return {table.columns[i]: role for i, role in roles.items()}


def _no_time(layout: TableLayout) -> InputError:
    return layout.rows.grid.table.lacks(
        "column that can be read as time",
        f"Name it with {setting('date_column')}, and write its values as 2022-03-01, 2022-W09, "
        "2022-03, 2022Q1, 2022 or step numbers.",
    )


def _wide(
    layout: TableLayout, settings: RecordSettings, notes: list[str]
) -> tuple[pd.DataFrame, list[int]]:
    """The counts of a table with a column for each area, and the columns that are not areas."""
    rows, grid, name = layout.rows, layout.rows.grid, layout.rows.grid.table.name
    cells = pa.concat_arrays([grid.cells[i] for i in layout.rest])
    numbers, worded = (
        x.reshape(-1, len(grid)) for x in read_numbers(grid, cells, settings.decimal, notes)
    )
    # One number is enough for a column to be an area, so that a typing error is not overlooked.
    is_text = worded.any(axis=1) & np.isnan(numbers).all(axis=1)
    if is_text.any() and not rows.positions:
        raise _no_time(layout)
    is_text &= not is_text.all()
    headers = [grid.table.columns[i] for i in layout.rest]
    other = is_text | _restates_time(layout, numbers, headers)
    if other.any():
        unused = grid.table.place(*np.compress(other, layout.rest))
        notes.append(f"{unused}: not counts of an area, so left out.")
    if settings.where:
        raise InputError(
            f"{name} has a column for each area, so its rows cannot be filtered. Leave out "
            f"{setting('where')}, or choose dates with {setting('start')} and {setting('end')}."
        )
    areas = list(map(area_name, headers))
    _require_one_each(layout, [area for area, left in zip(areas, other, strict=True) if not left])

    def where(cell: int) -> str:
        column, row = divmod(cell, len(grid))
        return f"{name}: the count for {areas[column]!r} at {show_label(rows.index[row])}"

    numbers[other], worded[other] = np.nan, False
    require_counts(numbers.ravel(), worded.ravel(), cells, where)
    counts = pd.DataFrame(numbers.T, rows.index, areas).loc[:, ~other]
    if rows.within_days and pd.Index(rows.moments).has_duplicates:
        counts = _added_up(counts, [rows.moments, rows.index]).droplevel(0)
    return counts, np.compress(other, layout.rest).tolist()


def _restates_time(layout: TableLayout, numbers: np.ndarray, headers: list[str]) -> np.ndarray:
    """Which columns are the year, month or week of the dates beside them."""
    index, restates = layout.rows.index, np.zeros(len(headers), bool)
    if isinstance(index, pd.DatetimeIndex):
        for column, header in enumerate(headers[:6]):
            role = role_named(header)
            if role in ("year", "quarter", "month", "day", "week"):
                part = index.isocalendar().week if role == "week" else getattr(index, role)
                restates[column] = (
                    np.mean(np.abs(numbers[column] - np.array(part, float)) <= 1) > 0.9
                )
    return restates


def _require_one_each(layout: TableLayout, areas: list[str]) -> None:
    rows, name = layout.rows, layout.rows.grid.table.name
    if "" in areas:
        raise InputError(f"{name}: a column of counts has no name. Name its area.")
    if repeated := [area for area, times in Counter(areas).items() if times > 1]:
        raise InputError(f"{name} has several columns for {listing(repeated)}. Keep one of each.")
    repeats = np.flatnonzero(pd.Index(rows.moments).duplicated())
    if len(repeats := repeats[~repeated_by_clock_change(rows, repeats)]):
        raise InputError(
            f"{name} has several rows for {listing(map(show_label, rows.index[repeats].unique()))}"
            ". Give one row for each date and a column for each area, or the columns date, area "
            f"and count. If each row is one event, give the file with {setting('records')}."
        )
    steps = np.diff(rows.moments)
    is_numbered = not isinstance(rows.index, pd.DatetimeIndex)
    if is_numbered and len(steps) > 2 and np.sum(steps != 1) == 1 and steps.min() < -1:
        row = int(np.argmin(steps))
        raise InputError(
            f"{name}: the periods start again at {rows.index[row + 1]}, after {rows.index[row]}. "
            "Add a column for the year, or number them in order of time."
        )
