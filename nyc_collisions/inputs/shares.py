"""Whether the share of records that are counted differs enough to mislead."""

import numpy as np
import pandas as pd

from nyc_collisions.etl.panel import ShareCounted
from nyc_collisions.study import Study

# The smallest ratios between two shares that are worth a warning. Areas differ severalfold in
# their counts, while a trend of a few per cent is already news.
MISLEADING_BETWEEN_AREAS = 1.25
MISLEADING_BETWEEN_MONTHS = 1.05
STANDARD_ERRORS = 2.5


def share_caution(share: ShareCounted, study: Study) -> str | None:
    """Sentences on the areas and months whose shares differ most; None if all are alike."""
    events, area = study.event_plural, study.area_noun
    sentences = []
    if ends := _extremes(share.counted.sum(), share.located.sum(), MISLEADING_BETWEEN_AREAS):
        low, high = (f"{share.by_area[name]:.0%} in {name}" for name in ends)
        sentences.append(
            f"Of the {events} that coordinates place in each {area}, the share counted by "
            f"{study.code_noun} runs from {low} to {high}, which distorts maps and rankings."
        )
    monthly = share.counted.sum(axis=1), share.located.sum(axis=1)
    if ends := _extremes(*monthly, MISLEADING_BETWEEN_MONTHS):
        low, high = (f"{share.by_month[month]:.0%} in {month:%B %Y}" for month in ends)
        sentences.append(
            f"The share of {events} counted by {study.code_noun} runs from {low} to {high}, "
            "which distorts trends and changes."
        )
    advice = study.share_advice or "Placing records by their coordinates too avoids this."
    return " ".join([*sentences, advice]) if sentences else None


def _extremes(counted: pd.Series, located: pd.Series, ratio: float) -> tuple | None:
    """The labels of the surely lowest and highest shares, if they differ beyond chance."""
    counted, located = counted[located > 0], located[located > 0]
    if len(located) < 2:
        return None
    # Wilson's interval, so that an area of three records is never the extreme.
    z, share = STANDARD_ERRORS, counted / located
    centre, scale = share + z**2 / (2 * located), 1 + z**2 / located
    margin = z * np.sqrt(share * (1 - share) / located + z**2 / (4 * located**2))
    upper, lower = (centre + margin) / scale, (centre - margin) / scale
    return (upper.idxmin(), lower.idxmax()) if lower.max() > ratio * upper.min() else None
