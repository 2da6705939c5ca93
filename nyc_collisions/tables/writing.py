"""Tables as CSV files, written atomically and safe to open in a spreadsheet."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from nyc_collisions.errors import InputError
from nyc_collisions.support.atomic import atomic_file
from nyc_collisions.support.escaping import spreadsheet_safe

_OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".parquet", ".json", ".tsv", ".gz", ".zip")


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    """Write a table's columns at full precision, with its text safe for spreadsheets."""
    columns = [_cells(column) for _, column in table.items()]
    write_rows(path, list(map(guarded, table.columns)), zip(*columns, strict=True))


def _cells(column: pd.Series) -> list[object]:
    values = column.astype(str) if column.dtype.kind == "M" else column
    cells = [spreadsheet_safe(v) if isinstance(v, str) else v for v in values.tolist()]
    return ["" if absent else cell for cell, absent in zip(cells, column.isna(), strict=True)]


def guarded(name: object) -> str:
    """A name as text that a spreadsheet will not run as a formula."""
    return spreadsheet_safe(str(name))


def write_rows(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a header and rows just as they are given."""
    if Path(path).suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"Only CSV is written, so {path} needs a name that ends in .csv.")
    with atomic_file(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
