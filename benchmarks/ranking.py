"""Whether shrunk rates predict held-out counts better than raw rates, where events are few.

Each draw ranks the areas on a stretch with about three events an area, and holds out the stretch
of the same length that follows. Both predictions are scaled to the held-out total.
"""

import warnings

import numpy as np
import pandas as pd

from benchmarks.placebo import arguments, real_panels
from nyc_collisions import DataWarning, Network, load_pair, rank_areas

EVENTS_AN_AREA, TOP = 3, 10


def one_draw(counts: pd.DataFrame, network: Network, rng: np.random.Generator) -> dict[str, float]:
    periods = max(round(EVENTS_AN_AREA / counts.to_numpy().mean()), 1)
    first = rng.integers(len(counts) - 2 * periods + 1)
    seen = counts.iloc[first : first + periods]
    held_out = counts.iloc[first + periods : first + 2 * periods].sum()
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        table = rank_areas(seen, network, top=TOP).table.loc[counts.columns]
    scores = {}
    for name, column in (("raw", "raw_rate"), ("shrunk", "rate")):
        predicted = table[column] * held_out.sum() / table[column].sum()
        worst = predicted.sample(frac=1, random_state=rng).nlargest(TOP).index  # Ties by lot.
        scores[f"squared error, {name}"] = ((predicted - held_out) ** 2).mean()
        scores[f"share in worst {TOP}, {name}"] = held_out[worst].sum() / held_out.sum()
    better = scores["squared error, shrunk"] < scores["squared error, raw"]
    return {"periods": periods, **dict(sorted(scores.items())), "shrunk better": better}


def main() -> None:
    given, rows = arguments(__doc__, 200), {}
    panels = list(real_panels(given.data))
    if given.data:
        files = (
            given.data / f"reference/chicago_burglary_{part}.csv" for part in ("counts", "edges")
        )
        panels.append(("Chicago burglaries", *load_pair(*files)))
    for name, counts, network in panels:
        rng = np.random.default_rng(given.seed)
        rows[name] = pd.DataFrame(one_draw(counts, network, rng) for _ in range(given.draws)).mean()
    print(f"Real counts, {given.draws} draws a column.")
    print(pd.DataFrame(rows).to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
