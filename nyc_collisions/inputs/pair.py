"""A file of counts and a file of edges."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from nyc_collisions.errors import listing, warn_about_data
from nyc_collisions.etl.counts.files import read_counts
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.geography.edge_files import read_edge_list, read_edges
from nyc_collisions.inputs.known_areas import KnownAreas
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.study import settings_of

if TYPE_CHECKING:
    from nyc_collisions.study.keywords import ReadingKeywords


def load_pair(
    counts_path: str | Path, edges_path: str | Path, **settings: Unpack[ReadingKeywords]
) -> tuple[pd.DataFrame, Network]:
    """Read counts and edges, and match them by name.

    Args:
        counts_path: A wide or a long table of counts.
        edges_path: Pairs of neighbours, a matrix, or a GAL or GWT file.
        **settings: How to read the counts, such as `period="week"` or `date_order="day-first"`.

    Returns:
        Periods x areas, and the network of the same areas in the same order.

    Raises:
        InputError: If a file cannot be read in just one way, or the two name different areas.

    Warns:
        DataWarning: Of unknown counts, of areas that no edge names, and of whatever else may
            mislead.
    """
    is_area = KnownAreas(lambda: read_edge_list(edges_path, [])[1])
    counts = read_counts(counts_path, settings_of(RecordSettings, settings), is_area)
    network = Network.from_edges(read_edges(edges_path, counts.columns), counts.columns)
    if network.isolates:
        note = (
            f"{edges_path} has no link for {listing(network.isolates)}, so no neighbour acts on "
            "their counts. If they are not islands, add their links or remove their counts."
        )
        warn_about_data([note])
    return counts, network
