"""Newton's method within linear constraints.

Each step is the exact maximum of the local quadratic over the feasible region, so every point
tried is feasible, and the gain that the quadratic promises certifies convergence.
"""

import math
from typing import NamedTuple

import numpy as np

from nyc_collisions.ptngarch.layout import BETA
from nyc_collisions.ptngarch.likelihood import Arrowhead, Derivatives
from nyc_collisions.ptngarch.optimise.curvature import (
    Evaluate,
    missing_curvature,
    with_full_hessian,
)
from nyc_collisions.ptngarch.optimise.quadratic import FAILED, best_step, take_step
from nyc_collisions.ptngarch.optimise.space import Constraints

TOLERANCE = 1e-9
MOST_STEPS = 100
_SHORTEST_STEP = 1e-12
_PATIENCE = 4  # Slow steps near the top before an approximate Hessian is corrected.
_MOST_IN_FULL = 150  # Parameters, if one correction is not enough.
_LAST_GAIN = 1e-5
_SEEMING_GAIN = 1e-2
_NEAR_GAIN = 2.0


class Optimum(NamedTuple):
    """Where a maximisation ended. If `provisional`, its height is known only to about 1e-5."""

    theta: np.ndarray
    llf: float
    converged: bool
    provisional: bool = False


class _Step(NamedTuple):
    change: np.ndarray
    gain: float
    binding: np.ndarray


def maximise(
    evaluate: Evaluate,
    theta: np.ndarray,
    constraints: Constraints,
    noise: float,
    rival: float | None = None,
    provisionally: bool = False,
) -> Optimum:
    """Climb from a feasible `theta`. `noise` is the rounding error of a log-likelihood.

    Given the log-likelihood of a `rival`, stop as soon as it is clear how the two compare, and
    return a forecast of the maximum. If `provisionally`, a forecast to about 1e-5 is enough.
    """
    here, last_gain = evaluate(theta), 0.0
    correction, slow_steps = None, 0
    for _ in range(MOST_STEPS):
        if here.approximate and slow_steps == _PATIENCE:
            if correction and here.level_sizes is not None and len(theta) <= _MOST_IN_FULL:
                evaluate, constraints = with_full_hessian(evaluate, constraints, here.level_sizes)
                here = evaluate(theta)
            correction, slow_steps = missing_curvature(evaluate, here, theta, constraints), 0
        change, gain, _binding = _newton_step(here, theta, constraints, correction)
        slow_steps += gain > 0.1 * last_gain and gain < 10
        if not (gain >= 0 and math.isfinite(here.llf)):
            break
        trial = _moved(theta, change, constraints)
        # Where the score is huge, a step that crosses a bound by rounding alone seems to gain.
        seeming = gain < _SEEMING_GAIN and abs(here.score @ (trial - theta)) < TOLERANCE + noise
        if gain < TOLERANCE or seeming:
            last_step = gain < 10 * TOLERANCE and _is_short(change, theta)
            return Optimum(trial if last_step else theta, here.llf, True)
        # Once gains are small and shrink this fast, the last step needs no pass to confirm it.
        enough, pace = (10 * TOLERANCE, 0.03) if here.approximate else (_LAST_GAIN, 1e-3)
        if gain < min(enough, pace * last_gain) and _is_short(change, theta):
            return Optimum(trial, here.llf + gain, True)
        # Newton's method squares its error, so this estimates that of the forecast.
        if provisionally and gain < 0.01 * min(last_gain, 1) and gain**2 < _LAST_GAIN * last_gain:
            return Optimum(trial, here.llf + gain, True, provisional=True)
        if rival is not None and gain < 0.1 * (rival - here.llf):
            return Optimum(trial, here.llf + gain, False)
        # Close to the top and closing fast, matrices that are approximate anyway are kept.
        near = here if here.approximate and gain < min(_NEAR_GAIN, 0.1 * last_gain) else None
        length = 1.0
        while length > _SHORTEST_STEP:
            there = evaluate(trial, near=near)
            if there.llf >= here.llf + 0.01 * length * gain - noise:
                break
            length *= 0.8 if length == 1 else 0.4
            trial = _moved(theta, length * change, constraints)
        else:
            break
        theta, here, last_gain = trial, there, gain if length == 1 else 0.0
    return Optimum(theta, here.llf if math.isfinite(here.llf) else -np.inf, False)


def _is_short(change: np.ndarray, theta: np.ndarray) -> bool:
    return bool((abs(change) <= 1e-3 * abs(theta)).all())


def _moved(theta: np.ndarray, change: np.ndarray, constraints: Constraints) -> np.ndarray:
    return take_step(theta.copy(), change, constraints.lower, constraints.upper)


def _newton_step(
    here: Derivatives, theta: np.ndarray, constraints: Constraints, correction: Arrowhead | None
) -> _Step:
    if correction is not None:
        corrected = here._replace(diagonal=here.diagonal + correction.diagonal)
        here = here._replace(observed=here.observed + correction.columns)
        if (step := _solve(corrected, here.observed, theta, constraints)).gain != FAILED:
            return step
    step = _solve(here, here.observed, theta, constraints)
    if step.gain != FAILED:
        return step
    # The likelihood curves upwards somewhere. Directions that a constraint blocks do not matter,
    # so stiffen those, and then use as much of the true curvature as stays concave.
    cautious = _solve(here, here.gauss_newton, theta, constraints)
    named = len(constraints.slots)
    blocked = constraints.rows[
        cautious.binding & (constraints.limits - constraints.rows @ theta[:named] < 1e-12)
    ]
    sizes = np.maximum(here.gauss_newton.diagonal(), 1e-20)
    second_order = (here.observed - here.gauss_newton)[:named]
    sizes = sizes + abs(second_order.diagonal()) + second_order[:, BETA] ** 2 / sizes[BETA]
    sizes = (
        constraints.slots[:, None] == constraints.slots
    ) @ sizes  # Tied parameters move as one.
    stiff = here.gauss_newton.copy()
    stiff[:named] += 1e5 * (blocked.T / (blocked**2 @ (1 / sizes))) @ blocked
    for trust in (1.0, 0.99, 0.9, 0.7, 0.4):
        step = _solve(here, stiff + trust * (here.observed - here.gauss_newton), theta, constraints)
        if step.gain != FAILED:
            return step
    return cautious


def _solve(
    here: Derivatives, matrix: np.ndarray, theta: np.ndarray, constraints: Constraints
) -> _Step:
    change, binding = np.zeros(len(theta)), np.empty(len(constraints.rows), dtype=np.bool_)
    problem = (theta, constraints.slots, constraints.rows, constraints.limits, change, binding)
    if not len(here.diagonal):
        return _Step(change, best_step(here.score, matrix, *problem), binding)

    # Given the other parameters each level has a step of its own, so levels are eliminated at a
    # cost linear in their number. Which of them stop at their bound settles in a few rounds.
    named = len(constraints.slots)
    score, pull, cross = here.score[:named], here.score[named:], matrix[named:]
    diagonal, least = np.maximum(here.diagonal, 1e-30), constraints.lower[named:] - theta[named:]
    pinned = pull < least * diagonal
    for _ in range(50):
        leverage = cross[~pinned].T / diagonal[~pinned]
        reduced = score - leverage @ pull[~pinned] - least[pinned] @ cross[pinned]
        if best_step(reduced, matrix[:named] - leverage @ cross[~pinned], *problem) == FAILED:
            break
        common = change[:named]
        remaining = pull - cross @ common
        change[named:] = levels = np.maximum(remaining / diagonal, least)
        gain = common @ (score - matrix[:named] @ common / 2)
        gain += levels @ (remaining - diagonal * levels / 2)
        if ((levels == least) == pinned).all():
            return _Step(change, abs(gain), binding)
        pinned = levels == least
    return _Step(change, FAILED, binding)
