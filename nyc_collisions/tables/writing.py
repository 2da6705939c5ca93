"""Tables as CSV files, written atomically and safe to open in a spreadsheet."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import pandas as pd

from nyc_collisions.errors import InputError
from nyc_collisions.support.atomic import atomic_file
from nyc_collisions.support.escaping import spreadsheet_safe

_OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".parquet", ".json", ".tsv", ".gz", ".zip")


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    """Write a table's columns at full precision, with its text safe for spreadsheets."""
    texts = [name for name in table if pd.api.types.is_string_dtype(table[name])]
    safe = table.assign(**{name: table[name].map(spreadsheet_safe) for name in texts})
    with _csv_file(path) as file:
        safe.rename(columns=guarded).to_csv(file, index=False, lineterminator="\n")


def guarded(name: object) -> str:
    """A name as text that a spreadsheet will not run as a formula."""
    return spreadsheet_safe(str(name))


@contextmanager
def _csv_file(path: str | Path) -> Iterator[TextIO]:
    if Path(path).suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"Only CSV is written, so {path} needs a name that ends in .csv.")
    with atomic_file(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        yield file


def write_rows(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a header and rows just as they are given."""
    with _csv_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
