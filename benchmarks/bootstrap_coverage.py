"""How often the bootstrap's 95% intervals and set hold the truth, and how long 999 refits take."""

import argparse
import time
import warnings

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.cities import City, ring
from nyc_collisions import PTNGARCH, bootstrap, load_nyc

LINKS, DAYS, THRESHOLDS = ring(12), 200, range(2, 9)
CITIES = {
    "no threshold": City(1.2, 0.3, 0.3, 0.1, 0.3),
    "gap of 0.03": City(1.2, 0.33, 0.3, 0.1, 0.3),
    "gap of 0.08": City(1.2, 0.38, 0.3, 0.1, 0.3),
    "gap of 0.15, beta 0.7": City(0.6, 0.05, 0.2, 0.05, 0.7),
}


def one_run(city: City, refits: int, seed: int) -> pd.Series:
    with warnings.catch_warnings(action="ignore"):
        fit = PTNGARCH(city.simulate(LINKS, DAYS, seed), LINKS).fit(THRESHOLDS)
    found, truth = bootstrap(fit, refits, seed=seed), pd.Series(vars(city))[fit.params.index]
    intervals = {"Wald": fit.conf_int(), "bootstrap": found.conf_int()}
    held = pd.concat({name: truth.between(i["lower"], i["upper"]) for name, i in intervals.items()})
    held["bootstrap", "r"] = city.threshold in found.threshold_set()
    return held


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--refits", type=int, default=59)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    fit = PTNGARCH(*load_nyc()).fit(range(2, 16), init="zero", stationary=True)
    bootstrap(fit, 19)
    started = time.process_time()
    print(bootstrap(fit), f"999 refits of 2022: {time.process_time() - started:.1f} s", sep="\n")
    parallel, seeds = Parallel(options.jobs), range(options.runs)
    found = {
        name: pd.DataFrame(parallel(delayed(one_run)(city, options.refits, s) for s in seeds))
        for name, city in CITIES.items()
    }
    print(f"Simulated data: {options.runs} panels a column, {options.refits} refits each.")
    table = pd.DataFrame({name: runs.mean() for name, runs in found.items()})
    print(table.to_string(float_format="{:.1%}".format))


if __name__ == "__main__":
    main()
