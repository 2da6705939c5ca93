"""A study's report folder: the page, its tables and figures, the data and results.json."""

from pathlib import Path

from nyc_collisions.etl.counts.files import write_counts
from nyc_collisions.geography.edge_files import write_edges
from nyc_collisions.report.findings import Findings, Outlook
from nyc_collisions.report.page import Page, write_page
from nyc_collisions.report.results_file import write_results
from nyc_collisions.report.sections.about import about_section
from nyc_collisions.report.sections.data import data_section
from nyc_collisions.report.sections.explorer import explorer_section
from nyc_collisions.report.sections.forecast import forecast_section
from nyc_collisions.report.sections.model import model_section
from nyc_collisions.report.sections.summary import summary_section
from nyc_collisions.report.sections.trust import trust_section
from nyc_collisions.report.sections.unusual import unusual_section
from nyc_collisions.report.style import house_style
from nyc_collisions.report.tables import write_rounded
from nyc_collisions.report.wording import capital
from nyc_collisions.support.progress import Progress, silent


def write_report(findings: Findings, folder: Path, progress: Progress = silent) -> None:
    progress("Writing the report", 0, 1)
    write_counts(findings.inputs.counts, folder / "counts.csv")
    write_edges(findings.inputs.network.to_edges(), folder / "edges.csv")
    if isinstance(findings.outlook, Outlook):
        write_rounded(findings.outlook.forecast.to_frame(), folder / "forecast.csv")
    write_results(findings, folder / "results.json")
    with house_style():
        write_page(_page(findings), folder, progress)


def _page(findings: Findings) -> Page:
    study, words, outlook = findings.inputs.study, findings.words, findings.outlook
    sections = [
        summary_section(findings),
        explorer_section(findings),
        data_section(findings),
        model_section(findings),
        trust_section(findings),
        forecast_section(findings),
        *([unusual_section(findings, outlook)] if isinstance(outlook, Outlook) else []),
        about_section(findings),
    ]
    where = f"in {study.place}" if study.place else f"by {words.area.one}"
    periods, areas = findings.counts.shape
    facts = [words.window(findings.counts.index), words.period.of(periods), words.area.of(areas)]
    title = study.title or f"{capital(words.event.many)} {where}"
    return Page(title, capital(" · ".join(facts)), sections)
