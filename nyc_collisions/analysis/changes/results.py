"""What a search for changes found."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from nyc_collisions.errors import InputError, listing
from nyc_collisions.ptngarch.time_index import show_label
from nyc_collisions.support.plain_data import plain_data

_NOTES = (
    "A change in the counts may be one of reporting, and not of what happens.",
    "A change was chosen for standing out, so its ratio and interval overstate it; the corrected "
    "ratio allows for most of that.",
)


@dataclass(frozen=True, eq=False, repr=False)
class Changes:
    """Lasting shifts in groups of areas, and in the whole city.

    Attributes:
        table: A row for each change in connected areas, the strongest first. `areas` names them
            and `start` is the first period at the new level. `rate_ratio`, with its 95% interval
            `low` to `high`, is after against before, relative to the rest of the city. `pvalue`
            allows for the search, and so does `corrected_ratio`. `observed` and `expected` are
            counts from the start on, and `near` names a known event of about that date.
        citywide: The same for shifts of the whole city, without areas and counts. One that is
            `fading` was followed by a gradual return, and its ratio is that at its height.
        city_series: By period, the `observed` total, what was `expected` without the citywide
            shifts, and what is `fitted` with them.
        area_series: The same for the areas of each row of `table`.
        level: The chance of reporting anything if nothing changed.
        shortest: The periods that a change needs on either side to be found.
        searched: False if there were too few periods for a search.
        cautions: What may mislead about these counts, in sentences.
    """

    table: pd.DataFrame
    citywide: pd.DataFrame
    city_series: pd.DataFrame
    area_series: tuple[pd.DataFrame, ...]
    level: float
    shortest: int
    searched: bool
    cautions: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """What holds for any change that is found, in sentences; none if none was."""
        return _NOTES if len(self.table) or len(self.citywide) else ()

    def series(self, row: int = 0) -> pd.DataFrame:
        """One change's areas over time.

        Args:
            row: The change's position in `table`.

        Returns:
            By period, their `observed` total, what was `expected` without the change, and what
            is `fitted` with it.

        Raises:
            InputError: If there is no such row.
        """
        if row not in range(len(self.table)):
            raise InputError(f"There is no change {row!r}: the table has {len(self.table)} rows.")
        return self.area_series[row]

    def summary(self) -> str:
        """Each change in a few lines of text."""
        lines = []
        for title, table in (("In connected areas", self.table), ("Citywide", self.citywide)):
            lines.append(
                f"{title}: {len(table) or ('none found' if self.searched else 'not sought')}"
            )
            for change in table.to_dict(orient="records"):
                lines += _described(change)
        ending = [*self.notes, *(f"Caution: {caution}" for caution in self.cautions)]
        return "\n".join([*lines, *([""] if ending else []), *ending])

    def to_dict(self) -> dict[str, Any]:
        """Both tables as lists of rows, with the notes, as strict JSON."""
        tables = {"changes": self.table, "citywide": self.citywide}
        rows = {
            name: [row | {"start": _label(row["start"])} for row in table.to_dict(orient="records")]
            for name, table in tables.items()
        }
        names = ("level", "shortest", "searched", "notes", "cautions")
        rest = {name: getattr(self, name) for name in names}
        return plain_data(rows | rest)

    def __repr__(self) -> str:
        return self.summary()


def _label(start: Any) -> int | str:
    return start if isinstance(start, int) else show_label(start)


def _described(change: dict[str, Any]) -> list[str]:
    pvalue = "< 0.0001" if change["pvalue"] < 1e-4 else f"= {change['pvalue']:.2g}"
    lines = [
        f"  From {show_label(change['start'])}: rate ratio {change['rate_ratio']:.3f} "
        f"(95% interval {change['low']:.3f} to {change['high']:.3f}; "
        f"corrected {change['corrected_ratio']:.3f}), p {pvalue}"
    ]
    if "areas" in change:
        lines.append(f"    in {listing(change['areas'], 12)}")
    if change.get("fading"):
        lines.append("    at its height, followed by a gradual return")
    if change["near"]:
        lines.append(f"    near a known event: {change['near']}")
    return lines
