"""Counts that came added up: whose they are, and what a snapshot says of them."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from nyc_collisions.bundled.snapshot import Snapshot
from nyc_collisions.errors import (
    InputError,
    listing,
    routine_if_few,
    setting,
    suggestion,
    warn_about_data,
)
from nyc_collisions.etl.panel import CountPanel, ShareCounted
from nyc_collisions.geography.region import StudyRegion, match_names
from nyc_collisions.study import Study
from nyc_collisions.tables.codes import likely_match, namesakes

_MOST_COMPARED = 50


def total(counts: pd.DataFrame) -> int:
    """The sum of the known counts."""
    return int(np.nansum(counts.to_numpy()))


def areas_of_columns(counts: pd.DataFrame, region: StudyRegion, study: Study) -> dict[str, str]:
    """The area of each column. Columns hold either names or codes."""
    by_name, by_code = match_names(counts, region.names), match_names(counts, region.codes)
    found = max(by_name, by_code, key=len)
    _require_no_namesakes({k: area for k, area in found.items() if k not in region.codes}, study)
    unknown = [column for column in counts if column not in found]
    commonest = list(counts[unknown].sum().sort_values(ascending=False, kind="stable").index)
    # A few stray codes are usual, as in records. A name that is unknown is more likely misspelled,
    # unless every area has its counts, as in a table of a wider region.
    are_strays = found is by_code and len(unknown) < len(found)
    is_wider = {*found.values()} == {*region.names} and not _respelled(counts, commonest, found)
    if unknown and (are_strays or is_wider):
        what = "codes" if found is by_code else "names"
        note = (
            f"Counts for {what} that belong to no area were left out: {listing(commonest)}. They "
            f"come to {total(counts[unknown]):,} of {total(counts):,}."
        )
        warn_about_data([routine_if_few(note, total(counts[unknown]), total(counts))])
    elif unknown:
        remedy = f"give {setting('areas')} or {setting('edges')}"
        raise InputError(
            f"{study.counts} has counts for {listing(unknown)}, which are not among the areas "
            f"({listing(region.names, 3)}).{suggestion(unknown[0], region.names)} Correct or "
            f"remove them, or {remedy if study.template else 'check ' + setting('area_id')}."
        )
    return found


def _require_no_namesakes(found: dict[str, str], study: Study) -> None:
    labels = defaultdict(list)
    for label, area in found.items():
        labels[area].append(label)
    for area, own in labels.items():
        if len(own) > 1 and (twins := namesakes(own)):
            raise InputError(
                f"{study.counts} has counts for {listing(twins)}, which could each be {area!r}. "
                f"Keep one, or give the area of each in a {setting('code_table')}."
            )


def _respelled(counts: pd.DataFrame, unknown: list[str], found: dict[str, str]) -> bool:
    """Whether a name resembles an area's, and has its counts only where that area has none."""
    for name in unknown[:_MOST_COMPARED]:
        has_events = counts[name] > 0
        silent = (counts.loc[has_events, list(found)] > 0).sum() == 0
        if has_events.any() and likely_match(name, silent.index[silent]):
            return True
    return False


def by_area(counts: pd.DataFrame, area_of: dict[str, str]) -> pd.DataFrame:
    """Add up the columns of each area. A sum is unknown where any part of it is."""
    sums = counts.T.groupby(area_of).sum().T.rename_axis(columns=None)
    unknown = counts.isna().T.groupby(area_of).any().T
    return sums.mask(unknown) if unknown.to_numpy().any() else sums.astype(np.int64)


def with_account(panel: CountPanel, snapshot: Snapshot, in_window: int) -> CountPanel:
    """The snapshot's accounting, if the panel is all of it, with dropped areas taken out."""
    panel = replace(panel, roles={}, unused=(), share_counted=_share(snapshot, panel.counts))
    whole = snapshot.accounting
    if in_window < whole["counted"]:
        note = (
            f"These counts are cut from those of {snapshot.start} to {snapshot.end}, for which "
            f"{whole['counted']:,} of {sum(whole.values()):,} records could be placed in an area."
        )
        return replace(panel, notes=(note, *panel.notes))
    counted = total(panel.counts)
    dropped = {"dropped_area": in_window - counted} if counted < in_window else {}
    notes = tuple(dict.fromkeys([*snapshot.notes, *panel.notes]))
    return replace(panel, accounting=whole | {"counted": counted} | dropped, notes=notes)


def _share(snapshot: Snapshot, counts: pd.DataFrame) -> ShareCounted | None:
    if not snapshot.located:
        return None
    months = pd.period_range(snapshot.start, snapshot.end, freq="M").to_timestamp()
    first, last = counts.index[0].replace(day=1), counts.index[-1]
    located, counted = (
        pd.DataFrame(table, months).reindex(columns=counts.columns, fill_value=0).loc[first:last]
        for table in (snapshot.located, snapshot.counted)
    )
    return ShareCounted(located, counted)
