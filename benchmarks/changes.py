"""How often `find_changes` reports a change in shuffled days, and finds one that was planted.

The planted change is a 25% fall in 3 to 5 connected areas, from a day in the middle half of the
panel. It counts as found with at least half its areas and a date within three weeks.
"""

import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.placebo import arguments, connected_areas, real_panels, thinned
from nyc_collisions import DataWarning, Network, find_changes

PLANTED, DAYS = 0.75, 365


def one_draw(counts: pd.DataFrame, network: Network, seed: tuple[int, ...]) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    first = rng.integers(len(counts) - DAYS + 1)
    year = counts.iloc[first : first + DAYS]
    shuffled = year.iloc[rng.permutation(DAYS)].set_axis(year.index)
    areas: list[int] = []
    while len(areas) < 3:
        areas = connected_areas(year, network, rng.integers(3, 6), rng)
    start = rng.integers(DAYS // 4, 3 * DAYS // 4)
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        null = find_changes(shuffled, network)
        planted = find_changes(thinned(shuffled, areas, start, PLANTED, rng), network)
    names = set(year.columns[areas])
    matches = [
        change
        for change in planted.table.itertuples()
        if 2 * len(names & set(change.areas)) >= len(names)
        and abs(change.start - year.index[start]).days <= 21
    ]
    return {
        "anything in shuffled days": len(null.table) + len(null.citywide) > 0,
        "planted fall found": bool(matches),
        "anything beside it": len(planted.table) + len(planted.citywide) > 1,
        "its ratio": matches[0].rate_ratio if matches else np.nan,
        "corrected": matches[0].corrected_ratio if matches else np.nan,
    }


def main() -> None:
    given, rows = arguments(__doc__, 300), {}
    for name, counts, network in real_panels(given.data):
        found = Parallel(given.jobs)(
            delayed(one_draw)(counts, network, (given.seed, draw)) for draw in range(given.draws)
        )
        rows[name] = pd.DataFrame(found).mean()
    print(f"A year of real counts with its days shuffled, {given.draws} draws a row.")
    print(pd.DataFrame(rows).T.to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
