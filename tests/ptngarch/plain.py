"""The model with every extension, in plain loops that share no code with the package."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.sparse.csgraph import shortest_path

from benchmarks.cities import ring
from nyc_collisions import Network

TRUTH = {"omega": 0.8, "alpha1": 0.35, "alpha2": 0.2, "xi": 0.15, "beta": 0.3}
R = 3


def weights_of(adjacency):
    totals = adjacency.sum(axis=1, keepdims=True)
    return adjacency / np.where(totals > 0, totals, 1)


def decaying(adjacency, decay):
    steps = shortest_path(adjacency, unweighted=True)
    return weights_of(np.where(steps > 0, steps, np.inf) ** -decay)


def step(p, weights, citywide, upper, past, predictor):
    """The next predictor. `past` holds the regressors up to today; omega may differ by area."""
    own = (p["alpha1"] * upper + p["alpha2"] * (1 - upper)) * past[-1]
    value = p["omega"] + own + p["xi"] * (weights @ past[-1]) + p["beta"] * predictor
    if "alpha_lag2" in p:
        value = value + p["alpha_lag2"] * past[-2] + p["xi_lag2"] * (weights @ past[-2])
    return value + p.get("citywide", 0) * citywide(past[-1])


def factors(p, covariates, shape):
    """`covariates` maps a name to days x 1 or days x areas of values."""
    return np.exp(
        sum((p[name] * (x - x.mean()) for name, x in covariates.items()), np.zeros(shape))
    )


def means(p, r, counts, adjacency, init="first", covariates={}, exposure=1, log=False):  # noqa: B006
    y, lags = np.asarray(counts, float), 1 + ("alpha_lag2" in p)
    exposure = exposure * np.ones(y.shape)
    exposure = exposure / stats.gmean(exposure, axis=None) if log else exposure
    factor = factors(p, covariates, y.shape) * exposure
    weights = decaying(adjacency, p["decay"]) if "decay" in p else weights_of(adjacency)
    usual, size = np.nanmean(y / exposure, axis=0), exposure.mean(axis=0)

    def citywide(today):
        return size @ today / size.sum() if log else usual * (size @ today) / (size @ usual)

    warm = min(28, len(y) // 3)
    rate, periods = {
        "first": (y[lags - 1] / exposure[lags - 1], 1),
        "zero": (0, 1),
        "mean": (usual, len(y)),
        "warmup": (np.nanmean((y / factor)[:warm], axis=0), warm),
    }[init]
    predictor = np.log(rate + 1 / periods) if log else rate
    filled, upper, rows = y.copy(), 1.0 * (y >= r), []
    for day in range(lags, len(y)):
        past = filled[day - lags : day] / factor[day - lags : day]
        past = np.log(1 + past) if log else past
        predictor = step(p, weights, citywide, upper[day - 1], past, predictor)
        rows.append((np.exp(predictor) if log else predictor) * factor[day])
        if (gaps := np.isnan(y[day])).any():
            filled[day, gaps] = mean = rows[-1][gaps]
            below = np.arange(r)[:, None]
            upper[day, gaps] = 1 - (below * stats.poisson.pmf(below, mean)).sum(axis=0) / mean
    return np.array(rows)


def log_probabilities(p, counts, mean):
    """Of the last counts, as many as there are means; 0 for unknown ones."""
    y = np.asarray(counts)[-len(mean) :]
    if "dispersion" not in p:
        logs = stats.poisson.logpmf(y, mean)
    else:
        logs = stats.nbinom.logpmf(y, 1 / p["dispersion"], 1 / (1 + p["dispersion"] * mean))
    return np.where(np.isnan(y), 0, logs)


def draw(p, r, adjacency, days, seed, covariates={}):  # noqa: B006
    """Simulated counts. The areas share the citywide lag equally."""
    rng, areas, burn = np.random.default_rng(seed), len(adjacency), 40
    factor = np.vstack([np.ones((burn, areas)), factors(p, covariates, (days, areas))])
    y, deflated, intensity = np.zeros(factor.shape), np.zeros(factor.shape), 0
    weights = decaying(adjacency, p["decay"]) if "decay" in p else weights_of(adjacency)
    for day in range(2, burn + days):
        intensity = step(p, weights, np.mean, y[day - 1] >= r, deflated[:day], intensity)
        spread = p.get("dispersion")
        shock = rng.gamma(1 / spread, spread, areas) if spread else 1
        y[day] = rng.poisson(intensity * factor[day] * shock)
        deflated[day] = y[day] / factor[day]
    dates = pd.date_range("2022-01-03", periods=days, name="date")
    return pd.DataFrame(y[burn:].astype(int), dates, [f"a{i}" for i in range(areas)])


def sample(days=200, areas=9, seed=0, **changes):
    """Simulated counts on a ring, and the ring."""
    counts = draw(TRUTH | changes, R, ring(areas), days, seed)
    return counts, Network(ring(areas), counts.columns)


def differences(function, point, size=1e-6):
    """Central differences; the last axis is that of the parameters."""
    moves = size * np.eye(len(point))
    return np.stack([(function(point + m) - function(point - m)) / (2 * size) for m in moves], -1)
