"""One area's counts: their distribution, their course and their forecast."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter
from scipy.special import pdtr

from nyc_collisions.errors import InputError, suggestion
from nyc_collisions.ptngarch.forecast import TOTAL, Forecast
from nyc_collisions.report.figures.axes import (
    axes_or_new,
    count_axes,
    legend_above,
    plot_counts,
    plottable,
    set_title,
    short_number,
    value_axis,
)
from nyc_collisions.report.style import BLUE, GREY, MUTED, ORANGE

_MOST_BARS = 30
_RING: dict = {"mfc": "none", "mec": ORANGE, "ms": 5, "mew": 1.1, "clip_on": False}
_BANDS = {"90%": (0.05, 0.95, "#cfe5f3"), "50%": (0.25, 0.75, "#8fc2e3")}


def plot_histogram(counts: pd.Series, *, legend: bool = True, ax: Axes | None = None) -> Axes:
    """How often each count occurs, against the Poisson distribution with the same mean.

    Args:
        counts: One area's counts; its name is the title. Unknown counts are left out.
        legend: Whether to draw the legend.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.

    Raises:
        InputError: No count is known.
    """
    ax = axes_or_new(ax, (3.6, 2.6))
    counts = counts.dropna()
    if counts.empty:
        raise InputError("There is no known count to draw a histogram of.")
    reach = 3 * math.sqrt(counts.mean())
    low = int(max(min(counts.min(), counts.mean() - reach), 0))
    high = int(max(counts.max(), counts.mean() + reach, 3))
    width = math.ceil((high - low + 1) / _MOST_BARS)
    edges = np.arange(low, high + width + 1, width) - 0.5
    middles = edges[:-1] + width / 2
    shares = np.histogram(counts, edges)[0] / len(counts)
    ax.bar(middles, shares, 0.86 * width, color=GREY, linewidth=0, label="Observed")
    below = np.where(edges < 0, 0, pdtr(np.floor(edges.clip(0)), counts.mean()))
    ax.plot(middles, np.diff(below), "o-", color=BLUE, ms=2.2, lw=0.9, label="Poisson")
    value_axis(ax)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(short_number))
    ax.set_xlim(edges[0], edges[-1])
    set_title(ax, counts.name)
    if legend:
        legend_above(ax)
    return ax


def plot_series(
    counts: pd.Series,
    fitted: pd.Series | None = None,
    *,
    unusual: pd.Index | None = None,
    label: str = "Fitted",
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Counts over time, with a fitted line.

    Args:
        counts: One series; its name is the title. An unknown count leaves a gap.
        fitted: Means, matched to the counts by date.
        unusual: Dates to ring.
        label: What the legend calls `fitted`.
        legend: Whether to draw the legend.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.

    Example:
        >>> counts, network = load_nyc()
        >>> ax = plot_series(counts["Jamaica"], counts["Jamaica"].rolling(28).mean())
    """
    ax = axes_or_new(ax)
    times = plottable(counts.index)
    plot_counts(ax, times, counts, color=GREY, linewidth=0.6, label="Observed")
    if fitted is not None:
        ax.plot(times, fitted.reindex(counts.index), color=BLUE, linewidth=1.0, label=label)
    if unusual is not None and (marked := counts.index.isin(unusual)).any():
        ax.plot(times[marked], counts[marked], "o", label="Unusual", **_RING)
    count_axes(ax, times, counts.name, legend)
    return ax


def plot_forecast(
    forecast: Forecast,
    history: pd.DataFrame | None = None,
    area: str | None = None,
    *,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """A fan chart with 50% and 90% intervals.

    Args:
        forecast: What a model's `forecast` returned.
        history: Counts whose last periods are drawn before it. A total is unknown where one is.
        area: The area to show. Default: the total.
        legend: Whether to draw the legend.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The forecast has no such area.
    """
    if area is not None and area not in forecast.areas:
        raise InputError(f"The forecast has no area {area!r}." + suggestion(area, forecast.areas))
    ax = axes_or_new(ax)
    future = forecast.index

    def quantile(q: float) -> pd.Series:
        return forecast.total_quantile(q) if area is None else forecast.quantile(q)[area]

    if history is not None:
        past = (
            history.sum(axis=1, skipna=False) if area is None else history.rename(columns=str)[area]
        )
        past = past.set_axis(plottable(past.index)).iloc[-history_length(len(future)) :]
        ax.plot(past.index, past, "o-", color=MUTED, linewidth=0.7, ms=1.8, label="Observed")
    mean = forecast.total_mean if area is None else forecast.mean[area]
    ax.plot(future, mean, "o-", color=BLUE, ms=1.8, label="Forecast", zorder=3)
    for name, (low, high, colour) in _BANDS.items():
        if len(future) > 1:
            ax.fill_between(future, quantile(low), quantile(high), color=colour, lw=0, label=name)
        else:
            ax.vlines(future, quantile(low), quantile(high), color=colour, lw=6, label=name)
    count_axes(ax, future, TOTAL if area is None else area, legend)
    return ax


def history_length(horizon: int) -> int:
    """How many past periods to show before a forecast."""
    return max(2 * horizon, 28)
