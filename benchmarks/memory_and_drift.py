"""How often the tests of memory and drift reject at 5%, and whether stated sizes have 80% power."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.cities import WEEK, City, ring
from nyc_collisions import load_nyc
from nyc_collisions.analysis.effects import LEVEL, TIMESCALES, effect_tests
from nyc_collisions.ptngarch.panel import Panel

PER_YEAR = {"D": 365.25, "W-MON": 52.18, "MS": 12}


@dataclass(frozen=True)
class Town:
    """Areas of different size on a ring, with weekdays and citywide shocks, in plain NumPy."""

    periods: int = 365
    areas: int = 41
    frequency: str = "D"
    mean: float = 5.0
    dispersion: float = 0.0
    trend: float = 0.0  # spread of the areas' changes in log level from first to last
    shared: bool = False  # whether neighbours' trends are alike
    season: float = 0.0  # amplitude of each area's own annual wave
    walk: float = 0.0  # spread of a random walk's whole change
    weekend: float = 0.0  # spread of the areas' own weekend factors
    own: float = 0.0  # the share of an area's last excess that carries over
    second: float = 0.0  # and of the one before
    neighbours: float = 0.0  # and of its neighbours' last
    gaps: bool = False  # 5% of the counts and ten whole periods unknown

    def simulate(self, seed: int) -> pd.DataFrame:
        rng, shape = np.random.default_rng(seed), (self.periods, self.areas)
        weights = ring(self.areas) / ring(self.areas).sum(axis=1)
        sizes = self.mean * np.exp(0.6 * rng.standard_normal(self.areas))
        factors = self._factors(rng, weights)
        noise = rng.gamma(1 / self.dispersion, self.dispersion, shape) if self.dispersion else 1.0
        counts, last, before = np.empty(shape), np.zeros(self.areas), np.zeros(self.areas)
        for t, scale in enumerate(factors * noise):
            carried = self.own * last + self.second * before + self.neighbours * weights @ last
            counts[t] = rng.poisson(np.maximum(sizes + carried, 0) * scale)
            last, before = counts[t] / factors[t] - sizes, last
        if self.gaps:
            counts[rng.random(shape) < 0.05] = counts[50:60] = np.nan
        dates = pd.date_range("2022-01-03", periods=self.periods, freq=self.frequency)
        return pd.DataFrame(counts, dates).rename(columns=str)

    def _factors(self, rng: np.random.Generator, weights: np.ndarray) -> np.ndarray:
        t, slopes = np.arange(self.periods)[:, None], rng.standard_normal(self.areas)
        if self.shared:
            slopes = slopes + weights @ slopes + weights @ weights @ slopes
            slopes /= slopes.std()
        waves = np.cos(2 * np.pi * (t / PER_YEAR[self.frequency] + rng.random(self.areas)))
        steps = rng.standard_normal((self.periods, self.areas)) / np.sqrt(self.periods)
        logs = self.trend * slopes * (t / self.periods - 0.5) + self.season * waves
        logs += self.walk * steps.cumsum(axis=0) + 0.15 * rng.standard_normal(t.shape)
        if self.frequency == "D":
            logs += np.log(WEEK[t % 7]) + self.weekend * (t % 7 > 4) * rng.normal(size=self.areas)
        return np.exp(logs)

    def panel(self, seed: int) -> Panel:
        return Panel.of(self.simulate(seed), ring(self.areas))


def shuffled_new_york(block: int) -> Callable[[int], Panel]:
    """2022 with its days in random order within blocks of this many."""
    return partial(_shuffled, Panel.of(*load_nyc()), block)


def _shuffled(panel: Panel, block: int, seed: int) -> Panel:
    days = np.arange(len(panel.values))
    order = np.argsort(days // block + np.random.default_rng(seed).random(len(days)))
    return Panel.of(panel.frame.iloc[order].set_axis(panel.index), panel.network)


def _recursion(city: City, seed: int) -> Panel:
    return Panel.of(city.simulate(ring(41), 365, seed), ring(41))


def cases() -> dict[str, Callable[[int], Panel]]:
    weekly, monthly = Town(156, 20, "W-MON", 30), Town(48, 20, "MS", 100)
    return {
        "Neither: 2022, shuffled": shuffled_new_york(365),
        "Neither: sparse": Town(mean=0.05).panel,
        "Neither: overdispersed, with gaps": Town(dispersion=0.5, gaps=True).panel,
        "Neither: 42 days, own weekends": Town(42, weekend=0.3).panel,
        "Neither: 4 areas": Town(areas=4, dispersion=0.2).panel,
        "Neither: weekly": weekly.panel,
        "Neither: monthly": monthly.panel,
        "Drift: 2022, shuffled within four weeks": shuffled_new_york(28),
        "Drift: area trends": Town(trend=0.5).panel,
        "Drift: area seasons": Town(season=0.3).panel,
        "Drift: random walks": Town(walk=0.5).panel,
        "Drift: trends, sparse, with gaps": Town(mean=0.2, trend=1, gaps=True).panel,
        "Drift: weekly seasons": replace(weekly, season=0.3).panel,
        "Drift: monthly seasons and trends": replace(monthly, season=0.3, trend=0.3).panel,
        "Drift: trends shared by neighbours": Town(trend=0.5, shared=True).panel,
        "Memory: 0.1 of the last count": Town(own=0.1).panel,
        "Memory: alpha 0.1, beta 0.7": partial(_recursion, City(1, 0.1, 0.1, 0, 0.7)),
        "Memory: monthly, 0.2 of the last": replace(monthly, own=0.2).panel,
        "Memory: 0.1 of the neighbours'": Town(neighbours=0.1).panel,
        "Both: 0.1 of the last, area trends": Town(own=0.1, trend=0.5).panel,
    }


def rates(make: Callable[[int], Panel], runs: int, tests: tuple[str, ...]) -> pd.Series:
    """The share of seeds 0, 1... in which each test rejects."""
    found = [effect_tests(make(seed), seed, tests) for seed in range(runs)]
    return pd.Series({t: np.mean([(f[t].pvalue or 1) <= LEVEL for f in found]) for t in tests})


def _with_effect(town: Town, test: str, size: float) -> Callable[[int], Panel]:
    field = {"garch": "second", "network": "neighbours", "memory": "own", "drift": "trend"}
    if test in field:
        return replace(town, **{field[test]: size}).panel
    return partial(_with_threshold, town, size)


def _with_threshold(town: Town, gap: float, seed: int) -> Panel:
    """The recursion at the town's size and mean, with a gap at the threshold that is named."""
    city, links = City(town.mean / 2, 0.3, 0.3, 0.1, 0.1, size_spread=0.4), ring(town.areas)
    panel = Panel.of(city.simulate(links, town.periods, seed), links)
    named = effect_tests(panel, seed, ["threshold"])["threshold"].detectable_as if gap else None
    if not named:
        return panel
    city = replace(city, alpha2=0.3 - gap, threshold=int(named.split()[-1]))
    return Panel.of(city.simulate(links, town.periods, seed), links)


def power_at_stated_size(town: Town, test: str, runs: int) -> tuple[float, float]:
    """The median size stated where there is no effect, and the power when that size is planted."""
    without = _with_effect(town, test, 0.0)
    stated = [effect_tests(without(seed), seed, [test])[test].detectable for seed in range(15)]
    size = float(np.median([size for size in stated if size]))
    return size, rates(_with_effect(town, test, size), runs, (test,))[test]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    runs, parallel, named = options.runs, Parallel(options.jobs), cases()
    found = parallel(delayed(rates)(make, runs, TIMESCALES) for make in named.values())
    print(f"Simulated or shuffled data, {runs} runs a cell.")
    print(pd.DataFrame(found, list(named)).to_string(float_format="{:.1%}".format), flush=True)

    towns = {"365 x 41": Town(), "90 x 10": Town(90, 10), "sparse": Town(200, 60, mean=0.4)}
    cells = pd.MultiIndex.from_product(
        [towns, ["threshold", "garch", "network", "memory", "drift"]]
    )
    found = parallel(delayed(power_at_stated_size)(towns[t], e, runs // 2) for t, e in cells)
    print(f"Power at the size that a test says it could show, {runs // 2} runs a cell.")
    print(pd.DataFrame(found, cells, ["size", "power"]).to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
