"""The counts on which models are refitted many times: no wild count, and not too many areas."""

import numpy as np
from scipy.sparse import csgraph

from nyc_collisions.analysis.effects.sample import wild_counts
from nyc_collisions.analysis.refits import exposure_of
from nyc_collisions.ptngarch.forecast import generator
from nyc_collisions.ptngarch.model import PTNGARCH
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import show_label

MOST_CELLS = 300_000
KEPT_CELLS = 40_000
FEWEST_KEPT_AREAS = 100


def without_wild_counts(model: PTNGARCH) -> tuple[PTNGARCH, list[str]]:
    """The model with such counts taken as unknown, and a note if there are any."""
    panel = model.panel
    wild = wild_counts(panel.values)
    if not wild.any():
        return model, []
    row, area = np.argwhere(wild)[0]
    others = f" and {wild.sum() - 1:,} more like it" if wild.sum() > 1 else ""
    note = (
        f"The robust tests and the refits leave out the count of {panel.values[row, area]:,.0f} "
        f"for {panel.areas[area]} at {show_label(panel.index[row])}{others}, over a thousand times "
        "what is usual there. Such a count would decide them alone; check that it is real."
    )
    return model.with_counts(model.counts.mask(wild)), [note]


def on_fewer_areas(model: PTNGARCH, seed: int) -> tuple[PTNGARCH, list[str]]:
    """A plain model on adjoining areas of a panel that is too large to refit often, and a note."""
    panel = model.panel
    periods, areas = panel.values.shape
    most = max(KEPT_CELLS // periods, FEWEST_KEPT_AREAS)
    if panel.values.size <= MOST_CELLS or areas <= 2 * most:
        return model, []
    kept = _adjoining(panel, most, generator(seed))
    counts, exposure = model.counts.iloc[:, kept], exposure_of(model)
    network = Network(panel.network.adjacency[kept][:, kept], counts.columns)
    note = (
        f"The models that are refitted as checks use {most:,} of the {areas:,} areas, those "
        "around a randomly chosen event. The robust tests use all of them."
    )
    part = PTNGARCH(counts, network, exposure=None if exposure is None else exposure[..., kept])
    return part, [note]


def _adjoining(panel: Panel, most: int, rng: np.random.Generator) -> np.ndarray:
    """The areas nearest to one drawn by its counts; then to another, if too few are connected."""
    totals, kept = np.nansum(panel.values, axis=0), np.zeros(len(panel.areas), bool)
    for first in np.argsort(rng.exponential(size=len(totals)) / (totals + 1e-9)):
        if not kept[first] and (room := most - kept.sum()):
            nearest = csgraph.breadth_first_order(panel.network.adjacency, first, directed=False)[0]
            kept[nearest[:room]] = True
    return np.flatnonzero(kept)
