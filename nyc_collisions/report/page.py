"""A page as plain data, and how it becomes one self-contained HTML file."""

from collections.abc import Iterator, Sequence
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


@dataclass(frozen=True)
class Folded:
    """Blocks that stay closed under a heading until the reader opens or prints them."""

    title: str
    blocks: Sequence["Block"]


Block = str | Heading | Note | Table | Chart | SideBySide | Folded
"""A string is a paragraph and is escaped, unless it is the `Markup` that `fragment` returns."""


@dataclass(frozen=True)
class Section:
    """A part of the page.

    `finding` says what it found in a sentence or two, for the first screen. A `folded` section
    shows its title and that finding until the reader opens or prints it.
    """

    anchor: str
    title: str
    blocks: Sequence[Block]
    finding: str = ""
    folded: bool = False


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
    blocks = [block for section in page.sections for block in _leaves(section.blocks)]
    charts = [block for block in blocks if isinstance(block, Chart)]
    for done, chart in enumerate(charts):
        progress("Drawing figures", done, len(charts))
        chart.save(folder / "figures")
    for block in blocks:
        if isinstance(block, Table):
            block.save(folder / "tables")
    html = fragment("page.html", page=page, version=__version__)
    (folder / "index.html").write_text(html + "\n", encoding="utf-8", newline="")


def _leaves(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Folded):
            yield from _leaves(block.blocks)
        elif isinstance(block, SideBySide):
            yield from block.charts
        else:
            yield block
