"""The recursion for the sum over all areas, compiled. docs/forecasting.md gives the equations."""

import math

import numpy as np

from nyc_collisions.analysis.forecaster.monitors import TINY, surprise, winsorised
from nyc_collisions.ptngarch.kernels.compiled import kernel

LOG_LARGEST = 30.0

# The monitors. Their limits are deviances, and their gains turn what exceeds them into variance.
OUTLIER_LIMIT, OUTLIER_GAIN = 9.0, 0.2
RUN_LIMIT, RUN_GAIN, RUN_MEMORY = 3.0, 0.7, 0.7
NOISE_GAIN, NOISE_MEMORY, NOISE_CAP = 0.1, 0.97, 9.0
SHIFT_GAIN, SHIFT_MEMORY = 1.0, 0.4
LEVEL_MEMORY = 0.7

LEVEL, TRANSIENT, SURGE, EFFECTS = range(4)  # The state; the calendar's effects come last.
RUN_OBSERVED, RUN_EXPECTED, LAST_COUNT, LOG_NOISE = range(4)  # What the monitors remember.
SMOOTH_LEVEL, LEVEL_SHIFT, DEPARTURES = range(4, 7)  # The latest departures come last.
MEAN, DISPERSION, LOG_RATE, FILTERED_LOG_RATE, LEVEL_MOVEMENT, OUTPUTS = range(6)


@kernel
def _update(
    state: np.ndarray,
    cov: np.ndarray,
    memory: np.ndarray,
    gain: np.ndarray,
    count: float,
    mean: float,
    state_variance: float,
    noise: float,
    params: np.ndarray,
) -> tuple[float, float]:
    """Learn from a count. Returns what the next transient, and the next surge's variance, gain."""
    feedback, surge_share = params[3], params[4]
    dispersion = state_variance + noise

    # How far have all the latest counts stood to one side of the mean without its surge?
    calm = mean * math.exp(-state[SURGE])
    lowest = highest = departure = 2 * (count - calm) / (count + calm + 1)
    for k in range(DEPARTURES, len(memory)):
        departure, memory[k] = memory[k], departure
        lowest, highest = min(lowest, departure), max(highest, departure)
    lasting = max(lowest, -highest, 0.0)

    # An outlier is part noise and part surge; more surge if one may be under way already.
    outlying = surprise(count, mean, dispersion, OUTLIER_LIMIT)
    under_way = cov[SURGE, SURGE] / (cov[SURGE, SURGE] + dispersion)
    jump = outlying * (surge_share + (1 - surge_share) * under_way)
    cov[SURGE, SURGE] += jump
    gain[SURGE] += jump
    state_variance += jump

    widened = dispersion + outlying
    learned = widened - 1 / (1 / widened + count)
    shift = math.log((1 + widened * count) / (1 + widened * mean))
    shift += (1 - state_variance / widened) * learned / 2  # Or it would sink to a geometric mean.
    step, shrink = shift / widened, learned / (widened * widened)
    for i in range(len(state)):
        state[i] += gain[i] * step
        scaled = gain[i] * shrink
        for j in range(len(state)):
            cov[i, j] -= scaled * gain[j]

    trust = dispersion / widened
    observed = RUN_MEMORY * memory[RUN_OBSERVED] + (1 + RUN_MEMORY) * trust * count
    expected = RUN_MEMORY * memory[RUN_EXPECTED] + (1 + RUN_MEMORY) * trust * mean
    memory[RUN_OBSERVED], memory[RUN_EXPECTED] = observed, expected
    averaged = dispersion * (1 - RUN_MEMORY) / (1 + RUN_MEMORY)
    run = RUN_GAIN * surprise(observed, expected, averaged, RUN_LIMIT)

    # The level is free to take over as much as has lasted, and stays free for a while.
    freed = min(run + state[SURGE] * state[SURGE], SHIFT_GAIN * lasting * lasting)
    memory[LEVEL_SHIFT] = SHIFT_MEMORY * memory[LEVEL_SHIFT] + freed
    cov[LEVEL, LEVEL] += memory[LEVEL_SHIFT]

    variance = mean * (1 + dispersion * mean)
    excess = min((count - mean) * (count - mean) / variance, NOISE_CAP) - 1
    memory[LOG_NOISE] *= NOISE_MEMORY
    memory[LOG_NOISE] += NOISE_GAIN * excess * noise * mean * mean / variance

    fitted = mean * math.exp(state_variance * step)
    residual = 2 * math.log((count + fitted + 1) / (2 * fitted + 1))
    return feedback * trust * residual, OUTLIER_GAIN * outlying + max(run - freed, 0.0)


@kernel
def filter_total(
    states: np.ndarray,
    covs: np.ndarray,
    memories: np.ndarray,
    counts: np.ndarray,
    regressors: np.ndarray,
    exposure: np.ndarray,
    reported: np.ndarray,
    drift: np.ndarray,
    params: np.ndarray,
    out: np.ndarray,
) -> None:
    """A dynamic log-linear model with a gamma-Poisson update, for each path in turn.

    It predicts every row of `regressors` into `out`, and learns from as many rows as there are
    `counts`, changing the state in place. A count is of the `reported` share of the total.
    """
    usual_noise, persistence, surge_persistence = params[0], params[1], params[2]
    n = states.shape[1]
    gain = np.empty(n)
    for path in range(len(states)):
        state, cov, memory = states[path], covs[path], memories[path]
        for t in range(len(regressors)):
            log_rate, state_variance = 0.0, 0.0
            for i in range(n):
                gain[i] = 0.0
            for j in range(n):
                x = regressors[t, j]
                if x != 0:
                    log_rate += x * state[j]
                    for i in range(n):
                        gain[i] += x * cov[j, i]
            for i in range(n):
                state_variance += regressors[t, i] * gain[i]
            log_rate = min(log_rate, LOG_LARGEST)
            mean = exposure[t] * math.exp(log_rate) + TINY
            noise = usual_noise * math.exp(memory[LOG_NOISE])
            dispersion = state_variance + noise
            out[path, t, MEAN], out[path, t, DISPERSION] = mean, dispersion
            out[path, t, LOG_RATE] = log_rate
            if t == counts.shape[1]:
                break

            feedback, surge_variance = 0.0, 0.0
            if reported[t] > 0:
                mean *= reported[t]
                previous = memory[LAST_COUNT] * reported[t]
                count = winsorised(counts[path, t], previous, mean, dispersion)
                memory[LAST_COUNT] = counts[path, t] / reported[t]
                log_rate += math.log((1 + dispersion * count) / (1 + dispersion * mean))
                feedback, surge_variance = _update(
                    state, cov, memory, gain, count, mean, state_variance, noise, params
                )
            out[path, t, FILTERED_LOG_RATE] = log_rate

            state[TRANSIENT] = persistence * state[TRANSIENT] + feedback
            state[SURGE] *= surge_persistence
            for i in range(n):
                cov[TRANSIENT, i] *= persistence
                cov[i, TRANSIENT] *= persistence
                cov[SURGE, i] *= surge_persistence
                cov[i, SURGE] *= surge_persistence
                cov[i, i] += drift[i]
            cov[SURGE, SURGE] += surge_variance
            movement = (1 - LEVEL_MEMORY) * (state[LEVEL] + state[SURGE] - memory[SMOOTH_LEVEL])
            memory[SMOOTH_LEVEL] += movement
            out[path, t, LEVEL_MOVEMENT] = movement * movement
