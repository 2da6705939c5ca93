"""Lasting changes, of the whole and of groups of areas."""

import numpy as np
import pandas as pd

from nyc_collisions.analysis.changes import Changes
from nyc_collisions.report import figures
from nyc_collisions.report.charts import Chart, half_page, panels
from nyc_collisions.report.findings import Absent, Findings, History
from nyc_collisions.report.page import Block, Note, Section, SideBySide
from nyc_collisions.report.sections.data import known_only, share_warning
from nyc_collisions.report.tables import Column, Table, interval_columns
from nyc_collisions.report.wording import (
    Noun,
    Words,
    capital,
    interval,
    joined,
    p_value,
    rise_or_fall,
    signed_change,
    yes_or_no,
)

PICTURED = 2
TABLES = ("changes", "changes_total")
FIGURES = ("changes_total", *(f"change_{row + 1}" for row in range(PICTURED)))
MOST_ROWS = 10
_SHIFT = Noun("local change", "local changes")


def changes_section(findings: Findings) -> Section:
    words, history = findings.words, findings.histories[0]
    changes, title = history.changes, "Lasting changes"
    if isinstance(changes, Absent):
        return Section("changes", title, [Note(f"No search was made. {changes.reason}")])
    cautions = [Note(caution) for caution in changes.cautions]
    if not changes.searched:
        return Section("changes", title, cautions)
    finding = changes_sentence(changes, words)
    blocks: list[Block] = [
        f"{finding} The search covers the total and small groups of {words.area.many} against the "
        "rest, and its p-values allow for trying many groups and dates. A change needs at least "
        f"{words.span(changes.shortest)} of data on either side to be found.",
        *cautions,
    ]
    if tables := change_tables(history, words):
        blocks += [
            *known_only(findings),
            *share_warning(findings),
            *tables,
            *_charts(changes, words),
        ]
        blocks.append(" ".join(changes.notes))
    return Section("changes", title, blocks, finding)


def changes_sentence(changes: Changes | Absent, words: Words) -> str:
    """The largest change of the total, and the strongest local one."""
    if isinstance(changes, Absent) or not changes.searched:
        return "The data are too few to search for lasting changes."
    citywide = citywide_clause(changes, words)
    if changes.table.empty:
        if citywide:
            return f"{citywide} No local change stands out."
        return f"No lasting change stands out from chance, in total or in any {words.area.one}."
    first, number = changes.table.iloc[0], len(changes.table)
    lead = f"Of {_SHIFT.of(number)} the strongest is" if number > 1 else "One local change:"
    citywide = citywide or "No lasting change is found in the total."
    return (
        f"{citywide} {lead} {rise_or_fall(first['rate_ratio'])} "
        f"in {joined(first['areas'], 3)}, against the rest, from {words.start(first['start'])}."
        + _if_overstated(first)
    )


def citywide_clause(changes: Changes | Absent, words: Words) -> str:
    """A sentence on the largest lasting change of the total; empty if there is none."""
    if isinstance(changes, Absent) or changes.citywide.empty:
        return ""
    table = changes.citywide
    row = table.iloc[np.abs(np.log(table["rate_ratio"].clip(lower=1e-9))).argmax()]
    among = f", the largest of {len(table)} shifts" if len(table) > 1 else ""
    among += ", then a gradual return" if row["fading"] else ""
    return (
        f"The total shows {rise_or_fall(row['rate_ratio'])} from {words.start(row['start'])} "
        f"({interval(row['low'], row['high'])}){among}.{_if_overstated(row)}"
    )


def _if_overstated(change: pd.Series) -> str:
    """The corrected size, where the search accounts for over a quarter of the one found."""
    corrected = change["corrected_ratio"]
    if abs(corrected - 1) >= 0.75 * abs(change["rate_ratio"] - 1):
        return ""
    return f" Allowing for the search, it is nearer {signed_change(corrected)}."


def change_tables(history: History, words: Words, suffix: str = "") -> list[Block]:
    """The tables that have rows. `suffix` ends the names of their files."""
    if isinstance(changes := history.changes, Absent):
        return []
    tables: list[Block] = []
    if len(changes.citywide):
        caption = f"Lasting changes in the total of {history.name}."
        tables.append(_table(f"changes_total{suffix}", caption, changes.citywide, words))
    if len(changes.table):
        caption = f"Local changes in {history.name}, against the rest, the strongest first."
        frame = changes.table.assign(areas=changes.table["areas"].map("; ".join))
        tables.append(_table(f"changes{suffix}", caption, frame, words))
    return tables


def _table(name: str, caption: str, frame: pd.DataFrame, words: Words) -> Table:
    columns = [
        *([Column("areas", capital(words.area.many))] if "areas" in frame else []),
        Column("start", "From", words.cell),
        Column("rate_ratio", "Change", signed_change),
        *interval_columns(signed_change),
        Column("corrected_ratio", "Corrected", signed_change),
        Column("pvalue", "p-value", p_value),
        *([Column("near", "Near in time")] if frame["near"].notna().any() else []),
    ]
    note = "“Corrected” allows for the change having been picked as the largest."
    if "fading" in frame and frame["fading"].any():
        columns.append(Column("fading", "Fades", yes_or_no))
        note += " A change that fades is given at its height."
    if len(frame) > MOST_ROWS:
        note += f" tables/{name}.csv lists all {len(frame):,}."
    frame = frame.astype({"start": object})
    return Table(name, caption, frame, columns, note, most_rows=MOST_ROWS)


def _charts(changes: Changes, words: Words) -> list[Block]:
    blocks: list[Block] = []
    if len(changes.citywide):
        figure, (ax,) = panels(1, 1, 2.2, (0.5, 0.3, 0.1, 0.32))
        figures.plot_citywide(changes, ax=ax)
        alt = f"The total over time. {citywide_clause(changes, words)}"
        blocks.append(Chart("changes_total", "The total and its lasting changes.", figure, alt))
    local = []
    for row, change in enumerate(changes.table.head(PICTURED).to_dict("records")):
        figure, ax = half_page(2.2, (0.5, 0.3, 0.2, 0.32))
        figures.plot_change(changes, row, ax=ax)
        caption = (
            f"{joined(change['areas'])}: {rise_or_fall(change['rate_ratio'])} from "
            f"{words.start(change['start'])}."
        )
        local.append(Chart(f"change_{row + 1}", caption, figure, f"Counts over time in {caption}"))
    return [*blocks, SideBySide(local)] if local else blocks
