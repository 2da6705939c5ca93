"""One summary of a fit, as text, HTML and LaTeX."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable
from html import escape

import numpy as np
import pandas as pd

from nyc_collisions.ptngarch.estimates import Estimates
from nyc_collisions.ptngarch.time_index import describe_periods
from nyc_collisions.support.latex import latex_tabular, latex_text

Rows = list[list[str]]
_NULLS = {"threshold": "alpha1 = alpha2", "garch": "beta = 0", "network": "xi = 0"}


class Summary:
    """Tables of settings, estimates and tests, followed by any warnings."""

    def __init__(self, result: Estimates, notes: Iterable[Warning]) -> None:
        self._tables = [table for table in _tables(result) if len(table) > 1]
        self._notes = list(map(str, notes))

    def as_text(self) -> str:
        """As aligned columns of plain text."""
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
        """As HTML tables."""

        def row(cells: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        tables = [
            f"<table><thead>{row(head, 'th')}</thead>"
            f"<tbody>{''.join(row(cells, 'td') for cells in body)}</tbody></table>"
            for head, *body in self._tables
        ]
        return "\n".join([*tables, *(f"<p>{escape(note)}</p>" for note in self._notes)])

    def as_latex(self) -> str:
        """As `tabular`s that need no package."""
        blocks = [
            latex_tabular(head, body, "l" + "r" * (len(head) - 1)) for head, *body in self._tables
        ]
        return "\n\n".join([*blocks, *map(latex_text, self._notes)]) + "\n"

    __str__ = __repr__ = as_text
    _repr_html_ = as_html


def _number(value: float, style: str = ".6f") -> str:
    if not np.isfinite(value):
        return "n/a"
    too_small = style == ".6f" and 0 < abs(value) < 1e-4  # As omega is, for one resident.
    return format(value, ".3e" if abs(value) >= 1e9 or too_small else style)


def _pvalue(value: float) -> str:
    return "< 0.0001" if value < 1e-4 else _number(value, ".4f")


def _rows(head: list[str], frame: pd.DataFrame, *styles: Callable[[float], str]) -> Rows:
    body = [
        [str(name), *(style(value) for style, value in zip(styles, values, strict=True))]
        for name, *values in frame.itertuples()
    ]
    return [head, *body]


def _settings(result: Estimates) -> Rows:
    problem = result.problem
    spec, panel = problem.spec, problem.panel
    periods, areas = panel.values.shape
    spacing = []
    if panel.frequency and panel.period != "day":
        spacing = [["Periods", describe_periods(panel.index, panel.frequency)]]
    condition, tried = result.stationarity, result.profile.index
    verdict = "binding" if condition.binding else "holds" if condition.holds else "not met"
    searched = f" (of {tried[0]} to {tried[-1]})" if len(tried) > 1 else ""
    features = {
        problem.family.label: True,
        "log link": problem.link.is_log,
        "area levels": spec.area_levels,
        "bias corrected": result.bias_corrected,
        "exposure": problem.exposure,
        f"decay over at most {spec.max_distance} borders": spec.decay,
    }
    return [
        ["PTNGARCH", ", ".join(name for name, present in features.items() if present)],
        ["Periods x areas", f"{periods:,} x {areas:,}"],
        *spacing,
        ["Threshold r", "none" if result.threshold is None else f"{result.threshold}{searched}"],
        ["Start", result.init],
        ["Counts scored", f"{result.nobs:,}, from period {result.hold_back + 1}"],
        ["Covariance", result.cov],
        ["Stationarity condition", f"{condition.value:.6f}, {verdict}"],
        ["Log-likelihood", _number(result.llf, ".3f")],
        ["AIC", _number(result.aic, ".1f")],
        ["BIC", _number(result.bic, ".1f")],
        ["Converged", "yes" if result.converged else "no"],
    ]


def _tables(result: Estimates) -> list[Rows]:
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
