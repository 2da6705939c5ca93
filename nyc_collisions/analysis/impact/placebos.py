"""The same estimate for groups of untreated areas, where nothing should be found."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components, dijkstra

from nyc_collisions.analysis.impact.counterfactual import Counterfactual, factor

_MOST_GROUPS = 100


def placebo_ratios(study: Counterfactual, names: tuple[str, ...], seed: int) -> pd.Series:
    """The rate ratio of each placebo group, labelled by its areas.

    A group has as many areas as were treated, up to a third of those near, and takes their starts.
    """
    groups = _groups(study, np.random.default_rng(seed))
    areas, ratios = study.around.near[groups], {}
    turns = np.repeat(range(len(study.cohorts)), [len(c.members) for c in study.cohorts])
    turns = turns[np.linspace(0, len(turns) - 1, groups.shape[1]).astype(int)]
    observed, expected = np.zeros((2, len(groups)))
    for turn in np.unique(turns):
        cohort = study.cohorts[turn]
        predicted = cohort.baseline[areas] * factor(cohort.kriging.predict_left_out(groups))
        observed += cohort.observed[areas] @ (turns == turn)
        expected += predicted @ (turns == turn)
    for row in np.flatnonzero(expected >= 1):
        ratios[", ".join(sorted(names[area] for area in areas[row]))] = (
            observed[row] / expected[row]
        )
    return pd.Series(ratios, dtype=float, name="rate_ratio").sort_values()


def _groups(study: Counterfactual, rng: np.random.Generator) -> np.ndarray:
    """Rows of positions among the near areas: compact groups if the treated areas mostly adjoin."""
    targets, near = study.around.targets, study.around.near
    if len(near) < 2:
        return np.empty((0, 1), int)
    size = max(min(len(targets), len(near) // 3), 1)
    pieces = connected_components(study.borders[targets][:, targets], directed=False)[0]
    keys = rng.random((_MOST_GROUPS, len(near)))
    if size == 1 or 2 * pieces <= len(targets):
        centres = np.resize(rng.permutation(len(near)), _MOST_GROUPS)
        apart = dijkstra(study.borders[near][:, near], unweighted=True, indices=centres)
        keys += np.minimum(apart, len(near))
    return np.unique(np.sort(np.argsort(keys)[:, :size]), axis=0)
