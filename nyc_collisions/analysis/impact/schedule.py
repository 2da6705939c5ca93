"""Which areas were treated when, as columns and rows of a panel."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis.shares.moments import rows_around
from nyc_collisions.errors import InputError, listing, require_count, setting, suggestion
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import show_label


@dataclass(frozen=True)
class Window:
    """The rows before `start` are the past, and those from `first` up to `stop` are evaluated."""

    start: int
    first: int
    stop: int

    @property
    def after(self) -> slice:
        return slice(self.first, self.stop)


@dataclass(frozen=True, eq=False)
class Schedule:
    """The windows of the treated areas by column, the untreated columns, and what was left out."""

    windows: dict[int, Window]
    untreated: np.ndarray
    cautions: list[str]


def columns_of(panel: Panel, areas: Any) -> list[int]:
    """The columns of one area or several, each once. Not every area may be named."""
    names = [str(area) for area in (areas if pd.api.types.is_list_like(areas) else [areas])]
    if areas is None or not names:
        raise InputError(f"No area is treated. Name at least one with {setting('treated')}.")
    position = {name: column for column, name in enumerate(panel.areas)}
    if unknown := [name for name in names if name not in position]:
        raise InputError(
            f"The counts have no area called {listing(unknown)}."
            + (suggestion(unknown[0], panel.areas) or f" They have {listing(panel.areas, 5)}.")
        )
    if len(set(names)) == len(position):
        raise InputError(
            "Every area is treated, so there is no comparison: the policy's effect cannot be told "
            "from whatever else changed then. Add counts of areas that were not treated."
        )
    return [position[name] for name in dict.fromkeys(names)]


def schedule_of(panel: Panel, treated: Any, start: Any, end: Any, rollout: int) -> Schedule:
    """Check a policy's areas and dates against the counts."""
    require_count("rollout", rollout, 0)
    periods, span = len(panel.index), " to ".join(map(show_label, panel.index[[0, -1]]))
    stop = periods if end is None else rows_around(panel, end, "The end", closing=True)[0]
    starts = _starts(panel, treated, start)
    rows = {when: rows_around(panel, when, "The start") for when in set(starts.values())}
    windows: dict[int, Window] = {}
    late: dict[int, Window] = {}
    cautions = []
    for column, when in starts.items():
        past, first = rows[when]
        if past == 0:
            raise InputError(
                f"{panel.areas[column]!r} starts at {show_label(when)}, and the counts run from "
                f"{span}, so nothing is known of the time before. Add earlier counts."
            )
        window = Window(past, max(first, past + int(rollout)), stop)
        (windows if window.first < stop else late)[column] = window
    if not windows:
        limits = [
            name for name, given in ((setting("rollout"), rollout), ("the end", end)) if given
        ]
        raise InputError(
            f"No whole period is left to evaluate after the start: the counts run from {span}. "
            f"Check {' and '.join(['the start', *limits])}. For a policy that has not begun, ask "
            "for the smallest detectable effect instead."
        )
    if late:
        cautions.append(
            "These areas start too late to be evaluated, and were left out: "
            f"{listing(panel.areas[column] for column in late)}."
        )
    return Schedule(windows, np.setdiff1d(np.arange(len(panel.areas)), list(starts)), cautions)


def _starts(panel: Panel, treated: Any, start: Any) -> dict[int, Any]:
    """Each treated column's start. `start` serves those that have none of their own."""
    if isinstance(treated, pd.DataFrame):
        if not {"area", "start"} <= set(treated.columns):
            raise InputError("A table of treated areas needs the columns 'area' and 'start'.")
        treated, is_keyed = treated.set_index("area")["start"], True
    else:  # A Series may hold starts by name, or only the names.
        is_keyed = isinstance(treated, pd.Series) and (
            start is None or set(map(str, treated.index)) <= set(panel.areas)
        )
    own: dict[str, Any] = {}
    if is_keyed or isinstance(treated, Mapping):
        for area, when in treated.items():
            when = start if pd.isna(when) else when
            if own.setdefault(str(area), when) != when:
                raise InputError(f"{str(area)!r} is given two different starts. Keep one.")
        treated = list(own)
    starts = {}
    for column in columns_of(panel, treated):
        starts[column] = own.get(panel.areas[column], start)
        if starts[column] is None or pd.api.types.is_list_like(starts[column]):
            raise InputError(
                f"{panel.areas[column]!r} needs one start. Give {setting('start')} for all the "
                "treated areas, or give each area its own."
            )
    return starts
