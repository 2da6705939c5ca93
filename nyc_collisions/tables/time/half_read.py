"""Dates that a spreadsheet set to the other order of day and month has half converted."""

import numpy as np

from nyc_collisions.tables.dates import ANY_ORDER, Readings

_LEAST_OF_EACH = 10


def unswapped(column: list[Readings]) -> list[Readings] | None:
    """A column's distinct dates with the converted ones put right; None if it is not such a column.

    The spreadsheet takes 03/01 for the wrong day, and leaves 13/01 as text. So every converted date
    is in a month's first twelve days, and no other is.
    """
    converted = [found[ANY_ORDER] for found in column if ANY_ORDER in found]
    texts = [found for found in column if found and ANY_ORDER not in found]
    if min(len(converted), len(texts)) < _LEAST_OF_EACH or max(d.day for d in converted) > 12:
        return None
    if any("day-first" in found and "month-first" in found for found in texts):
        return None
    mended = [_exchanged(found) for found in column]
    # Rows in order of time as they stand show that somebody has put them right already.
    return None if 2 * _wandering(column) < _wandering(mended) else mended


def _exchanged(found: Readings) -> Readings:
    day = found.get(ANY_ORDER)
    return {ANY_ORDER: day.replace(month=day.day, day=day.month)} if day else found


def _wandering(column: list[Readings]) -> int:
    days = [next(iter(found.values())).toordinal() for found in column if found]
    return int(np.abs(np.diff(days)).sum())
