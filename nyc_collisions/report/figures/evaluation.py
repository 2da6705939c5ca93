"""Figures of a policy's impact, of lasting changes, and of the areas' ranking."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from nyc_collisions.errors import require_count
from nyc_collisions.report.figures.axes import (
    axes_or_new,
    legend_above,
    plottable,
    set_title,
    short_number,
    time_axis,
    value_axis,
)
from nyc_collisions.report.style import BLUE, GREY, INK, MUTED, ORANGE, PALE

if TYPE_CHECKING:
    from nyc_collisions.analysis.changes import Changes
    from nyc_collisions.analysis.impact import Impact
    from nyc_collisions.analysis.ranking import Ranking

_MOST_POINTS, _LONGEST_NAME = 80, 34
_REFERENCE: dict = {"color": MUTED, "linewidth": 0.7, "linestyle": (0, (3, 2))}


def plot_impact(impact: Impact, *, ax: Axes | None = None) -> Axes:
    """The treated areas' counts over time, against what was expected without the policy.

    Args:
        impact: The result of `evaluate_impact`.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.
    """
    ax, series = axes_or_new(ax), impact.series
    times, start = plottable(series.index), int((series["phase"] == "before").sum())
    means, size = _means(series[["observed", "expected"]], start)
    ax.plot(means["observed"], "o-", color=INK, lw=0.8, ms=2, label="Observed")
    ax.plot(means["expected"], color=BLUE, label="Expected without the policy")
    ax.axvline(times[start], ymax=0.86, color=ORANGE, lw=1, label="Start")
    if left_out := int((series["phase"] == "rollout").sum()):
        ends = times[start], times[start + left_out]
        ax.axvspan(*ends, ymax=0.86, color=PALE, lw=0, zorder=0, label="Left out")
    _finish_series(ax, times, "Treated areas", size)
    return ax


def plot_pre_trend(impact: Impact, *, ax: Axes | None = None) -> Axes:
    """Observed against expected in spans before the start, where it should be flat, and after.

    The bars are 95% ranges of counting noise alone.

    Args:
        impact: The result of `evaluate_impact`.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.
    """
    ax, series = axes_or_new(ax, (4.6, 2.6)), impact.series
    times, rows = plottable(series.index), np.arange(len(series))
    for phase, colour, marker in (("before", BLUE, "o"), ("after", ORANGE, "s")):
        own = rows[series["phase"] == phase]
        spans = np.array_split(own, min(len(own), max(round(12 * len(own) / len(rows)), 2)))
        sums = pd.DataFrame([series[["observed", "expected"]].iloc[span].sum() for span in spans])
        expected = sums["expected"].where(sums["expected"] > 1e-3)
        ax.errorbar(
            times[[span[len(span) // 2] for span in spans]],
            sums["observed"] / expected - 1,
            1.96 * np.sqrt(impact.dispersion / expected),
            fmt=marker,
            color=colour,
            ms=3,
            lw=0.8,
            label=phase.capitalize(),
        )
    ax.axhline(0, **_REFERENCE)
    time_axis(ax, times)
    ax.margins(x=0.04)
    value_axis(ax)
    ax.yaxis.set_major_formatter(FuncFormatter(_signed_percent))
    set_title(ax, "Observed against expected")
    legend_above(ax)
    return ax


def plot_placebos(impact: Impact, *, ax: Axes | None = None) -> Axes:
    """Where the estimate falls among those for groups of untreated areas.

    Args:
        impact: The result of `evaluate_impact`.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.
    """
    ax = axes_or_new(ax, (4.6, 2.6))
    changes, estimate = impact.placebos.to_numpy() - 1, impact.rate_ratio - 1
    reach = 1.1 * max(np.abs([*changes, estimate]).max(), 0.01)
    edges = np.linspace(-min(reach, 1.02), reach, 32)
    ax.stairs(np.histogram(changes, edges)[0], edges, fill=True, color=GREY, label="Untreated")
    ax.axvline(estimate, ymax=0.86, color=ORANGE, linewidth=1.6, label="Treated")
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(_signed_percent))
    ax.set_xlabel("Observed against expected")
    value_axis(ax, whole=True)
    set_title(ax, "Groups of areas")
    legend_above(ax)
    return ax


def plot_change(changes: Changes, row: int = 0, *, ax: Axes | None = None) -> Axes:
    """One change's areas over time, against what was expected without it.

    Args:
        changes: The result of `find_changes`.
        row: The change's position in its table.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If there is no such change.
    """
    series, change = changes.series(row), changes.table.iloc[row]
    first, *others = change["areas"]
    name = f"{first} and {len(others)} more" if others else first
    return _draw_shifts(axes_or_new(ax), series, [change["start"]], name)


def plot_citywide(changes: Changes, *, ax: Axes | None = None) -> Axes:
    """The total over time with any citywide shifts, against what its calendar and trend give.

    Args:
        changes: The result of `find_changes`.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.
    """
    starts = list(changes.citywide["start"])
    return _draw_shifts(axes_or_new(ax), changes.city_series, starts, "All areas")


def plot_ranking(ranking: Ranking, most: int = 20, *, ax: Axes | None = None) -> Axes:
    """The worst areas' shrunk rates with their 95% intervals, and their raw rates.

    Args:
        ranking: The result of `rank_areas`.
        most: How many areas to show.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.
    """
    require_count("most", most)
    table = ranking.table.head(most)
    ax = _rows_of_areas(ax, table.index)
    places = np.arange(len(table))
    ax.hlines(places, table["low"], table["high"], color=BLUE, lw=1.2)
    ax.plot(table["rate"], places, "o", color=BLUE, ms=3.5, label="Rate")
    ax.plot(table["raw_rate"], places, "|", color=ORANGE, ms=7, label="Raw rate")
    ax.axvline(ranking.city_rate, label="All areas", **_REFERENCE)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(FuncFormatter(short_number))
    ax.set_xlabel(ranking.rate_unit.capitalize())
    _legend_over_rows(ax)
    return ax


def plot_trends(ranking: Ranking, most: int = 20, *, ax: Axes | None = None) -> Axes:
    """The clearest trends against the city's, with their 95% intervals.

    Args:
        ranking: The result of `rank_areas`.
        most: How many areas to show.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.
    """
    require_count("most", most)
    table = ranking.table.dropna(subset="trend").nsmallest(most, "trend_qvalue")
    table = table.sort_values("trend", ascending=False)
    ax = _rows_of_areas(ax, table.index)
    kinds = (("rising", "Rising", ORANGE, ">"), ("falling", "Falling", BLUE, "<"))
    for direction, label, colour, marker in (*kinds, ("", "Not shown to move", GREY, "o")):
        if (places := np.flatnonzero(table["direction"] == direction)).size:
            own = table.iloc[places]
            ax.hlines(places, own["trend_low"] - 1, own["trend_high"] - 1, color=colour, lw=1.2)
            ax.plot(own["trend"] - 1, places, marker, color=colour, ms=4, label=label)
    ax.axvline(0, **_REFERENCE)
    ax.xaxis.set_major_formatter(FuncFormatter(_signed_percent))
    ax.set_xlabel(f"Change a {ranking.trend_unit}, against the city's")
    if len(table):
        _legend_over_rows(ax)
    return ax


def _draw_shifts(ax: Axes, series: pd.DataFrame, starts: list, name: str) -> Axes:
    times, rows = plottable(series.index), series.index.get_indexer(starts)
    means, size = _means(series, rows[0] if starts else 0)
    ax.plot(means["observed"], "o-", color=MUTED, lw=0.7, ms=1.8, label="Observed")
    ax.plot(means["expected"], color=BLUE, label="Without a change")
    if starts:
        changed = means["fitted"][means.index >= times[rows.min()]]
        ax.plot(changed, color=ORANGE, label="With it" if len(starts) == 1 else "With them")
    for row in rows:
        ax.axvline(times[row], ymax=0.86, **_REFERENCE)
    _finish_series(ax, times, name, size)
    return ax


def _means(series: pd.DataFrame, start: int) -> tuple[pd.DataFrame, int]:
    """Means of runs of periods, one of which begins at `start`, and the runs' length."""
    times, size = plottable(series.index), -(-len(series) // _MOST_POINTS)
    if size > 1 and isinstance(times, pd.DatetimeIndex) and (times[1] - times[0]).days == 1:
        size = 7 * -(-size // 7)
    runs = (np.arange(len(series)) - start) // size
    _, firsts, lengths = np.unique(runs, return_index=True, return_counts=True)
    means = series.groupby(runs).mean().set_axis(times[firsts + lengths // 2])
    # A short run at either end would show its weekdays, not its level.
    return means[(2 * lengths > size) | (runs[firsts] == 0)], size


def _finish_series(ax: Axes, times: pd.Index, name: str, size: int) -> None:
    time_axis(ax, times)
    value_axis(ax)
    ax.set_ylim(bottom=0)
    set_title(ax, name)
    if size > 1:
        daily = isinstance(times, pd.DatetimeIndex) and (times[1] - times[0]).days == 1
        ax.set_ylabel(f"Mean of {size} {'days' if daily else 'periods'}")
    legend_above(ax)


def _rows_of_areas(ax: Axes | None, areas: pd.Index) -> Axes:
    ax = axes_or_new(ax, (6.0, 0.9 + 0.17 * max(len(areas), 4)))
    names = [" ".join(name.split()) for name in areas]
    short = [
        n if len(n) <= _LONGEST_NAME else f"{n[: _LONGEST_NAME - 11]}…{n[-10:]}" for n in names
    ]
    ax.set_yticks(range(len(areas)), short, parse_math=False, usetex=False)
    ax.set_ylim(len(areas) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.grid(axis="x", color=PALE)
    ax.set_axisbelow(True)
    ax.spines[["left", "top", "right"]].set_visible(False)
    return ax


def _legend_over_rows(ax: Axes) -> None:
    placing: dict = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    ax.legend(ncols=3, frameon=False, fontsize=7.5, handlelength=1.4, columnspacing=1.2, **placing)


def _signed_percent(value: float, _position: object = None) -> str:
    return f"{100 * value:+,.6g}%".replace("-", "−") if abs(value) > 1e-9 else "0%"
