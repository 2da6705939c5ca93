"""The maximum of a small concave quadratic under linear inequalities, by active sets.

It is compiled because a fit solves about a hundred of these, and SciPy's solvers take longer
over each than the likelihood does.
"""

import math

import numpy as np

from nyc_collisions.ptngarch.kernels.compiled import kernel

FAILED = -1.0
_ON_BOUND = 1e-13  # As a share of the step.
_NOTHING = 1e-18
_RIDGE = 1e-11  # Relative to a unit diagonal. It decides between parameters that act alike.


@kernel
def _eliminate(system: np.ndarray, size: int, pivoting: bool) -> bool:
    """Solve in place, for a right side in the last column; False if a pivot is unusable.

    Without pivoting, True means that the matrix is positive definite.
    """
    last = system.shape[1] - 1
    for k in range(size):
        best = k
        for i in range(k + 1, size if pivoting else 0):
            if abs(system[i, k]) > abs(system[best, k]):
                best = i
        pivot = system[best, k]
        if not (abs(pivot) if pivoting else pivot) > 0:
            return False
        for j in range(last + 1):
            system[best, j], system[k, j] = system[k, j], system[best, j]
        for i in range(k + 1, size):
            ratio = system[i, k] / pivot
            for j in range(k, last + 1):
                system[i, j] -= ratio * system[k, j]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            system[k, last] -= system[k, j] * system[j, last]
        system[k, last] /= system[k, k]
    return True


@kernel
def _walk(problem: np.ndarray, free: int, move: np.ndarray, binding: np.ndarray) -> bool:
    """Go from 0 to the maximum, from one face of the region to the next.

    `problem` is the matrix above the constraints' rows, with the slope and slack as last column.
    """
    system = np.zeros((2 * free, 2 * free + 1))
    working = np.zeros(free, np.int64)
    count = 0
    for _ in range(10 * len(problem)):
        for i in range(free):
            system[i, -1] = problem[i, free]
            for j in range(free):
                system[i, j] = problem[i, j]
                system[i, -1] -= problem[i, j] * move[j]
        for k in range(count):
            for j in range(2 * free + 1):
                system[free + k, j] = 0.0
            for j in range(free):
                system[free + k, j] = system[j, free + k] = problem[free + working[k], j]
        if not _eliminate(system, free + count, count > 0):
            return False

        noise = 0.0
        for i in range(free + count):
            noise += 1e-13 * abs(system[i, -1])
        length, blocker = 1.0, -1
        for row in range(len(binding) if count < free else 0):
            rate, slack = 0.0, problem[free + row, free]
            for j in range(free):
                rate += problem[free + row, j] * system[j, -1]
                slack -= problem[free + row, j] * move[j]
            if not binding[row] and rate > noise and slack < length * rate:
                length, blocker = (slack / rate if slack > 0 else 0.0), row
        for j in range(free):
            move[j] += length * system[j, -1]
        if blocker >= 0:
            working[count], binding[blocker] = blocker, True
            count += 1
            continue

        release, multiplier = -1, -noise
        for k in range(count):
            if system[free + k, -1] < multiplier:
                release, multiplier = k, system[free + k, -1]
        if release < 0:
            return True
        count -= 1
        binding[working[release]], working[release] = False, working[count]
    return False


@kernel
def best_step(
    score: np.ndarray,
    matrix: np.ndarray,
    theta: np.ndarray,
    slots: np.ndarray,
    rows: np.ndarray,
    limits: np.ndarray,
    step: np.ndarray,
    binding: np.ndarray,
) -> float:
    """Maximise `score @ step - step @ matrix @ step / 2` with `rows @ (theta + step) <= limits`.

    Fills `step` and `binding` and returns the gain, or FAILED if the matrix is not positive
    definite over the free parameters.
    """
    free = 0
    for slot in slots:
        free = slot + 1 if slot >= free else free
    problem = np.zeros((free + len(rows), free + 1))
    for row in range(len(rows)):
        binding[row] = False
        problem[free + row, free] = limits[row]
        for i in range(len(slots)):
            problem[free + row, free] -= rows[row, i] * theta[i]
            if slots[i] >= 0:
                problem[free + row, slots[i]] += rows[row, i]
    for i in range(len(slots)):
        for j in range(len(slots) if slots[i] >= 0 else 0):
            if slots[j] >= 0:
                problem[slots[i], slots[j]] += matrix[i, j]
        if slots[i] >= 0:
            problem[slots[i], free] += score[i]

    # Scale to a unit diagonal and unit rows, since omega's units are those of the counts.
    scale, move = np.zeros(free), np.zeros(free)
    for j in range(free):
        scale[j] = 1 / math.sqrt(problem[j, j]) if problem[j, j] > 1e-20 else 1.0
    for i in range(len(problem)):
        norm = 1e-300
        for j in range(free):
            problem[i, j] *= scale[j]
            norm += abs(problem[i, j])
        for j in range(free + 1):
            problem[i, j] *= scale[i] if i < free else 1 / norm
        if i < free:
            problem[i, i] += _RIDGE
    if not _walk(problem, free, move, binding):
        return FAILED

    gain = 0.0
    for i in range(free):
        gain += problem[i, free] * move[i]
        for j in range(free):
            gain -= move[i] * problem[i, j] * move[j] / 2
    for i in range(len(slots)):
        step[i] = move[slots[i]] * scale[slots[i]] if slots[i] >= 0 else 0.0
    return abs(gain)


@kernel
def take_step(
    theta: np.ndarray, step: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """Move theta in place. What rounding leaves a hair from its lower bound is put on it."""
    for i in range(len(theta)):
        theta[i] += step[i]
        if theta[i] < lower[i] or theta[i] - lower[i] < -_ON_BOUND * step[i]:
            theta[i] = lower[i]
        if lower[i] == 0 and theta[i] < _NOTHING:
            theta[i] = 0
        if theta[i] > upper[i]:
            theta[i] = upper[i]
    return theta
