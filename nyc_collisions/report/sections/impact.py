"""Whether each of the study's interventions worked."""

import pandas as pd

from nyc_collisions.analysis.impact import Impact
from nyc_collisions.report import figures
from nyc_collisions.report.charts import Chart, half_page, panels
from nyc_collisions.report.findings import Absent, Findings
from nyc_collisions.report.page import Block, Folded, Heading, Note, Section, SideBySide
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
)
from nyc_collisions.study import Study

IN_THE_FINDING = 2
_MORE, _SOME = Noun("more is", "more are"), Noun("was", "were")


def table_names(study: Study) -> list[str]:
    return ["impact"] if study.interventions else []


def figure_names(study: Study) -> list[str]:
    numbers = range(1, len(study.interventions) + 1)
    return [f"{name}_{n}" for name in ("impact", "pre_trend", "placebos") for n in numbers]


def impact_section(findings: Findings) -> Section:
    words = findings.words
    names = [policy.name for policy in findings.inputs.study.interventions]
    named = list(zip(names, findings.impacts, strict=True))
    apart = " Those under another of these policies are kept out of the comparison where possible."
    blocks: list[Block] = [
        f"Each policy's {words.area.many} are set against what the others suggest would have "
        f"happened without it. The intervals allow for {words.area.many} drifting apart by "
        f"themselves. Anything else that began in the same {words.area.many} at the same time is "
        "part of the estimate." + (apart if len(named) > 1 else ""),
        *known_only(findings),
        *share_warning(findings),
    ]
    if made := [(name, impact) for name, impact in named if not isinstance(impact, Absent)]:
        blocks.append(_table(made))
    for number, (name, impact) in enumerate(named, 1):
        blocks.append(Heading(name))
        if isinstance(impact, Absent):
            blocks.append(Note(f"It cannot be evaluated. {impact.reason}"))
        else:
            blocks += _evaluation(number, name, impact, words)
    finding = " ".join(f"{name}: {_outcome(impact)}." for name, impact in named[:IN_THE_FINDING])
    if len(named) > IN_THE_FINDING:
        finding += f" {_MORE.of(len(named) - IN_THE_FINDING)} below."
    return Section("impact", "Did it work?", blocks, finding)


def _outcome(impact: Impact | Absent) -> str:
    if isinstance(impact, Absent):
        return "cannot be evaluated"
    low, high = impact.conf_int()
    caution = ", with a caution" if impact.cautions else ""
    if low <= 1 <= high:
        return (
            f"no clear effect ({signed_change(impact.rate_ratio)}; {interval(low, high)}){caution}"
        )
    return f"{rise_or_fall(impact.rate_ratio)} ({interval(low, high)}){caution}"


def _evaluation(number: int, name: str, impact: Impact, words: Words) -> list[Block]:
    figure, (ax,) = panels(1, 1, 2.3, (0.5, 0.3, 0.1, 0.32))
    figures.plot_impact(impact, ax=ax)
    caption = f"{name}: {words.event.many} in its {words.area.many}, and those expected without it."
    alt = f"Observed against expected over time: {_outcome(impact)}."
    blocks: list[Block] = [
        _account(impact, words),
        *map(Note, impact.cautions),
        Chart(f"impact_{number}", caption, figure, alt),
    ]
    if checks := _checks(number, impact, words):
        blocks.append(Folded("The trend before, and placebo policies", [SideBySide(checks)]))
    return blocks


def _account(impact: Impact, words: Words) -> str:
    low, high = impact.averted_interval()
    number = _SOME.of(abs(impact.averted))
    averted = f"{number} averted (95%: {low:z,.0f} to {high:z,.0f})"
    if impact.averted < 0:
        averted = f"{number} added (95%: {-high:z,.0f} to {-low:z,.0f})"
    staggered = ", each after its own start" if impact.starts.nunique() > 1 else ""
    window = words.window(impact.series.index[impact.series["phase"] == "after"])
    text = (
        f"In {joined(impact.treated)}, over {window}{staggered}, the count was "
        f"{impact.observed:,.0f} against {impact.expected:,.0f} expected from "
        f"{words.area.of(len(impact.comparison))} without the policy: {_outcome(impact)}. By that "
        f"estimate {averted.replace('-', '−')}."
    )
    if spillover := impact.spillover:
        text += (
            f" In the neighbours, which are left out of the comparison, the change was "
            f"{signed_change(spillover.rate_ratio)} ({interval(*spillover.conf_int())})."
        )
    elif impact.neighbours_compared:
        text += " Their neighbours are in the comparison, since they show no clear spillover."
    return text


def _checks(number: int, impact: Impact, words: Words) -> list[Chart]:
    charts = []
    if impact.pre_trend:
        figure, ax = half_page(2.3)
        figures.plot_pre_trend(impact, ax=ax)
        caption = f"Before the start, the treated {words.area.many} should move with the others."
        charts.append(Chart(f"pre_trend_{number}", caption, figure, f"Trend before. {caption}"))
    if len(impact.placebos):
        figure, ax = half_page(2.3)
        figures.plot_placebos(impact, ax=ax)
        caption = (
            f"The same estimate for {len(impact.placebos):,} groups that had no such policy; "
            f"{impact.placebo_share:.0%} of them are as far from no change."
        )
        charts.append(Chart(f"placebos_{number}", caption, figure, f"Histogram. {caption}"))
    return charts


def _table(impacts: list[tuple[str, Impact]]) -> Table:
    keys = ["policy", "observed", "expected", "rate_ratio", "low", "high", "pvalue"]
    rows = [
        (label, each.observed, each.expected, each.rate_ratio, *each.conf_int(), each.pvalue)
        for name, impact in impacts
        for label, each in ((name, impact), (f"{name}: neighbours", impact.spillover))
        if each is not None
    ]
    columns = [
        Column("policy", "Policy", capital),
        Column("observed", "Observed", ",.0f"),
        Column("expected", "Expected", ",.0f"),
        Column("rate_ratio", "Change", signed_change),
        *interval_columns(signed_change),
        Column("pvalue", "p-value", p_value),
    ]
    return Table("impact", "The effect of each policy.", pd.DataFrame(rows, columns=keys), columns)
