"""What a group of areas would have counted, from their own past and the comparison areas."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from nyc_collisions.analysis.impact.baseline import baseline
from nyc_collisions.analysis.impact.effect import Effect
from nyc_collisions.analysis.impact.kriging import Kriging
from nyc_collisions.analysis.impact.schedule import Window
from nyc_collisions.analysis.impact.surroundings import Surroundings
from nyc_collisions.analysis.shares.cells import Cells, block_starts, quotient
from nyc_collisions.analysis.shares.dispersion import dispersion

_SMALLEST_FACTOR = 0.05
"""A drift is never predicted to take away more than all but this share of a baseline."""
_VAGUEST = 4.0
"""A gamma with a larger relative variance gathers at zero, and is no vaguer for it."""


@dataclass(frozen=True, eq=False)
class Cohort:
    """The areas that share a window. `observed` and `baseline` cover every area of the panel."""

    members: np.ndarray
    window: Window
    observed: np.ndarray
    baseline: np.ndarray
    level_variance: np.ndarray
    kriging: Kriging

    @cached_property
    def weights(self) -> np.ndarray:
        """Each target's part in this cohort's baseline."""
        targets = self.kriging.around.targets
        own = np.where(np.isin(targets, self.members), self.baseline[targets], 0)
        return own / own.sum()

    @cached_property
    def prediction(self) -> tuple[float, np.ndarray]:
        """The expected count, and quantiles of the standard error that drift gives it."""
        departure, variances = self.kriging.predict(self.weights)
        total = self.baseline[self.members].sum()
        return total * factor(departure), total * np.sqrt(variances)

    @property
    def level_error(self) -> float:
        """The variance of the expected count that comes of counting few events before."""
        shares = self.baseline[self.members] / self.baseline[self.members].sum()
        return float(self.prediction[0] ** 2 * shares**2 @ self.level_variance[self.members])


def factor(departure: np.ndarray | float) -> np.ndarray:
    """What a predicted departure multiplies a baseline by."""
    return np.maximum(1 + departure, _SMALLEST_FACTOR)


@dataclass(frozen=True, eq=False)
class Counterfactual:
    """Some areas, each with its window, against comparison areas.

    Attributes:
        given: Every area's counts and exposure.
        windows: The window of each area that is evaluated, by its column.
        comparison: The comparison areas' columns.
        borders: Which areas are neighbours.
        daily: Whether the periods are days.
    """

    given: Cells
    windows: dict[int, Window]
    comparison: np.ndarray
    borders: sparse.csr_array
    daily: bool

    @cached_property
    def cells(self) -> Cells:
        """The counts in periods that have a comparison, with exposure at the comparison's level."""
        others = self.given[:, self.comparison]
        effects, compared = others.period_effects(), others.exposure.sum(axis=1) > 0
        # A period in which the comparison areas had no event still counts for the others.
        effects = np.maximum(effects, 1e-6 * effects.mean()) * compared
        return Cells(self.given.counts * compared[:, None], self.given.exposure * effects[:, None])

    @property
    def lacks(self) -> str | None:
        """What is missing for an estimate, as a phrase; None if nothing is."""
        for window in dict.fromkeys(self.windows.values()):
            for when, rows in (("before", slice(window.start)), ("after", window.after)):
                if not self.given.counts[rows, self.comparison].any():
                    return f"the comparison areas have no events {when} the start"
                if not self.cells.exposure[rows, self._members(window)].any():
                    return f"no period {when} the start has known counts on both sides"
        return None

    @cached_property
    def around(self) -> Surroundings:
        sizes = self.cells.counts[: min(w.start for w in self.windows.values())].sum(axis=0)
        return Surroundings.of(self.borders, np.array(list(self.windows)), self.comparison, sizes)

    @cached_property
    def dispersion(self) -> np.ndarray:
        """Each area's, with every evaluated area at its own rate before and after its start."""
        stop = max(window.stop for window in self.windows.values())
        cells = self.cells[:stop]
        means = cells.with_own_rates().exposure
        for window in set(self.windows.values()):
            members = self._members(window)
            for rows in (slice(window.start), slice(window.start, None)):
                means[rows, members] = cells[rows, members].with_own_rates().exposure
        used = np.append(self.around.targets, self.comparison)
        blocks = Cells(cells.counts, means)[:, used].blocks(block_starts(stop, 120, self.daily))
        found = np.ones(means.shape[1])
        found[used] = dispersion(blocks.fitted())
        return found

    @cached_property
    def cohorts(self) -> list[Cohort]:
        return [self._cohort(window) for window in dict.fromkeys(self.windows.values())]

    def effect(self, names: tuple[str, ...]) -> Effect:
        """All the cohorts together. `names` are those of the panel's columns."""
        cohorts = self.cohorts
        expected = sum(cohort.prediction[0] for cohort in cohorts)
        errors = np.array([cohort.prediction[1] for cohort in cohorts])
        # As if the cohorts' windows were one, which can only overstate how alike they drift.
        weights = np.column_stack([cohort.weights for cohort in cohorts])
        correlation = cohorts[0].kriging.error_correlation(weights).clip(min=0)
        variances = np.einsum("cq,cd,dq->q", errors, correlation, errors)
        variances += sum(cohort.level_error for cohort in cohorts)
        sizes = np.concatenate([cohort.baseline[cohort.members] for cohort in cohorts])
        members = np.concatenate([cohort.members for cohort in cohorts])
        return Effect(
            areas=tuple(names[column] for column in self.windows),
            observed=round(sum(cohort.observed[cohort.members].sum() for cohort in cohorts)),
            expected=float(expected),
            dispersion=float(np.average(self.dispersion[members], weights=sizes)),
            expected_variances=np.minimum(variances / expected**2, _VAGUEST),
        )

    def _members(self, window: Window) -> np.ndarray:
        return np.array([column for column, own in self.windows.items() if own == window])

    def _cohort(self, window: Window) -> Cohort:
        members = self._members(window)
        used = np.append(members, self.comparison)
        later = range(window.first, window.stop)
        past = baseline(self.cells[: window.start, used], later, self.dispersion[used], self.daily)
        rate, spells, level_variance = np.zeros((3, len(self.dispersion)))
        rate[used], spells[used], level_variance[used] = past.rate, past.spell, past.level_variance
        drift_variance = np.full(len(rate), np.median(past.drift_variance))
        drift_variance[used] = past.drift_variance

        after = self.cells[window.after]
        observed, expected = after.counts.sum(axis=0), rate * after.exposure.sum(axis=0)
        noise = self.dispersion / np.maximum(expected, 1e-9) + level_variance
        departures = quotient(observed - expected, expected)
        kriging = Kriging(self.around, departures, noise, np.sqrt(drift_variance), spells)
        return Cohort(members, window, observed, expected, level_variance, kriging)
