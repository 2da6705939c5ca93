"""The table that says which area each code belongs to."""

from pathlib import Path

from nyc_collisions.errors import InputError, setting, warn_about_data
from nyc_collisions.tables import columns
from nyc_collisions.tables.grid import Grid, read_grid


def read_code_table(
    path: str | Path, code_column: str | None = None, area_column: str | None = None
) -> dict[str, str]:
    """The area of each code. Rows that lack either are passed over."""
    grid = read_grid(path)
    table = grid.table
    warn_about_data(table.notes)
    code = table.require(code_column) if code_column else table.find(columns.CODE_ONLY)
    area = table.require(area_column) if area_column else table.find(columns.AREA)
    if len(rest := grid.others([])) == 2:
        if code is None and area is None:
            grid, code, area = _by_contents(grid, *rest)
        code = next(i for i in rest if i != area) if code is None else code
        area = next(i for i in rest if i != code) if area is None else area
    if code is None or area is None or code == area:
        raise table.lacks(
            "obvious columns of codes and areas",
            f"Name them with {setting('code_table_code')} and {setting('code_table_area')}.",
        )
    areas: dict[str, str] = {}
    for key, name in zip(grid.names(code), grid.names(area), strict=True):
        if key and name and areas.setdefault(key, name) != name:
            raise InputError(
                f"{table.name} puts {key!r} in both {areas[key]!r} and {name!r}. Keep one row."
            )
    if not areas:
        raise InputError(f"{table.name} has no row with both a code and an area.")
    return areas


def _by_contents(grid: Grid, first: int, second: int) -> tuple[Grid, int, int]:
    """The grid, with its first row if that is no header, and its columns of codes and areas.

    There are more codes than areas, or else the codes are the ones with digits.
    """
    header = {i: grid.table.columns[i] for i in (first, second)}
    if any(cell.isdigit() or cell in grid.names(i) for i, cell in header.items()):
        grid = grid.with_header_as_row()

    def likeness_to_codes(position: int) -> tuple[int, bool]:
        values = set(grid.names(position))
        return len(values), all(any(map(str.isdigit, value)) for value in values)

    # Rows that lack either say nothing of which is which.
    grid = grid.rows((grid.names(first) != "") & (grid.names(second) != ""))
    if likeness_to_codes(second) <= likeness_to_codes(first):
        return grid, first, second
    note = f"{grid.table.name}: the second column was taken for the codes, and the first for areas."
    warn_about_data([note])
    return grid, second, first
