"""LaTeX tables that need no package, and compile alone or through \\input."""

import unicodedata
from collections.abc import Sequence

from nyc_collisions.support.escaping import latex_escape

ROWS_PER_PAGE = 36

_SYMBOLS = {
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "ζ": r"$\zeta$",
    "λ": r"$\lambda$",
    "ξ": r"$\xi$",
    "χ": r"$\chi$",
    "ω": r"$\omega$",
    "Δ": r"$\Delta$",
    "₁": "$_1$",
    "₂": "$_2$",
    "²": "$^2$",
    "−": "$-$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "≈": r"$\approx$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "·": r"$\cdot$",
    "\N{NO-BREAK SPACE}": "~",
    '"': r"\texttt{\char34}",
}
# What pdflatex sets in its default font encoding.
_NATIVE = (set(map(chr, [*range(0x20, 0x7F), *range(0xC0, 0x17F)])) | set("–—‘’“”¡¿")) - set(
    "ÐðÞþ÷ĐđĄąĘęĮįŲųŊŋĦħĸĿŀŉŦŧ"
)

# \@nodocument becomes \relax at \begin{document}, which tells \input from a run of its own.
_OPENING = r"""% Compile this file as it is, or \input it. It needs no package.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\reportend{}
\else
  \documentclass{article}
  \usepackage[a4paper,landscape,margin=15mm]{geometry}
  \pagestyle{empty}
  \def\reportend{\end{document}}
  \begin{document}
\fi
% A character that pdflatex lacks gets a stand-in; XeLaTeX and LuaLaTeX print the original.
\providecommand{\reportchar}[2]{\ifdefined\Umathchar#1\else#2\fi}
"""


def _character(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if character in _NATIVE:
        return latex_escape(character)
    if not character.isprintable():
        return " "
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode().strip()
    stand_in = latex_escape(plain) or f"[U+{ord(character):04X}]"
    return rf"\reportchar{{{character}}}{{{stand_in}}}"


def latex_text(text: str) -> str:
    """Any text, in any script, in a form that pdflatex accepts."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(latex_text, cells)) + r" \\"


def latex_tabular(header: Sequence[str], rows: Sequence[Sequence[str]], alignment: str) -> str:
    """A bare `tabular` of text cells. `alignment` has an l or an r for each column."""
    lines = [
        rf"\begin{{tabular}}{{{alignment}}}\hline",
        _row(header) + r" \hline",
        *map(_row, rows),
        r"\hline\end{tabular}",
    ]
    return "\n".join(lines)


def latex_table(
    caption: str, header: Sequence[str], rows: Sequence[Sequence[str]], alignment: str
) -> str:
    """A whole file: one float, or one for each page of a long table."""
    lines = []
    for first in range(0, max(len(rows), 1), ROWS_PER_PAGE):
        lines += [
            r"\begin{table}[htbp]\centering\small",
            "(continued)\\par" if first else rf"\caption{{{latex_text(caption)}}}",
            r"\smallskip" + latex_tabular(header, rows[first : first + ROWS_PER_PAGE], alignment),
            r"\end{table}" + (r"\clearpage" if len(rows) > ROWS_PER_PAGE else ""),
        ]
    return _OPENING + "\n".join(lines) + "\n\\reportend\n"
