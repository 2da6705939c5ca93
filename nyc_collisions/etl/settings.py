"""How records are read, placed and counted. Imports nothing heavy."""

import codecs
from dataclasses import dataclass
from typing import Literal

from nyc_collisions.errors import InputError, setting
from nyc_collisions.etl.time.settings import TimeSettings
from nyc_collisions.support.declaration import declare
from nyc_collisions.tables.conditions import Condition, parse_filter

Locate = Literal["code", "coordinates", "code-then-coordinates"]


@dataclass(frozen=True, kw_only=True)
class RecordSettings(TimeSettings):
    """What to count and how to read it. A column left as None is found by name and contents."""

    locate: Locate = declare(
        "code",
        "Place records by code, coordinates or code-then-coordinates. Default: by code if one is "
        "named or there are no shapes of your own, else by coordinates.",
        "HOW",
    )
    code_column: str | None = declare(
        None, "The column of zips, area codes or area names.", "COLUMN", for_counts=True
    )
    x_column: str | None = declare(None, "The records' longitude or easting.", "COLUMN")
    y_column: str | None = declare(None, "The records' latitude or northing.", "COLUMN")
    point_column: str | None = declare(None, "One column with 'lat, lon' or a WKT point.", "COLUMN")
    id_column: str | None = declare(
        None, "Rows with one id count once. A,B joins columns; '' counts every row.", "COLUMN"
    )
    crs: str | None = declare(
        None, "The records' coordinate system, unless the file says. Default: EPSG:4326.", "CRS"
    )
    encoding: str | None = declare(None, "The table's text encoding.", "NAME", for_counts=True)
    decimal: Literal[".", ","] | None = declare(
        None, "The decimal mark: '.' or ','.", "MARK", for_counts=True
    )
    sheet: str | None = declare(
        None, "The sheet of a workbook, or the layer of records.", "NAME", for_counts=True
    )
    where: tuple[str, ...] = declare(
        (),
        "Count only rows like 'injured > 0' or 'severity in (1, 2)'.",
        "FILTER",
        repeatable=True,
        for_counts=True,
    )
    sum_column: str | None = declare(
        None, "Add up this column instead of counting rows.", "COLUMN", for_counts=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.point_column and (self.x_column or self.y_column):
            raise InputError(
                f"Give either {setting('point_column')}, or {setting('x_column')} and "
                f"{setting('y_column')}."
            )
        _require_encoding(self.encoding)
        self.filters()

    def filters(self) -> list[list[Condition]]:
        """For each filter, the conditions of which one must hold."""
        return [parse_filter(text) for text in self.where]


def _require_encoding(name: str | None) -> None:
    try:
        if name is not None:
            codecs.lookup(name)
    except LookupError:
        raise InputError(
            f"The encoding {name!r} is unknown. Use a name such as 'utf-8' or 'cp1252'."
        ) from None
