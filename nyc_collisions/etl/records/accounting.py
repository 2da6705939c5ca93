"""What becomes of each row. Imports nothing heavy."""

from collections.abc import Mapping
from enum import IntEnum


class Fate(IntEnum):
    """A row is tallied under the first reason, in this order, that keeps it out of the counts."""

    COUNTED = 0
    NO_DATE = 1
    OUTSIDE_WINDOW = 2
    STRAY_DATE = 3
    PARTIAL_PERIOD = 4
    FILTERED_OUT = 5
    DUPLICATE_ID = 6
    NO_CODE = 7
    UNKNOWN_CODE = 8
    NO_COORDINATES = 9
    NO_LOCATION = 10
    OUTSIDE_AREAS = 11
    DROPPED_AREA = 12
    NO_VALUE = 13


_LABELS = {
    "outside_window": "outside the window",
    "partial_period": "in a partial period",
    "no_code": "no {code}",
    "unknown_code": "unknown {code}",
    "no_location": "neither {code} nor coordinates",
    "outside_areas": "outside every area",
    "dropped_area": "in a dropped area",
    "no_value": "no value to add up",
}


def describe(accounting: Mapping[str, int], code: str = "code") -> list[tuple[str, int]]:
    """Each entry of an accounting in words. `code` is what the codes are called, such as "zip"."""
    return [
        (_LABELS.get(key, key.replace("_", " ")).format(code=code), rows)
        for key, rows in accounting.items()
    ]
