"""How often `diagnose`'s tests reject at 5%, on 365 days of New York's 41 neighbourhoods."""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.cities import PAPER, City
from nyc_collisions import Network, load_nyc
from nyc_collisions.analysis.effects import EFFECT_NAMES, LEVEL, effect_tests
from nyc_collisions.ptngarch.panel import Panel

MESSY = City(size_spread=0.6, weekday=1, shock=0.15, dispersion=0.1)
NULL_CITIES = {
    "no nuisance": City(),
    "the paper's parameters": PAPER,
    "all nuisances, acting on the mean": MESSY,
    "all nuisances, acting on omega": replace(MESSY, factors_act_on="omega", shock=0.3),
    "the same, lags net of weekday": replace(MESSY, lags_divided_by="weekday"),
    "the same, lags net of weekday and shock": replace(MESSY, lags_divided_by="all"),
    "the same, size scaling the whole mean": replace(MESSY, size_acts_on="mean"),
    "the same, shocks that last": replace(MESSY, shock_memory=0.7),
    "the same, each area its own weekend": replace(MESSY, area_weekday=0.2),
    "the same, shocks shared with neighbours": replace(MESSY, local_shock=0.15),
    "the same, sparse counts": replace(MESSY, omega=0.1, threshold=2),
}
# The paper's estimates for New York, the length of its window, and a longer burn-in.
NEW_YORK = City(0.018693, 0.126472, 0.135026, 0.002727, 0.862244, threshold=10)
NEW_YORK_DAYS, NEW_YORK_BURN_IN = 500, 300


def rejections(counts: object, network: Network, seed: int, *effects: str) -> dict[str, bool]:
    tests = effect_tests(Panel.of(counts, network), seed, effects or EFFECT_NAMES)
    return {name: test.pvalue is not None and test.pvalue <= LEVEL for name, test in tests.items()}


def one_run(counts: pd.DataFrame, network: Network, seed: int) -> pd.DataFrame:
    links = network.adjacency.toarray()

    def panel(city: City, days: int = len(counts)) -> pd.DataFrame:
        return city.simulate(links, days, seed).set_axis(counts.columns, axis=1)

    shuffled = counts.sample(frac=1, random_state=seed).set_axis(counts.index)
    rows = {"Size: 2022 with its days shuffled": rejections(shuffled, network, seed)}
    for name, city in NULL_CITIES.items():
        rows[f"Size: {name}"] = {
            effect: rejections(panel(city.without(effect)), network, seed, effect)[effect]
            for effect in EFFECT_NAMES
        }
    rows["Power: the paper's parameters"] = rejections(panel(PAPER), network, seed)
    rows["Power: all nuisances"] = rejections(panel(MESSY), network, seed)
    rows["Power: the paper's New York estimates"] = rejections(
        panel(NEW_YORK, NEW_YORK_BURN_IN + NEW_YORK_DAYS).iloc[NEW_YORK_BURN_IN:], network, seed
    )
    return pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    runs = options.runs
    counts, network = load_nyc()
    found = Parallel(options.jobs)(delayed(one_run)(counts, network, seed) for seed in range(runs))
    rates = pd.DataFrame(np.mean(found, axis=0), found[0].index, found[0].columns)
    print(f"Simulated or shuffled data, {runs} runs a cell.")
    print(rates.to_string(float_format="{:.1%}".format))


if __name__ == "__main__":
    main()
