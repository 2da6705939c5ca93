"""A simulation study as a folder: one page, its tables and figures, and every replication."""

import json
from pathlib import Path

import pandas as pd

from nyc_collisions import __version__
from nyc_collisions.analysis.montecarlo import comparison
from nyc_collisions.analysis.montecarlo.design import Design
from nyc_collisions.analysis.montecarlo.printed import PAPER_REPLICATIONS, PICTURED_AREAS
from nyc_collisions.analysis.montecarlo.results import MonteCarloResult
from nyc_collisions.report.figures.layout import MOST_AREAS_WITHOUT_SHAPES
from nyc_collisions.report.folder import replace_report
from nyc_collisions.report.page import Block, Note, Page, Section, write_page
from nyc_collisions.report.paper import CITATION
from nyc_collisions.report.simulation import charts, tables
from nyc_collisions.report.style import house_style
from nyc_collisions.report.tables import write_rounded
from nyc_collisions.report.wording import COVARIANCES, EFFECTS, STARTS, SYMBOLS, Noun, joined
from nyc_collisions.support.atomic import write_text
from nyc_collisions.support.progress import Progress, silent
from nyc_collisions.tables.writing import write_table

FORMAT_VERSION = 1
MOST_UNFOLDED_ROWS = 12
_DESIGN, _FIT = Noun("design", "designs"), Noun("fit", "fits")
_REPLICATION = Noun("replication", "replications")


def write_simulation(result: MonteCarloResult, folder: Path, progress: Progress = silent) -> None:
    """Replace the study in `folder`. Its designs share their true values and way of fitting."""
    with replace_report(folder) as scratch, house_style():
        write_page(_page(result), scratch, progress)
        write_rounded(result.summary, scratch / "summary.csv")
        write_table(result.replications, scratch / "replications.csv")
        write_text(scratch / "settings.json", json.dumps(_settings(result), indent=2) + "\n")


def _settings(result: MonteCarloResult) -> dict[str, object]:
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "seed": result.seed,
        "replications": result.n_replications,
        "designs": [vars(design) | {"network": design.kind} for design in result.designs],
    }


def _page(result: MonteCarloResult) -> Page:
    is_papers = result.is_papers
    sections = [
        Section("findings", "Findings", findings(result)),
        Section("method", "What was simulated", [_method(result.designs[0])]),
        Section("paper", "Beside the paper", _beside_the_paper(result)),
        Section("accuracy", "Accuracy", [tables.accuracy(result, folded=is_papers)]),
        Section("power", "Rejection rates", _power(result)),
        Section("networks", "Networks", _networks(result)),
        Section("normality", "Normality", _normality(result)),
        Section("fits", "Failed fits", _fits(result, is_papers)),
    ]
    subtitle = (
        f"Simulated data: {_DESIGN.of(len(result.designs))}, "
        f"{_REPLICATION.of(result.n_replications)} a design, seed {result.seed}."
    )
    title = "The simulation study of Pan & Pan" if is_papers else "A simulation study of PTNGARCH"
    return Page(title, subtitle, [section for section in sections if section.blocks])


def findings(result: MonteCarloResult) -> list[str]:
    """The study in a few sentences."""
    failed, coverage = int(result.fits["failed"].sum()), result.estimates["coverage"]
    sentences = [
        f"Of {_FIT.of(len(result.replications))}, {f'{failed:,}' if failed else 'none'} failed."
    ]
    if coverage.isna().all():
        return [*sentences, f"The first reason: {result.failures['failure'].iloc[0]}"]
    sentences[0] += (
        f" The 95% intervals held the true value in {_spread(coverage, '.1%')} of the "
        f"{'other ' if failed else ''}fits, and the true threshold was found in "
        f"{_spread(result.fits['threshold_found'], '.1%')}."
    )
    if not result.comparison.empty:
        sentences.append(_verdict(result))
    rates = [
        f"{EFFECTS[key].null} in {_spread(rows['rejected'], '.1%')} of fits"
        + (" (where it is true)" if rows["null_is_true"].all() else "")
        for key, rows in result.power.groupby("effect", sort=False)
    ]
    return [*sentences, f"At the 5% level the Wald tests rejected {joined(rates)}."]


def _spread(values: pd.Series, spec: str) -> str:
    return " to ".join(dict.fromkeys(format(end, spec) for end in (values.min(), values.max())))


def _verdict(result: MonteCarloResult) -> str:
    cells = result.comparison[result.comparison["verdict"] != "none"]
    causes = result.causes
    text = (
        f"Beside the paper's tables, {len(cells) - causes.sum()} of {len(cells)} figures are "
        "within expectation."
    )
    if len(causes):
        text += f" The rest, by cause: {'; '.join(f'{c}, {n}' for c, n in causes.items())}."
    if result.n_replications < PAPER_REPLICATIONS:
        text += (
            f" The expectations are meant for {PAPER_REPLICATIONS:,} replications; with "
            f"{result.n_replications:,}, chance alone puts figures outside them."
        )
    return text


def _method(design: Design) -> str:
    truth = ", ".join(f"{SYMBOLS[name]} = {value:g}" for name, value in design.params.items())
    searched = sorted(set(design.thresholds))
    is_run = len(searched) > 1 and searched[-1] - searched[0] == len(searched) - 1
    search = f"{searched[0]} to {searched[-1]}" if is_run else joined(map(str, searched))
    return (
        f"The true values are {truth} and r = {design.threshold}. A design has one network of N "
        "areas. Each replication simulates T days on it after a burn-in, and maximises the "
        f"likelihood from a random start of its own, for r = {search}, "
        f"{'under' if design.stationary else 'without'} the stationarity constraint and with the "
        f"intensity starting at {STARTS[str(design.init)]}. Standard errors are "
        f"{COVARIANCES[design.cov]}.{_correlation(design)}"
    )


def _correlation(design: Design) -> str:
    if not design.correlation:
        return ""
    text = (
        " Counts of one day are linked by a Gaussian copula, with correlation "
        f"{design.correlation:g}"
    )
    if design.structure == "distance":
        return f"{text} to the power of the number of borders between two areas."
    return f"{text} between any two areas."


def _beside_the_paper(result: MonteCarloResult) -> list[Block]:
    cells = result.comparison
    if cells.empty:
        return []
    low, high = comparison.COVERAGE_RANGE
    blocks: list[Block] = [
        f"The paper is {CITATION}. "
        f"A faithful reproduction is expected to have coverage from {low} to {high}; RMSE within "
        f"{comparison.RMSE_TOLERANCE:.0%} of the paper's, or {comparison.DRAWN_TOLERANCE:.0%} for "
        "ω and ξ on the three networks that are drawn at random, since the paper's draws are not "
        f"published; and a mean r equal to the true one from T = {comparison.EXACT_THRESHOLD_FROM}."
    ]
    missed = cells[cells["verdict"] == "outside"]
    if len(missed):
        blocks.append(tables.outside(missed, folded=len(missed) > MOST_UNFOLDED_ROWS))
    return [*blocks, *tables.beside_the_paper(result), tables.every_cell(cells)]


def _power(result: MonteCarloResult) -> list[Block]:
    blocks: list[Block] = [
        "Where an effect is present, its rejection rate is the test's power. Where it is absent, "
        "the rate is the test's size, and should be near 0.05.",
        tables.power(result),
    ]
    if len(result.designs[0].thresholds) > 1:
        blocks.append(
            Note(
                "The threshold test takes r as known although r is searched for, so it rejects "
                "too often when α₁ = α₂. Read its power beside a run with equal alphas."
            )
        )
    return blocks


def _networks(result: MonteCarloResult) -> list[Block]:
    shown = result.example_networks(MOST_AREAS_WITHOUT_SHAPES)
    lead = "The largest network of each kind in this study that is small enough to draw."
    if result.is_papers:
        lead = f"The paper's four kinds of network, drawn for N = {PICTURED_AREAS}."
    return [lead, charts.networks_chart(shown)] if shown else []


def _normality(result: MonteCarloResult) -> list[Block]:
    plots = list(charts.qq_charts(result))
    lead = "Points follow the line where estimates are unbiased and normal, with honest errors."
    return [lead, *plots] if plots else []


def _fits(result: MonteCarloResult, folded: bool) -> list[Block]:
    lead = (
        "A fit fails if the panel cannot be fitted, the optimiser does not converge, or a "
        "standard error does not exist. replications.csv holds every fit, failed or not."
    )
    if result.failures.empty:
        return [f"{lead} None failed.", tables.fits(result, folded)]
    return [lead, tables.failures(result), tables.fits(result, folded=False)]
