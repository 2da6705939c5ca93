"""The two filters' recursions, compiled. docs/forecasting.md gives the equations.

Each kernel takes one path's state, predicts every row of its regressors, and learns from as many
rows as there are counts, changing the state in place. A `spread` is a relative variance of the
mean: a count has variance mean + spread * mean**2, so it is one over the negative binomial's size.
"""

import math

import numpy as np

from nyc_collisions.ptngarch.kernels.compiled import kernel

TINY = 1e-9
LOG_LARGEST = 30.0
CREDIBLE_SDS = 8.0

# The total's monitors. The bars are deviances, and the gains turn what exceeds them into variance.
DAY_BAR, DAY_GAIN = 9.0, 0.1
RUN_BAR, RUN_GAIN, RUN_MEMORY = 4.0, 0.7, 0.7
NOISE_GAIN, NOISE_MEMORY, NOISE_CAP = 0.1, 0.97, 9.0

# An area's monitor has a higher bar, since there are many areas to raise a false alarm.
AREA_BAR, AREA_GAIN, AREA_MEMORY = 12.0, 0.5, 0.85
UPHEAVAL_GAIN, UPHEAVAL_MEMORY = 0.3, 0.7

# Calendar effects wander: each period adds this share of their prior variance.
EFFECT_DRIFT = 3e-4

LEVEL, SWING = 0, 1  # The first entries of the total's state; the calendar's effects follow.
RUN_OBSERVED, RUN_EXPECTED, LAST_COUNT = 0, 1, 2  # What both filters remember,
LOG_NOISE, SMOOTH_LEVEL = 3, 4  # what only the total's does,
SIZE, SIZE_SPREAD, ECHO, EFFECTS = 3, 4, 5, 6  # and what only an area's does.


@kernel
def _surprise(observed: float, expected: float, spread: float, bar: float) -> float:
    """The squared relative error, as far as its deviance exceeds the bar; else 0."""
    if (observed - expected) ** 2 < 0.3 * bar * expected * (1 + spread * expected):
        return 0.0  # Most errors leave here, without a logarithm.
    size = 1 / spread
    deviance = 2 * observed * math.log((observed + TINY) / expected)
    deviance -= 2 * (observed + size) * math.log1p((observed - expected) / (expected + size))
    if deviance <= bar:
        return 0.0
    return (1 - bar / deviance) * (2 * (observed - expected) / (observed + expected)) ** 2


@kernel
def _run_surprise(
    memory: np.ndarray, count: float, mean: float, spread: float, decay: float, bar: float
) -> float:
    """Add a count to the discounted run of recent ones, and say how surprising the run is."""
    memory[RUN_OBSERVED] = decay * memory[RUN_OBSERVED] + (1 + decay) * count
    memory[RUN_EXPECTED] = decay * memory[RUN_EXPECTED] + (1 + decay) * mean
    spread *= (1 - decay) / (1 + decay)
    return _surprise(memory[RUN_OBSERVED], memory[RUN_EXPECTED], spread, bar)


@kernel
def _credible(memory: np.ndarray, count: float, mean: float, spread: float) -> float:
    """The count to learn from: a wild one is cut down, unless the one before was as high."""
    ceiling = mean + CREDIBLE_SDS * math.sqrt(mean * (1 + spread * mean)) + 3
    ceiling = max(ceiling, 3 * memory[LAST_COUNT])
    memory[LAST_COUNT] = count
    return min(count, ceiling)


@kernel
def filter_total(
    state: np.ndarray,
    cov: np.ndarray,
    memory: np.ndarray,
    counts: np.ndarray,
    regressors: np.ndarray,
    drift: np.ndarray,
    params: np.ndarray,
    out: np.ndarray,
) -> None:
    """A dynamic log-linear model with a gamma-Poisson update.

    A row of `out` takes the mean, its spread, and the squared movement of the level.
    """
    day_noise, persistence, feedback = params[0], params[1], params[2]
    n = len(state)
    gain = np.empty(n)
    for t in range(len(regressors)):
        x = regressors[t]
        log_mean, doubt = 0.0, 0.0
        for i in range(n):
            product = 0.0
            for j in range(n):
                product += cov[i, j] * x[j]
            gain[i] = product
            log_mean += x[i] * state[i]
            doubt += x[i] * product
        mean = math.exp(min(log_mean, LOG_LARGEST)) + TINY
        noise = day_noise * math.exp(memory[LOG_NOISE])
        spread = doubt + noise
        out[t, 0], out[t, 1] = mean, spread
        if t == len(counts):
            break

        count = _credible(memory, counts[t], mean, spread)
        odd_day = _surprise(count, mean, spread, DAY_BAR)
        wide = spread + odd_day  # An odd day is more likely noise than news.
        learned = wide - 1 / (1 / wide + count)
        shift = math.log((1 + wide * count) / (1 + wide * mean))
        shift += (1 - doubt / wide) * learned / 2  # Or the mean would sink to the geometric mean.
        step, shrink = shift / wide, learned / wide**2
        for i in range(n):
            state[i] += gain[i] * step
            for j in range(n):
                cov[i, j] -= gain[i] * gain[j] * shrink

        trust = spread / wide
        fitted = mean * math.exp(doubt * step)
        residual = 2 * math.log((count + fitted + 1) / (2 * fitted + 1))
        state[SWING] = persistence * state[SWING] + feedback * trust * residual
        for i in range(n):
            cov[SWING, i] *= persistence
            cov[i, SWING] *= persistence
            cov[i, i] += drift[i]

        odd_run = _run_surprise(memory, trust * count, trust * mean, spread, RUN_MEMORY, RUN_BAR)
        cov[LEVEL, LEVEL] += DAY_GAIN * odd_day + RUN_GAIN * odd_run
        variance = mean * (1 + spread * mean)
        excess = min((count - mean) ** 2 / variance, NOISE_CAP) - 1
        memory[LOG_NOISE] *= NOISE_MEMORY
        memory[LOG_NOISE] += NOISE_GAIN * excess * noise * mean**2 / variance
        movement = (1 - UPHEAVAL_MEMORY) * (state[LEVEL] - memory[SMOOTH_LEVEL])
        memory[SMOOTH_LEVEL] += movement
        out[t, 2] = movement**2


@kernel
def filter_shares(
    state: np.ndarray,
    counts: np.ndarray,
    total: np.ndarray,
    regressors: np.ndarray,
    drift: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    params: np.ndarray,
    means: np.ndarray,
    spreads: np.ndarray,
) -> None:
    """Split the total's mean among areas by size x weekday pattern x PTNGARCH recursion.

    `state` has a row for each area, and `total` is the `out` of `filter_total`.
    """
    size_drift, alpha, xi, beta = params[0], params[1], params[2], params[3]
    damping, noise, clumping = params[4], params[5], params[6]
    n_areas, n_effects = len(state), len(drift)
    doubts = EFFECTS + n_effects  # The effects' variances follow the effects.
    usual, seen = np.empty(n_areas), np.empty(n_areas)
    for t in range(len(regressors)):
        x = regressors[t]
        all_usual, all_echoed = 0.0, 0.0
        for i in range(n_areas):
            log_factor, doubt = 0.0, 0.0
            for k in range(n_effects):
                log_factor += x[k] * state[i, EFFECTS + k]
                doubt += x[k] ** 2 * state[i, doubts + k]
            usual[i] = state[i, SIZE] * math.exp(log_factor)
            spreads[t, i] = state[i, SIZE_SPREAD] + doubt
            all_usual += usual[i]
            all_echoed += usual[i] * state[i, ECHO]
        for i in range(n_areas):
            means[t, i] = total[t, 0] * usual[i] * state[i, ECHO] / all_echoed + TINY
            spreads[t, i] += noise + clumping / (means[t, i] + 0.01)
        if t == len(counts):
            break

        all_seen = 0.0
        for i in range(n_areas):
            seen[i] = _credible(state[i], counts[t, i], means[t, i], spreads[t, i] + total[t, 1])
            all_seen += seen[i]
        for i in range(n_areas):
            usual[i] = usual[i] * all_seen / all_usual + TINY
        for i in range(n_areas):
            area, count, expected, spread = state[i], seen[i], usual[i], spreads[t, i]
            near_count, near_expected = 0.0, 0.0
            for link in range(starts[i], starts[i + 1]):
                near_count += weights[link] * seen[neighbours[link]]
                near_expected += weights[link] * usual[neighbours[link]]
            area[ECHO] = (
                1
                + alpha * (count - expected) / (expected + damping)
                + xi * (near_count - near_expected) / (near_expected + damping)
                + beta * (area[ECHO] - 1)
            )

            error = (count - expected) / (1 + spread * max(count, expected))
            information = expected / (1 + spread * expected)
            for k in range(n_effects):
                gain = area[doubts + k] * x[k]
                area[EFFECTS + k] += gain * error
                area[doubts + k] += drift[k] - gain**2 * information

            passing = max(spread - area[SIZE_SPREAD], TINY)
            weight = area[SIZE_SPREAD] / (1 + passing * expected)
            growth = (1 + weight * count) / (1 + weight * expected)
            area[SIZE] = area[SIZE] * growth + TINY
            area[SIZE_SPREAD] /= 1 + weight * count

            forecast = means[t, i] * all_seen / total[t, 0] + TINY
            odd_run = _run_surprise(area, count, forecast, passing, AREA_MEMORY, AREA_BAR)
            area[RUN_EXPECTED] *= growth  # What the size has caught up with is no longer odd.
            area[SIZE_SPREAD] += size_drift + AREA_GAIN * odd_run + UPHEAVAL_GAIN * total[t, 2]
