"""A page as plain data, and how it becomes one self-contained HTML file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from nyc_collisions import __version__
from nyc_collisions.report.charts import Chart
from nyc_collisions.report.tables import Table
from nyc_collisions.support.forking import run_together, usable_cores
from nyc_collisions.support.progress import Progress, silent

_MOST_WORKERS = 4


@dataclass(frozen=True)
class Heading:
    """A heading within a section; links can lead to one that has an `anchor`."""

    text: str
    anchor: str = ""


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
class Point:
    """A finding on the first screen, and the anchor of the section that backs it."""

    label: str
    anchor: str
    text: str
    verdict: str = ""


@dataclass(frozen=True)
class Opening:
    """The first screen."""

    doubts: Sequence[str]
    points: Sequence[Point]
    charts: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: Sequence[Section]
    opening: Opening | None = None


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("nyc_collisions.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment


def fragment(template: str, **context: Any) -> Markup:
    """HTML from a file in templates/, to use as a block."""
    return Markup(_environment().get_template(template).render(**context))


def save_sections(
    builders: Sequence[Callable[[], Section]], folder: Path, progress: Progress = silent
) -> list[Section]:
    """Build sections and write their tables/ and figures/, on several cores where possible.

    Call it inside `house_style()`. The sections come back with their tables and charts saved.
    """
    workers = min(usable_cores(), _MOST_WORKERS, len(builders))

    def save_share(first: int, progress: Progress) -> dict[int, Section]:
        places, saved = range(first, len(builders), workers), {}
        for done, place in enumerate(places):
            progress("Drawing figures", first * len(places) + done, workers * len(places))
            section = builders[place]()
            saved[place] = replace(section, blocks=[_saved(b, folder) for b in section.blocks])
        return saved

    shares = run_together([partial(save_share, first) for first in range(workers)], progress)
    return [shares[place % workers][place] for place in range(len(builders))]


def _saved(block: Any, folder: Path) -> Any:
    if isinstance(block, Folded):
        return replace(block, blocks=[_saved(inner, folder) for inner in block.blocks])
    if isinstance(block, SideBySide):
        return SideBySide([_saved(chart, folder) for chart in block.charts])
    if isinstance(block, Table):
        return block.save(folder / "tables")
    return block.save(folder / "figures") if isinstance(block, Chart) else block


def write_html(page: Page, folder: Path) -> None:
    """Write index.html from sections that are saved."""
    html = fragment("page.html", page=page, version=__version__)
    (folder / "index.html").write_text(html + "\n", encoding="utf-8", newline="")


def write_page(page: Page, folder: Path, progress: Progress = silent) -> None:
    """Write index.html, tables/ and figures/. Call it inside `house_style()`."""
    builders = [partial(replace, section) for section in page.sections]
    write_html(replace(page, sections=save_sections(builders, folder, progress)), folder)
