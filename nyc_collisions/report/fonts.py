"""Which installed fonts can draw users' names."""

from collections.abc import Iterable
from functools import cache

from matplotlib import font_manager, ft2font

from nyc_collisions.errors import listing

HOUSE_FONT = "DejaVu Sans"


@cache
def _characters(path: str) -> frozenset[str]:
    try:
        font = ft2font.FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(map(chr, font.get_charmap()) if font.scalable else ())


def _drawn_by(family: str) -> frozenset[str]:
    return _characters(font_manager.findfont(font_manager.FontProperties(family=[family])))


@cache
def _installed() -> list[font_manager.FontEntry]:
    """Upright fonts, those without serifs first. Last Resort draws a box for everything."""
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
    ]
    return sorted(fonts, key=lambda font: ("Sans" not in font.name, font.name))


def _search(text: str) -> tuple[list[str], set[str]]:
    """The families that `text` needs, and the characters that none has."""
    families = [HOUSE_FONT]
    if text.isascii():
        return families, set()
    lacking = {each for each in set(text) - _drawn_by(HOUSE_FONT) if each.isprintable()}
    for font in _installed() if lacking else ():
        if lacking & _characters(font.fname):
            families.append(font.name)
            if not (lacking := lacking - _characters(font.fname)):
                break
    return families, lacking


def families_for(text: str) -> list[str]:
    """The house font, then any installed fonts that have the characters it lacks."""
    return _search(text)[0]


def undrawable_note(names: Iterable[str]) -> str | None:
    """One sentence on the names that figures will show as boxes, if there are any."""
    names = list(dict.fromkeys(names))
    lacking = _search("".join(names))[1]
    if not lacking:
        return None
    return (
        f"No installed font can draw {listing((n for n in names if lacking & set(n)), 3)}, so the "
        "figures show boxes for those letters. The text and the tables are not affected. Install "
        "a font for that script, such as Noto Sans, and delete Matplotlib's font cache."
    )
