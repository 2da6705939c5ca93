"""The Poisson threshold network GARCH model of Pan & Pan, and its extensions."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, listing, require_choice
from nyc_collisions.ptngarch.covariates import Covariates, Design
from nyc_collisions.ptngarch.inference import COVARIANCES
from nyc_collisions.ptngarch.likelihood import FusedLikelihood, Likelihood
from nyc_collisions.ptngarch.network import Network
from nyc_collisions.ptngarch.optimise.search import Search, default_thresholds
from nyc_collisions.ptngarch.optimise.space import Space
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.results import Estimate, PTNGARCHResult
from nyc_collisions.ptngarch.spec import DISPERSION, PAPER_NAMES, Spec

STARTS = ("first", "zero", "mean")
FEWEST_MODELLED_DAYS = 5


class PTNGARCH:
    """Counts on a network of areas. Given the past, y[i, t] is Poisson with mean

        lambda[i, t] = omega + (alpha1 if y[i, t-1] >= r else alpha2) * y[i, t-1]
                       + xi * sum_j W[i, j] y[j, t-1] + beta * lambda[i, t-1]

    Args:
        counts: Days x areas, as a DataFrame or an array.
        network: A `Network`, a libpysal Graph or W, a sparse matrix, an array or a labelled
            DataFrame. It is matched to the counts by name, and W is its row-normalised form.
        threshold, garch, network_effect: False sets alpha1 = alpha2, beta = 0 or xi = 0.
        area_levels: Give each area its own omega.
        weekday, holidays, season, trend: Scale the mean by day of the week, on the holidays of
            a calendar such as "US", by this many annual waves, or by a trend.
        covariates: Scale the mean by the columns of a table indexed by date, or by date and area.
        citywide: Add yesterday's total, times the area's share of all counts.
        lags: The number of own and neighbour lags.
        family: "poisson" or "negbin".

    Example:
        >>> result = PTNGARCH(counts, network).fit(range(2, 16), init="zero", stationary=True)
        >>> print(result.summary())
    """

    def __init__(
        self,
        counts: Any,
        network: Any,
        *,
        threshold: bool = True,
        garch: bool = True,
        network_effect: bool = True,
        area_levels: bool = False,
        weekday: bool = False,
        holidays: str | None = None,
        season: int = 0,
        trend: bool = False,
        covariates: pd.DataFrame | None = None,
        citywide: bool = False,
        lags: int = 1,
        family: str = "poisson",
    ) -> None:
        self.spec = Spec(
            threshold=bool(threshold),
            garch=bool(garch),
            network_effect=bool(network_effect),
            area_levels=bool(area_levels),
            weekday=bool(weekday),
            holidays=holidays,
            season=season,
            trend=bool(trend),
            citywide=bool(citywide),
            lags=lags,
            family=family,
        )
        self.panel = Panel.of(counts, network)
        self._require_days(lags + FEWEST_MODELLED_DAYS)
        wanted = Covariates(weekday, holidays, season, trend, covariates)
        self.design = wanted.bind(self.panel.index, self.panel.areas) if wanted else None
        own = self.design.names if self.design else ()
        if taken := [name for name in own if name in (*self.spec.dynamic_names, DISPERSION)]:
            raise InputError(f"Rename the covariates {listing(taken)}: the model has those names.")
        shared = len(self.spec.dynamic_names) + len(own) + (family == "negbin")
        self._require_days(lags + 1 + shared // len(self.network) + area_levels)

    def _require_days(self, needed: int) -> None:
        if (days := len(self.panel.values)) < needed:
            raise InputError(
                f"Too few days to fit: the counts have {days} and this model needs at least "
                f"{needed}. Use a longer window."
            )

    @property
    def counts(self) -> pd.DataFrame:
        return self.panel.frame

    @property
    def network(self) -> Network:
        return self.panel.network

    def __repr__(self) -> str:
        days, areas = self.panel.values.shape
        return f"<PTNGARCH for {days:,} periods x {areas:,} areas>"

    def fit(
        self,
        thresholds: int | Iterable[int] | None = None,
        init: str = "first",
        stationary: bool = False,
        cov: str = "model",
        start: Mapping[str, float] | Iterable[float] | None = None,
    ) -> PTNGARCHResult:
        """Maximise the likelihood at each threshold, and keep the best.

        Args:
            thresholds: The values of r to try; by default from 2 to the 99th percentile.
            init: Lambda on the first day: that day's count ("first"), "zero" as in the paper,
                or the area's "mean".
            stationary: Impose the paper's sufficient condition for stationarity.
            cov: Standard errors from the "model", as a "sandwich", or with each day a "cluster".
            start: Where the optimiser begins: the paper's five values, or any by name.
        """
        require_choice("init", init, STARTS)
        require_choice("cov", cov, COVARIANCES)
        if not self.spec.threshold:
            candidates, thinned = [1], False
        elif thresholds is None:
            candidates, thinned = default_thresholds(self.panel.values)
        else:
            candidates, thinned = _whole_thresholds(thresholds), False
        likelihood, space = self._likelihood(init), self._space(bool(stationary))
        search = Search(likelihood, space, self._area_means)
        search.run(candidates, _with_start(search.usual_start(), space, start), refine=thinned)

        best = search.best
        estimate = Estimate(
            theta=search.fits[best].theta,
            threshold=best,
            profile={r: search.fits[r].llf for r in sorted(search.fits)},
            converged=all(fit.converged for fit in search.fits.values()),
            init=init,
            stationary=bool(stationary),
        )
        result = PTNGARCHResult(self, estimate, cov, likelihood)
        for warning in result.warnings:
            warnings.warn(warning, stacklevel=2)
        if isinstance(likelihood, FusedLikelihood):
            likelihood.release()
        return result

    @cached_property
    def _area_means(self) -> np.ndarray:
        return self.panel.values.mean(axis=0)

    def _space(self, stationary: bool) -> Space:
        ranges = self.design.ranges if self.design else {}
        return Space(self.spec, ranges, len(self.network), self.network.has_links, stationary)

    def _likelihood(
        self, init: str, panel: Panel | None = None, design: Design | None = None
    ) -> Likelihood:
        """On the model's own counts, or on a panel that continues them."""
        spec, means = self.spec, self._area_means
        starts = {"first": self.panel.values[spec.lags - 1], "zero": 0 * means, "mean": means}
        design = design or self.design
        extended = design or spec.area_levels or spec.citywide or spec.lags > 1
        kind = Likelihood if extended or spec.family != "poisson" else FusedLikelihood
        return kind(spec, panel or self.panel, design, starts[init], means / means.sum())


def _whole_thresholds(thresholds: Any) -> list[int]:
    try:
        values = list(thresholds) if isinstance(thresholds, Iterable) else [thresholds]
        if values and all(value == int(value) >= 1 for value in values):
            return sorted({int(value) for value in values})
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"thresholds must be whole numbers of 1 or more, such as range(2, 16), not {thresholds!r}."
    )


def _with_start(theta: np.ndarray, space: Space, start: Any) -> np.ndarray:
    if start is None:
        return theta
    try:
        given = (
            dict(start) if hasattr(start, "keys") else dict(zip(PAPER_NAMES, start, strict=True))
        )
        for name, value in given.items():
            theta[space.names.index(name)] = value
        if np.isfinite(theta).all():
            return theta
    except (TypeError, ValueError):
        pass
    raise InputError(f"start must be five numbers, or numbers named from {listing(space.names)}.")
