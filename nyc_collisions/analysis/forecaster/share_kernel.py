"""The recursion for the areas' shares, compiled. docs/forecasting.md gives the equations."""

import math

import numpy as np

from nyc_collisions.analysis.forecaster.monitors import TINY, surprise, winsorised
from nyc_collisions.analysis.forecaster.total_kernel import (
    DISPERSION,
    FILTERED_LOG_RATE,
    LEVEL_MOVEMENT,
    LOG_RATE,
    MEAN,
)
from nyc_collisions.ptngarch.kernels.compiled import kernel

# An area's monitor has a high limit, since there are many areas to raise a false alarm.
RUN_LIMIT, RUN_GAIN, RUN_MEMORY = 12.0, 0.5, 0.85
MOVEMENT_GAIN = 0.3  # When the whole city's level moves, shares are less sure too.
LARGEST_LOADING = 2.0

# The rows of the state, which has a column for each area. The weekday effects come last, and then
# their variances.
LEVEL, LEVEL_VARIANCE, AR_FACTOR, ELASTICITY, ELASTICITY_VARIANCE = range(5)
RUN_OBSERVED, RUN_EXPECTED, LAST_COUNT, EFFECTS = range(5, 9)
USUAL, SEEN, ERROR, INFORMATION = range(4)  # The rows of one period's working space.


@kernel
def _predict(
    state: np.ndarray,
    city: np.ndarray,
    regressors: np.ndarray,
    exposure: np.ndarray,
    noise_factors: np.ndarray,
    params: np.ndarray,
    usual: np.ndarray,
    means: np.ndarray,
    dispersions: np.ndarray,
    loadings: np.ndarray,
) -> None:
    """Fill one period's last four arrays. `usual` is a share without its autoregression."""
    noise, clumping, usual_log_rate = params[5], params[6], params[7]
    n_areas, n_effects = len(means), len(regressors)
    variances = EFFECTS + n_effects
    deviation = city[LOG_RATE] - usual_log_rate
    for i in range(n_areas):
        usual[i] = deviation * state[ELASTICITY, i]
        dispersions[i] = deviation * deviation * state[ELASTICITY_VARIANCE, i]
    for k in range(n_effects):
        x = regressors[k]
        if x != 0:
            for i in range(n_areas):
                usual[i] += x * state[EFFECTS + k, i]
                dispersions[i] += x * x * state[variances + k, i]
    all_areas, mean_elasticity = 0.0, 0.0
    for i in range(n_areas):
        usual[i] = state[LEVEL, i] * exposure[i] * math.exp(usual[i])
        means[i] = usual[i] * state[AR_FACTOR, i]
        all_areas += means[i]
        mean_elasticity += means[i] * state[ELASTICITY, i]
    scale, mean_elasticity = city[MEAN] / all_areas, mean_elasticity / all_areas
    for i in range(n_areas):
        means[i] = means[i] * scale + TINY
        dispersions[i] += state[LEVEL_VARIANCE, i]
        dispersions[i] += noise_factors[i] * (noise + clumping / (means[i] + 0.01))
        loading = 1 + state[ELASTICITY, i] - mean_elasticity
        loadings[i] = min(max(loading, 0.0), LARGEST_LOADING)


@kernel
def _update(
    state: np.ndarray,
    counts: np.ndarray,
    city: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    params: np.ndarray,
    means: np.ndarray,
    dispersions: np.ndarray,
    work: np.ndarray,
) -> None:
    """Learn each area's level, elasticity and autoregression, given the known areas' total."""
    level_drift, alpha, xi, beta, damping = params[0], params[1], params[2], params[3], params[4]
    usual, seen, errors, information = work[USUAL], work[SEEN], work[ERROR], work[INFORMATION]
    n_areas, deviation = len(counts), city[LOG_RATE] - params[7]
    news = city[FILTERED_LOG_RATE] - city[LOG_RATE]
    all_seen, all_usual, all_forecast = 0.0, TINY, TINY
    for i in range(n_areas):
        count = counts[i]
        if math.isnan(count):  # With nothing seen or expected, nothing is learned.
            seen[i], usual[i] = 0.0, 0.0
            continue
        dispersion = dispersions[i] + city[DISPERSION]
        seen[i] = winsorised(count, state[LAST_COUNT, i], means[i], dispersion)
        state[LAST_COUNT, i] = count
        usual[i] *= math.exp(news * state[ELASTICITY, i])
        all_seen += seen[i]
        all_usual += usual[i]
        all_forecast += usual[i] * state[AR_FACTOR, i]
    widening = news * (news + 2 * deviation)  # What the squared deviation gains.
    scale, deviation = all_seen / all_usual, deviation + news
    for i in range(n_areas):
        usual[i] = usual[i] * scale + TINY
    for i in range(n_areas):
        count, expected = seen[i], usual[i]
        dispersion = dispersions[i] + widening * state[ELASTICITY_VARIANCE, i]
        forecast = expected * state[AR_FACTOR, i] * (all_usual / all_forecast)
        near_count, near_expected = 0.0, 0.0
        for link in range(starts[i], starts[i + 1]):
            near_count += weights[link] * seen[neighbours[link]]
            near_expected += weights[link] * usual[neighbours[link]]
        carried = state[AR_FACTOR, i] - 1
        own = (count - expected) / (expected + damping)
        if math.isnan(counts[i]):  # An unknown count is taken as expected.
            own = carried * means[i] / (means[i] + damping)
        near = (near_count - near_expected) / (near_expected + damping)
        state[AR_FACTOR, i] = 1 + alpha * own + xi * near + beta * carried

        errors[i] = (count - expected) / (1 + dispersion * max(count, expected))
        information[i] = expected / (1 + dispersion * expected)
        gain = state[ELASTICITY_VARIANCE, i] * deviation
        state[ELASTICITY, i] += gain * errors[i]
        state[ELASTICITY_VARIANCE, i] *= 1 - gain * deviation * information[i]

        variance = state[LEVEL_VARIANCE, i]
        passing = max(dispersion - variance, TINY)
        weight = variance / (1 + passing * expected)
        growth = (1 + weight * count) / (1 + weight * expected)
        state[LEVEL, i] = state[LEVEL, i] * growth + TINY

        run_observed = RUN_MEMORY * state[RUN_OBSERVED, i] + (1 + RUN_MEMORY) * count
        run_expected = RUN_MEMORY * state[RUN_EXPECTED, i] + (1 + RUN_MEMORY) * forecast
        passing *= (1 - RUN_MEMORY) / (1 + RUN_MEMORY)
        run = surprise(run_observed, run_expected, passing, RUN_LIMIT)
        state[RUN_OBSERVED, i] = run_observed
        # What the level has caught up with is no longer a surprise.
        state[RUN_EXPECTED, i] = run_expected * growth
        state[LEVEL_VARIANCE, i] = variance / (1 + weight * count) + level_drift
        state[LEVEL_VARIANCE, i] += RUN_GAIN * run + MOVEMENT_GAIN * city[LEVEL_MOVEMENT]


@kernel
def filter_shares(
    states: np.ndarray,
    counts: np.ndarray,
    total: np.ndarray,
    regressors: np.ndarray,
    exposure: np.ndarray,
    drift: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    noise_factors: np.ndarray,
    params: np.ndarray,
    out: np.ndarray,
) -> None:
    """Split the total's mean among the areas, for each path in turn.

    `total` is the `out` of `filter_total`, and `out` takes the areas' means, their own dispersions
    and their loadings on the total's shock. It predicts every row of `regressors`, and learns from
    as many rows as there are `counts`, changing the state in place.
    """
    work = np.empty((INFORMATION + 1, states.shape[2]))
    variances = EFFECTS + len(drift)
    for path in range(len(states)):
        state = states[path]
        for t in range(len(regressors)):
            means, dispersions, loadings = out[0, path, t], out[1, path, t], out[2, path, t]
            city, x = total[path, t], regressors[t]
            _predict(
                state, city, x, exposure[t], noise_factors, params,
                work[USUAL], means, dispersions, loadings,
            )  # fmt: skip
            if t == counts.shape[1]:
                break
            _update(
                state, counts[path, t], city, starts, neighbours, weights, params,
                means, dispersions, work,
            )  # fmt: skip
            for k in range(len(x)):
                value, added = x[k], drift[k]
                for i in range(len(means)):
                    gain = state[variances + k, i] * value
                    state[EFFECTS + k, i] += gain * work[ERROR, i]
                    state[variances + k, i] += added - gain * gain * work[INFORMATION, i]
