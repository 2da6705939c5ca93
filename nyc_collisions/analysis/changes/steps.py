"""Fixed shares of the city, but for steps: from some row on, some areas' rates are multiplied."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nyc_collisions.analysis.changes.scan import log_likelihood_ratio
from nyc_collisions.analysis.shares.cells import Cells, quotient

_MOST_SWEEPS = 40
_RATIO_BOUNDS = (1e-15, 1e15)  # Among almost no events, the added halves can run away.
_GAIN_TO_JOIN, _LOSS_TO_STAY = 2.5, 0.5
"""The log-likelihood that an area must add to join a change, and to stay in one."""


@dataclass(frozen=True)
class Step:
    """Columns, the row from which they differ, and the statistic with which they were found."""

    areas: tuple[int, ...]
    row: int
    statistic: float
    ratio: float = 1.0

    @property
    def cells(self) -> tuple[slice, list[int]]:
        return slice(self.row, None), list(self.areas)


@dataclass(frozen=True, eq=False)
class StepFit:
    """Steps with their ratios fitted, and the counts with their fitted means as exposure."""

    steps: list[Step]
    fitted: Cells

    @classmethod
    def of(cls, cells: Cells, steps: list[Step]) -> StepFit:
        """Poisson maximum likelihood, with half an event added on each side of a step."""
        steps, fitted = list(steps), with_steps(cells, steps).fitted()
        for _ in range(_MOST_SWEEPS if steps else 0):
            moved = 0.0
            for number, step in enumerate(steps):
                own = fitted[:, list(step.areas)].blocks(np.array([0, step.row]))
                (y0, y1), (e0, e1) = own.counts.sum(axis=1) + 0.5, own.exposure.sum(axis=1) + 1e-9
                change = np.clip(y1 / y0 * e0 / e1, *np.divide(_RATIO_BOUNDS, step.ratio))
                fitted.exposure[step.cells] *= change
                fitted.exposure[:, list(step.areas)] *= (e0 + e1) / (e0 + e1 * change)
                steps[number] = replace(step, ratio=step.ratio * change)
                moved = max(moved, abs(np.log(change)))
            fitted = fitted.fitted()
            if moved < 1e-4:
                break
        return cls(steps, fitted)

    def without(self, step: Step, areas: list[int]) -> Cells:
        """Some areas' counts, and their means had one of the steps not happened."""
        cells = self.fitted[:, areas]
        cells.exposure[step.row :, np.isin(areas, step.areas)] /= step.ratio
        return cells

    def redated(self, step: Step, first: int, last: int) -> Step:
        """The step at the likeliest row from `first` to `last`."""
        cells = self.without(step, list(step.areas)).with_own_rates()
        row = likeliest_row(cells.counts.sum(axis=1), cells.exposure.sum(axis=1), first, last)
        return replace(step, row=row)

    def reshaped(self, step: Step, borders: sparse.csr_array) -> Step:
        """The step with the neighbours that changed with it, and without areas that did not."""
        everywhere = self.without(step, list(range(borders.shape[0]))).with_own_rates()
        later = everywhere[step.row :]
        sums = np.stack([later.counts.sum(0), later.exposure.sum(0), everywhere.counts.sum(0)], 1)
        members = list(step.areas)

        def gain(change: np.ndarray) -> float:
            now = sums[members].sum(axis=0)
            return log_likelihood_ratio(*(now + change)) - log_likelihood_ratio(*now)

        while 2 * (len(members) + 1) <= len(sums):
            around = np.setdiff1d(borders[members].indices, members)
            gains = [gain(sums[area]) for area in around]
            if max(gains, default=0) < _GAIN_TO_JOIN:
                break
            members.append(int(around[np.argmax(gains)]))
        for area in sorted(members, key=lambda area: -gain(-sums[area])):
            rest = [other for other in members if other != area]
            if rest and -gain(-sums[area]) < _LOSS_TO_STAY and _is_connected(borders, rest):
                members = rest
        return replace(step, areas=tuple(sorted(members)))

    def errors(self) -> np.ndarray:
        """The standard errors of the log ratios, were the counts Poisson."""
        rows = np.unique([0, *(step.row for step in self.steps)])
        weights = self.fitted.blocks(rows).exposure
        design = np.zeros((len(self.steps), *weights.shape))
        for column, step in zip(design, self.steps, strict=True):
            column[np.searchsorted(rows, step.row) :, list(step.areas)] = 1
        for _ in range(_MOST_SWEEPS):  # Take out the areas' and the periods' own effects.
            for axis in (1, 2):
                sums = (design * weights).sum(axis, keepdims=True)
                design -= quotient(sums, weights.sum(axis - 1, keepdims=True))
        information = np.einsum("jra,kra->jk", design * weights, design)
        return np.sqrt(np.diag(np.linalg.inv(information + 1e-2 * np.eye(len(self.steps)))))


def with_steps(cells: Cells, steps: list[Step]) -> Cells:
    """The same counts, with exposure multiplied by the steps' ratios."""
    exposure = cells.exposure.copy()
    for step in steps:
        exposure[step.cells] *= step.ratio
    return Cells(cells.counts, exposure)


def likeliest_row(counts: np.ndarray, means: np.ndarray, first: int, last: int) -> int:
    """Where one series most likely shifts against its means."""
    total = counts.sum()
    observed, expected = (np.cumsum(series[::-1])[::-1] for series in (counts, means))
    expected = expected * quotient(total, expected[0])
    rows = range(max(first, 1), min(last, len(counts) - 1) + 1)
    return max(rows, key=lambda row: log_likelihood_ratio(observed[row], expected[row], total))


def _is_connected(borders: sparse.csr_array, areas: list[int]) -> bool:
    return connected_components(borders[areas][:, areas], directed=False)[0] == 1
