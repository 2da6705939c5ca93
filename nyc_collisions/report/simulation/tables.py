"""The tables of a simulation study."""

from collections.abc import Iterator

import pandas as pd

from nyc_collisions.analysis.montecarlo.design import PARAMETERS
from nyc_collisions.analysis.montecarlo.printed import KEY
from nyc_collisions.analysis.montecarlo.results import MonteCarloResult
from nyc_collisions.report.tables import Column, Table
from nyc_collisions.report.wording import EFFECTS, SYMBOLS

NETWORKS = {
    "band": "Band",
    "random": "Random",
    "power_law": "Power law",
    "blocks": "Blocks",
    "own": "Your network",
}
_DESIGN = (Column("network", "Network", NETWORKS.__getitem__), Column("T", "T"), Column("N", "N"))
_NAMES = SYMBOLS | {"threshold": "r"}
_MEASURES = {"rmse": "RMSE", "coverage": "Coverage", "mean": "Mean"}
_SPACE = "\N{NO-BREAK SPACE}"

# The paper's two tables differ in how N grows with T.
_GROWTH = {"root": "the square root of T", "log": "T / log T"}


def beside_the_paper(result: MonteCarloResult) -> Iterator[Table]:
    """The paper's two tables, each design as three lines: ours, its error, and the paper's."""
    cells = result.comparison
    is_root = cells["N"] ** 2 <= cells["T"]
    for growth, part in (("root", cells[is_root]), ("log", cells[~is_root])):
        if part.empty:
            continue
        lines = [line for _, design in part.groupby("design") for line in _lines(design)]
        columns = [
            Column("design", "Network, T × N"),
            Column("source", ""),
            *(Column(name, SYMBOLS[name]) for name in PARAMETERS),
            Column("threshold", "Mean r"),
        ]
        yield Table(
            f"beside_the_paper_{growth}",
            f"RMSE, and in brackets the coverage of 95% intervals, with N near {_GROWTH[growth]}.",
            pd.DataFrame(lines),
            columns,
            "Simulated data. A star marks a figure outside its expectation. ± is the Monte Carlo "
            "standard error of the figure above it; the paper's figures have errors of that kind "
            "too, and are rounded.",
        )


def _lines(cells: pd.DataFrame) -> Iterator[dict[str, str]]:
    network, days, areas = cells[KEY].iloc[0]
    names = (NETWORKS[network], f"{days}{_SPACE}×{_SPACE}{areas}", "")
    sources = {"value": "Ours", "error": "±", "paper": "Paper"}
    for name, (column, source) in zip(names, sources.items(), strict=True):
        shown = {
            (cell["measure"], cell["parameter"]): _figure(cell, column)
            for cell in cells.to_dict("records")
        }
        pairs = {p: f"{shown['rmse', p]}{_SPACE}({shown['coverage', p]})" for p in PARAMETERS}
        yield {"design": name, "source": source, **pairs, "threshold": shown["mean", "threshold"]}


def _figure(cell: dict, column: str) -> str:
    coverage_decimals = 2 if column == "paper" else 3
    decimals = {"rmse": 4, "coverage": coverage_decimals, "mean": 3}[cell["measure"]]
    text = "–" if pd.isna(cell[column]) else f"{cell[column]:.{decimals}f}"
    if text == "0.0000":
        text = f"{cell[column]:.5f}"
    return text + ("*" if column == "value" and cell["verdict"] == "outside" else "")


def _cell_columns(*last: Column) -> list[Column]:
    return [
        *_DESIGN,
        Column("measure", "Figure", _MEASURES.__getitem__),
        Column("parameter", "of", _NAMES.__getitem__),
        Column("value", "Ours", ".4f"),
        Column("paper", "Paper", ".4f"),
        *last,
    ]


def outside(cells: pd.DataFrame, folded: bool) -> Table:
    return Table(
        "outside_expectation",
        "The figures outside their expectation, and why.",
        cells,
        _cell_columns(Column("cause", "Cause"), Column("evidence", "Evidence")),
        folded=folded,
    )


def every_cell(cells: pd.DataFrame) -> Table:
    limits = (Column("low", "From", ".4f"), Column("high", "To", ".4f"))
    return Table(
        "comparison",
        "Every figure with its expected range and its verdict.",
        cells,
        _cell_columns(*limits, Column("verdict", "Verdict"), Column("cause", "Cause")),
        folded=True,
    )


def accuracy(result: MonteCarloResult, folded: bool) -> Table:
    columns = [
        *_DESIGN,
        Column("parameter", "", _NAMES.__getitem__),
        Column("true", "True", "g"),
        Column("bias", "Bias", "z.4f"),
        Column("rmse", "RMSE", ".4f"),
        Column("rmse_error", "±", ".4f"),
        Column("mean_se", "Mean SE", ".4f"),
        Column("coverage", "Coverage", ".3f"),
        Column("coverage_error", "±", ".3f"),
    ]
    note = (
        "Simulated data. ± is the Monte Carlo standard error. Where the fits' own standard errors "
        "are honest, their mean is near the RMSE and 95% intervals cover near 0.95."
    )
    caption = "Bias, error and coverage of each estimate."
    return Table("estimates", caption, result.estimates, columns, note, folded)


def power(result: MonteCarloResult) -> Table:
    wide = result.power.pivot(columns="effect", values=["rejected", "error"])
    frame, columns = result.fits[KEY].copy(), list(_DESIGN)
    for key, effect in EFFECTS.items():
        frame[f"rejected_{key}"], frame[f"error_{key}"] = wide["rejected", key], wide["error", key]
        columns += [
            Column(f"rejected_{key}", effect.name, ".3f"),
            Column(f"error_{key}", "±", ".3f"),
        ]
    nulls = "; ".join(f"{effect.name.lower()}, {effect.null}" for effect in EFFECTS.values())
    return Table(
        "rejection_rates",
        "How often each Wald test rejects at the 5% level.",
        frame,
        columns,
        f"Simulated data. The null hypotheses: {nulls}.",
    )


def fits(result: MonteCarloResult, folded: bool) -> Table:
    columns = [
        *_DESIGN,
        Column("replications", "Fits", ","),
        Column("failed", "Failed", ","),
        Column("on_bound", "On a bound", ","),
        Column("threshold_found", "Found r", ".1%"),
        Column("mean_threshold", "Mean r", ".3f"),
        Column("mean_threshold_error", "±", ".3f"),
    ]
    note = "A fit on a bound is kept in every figure; a failed one is in none."
    return Table("fits", "How the fits ended.", result.fits, columns, note, folded)


def failures(result: MonteCarloResult) -> Table:
    columns = [*_DESIGN, Column("fits", "Fits", ","), Column("failure", "Reason")]
    return Table("failures", "Why fits failed.", result.failures, columns)
