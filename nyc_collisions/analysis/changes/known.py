"""Known events, such as changes of policy or of reporting, that lie near a change."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nyc_collisions.analysis.shares.moments import as_day, rows_around
from nyc_collisions.errors import InputError, setting
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.time_index import period_bounds

NEAR_DAYS, NEAR_PERIODS = 28, 1


@dataclass(frozen=True)
class Event:
    """A name, a day or a row of undated counts, and an area or None for everywhere."""

    name: str
    when: Any
    area: str | None


def events_of(known: Any, panel: Panel) -> list[Event]:
    """One event for each name and area, from either form that `find_changes` takes."""
    try:
        named = known.items() if isinstance(known, Mapping) else [*map(_named, known or ())]
    except (AttributeError, TypeError):
        raise InputError(
            f"{setting('known')} must map the name of each event to its date, not {known!r}."
        ) from None
    events = []
    for name, dates in named:
        for area, when in (dates if isinstance(dates, Mapping) else {None: dates}).items():
            what = f"The date of {name!r}"
            if panel.frequency:
                events.append(Event(str(name), as_day(when, what), area and str(area)))
            elif not hasattr(when, "year"):  # A calendar date says nothing of numbered periods.
                events.append(
                    Event(str(name), rows_around(panel, when, what)[0], area and str(area))
                )
    return events


def _named(event: Any) -> tuple[str, Any]:
    areas = dict.fromkeys(getattr(event, "areas", None) or (), event.start)
    return event.name, getattr(event, "treated", areas) or event.start


def nearest(events: list[Event], panel: Panel, row: int, areas: Collection[str]) -> str | None:
    """The name of the event nearest in time that applies everywhere or to one of the areas."""
    events = [event for event in events if event.area is None or event.area in areas]
    if not events:
        return None
    if panel.frequency:
        first, last = (days[row] for days in period_bounds(panel.index, panel.frequency))
        reach = max(NEAR_DAYS, NEAR_PERIODS * (last - first).days + 3)
        gaps = [abs(event.when - first) / pd.Timedelta(days=1) for event in events]
    else:
        reach, gaps = NEAR_PERIODS, [abs(event.when - row) for event in events]
    return events[gaps.index(min(gaps))].name if min(gaps) <= reach else None
