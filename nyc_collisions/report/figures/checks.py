"""Figures that show how well a model, a test or a forecast holds up."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from scipy.special import ndtri

from nyc_collisions.errors import InputError, require_choice
from nyc_collisions.report.figures.axes import (
    axes_or_new,
    legend_above,
    plottable,
    set_title,
    short_number,
    time_axis,
    value_axis,
)
from nyc_collisions.report.style import BLUE, GREEN, GREY, INK, MUTED, ORANGE, PALE
from nyc_collisions.report.wording import EFFECTS, FORECASTERS

if TYPE_CHECKING:
    from nyc_collisions.analysis.backtesting import Backtest
    from nyc_collisions.analysis.refits import ShuffledDays
    from nyc_collisions.analysis.residuals import ResidualDiagnostics
    from nyc_collisions.ptngarch.results import PTNGARCHResult

    Diagnostics = ResidualDiagnostics | Mapping[str, ResidualDiagnostics]

_SIZE = (4.6, 2.8)
_SMALLEST_STATISTIC = 0.01  # A logarithmic axis has no zero.
_REFERENCE: dict = {"color": MUTED, "linewidth": 0.7, "linestyle": (0, (3, 2))}
# Markers and dashes differ too, for print without colour.
_MODELS = ((ORANGE, "o"), (BLUE, "s"), (GREEN, "^"))
_RIVALS = ((ORANGE, "-"), (MUTED, ":"), (BLUE, "--"), (GREEN, "-."), (INK, (0, (2, 3))))


def plot_profile(result: PTNGARCHResult, *, ax: Axes | None = None) -> Axes:
    """The log-likelihood at each threshold tried, less its maximum.

    Args:
        result: A fit.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The model has no threshold.
    """
    if result.threshold is None:
        raise InputError("This model has no threshold, so it has no profile over thresholds.")
    ax = axes_or_new(ax, _SIZE)
    profile = result.profile.sort_index() - result.profile[result.threshold]
    ax.plot(profile.index, profile, "o-", color=BLUE, ms=3 if len(profile) < 40 else 0)
    best = f"Best, r = {result.threshold:,}"
    ax.plot(result.threshold, 0, "o", color=ORANGE, ms=6, label=best)
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    ax.set_xlabel("Threshold r")
    value_axis(ax)
    set_title(ax, "Log-likelihood, less its maximum")
    legend_above(ax)
    return ax


def plot_shuffled(
    shuffles: ShuffledDays,
    effect: Literal["threshold", "garch", "network"],
    *,
    ax: Axes | None = None,
) -> Axes:
    """The Wald statistic of "threshold", "garch" or "network" against its shuffled values.

    Args:
        shuffles: `assess(...).shuffles`.
        effect: Which statistic to show.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The fit has no statistic for that effect.
    """
    require_choice("effect", effect, shuffles.observed.dropna().index)
    ax = axes_or_new(ax, (3.6, 2.6))
    shuffled = shuffles.statistics[effect].dropna().clip(lower=_SMALLEST_STATISTIC).to_numpy()
    observed = max(shuffles.observed[effect], _SMALLEST_STATISTIC)
    shown = [*shuffled, observed, shuffles.critical]
    edges = np.geomspace(min(shown) / 2, max(shown) * 2, 36)
    ax.stairs(np.histogram(shuffled, edges)[0], edges, fill=True, color=GREY, label="Shuffled")
    ax.axvline(observed, ymax=0.86, color=ORANGE, linewidth=1.6, label="Real")
    ax.axvline(shuffles.critical, ymax=0.86, **_REFERENCE)
    ax.set(xscale="log", xlim=edges[[0, -1]], xlabel="Wald statistic")
    narrow = edges[-1] < 100 * edges[0]
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,), numticks=6))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(FuncFormatter(short_number))
    value_axis(ax, whole=True)
    set_title(ax, EFFECTS[effect].name)
    legend_above(ax)
    return ax


def _styled(diagnostics: Diagnostics) -> Iterator[tuple[ResidualDiagnostics, dict]]:
    models = diagnostics.values() if isinstance(diagnostics, Mapping) else [diagnostics]
    for model, (colour, marker) in zip(models, _MODELS, strict=False):
        yield model, {"color": colour, "marker": marker, "ms": 3, "label": model.label}


def plot_pit(diagnostics: Diagnostics, *, ax: Axes | None = None) -> Axes:
    """The PIT histogram of one model or several: flat if right, U-shaped if overconfident.

    Args:
        diagnostics: `diagnose(...).diagnostics`, or one model's entry of it.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.
    """
    ax = axes_or_new(ax, _SIZE)
    for model, style in _styled(diagnostics):
        edges, colour = [*model.pit.index, 1], style["color"]
        ax.stairs(model.pit, edges, fill=True, color=colour, alpha=0.12)
        ax.stairs(model.pit, edges, baseline=None, color=colour, lw=1.4, label=model.label)
    ax.axhline(1, **_REFERENCE)
    ax.set(xlim=(0, 1), xlabel="Where the count fell in its predicted distribution")
    return _finish(ax, "PIT histogram")


def plot_autocorrelation(diagnostics: Diagnostics, *, ax: Axes | None = None) -> Axes:
    """The residuals' autocorrelation, with the band that chance stays in 95% of the time.

    Args:
        diagnostics: `diagnose(...).diagnostics`, or one model's entry of it.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.
    """
    ax = axes_or_new(ax, _SIZE)
    for model, style in _styled(diagnostics):
        table = model.autocorrelation
        _against_chance(ax, table.index, table["value"], table["band"], style)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 7, 10], nbins=4))
    ax.set_xlabel("Lag")
    return _finish(ax, "Autocorrelation of residuals")


def plot_weekday(diagnostics: Diagnostics, *, ax: Axes | None = None) -> Axes:
    """The mean residual on each day of the week, with the band that chance stays in.

    Args:
        diagnostics: `diagnose(...).diagnostics`, or one model's entry of it.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The counts are not daily.
    """
    ax = axes_or_new(ax, _SIZE)
    for model, style in _styled(diagnostics):
        if (table := model.by_weekday) is None:
            raise InputError("Residuals by weekday need daily counts with dates.")
        _against_chance(ax, [day[:3] for day in table.index], table["mean"], table["band"], style)
    return _finish(ax, "Mean residual by weekday")


def _against_chance(ax: Axes, x: Sequence, values: Sequence, band: np.ndarray, style: dict) -> None:
    ax.fill_between(x, -band, band, color=PALE, alpha=0.6, linewidth=0)
    ax.axhline(0, **_REFERENCE)
    ax.plot(x, values, linewidth=0.9, **style)


def plot_backtest(backtest: Backtest, *, ax: Axes | None = None) -> Axes:
    """Each baseline's log score less the forecaster's, summed over time. Rising: it trails.

    Args:
        backtest: What `backtest` returned.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.
    """
    ax = axes_or_new(ax, _SIZE)
    scores = backtest.daily
    lead = scores.drop(columns="forecaster").sub(scores["forecaster"], axis=0).cumsum()
    times = plottable(lead.index)
    for model, (colour, dashes) in zip(lead, cycle(_RIVALS)):
        ax.plot(
            times, lead[model], color=colour, linestyle=dashes, label=FORECASTERS.get(model, model)
        )
    ax.axhline(0, color=INK, linewidth=0.6)
    time_axis(ax, times)
    return _finish(ax, "Running lead in log score")


def plot_qq(scores: pd.Series, *, ax: Axes | None = None) -> Axes:
    """Standardised estimates against standard normal quantiles.

    Args:
        scores: (estimate - truth) / standard error; its name is the title.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.
    """
    ax = axes_or_new(ax, (2.8, 2.8))
    values = np.sort(scores[np.isfinite(scores)])
    expected = ndtri((np.arange(len(values)) + 0.5) / len(values))
    width, height = (1.05 * np.abs(each).max(initial=3.6) for each in (expected, values))
    ax.axline((0, 0), slope=1, color=ORANGE, linewidth=0.7)
    ax.plot(expected, values, "o", color=BLUE, markersize=1.8, markeredgewidth=0)
    ax.set(xlim=(-width, width), ylim=(-height, height), xticks=[-3, 0, 3])
    ax.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 3, 5, 10], symmetric=True))
    set_title(ax, scores.name)
    return ax


def _finish(ax: Axes, title: str) -> Axes:
    value_axis(ax)
    set_title(ax, title)
    legend_above(ax)
    return ax
