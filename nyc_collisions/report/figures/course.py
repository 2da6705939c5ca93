"""The course of the total over time, and the parts of its fitted mean."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from nyc_collisions.errors import InputError, suggestion
from nyc_collisions.report.figures.axes import axes_or_new, count_axes, plot_counts, plottable
from nyc_collisions.report.style import BLUE, GREEN, GREY, INK, ORANGE, SKY
from nyc_collisions.report.wording import PARTS

if TYPE_CHECKING:
    from nyc_collisions.ptngarch.results import PTNGARCHResult

_COLOURS = {"base": GREY, "own": BLUE, "neighbours": ORANGE, "citywide": GREEN, "carried_over": SKY}


def plot_course(
    total: pd.Series,
    average: pd.Series | None = None,
    *,
    changes: Sequence[object] = (),
    label: str = "Average",
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """A series with its moving average, and the dates of lasting changes.

    Args:
        total: Counts by period; its name is the title. An unknown one leaves a gap.
        average: A smooth line through them.
        changes: Labels of `total` to mark with a dashed line.
        label: What the legend calls `average`.
        legend: Whether to draw the legend.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.
    """
    ax = axes_or_new(ax)
    times = plottable(total.index)
    if average is None:
        plot_counts(ax, times, total, color=BLUE, linewidth=1.2, marker="o", markersize=2)
    else:
        plot_counts(ax, times, total, color=GREY, linewidth=0.6)
        ax.plot(times, average, color=BLUE, linewidth=1.4, label=label)
    for place, time in enumerate(times[total.index.isin(changes)]):
        name = "Lasting change" if place == 0 else None
        ax.axvline(time, ymax=0.86, color=ORANGE, linewidth=0.9, dashes=(3, 2), label=name)
    count_axes(ax, times, total.name, legend and bool(ax.get_legend_handles_labels()[0]))
    return ax


def plot_parts(result: PTNGARCHResult, area: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The fitted mean as a stack of its base, own, neighbours' and carried-over parts.

    Args:
        result: A fit with the identity link.
        area: The area to show. Default: all of them added up.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The fit has no such area, or has the log link, whose parts do not add up.

    Example:
        >>> ax = plot_parts(PTNGARCH(*load_nyc()).fit(), "Jamaica")
    """
    panel = result.model.panel
    if area is not None and area not in panel.areas:
        raise InputError(f"The fit has no area {area!r}." + suggestion(area, panel.areas))
    table, areas = result.decompose(), list(panel.areas) if area is None else [area]
    parts = {part: table[part][areas].sum(axis=1) for part in table.columns.unique(0)}
    parts = {part: values for part, values in parts.items() if np.any(values)}
    ax = axes_or_new(ax)
    times = plottable(table.index)
    colours, labels = [_COLOURS[part] for part in parts], [PARTS[part] for part in parts]
    ax.stackplot(times, *parts.values(), colors=colours, labels=labels, linewidth=0)
    observed = panel.frame.loc[table.index, areas].sum(axis=1, skipna=False)
    ax.plot(times, observed, ".", color=INK, markersize=1.2, label="Observed")
    count_axes(ax, times, area or "Total", legend=True)
    return ax
