"""The look of every figure. The colours are Okabe and Ito's, safe for colour blindness."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.rcsetup import cycler

from nyc_collisions.report.fonts import families_for

INK = "#1f2933"
MUTED = "#5f6b76"
GREY = "#aab3bb"
PALE = "#e6e9ec"
BLUE = "#0072b2"
SKY = "#56b4e9"
ORANGE = "#d55e00"
GREEN = "#009e73"

_SETTINGS: dict[str, Any] = {
    "font.size": 8,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, SKY, MUTED]),
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Fixed, because placing titles automatically is slow.
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.2,
}


@contextmanager
def house_style(names: Iterable[str] = ()) -> Iterator[None]:
    """Draw and save inside this block; the user's own Matplotlib settings return after it.

    Fonts are found for `names`. Where there is none, `fonts.undrawable_note` says so once, in
    place of Matplotlib's warning for each letter of each figure.
    """
    fonts = {"font.family": families_for("".join(names))}
    with matplotlib.style.context(["default", _SETTINGS | fonts]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
