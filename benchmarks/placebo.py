"""How often before-and-after methods find the effect of a policy that never happened.

Each draw takes 120 to 365 days before and 60 to 180 after from a real panel. It treats 1 to 8
connected areas; then the four whose last 60 days rose most against their earlier ones; then the
four with the highest counts in those days. Thinning the connected areas' later counts plants a
known 15% fall in real noise, for the power and the coverage.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from nyc_collisions import DataWarning, Network, evaluate_impact, load_city, load_nyc, load_pair

PLANTED = 0.85
METHODS = ["before-after", "Poisson errors", "clustered errors", "evaluate_impact"]
OUTCOMES = [
    "false effects",
    "  in the worst risers",
    "  in the highest counts",
    "power",
    "coverage",
]


def real_panels(folder: Path | None) -> Iterator[tuple[str, pd.DataFrame, Network]]:
    """The bundled panels, and those of a folder with `reference/` and `data/boston/` in it."""
    yield "2022 by zip", *load_nyc()
    geocoded = load_city(study="nyc-2022-geocoded")
    yield "2022 geocoded", geocoded.counts, geocoded.network
    if folder is None:
        return
    edges = folder / "reference/nyc_edges.csv"
    injuries, network = load_pair(folder / "reference/nyc_injury_counts.csv", edges)
    yield "injuries 2021-23", injuries.loc["2021":], network
    yield "lockdown", *load_pair(folder / "reference/nyc_lockdown_counts.csv", edges)
    boston = load_city(
        folder / "data/boston/crash_records.csv",
        areas=folder / "data/boston/Boston_Neighborhoods.zip",
        area_id="Name",
    )
    yield "Boston", boston.counts, boston.network


def connected_areas(
    counts: pd.DataFrame, network: Network, size: int, rng: np.random.Generator
) -> list[int]:
    """Columns grown at random from an area with events; fewer than `size` on a small island."""
    links, chosen = network.adjacency, [rng.choice(np.flatnonzero(counts.sum() > 0))]
    while len(chosen) < size and len(around := np.setdiff1d(links[chosen].indices, chosen)):
        chosen.append(rng.choice(around))
    return chosen


def thinned(
    counts: pd.DataFrame, areas: list[int], start: int, ratio: float, rng: np.random.Generator
) -> pd.DataFrame:
    """The counts with each of some areas' later events kept with the chance `ratio`."""
    planted = counts.copy()
    planted.iloc[start:, areas] = rng.binomial(counts.iloc[start:, areas], ratio)
    return planted


def standard_methods(counts: np.ndarray, areas: list[int], start: int) -> list[np.ndarray]:
    """Poisson regressions on `after`, and on `after x treated` with area and day effects."""
    treated = np.isin(np.arange(counts.shape[1]), areas)
    halves = np.stack([counts[:start].sum(axis=0), counts[start:].sum(axis=0)])
    own, others = (halves[:, group].sum(axis=1) + 0.5 for group in (treated, ~treated))
    change = np.log(own[1] / own[0])
    relative = change - np.log(others[1] / others[0])
    # Each area's influence on its group's log ratio gives the cluster-robust variance.
    clustered = sum(
        np.sum((halves[1, group] / totals[1] - halves[0, group] / totals[0]) ** 2)
        for group, totals in ((treated, own), (~treated, others))
    ) * (len(treated) / (len(treated) - 1))
    estimates = [
        (change - np.log((len(counts) - start) / start), np.sum(1 / own)),
        (relative, np.sum(1 / own + 1 / others)),
        (relative, clustered),
    ]
    return [
        np.exp(log + np.sqrt(variance) * np.array([-1.96, 1.96])) for log, variance in estimates
    ]


def intervals(counts: pd.DataFrame, network: Network, areas: list[int], start: int) -> np.ndarray:
    """The low ends and the high ends of the `METHODS`' intervals."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        ours = evaluate_impact(counts, network, counts.columns[areas], counts.index[start])
    return np.array([*standard_methods(counts.to_numpy(), areas, start), ours.conf_int()]).T


def one_draw(counts: pd.DataFrame, network: Network, seed: tuple[int, ...]) -> np.ndarray:
    """Each of the `OUTCOMES` for each of the `METHODS`."""
    rng = np.random.default_rng(seed)
    before = after = len(counts)
    while before + after > len(counts):
        before, after = rng.integers(120, 366), rng.integers(60, 181)
    first = rng.integers(len(counts) - before - after + 1)
    window = counts.iloc[first : first + before + after]
    connected = connected_areas(window, network, rng.integers(1, 9), rng)
    recent, earlier = (
        window.to_numpy()[rows].sum(axis=0) for rows in np.s_[before - 60 : before, : before - 60]
    )
    worst = [list(np.argsort(-badness)[:4]) for badness in (recent / (earlier + 0.5), recent)]
    placebos = [intervals(window, network, areas, before) for areas in (connected, *worst)]
    low, high = intervals(
        thinned(window, connected, before, PLANTED, rng), network, connected, before
    )
    false = [(ends[0] > 1) | (ends[1] < 1) for ends in placebos]
    return np.array([*false, high < 1, (low <= PLANTED) & (high >= PLANTED)])


def arguments(description: str | None, draws: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, help="A folder with further real panels.")
    parser.add_argument("--draws", type=int, default=draws)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    return parser.parse_args()


def main() -> None:
    given = arguments(__doc__, 2000)
    warnings.simplefilter("ignore", DataWarning)
    print(f"Placebo policies on real counts, {given.draws} a cell. The 15% fall is planted.")
    for name, counts, network in real_panels(given.data):
        found = Parallel(given.jobs)(
            delayed(one_draw)(counts, network, (given.seed, draw)) for draw in range(given.draws)
        )
        shares = pd.DataFrame(np.mean(found, axis=0), OUTCOMES, METHODS)
        table = shares.to_string(float_format="{:.1%}".format)
        print(f"\n{name}\n{table}", flush=True)


if __name__ == "__main__":
    main()
