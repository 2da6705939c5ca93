"""Where the areas are and what makes two of them neighbours."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from nyc_collisions.errors import InputError, setting
from nyc_collisions.support.declaration import check_declared, declare

Contiguity = Literal["rook", "queen"]
CONTIGUITIES: tuple[str, ...] = get_args(Contiguity)
HAIRLINE = 0.15  # Metres: more than the gap that rounding degrees to six decimals can open.


def _parse_link(text: str) -> list[str]:
    names = [name.strip() for row in csv.reader([text], skipinitialspace=True) for name in row]
    if len(names) != 2:
        raise InputError(
            f"A link needs two areas with a comma between, not {text!r}. Put double quotes around "
            'a name that has a comma of its own. In a study file, write links = [["A", "B"]].'
        )
    return names


@dataclass(frozen=True)
class GeographySettings:
    """The shapes of a study and the rules that turn them into a network."""

    areas: Path | None = declare(
        None, "The areas' shapes. Default: New York's neighbourhoods.", "FILE"
    )
    area_id: str | None = declare(None, "The column of the shapes that names each area.", "COLUMN")
    area_code: str | None = declare(
        None, "The column of the shapes that holds the records' codes.", "COLUMN"
    )
    areas_layer: str | None = declare(
        None, "The layer, or the file in an archive, of the shapes.", "NAME"
    )
    areas_crs: str | None = declare(
        None, "The shapes' coordinate system, if the file lacks it or has it wrong.", "CRS"
    )
    areas_encoding: str | None = declare(None, "The shapes' text encoding.", "NAME")
    exposure_column: str | None = declare(
        None, "The column of the shapes that holds each area's population or traffic.", "COLUMN"
    )
    code_table: Path | None = declare(
        None, "Which area each code belongs to. Shapes of codes are merged into areas.", "FILE"
    )
    code_table_code: str | None = declare(None, "That table's column of codes.", "COLUMN")
    code_table_area: str | None = declare(None, "That table's column of areas.", "COLUMN")
    edges: Path | None = declare(None, "Pairs of neighbours, in place of shared borders.", "FILE")
    knn: int | None = declare(
        None, "Take each area's K nearest as its neighbours, in place of borders.", "K", least=1
    )
    distance_band: float | None = declare(
        None, "Link areas whose centres are this near, in place of borders.", "METRES", least=0
    )
    contiguity: Contiguity = declare(
        "rook", "rook needs a shared border; for queen a corner will do.", "RULE"
    )
    tolerance: float = declare(
        HAIRLINE, "The widest gap between shapes that counts as touching.", "METRES", least=0
    )
    islands: Literal["drop", "keep", "nearest"] = declare(
        "keep", "Areas with no neighbour: drop, keep, or link to the nearest.", "RULE"
    )
    links: tuple[tuple[str, str], ...] = declare(
        (),
        "Link two areas as well, as a bridge does.",
        "A,B",
        flag="link",
        parse=_parse_link,
        repeatable=True,
    )

    def __post_init__(self) -> None:
        check_declared(self)
        rules = [
            name for name in ("edges", "knn", "distance_band") if getattr(self, name) is not None
        ]
        if len(rules) > 1:
            raise InputError(
                f"{' and '.join(map(setting, rules))} each decide which areas are neighbours. "
                "Give only one of them."
            )

    def describe_rule(self, areas: str = "areas") -> str:
        """A sentence that says what makes neighbours, calling the areas `areas`."""
        if self.edges:
            return f"Neighbours are as listed in {self.edges.name}."
        if self.knn:
            nearest = (
                "the one whose centre is" if self.knn == 1 else f"the {self.knn} whose centres are"
            )
            return f"Each of the {areas} has as its neighbours {nearest} nearest."
        if self.distance_band:
            near = f"at most {self.distance_band:,.10g} m apart"
            return f"Two {areas} are neighbours if their centres are {near}."
        shared = "a stretch of border" if self.contiguity == "rook" else "a border or a corner"
        return f"Two {areas} are neighbours if they share {shared}."
