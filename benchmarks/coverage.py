"""How often 95% intervals cover the truth, on counts simulated on New York's network."""

import argparse
import warnings
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from nyc_collisions import PTNGARCH, Network, load_nyc
from nyc_collisions.ptngarch.exceptions import LevelBiasWarning

THRESHOLD, BURN, DISPERSION = 5, 300, 0.1
PARAMETERS = [
    (0.5, 0.7, 0.6, 0.1, 0.1),
    (0.6, 0.12, 0.16, 0.03, 0.7),
    (0.15, 0.06, 0.06, 0.01, 0.9),
]
# Periods, area levels, the negative binomial, gaps.
KINDS = [
    (365, False, False, True),
    (365, True, True, False),
    (90, False, True, False),
    (365, False, True, False),
    (90, True, True, False),
    (365, True, False, False),
    (90, True, False, False),
    (365, True, False, True),
    (365, False, False, False),
    (90, False, False, False),
]
NAMES = ["omega", "alpha1", "alpha2", "xi", "beta"]


class Scenario(NamedTuple):
    """With `gaps`, 5% of the counts and ten whole periods are missing."""

    periods: int
    area_levels: bool
    negbin: bool
    gaps: bool
    params: tuple[float, ...]


def panels(case: Scenario, network: Network, runs: int, rng: np.random.Generator) -> np.ndarray:
    """Runs x periods x areas, from a recursion that shares no code with the package."""
    omega, alpha1, alpha2, xi, beta = case.params
    weights = network.weights.toarray()
    levels = omega * (np.linspace(0.5, 1.5, len(weights)) if case.area_levels else 1)
    mean = y = np.zeros((runs, len(weights)))
    rows = []
    for _ in range(BURN + case.periods):
        own = np.where(y >= THRESHOLD, alpha1, alpha2) * y
        mean = levels + own + xi * y @ weights.T + beta * mean
        shock = rng.gamma(1 / DISPERSION, DISPERSION, y.shape) if case.negbin else 1
        rows.append(y := rng.poisson(mean * shock))
    counts = np.stack(rows[BURN:], axis=1).astype(float)
    for panel in counts if case.gaps else ():
        panel[rng.random(panel.shape) < 0.05] = np.nan
        panel[rng.choice(case.periods, 10, replace=False)] = np.nan
    return counts


def coverage(case: Scenario, network: Network, runs: int, seed: int, **fit: object) -> pd.Series:
    """Percentages of runs, and the mean estimate of beta."""
    truth = pd.Series(case.params, NAMES)
    if case.negbin:
        truth["dispersion"] = DISPERSION
    family, rows = "negbin" if case.negbin else "poisson", []
    for counts in panels(case, network, runs, np.random.default_rng(seed)):
        model = PTNGARCH(counts, network, area_levels=case.area_levels, family=family)
        result = model.fit(THRESHOLD, **fit)
        covered = 100 * ((result.params - truth).abs() <= 1.96 * result.bse)
        warned = any(isinstance(each, LevelBiasWarning) for each in result.warnings)
        rows.append({**covered, "warned": 100 * warned, "mean beta": result.params["beta"]})
    return pd.DataFrame(rows).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=501)
    parser.add_argument("--thorough", action="store_true", help="Search along beta, as fit() does.")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    network = load_nyc()[1]
    cases = [Scenario(*kind, params) for kind, params in product(KINDS, PARAMETERS)]
    for seed, case in enumerate(cases, start=options.first_seed):
        found = coverage(case, network, options.runs, seed, quick=not options.thorough)
        features = [name for name in ("area_levels", "negbin", "gaps") if getattr(case, name)]
        label = f"{case.periods} periods, {', '.join(features) or 'plain'}, beta {case.params[-1]}"
        print(f"{label:<44}", *(f"{name} {value:.3g}" for name, value in found.items()), flush=True)


if __name__ == "__main__":
    main()
