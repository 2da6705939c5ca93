"""What a column's name and values suggest about its part in a table's time."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.tables import columns
from nyc_collisions.tables.cells import is_missing, tidy
from nyc_collisions.tables.dates import month_number
from nyc_collisions.tables.table import Batch, TextTable
from nyc_collisions.tables.time.labels import YEAR, period_dates
from nyc_collisions.tables.time.recognition import mostly_dates
from nyc_collisions.tables.time.words import (
    TimeRole,
    role_named,
    role_suggested,
)

SAMPLE = 120
"""How many of a column's distinct values are looked at."""
LARGEST = {"quarter": 4, "month": 12, "week": 53, "day": 31}


@dataclass(frozen=True)
class TimeCandidate:
    """A column, and what its name and its values suggest."""

    position: int
    name: str
    cells: pa.Array

    @cached_property
    def role(self) -> TimeRole | None:
        """What the name speaks of."""
        return role_suggested(self.name)

    @cached_property
    def distinct(self) -> pa.Array:
        """Every distinct cell."""
        return pc.unique(self.cells)

    @cached_property
    def values(self) -> list[str]:
        """A sample of the distinct values, without blanks and the labels of totals."""
        spread = self.distinct[:: -(-len(self.distinct) // SAMPLE) or 1].to_pylist()
        return [tidy(cell) for cell in spread if not (is_missing(cell) or columns.is_total(cell))]

    @cached_property
    def numbers(self) -> set[int]:
        """The sample as whole numbers; empty if more than a remark or two are something else."""
        found = [re.fullmatch(r"(-?[0-9]{1,9})(?:[.,]0+)?\*?", value) for value in self.values]
        enough = sum(map(bool, found)) >= max(len(found) - 2, 0.6 * len(found))
        return {int(match[1]) for match in found if match} if enough else set()

    @cached_property
    def holds_years(self) -> bool:
        """Whether every number is a year."""
        return bool(self.numbers) and all(YEAR.fullmatch(str(n)) for n in self.numbers)

    @cached_property
    def holds_dates(self) -> bool:
        """Whether the values date a row by themselves, and more finely than by year."""
        named = self.role not in (None, "hour") and not self.holds_years
        return mostly_dates(self.values, numbers=named)

    def may_be(self, part: TimeRole) -> bool:
        """Whether the name or the words say that this is a part of the year, and the values fit."""
        if self.numbers:
            is_weekday = (
                part in ("day", "week") and max(self.numbers) <= 7 and not role_named(self.name)
            )
            in_range = np.median(list(self.numbers)) <= LARGEST[part]
            return self.role == part and bool(in_range) and not is_weekday
        if part == "month":
            return 2 * sum(bool(month_number(v)) for v in self.values) > len(self.values) or (
                self.role == part and mostly_dates([f"2020 {value}" for value in self.values])
            )
        if self.role != part and not any(map(str.isalpha, "".join(self.values))):
            return False  # Counts among rates are no weeks.
        dates = part != "day" and period_dates([f"2020 {value}" for value in self.values], None)
        return bool(dates) and (self.role == part or len(self.values) > 1)

    def runs_through(self, *lengths: int) -> bool:
        """Whether the values are every number from 1 to one of these, under no usual name."""
        complete = any(self.numbers == set(range(1, length + 1)) for length in lengths)
        repeats = len(self.cells) >= 1.5 * len(self.numbers)  # Serial numbers do not.
        return complete and repeats and columns.plain(self.name) not in columns.KNOWN_NAMES


def candidates(table: TextTable, cells: Batch) -> list[TimeCandidate]:
    """The columns that could hold time. Among hundreds, only those at either end."""
    positions = list(cells)
    if len(positions) > 300:
        positions = positions[:8] + positions[-4:]
    return [TimeCandidate(i, table.columns[i], cells[i]) for i in positions]
