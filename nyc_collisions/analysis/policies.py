"""Several policies in one city, each kept out of the others' comparisons."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from nyc_collisions.analysis.impact import Impact, check_intervention, evaluate_impact
from nyc_collisions.analysis.impact.schedule import schedule_of
from nyc_collisions.errors import InputError, listing, warn_about_data
from nyc_collisions.ptngarch.exposure import ExposureLike
from nyc_collisions.ptngarch.panel import Panel


class Policy(Protocol):
    """What is needed of a study's intervention."""

    @property
    def name(self) -> str: ...
    @property
    def treated(self) -> Mapping[str, Any]: ...
    @property
    def end(self) -> Any: ...
    @property
    def rollout(self) -> int: ...
    @property
    def spillover(self) -> bool: ...


def evaluate_among(
    policy: Policy,
    policies: Sequence[Policy],
    panel: Panel,
    exposure: ExposureLike | None = None,
    seed: int = 0,
) -> Impact:
    """Evaluate one of the policies against areas that have none of them by its end."""
    own = schedule_of(panel, policy.treated, None, policy.end, policy.rollout)
    stop = next(iter(own.windows.values())).stop
    counts, cautions = panel.frame, []
    elsewhere: dict[str, str] = {}
    for other in policies:
        if other is policy:
            continue
        windows = schedule_of(panel, other.treated, None, None, 0).windows
        begun = [column for column, window in windows.items() if window.start < stop]
        elsewhere |= {panel.areas[c]: other.name for c in begun if c in own.untreated}
        if shared := [panel.areas[column] for column in begun if column in own.windows]:
            cautions.append(
                f"The policy {other.name!r} also applies in {listing(shared)}, and its effect may "
                "be part of this estimate."
            )
    if elsewhere:
        apart = counts.astype(float)
        apart[list(elsewhere)] = np.nan
        if _has_a_comparison(apart, policy):
            counts = apart
        else:
            cautions.append(
                f"The comparison has areas under {listing(dict.fromkeys(elsewhere.values()))}, "
                "since too few have no policy. The estimate is relative to any effect there."
            )
    impact = evaluate_impact(
        counts,
        panel.network,
        policy.treated,
        end=policy.end,
        rollout=policy.rollout,
        spillover=policy.spillover,
        exposure=exposure,
        seed=seed,
    )
    warn_about_data(cautions)
    return replace(impact, cautions=(*impact.cautions, *cautions))


def _has_a_comparison(counts: pd.DataFrame, policy: Policy) -> bool:
    try:
        check_intervention(counts, policy.treated, end=policy.end, rollout=policy.rollout)
    except InputError:
        return False
    return True
