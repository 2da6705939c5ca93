"""One summary of a fit, as text, HTML and LaTeX."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from nyc_collisions.support.escaping import latex_escape

if TYPE_CHECKING:
    from nyc_collisions.ptngarch.results import PTNGARCHResult

Rows = list[list[str]]
_NULLS = {"threshold": "alpha1 = alpha2", "garch": "beta = 0", "network": "xi = 0"}
_FAMILIES = {"poisson": "Poisson", "negbin": "negative binomial"}


class Summary:
    """Tables of settings, estimates and tests, followed by any warnings."""

    def __init__(self, result: PTNGARCHResult) -> None:
        self._tables = [table for table in _tables(result) if len(table) > 1]
        self._notes = [str(warning) for warning in result.warnings]

    def as_text(self) -> str:
        blocks = []
        for table in self._tables:
            widths = [max(map(len, column)) for column in zip(*table, strict=True)]
            lines = [
                "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
                for row in table
            ]
            rule = "-" * (sum(widths) + 2 * len(widths) - 2)
            blocks.append("\n".join([lines[0], rule, *lines[1:]]))
        return "\n\n".join([*blocks, *(textwrap.fill(f"Note: {n}", 88) for n in self._notes)])

    def as_html(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        tables = [
            f"<table><thead>{row(head, 'th')}</thead>"
            f"<tbody>{''.join(row(cells, 'td') for cells in body)}</tbody></table>"
            for head, *body in self._tables
        ]
        return "\n".join([*tables, *(f"<p>{escape(note)}</p>" for note in self._notes)])

    def as_latex(self) -> str:
        blocks = []
        for table in self._tables:
            head, *body = ("{}" + " & ".join(map(latex_escape, row)) + r" \\" for row in table)
            begin = rf"\begin{{tabular}}{{l{'r' * (len(table[0]) - 1)}}}"
            lines = [begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
            blocks.append("\n".join(lines))
        return "\n\n".join([*blocks, *map(latex_escape, self._notes)]) + "\n"

    __str__ = __repr__ = as_text
    _repr_html_ = as_html


def _number(value: float, style: str = ".6f") -> str:
    if not np.isfinite(value):
        return "n/a"
    return format(value, ".3e" if abs(value) >= 1e9 else style)


def _pvalue(value: float) -> str:
    return "< 0.0001" if value < 1e-4 else _number(value, ".4f")


def _rows(head: list[str], frame: pd.DataFrame, *styles: Callable[[float], str]) -> Rows:
    body = [
        [str(name), *(style(value) for style, value in zip(styles, values, strict=True))]
        for name, *values in frame.itertuples()
    ]
    return [head, *body]


def _settings(result: PTNGARCHResult) -> Rows:
    days, areas = result.model.panel.values.shape
    condition, tried = result.stationarity, result.profile.index
    verdict = "binding" if condition.binding else "holds" if condition.holds else "not met"
    searched = f" (of {tried[0]} to {tried[-1]})" if len(tried) > 1 else ""
    levels = ", area levels" if result.model.spec.area_levels else ""
    return [
        ["PTNGARCH", _FAMILIES[result.model.spec.family] + levels],
        ["Periods x areas", f"{days:,} x {areas:,}"],
        ["Threshold r", "none" if result.threshold is None else f"{result.threshold}{searched}"],
        ["Start", result.init],
        ["Covariance", result.cov],
        ["Stationarity condition", f"{condition.value:.6f}, {verdict}"],
        ["Log-likelihood", _number(result.llf, ".3f")],
        ["AIC", _number(result.aic, ".1f")],
        ["BIC", _number(result.bic, ".1f")],
        ["Converged", "yes" if result.converged else "no"],
    ]


def _tables(result: PTNGARCHResult) -> list[Rows]:
    estimates = pd.concat([result.params, result.bse, result.conf_int()], axis=1)
    interval = ["95% from", "to"]
    tests = [
        [f"{name}: {_NULLS[name]}", _number(test.statistic, ".2f"), _pvalue(test.pvalue)]
        for name, test in result.wald.items()
    ]
    return [
        _settings(result),
        _rows(["Parameter", "estimate", "std. error", *interval], estimates, *[_number] * 4),
        _rows(["Covariate", "rate ratio", *interval], result.rate_ratios(), *[_number] * 3),
        [["Wald test", "statistic", "p-value"], *tests],
    ]
