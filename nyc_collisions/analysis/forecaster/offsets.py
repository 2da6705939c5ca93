"""How exposure and unknown counts scale the sum over all areas."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError
from nyc_collisions.ptngarch.exposure import Exposure, ExposureLike
from nyc_collisions.ptngarch.panel import Panel

HALF_AN_EVENT = 0.5  # In place of none, or one later event would score infinitely badly.
SHARE_MEMORY = 0.98


@dataclass(frozen=True, eq=False)
class RelativeExposure:
    """`values` is periods x areas of exposure, over each area's `usual` one when fitted."""

    given: Exposure | None
    usual: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, exposure: ExposureLike | None, panel: Panel) -> RelativeExposure:
        """Match an exposure, or none, to a panel."""
        ones = np.ones(panel.values.shape)
        if exposure is None:
            return cls(None, ones[0], ones)
        given = Exposure.of(exposure, panel.index, panel.areas)
        aligned = given.at(panel.index)
        usual = aligned if aligned.ndim == 1 else aligned.mean(axis=0)
        return cls(given, usual, ones * aligned / usual)

    def extended(
        self, index: pd.Index, exposure: ExposureLike | None, hold_last: bool = False
    ) -> RelativeExposure:
        """With the rows of the next periods, from `exposure` or else from what was given before."""
        given, rows = self.given, np.ones((len(index), len(self.usual)))
        if given is not None:
            given = given if exposure is None else given.with_rows(exposure, index)
            rows *= (given.held_through(index) if hold_last else given).at(index) / self.usual
        elif exposure is not None:
            raise InputError("An exposure was given, but the forecaster was fitted without one.")
        return replace(self, given=given, values=np.vstack([self.values, rows]))


class Offsets(NamedTuple):
    """By period: the exposure of all areas together, and the share of the total that is known."""

    exposure: np.ndarray
    reported: np.ndarray


def mean_shares(counts: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Each area's share of the total at an exposure of 1, from its known counts.

    An area with no known count is taken for an average one.
    """
    time_at_risk = np.where(np.isnan(counts), 0, exposure).sum(axis=0)
    seen = time_at_risk > 0
    rates = np.maximum(_tamed_sums(counts[:, seen]), HALF_AN_EVENT) / time_at_risk[seen]
    shares = np.full(len(seen), rates.mean())
    shares[seen] = rates
    return shares / shares.sum()


def _tamed_sums(counts: np.ndarray) -> np.ndarray:
    """Each area's sum, in which one wild count cannot make its area the whole city."""
    largest, sums = np.nanmax(counts, axis=0), np.nansum(counts, axis=0)
    others = sums - largest
    return others + np.minimum(largest, others + np.median(largest))


def offsets(counts: np.ndarray, exposure: np.ndarray, first_shares: np.ndarray) -> Offsets:
    """Weigh the areas by shares that follow the counts, each period's by those before it.

    `exposure` is periods x areas, and may go on past the last row of `counts`.
    """
    known = ~np.isnan(counts)
    if known.all() and (exposure == 1).all():
        return Offsets(np.ones(len(exposure)), np.ones(len(exposure)))
    shares = first_shares.copy()
    whole, reported = np.empty(len(exposure)), np.ones(len(exposure))
    for row, (values, seen) in enumerate(zip(counts, known, strict=True)):
        parts = shares * exposure[row]
        whole[row], reported[row] = parts.sum(), parts[seen].sum() / parts.sum()
        if (events := values[seen].sum()) > 0:
            rates = values[seen] / exposure[row, seen]
            step = (1 - SHARE_MEMORY) * events / (events + 1)
            shares[seen] += step * (rates * shares[seen].sum() / rates.sum() - shares[seen])
    whole[len(counts) :] = exposure[len(counts) :] @ shares
    return Offsets(whole, reported)
