"""What the counts did as a whole: their level, their trend and the change on the year before.

Counts wander for weeks at a time, so errors that treat each period as independent are far too
small. The intervals here come from how much a few long blocks of periods differ from the fit.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from nyc_collisions.ptngarch.exposure import ExposureLike, align_exposure
from nyc_collisions.ptngarch.time_index import periods_per_year
from nyc_collisions.support.plain_data import plain_data

BLOCKS = 8
LEAST_BLOCKS = 4
LEAST_EVENTS = 10
LEAST_SHARE_KNOWN = 0.5
"""A period's total is estimated only if areas that usually hold this share of it are known."""
_HARMONICS = 2
_NEARLY = 0.98  # 52 weeks are a year, and so are 365 days.


@dataclass(frozen=True)
class Ratio:
    """A ratio of rates, with its 95% interval and p-value; those are NaN if periods are too few."""

    ratio: float
    low: float
    high: float
    pvalue: float

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves out 1."""
        return self.low > 1 or self.high < 1


@dataclass(frozen=True)
class Trend(Ratio):
    """The slope of a log-linear trend, as a ratio.

    Attributes:
        yearly: Whether it is the ratio over a year, with the seasons allowed for, which takes two
            years of data. Otherwise it runs from the first period to the last.
    """

    yearly: bool


@dataclass(frozen=True)
class YearOnYear(Ratio):
    """The last `periods`, a year of them at most, against the same ones a year earlier.

    Attributes:
        recent: The events in those periods, wherever both years' counts are known.
        earlier: The events a year before them, likewise.
    """

    periods: int
    recent: int
    earlier: int


@dataclass(frozen=True, eq=False)
class Overview:
    """The counts as a whole.

    Attributes:
        total: All areas together, by period. Where some are unknown it is estimated from the
            others, and where most are it is NaN.
        average: A centred moving average of `total` over `average_periods`; None if that is 1.
        areas: Each area's total, mean, variance, most and the label of that over its known
            periods, and how many are unknown; the busiest first.
        trend: None if the periods or the events are too few.
        year_on_year: None unless the data run for over a year.
        rate_trend: The trend for a unit of exposure; None unless the exposure changes in time.
    """

    total: pd.Series
    average: pd.Series | None
    average_periods: int
    areas: pd.DataFrame
    trend: Trend | None
    year_on_year: YearOnYear | None
    rate_trend: Trend | None = None

    @property
    def events(self) -> int:
        """The sum of the known counts."""
        return int(self.areas["total"].sum())

    @property
    def unknown(self) -> int:
        """How many counts are not known."""
        return int(self.areas["unknown"].sum())

    @property
    def level(self) -> float:
        """The mean of `total`."""
        return float(self.total.mean())

    def to_dict(self) -> dict[str, Any]:
        """Plain values that are valid JSON."""
        names = ("events", "unknown", "level", "trend", "year_on_year", "rate_trend")
        return plain_data({name: getattr(self, name) for name in names})


def overview(
    counts: pd.DataFrame, frequency: str | None, exposure: ExposureLike | None = None
) -> Overview:
    """Describe evenly spaced counts, whose unknown cells are NaN.

    References:
        Ibragimov and Müller (2010), "t-statistic based correlation and heterogeneity robust
        inference", for intervals from a few blocks.
    """
    a_year = periods_per_year(frequency) if frequency else None
    values = counts.to_numpy(dtype=float)
    observed, share = np.nansum(values, axis=1), _share_known(values)
    enough = share >= min(LEAST_SHARE_KNOWN, np.median(share[share > 0])) if share.any() else False
    total = pd.Series(observed / np.where(enough, share, np.nan), counts.index)
    width = _average_periods(len(total), a_year)
    average = total.rolling(width, center=True, min_periods=width // 2 + 1).mean()
    trend, scatter = _trend(observed, share, a_year)
    rate_trend = None
    if exposure is not None:
        sizes = align_exposure(exposure, counts.index, list(map(str, counts.columns)))
        if sizes.ndim == 2 and np.ptp(sizes, axis=0).any():
            rate_trend = _trend(observed, share * sizes.sum(axis=1), a_year)[0]
    return Overview(
        total=total,
        average=average if width > 1 else None,
        average_periods=width,
        areas=_by_area(counts),
        trend=trend,
        year_on_year=_year_on_year(values, a_year, scatter) if a_year else None,
        rate_trend=rate_trend,
    )


def _by_area(counts: pd.DataFrame) -> pd.DataFrame:
    table = {
        "total": counts.sum(min_count=1),
        "mean": counts.mean(),
        "variance": counts.var(),
        "most": counts.max(),
        "most_at": counts.fillna(-1).idxmax(),
        "unknown": counts.isna().sum(),
    }
    return pd.DataFrame(table).sort_values("mean", ascending=False, kind="stable")


def _share_known(values: np.ndarray) -> np.ndarray:
    """The part of each period's total that its known areas usually hold, from area x period."""
    known = np.isfinite(values).astype(float)
    if known.all():
        return np.ones(len(values))
    by_period, by_area = np.nansum(values, axis=1), np.nansum(values, axis=0)
    level = np.ones(len(values))
    for _ in range(50):
        size = by_area / np.maximum(level @ known, 1e-300)
        level = by_period / np.maximum(known @ size, 1e-300)
    return (known @ size / size.sum()).round(12) if size.any() else known.mean(axis=1)


def _average_periods(periods: int, a_year: float | None) -> int:
    """Whole weeks of days and whole years of longer periods, so that the cycle cancels."""
    if a_year and a_year > 360:
        return 28 if periods >= 168 else 7 if periods >= 28 else 1
    if a_year and periods >= 3 * a_year >= 6:
        return round(a_year)
    return 5 if periods >= 30 else 1


@dataclass(frozen=True)
class _Scatter:
    """How many times the Poisson variance long blocks show, and on how many degrees of freedom."""

    dispersion: float
    freedom: float

    def ratio(self, estimate: float, poisson_variance: float) -> tuple[float, float, float, float]:
        error = np.sqrt(max(self.dispersion, 1) * poisson_variance)
        reach = stdtrit(self.freedom, 0.975) * error
        ratio, low, high = np.exp(np.clip(estimate + np.array([0, -reach, reach]), -700, 700))
        pvalue = 2 * stdtr(self.freedom, -abs(estimate) / error)
        return float(ratio), float(low), float(high), float(pvalue)


def _block_sums(values: np.ndarray) -> np.ndarray:
    return np.array([part.sum(axis=0) for part in np.array_split(values, min(BLOCKS, len(values)))])


def _trend(
    observed: np.ndarray, share: np.ndarray, a_year: float | None
) -> tuple[Trend | None, _Scatter | None]:
    if (observed > 0).sum() < LEAST_BLOCKS or observed.sum() < LEAST_EVENTS:
        return None, None
    rows = np.flatnonzero(share > 0)
    yearly = bool(a_year and rows[-1] - rows[0] + 1 >= 2 * _NEARLY * a_year)
    unit = a_year if a_year and yearly else rows[-1] - rows[0]
    design = np.column_stack(
        [np.ones(len(rows)), (rows - rows.mean()) / unit, *_cycles(rows, a_year, yearly)]
    )
    slopes, mean = _poisson_regression(observed[rows], design, share[rows])
    covariance = np.linalg.pinv(design.T * mean @ design)
    expected, scores = _block_sums(mean), _block_sums(design * mean[:, None])
    dispersion = ((_block_sums(observed[rows]) - expected) ** 2 / expected).sum()
    freedom = len(expected) - ((scores @ covariance * scores).sum(axis=1) / expected).sum()
    if freedom < 1:
        return None, None
    scatter = _Scatter(dispersion / freedom, freedom)
    return Trend(*scatter.ratio(slopes[1], covariance[1, 1]), yearly), scatter


def _cycles(rows: np.ndarray, a_year: float | None, seasons: bool) -> list[np.ndarray]:
    """Columns for the days of the week and the seasons, where the rows can show them."""
    cycles = [(7.0, 3)] if a_year and a_year > 360 and len(rows) >= 28 else []
    if a_year and seasons:
        cycles.append((a_year, min(_HARMONICS, int(a_year // 2))))
    angles = [2 * np.pi * k * rows / length for length, most in cycles for k in range(1, most + 1)]
    return [wave(angle) for angle in angles for wave in (np.sin, np.cos)]


def _poisson_regression(
    counts: np.ndarray, design: np.ndarray, exposure: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and means, by Newton steps that are kept short for the sake of a wild count."""
    coefficients = np.zeros(design.shape[1])
    coefficients[0] = np.log(counts.sum() / exposure.sum())
    for _ in range(100):
        mean = exposure * np.exp(np.maximum(design @ coefficients, -200))
        step = np.linalg.pinv(design.T * mean @ design) @ design.T @ (counts - mean)
        if (size := np.abs(design @ step).max()) < 1e-9:
            break
        coefficients += step / max(size, 1)
    return coefficients, mean


def _year_on_year(values: np.ndarray, a_year: float, scatter: _Scatter | None) -> YearOnYear | None:
    lag = round(a_year)
    periods = min(lag, len(values) - lag)
    if not _NEARLY <= lag / a_year <= 1 / _NEARLY or periods < a_year / 13.1:
        return None
    if a_year > 360 and periods < lag:
        lag -= lag % 7  # Part of a year is set against the same days of the week.
    both = np.stack([values[-periods:], values[-periods - lag : -lag]])
    both = both[:, np.isfinite(both).all(axis=0).any(axis=1)]
    pairs = np.where(np.isfinite(both).all(axis=0), both, 0).sum(axis=2).T
    recent, earlier = pairs.sum(axis=0)
    if min(recent, earlier) < 1 or recent + earlier < LEAST_EVENTS:
        return None
    blocks = _block_sums(pairs)
    blocks = blocks[blocks.any(axis=1)]
    if len(blocks) >= LEAST_BLOCKS:
        part, events = recent / (recent + earlier), blocks.sum(axis=1)
        pearson = ((blocks[:, 0] - part * events) ** 2 / (part * (1 - part) * events)).sum()
        scatter = _Scatter(pearson / (len(blocks) - 1), len(blocks) - 1)
    if scatter is None:
        return YearOnYear(
            recent / earlier, np.nan, np.nan, np.nan, periods, int(recent), int(earlier)
        )
    ratio = scatter.ratio(np.log(recent / earlier), 1 / recent + 1 / earlier)
    return YearOnYear(*ratio, periods, int(recent), int(earlier))
