"""What every figure does to its axes."""

from typing import Any

import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from nyc_collisions.report.fonts import families_for
from nyc_collisions.report.style import PALE, house_style

_CHARACTERS_PER_INCH = 13


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.0, 2.6)) -> Axes:
    """The given axes, or those of a new pyplot figure, which a notebook then shows."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    # Outside the style, whose end would undo what a notebook sets up at its first figure.
    figure = pyplot.figure(figsize=size, layout="constrained")
    with house_style():
        return figure.add_subplot()


def set_title(ax: Axes, name: object) -> None:
    """Print a name as it is, never as mathematics. One that is too long loses its middle."""
    if name is None:
        return
    text = " ".join(str(name).split())
    cell = ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi
    room = max(int(cell * _CHARACTERS_PER_INCH), 16)
    if len(text) > room:
        tail = room // 3
        text = f"{text[: room - tail - 1].rstrip()}…{text[-tail:].lstrip()}"
    title = ax.set_title(text, loc="left", parse_math=False, usetex=False)
    if not text.isascii():
        title.set_fontfamily([*title.get_fontfamily(), *families_for(text)])


def plottable(index: pd.Index) -> pd.Index:
    """Dates and numbers as they are; other labels by their position."""
    if isinstance(index, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(index):
        return index
    return pd.RangeIndex(len(index))


def time_axis(ax: Axes, index: pd.Index) -> None:
    ax.margins(x=0.01)
    if not isinstance(index, pd.DatetimeIndex):
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        return
    locator, formatter = date_ticks(index)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(formatter)


def date_ticks(index: pd.DatetimeIndex) -> tuple[dates.AutoDateLocator, dates.ConciseDateFormatter]:
    """Ticks for these dates. Two years or months get no tick finer than themselves."""
    is_coarse = len(index) > 1 and (index[1] - index[0]).days >= 28
    locator = dates.AutoDateLocator(minticks=1 if is_coarse and len(index) < 4 else 3, maxticks=7)
    formatter = dates.ConciseDateFormatter(
        locator,
        formats=["%Y", "%b", "%d %b", "", "", ""],
        zero_formats=["", "%Y", "%d %b", "%d %b", "", ""],
        show_offset=False,
    )
    return locator, formatter


def value_axis(ax: Axes, whole: bool = False) -> None:
    """A light grid in place of a spine, and few ticks."""
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=whole, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(FuncFormatter(short_number))
    ax.grid(axis="y", color=PALE)
    ax.set_axisbelow(True)
    ax.spines[["left", "top", "right"]].set_visible(False)
    ax.tick_params(axis="y", length=0)


def short_number(value: float, _position: object = None) -> str:
    """A tick label that fits a fixed margin at any scale."""
    for least, unit, suffix in ((1e9, 1e9, "bn"), (1e6, 1e6, "m"), (1e4, 1e3, "k")):
        if abs(value) >= least:
            return short_number(value / unit) + suffix
    return f"{round(value, 10):z,g}".replace("-", "−")


def plot_counts(ax: Axes, times: pd.Index, counts: pd.Series, **style: Any) -> None:
    """A line that breaks at unknown counts, with a dot for a count between two breaks."""
    ax.plot(times, counts, **style)
    alone = counts.notna() & counts.shift(1).isna() & counts.shift(-1).isna()
    if alone.any():
        ax.plot(times[alone], counts[alone], ".", color=style["color"], markersize=1.5)


def count_axes(ax: Axes, times: pd.Index, name: object, legend: bool) -> None:
    """Finish a plot of counts over time."""
    time_axis(ax, times)
    value_axis(ax, whole=True)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    set_title(ax, name)
    if legend:
        legend_above(ax)


def legend_above(ax: Axes) -> None:
    """Keys inside the top of the axes, in as few rows as fit, with room made for them."""
    tight = {"borderaxespad": 0, "borderpad": 0.1, "handletextpad": 0.5, "columnspacing": 1.2}
    for columns in range(6, 0, -1):
        keys = ax.legend(
            loc="upper right", ncols=columns, frameon=False, fontsize=7.5, handlelength=1.4, **tight
        ).get_window_extent()
        if keys.width <= ax.bbox.width:
            break
    share = min(keys.height / ax.bbox.height, 0.75)  # Very many keys still leave the data a part.
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + max(0.16, share / (1 - share)) * (high - low))
