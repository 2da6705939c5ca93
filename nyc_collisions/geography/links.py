"""From shared borders to the links of a network: bridges, and what becomes of islands."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from nyc_collisions.errors import InputError, listing, setting, suggestion
from nyc_collisions.geography.region import StudyRegion, match_names, neighbours_of
from nyc_collisions.geography.settings import GeographySettings
from nyc_collisions.tables.codes import with_likely_matches
from nyc_collisions.tables.edge_table import DIRECTED

if TYPE_CHECKING:
    import geopandas as gpd

NO_NEIGHBOUR = "it has no neighbour"
MISSPELLING = 0.85  # The similarity of Alstadt to Altstadt, but not of East to South Boston.
NO_COUNTS = "it is not in the counts"


@dataclass(frozen=True, eq=False)
class Links:
    """The areas that are kept and their edges; the others, with the reason; and what was done."""

    areas: list[str]
    edges: pd.DataFrame
    dropped: dict[str, str]
    notes: list[str]


def link_areas(
    region: StudyRegion, settings: GeographySettings, counted: Collection[str] | None = None
) -> Links:
    """Add the study's own links, then drop, keep or link the areas that have none.

    Where the counts are ready-made, only the `counted` areas take part.
    """
    extra = _spelled_as(region.names, settings.links)
    notes = [f"Linked on request: {_pairs(extra)}."] if extra else []
    present = set(region.names if counted is None else counted)
    edges = region.edges
    if settings.knn and region.shapes is not None and len(present) < len(region.names):
        edges = neighbours_of(region.shapes.loc[sorted(present)], settings)
    edges = _with_links(edges, extra)
    alone = set(region.names) - {*edges["source"], *edges["target"]}
    edges = edges[edges["source"].isin(present) & edges["target"].isin(present)]
    islands = sorted(present - {*edges["source"], *edges["target"]})

    dropped = {name: NO_COUNTS for name in region.names if name not in present}
    if settings.islands == "drop":
        _require_a_link(edges, settings)
        # An island that the counts already leave out is missing for being an island.
        dropped |= dict.fromkeys(sorted({*alone, *islands}), NO_NEIGHBOUR)
    elif islands and settings.islands == "nearest" and region.shapes is not None:
        nearest = _nearest(islands, region.shapes.loc[sorted(present)])
        edges = _with_links(edges, nearest)
        notes.append(f"Linked to the nearest area for having no neighbour: {_pairs(nearest)}.")
    elif islands:
        # Without shapes the counts name the areas, so an island may be a misspelled name.
        linked = sorted(present - set(islands)) if region.shapes is None else []
        named = with_likely_matches(islands, linked, least=MISSPELLING)
        notes.append(f"Kept without any neighbour: {named}.")
    kept = [name for name in region.names if name not in dropped]
    if region.exposure is not None:
        _require_exposure(region.exposure[kept], settings)
    return Links(kept, edges.reset_index(drop=True), dropped, [*notes, *_reasons(dropped)])


def _reasons(dropped: dict[str, str]) -> list[str]:
    wordings = {NO_NEIGHBOUR: "for having no neighbour", NO_COUNTS: "for not being in the counts"}
    return [
        f"Dropped {wording}: {listing(names)}."
        for reason, wording in wordings.items()
        if (names := [name for name in dropped if dropped[name] == reason])
    ]


def _require_exposure(exposure: pd.Series, settings: GeographySettings) -> None:
    if not (wrong := exposure.index[~(exposure > 0)]).empty:
        raise InputError(
            f"In {settings.areas}, the exposure {settings.exposure_column!r} is zero, negative, "
            f"blank or not a number for {listing(wrong)}. Every area needs a number above 0: "
            "correct it, or leave those areas out."
        )


def _require_a_link(edges: pd.DataFrame, settings: GeographySettings) -> None:
    if edges.empty:
        reach = setting("distance_band" if settings.distance_band else "tolerance")
        raise InputError(
            "No area has a neighbour, so dropping islands would leave nothing. "
            f"Raise {reach} to reach across the gaps, or choose {setting('islands', 'keep')}."
        )


def _spelled_as(names: Sequence[str], links: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    found = match_names((end for link in links for end in link), names)
    for link in links:
        for name in link:
            if name not in found:
                raise InputError(
                    f"The link {_pairs([link])} names {name!r}, which is not an area."
                    f"{suggestion(name, names)} The areas are {listing(names)}."
                )
        if found[link[0]] == found[link[1]]:
            raise InputError(f"A link joins {link[0]!r} to itself. Name two different areas.")
    return [(found[source], found[target]) for source, target in links]


def _with_links(edges: pd.DataFrame, links: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """The edges and these links, which act both ways."""
    key: type = tuple if DIRECTED in edges else frozenset
    known = set(map(key, zip(edges["source"], edges["target"], strict=True)))
    ways = [way for link in links for way in (link[::-1], link)]
    new = {key(way): way for way in ways if key(way) not in known}
    if not new:
        return edges
    added = pd.DataFrame(list(new.values()), columns=["source", "target"])
    if "weight" in edges:
        added["weight"] = 1.0
    if DIRECTED in edges:
        added[DIRECTED] = True
    return pd.concat([edges, added], ignore_index=True)


def _nearest(islands: Sequence[str], shapes: gpd.GeoDataFrame) -> list[tuple[str, str]]:
    """Each island and the area whose outline is closest; in a tie, the first by name."""
    from nyc_collisions.geography.borders import in_metres

    if len(shapes) == 1:
        raise InputError(
            f"There is only one area, so none is nearest. Choose {setting('islands', 'keep')}."
        )
    flat = in_metres(shapes)
    rows, others = flat.sindex.nearest(flat[list(islands)], exclusive=True)
    closest = pd.Series(others).groupby(rows).min()
    return [(islands[row], flat.index[other]) for row, other in closest.items()]


def _pairs(links: Sequence[tuple[str, str]]) -> str:
    return listing(f"{source} – {target}" for source, target in links)
