"""Changes in groups of connected areas: found one at a time, each taken out before the next."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from nyc_collisions.analysis.changes.scan import scan
from nyc_collisions.analysis.changes.significance import Shift, Threshold
from nyc_collisions.analysis.changes.steps import Step, StepFit
from nyc_collisions.analysis.shares.cells import Cells
from nyc_collisions.analysis.shares.dispersion import autocorrelation, dispersion, long_run_factor
from nyc_collisions.support.progress import Progress

MOST_CHANGES = 25
SHARE_OF_LEVEL = 0.8
_LARGEST_SEARCHED = 5
"""The size of the sets that are searched. One that is found may then grow."""
_MANY_AREAS, _FEW_BLOCKS = 300, 20
_SHUFFLES, _SHUFFLES_OF_MANY = 199, 79


@dataclass(frozen=True, eq=False)
class LocalChanges:
    """The reported steps in their fit to every period, and each one's figures."""

    fit: StepFit
    shifts: list[Shift]
    exhausted: bool


@dataclass(frozen=True, eq=False)
class LocalSearch:
    """A search over blocks of periods.

    Attributes:
        cells: The counts and exposure of every period.
        firsts: Each block's first row.
        shortest: The fewest blocks on either side of a change.
        borders: Which areas are neighbours.
    """

    cells: Cells
    firsts: np.ndarray
    shortest: int
    borders: sparse.csr_array

    def run(self, level: float, rng: np.random.Generator, progress: Progress) -> LocalChanges:
        blocks = self.cells.at_level(np.maximum(self.cells.period_effects(), 1e-9))
        blocks = blocks.blocks(self.firsts)
        fit, threshold = StepFit.of(blocks, []), None
        while len(fit.steps) < MOST_CHANGES:
            candidate = self._strongest(fit)
            if not candidate.areas:
                break
            extended = self._extended(blocks, fit.steps, candidate)
            # Changes still in the counts raise the threshold, so a failure is judged afresh.
            if threshold is None or threshold.pvalue(candidate.statistic) > level:
                threshold = self._threshold(fit, extended, rng, progress)
            if threshold.pvalue(candidate.statistic) > level:
                break
            fit = extended
        if threshold is None:
            return LocalChanges(StepFit.of(self.cells, []), [], False)
        kept = [step for step in fit.steps if threshold.pvalue(step.statistic) <= level]
        final = self._by_period(self._merged(kept))
        shifts = self._shifts(final, fit, threshold, level)
        return LocalChanges(final, shifts, len(fit.steps) == MOST_CHANGES)

    def _scan(self, cells: Cells, order: np.ndarray) -> Step:
        areas = np.full(max(min(_LARGEST_SEARCHED, self.borders.shape[0] // 2), 1), -1)
        links = self.borders.indptr, self.borders.indices
        statistic, block = scan(cells.counts, cells.exposure, order, *links, self.shortest, areas)
        return Step(tuple(areas[areas >= 0].tolist()), block, statistic)

    def _strongest(self, fit: StepFit) -> Step:
        return self._scan(_as_poisson(fit.fitted), np.arange(len(self.firsts)))

    def _extended(self, blocks: Cells, steps: list[Step], candidate: Step) -> StepFit:
        """The fit with one more step, whose areas, and every step's date, are then settled."""
        fit = StepFit.of(blocks, [*steps, candidate])
        for _ in range(2):
            weighted = replace(fit, fitted=_as_poisson(fit.fitted))
            steps = [*fit.steps[:-1], weighted.reshaped(fit.steps[-1], self.borders)]
            fit = StepFit.of(blocks, steps)
            last = len(blocks) - self.shortest
            fit = StepFit.of(blocks, [fit.redated(s, self.shortest, last) for s in fit.steps])
        return fit

    def _threshold(
        self, fit: StepFit, extended: StepFit, rng: np.random.Generator, progress: Progress
    ) -> Threshold:
        """Shuffle whole blocks, which keeps what areas share in a period, and their dispersion."""
        # Few blocks have so few orders that a change left in would always be matched by its own.
        shuffled = extended if len(self.firsts) < _FEW_BLOCKS else fit
        cells = _as_poisson(shuffled.fitted)
        shuffles = _SHUFFLES if self.borders.shape[0] <= _MANY_AREAS else _SHUFFLES_OF_MANY
        maxima = np.empty(shuffles)
        for number in range(shuffles):
            maxima[number] = self._scan(cells, rng.permutation(len(cells))).statistic
            progress("Searching shuffled periods for changes", number + 1, shuffles)
        # Shuffling loses the likeness of successive blocks, which adds to a long sum's variance.
        correlation = autocorrelation(extended.fitted)
        return Threshold.of(maxima * (1 + correlation) / (1 - correlation), SHARE_OF_LEVEL)

    def _merged(self, steps: list[Step]) -> list[Step]:
        """Join steps of about one date that overlap, or that adjoin and go the same way."""
        merged: list[Step] = []
        for step in sorted(steps, key=lambda step: -step.statistic):
            around = set(self.borders[list(step.areas)].indices.tolist())
            same = [
                other
                for other in merged
                if abs(other.row - step.row) <= self.shortest
                and (
                    set(other.areas) & set(step.areas)
                    or (set(other.areas) & around and (other.ratio > 1) == (step.ratio > 1))
                )
            ]
            if not same:
                merged.append(step)
                continue
            areas = sorted({area for part in (*same, step) for area in part.areas})
            if len(areas) < self.borders.shape[0]:
                merged = [other for other in merged if other not in same]
                merged.append(replace(same[0], areas=tuple(areas)))
        return sorted(merged, key=lambda step: -step.statistic)

    def _by_period(self, steps: list[Step]) -> StepFit:
        """Fit the steps to every period, and date each to the period within the blocks nearby."""
        fit = StepFit.of(self.cells, [replace(s, row=int(self.firsts[s.row])) for s in steps])
        reach = 2 * int(np.diff(self.firsts).max()) - 2
        dated = [fit.redated(step, step.row - reach, step.row + reach) for step in fit.steps]
        return StepFit.of(self.cells, dated) if steps else fit

    def _shifts(
        self, final: StepFit, searched: StepFit, threshold: Threshold, level: float
    ) -> list[Shift]:
        if not final.steps:
            return []
        errors = replace(final, fitted=_as_poisson(final.fitted, searched.fitted)).errors()
        errors *= np.sqrt(long_run_factor(autocorrelation(searched.fitted)))
        return [
            Shift(
                step.row,
                np.log(step.ratio),
                error,
                threshold.pvalue(step.statistic),
                threshold.shrinkage(step.statistic, level),
            )
            for step, error in zip(final.steps, errors, strict=True)
        ]


def _as_poisson(cells: Cells, blocks: Cells | None = None) -> Cells:
    """Counts and means divided by each area's dispersion, in these cells or in `blocks`."""
    spread = dispersion(cells if blocks is None else blocks)
    weighted = Cells(cells.counts / spread, cells.exposure / spread).fitted()
    return Cells(np.ascontiguousarray(weighted.counts), np.ascontiguousarray(weighted.exposure))
