"""A study's report folder: the page, its tables and figures, the data and results.json."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from nyc_collisions.errors import warn_about_data
from nyc_collisions.etl.counts.files import write_counts
from nyc_collisions.geography.edge_files import write_edges
from nyc_collisions.inputs import Inputs
from nyc_collisions.report.findings import Absent, Findings
from nyc_collisions.report.fonts import undrawable_note
from nyc_collisions.report.page import Page, Section, save_sections, write_html
from nyc_collisions.report.results_file import write_results
from nyc_collisions.report.sections import (
    about,
    areas,
    changes,
    data,
    effects,
    explorer,
    forecast,
    history,
    impact,
    model,
    opening,
    trust,
    unusual,
)
from nyc_collisions.report.style import house_style
from nyc_collisions.report.tables import write_rounded
from nyc_collisions.report.wording import capital
from nyc_collisions.study import Study
from nyc_collisions.support.progress import Progress, silent

_CITY_ORDER = (
    "level", "changes", "areas", "impact", "outcomes", "forecast", "explore",
    "unusual", "data", "model", "verdicts", "trust", "about",
)  # fmt: skip
_PAPER_ORDER = (
    "model", "verdicts", "trust", "explore", "level", "changes", "areas", "impact", "outcomes",
    "forecast", "unusual", "data", "about",
)  # fmt: skip
_ALWAYS_FOLDED = {"unusual", "data", "trust", "about"}
_FOLDED_FOR_A_CITY = {"model", "verdicts"}


def planned_files(study: Study) -> list[str]:
    """Every file that `write_report` may write, so that a clash is known before the analysis."""
    modules = [
        about,
        areas,
        changes,
        data,
        effects,
        forecast,
        history,
        model,
        opening,
        trust,
        unusual,
    ]
    tables = [name for module in modules for name in module.TABLES]
    figures = [name for module in modules for name in module.FIGURES]
    tables += [*impact.table_names(study), *history.outcome_table_names(study)]
    figures += [*impact.figure_names(study), *["outcomes"] * bool(study.outcomes)]
    return [
        *("index.html", "results.json", "forecast.csv"),
        *(f"tables/{name}.{suffix}" for name in tables for suffix in ("csv", "tex")),
        *(f"figures/{name}.{suffix}" for name in figures for suffix in ("png", "pdf")),
    ]


def write_data(inputs: Inputs, folder: Path) -> None:
    """Write the counts and the network."""
    write_counts(inputs.counts, folder / "counts.csv")
    write_edges(inputs.network.to_edges(), folder / "edges.csv")


def write_report(findings: Findings, folder: Path, progress: Progress = silent) -> None:
    """Write the page and the results."""
    progress("Writing the report", 0, 1)
    if not isinstance(findings.outlook, Absent):
        write_rounded(findings.outlook.forecast.to_frame(), folder / "forecast.csv")
    write_results(findings, folder / "results.json")
    names = _names(findings)
    warn_about_data(filter(None, [undrawable_note(names)]))
    with house_style(names):
        sections = save_sections(_builders(findings), folder, progress)
    write_html(_page(findings, {section.anchor: section for section in sections}), folder)


def _names(findings: Findings) -> list[str]:
    """The user's words that figures may show."""
    study = findings.inputs.study
    nouns = [study.event_plural, study.area_plural, study.exposure_unit or ""]
    return [*findings.panel.areas, *nouns, *findings.inputs.outcomes]


def _builders(findings: Findings) -> list[Callable[[], Section]]:
    """The sections that these findings have, the slowest first so that they share out evenly."""
    has_checks = not isinstance(findings.checks, Absent)
    wanted = {
        trust.trust_section: has_checks,
        model.model_section: True,
        forecast.forecast_section: True,
        data.data_section: True,
        impact.impact_section: bool(findings.impacts),
        history.outcomes_section: len(findings.histories) > 1,
        changes.changes_section: True,
        areas.areas_section: True,
        opening.opening_figures: True,
        explorer.explorer_section: True,
        effects.effects_section: has_checks,
        history.level_section: True,
        about.about_section: True,
    }
    builders = [partial(build, findings) for build, has in wanted.items() if has]
    if not isinstance(findings.outlook, Absent):
        builders.append(partial(unusual.unusual_section, findings, findings.outlook))
    return list(builders)


def _page(findings: Findings, sections: dict[str, Section]) -> Page:
    study, words = findings.inputs.study, findings.words
    folded = _ALWAYS_FOLDED if words.paper else _ALWAYS_FOLDED | _FOLDED_FOR_A_CITY
    ordered = [
        replace(sections[anchor], folded=anchor in folded)
        for anchor in (_PAPER_ORDER if words.paper else _CITY_ORDER)
        if anchor in sections
    ]
    where = f"in {study.place}" if study.place else f"by {words.area.one}"
    periods, size = findings.counts.shape
    facts = [words.window(findings.counts.index), words.span(periods), words.area.of(size)]
    title = study.title or f"{capital(words.event.many)} {where}"
    return Page(title, capital(" · ".join(facts)), ordered, opening.opening(findings, sections))
