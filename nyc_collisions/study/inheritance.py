"""What a study keeps of the one that it extends, and what flags keep of a study."""

from collections.abc import Mapping
from typing import Any

from nyc_collisions.etl.portal.settings import PortalSettings
from nyc_collisions.geography.settings import GeographySettings
from nyc_collisions.support.declaration import declarations

_ABOUT_EXPOSURE = (
    "model.exposure", "exposure_column", "rate_exposure", "exposure_unit", "exposure_per",
)  # fmt: skip
_NEIGHBOUR_RULES = ("edges", "knn", "distance_band")
_ABOUT_DATASET = (
    "portal.date_field", "portal.columns", "snapshot", "policy_changes", "event_noun",
    "event_plural", "credit", "compare_with_paper", "share_advice", "outcomes",
)  # fmt: skip

# What describes one file, or one thing counted, says nothing about another.
_DISPLACES = {
    "records": ("counts", "snapshot"),
    "counts": ("records", "snapshot", "where", "sum_column", "outcomes"),
    "code_table": ("code_table_code", "code_table_area", "snapshot", "share_advice"),
    "where": ("compare_with_paper",),
    "sum_column": ("compare_with_paper", "event_noun", "event_plural"),
    "event_noun": ("event_plural",),
    "edges": _NEIGHBOUR_RULES,
    "knn": _NEIGHBOUR_RULES,
    "distance_band": _NEIGHBOUR_RULES,
    "model.exposure": _ABOUT_EXPOSURE,
    "exposure_column": _ABOUT_EXPOSURE,
}

# Only a template loses these. Other areas for any other study are most likely its own shapes,
# kept elsewhere.
_ABOUT_AREAS = (
    *declarations(GeographySettings), *_ABOUT_EXPOSURE, "locate", "code_column", "area_noun",
    "area_plural", "code_noun", "compare_with_paper", "snapshot", "template", "name_prefix",
    "share_advice",
)  # fmt: skip
_ABOUT_DAYS = ("model.thresholds", "model.weekday", "model.holidays", "compare_with_paper")
_KEPT_FOR_ANY_AREAS = ("contiguity", "tolerance")


def merge(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """`over` on top of those values of `base` that still apply."""
    displaced = {lost for key in over for lost in _DISPLACES.get(key, ())}
    if base.get("template"):
        if "areas" in over:
            displaced |= set(_ABOUT_AREAS) - set(_KEPT_FOR_ANY_AREAS)
        if over.keys() & {"code_table", "rate_exposure"}:
            displaced |= set(_ABOUT_EXPOSURE)
        if over.get("period", "day") != "day":
            displaced |= set(_ABOUT_DAYS)
    if "portal.url" in base and _dataset({**base, **over}) != _dataset(base):
        displaced |= set(_ABOUT_DATASET)
    return {key: value for key, value in base.items() if key not in displaced} | dict(over)


def _dataset(values: Mapping[str, Any]) -> str:
    """The id of the portal's data set, which may be part of its address."""
    return PortalSettings(values["portal.url"], values.get("portal.dataset", ""), "any").dataset
