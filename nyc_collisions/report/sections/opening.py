"""The first screen: doubts about the data, a map, the series and a few short findings."""

from collections.abc import Mapping
from math import isfinite

from nyc_collisions.report import paper
from nyc_collisions.report.charts import half_page
from nyc_collisions.report.doubts import doubts
from nyc_collisions.report.findings import Absent, Findings
from nyc_collisions.report.layers import layer_chart, layers_of
from nyc_collisions.report.page import Block, Opening, Point, Section
from nyc_collisions.report.sections.history import course_chart, history_sentence
from nyc_collisions.report.wording import EFFECTS, Noun, capital, statistic

TABLES = ()
FIGURES = ("overview", "rates")
MOST_POINTS = 6
MOST_DOUBTS = 4


def opening_figures(findings: Findings) -> Section:
    """The series and the map, apart so that they are drawn along with the other sections."""
    figure, ax = half_page(1.6, (0.42, 0.24, 0.17, 0.24))
    blocks: list[Block] = [course_chart(findings, figure, ax)]
    if findings.ground is not None:
        caption = f"Each {findings.words.area.one}'s rate"
        if findings.inputs.exposure is None:
            caption += ", not adjusted for its size"
        caption += ", distorted by the share counted." if findings.inputs.share_caution else "."
        blocks.append(layer_chart(findings, layers_of(findings)["rate"], "rates", caption, 2.6))
    return Section("findings", "Findings", blocks)


def opening(findings: Findings, sections: Mapping[str, Section]) -> Opening:
    """The first screen, from the findings that the sections give."""
    points = _paper_points if findings.words.paper else _city_points
    found = [point for point in points(findings, sections) if point.text]
    return Opening(_doubts(findings), found[:MOST_POINTS], sections["findings"].blocks)


def _doubts(findings: Findings) -> list[str]:
    short = doubts(findings)
    if len(short) <= MOST_DOUBTS:
        return short
    rest = Noun("more doubt", "more doubts").of(len(short) - MOST_DOUBTS + 1)
    return [*short[: MOST_DOUBTS - 1], f"The section on the data has {rest}."]


def _point(sections: Mapping[str, Section], anchor: str, label: str = "") -> Point:
    section = sections.get(anchor, Section(anchor, "", []))
    return Point(label or section.title, anchor, section.finding)


def _city_points(findings: Findings, sections: Mapping[str, Section]) -> list[Point]:
    anchors = ("level", "changes", "areas", "impact", "forecast", "outcomes", "unusual")
    return [*(_point(sections, a) for a in anchors), _point(sections, "verdicts", "The model")]


def _paper_points(findings: Findings, sections: Mapping[str, Section]) -> list[Point]:
    if isinstance(findings.checks, Absent):
        return _city_points(findings, sections)
    verdicts = [
        Point(
            EFFECTS[key].name,
            "verdicts",
            _wald(findings, key) + verdict.short,
            capital(verdict.finding),
        )
        for key, verdict in findings.checks.verdicts.items()
    ]
    return [
        _point(sections, "model", "Estimates"),
        *verdicts,
        Point("What happened", "level", history_sentence(findings)),
        _point(sections, "impact" if findings.impacts else "forecast"),
    ]


def _wald(findings: Findings, effect: str) -> str:
    if (test := findings.result.wald.get(effect)) is None or not isfinite(test.statistic):
        return ""
    theirs = statistic(paper.WALD[effect])
    return f"Wald {statistic(test.statistic)} (the paper's {theirs}). "
