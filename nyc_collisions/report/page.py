"""A page as plain data, and how it becomes one self-contained HTML file."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from nyc_collisions import __version__
from nyc_collisions.report.charts import Chart
from nyc_collisions.report.tables import Table
from nyc_collisions.support.progress import Progress, silent


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Note:
    """A paragraph set apart: a caution, or why something is absent."""

    text: str


@dataclass(frozen=True)
class SideBySide:
    """Charts of half the page's width, each with its own caption and files."""

    charts: Sequence[Chart]


Block = str | Heading | Note | Table | Chart | SideBySide
"""A string is a paragraph and is escaped, unless it is the `Markup` that `fragment` returns."""


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: Sequence[Section]


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("nyc_collisions.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment


def fragment(template: str, **context: Any) -> Markup:
    """HTML from a file in templates/, to use as a block."""
    return Markup(_environment().get_template(template).render(**context))


def write_page(page: Page, folder: Path, progress: Progress = silent) -> None:
    """Write index.html, tables/ and figures/. Call it inside `house_style()`."""
    blocks = [block for section in page.sections for block in section.blocks]
    charts = [block for block in blocks if isinstance(block, Chart)]
    charts += [chart for row in blocks if isinstance(row, SideBySide) for chart in row.charts]
    for done, chart in enumerate(charts):
        progress("Drawing figures", done, len(charts))
        chart.save(folder / "figures")
    for block in blocks:
        if isinstance(block, Table):
            block.save(folder / "tables")
    html = fragment("page.html", page=page, version=__version__)
    (folder / "index.html").write_text(html + "\n", encoding="utf-8", newline="")
