"""A forecast as sample paths, and the means and quantiles that follow from them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd

from nyc_collisions.errors import InputError, require_count, setting

DEFAULT_PATHS = 2000
DEFAULT_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
MOST_DRAWS = 250_000_000  # 2 GB of paths
LONGEST_HORIZON = 100_000
TOTAL = "Total"


def generator(seed: int | None) -> np.random.Generator:
    """Random numbers that the seed repeats; None gives fresh ones."""
    if seed is not None:
        require_count("seed", seed, least=0)
    return np.random.default_rng(seed)


def check_draws(periods: int, paths: int, n_areas: int) -> None:
    """Refuse a simulation that would not fit in memory, before drawing it."""
    if int(periods) * int(paths) * n_areas > MOST_DRAWS:
        raise InputError(
            f"{paths:,} paths of {periods:,} steps for {n_areas:,} areas are too large: the limit "
            f"is {MOST_DRAWS:,} draws. Ask for fewer paths or steps."
        )


def check_request(horizon: int, paths: int, n_areas: int) -> None:
    """Refuse a forecast that makes no sense or would not fit in memory, before drawing it."""
    require_count("horizon", horizon)
    require_count("paths", paths)
    if horizon > LONGEST_HORIZON:
        raise InputError(
            f"{setting('horizon', horizon)} is too large: a forecast can look at most "
            f"{LONGEST_HORIZON:,} periods ahead."
        )
    check_draws(horizon, paths, n_areas)


def reach_cautions(counts: pd.DataFrame, future: pd.Index) -> list[str]:
    """Say when a forecast of these periods reaches further than the counts can vouch for."""
    past, known, cautions = counts.index, int(counts.notna().any(axis=1).sum()), []
    if 2 * len(future) > known:
        cautions.append(
            f"This forecast looks {len(future):,} periods ahead from only {known:,} with counts. "
            "Its later periods are a rough guide at best, and their intervals may be too narrow."
        )
    dated = isinstance(past, pd.DatetimeIndex)
    if dated and (future[0] - past[0]).days < 360 and (future[-1] - past[-1]).days > 45:
        cautions.append(
            "The counts cover less than a year, so the forecast cannot know the seasons ahead."
        )
    return cautions


class Forecast:
    """The joint distribution of future counts, as simulated paths.

    Args:
        paths: Paths x steps x areas of counts.
        index: The steps' dates.
        areas: The areas' names.
        mean: Steps x areas: the model's own mean, if it has a better one than the paths' average.

    Attributes:
        paths: As given.
        index: As given.
        areas: As given.
        mean: The mean of each count, steps x areas.

    Example:
        >>> from nyc_collisions import PTNGARCH, load_nyc
        >>> forecast = PTNGARCH(*load_nyc(), threshold=False).fit().forecast(14, paths=200)
        >>> forecast.quantile(0.95).shape, forecast.summed().total.shape
        ((14, 41), (1, 6))
    """

    def __init__(
        self,
        paths: np.ndarray,
        index: pd.Index,
        areas: Iterable[str],
        mean: np.ndarray | None = None,
    ) -> None:
        self.paths = paths
        self.index = index
        self.areas = tuple(areas)
        self.mean = self._by_area(paths.mean(axis=0) if mean is None else mean)

    def __repr__(self) -> str:
        n_paths, steps, n_areas = self.paths.shape
        first = self.index.astype(str)[0]
        return f"<Forecast: {steps} steps from {first}, {n_areas} areas, {n_paths:,} paths>"

    def _repr_html_(self) -> str:
        return self.total.to_html(float_format="{:.1f}".format)

    def quantile(self, q: float) -> pd.DataFrame:
        """The smallest count that a share of the paths do not exceed.

        Args:
            q: The share, between 0 and 1.

        Returns:
            Steps x areas.

        Raises:
            InputError: If `q` is not between 0 and 1.
        """
        return self._by_area(self._order_statistic(self._sorted, q))

    @property
    def total_mean(self) -> pd.Series:
        """The mean of the sum over all areas, by step."""
        return self.mean.sum(axis=1).rename(TOTAL)

    def total_quantile(self, q: float) -> pd.Series:
        """A quantile of the sum over all areas, which is not the sum of their quantiles.

        Args:
            q: The share of the paths, between 0 and 1.

        Returns:
            A count for each step.

        Raises:
            InputError: If `q` is not between 0 and 1.
        """
        return pd.Series(self._order_statistic(self._sorted_totals, q), self.index, name=TOTAL)

    def summed(self) -> Forecast:
        """Add the steps of each path up.

        Returns:
            A forecast of one step, dated like the first, for the whole horizon.
        """
        mean = self.mean.to_numpy().sum(axis=0, keepdims=True)
        return Forecast(self.paths.sum(axis=1, keepdims=True), self.index[:1], self.areas, mean)

    @property
    def total(self) -> pd.DataFrame:
        """The mean and the usual quantiles of the sum over all areas, by step."""
        quantiles = {_label(q): self.total_quantile(q) for q in DEFAULT_QUANTILES}
        return pd.DataFrame({"mean": self.total_mean, **quantiles})

    def to_frame(self, quantiles: Sequence[float] = DEFAULT_QUANTILES) -> pd.DataFrame:
        """A row for each step and area, and for each step's total.

        Args:
            quantiles: The shares to give quantiles for.

        Returns:
            The columns date, area, mean, q05 and so on.
        """
        names = [*self.areas, self._total_name()]
        columns = {"mean": np.column_stack([self.mean, self.total_mean])}
        for q in quantiles:
            columns[_label(q)] = np.column_stack([self.quantile(q), self.total_quantile(q)])
        rows = pd.MultiIndex.from_product([self.index, names], names=["date", "area"])
        return pd.DataFrame({name: v.ravel() for name, v in columns.items()}, rows).reset_index()

    def paths_frame(self) -> pd.DataFrame:
        """The sample paths as a table.

        Returns:
            A column for each area, indexed by path (from 1) and date.
        """
        numbers = range(1, len(self.paths) + 1)
        rows = pd.MultiIndex.from_product([numbers, self.index], names=["path", "date"])
        return pd.DataFrame(self.paths.reshape(len(rows), -1), rows, list(self.areas))

    @cached_property
    def _sorted(self) -> np.ndarray:
        """Steps x areas x paths, in order. Small counts take a byte each, and sort by radix."""
        whole = self.paths.dtype.kind in "iu" and self.paths.min() >= 0
        kind = np.min_scalar_type(self.paths.max()) if whole else self.paths.dtype
        ordered = np.empty((*self.paths.shape[1:], len(self.paths)), kind)
        for step, cells in enumerate(ordered):
            cells[:] = self.paths[:, step].astype(kind).T
        ordered.sort(kind="stable")
        return ordered

    @cached_property
    def _sorted_totals(self) -> np.ndarray:
        return np.sort(self.paths.sum(axis=2).T)

    def _order_statistic(self, ordered: np.ndarray, q: float) -> np.ndarray:
        if not (isinstance(q, Real) and 0 < q < 1):
            raise InputError(
                f"A quantile must be one number between 0 and 1, such as 0.95, not {q!r}."
            )
        place = np.quantile(np.arange(len(self.paths)), q, method="inverted_cdf")
        return ordered[..., place].astype(np.promote_types(self.paths.dtype, np.int64))

    def _by_area(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, self.index, list(self.areas))

    def _total_name(self) -> str:
        name = TOTAL
        while name in self.areas:
            name = f"({name})"
        return name


def _label(q: float) -> str:
    return f"q{100 * q:02g}"
