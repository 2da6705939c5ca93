"""The values that parameters may take: bounds, restrictions and the stationarity condition."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nyc_collisions.ptngarch.spec import ALPHA1, ALPHA2, BETA, DISPERSION, OMEGA, XI, Spec

LEAST_OMEGA = 1e-10
LEAST_DISPERSION = 1e-8
MOST_BETA = 1 - 1e-9
MOST_PERSISTENCE = 1 - 1e-6
# A covariate under which nothing ever happens has its optimum at minus infinity.
MOST_LOG_FACTOR = 30.0
HELD = -1


class Region(NamedTuple):
    """Where one maximisation may go: `rows @ theta <= limits`, within the bounds.

    `slots` numbers the free values: tied parameters share a number, and the rest are HELD.
    Area levels follow the named parameters in theta, and only `lower` and `upper` cover them.
    """

    slots: np.ndarray
    rows: np.ndarray
    limits: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def persistence(theta: np.ndarray, threshold: int, dynamic: int) -> float:
    """The left side of the stationarity condition, given how many coefficients are dynamic."""
    alpha1, alpha2, *others = theta[ALPHA1:dynamic].tolist()
    return max(alpha1, alpha2, abs(alpha1 * threshold - alpha2 * (threshold - 1))) + sum(others)


class Space:
    """The parameter space of one model."""

    def __init__(
        self, spec: Spec, ranges: dict[str, float], areas: int, linked: bool, stationary: bool
    ) -> None:
        """`ranges` says how far each covariate varies, and `linked` whether any areas are."""
        self.stationary = stationary
        self.dynamic = len(spec.dynamic_names)
        self.names = (*spec.dynamic_names, *ranges, *[DISPERSION] * (spec.family == "negbin"))
        self.held = [
            *[OMEGA] * spec.area_levels,
            *[BETA] * (not spec.garch),
            *([] if spec.network_effect and linked else spec.neighbour_places),
        ]
        named = len(self.names)
        size = named + areas * spec.area_levels
        self.lower, self.upper = np.zeros(size), np.full(size, np.inf)
        self.lower[OMEGA] = self.lower[named:] = LEAST_OMEGA
        self.upper[BETA] = MOST_PERSISTENCE if stationary else MOST_BETA
        for place, width in enumerate(ranges.values(), start=self.dynamic):
            self.lower[place], self.upper[place] = -MOST_LOG_FACTOR / width, MOST_LOG_FACTOR / width
        if spec.family == "negbin":
            self.lower[named - 1] = LEAST_DISPERSION

        condition = np.zeros((4 * stationary, named))
        condition[:, XI : self.dynamic] = 1
        unit = np.eye(named)
        condition[:2] += unit[ALPHA1 : ALPHA1 + len(condition[:2])]
        self._rows = np.concatenate([condition, -unit, unit])
        self._limits = np.concatenate(
            [[MOST_PERSISTENCE] * len(condition), -self.lower[:named], self.upper[:named]]
        )

    def slots(self, tied: bool, also_held: Sequence[int] = ()) -> np.ndarray:
        numbers, count = [], 0
        for place in range(len(self.names)):
            if place in self.held or place in also_held:
                numbers.append(HELD)
            elif tied and place == ALPHA2:
                numbers.append(numbers[ALPHA1])
            else:
                numbers.append(count)
                count += 1
        return np.array(numbers, dtype=np.int64)

    def region(self, threshold: int, tied: bool, also_held: Sequence[int] = ()) -> Region:
        rows, r = self._rows, threshold
        if self.stationary:
            rows = rows.copy()
            rows[2, ALPHA1], rows[2, ALPHA2] = r, 1 - r
            rows[3, ALPHA1], rows[3, ALPHA2] = -r, r - 1
        return Region(self.slots(tied, also_held), rows, self._limits, self.lower, self.upper)

    def inside(self, theta: np.ndarray, threshold: int, tied: bool) -> np.ndarray:
        """A nearby point of the region, with beta kept where it is."""
        theta = theta.copy()
        for place in self.held:
            theta[place] = 0
        theta = np.minimum(np.maximum(theta, self.lower), self.upper)
        if tied:
            theta[ALPHA1] = theta[ALPHA2] = (theta[ALPHA1] + theta[ALPHA2]) / 2
        value = persistence(theta, threshold, self.dynamic) if self.stationary else 0
        if value > MOST_PERSISTENCE:
            beta = theta[BETA]
            theta[ALPHA1 : self.dynamic] *= (MOST_PERSISTENCE - beta) / (value - beta)
            theta[BETA] = beta
        return theta

    def with_beta(self, theta: np.ndarray, beta: float) -> np.ndarray:
        """Move beta, and scale the other coefficients to keep about the same mean."""
        moved = theta.copy()
        scale = (1 - beta) / (1 - theta[BETA])
        moved[: self.dynamic] *= scale
        moved[len(self.names) :] *= scale
        moved[BETA] = beta
        return moved
