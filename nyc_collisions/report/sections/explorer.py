"""The data behind the explorer, with every sentence and date already written out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from nyc_collisions.report.drawing import draw_areas
from nyc_collisions.report.figures.axes import date_ticks
from nyc_collisions.report.figures.counts import history_length
from nyc_collisions.report.figures.maps import colour_scale
from nyc_collisions.report.findings import Absent, Findings
from nyc_collisions.report.layers import Layer, layers_of
from nyc_collisions.report.page import Section, fragment
from nyc_collisions.report.sections.data import share_warning
from nyc_collisions.report.sections.history import level_sentence
from nyc_collisions.report.wording import Words, amount, capital, odds

if TYPE_CHECKING:
    from nyc_collisions.analysis.outlook import Outlook

MOST_CELLS = 500_000  # About 4 MB of the page.
LEAST_PERIODS = 30
_QUANTILES = {"q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95}
_LEGEND_STEPS = 9


def explorer_section(findings: Findings) -> Section:
    words, ground, fit = findings.words, findings.ground, findings.fit
    html = fragment(
        "explorer.html",
        words=words,
        drawing=None if ground is None else draw_areas(findings.panel.areas, ground),
        data=_data(findings),
        refitted=not isinstance(fit, Absent) and fit.init == "zero",
    )
    return Section("explore", "Explore", [html, *share_warning(findings)])


def _data(findings: Findings) -> dict[str, Any]:
    words, overview, everything = findings.words, findings.overview, findings.counts
    counts = everything.iloc[-max(MOST_CELLS // everything.shape[1], LEAST_PERIODS) :]
    series = _by_area(findings, counts)
    total = {
        "name": f"All {words.area.many}",
        "counts": _whole(overview.total.iloc[-len(counts) :].to_numpy()),
        "facts": _total_facts(findings),
        "neighbours": [],
    }
    everyone = [*series, total]
    for each in everyone:
        each |= {"fitted": [], "unusual": []}
    if not isinstance(findings.fitted, Absent):
        _add(everyone, "fitted", findings.fitted.iloc[-len(counts) :])
    cut = f", the last {words.span(len(counts))}" if len(counts) < len(everything) else ""
    data: dict[str, Any] = {
        "areas": series,
        "total": total,
        "layers": [_layer(name, layer, counts) for name, layer in layers_of(findings).items()],
        "dates": list(map(words.cell, counts.index)),
        "ticks": _ticks(counts.index),
        "seriesTitle": capital(words.rate) + cut,
        "future": [],
    }
    if not isinstance(outlook := findings.outlook, Absent):
        future = outlook.forecast.index
        recent = counts.index[-history_length(len(future)) :]
        _add_forecasts(outlook, everyone)
        _add_unusual(outlook, series, total, counts.index, words)
        data |= {
            "future": list(map(words.cell, future)),
            "recent": len(recent),
            "futureTicks": _ticks(recent.append(future)),
        }
    return data


def _by_area(findings: Findings, counts: pd.DataFrame) -> list[dict[str, Any]]:
    words, table = findings.words, findings.overview.areas
    table = table.assign(rank=table["mean"].rank(method="min", ascending=False))
    links = findings.panel.network.adjacency.tolil().rows
    return [
        {
            "name": area.Index,
            "counts": _whole(column),
            "facts": _facts(area, words, *findings.counts.shape),
            "neighbours": list(map(int, near)),
        }
        for area, column, near in zip(
            table.loc[counts.columns].itertuples(), counts.to_numpy().T, links, strict=True
        )
    ]


def _whole(counts: np.ndarray) -> list[int | None]:
    """Whole numbers, and null for what is unknown."""
    cells = np.rint(np.nan_to_num(counts)).astype(np.int64).tolist()
    for place in np.flatnonzero(np.isnan(counts)):
        cells[place] = None
    return cells


def _add(everyone: list[dict], key: str, means: pd.DataFrame) -> None:
    """Give each area its column and the total their sum, in as few digits as a plot needs."""
    columns = np.column_stack([means, means.sum(axis=1)]).T
    for each, column in zip(everyone, columns, strict=True):
        decimals = int(np.clip(2 - np.floor(np.log10(max(column.max(), 1e-3))), 0, 4))
        each[key] = column.round(decimals).tolist()


def _facts(area: Any, words: Words, periods: int, areas: int) -> str:
    known = periods - area.unknown
    gaps = f" The count is unknown for {words.period.of(area.unknown)}." if area.unknown else ""
    if not known:
        return gaps.strip()
    if not area.total:
        return f"No {words.event.many} in {words.period.of(known)}.{gaps}"
    return (
        f"{words.event.of(area.total)}, or {amount(area.mean)} {words.per_period}, number "
        f"{area.rank:,.0f} of {areas:,} by count. The most was {area.most:,.0f}, "
        f"{words.on(area.most_at)}.{gaps}"
    )


def _total_facts(findings: Findings) -> str:
    words, overview = findings.words, findings.overview
    text = (
        f"{level_sentence(overview, words)} The most was {overview.total.max():,.0f}, "
        f"{words.on(overview.total.idxmax())}."
    )
    if overview.unknown:
        text += f" Where some {words.area.many} are unknown, the total is estimated from the rest."
    return text


def _layer(name: str, layer: Layer, counts: pd.DataFrame) -> dict[str, Any]:
    values = layer.values.reindex(counts.columns).astype(float)
    scale = colour_scale(values, layer.centre, layer.limit)
    low, high = scale.get_clim()
    ramp = scale.to_rgba(np.linspace(low, high, _LEGEND_STEPS))
    return {
        "name": capital(name),
        "label": layer.label,
        "fills": [to_hex(colour) for colour in scale.to_rgba(values.to_numpy())],
        "values": [None if np.isnan(value) else layer.show(value) for value in values],
        "ramp": list(map(to_hex, ramp)),
        "ends": [
            layer.show(low) + (" or less" if values.min() < low else ""),
            layer.show(high) + (" or more" if values.max() > high else ""),
        ],
    }


def _ticks(index: pd.Index) -> list[tuple[float, str]]:
    """Labels for a time axis, and their places counted in periods from its start."""
    places = np.arange(len(index))
    if not isinstance(index, pd.DatetimeIndex):
        wanted = MaxNLocator(6, integer=True).tick_values(0, places[-1])
        return [(int(place), str(index[int(place)])) for place in wanted if place in places]
    locator, formatter = date_ticks(index)
    days = dates.date2num(index)
    ticks = [day for day in locator.tick_values(index[0], index[-1]) if days[0] <= day <= days[-1]]
    positions = np.interp(ticks, days, places).round(2).tolist()
    return list(zip(positions, formatter.format_ticks(ticks), strict=True))


def _add_forecasts(outlook: Outlook, everyone: list[dict]) -> None:
    forecast, fans = outlook.forecast, [each.setdefault("forecast", {}) for each in everyone]
    _add(fans, "mean", forecast.mean)
    for key, q in _QUANTILES.items():
        columns = np.column_stack([forecast.quantile(q), forecast.total_quantile(q)]).T
        for fan, column in zip(fans, columns.tolist(), strict=True):
            fan[key] = column


def _add_unusual(
    outlook: Outlook, areas: list[dict], total: dict, index: pd.Index, words: Words
) -> None:
    by_name = {area["name"]: area for area in areas}
    for cases in (outlook.unusual.city, outlook.unusual.areas):
        found = cases[cases["discovery"]]
        places = index.get_indexer(found["date"]).tolist()
        for place, case in zip(places, found.to_dict("records"), strict=True):
            cells = [
                words.cell(case["date"]),
                f"{case['observed']:,.0f}",
                amount(case["expected"]),
                odds(case["tail_probability"]),
            ]
            owner = by_name[case["area"]] if "area" in case else total
            owner["unusual"].append({"place": place, "cells": cells})
