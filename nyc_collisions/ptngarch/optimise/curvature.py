"""Curvature that an approximate Hessian lacks, for when Newton's method crawls without it."""

import math
from collections.abc import Callable

import numpy as np

from nyc_collisions.ptngarch.likelihood import Arrowhead, Derivatives
from nyc_collisions.ptngarch.optimise.space import HELD, Constraints
from nyc_collisions.ptngarch.sample import UNESTIMATED_LEVEL

Evaluate = Callable[..., Derivatives]


def missing_curvature(
    evaluate: Evaluate,
    here: Derivatives,
    theta: np.ndarray,
    constraints: Constraints,
) -> Arrowhead:
    """What an approximate Hessian lacks, from differences of the score."""
    missing, named = np.zeros_like(here.observed), len(constraints.slots)
    free = np.flatnonzero(constraints.slots != HELD)
    for place in free:
        nudged = theta.copy()
        nudged[place] += (nudge := 1e-5 / math.sqrt(max(here.gauss_newton[place, place], 1)))
        missing[:, place] = (
            here.score - evaluate(nudged, near=here).score
        ) / nudge - here.observed[:, place]
    missing[:named] = (missing[:named] + missing[:named].T) / 2
    # Through unknown counts the levels' block is full; see `Sample.level_sizes`.
    diagonal = np.zeros_like(here.diagonal)
    if (sizes := here.level_sizes) is not None:
        nudged = theta.copy()
        nudged[named:] += (nudges := sizes * 1e-5 / math.sqrt(here.diagonal @ sizes**2 + 1e-300))
        diagonal = (here.score - evaluate(nudged, near=here).score)[named:] / nudges - here.diagonal
    missing, diagonal = (np.nan_to_num(x, posinf=0, neginf=0) for x in (missing, diagonal))
    return Arrowhead(missing, np.maximum(diagonal, -here.diagonal / 2))


def with_full_hessian(
    evaluate: Evaluate, constraints: Constraints, level_sizes: np.ndarray
) -> tuple[Evaluate, Constraints]:
    """The same problem with each area's level as a named parameter, so that no block is diagonal.

    Then `missing_curvature` finds how the levels act on each other, at a pass for each.
    """
    from scipy.linalg import block_diag

    named, areas = len(constraints.slots), len(level_sizes)

    def square(columns: np.ndarray, diagonal: np.ndarray) -> np.ndarray:
        return np.hstack([columns, np.vstack([columns[named:].T, np.diag(diagonal)])])

    def in_full(theta: np.ndarray, near: Derivatives | None = None) -> Derivatives:
        here = evaluate(theta, near=near)
        if near is not None:
            return here
        matrices = (square(each, here.diagonal) for each in (here.gauss_newton, here.observed))
        return Derivatives(here.llf, here.score, next(matrices), next(matrices), np.zeros(0), True)

    estimated = level_sizes > UNESTIMATED_LEVEL
    slots = np.where(estimated, constraints.slots.max() + np.cumsum(estimated), HELD)
    return in_full, constraints._replace(
        slots=np.append(constraints.slots, slots),
        rows=block_diag(constraints.rows, -np.eye(areas)),
        limits=np.append(constraints.limits, -constraints.lower[named:]),
    )
