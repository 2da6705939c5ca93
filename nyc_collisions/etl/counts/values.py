"""Which column of a long table holds its numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.checks import is_running_total
from nyc_collisions.etl.counts.cells import holds_words
from nyc_collisions.etl.counts.layout import TableLayout
from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import distinct
from nyc_collisions.tables.numbers import NumberReader

_VAGUE = ("n", "freq", "obs_value", "value", "total")
"""Usual names of counts that are also those of a population, a calendar or a rate."""


def count_column(layout: TableLayout, named: str | None, notes: list[str]) -> int:
    """The column that is named, or else the one whose contents bear out its name.

    Raises:
        InputError: If several could hold the counts, or none.
    """
    table = layout.rows.grid.table
    if layout.is_stacked or named:
        return table.require(named) if named and not layout.is_stacked else layout.rest[-1]
    numeric = _numeric(layout)
    if len(numeric) == 1:
        return numeric[0]
    likely = [i for i in numeric if _could_be_counts(layout, i)]
    clear = _by_name(layout, numeric, tuple(n for n in columns.COUNT if n not in _VAGUE))
    if clear is not None:
        if clear in likely or not likely or (_numbers(layout, clear) <= 1).all():
            return clear
        raise _no_counts(layout, [clear, *likely])
    tallies = [i for i in likely if columns.names_tally(table.columns[i])]
    vague = _by_name(layout, likely or numeric, _VAGUE)
    if vague is None and len(tallies) == 1:
        vague = tallies[0]
    if vague is not None:
        if others := [table.columns[i] for i in likely if i != vague]:
            notes.append(
                f"{table.place(vague)} was taken for the counts, and not {listing(others)}. To "
                f"count another, give {setting('sum_column')}."
            )
        return vague
    if len(likely) != 1:
        raise _no_counts(layout, likely)
    return likely[0]


def exposure_column(layout: TableLayout, usual: tuple[str, ...]) -> int:
    """The column with a usual name, or else the only one of numbers.

    Raises:
        InputError: If several could hold the exposure, or none.
    """
    numeric = layout.rest[-1:] if layout.is_stacked else _numeric(layout)
    if (found := _by_name(layout, numeric, usual)) is not None:
        return found
    if len(numeric) != 1:
        remedy = f"{_choices(layout, numeric)}Call the right one {usual[0]!r}."
        raise layout.rows.grid.table.lacks("obvious column of exposures", remedy)
    return numeric[0]


def _numeric(layout: TableLayout) -> list[int]:
    return [i for i in layout.rest if not holds_words(layout.rows.grid, i)]


def _by_name(layout: TableLayout, among: list[int], names: tuple[str, ...]) -> int | None:
    table = layout.rows.grid.table
    shown = [name if i in among else "" for i, name in enumerate(table.columns)]
    return replace(table, columns=shown).find(names)


def _choices(layout: TableLayout, positions: list[int]) -> str:
    names = listing(layout.rows.grid.table.columns[i] for i in positions)
    return f"It could be {names}. " if positions else ""


def _no_counts(layout: TableLayout, likely: list[int]) -> InputError:
    return layout.rows.grid.table.lacks(
        "obvious column of counts",
        f"{_choices(layout, likely)}Name the right one with {setting('sum_column')}, or keep no "
        f"other. If each row is one event, give the file with {setting('records')}.",
    )


def _numbers(layout: TableLayout, position: int) -> pd.Series:
    grid = layout.rows.grid
    try:
        numbers = NumberReader("", grid.table.delimiter, kind="whole")(grid.cells[position])
    except InputError:
        numbers = NumberReader("", decimal=".")(grid.cells[position])
    return pd.Series(numbers).fillna(0)


def _could_be_counts(layout: TableLayout, position: int) -> bool:
    """Counts are whole, fall as well as rise, and are fixed by neither the time nor the area."""
    rows, numbers = layout.rows, _numbers(layout, position)
    areas = 0 * rows.moments if layout.area is None else distinct(rows.grid.cells[layout.area])[1]
    if any(numbers.groupby(key).nunique().max() == 1 for key in (rows.moments, areas)):
        return False
    order = np.argsort(rows.index, kind="stable")
    steps = numbers[order].groupby(areas[order]).diff().dropna().to_numpy()
    return bool((numbers == np.floor(numbers)).all()) and not is_running_total(steps)
