"""The checks of an evaluation: the neighbours, the earlier trends, and the amount of evidence."""

from dataclasses import replace

import numpy as np

from nyc_collisions.analysis.impact.counterfactual import Counterfactual
from nyc_collisions.analysis.impact.effect import Effect
from nyc_collisions.analysis.impact.schedule import Window
from nyc_collisions.analysis.shares.cells import Cells
from nyc_collisions.errors import setting

FEW_COMPARISON_AREAS = 10
FEW_EVENTS = 20
CAUTION_LEVEL = 0.05


def with_counts(windows: dict[int, Window], cells: Cells) -> dict[int, Window]:
    """The windows of the areas that have a known count on both sides."""
    known = cells.exposure
    return {
        column: window
        for column, window in windows.items()
        if known[: window.start, column].any() and known[window.after, column].any()
    }


def of_neighbours(study: Counterfactual) -> Counterfactual:
    """The comparison areas that adjoin a treated one, from when the first of those starts."""
    windows: dict[int, Window] = {}
    borders = study.borders
    for column, window in sorted(study.windows.items(), key=lambda item: -item[1].first):
        adjoining = borders.indices[borders.indptr[column] : borders.indptr[column + 1]]
        windows |= dict.fromkeys(np.intersect1d(adjoining, study.comparison).tolist(), window)
    rest = np.setdiff1d(study.comparison, list(windows))
    windows = with_counts(dict(sorted(windows.items())), study.given)
    return replace(study, windows=windows, comparison=rest)


def why_no_spillover(beside: Counterfactual) -> str:
    if not beside.borders.nnz:
        cause = "there is no network to say which areas are neighbours"
    elif not beside.windows:
        cause = "the treated areas have no untreated neighbour with known counts"
    else:
        cause = "no comparison with events would be left without the neighbours"
    return f"Spillover cannot be estimated, since {cause}. Leave out {setting('spillover')}."


def about_neighbours(neighbours: Effect | None, kept_out: bool) -> list[str]:
    if neighbours is None:
        return [
            "The comparison rests on neighbours of the treated areas, so spillover to them "
            "cannot be checked, and would distort the estimate."
        ]
    if neighbours.pvalue >= CAUTION_LEVEL:
        return []
    outcome = (
        "They were kept out of the comparison."
        if kept_out
        else f"They are in the comparison; {setting('spillover', True)} keeps them out."
    )
    return [f"The neighbours moved too, which may be spillover: {neighbours!r}. {outcome}"]


def earlier_effect(study: Counterfactual, names: tuple[str, ...]) -> Effect | None:
    """The effect of a policy that began halfway through the periods before the real one."""
    halves = {c: Window(w.start // 2, w.start // 2, w.start) for c, w in study.windows.items()}
    earlier = replace(study, windows=with_counts(halves, study.given))
    return earlier.effect(names) if earlier.windows and not earlier.lacks else None


def about_evidence(study: Counterfactual, effect: Effect, pre_trend: Effect | None) -> list[str]:
    cautions = []
    if pre_trend is None:
        cautions.append("Too little is known of the time before to compare the earlier trends.")
    elif pre_trend.pvalue < CAUTION_LEVEL:
        cautions.append(
            "The earlier trends differ: the treated areas were already "
            f"{'falling' if pre_trend.rate_ratio < 1 else 'rising'} against the others before the "
            f"start ({pre_trend!r}, second half against first). The estimate may be that trend "
            "going on or turning back."
        )
    useful = np.count_nonzero(study.given.counts[:, study.comparison].any(axis=0))
    if useful < FEW_COMPARISON_AREAS:
        cautions.append(
            f"There are too few comparison areas with events ({useful}) to learn well how far "
            "areas drift, so the interval may be too narrow."
        )
    before = sum(study.given.counts[: w.start, column].sum() for column, w in study.windows.items())
    if min(before, effect.expected) < FEW_EVENTS:
        cautions.append(
            f"The treated areas have few events ({before:,.0f} before the start and "
            f"{effect.expected:,.1f} expected after it), so only a very large effect could show."
        )
    return cautions
