"""Counts beside their exposure, and what fixed shares of the city would lead one to expect."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from nyc_collisions.ptngarch.exposure import align_exposure
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import show_label

WILD_MULTIPLE = 100
"""A count this many times its area's usual high counts is taken for an error."""
_MOST_SWEEPS = 50


@dataclass(frozen=True, eq=False)
class Cells:
    """Periods x areas. An unknown count has no exposure, and so no weight in any sum."""

    counts: np.ndarray
    exposure: np.ndarray

    def __getitem__(self, key: Any) -> Cells:
        return Cells(self.counts[key], self.exposure[key])

    def __len__(self) -> int:
        return len(self.counts)

    def period_effects(self) -> np.ndarray:
        """The city's level in each period, where mean = exposure x area's rate x that level.

        This is Poisson maximum likelihood by iterative proportional fitting, which takes one
        sweep unless counts are unknown or exposure changes.
        """
        by_period, by_area = self.counts.sum(axis=1), self.counts.sum(axis=0)
        effects = np.ones(len(self))
        for _ in range(_MOST_SWEEPS):
            rates = quotient(by_area, effects @ self.exposure)
            previous, effects = effects, quotient(by_period, self.exposure @ rates)
            if np.allclose(effects, previous, rtol=1e-6, atol=0):
                break
        return effects

    def at_level(self, effects: np.ndarray) -> Cells:
        """The same counts, with each period's exposure scaled by its effect."""
        return Cells(self.counts, self.exposure * effects[:, None])

    def with_own_rates(self) -> Cells:
        """The same counts, with each area's exposure scaled to add up to its count."""
        rates = quotient(self.counts.sum(axis=0), self.exposure.sum(axis=0))
        return Cells(self.counts, self.exposure * rates)

    def fitted(self) -> Cells:
        """The same counts, with what fixed shares of the city would give as their exposure."""
        return self.at_level(self.period_effects()).with_own_rates()

    def blocks(self, firsts: np.ndarray) -> Cells:
        """Sums over runs of periods, each beginning at one of `firsts`."""
        return Cells(np.add.reduceat(self.counts, firsts), np.add.reduceat(self.exposure, firsts))


def cells_of(panel: Panel, exposure: Any) -> tuple[Cells, list[str]]:
    """A panel's cells, and a caution if any count is so wild that it was taken as unknown."""
    known = ~np.isnan(panel.values)
    counts = np.where(known, panel.values, 0)
    rank = len(counts) - known.sum(axis=0) + (0.9 * (known.sum(axis=0) - 1)).astype(int)
    usual_high = np.sort(counts, axis=0)[rank.clip(max=len(counts) - 1), np.arange(len(rank))]
    wild = counts > WILD_MULTIPLE * (usual_high + 10)
    cautions = []
    if wild.any():
        row, column = np.argwhere(wild)[0]
        cautions.append(
            f"Counts over {WILD_MULTIPLE} times their area's usual high were taken as unknown: "
            f"{wild.sum():,} in all, the first being {counts[row, column]:,.0f} for "
            f"{panel.areas[column]!r} at {show_label(panel.index[row])}. Check them."
        )
    sizes = 1.0 if exposure is None else align_exposure(exposure, panel.index, panel.areas)
    return Cells(np.where(wild, 0, counts), np.where(known & ~wild, sizes, 0.0)), cautions


def quotient(above: Any, below: Any) -> np.ndarray:
    """A ratio that is zero where there is nothing to divide by."""
    shape = np.broadcast_shapes(np.shape(above), np.shape(below))
    return np.divide(above, below, out=np.zeros(shape), where=np.asarray(below) > 0)


def block_starts(periods: int, most: int, daily: bool = False) -> np.ndarray:
    """The first rows of at most `most` runs of nearly equal length.

    Days are taken in whole weeks if there are eight, so that an area's own weekdays cancel.
    """
    unit = 7 if daily and periods >= 56 else 1
    units = periods // unit
    return unit * np.linspace(0, units, min(units, most), endpoint=False).astype(int)
