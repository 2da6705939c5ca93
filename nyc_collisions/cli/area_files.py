"""The files that `impact`, `changes` and `rank` take."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.errors import InputError, setting

OptionalEdges = Annotated[
    Path | None, typer.Argument(metavar="[EDGES]", help="Pairs of neighbours: source,target.")
]
ExposureFlag = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Population or traffic, by area or by date and area."),
]
_START_NAMES = ("start", "from", "date", "start_date")


def read_areas(
    counts: Path, edges: Path | None, exposure: Path | None, flags: dict[str, Any]
) -> tuple[Any, Any, Any]:
    """The counts, and the network and the exposure where they were given."""
    from nyc_collisions.etl.counts.exposure import read_exposure
    from nyc_collisions.etl.counts.files import read_counts
    from nyc_collisions.etl.settings import RecordSettings
    from nyc_collisions.inputs import load_pair
    from nyc_collisions.study import settings_of

    if edges:
        table, network = load_pair(counts, edges, **flags)
    else:
        table, network = read_counts(counts, settings_of(RecordSettings, flags)), None
    return table, network, read_exposure(exposure, table.columns) if exposure else None


def read_treated(path: Path, areas: list[str], order: str | None) -> list[tuple[str, Any]]:
    """Each row's area and its start, or None. The header may be absent."""
    from nyc_collisions.tables.grid import read_grid

    grid = read_grid(path)
    if not grid.cells:
        raise InputError(f"{path} is empty. Give a row for each treated area: area,start.")
    if set(spelled(grid.table.columns[:1], areas)) <= set(areas):
        grid = grid.with_header_as_row()
    names = {place: spelled(grid.names(place), areas) for place in grid.others([])}
    area = max(names, key=lambda place: len(set(names[place]) & set(areas)), default=0)
    others = [place for place in names if place != area]
    named = [place for place in others if grid.table.columns[place].lower() in _START_NAMES]
    if len(named or others) > 1:
        raise grid.table.lacks("column that is clearly the start", "Call it 'start'.")
    starts = grid.cells[(named or others)[0]].to_pylist() if others else [""] * len(grid)
    listed = spelled(grid.names(area), areas)
    return list(zip(listed, dates_in_order(starts, order), strict=True))


def spelled(names: Any, areas: list[str]) -> list[str]:
    """Names as the counts spell them, where case or padding is all that differs."""
    from nyc_collisions.tables.codes import CodeBook

    book = CodeBook({area: area for area in areas})
    return [book.find(name) or name for name in names]


def dates_in_order(texts: list[str], order: str | None) -> list[Any]:
    """Settle dates like 01/07/2022 by `order`, or by the only order that fits them all."""
    from nyc_collisions.tables.dates import ANY_ORDER, readings

    found = [{} if text.strip().isdigit() else readings(text) for text in texts]
    ordered = [set(days) for days in found if days and ANY_ORDER not in days]
    fitting = set.intersection(*ordered) if ordered else set()
    chosen = {order} & fitting or fitting
    settled: list[Any] = []
    for text, days in zip(texts, found, strict=True):
        meant = {day for way, day in days.items() if way in chosen}
        if len(set(days.values())) > 1 and len(meant) != 1:
            raise InputError(
                f"{text!r} could be more than one date. Write it as YYYY-MM-DD, or give "
                f"{setting('date_order')}."
            )
        settled.append(meant.pop() if meant else text.strip() or None)
    return settled
