"""A figure with its caption, saved as PNG and PDF and embedded in a page."""

import base64
import io
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

DPI = 200
PAGE_WIDTH = 7.8
"""Inches. A figure of this width fills the page's column."""

AXIS_MARGINS = (0.55, 0.45, 0.15, 0.32)
"""Inches left of, below, right of and above the axes of a panel."""
MAP_MARGINS = (0.02, 0.5, 0.02, 0.02)


def panels(
    count: int,
    columns: int,
    height: float,
    margins: tuple[float, float, float, float] = AXIS_MARGINS,
    width: float = PAGE_WIDTH,
) -> tuple[Figure, list[Axes]]:
    """A figure of equal cells, each `height` inches high, with one axes in each.

    Fixed margins take half the time of a layout engine, and let a page cut the cells apart.
    """
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(width, rows * height))
    left, bottom, right, top = margins
    cell = width / columns
    size = ((cell - left - right) / width, (height - bottom - top) / (rows * height))
    axes = []
    for row, column in (divmod(place, columns) for place in range(count)):
        corner = ((column * cell + left) / width, (rows - 1 - row + bottom / height) / rows)
        axes.append(figure.add_axes((*corner, *size)))
    return figure, axes


def half_page(
    height: float, margins: tuple[float, float, float, float] = AXIS_MARGINS
) -> tuple[Figure, Axes]:
    """A figure with one axes, to stand beside another."""
    figure, (ax,) = panels(1, 1, height, margins, PAGE_WIDTH / 2)
    return figure, ax


@dataclass(frozen=True)
class Tile:
    """An image on the page."""

    source: str
    alt: str
    width: int
    height: int


@dataclass(frozen=True)
class SavedChart:
    """What the page needs of a chart whose files are written."""

    name: str
    caption: str
    columns: int
    tiles: list[Tile]


@dataclass(frozen=True)
class Chart:
    """`name` is the stem of the files. Build and save a chart inside `house_style()`.

    Give `alt` as one text for the whole figure. For a figure from `panels`, give a text for each
    panel and the number of `columns`: the page then stacks the panels on a narrow screen.
    """

    name: str
    caption: str
    figure: Figure
    alt: str | Sequence[str]
    columns: int = 1

    def save(self, folder: Path) -> SavedChart:
        """Write the PNG and the PDF."""
        folder.mkdir(exist_ok=True)
        self.figure.set_dpi(DPI)
        pixels, size = FigureCanvasAgg(self.figure).print_to_buffer()
        image = Image.frombytes("RGBA", size, pixels).convert("RGB")
        whole = _png(image)
        (folder / f"{self.name}.png").write_bytes(whole)
        self.figure.savefig(folder / f"{self.name}.pdf", dpi=DPI, metadata={"CreationDate": None})
        alts = [self.alt] if isinstance(self.alt, str) else self.alt
        width = image.width // self.columns
        height = image.height // math.ceil(len(alts) / self.columns)
        tiles = []
        for place, alt in enumerate(alts):
            row, column = divmod(place, self.columns)
            box = (column * width, row * height, (column + 1) * width, (row + 1) * height)
            png = whole if (width, height) == image.size else _png(image.crop(box))
            source = "data:image/png;base64," + base64.b64encode(png).decode()
            tiles.append(Tile(source, alt, width, height))
        return SavedChart(self.name, self.caption, self.columns, tiles)


def _png(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    # Runs of one colour are most of a plot, and looking for nothing else is faster.
    image.save(buffer, "png", dpi=(DPI, DPI), compress_type=zlib.Z_RLE)
    return buffer.getvalue()
