"""What happened in all: level, trend, the year before, and several outcomes side by side."""

from dataclasses import asdict
from math import isnan

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nyc_collisions.analysis.overview import BLOCKS, Overview, Ratio
from nyc_collisions.report import figures
from nyc_collisions.report.charts import Chart, panels
from nyc_collisions.report.findings import Absent, Findings, History
from nyc_collisions.report.page import Block, Folded, Section
from nyc_collisions.report.sections.changes import TABLES as CHANGE_TABLES
from nyc_collisions.report.sections.changes import change_tables, changes_sentence, citywide_clause
from nyc_collisions.report.sections.data import selection_sentences
from nyc_collisions.report.tables import Column, Table, interval_columns
from nyc_collisions.report.wording import (
    Words,
    amount,
    capital,
    interval,
    p_value,
    signed_change,
)
from nyc_collisions.study import Study

TABLES = ("trend",)
FIGURES = ()
_RATIO_COLUMNS = [
    Column("ratio", "Change", signed_change),
    *interval_columns(signed_change),
    Column("pvalue", "p-value", p_value),
]


def level_section(findings: Findings) -> Section:
    words, overview = findings.words, findings.overview
    blocks: list[Block] = [_coverage(findings)]
    if len(frame := _ratios(findings.histories[0], words)):
        columns = [Column("measure", "Measure"), *_RATIO_COLUMNS]
        blocks.append(f"{_movement(overview, words)} {_method(overview, words)}")
        caption = f"How the total of {words.event.many} moved."
        blocks.append(Table("trend", caption, frame, columns))
    else:
        blocks.append(f"There are too few {words.period.many} or {words.event.many} for a trend.")
    finding = f"{level_sentence(overview, words)} {_movement(overview, words)}"
    return Section("level", "Level and trend", blocks, finding.strip())


def history_sentence(findings: Findings) -> str:
    """The level and the largest thing that happened to it, for a page that leads with the model."""
    words, overview = findings.words, findings.overview
    change = citywide_clause(findings.histories[0].changes, words)
    return f"{level_sentence(overview, words)} {change or _movement(overview, words)}".strip()


def _events(overview: Overview, words: Words) -> str:
    known = " known" if overview.unknown else ""
    return f"{overview.events:,}{known} {words.event.after(overview.events)}"


def level_sentence(overview: Overview, words: Words) -> str:
    about = "about " if overview.unknown else ""
    return f"{_events(overview, words)}, {about}{amount(overview.level)} {words.per_period}."


def _movement(overview: Overview, words: Words) -> str:
    sentences = []
    if trend := overview.trend:
        span = "a year" if trend.yearly else "from start to end"
        seasons = "" if trend.yearly or words.unit is None else ", not allowing for the seasons"
        sentences.append(
            f"The trend is {signed_change(trend.ratio)} {span} ({_interval(trend)}){seasons}."
            if trend.is_clear
            else f"No clear trend ({signed_change(trend.ratio)} {span}; {_interval(trend)})."
        )
    if change := overview.year_on_year:
        sentences.append(
            f"{capital(_last(change.periods, words))}: {signed_change(change.ratio)} on a year "
            f"before ({_interval(change)})."
        )
    if rate := overview.rate_trend:
        sentences.append(
            f"Allowing for the change in exposure, the trend is {signed_change(rate.ratio)} "
            f"({_interval(rate)})."
        )
    return " ".join(sentences)


def _last(periods: int, words: Words) -> str:
    return f"the last {words.span(periods).removeprefix('1 ')}"


def _interval(ratio: Ratio) -> str:
    return (
        "too little to tell it from chance" if isnan(ratio.low) else interval(ratio.low, ratio.high)
    )


def _coverage(findings: Findings) -> str:
    words, overview, means = findings.words, findings.overview, findings.means
    total, about = overview.total, "about " if overview.unknown else ""
    text = (
        f"This report covers {_events(overview, words)} in "
        f"{words.area.of(len(overview.areas))} over {words.span(len(total))}: "
        f"{about}{amount(overview.level)} {words.per_period} on average, with a peak of "
        f"{about}{total.max():,.0f} {words.on(total.idxmax())}.{selection_sentences(findings)}"
    )
    if means.nunique() > 1:
        text += (
            f" The busiest {words.area.one}, {means.index[0]}, has {amount(means.iloc[0])} "
            f"{words.per_period}; the median one has {amount(means.median())}."
        )
    if change := overview.year_on_year:
        text += (
            f" {capital(_last(change.periods, words))} had {change.recent:,}, against "
            f"{change.earlier:,} a year before"
        )
        text += ", where both are known." if overview.unknown else "."
    return text


def _method(overview: Overview, words: Words) -> str:
    text = (
        f"The intervals come from the scatter of up to {BLOCKS} long stretches of the data, so "
        "they allow for spells that run high or low. A trend is a straight line on a logarithmic "
        "scale, and describes a sudden change badly."
    )
    if overview.trend and not overview.trend.yearly and words.unit:
        text += " With under two years of data it cannot be told from the seasons."
    return text


def _ratios(history: History, words: Words) -> pd.DataFrame:
    measures: dict[str, Ratio] = {}
    if trend := history.overview.trend:
        measures["Trend, a year" if trend.yearly else "Trend, start to end"] = trend
    if rate := history.overview.rate_trend:
        measures["The same, allowing for exposure"] = rate
    if change := history.overview.year_on_year:
        measures[f"{capital(_last(change.periods, words))}, on a year before"] = change
    rows = [{"outcome": history.name, "measure": m, **asdict(r)} for m, r in measures.items()]
    return pd.DataFrame(rows, columns=["outcome", "measure", "ratio", "low", "high", "pvalue"])


def course_chart(findings: Findings, figure: Figure, ax: Axes) -> Chart:
    """The study's own total over time, drawn on `ax`."""
    words, overview = findings.words, findings.overview
    alt = _draw_course(findings.histories[0], words, ax)
    caption = f"All {words.area.many} together."
    if overview.unknown:
        caption += " Where some are unknown, the total is estimated from the rest."
    return Chart("overview", caption, figure, alt)


def _draw_course(history: History, words: Words, ax: Axes) -> str:
    overview, changes = history.overview, history.changes
    title = f"{capital(history.name)} {words.per_period}"
    figures.plot_course(
        overview.total.rename(title),
        overview.average,
        changes=[] if isinstance(changes, Absent) else list(changes.citywide["start"]),
        label=f"Mean of {words.period.of(overview.average_periods)}",
        ax=ax,
    )
    return f"{title} over time, {amount(overview.level)} on average."


def outcome_table_names(study: Study) -> list[str]:
    numbers = range(1, len(study.outcomes) + 1)
    names = [f"{table}_outcome_{number}" for table in CHANGE_TABLES for number in numbers]
    return ["outcomes", *names] if names else []


def outcomes_section(findings: Findings) -> Section:
    words, histories = findings.words, findings.histories
    figure, axes = panels(len(histories), 2, 1.9, (0.45, 0.3, 0.15, 0.3))
    alts = [_draw_course(each, words, ax) for each, ax in zip(histories, axes, strict=True)]
    blocks: list[Block] = [
        Chart("outcomes", "The total of each outcome, on a scale of its own.", figure, alts, 2),
        _side_by_side(histories, words),
    ]
    for number, history in enumerate(histories[1:], 1):
        blocks.append(f"{capital(history.name)}. {changes_sentence(history.changes, words)}")
        if tables := change_tables(history, words, f"_outcome_{number}"):
            blocks.append(Folded(f"Lasting changes in {history.name}", tables))
    finding = " ".join(map(_in_brief, histories[1:]))
    return Section("outcomes", "Other outcomes", blocks, finding)


def _in_brief(history: History) -> str:
    trend, course = history.overview.trend, "too few for a trend"
    if trend:
        span = "a year" if trend.yearly else "from start to end"
        course = f"{signed_change(trend.ratio)} {span}" if trend.is_clear else "no clear trend"
    known = " known" if history.overview.unknown else ""
    return f"{capital(history.name)}: {history.overview.events:,}{known}, {course}."


def _side_by_side(histories: list[History], words: Words) -> Table:
    rows = []
    for history in histories:
        overview, changes = history.overview, history.changes
        row = {"outcome": history.name, "total": overview.events, "level": overview.level}
        for key, ratio in (("trend", overview.trend), ("year_on_year", overview.year_on_year)):
            if ratio:
                row |= {key: ratio.ratio, f"{key}_low": ratio.low, f"{key}_high": ratio.high}
        if not isinstance(changes, Absent) and changes.searched:
            row |= {"changes_in_total": len(changes.citywide), "local_changes": len(changes.table)}
        rows.append(row)
    frame = pd.DataFrame(rows)
    yearly = any(each.overview.trend and each.overview.trend.yearly for each in histories)
    columns = [
        Column("outcome", "Outcome", capital),
        Column("total", "Total", ",.0f"),
        Column("level", capital(words.per_period), amount),
    ]
    headings = {"trend": "Trend a year" if yearly else "Trend", "year_on_year": "On a year before"}
    for key, heading in headings.items():
        shown = {key: heading, f"{key}_low": "95% from", f"{key}_high": "to"}
        columns += [Column(name, text, signed_change) for name, text in shown.items()]
    columns += [
        Column("changes_in_total", "Changes in total", ",.0f"),
        Column("local_changes", "Local changes", ",.0f"),
    ]
    note = "" if yearly else "A trend runs from the start of the data to their end."
    caption = "The outcomes side by side, with their numbers of lasting changes."
    return Table("outcomes", caption, frame, [c for c in columns if c.key in frame], note)
