"""The values by area that a report maps, in its figures and in the explorer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from nyc_collisions.report import figures
from nyc_collisions.report.charts import MAP_MARGINS, Chart, half_page
from nyc_collisions.report.findings import Absent, Findings
from nyc_collisions.report.wording import amount, capital, percent, signed_change


@dataclass(frozen=True)
class Layer:
    """One way to colour the map. `show` words a value; `centre` is the value for no difference.

    The scale runs no further than `limit` from it.
    """

    label: str
    values: pd.Series
    show: Callable[[float], str]
    centre: float | None = None
    limit: float = np.inf


LayerName = Literal["count", "rate", "trend", "share counted"]


def layers_of(findings: Findings) -> dict[LayerName, Layer]:
    """The layers that these data allow."""
    words, ranking, share = findings.words, findings.ranking, findings.inputs.share_counted
    areas = findings.overview.areas
    layers: dict[LayerName, Layer] = {}
    if findings.overview.unknown:
        label = f"{capital(words.rate)}, where known"
        layers["count"] = Layer(label, areas["mean"], amount)
    else:
        layers["count"] = Layer(f"{capital(words.event.many)} in all", areas["total"], _whole)
    if isinstance(ranking, Absent):
        layers["rate"] = Layer(capital(words.rate), areas["mean"], amount)
    else:
        layers["rate"] = Layer(capital(findings.rate_name), ranking.table["rate"], amount)
        trend = ranking.table["trend"].where(np.isfinite)
        if trend.notna().any():
            label = f"Trend a {ranking.trend_unit}, against the total's (%)"
            layers["trend"] = Layer(  # Nothing falls by more than 100%.
                label, 100 * (trend - 1), lambda p: signed_change(1 + p / 100), 0, 100
            )
    if share is not None and (known := share.by_area.reindex(areas.index)).notna().any():
        label = f"Share of located {words.event.many} that is counted (%)"
        layers["share counted"] = Layer(label, 100 * known, lambda p: percent(p / 100))
    return layers


def _whole(value: float) -> str:
    return f"{value:,.0f}"


def layer_chart(findings: Findings, layer: Layer, name: str, caption: str, height: float) -> Chart:
    """A layer as a figure of half the page's width."""
    figure, ax = half_page(height, MAP_MARGINS)
    values = layer.values
    figures.plot_map(
        values, findings.ground, label=layer.label, centre=layer.centre, limit=layer.limit, ax=ax
    )
    if findings.inputs.shapes is None:
        caption += " Without shapes, positions show only who is near whom."
    alt = (
        f"Map. {layer.label}: from {layer.show(values.min())} in {values.idxmin()} to "
        f"{layer.show(values.max())} in {values.idxmax()}."
    )
    return Chart(name, caption, figure, alt)
