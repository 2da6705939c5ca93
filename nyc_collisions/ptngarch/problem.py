"""A model's options together with its data, checked and arranged once."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.ptngarch.covariates import Covariates
from nyc_collisions.ptngarch.decay import DistanceDecay
from nyc_collisions.ptngarch.exposure import Exposure, ExposureLike
from nyc_collisions.ptngarch.family_likelihoods import FAMILIES
from nyc_collisions.ptngarch.kernels.recursion import Dynamics
from nyc_collisions.ptngarch.layout import ALPHA2, BETA, Layout
from nyc_collisions.ptngarch.links import LINKS
from nyc_collisions.ptngarch.options import Spec, Start
from nyc_collisions.ptngarch.panel import Panel, known_means

FEWEST_SCORED_PERIODS = 5
LONGEST_WARM_UP = 28


class Problem:
    """What is to be estimated.

    Attributes:
        spec: The terms of the model.
        panel: The counts and their network.
        fitted_periods: How many of its periods came before any that `continued` added.
        design: The covariates, or None.
        exposure: The exposure, or None.
        layout: The places of the parameters.
        link: The link function.
        family: The class of the counts' log-likelihood.
        decay: The weights by distance, or None.
        area_rates: Each area's mean count for one unit of exposure.
    """

    def __init__(
        self,
        spec: Spec,
        panel: Panel,
        covariates: pd.DataFrame | None = None,
        exposure: ExposureLike | None = None,
    ) -> None:
        self.spec, self.panel, self.fitted_periods = spec, panel, len(panel.index)
        self.link, self.family = LINKS[spec.link_function], FAMILIES[spec.family]
        self._require_periods(spec.lags + FEWEST_SCORED_PERIODS)
        index, areas = panel.index, panel.areas
        wanted = Covariates(spec.weekday, spec.holidays, spec.season, spec.trend, covariates)
        self.design = wanted.bind(index, areas, panel.dating) if wanted else None
        self.layout = Layout(spec, self.design.names if self.design else (), len(areas))
        self._fewest_scored = 1 + len(self.layout.names) // len(areas) + spec.area_levels
        self._require_periods(spec.lags + self._fewest_scored)
        self.decay = DistanceDecay(panel.network, spec.max_distance) if spec.decay else None

        self.exposure = None if exposure is None else Exposure.of(exposure, index, areas)
        self.area_rates, self._pool, self._unit = panel.area_means, np.ones(len(areas)), 1.0
        if self.exposure:
            amounts = np.atleast_2d(self.exposure.at(index))
            # log(1 + rate) would otherwise depend on the unit that exposure is stated in.
            self._unit = float(np.exp(np.log(amounts).mean())) if self.link.is_log else 1.0
            self.area_rates = known_means(panel.values / amounts) * self._unit
            self._pool = amounts.mean(axis=0)

    def _require_periods(self, needed: int) -> None:
        panel = self.panel
        periods = int(panel.known.any(axis=1).sum()) if panel.has_missing else len(panel.values)
        if periods < needed:
            raise InputError(
                f"Too few periods to fit: the counts have {periods} and this model needs at least "
                f"{needed}. Use a longer window."
            )

    @property
    def covariates(self) -> pd.DataFrame | None:
        """The user's table of covariates."""
        return self.design.covariates.table if self.design else None

    @cached_property
    def has_paper_form(self) -> bool:
        """Whether this is the paper's model or a restriction of it, on complete counts."""
        extended = self.layout.size > BETA + 1 or self.exposure or self.link.is_log
        return not (extended or self.panel.has_missing)

    @cached_property
    def unseen_covariates(self) -> list[int]:
        """The places of those that change only in periods with no known count."""
        if not (self.design and self.panel.has_missing):
            return []
        seen = self.design.by_date(self.panel.index)[self.panel.known.any(axis=1)]
        return [self.layout.covariates[k] for k in np.flatnonzero(np.ptp(seen, axis=0) == 0)]

    def hold_back(self, init: Start, asked: int | None = None) -> int:
        """How many of the first periods are not scored, by default or as asked."""
        panel, lags = self.panel, self.spec.lags
        counted = np.arange(len(panel.values))
        if panel.has_missing:
            counted = counted[panel.known.any(axis=1)]
        most = int(counted[-max(self._fewest_scored, FEWEST_SCORED_PERIODS)])
        if asked is not None and not lags <= asked <= most:
            raise InputError(
                f"{setting('hold_back')} must be from {lags}, the number of lags, to {most}, "
                f"which leaves enough periods to fit, not {asked}."
            )
        if asked is not None or init != "warmup" or not self.spec.garch:
            return asked or lags
        first, last = int(counted[0]), int(counted[-1])
        return max(lags, min(first + min(LONGEST_WARM_UP, (last + 1 - first) // 3), most))

    def exposure_at(self, index: pd.Index) -> np.ndarray:
        """What multiplies the rates in these periods; it broadcasts to periods x areas."""
        if self.exposure is None:
            return np.ones((1, 1))
        return np.atleast_2d(self.exposure.at(index)) / self._unit

    def weights(self, theta: np.ndarray) -> sparse.csr_array:
        """W, which depends on theta only through the decay."""
        return self.decay.weights(theta[self.layout.decay[0]]) if self.decay else self._weights

    @cached_property
    def _weights(self) -> sparse.csr_array:
        return self.panel.network.weights

    @cached_property
    def citywide_shares(self) -> np.ndarray:
        """What each area takes of the pooled regressors: the city's rate, at the area's level."""
        levels = np.ones_like(self._pool) if self.link.is_log else self.area_rates
        return levels / (self._pool @ levels)

    def dynamics(self, theta: np.ndarray, threshold: int, weights: sparse.csr_array) -> Dynamics:
        """Theta unpacked for the kernels."""
        layout = self.layout
        return Dynamics(
            weights.indptr.astype(np.int32, copy=False),
            weights.indices.astype(np.int32, copy=False),
            weights.data,
            layout.area_levels(theta),
            theta[layout.citywide].sum() * self.citywide_shares,
            self._pool,
            theta[layout.own],
            theta[layout.neighbours],
            float(theta[ALPHA2]),
            float(theta[BETA]),
            float(threshold),
            self.link.is_log,
        )

    def knowing(
        self, index: pd.Index, covariates: pd.DataFrame | None, exposure: ExposureLike | None
    ) -> Problem:
        """The same problem, with more covariates and exposure for the periods of `index`."""
        given = {"covariates": (covariates, self.design), "exposure": (exposure, self.exposure)}
        if stray := [name for name, (new, old) in given.items() if new is not None and not old]:
            raise InputError(f"The model was fitted without {listing(stray)}, so it takes none.")
        other = copy.copy(self)
        if self.design:
            other.design = self.design.with_rows(covariates)
        if self.exposure and exposure is not None:
            other.exposure = self.exposure.with_rows(exposure, index)
        return other

    def continued(
        self, counts: Any, covariates: pd.DataFrame | None, exposure: ExposureLike | None
    ) -> Problem:
        """With the counts of the next periods; centres, shares and units stay as they are."""
        panel = self.panel.extended(counts)
        other = self.knowing(panel.index[len(self.panel.index) :], covariates, exposure)
        other.panel = panel
        return other
