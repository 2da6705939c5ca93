"""The values that parameters may take: bounds, restrictions and the stationarity condition."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from nyc_collisions.errors import InputError, setting
from nyc_collisions.ptngarch.decay import MOST_DECAY
from nyc_collisions.ptngarch.layout import ALPHA1, ALPHA2, BETA, OMEGA, USUAL_VALUES, XI
from nyc_collisions.ptngarch.problem import Problem

LEAST_DISPERSION = 1e-8
MOST_BETA = 1 - 1e-9
MOST_PERSISTENCE = 1 - 1e-6
# A covariate under which nothing ever happens has its optimum at minus infinity.
MOST_LOG_FACTOR = 30.0
MOST_SIGNED_LAGS = 4  # Each further lag makes four times as many inequalities.
HELD = -1


class Constraints(NamedTuple):
    """Where one maximisation may go: `rows @ theta <= limits`, within the bounds.

    `slots` numbers the free values: tied parameters share a number, and the rest are HELD.
    Area levels follow the named parameters in theta, and only `lower` and `upper` cover them.
    """

    slots: np.ndarray
    rows: np.ndarray
    limits: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class Space:
    """The parameter space of one model: theta's bounds, and the places `held` at 0."""

    def __init__(self, problem: Problem, stationary: bool) -> None:
        self._problem, self._layout, self.stationary = problem, problem.layout, stationary
        spec, layout = problem.spec, problem.layout
        linked = spec.network_effect and problem.panel.network.has_links
        self.held = [
            *[OMEGA] * spec.area_levels,
            *[BETA] * (not spec.garch),
            *([] if linked else layout.neighbours),
            *problem.unseen_covariates,
        ]
        self.lower, self.upper = self._bounds()
        named, condition = len(layout.names), self._condition()
        unit = np.eye(named)
        self._rows = np.concatenate([condition, -unit, unit])
        self._limits = np.concatenate(
            [[MOST_PERSISTENCE] * len(condition), -self.lower[:named], self.upper[:named]]
        )
        self._jump_rows = len(condition) // (3 if problem.link.is_log else 2)
        self._slots: dict[tuple[bool, Sequence[int]], np.ndarray] = {}

    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        problem, layout, link = self._problem, self._layout, self._problem.link
        lower, upper = np.zeros(layout.size), np.full(layout.size, np.inf)
        least = link.least_level
        if problem.exposure and not link.is_log:  # Omega is in the units of the rates.
            least *= problem.area_rates.mean() / problem.panel.area_means.mean()
        lower[OMEGA] = lower[layout.levels] = least
        lower[layout.dynamic], upper[layout.dynamic] = link.coefficient_bounds
        upper[BETA] = MOST_PERSISTENCE if self.stationary else MOST_BETA
        lower[BETA] = max(lower[BETA], -upper[BETA])
        for place in layout.decay:
            upper[place] = MOST_DECAY
        for place in layout.dispersion:
            lower[place] = LEAST_DISPERSION
        if problem.design:
            upper[layout.covariates] = MOST_LOG_FACTOR / np.array([*problem.design.ranges.values()])
            lower[layout.covariates] = -upper[layout.covariates]
        return lower, upper

    def _condition(self) -> np.ndarray:
        """The stationarity condition as rows, those for the jump at the threshold first."""
        layout, signed = self._layout, self._problem.link.is_log
        if not self.stationary:
            return np.zeros((0, len(layout.names)))
        if signed and len(layout.own) > MOST_SIGNED_LAGS:
            raise InputError(
                f"With the log link, {setting('stationary', True)} takes at most "
                f"{MOST_SIGNED_LAGS} lags. Fit without it: the result says whether it holds."
            )
        alphas = [(1, -1), (-1, 1), (1, 0), (0, 1), *[(-1, 0), (0, -1)] * signed]
        others = list(product((1, -1) if signed else (1,), repeat=layout.dynamic.stop - XI))
        rows = np.zeros((len(alphas) * len(others), len(layout.names)))
        rows[:, layout.dynamic] = [(*own, *signs) for own in alphas for signs in others]
        return rows

    def persistence(self, theta: np.ndarray, threshold: int) -> float:
        """The left side of the stationarity condition."""
        alpha1, alpha2, *others = theta[self._layout.dynamic].tolist()
        at, below = self._problem.link.jump(threshold)
        own = max(abs(alpha1), abs(alpha2), abs(alpha1 * at - alpha2 * below))
        return own + sum(map(abs, others))

    def slots(self, tied: bool, also_held: Sequence[int] = ()) -> np.ndarray:
        """`Constraints.slots`, where `tied` means that alpha2 follows alpha1."""
        if (tied, also_held) not in self._slots:
            numbers, count = [], 0
            for place in range(len(self._layout.names)):
                if place in self.held or place in also_held:
                    numbers.append(HELD)
                elif tied and place == ALPHA2:
                    numbers.append(numbers[ALPHA1])
                else:
                    numbers.append(count)
                    count += 1
            self._slots[tied, also_held] = np.array(numbers, dtype=np.int64)
        return self._slots[tied, also_held]

    def constraints(self, threshold: int, tied: bool, also_held: Sequence[int] = ()) -> Constraints:
        """The feasible region at one threshold."""
        rows = self._rows
        if self.stationary:
            rows = rows.copy()
            rows[: self._jump_rows, ALPHA1:XI] *= self._problem.link.jump(threshold)
        return Constraints(self.slots(tied, also_held), rows, self._limits, self.lower, self.upper)

    def inside(self, theta: np.ndarray, threshold: int, tied: bool) -> np.ndarray:
        """A nearby feasible point, with beta kept where it is."""
        theta = theta.copy()
        for place in self.held:
            theta[place] = 0
        theta = np.minimum(np.maximum(theta, self.lower), self.upper)
        if tied:
            theta[ALPHA1] = theta[ALPHA2] = (theta[ALPHA1] + theta[ALPHA2]) / 2
        value = self.persistence(theta, threshold) if self.stationary else 0
        if value > MOST_PERSISTENCE:
            # Often only the jump at r is too large, and closing the alphas' gap keeps the means.
            level = theta.copy()
            level[ALPHA1:XI] = (theta[ALPHA1] + theta[ALPHA2]) / 2
            if (least := self.persistence(level, threshold)) < MOST_PERSISTENCE:
                return level + (theta - level) * (MOST_PERSISTENCE - least) / (value - least)
            beta = theta[BETA]
            theta[self._layout.dynamic] *= (MOST_PERSISTENCE - abs(beta)) / (value - abs(beta))
            theta[BETA] = beta
        return theta

    def with_beta(self, theta: np.ndarray, beta: float) -> np.ndarray:
        """Move beta, and scale the other coefficients to keep about the same mean."""
        moved, layout = theta.copy(), self._layout
        scale = (1 - beta) / (1 - theta[BETA])
        moved[: layout.dynamic.stop] *= scale
        if layout.has_levels:
            moved[layout.levels] *= scale
        moved[BETA] = beta
        return moved

    def usual_start(self, beta: float = 0.5, alpha: float = 0.4) -> np.ndarray:
        """Moderate dynamics around the observed means. `alpha` is a share of 1 - beta."""
        problem, layout, link = self._problem, self._layout, self._problem.link
        # Large neighbours could otherwise explain more than all of a small area's level.
        theta, others = (
            np.zeros(layout.size),
            min(0.02 if layout.has_levels else 0.1, (1 - alpha) / 2),
        )
        theta[layout.dynamic] = others / (layout.dynamic.stop - BETA)
        theta[ALPHA1:XI], theta[BETA] = alpha, 0
        rates = np.append(problem.area_rates.mean(), problem.area_rates)
        levels = link.start(rates, problem.fitted_periods) - (alpha + others) * link.regressor(
            rates
        )
        theta[OMEGA] = levels[0]
        if layout.has_levels:
            theta[layout.levels] = levels[1:]
        for place in (*layout.decay, *layout.dispersion):
            theta[place] = USUAL_VALUES[layout.names[place]]
        return theta if BETA in self.held else self.with_beta(theta, beta)
