"""Counts with a row for each time and area, and perhaps for each category within them."""

from collections import defaultdict

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.counts.cells import read_numbers, require_counts
from nyc_collisions.etl.counts.hours import repeated_by_clock_change
from nyc_collisions.etl.counts.layout import TableLayout
from nyc_collisions.etl.counts.totals import counted_once, total_level
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.support.limits import check_panel_size
from nyc_collisions.tables.cells import distinct
from nyc_collisions.tables.codes import folded, loose
from nyc_collisions.tables.filters import RowFilter
from nyc_collisions.tables.time.index import show_label


class LongTable:
    """Reads a long table into a row for each moment and a column for each area.

    Attributes:
        counts: Zero where the table has no row.
        present: Which cells have a row.
        unplaced: Each moment's count in rows that name no area.
        roles: What was done with the columns other than time, area and count.
        notes: What may mislead.
    """

    def __init__(
        self, layout: TableLayout, area: int, count: int, settings: RecordSettings
    ) -> None:
        self._rows, self._grid = layout.rows, layout.rows.grid
        self._name = self._grid.table.name
        self.roles: dict[int, str] = {}
        self.notes: list[str] = []
        self._moments, moments = pd.factorize(self._rows.moments)
        self._areas, names = self._one_spelling(self._grid.names(area))
        if set(names) == {""}:
            raise InputError(f"{self._grid.table.place(area)} is empty. Name each row's area.")
        check_panel_size(len(moments), len(names))
        self._cells = self._moments * len(names) + self._areas
        passes, in_panel = self._filtered(settings)
        values, worded = read_numbers(
            self._grid, self._grid.cells[count], settings.decimal, self.notes
        )
        require_counts(
            np.where(passes, values, 0),
            worded & passes,
            self._grid.cells[count],
            lambda row: f"{self._name}: the count for {self._place(row, names)}",
        )
        named = names[self._areas] != ""
        if (passes & ~named).any():
            self.notes.append(
                f"{self._name}: rows that name no area were left out: {(passes & ~named).sum():,}, "
                f"with a total count of {np.nansum(values[passes & ~named]):,.0f}."
            )
        details = [i for i in layout.rest if i != count]
        kept = self._once_each(details, values, passes & named, names)
        shape = len(moments), len(names)
        sums = np.bincount(self._cells[kept], values[kept], shape[0] * shape[1]).reshape(shape)
        present = np.bincount(self._cells[kept], minlength=sums.size).reshape(shape) > 0
        first_rows = np.unique(self._moments, return_index=True)[1]
        chosen = np.ix_(
            np.unique(self._moments[in_panel]), np.unique(self._areas[in_panel & named])
        )
        index = self._rows.index[first_rows[chosen[0][:, 0]]]
        self.counts = pd.DataFrame(sums[chosen], index, list(names[chosen[1][0]]))
        self.present = present[chosen]
        unplaced = np.where(passes & ~named, np.nan_to_num(values), 0)
        self.unplaced = np.bincount(self._moments, unplaced)[chosen[0][:, 0]]
        self.notes += self._renaming_notes()

    def _renaming_notes(self) -> list[str]:
        """Name two areas of which one has a row exactly where the other has none."""
        rows, names, seen = self.present.T, self.counts.columns, dict[bytes, str]()
        partial = np.flatnonzero(~rows.all(axis=1))
        if len(self.counts) < 6 or len(partial) > max(4, len(names) // 2):
            return []
        pairs = []
        for area in partial:
            if (other := seen.get((~rows[area]).tobytes())) is not None:
                pairs.append(f"{other!r} and {names[area]!r}")
            seen[rows[area].tobytes()] = names[area]
        if not pairs:
            return []
        return [
            f"{self._name}: {'; '.join(pairs[:5])} take turns, each having rows only where the "
            "other has none. They are taken for two areas. If they are one, spell it one way."
        ]

    def _place(self, row: int, names: np.ndarray) -> str:
        return f"{names[self._areas[row]]!r} at {show_label(self._rows.index[row])}"

    def _one_spelling(self, areas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Join "Old Town" and "old-town", unless some time has both: then they are two areas."""
        area_of_row, spellings = pd.factorize(areas)
        alike = defaultdict(list)
        for position in np.argsort(-np.bincount(area_of_row), kind="stable"):
            alike[folded(loose(spellings[position])) or spellings[position]].append(position)
        for group in (group for group in alike.values() if len(group) > 1):
            times = [set(self._moments[area_of_row == position]) for position in group]
            if sum(map(len, times)) == len(set().union(*times)):
                self.notes.append(
                    f"{self._name}: {listing(spellings[group])} were taken for one area."
                )
                spellings[group] = spellings[group[0]]
        joined, names = pd.factorize(spellings)
        return joined[area_of_row], names

    def _filtered(self, settings: RecordSettings) -> tuple[np.ndarray, np.ndarray]:
        """The rows that pass the filters, and those whose time and area stay in the panel.

        A filter that chooses areas or times removes the others. Any other leaves zeros.
        """
        passes, in_panel = np.ones((2, len(self._grid)), bool)
        for text in settings.where:
            test = RowFilter(self._grid.table, [text], settings.decimal)
            if not set(test.positions) <= set(self._grid.cells):
                raise InputError(
                    f"{setting('where', text)} names a column of counts, not of labels."
                )
            met = test(self._grid.cells)
            passes &= met
            self.notes += test.notes()
            self.roles |= dict.fromkeys(test.positions, "filter")
            if any(self._fixed_by(key, test.positions) for key in (self._areas, self._moments)):
                in_panel &= met
        if not passes.any():
            raise InputError(
                f"No row of {self._name} passes {setting('where')}. {' '.join(self.notes)}".strip()
            )
        return passes, in_panel

    def _fixed_by(self, key: np.ndarray, positions: list[int]) -> bool:
        """Whether rows that share the key share their values in these columns."""
        pairs = (key * len(key) + distinct(self._grid.cells[i])[1] for i in positions)
        return all(len(pd.unique(pair)) == len(pd.unique(key)) for pair in pairs)

    def _once_each(
        self, details: list[int], values: np.ndarray, passes: np.ndarray, names: np.ndarray
    ) -> np.ndarray:
        """The rows to add up: several for one time and area must differ in some category."""
        cells = pd.factorize(self._cells)[0]
        if not pd.Index(cells[passes]).has_duplicates:
            return passes
        labels = {i: self._grid.names(i) for i in details if not self._fixed_by(cells, [i])}
        same = pd.DataFrame({-1: cells} | labels)[passes].duplicated().to_numpy()
        repeats = np.flatnonzero(passes)[same]
        if len(repeats := repeats[~repeated_by_clock_change(self._rows, repeats)]):
            raise InputError(
                f"{self._name} has several counts for {self._place(repeats[0], names)}. Keep one, "
                f"or add them up. If each row is one event, give the file with "
                f"{setting('records')}."
            )
        found = (total_level(i, column, cells, values) for i, column in labels.items())
        totals = [total for total in found if total]
        kept = counted_once(totals, cells, values, passes, set(self.roles))
        for total in totals:
            self.notes.append(
                f"{self._grid.table.place(total.position)}: {total.label!r} is the total of the "
                "other rows, so it was not added to them."
            )
        if labels.keys() - {total.position for total in totals}:
            self.notes.append(
                f"{self._grid.table.place(*labels)}: a time and area has several rows, which "
                f"differ here, and its count is their total. Choose among them with "
                f"{setting('where')}. If this is a part of the time, name it in "
                f"{setting('date_column')}."
            )
        self.roles = dict.fromkeys(labels, "category, added up") | self.roles
        return kept
