"""The network and values by area, on the map or, without shapes, on a drawing of the network."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, Normalize
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from nyc_collisions.ptngarch.network import Network
from nyc_collisions.report.figures.axes import axes_or_new, short_number
from nyc_collisions.report.figures.layout import centres, graph_layout, outlines, stretch
from nyc_collisions.report.style import BLUE, GREY, INK, MUTED, ORANGE, PALE

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries

MAP_SIZE = (4.6, 4.6)
_LAND = "#cfe1ee"
_AMOUNTS = LinearSegmentedColormap.from_list(
    "amounts", ["#e3f0f8", "#56b4e9", BLUE, "#06304f"]
).with_extremes(bad=GREY)
_SIGNED = LinearSegmentedColormap.from_list("signed", [BLUE, "#efefef", ORANGE]).with_extremes(
    bad=GREY
)


def colour_scale(
    values: pd.Series, centre: float | None = None, limit: float = np.inf
) -> ScalarMappable:
    """Blues from zero up, or blue and orange on the two sides of `centre`; grey for NaN."""
    values = values[np.isfinite(values)]
    if centre is not None:
        reach = min(_reach((values - centre).abs()), limit)
        return ScalarMappable(CenteredNorm(centre, reach), _SIGNED)
    return ScalarMappable(Normalize(np.min(values.to_numpy(), initial=0), _reach(values)), _AMOUNTS)


def _reach(sizes: pd.Series) -> float:
    """The largest size, unless one or two would leave every other area the same colour."""
    usual = sizes.quantile(0.95, interpolation="lower")
    most = usual * 2 if sizes.max() > 5 * usual > 0 else sizes.max()
    return float(most) if most > 0 else 1.0


def plot_network(
    network: Any, shapes: GeoDataFrame | None = None, *, ax: Axes | None = None
) -> Axes:
    """A dot for each area and a line for each link; an area with no link is a hollow dot.

    Args:
        network: A `Network`, or anything that `Network.from_any` takes.
        shapes: Polygons indexed by area name. Those that are not in the network are hatched.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.

    Raises:
        InputError: An area has no shape, or there are too many areas to draw without shapes.
    """
    ax = axes_or_new(ax, MAP_SIZE)
    network = Network.from_any(network)
    if shapes is None:
        points = graph_layout(network)
        _bare(ax, 1)
    else:
        geometry = outlines(shapes, network.names)
        _draw_shapes(ax, geometry, pd.Series(_LAND, network.names))
        points = centres(geometry[list(network.names)])
    linked = np.unique(network.adjacency.nonzero())
    fill = np.where(np.isin(np.arange(len(network)), linked), INK, "#ffffff")
    _draw_graph(ax, network, points, fill, BLUE, 500)
    return ax


def plot_map(
    values: pd.Series,
    shapes: GeoDataFrame | Network,
    *,
    label: str = "",
    centre: float | None = None,
    limit: float = np.inf,
    ax: Axes | None = None,
) -> Axes:
    """Colour each area by its value.

    Args:
        values: Numbers indexed by area name. A shape without one is hatched.
        shapes: Polygons indexed by area name, or a `Network`, whose dots are then coloured.
        label: What the scale measures.
        centre: For values that diverge from it, such as 0 for residuals.
        limit: The furthest that the scale runs from `centre`.
        ax: Where to draw. Default: a new figure.

    Returns:
        The axes.

    Raises:
        InputError: An area has no shape, or there are too many areas to draw without shapes.

    Example:
        >>> counts, network = load_nyc()
        >>> ax = plot_map(counts.mean(), network, label="Crashes a day")
    """
    ax = axes_or_new(ax, MAP_SIZE)
    values = values.rename(index=str).astype(float)
    scale = colour_scale(values, centre, limit)
    if isinstance(shapes, Network):
        fill = scale.to_rgba(values.reindex(shapes.names).to_numpy())
        _bare(ax, 1)
        _draw_graph(ax, shapes, graph_layout(shapes), fill, GREY, 5000)
    else:
        known = values.dropna()
        fill = pd.Series(list(map(tuple, scale.to_rgba(known.to_numpy()))), known.index)
        _draw_shapes(ax, outlines(shapes, values.index), fill)
    _draw_scale(ax, scale, label, values)
    return ax


def _bare(ax: Axes, aspect: float) -> None:
    ax.set_axis_off()
    ax.set_aspect(aspect, adjustable="datalim")


def _draw_shapes(ax: Axes, geometry: GeoSeries, fill: pd.Series) -> None:
    border = min(0.6, 6 / np.sqrt(len(geometry)))
    if len(left_out := geometry.drop(fill.index)):
        hatched: dict = {"facecolors": PALE, "edgecolors": GREY, "linewidths": 0, "hatch": "/////"}
        ax.add_collection(PathCollection(_paths(left_out), **hatched))
    if len(fill):
        filled: dict = {"facecolors": list(fill), "edgecolors": "white", "linewidths": border}
        ax.add_collection(PathCollection(_paths(geometry[fill.index]), **filled))
    ax.update_datalim(geometry.total_bounds.reshape(2, 2))
    ax.autoscale_view()
    ax.margins(0.01)
    _bare(ax, stretch(geometry))


def _paths(geometry: GeoSeries) -> list[Path]:
    """One path for each shape. Its holes run against its outline, and so stay empty."""
    parts, shape_of_part = shapely.get_parts(geometry.normalize().to_numpy(), return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    points, ring_of_point = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring_of_point, prepend=-1), Path.MOVETO, Path.LINETO)
    cuts = np.searchsorted(shape_of_part[part_of_ring[ring_of_point]], range(1, len(geometry)))
    return list(map(Path, np.split(points, cuts), np.split(codes, cuts)))


def _draw_graph(
    ax: Axes, network: Network, points: np.ndarray, fill: np.ndarray, lines: str, ink: float
) -> None:
    """`ink` is the area of all dots together, in square points."""
    ends = np.column_stack(network.adjacency.nonzero())
    width = float(np.clip(7 / np.sqrt(len(network)), 0.2, 0.9))
    ax.add_collection(LineCollection(list(points[ends]), colors=lines, linewidths=width, zorder=2))
    size = ink / max(len(network), 40)
    x, y = points.T
    ax.scatter(x, y, s=size, c=fill, edgecolors=MUTED, linewidths=0.6 * width, zorder=3)


def _draw_scale(ax: Axes, scale: ScalarMappable, label: str, values: pd.Series) -> None:
    low, high = scale.get_clim()
    beyond = (values.min() < low) + 2 * (values.max() > high)
    bar = ax.figure.colorbar(
        scale,
        extend=("neither", "min", "max", "both")[beyond],
        cax=ax.inset_axes((0.25, -0.04, 0.5, 0.022)),
        orientation="horizontal",
        ticks=MaxNLocator(4, steps=[1, 2, 5, 10]),
        format=FuncFormatter(short_number),
    )
    bar.ax.spines[:].set_visible(False)
    bar.set_label(label, labelpad=2, parse_math=False)
