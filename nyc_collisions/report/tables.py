"""One table, shown on a page and saved as CSV and LaTeX."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from nyc_collisions.support.escaping import spreadsheet_safe
from nyc_collisions.support.latex import latex_table
from nyc_collisions.tables.writing import write_rows

# Later digits vary with the processor, and the saved tables should not.
SIGNIFICANT_DIGITS = 6
DECIMALS_OF_LARGE_NUMBERS = 2


@dataclass(frozen=True)
class Column:
    """A column of the frame, its heading, and how to show it: a format spec or a function."""

    key: str
    heading: str
    format: str | Callable[[Any], str] = ""

    def show(self, value: Any) -> str:
        if pd.isna(value):
            return ""
        if callable(self.format):
            return self.format(value)
        if isinstance(value, str):
            return value
        return format(value, self.format).replace("-", "−", 1 if value < 0 else 0)


def interval_columns(format: str | Callable[[Any], str]) -> list[Column]:
    """The ends of a 95% interval, from the columns `low` and `high`."""
    return [Column("low", "95% from", format), Column("high", "to", format)]


@dataclass(frozen=True)
class SavedTable:
    """What the page needs of a table whose files are written."""

    name: str
    caption: str
    note: str
    folded: bool
    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]


@dataclass(frozen=True)
class Table:
    """The CSV file holds all of `frame`; the page and LaTeX show `columns`, formatted.

    `name` is the stem of the files. A `folded` table is closed until the reader opens it. With
    `most_rows`, the page and LaTeX show only the first rows.
    """

    name: str
    caption: str
    frame: pd.DataFrame
    columns: Sequence[Column]
    note: str = ""
    folded: bool = False
    most_rows: int | None = None

    @property
    def header(self) -> list[str]:
        return [column.heading for column in self.columns]

    @property
    def rows(self) -> list[list[str]]:
        records = self.frame.iloc[: self.most_rows].to_dict("records")
        return [[column.show(record[column.key]) for column in self.columns] for record in records]

    @property
    def numeric(self) -> list[bool]:
        """Which columns are set flush right."""
        return [pd.api.types.is_numeric_dtype(self.frame[column.key]) for column in self.columns]

    def save(self, folder: Path) -> SavedTable:
        """Write the CSV and the LaTeX."""
        folder.mkdir(exist_ok=True)
        write_rounded(self.frame, folder / f"{self.name}.csv")
        header, rows, numeric = self.header, self.rows, self.numeric
        alignment = "".join("r" if flush_right else "l" for flush_right in numeric)
        latex = latex_table(f"{self.caption} {self.note}".strip(), header, rows, alignment)
        (folder / f"{self.name}.tex").write_text(latex, encoding="utf-8", newline="")
        return SavedTable(self.name, self.caption, self.note, self.folded, header, rows, numeric)


def write_rounded(frame: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV, without the digits that vary between machines."""
    columns = (map(_csv_cell, column.tolist()) for _, column in frame.items())
    write_rows(path, list(map(_csv_cell, frame.columns)), zip(*columns, strict=True))


def _csv_cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, str):
        return spreadsheet_safe(value)
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    if isinstance(value, float):
        if abs(value) >= 10 ** (SIGNIFICANT_DIGITS - DECIMALS_OF_LARGE_NUMBERS):
            return f"{value:.{DECIMALS_OF_LARGE_NUMBERS}f}".removesuffix(".00")
        return f"{value:z.{SIGNIFICANT_DIGITS}g}"
    return str(value)
