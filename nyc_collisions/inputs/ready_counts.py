"""Counts that came added up: whose they are, and what a snapshot says of them."""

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


def total(counts: pd.DataFrame) -> int:
    """The sum of the known counts."""
    return int(np.nansum(counts.to_numpy()))


def areas_of_columns(counts: pd.DataFrame, region: StudyRegion, study: Study) -> dict[str, str]:
    """The area of each column. Columns hold either names or codes."""
    by_name, by_code = match_names(counts, region.names), match_names(counts, region.codes)
    found = max(by_name, by_code, key=len)
    unknown = [column for column in counts if column not in found]
    # A few stray codes are usual, as in records. A name that is unknown is more likely misspelled.
    if unknown and found is by_code and len(unknown) < len(found):
        commonest = counts[unknown].sum().sort_values(ascending=False, kind="stable").index
        note = (
            f"Counts for codes that belong to no area were left out: {listing(commonest)}. They "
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
