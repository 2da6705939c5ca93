"""The parts of the general recursion that must go period by period.

`regressor` holds what each count enters the recursion as, and `upper` the share of it that is
in the upper regime: 0 or 1 for a known count, and a probability for an unknown one.
"""

import math
from typing import NamedTuple

import numpy as np

from nyc_collisions.ptngarch.kernels.compiled import is_enabled, kernel


class Dynamics(NamedTuple):
    """The network and the coefficients as the kernels take them.

    The first three are the rows of W. `own` and `near` go by lag. An area's citywide term is
    `citywide` times the sum over all areas of `pool` times the regressor.
    """

    starts: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    levels: np.ndarray
    citywide: np.ndarray
    pool: np.ndarray
    own: np.ndarray
    near: np.ndarray
    alpha2: float
    beta: float
    threshold: float
    log_link: bool


def carry_over(values: np.ndarray, beta: float, first: int) -> None:
    """In layers x periods x areas, add to each period from `first` beta times the one before."""
    if not beta:
        return
    if is_enabled():
        _carry_over(values, float(beta), first)
        return
    values, reach = values[:, first - 1 :], 1
    while reach < values.shape[1]:  # Doubling the reach takes a few operations on whole arrays.
        values[:, reach:] += beta**reach * values[:, :-reach]
        reach *= 2


def carry_back(values: np.ndarray, beta: float) -> np.ndarray:
    """For each period, the sum of its own and later values, discounted by beta."""
    if not beta:
        return values
    backwards = values[None, ::-1].copy()
    carry_over(backwards, beta, 1)
    return backwards[0, ::-1].copy()


@kernel
def _carry_over(values: np.ndarray, beta: float, first: int) -> None:
    for layer in range(len(values)):
        for period in range(first, values.shape[1]):
            now, before = values[layer, period], values[layer, period - 1]
            for area in range(len(now)):
                now[area] += beta * before[area]


@kernel
def advance(
    model: Dynamics, regressor: np.ndarray, upper: np.ndarray, period: int, predictor: np.ndarray
) -> None:
    """Turn the predictors of the period before into those of `period`."""
    starts, neighbours, weights, levels, citywide, pool = model[:6]
    total = 0.0
    for area in range(len(predictor)):
        total += pool[area] * regressor[period - 1, area]
    for area in range(len(predictor)):
        predictor[area] = levels[area] + model.beta * predictor[area] + citywide[area] * total
    for lag in range(len(model.own)):
        past, alpha, xi = regressor[period - 1 - lag], model.own[lag], model.near[lag]
        below = model.alpha2 if lag == 0 else alpha
        for area in range(len(predictor)):
            near = 0.0
            # Unsigned, or each look-up would first check for an index that counts from the end.
            for link in range(np.uint64(starts[area]), np.uint64(starts[area + 1])):
                near += weights[link] * past[np.uint64(neighbours[link])]
            own = below + (alpha - below) * upper[period - 1, area]
            predictor[area] += own * past[area] + xi * near


@kernel
def upper_share(mean: float, threshold: float) -> tuple[float, float]:
    """E[Y; Y >= r] / E[Y] for a Poisson Y, which is P(Y >= r - 1), and its slope in the mean."""
    count = threshold - 2
    if count < 0 or not 0 < mean < 1e15:
        return (1.0 if count < 0 or mean > 0 else 0.0), 0.0
    slope = chance = math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))
    downwards, tail = mean > count, 0.0  # The shorter tail is added up.
    while chance > 1e-18:
        if downwards:
            tail += chance
            chance *= count / mean
            count -= 1
        else:
            count += 1
            chance *= mean / count
            tail += chance
    return (1 - tail if downwards else tail), slope


@kernel
def impute(
    model: Dynamics,
    unknown: np.ndarray,
    factor: np.ndarray,
    predictor: np.ndarray,
    regressor: np.ndarray,
    upper: np.ndarray,
    upper_slope: np.ndarray,
) -> None:
    """Run on from the start in `predictor`, putting expectations in place of unknown counts."""
    for period in range(len(model.own), len(regressor)):
        advance(model, regressor, upper, period, predictor)
        for area in range(len(predictor)):
            if unknown[period, area]:
                rate = np.exp(predictor[area]) if model.log_link else predictor[area]
                regressor[period, area] = np.log1p(rate) if model.log_link else rate
                share, slope = upper_share(rate * factor[period, area], model.threshold)
                upper[period, area], upper_slope[period, area] = share, slope


@kernel
def carry_over_gaps(
    model: Dynamics,
    passed: np.ndarray,
    kept: np.ndarray,
    values: np.ndarray,
    backwards: bool,
) -> None:
    """`carry_over` where unknown counts pass a change in their predictor on, like known ones.

    `passed` is the slope of each regressor in its predictor, and `kept` that of the area's next
    predictor. The model's rows must be those of W transposed. Forwards, the first `lags` periods
    are only read. `backwards` applies the transposed recursion.
    """
    starts, neighbours, weights, _, citywide, pool = model[:6]
    lags, (layers, periods, areas) = len(model.own), values.shape
    unknown = np.zeros(areas, np.int64)
    for step in range(periods - lags):
        period = periods - 1 - step if backwards else lags + step
        for lag in range(lags):
            past, scale = period - 1 - lag, model.own[lag] if lag else 1.0
            source, target = (period, past) if backwards else (past, period)
            own = passed[past] if lag else kept[past]
            for layer in range(layers):
                given, taken = values[layer, source], values[layer, target]
                for area in range(areas):
                    taken[area] += scale * own[area] * given[area]

            gaps = 0
            for area in range(areas):
                unknown[gaps] = area
                gaps += passed[past, area] != 0
            for layer in range(layers if gaps else 0):
                given, taken, total = values[layer, source], values[layer, target], 0.0
                for area in range(areas if lag == 0 and backwards else 0):
                    total += citywide[area] * given[area]
                for gap in range(gaps):
                    area = unknown[gap]
                    slope = passed[past, area]
                    if backwards:
                        taken[area] += slope * pool[area] * total
                    else:
                        total += slope * pool[area] * given[area]
                    for link in range(starts[area], starts[area + 1]):
                        weight, other = model.near[lag] * weights[link] * slope, neighbours[link]
                        if backwards:
                            taken[area] += weight * given[other]
                        else:
                            taken[other] += weight * given[area]
                for area in range(areas if lag == 0 and not backwards else 0):
                    taken[area] += citywide[area] * total
