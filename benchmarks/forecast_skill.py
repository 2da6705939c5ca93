"""The forecaster's log score beside its rivals', on many hold-outs of real panels.

`calm` is one step ahead on crashes and burglaries, `winters` is 7 and 14 days ahead, `surges` is
on diseases from R's surveillance package, and `alarms` counts unusual days in simulated panels.
Give the folder of published records that the tests know as NYC_COLLISIONS_REAL_DATA.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import hhh4, hhh4_forecasts
from nyc_collisions import (
    Forecaster,
    Network,
    backtest,
    load_city,
    load_nyc,
    load_pair,
    unusual_days,
)

Case = tuple[str, pd.DataFrame, Network, int]
Row = dict[str, object]

SHOWN = ["forecaster", "smoothed_share", "ptngarch", "area_weekday"]
DISEASES = {
    "influMen": 52,
    "fluBYBW": 52,
    "measlesWeserEms": 52,
    "measlesDE": 52,
    "salmNewport": 156,
    "momo": 104,
    "rotaBB": 24,
    "meningo.age": 24,
}


def cases(folder: Path) -> Iterator[Case]:
    """Panels cut at several ends, each with the length of its hold-out."""
    known, boston, barcelona = (
        folder / "reference",
        folder / "data/boston",
        folder / "data/barcelona",
    )
    barris = barcelona / "0301040100_Barris_UNITATS_ADM.shp"
    cities = {
        "Boston": load_city(
            boston / "crash_records.csv", boston / "Boston_Neighborhoods.zip", area_id="Name"
        ),
        "Barcelona 2017": load_city(barcelona / "2017_accidents_gu_bcn.csv", barris, area_id="NOM"),
        "Barcelona 2015": load_city(
            barcelona / "ACCIDENTS_GU_BCN_2015.csv", barris, area_id="NOM", crs="EPSG:23031"
        ),
    }
    panels = {name: (city.counts, city.network) for name, city in cities.items()}
    panels["New York"] = counts, network = load_nyc()
    panels["Lockdown"] = load_pair(known / "nyc_lockdown_counts.csv", known / "nyc_edges.csv")
    ends = {
        "New York": ["2022-07-04", "2022-10-02", "2022-12-31"],
        "Lockdown": ["2019-12-03", "2020-03-02", "2020-05-31"],
        "Boston": ["2016-02-29", "2017-03-31", "2018-02-28"],
        "Barcelona 2017": ["2017-09-30", "2017-12-31"],
        "Barcelona 2015": ["2015-12-31"],
    }
    for name, days in ends.items():
        for end in days:
            yield name, panels[name][0][:end], panels[name][1], 90
    yield "New York, snow", counts[:"2022-02-20"], network, 28
    yield "New York, weekly", counts[2:-6].resample("7D").sum(), network, 13
    chicago = (known / f"chicago_burglary_{part}.csv" for part in ("counts", "edges"))
    yield "Chicago, monthly", *load_pair(*chicago), 12


def compared(case: Case, horizon: int = 1, calendar: str | None = None) -> Row:
    """Ours with default settings and no refit; hhh4 with the right holidays, and refitted."""
    name, counts, network, holdout = case
    scores = backtest(counts, network, holdout=holdout, horizon=horizon).scores
    row = {"panel": name, "to": counts.index[-1].date(), "ahead": horizon}
    if hhh4.installed():
        days = (counts.index[1] - counts.index[0]).days
        every = 15 if days == 1 else 13 if days == 7 else 6
        row["hhh4"] = hhh4_forecasts.log_score(counts, network, holdout, every, calendar, horizon)
    coverage = scores.loc["forecaster", ["coverage_90", "total_coverage_90"]]
    return row | dict(scores["log_score"][SHOWN]) | dict(coverage)


def calm(folder: Path) -> Iterator[Row]:
    for case in cases(folder):
        yield compared(case, calendar="ES-CT" if case[0].startswith("Barcelona") else "US")


def winters(folder: Path) -> Iterator[Row]:
    known = folder / "reference"
    injuries, network = load_pair(known / "nyc_injury_counts.csv", known / "nyc_edges.csv")
    seasons: list[Case] = [
        ("Injuries", injuries[f"{year - 2}-07-01" : f"{year}-03-10"], network, 90)
        for year in (2021, 2022, 2023)
    ]
    counts, network = load_nyc()
    for case in [*seasons, ("New York", counts[:"2022-03-10"], network, 30)]:
        for horizon in (7, 14):
            yield compared(case, horizon, "US")


def surges(folder: Path) -> Iterator[Row]:
    for name, holdout in DISEASES.items() if hhh4.installed() else ():
        yield compared((name, *hhh4_forecasts.data_set(name), holdout))


def alarms(folder: Path, panels: int = 100) -> Iterator[Row]:
    """The share of simulated panels, with nothing unusual in them, in which anything is flagged."""
    counts, network = load_nyc()
    for scale in (1, 20):
        flagged, means = [], scale * counts.mean().to_numpy()
        for rng in map(np.random.default_rng, range(panels)):
            sizes = rng.permutation(np.geomspace(3, 300, len(means)))
            draws = rng.negative_binomial(sizes, sizes / (sizes + means), counts.shape)
            null = pd.DataFrame(draws, counts.index, counts.columns)
            found = unusual_days(Forecaster(null, network).fit())
            area, total = (table["discovery"].any() for table in (found.areas, found.city))
            flagged.append({"in an area": area, "in the total": total, "either": area or total})
        yield {"New York's means times": scale, **pd.DataFrame(flagged).mean()}


def main() -> None:
    parts = {part.__name__: part for part in (calm, winters, surges, alarms)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=parts, action="append")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.only or parts:
        table = pd.DataFrame(parts[name](arguments.folder))
        print(table.to_string(index=False, float_format="{:.4f}".format), end="\n\n", flush=True)
    if not hhh4.installed():
        print("Skipped hhh4: it needs R and its package surveillance (r-cran-surveillance).")


if __name__ == "__main__":
    main()
