"""Tables in memory pass through scratch files, so that there is one way of reading them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from nyc_collisions.errors import InputError
from nyc_collisions.study import Study
from nyc_collisions.support.declaration import declarations
from nyc_collisions.tables.time.index import heading_of, period_starts

TABLE_SETTINGS = ("records", "counts", "areas", "edges", "code_table", "exposure", "rate_exposure")

_PREFIX = "in-memory-"


def as_table(value: Any) -> pd.DataFrame | None:
    """A copy of one or several frames of pandas, polars or pyarrow, or of a Series; else None."""
    if isinstance(value, list | tuple) and value and all(hasattr(v, "columns") for v in value):
        return pd.concat(map(as_table, value))
    if hasattr(value, "to_pandas"):
        value = value.to_pandas()
    if isinstance(value, pd.Series):
        return value.to_frame("exposure" if value.name is None else value.name).copy()
    return value.copy() if isinstance(value, pd.DataFrame) else None


def as_records(value: Any) -> pd.DataFrame | tuple[pd.DataFrame, ...] | None:
    """As `as_table`, but several frames stay apart: each has its own columns and its own ids."""
    if not isinstance(value, list | tuple) or len(value) < 2:
        return as_table(value)
    frames = tuple(frame for frame in map(as_table, value) if frame is not None)
    return frames if len(frames) == len(value) else None


def with_files(study: Study, files: Mapping[str, Path | tuple[Path, ...] | None]) -> Study:
    """The study with these files, or with none, for the named settings."""

    def of(part: Any) -> dict[str, Any]:
        return {name: path for name, path in files.items() if name in declarations(type(part))}

    own = of(study)
    if "records" in own and not isinstance(own["records"], tuple):
        own["records"] = (own["records"],) if own["records"] else ()
    parts = {name: getattr(study, name) for name in ("geography", "model")}
    own |= {name: replace(part, **of(part)) for name, part in parts.items()}
    return replace(study, **own, fallback=study.fallback and with_files(study.fallback, files))


def scratch_file(name: str, folder: Path = Path()) -> Path:
    """Where the table of a setting is written."""
    return folder / f"{_PREFIX}{name}.{'parquet' if name == 'areas' else 'csv'}"


@contextmanager
def on_disk(study: Study) -> Iterator[Study]:
    """The study with its tables in files. No error that leaves the block names those files."""
    if not study.tables:
        yield study
        return
    with TemporaryDirectory() as folder:
        files = {name: _saved(held, name, Path(folder)) for name, held in study.tables.items()}
        written = list(Path(folder).iterdir())
        try:
            yield with_files(study, files)
        except InputError as error:
            raise InputError(without_scratch(str(error), written)) from None


def scratch_files(study: Study) -> list[Path]:
    """Those of a study's files that `on_disk` wrote."""
    return [path for path in study.files if study.tables and path.name.startswith(_PREFIX)]


def without_scratch(text: str, files: list[Path]) -> str:
    """Call a scratch file "the table of records", or whatever it holds."""
    for path in files:
        called = f"he table of {path.stem.removeprefix(_PREFIX).replace('code_table', 'codes')}"
        named = f"(?:{re.escape(str(path))}|{re.escape(path.name)})"
        text = re.sub(rf"(^|\. ){named}", rf"\1T{called}", text)
        text = re.sub(named, f"t{called}", text)
    return text


def _saved(held: Any, name: str, folder: Path) -> Path | tuple[Path, ...]:
    if not isinstance(held, tuple):
        _write(held, name, path := scratch_file(name, folder))
        return path
    paths = tuple(scratch_file(f"{name} {number + 1}", folder) for number in range(len(held)))
    for table, path in zip(held, paths, strict=True):
        _write(table, name, path)
    return paths


def _write(table: pd.DataFrame, name: str, path: Path) -> None:
    if isinstance(table.index, pd.PeriodIndex):
        table = table.set_axis(period_starts(table.index))
    if isinstance(table.columns, pd.MultiIndex) and table.columns.unique(0).size == 1:
        table = table.droplevel(0, axis=1) if name == "counts" else table  # A pivot's one measure.
    table = _with_index_as_columns(table.rename_axis(_index_names(table, name)), name)
    table = table.rename(columns=str)
    if name != "areas":
        table.to_csv(path, index=False)
    elif hasattr(table, "geometry"):
        table.to_parquet(path, index=False)
    else:
        raise InputError("The areas must be a GeoDataFrame or a file of shapes.")


def _with_index_as_columns(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Grouping leaves levels that share a name, or have that of the column that was counted."""
    table, position = table.copy(deep=False), 0
    padding = [""] * (table.columns.nlevels - 1)
    for number, level in enumerate(table.index.names):
        labels = table.index.get_level_values(number)
        if level is not None and level in table.columns[position:]:
            if name != "counts" or table.shape[1] > position + 1:
                continue
            table = table.rename(columns={level: "count"})
        if level is not None:
            key = (level, *padding) if padding else level
            table.insert(position, key, labels, allow_duplicates=True)
            position += 1
    return table


def _index_names(table: pd.DataFrame, name: str) -> list[Any]:
    """The headings under which the index becomes columns; None for mere row numbers."""
    index, by_period = table.index, name == "counts" or "exposure" in name
    if isinstance(index, pd.DatetimeIndex):
        # In a file, only the heading can say which end of a week its date is.
        one_a_period = by_period and index.is_monotonic_increasing and index.normalize().is_unique
        return [heading_of(index) if one_a_period else index.name or "date"]
    if isinstance(index, pd.MultiIndex) and name == "counts":
        return [f"level {i}" if level is None else level for i, level in enumerate(index.names)]
    if index.names != [None]:
        return list(index.names)
    if not pd.api.types.is_numeric_dtype(index):
        return ["period" if name == "counts" else "area"]
    if "exposure" in name and table.shape[1] == 1:
        return ["area"]
    only_counts = name == "counts" and table.dtypes.map(pd.api.types.is_numeric_dtype).all()
    return ["period" if only_counts and index.min() != 0 else None]
