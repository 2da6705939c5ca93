"""The recursion with every optional term: its intensities, its derivatives, and draws from it.

It runs on counts divided by their covariates' factor, and the mean is that factor times the
intensity. The regime follows the count as observed.
"""

import math
from typing import NamedTuple

import numpy as np

from nyc_collisions.ptngarch.kernels.compiled import kernel
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.panel import LARGEST_COUNT
from nyc_collisions.ptngarch.spec import ALPHA1, ALPHA2, BETA, OMEGA, XI, Spec


class Dynamics(NamedTuple):
    """The network and the coefficients as the kernels take them; `own` and `near` go by lag."""

    starts: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    levels: np.ndarray
    shares: np.ndarray
    own: np.ndarray
    near: np.ndarray
    alpha2: float
    beta: float
    citywide: float
    threshold: float


def dynamics(
    spec: Spec,
    network: Network,
    theta: np.ndarray,
    threshold: int,
    levels: np.ndarray,
    shares: np.ndarray,
) -> Dynamics:
    """Unpack theta. With no `levels`, every area has omega."""
    return Dynamics(
        *network._rows,
        levels.copy() if len(levels) else np.full(len(network), theta[OMEGA]),
        shares,
        theta[spec.own_places],
        theta[spec.neighbour_places],
        float(theta[ALPHA2]),
        float(theta[BETA]),
        float(theta[len(spec.dynamic_names) - 1]) if spec.citywide else 0.0,
        float(threshold),
    )


@kernel
def _advance(
    model: Dynamics, counts: np.ndarray, deflated: np.ndarray, day: int, intensity: np.ndarray
) -> None:
    """Turn the intensities of the day before into those of `day`."""
    starts, neighbours, weights, levels, shares = model[:5]
    total = 0.0
    for area in range(len(intensity)):
        total += deflated[day - 1, area]
    for area in range(len(intensity)):
        carried = model.beta * intensity[area] + model.citywide * shares[area] * total
        intensity[area] = levels[area] + carried
    for lag in range(len(model.own)):
        past, alpha, xi = deflated[day - 1 - lag], model.own[lag], model.near[lag]
        for area in range(len(intensity)):
            near = 0.0
            # Unsigned, or each look-up would first check for an index that counts from the end.
            for link in range(np.uint64(starts[area]), np.uint64(starts[area + 1])):
                near += weights[link] * past[np.uint64(neighbours[link])]
            low = lag == 0 and counts[day - 1, area] < model.threshold
            intensity[area] += (model.alpha2 if low else alpha) * past[area] + xi * near


@kernel
def intensities(model: Dynamics, counts: np.ndarray, deflated: np.ndarray, out: np.ndarray) -> None:
    """Fill `out`, whose first row is the start, on the last day that is conditioned on."""
    for row in range(1, len(out)):
        for area in range(out.shape[1]):
            out[row, area] = out[row - 1, area]
        _advance(model, counts, deflated, len(model.own) + row - 1, out[row])


@kernel
def _poisson_quantile(share: float, mean: float) -> int:
    """One random number for a count, where NumPy's sampler takes one for each event."""
    count, chance = 0, math.exp(-mean)
    while share > chance > 1e-18:
        share -= chance
        count += 1
        chance *= mean / count
    return count


@kernel
def draw(
    model: Dynamics,
    counts: np.ndarray,
    deflated: np.ndarray,
    start: np.ndarray,
    factor: np.ndarray,
    dispersion: float,
    rng: np.random.Generator,
    paths: np.ndarray,
    means: np.ndarray,
) -> bool:
    """Fill paths x days x areas, and add up their means; False if the process explodes.

    `counts` and `deflated` hold the days conditioned on, and then room for one path.
    """
    lags, intensity = len(model.own), np.zeros(len(start))
    for path in range(len(paths)):
        for area in range(len(start)):
            intensity[area] = start[area]
        for day in range(paths.shape[1]):
            _advance(model, counts, deflated, lags + day, intensity)
            for area in range(len(start)):
                mean = factor[day, area] * intensity[area]
                if not mean < LARGEST_COUNT:
                    return False
                means[day, area] += mean
                if dispersion > 0:
                    mean *= dispersion * rng.standard_gamma(1 / dispersion)
                count = _poisson_quantile(rng.random(), mean) if mean < 30 else rng.poisson(mean)
                paths[path, day, area] = counts[lags + day, area] = count
                deflated[lags + day, area] = count / factor[day, area]
    return True


@kernel
def _add_lag(
    model: Dynamics,
    counts: np.ndarray,
    values: np.ndarray,
    lag: int,
    city: int,
    slopes: np.ndarray,
    terms: np.ndarray,
) -> None:
    """Put what one lag of `values` adds to each intensity in `terms`, and add its slopes."""
    total = 0.0
    for area in range(len(values) if lag == 0 and city > 0 else 0):
        total += values[area]
    for area in range(len(values)):
        near = 0.0
        for link in range(model.starts[area], model.starts[area + 1]):
            near += model.weights[link] * values[model.neighbours[link]]
        low = lag == 0 and counts[area] < model.threshold
        slopes[area, BETA + 2 * lag - 1 if lag else ALPHA2 if low else ALPHA1] += values[area]
        slopes[area, BETA + 2 * lag if lag else XI] += near
        slopes[area, city] += model.shares[area] * total
        terms[area] = (model.alpha2 if low else model.own[lag]) * values[area]
        terms[area] += model.near[lag] * near + model.citywide * model.shares[area] * total


@kernel
def accumulate(
    model: Dynamics,
    city: int,
    counts: np.ndarray,
    deflated: np.ndarray,
    intensity: np.ndarray,
    by_date: np.ndarray,
    by_area: np.ndarray,
    error: np.ndarray,
    weight: np.ndarray,
    daily: np.ndarray,
    matrix: np.ndarray,
    diagonal: np.ndarray,
    bend: np.ndarray,
) -> None:
    """Sum the derivatives g of each mean, divided by its factor, against weights of the caller's.

    `daily` gets each day's sum of error * g. `matrix` (upper triangle) and `diagonal` get the sum
    of weight * g g', and `bend` that of error * dg / d beta, halved for beta itself. Area levels
    take the last places. `city` is the place of the citywide lag, or 0.
    """
    areas, lags, named = counts.shape[1], len(model.own), matrix.shape[1]
    dated = BETA + 2 * lags - 1 + (city > 0)
    placed = dated + by_date.shape[1]
    used, first_level = placed + len(by_area), len(bend) - areas
    slopes, bends, unused = (
        np.zeros((areas, used)),
        np.zeros((areas, used)),
        np.zeros((areas, used)),
    )
    terms, values, g = np.zeros(areas), np.zeros(areas), np.zeros(used)
    for row in range(len(error)):
        day = lags + row
        for area in range(areas):
            for k in range(used):
                bends[area, k] = slopes[area, k] + model.beta * bends[area, k]
                slopes[area, k] *= model.beta
            slopes[area, OMEGA] += 1
            slopes[area, BETA] += intensity[row, area]
        for lag in range(lags):
            past = day - 1 - lag
            _add_lag(model, counts[past], deflated[past], lag, city, slopes, terms)
            for area in range(areas):
                for k in range(dated, placed):
                    slopes[area, k] -= by_date[past, k - dated] * terms[area]
            for k in range(placed, used):
                for area in range(areas):
                    values[area] = by_area[k - placed, past, area] * deflated[past, area]
                _add_lag(model, counts[past], values, lag, city, unused, terms)
                for area in range(areas):
                    slopes[area, k] -= terms[area]

        for area in range(areas):
            e, w = error[row, area], weight[row, area]
            for k in range(used):
                x = 0.0
                if k >= dated:
                    x = by_date[day, k - dated] if k < placed else by_area[k - placed, day, area]
                g[k] = slopes[area, k] + x * intensity[row + 1, area]
                daily[row, k] += e * g[k]
                bend[k] += e * (bends[area, k] + x * slopes[area, BETA])
            for k in range(used):
                scaled = w * g[k]
                for j in range(k, used):
                    matrix[k, j] += scaled * g[j]
            if len(matrix) > named:
                daily[row, first_level + area] = e * g[OMEGA]
                bend[first_level + area] += e * bends[area, OMEGA]
                diagonal[area] += w * g[OMEGA] * g[OMEGA]
                for k in range(used):
                    matrix[first_level + area, k] += w * g[OMEGA] * g[k]
