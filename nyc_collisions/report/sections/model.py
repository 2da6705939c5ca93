"""The fitted model: its estimates, the fitted series and the stationarity check."""

import pandas as pd

from nyc_collisions.report import figures, paper
from nyc_collisions.report.charts import Chart, half_page, panels
from nyc_collisions.report.findings import Absent, Findings
from nyc_collisions.report.page import Block, Folded, Note, Section, SideBySide
from nyc_collisions.report.sections.data import spread_in_words, spread_of_areas
from nyc_collisions.report.sections.definition import definition, has_covariates
from nyc_collisions.report.tables import Column, Table, interval_columns
from nyc_collisions.report.wording import (
    COVARIANCES,
    SYMBOLS,
    Noun,
    Words,
    amount,
    coefficient,
    joined,
    yes_or_no,
)

TABLES = ("estimates", "rate_ratios", "stationarity")
FIGURES = ("series", "parts", "profile")
SERIES = 4


def model_section(findings: Findings) -> Section:
    title = "The model and the paper" if findings.words.paper else "The model"
    if isinstance(result := findings.fit, Absent):
        reason = f"No model could be fitted. {result.reason}"
        return Section("model", title, [Note(reason)], reason)
    model = findings.inputs.study.model
    blocks: list[Block] = [*definition(findings), _estimates(findings), _reading(findings)]
    if findings.words.paper:
        blocks.append(Note(_against_the_paper(findings)))
    blocks += [Note(str(warning)) for warning in result.warnings]
    if has_covariates(model):
        blocks.append(_rate_ratios(findings))
    pictures: list[Block] = [_series(findings)]
    if model.link_function == "identity":
        pictures.append(_parts(findings))
    if result.threshold is not None:
        pictures.append(SideBySide([_profile(findings)]))
    blocks += [
        Folded("The fit in figures", pictures),
        Folded("Stationarity", _stationarity(findings)),
    ]
    return Section("model", title, blocks, _finding(findings))


def _symbols(findings: Findings) -> dict[str, str]:
    lone_alpha = {"alpha1": "α"} if findings.result.threshold is None else {}
    return SYMBOLS | {"citywide": "ζ"} | lone_alpha


def _finding(findings: Findings) -> str:
    """The main estimates, each with the paper's in brackets where the study compares with it."""
    result, symbols = findings.result, _symbols(findings)
    shown = [name for name in _meanings(findings) if name in SYMBOLS and name != "omega"]
    ours = {symbols[name]: f"{result.params[name]:z.4f}".replace("-", "−") for name in shown}
    theirs = {symbols[name]: f"{paper.ESTIMATES.loc[name, 'estimate']:.4f}" for name in shown}
    if result.threshold is not None:
        ours["r"], theirs["r"] = f"{result.threshold:,}", f"{paper.THRESHOLD}"
    caveat = "" if result.converged else " The fit did not converge."
    if not findings.words.paper:
        return f"Estimates: {joined(f'{name} = {value}' for name, value in ours.items())}.{caveat}"
    pairs = ", ".join(f"{name} = {value} ({theirs[name]})" for name, value in ours.items())
    differences = ["its window"] * (not findings.has_the_papers_window) + _departures(findings)
    which = "for the same window"
    if differences:
        which = f"from which this study departs in {joined(differences)}"
    elif findings.inputs.study.counts:
        which += ", though these ready-made counts may be of something else"
    if result.model.spec.link_function == "log":
        which += ". Under the log link the two are on different scales"
    return f"{pairs}. In brackets are the paper's, {which}.{caveat}"


def _departures(findings: Findings) -> list[str]:
    departures = list(findings.inputs.departures)
    if findings.counts.shape[1] != paper.AREAS:
        departures.append(f"the number of {findings.words.area.many}")
    if not findings.words.is_daily:
        departures.append("the length of a period")
    return list(dict.fromkeys(departures))


def _reading(findings: Findings) -> str:
    """What the coefficients are not: the same data give others under another model."""
    words, checks = findings.words, findings.checks
    text = (
        f"The coefficients describe this model's fit, not what one {words.event.one} causes: they "
        "also take up whatever the model leaves out."
    )
    if isinstance(checks, Absent) or checks.of_another_model:
        return text
    own = [coefficient(checks.extended_params[name]) for name in ("alpha1", "alpha2")]
    return (
        f"{text} In the extended model, which gives each {words.area.one} a level of its own, α₁ "
        f"is {own[0]} and α₂ is {own[1]}."
    )


def _meanings(findings: Findings) -> dict[str, str]:
    """The estimated parameters, each with what it measures."""
    result, model = findings.result, findings.inputs.study.model
    meanings = dict.fromkeys(result.params.index, "") | {
        "omega": "Mean base level" if model.area_levels else "Base level",
        "alpha1": "Own count, from r up" if model.threshold else "Own count",
        "alpha2": "Own count, below r",
        "xi": "Neighbours' counts",
        "beta": "Persistence",
        **({"citywide": "Total count"} if model.citywide else {}),
        **({"decay": "of influence with distance"} if model.decay else {}),
    }
    estimated = {"alpha2": model.threshold, "xi": model.network_effect, "beta": model.garch}
    return {name: meaning for name, meaning in meanings.items() if estimated.get(name, True)}


def _estimates(findings: Findings) -> Table:
    words, result, meanings = findings.words, findings.result, _meanings(findings)
    interval = result.conf_int().set_axis(["low", "high"], axis=1)
    frame = pd.DataFrame({"estimate": result.params, "se": result.bse}).join(interval)
    frame = frame.loc[list(meanings)]
    if result.threshold is not None:
        frame.loc["r", "estimate"] = result.threshold
        meanings["r"] = "Threshold"
    symbols = _symbols(findings)
    columns = [
        Column("parameter", "Parameter", lambda p: f"{symbols.get(p, p)}  {meanings[p]}".strip()),
        Column("estimate", "Estimate", coefficient),
        Column("se", "SE", coefficient),
        *interval_columns(coefficient),
    ]
    if words.paper:
        printed = paper.ESTIMATES.add_prefix("paper_")
        printed.loc["r", "paper_estimate"] = paper.THRESHOLD
        frame = frame.join(printed)
        columns += [
            Column("paper_estimate", "Paper's estimate", coefficient),
            Column("paper_se", "Paper's SE", coefficient),
        ]
    return Table(
        "estimates",
        "Estimates, beside the paper's." if words.paper else "Estimates.",
        frame.rename_axis("parameter").reset_index(),
        columns,
        note=(
            f"Standard errors (SE) are {COVARIANCES[result.cov]}. Log-likelihood "
            f"{result.llf:,.2f}, AIC {result.aic:,.1f}, BIC {result.bic:,.1f}."
        ).replace("d -", "d −"),
    )


def _against_the_paper(findings: Findings) -> str:
    words, counts = findings.words, findings.counts
    theirs = Words(words.event, words.area, Noun("day", "days"), paper=True).window(paper.DAYS)
    if findings.has_the_papers_window:
        text = (
            f"The window is the paper's, {theirs}. Records are revised after publication, so small "
            "differences are to be expected."
        )
    else:
        text = (
            f"The windows differ: these data run from {words.window(counts.index)} and the "
            f"paper's from {theirs}, so the estimates need not agree."
        )
    if different := _departures(findings):
        return f"{text} This study also departs from the paper in {joined(different)}."
    return (
        f"{text} The paper does not state how it starts the intensity or that it imposes "
        "stationarity; both are inferred from its proofs and its estimates."
    )


def _rate_ratios(findings: Findings) -> Table:
    ratios = findings.result.rate_ratios().iloc[:, :3]
    return Table(
        "rate_ratios",
        "Rate ratios: what one unit more of each covariate multiplies the mean by.",
        ratios.set_axis(["ratio", "low", "high"], axis=1).rename_axis("covariate").reset_index(),
        [
            Column("covariate", "Covariate"),
            Column("ratio", "Rate ratio", ",.3f"),
            *interval_columns(",.3f"),
        ],
        note="Weekdays are compared with Monday." if findings.inputs.study.model.weekday else "",
    )


def _series(findings: Findings) -> Chart:
    words, areas = findings.words, spread_of_areas(findings, SERIES)
    figure, axes = panels(len(areas), 2, 1.95, (0.4, 0.32, 0.15, 0.34))
    for ax, area in zip(axes, areas, strict=True):
        fitted = findings.result.fittedvalues[area]
        figures.plot_series(findings.counts[area], fitted, legend=ax is axes[0], ax=ax)
    return Chart(
        "series",
        f"Observed {words.rate} and the fitted mean, for {spread_in_words(findings, areas)}."
        + (" The climb at first comes from the start at zero." * (findings.result.init == "zero")),
        figure,
        [
            f"Observed and fitted counts over time in {area}, mean {amount(findings.means[area])}."
            for area in areas
        ],
        columns=2,
    )


def _parts(findings: Findings) -> Chart:
    words = findings.words
    figure, (ax,) = panels(1, 1, 2.4, (0.45, 0.32, 0.1, 0.34))
    figures.plot_parts(findings.result, ax=ax)
    caption = f"Where the fitted mean of all {words.area.many} together comes from."
    return Chart("parts", caption, figure, f"The fitted {words.rate} over time, as stacked parts.")


def _profile(findings: Findings) -> Chart:
    result = findings.result
    figure, ax = half_page(2.3)
    figures.plot_profile(result, ax=ax)
    caption = (
        f"The profile likelihood over the threshold. It is highest at r = {result.threshold:,}"
    )
    if len(others := result.profile.drop(result.threshold).dropna()):
        gap = amount(result.profile[result.threshold] - others.max())
        caption += f"; the next best, r = {others.idxmax():,}, is {gap} lower"
    alt = f"Log-likelihood against r, peaking at {result.threshold}."
    return Chart("profile", f"{caption}.", figure, alt)


def _stationarity(findings: Findings) -> list[Block]:
    result = findings.result
    check = result.stationarity
    if check.binding:
        verdict = (
            "The estimates lie on the limit: the condition holds because it was imposed, and "
            "intervals and Wald tests are only approximate there."
        )
    elif check.holds:
        verdict = "The estimates meet it."
    else:
        verdict = (
            "The estimates do not meet it. It is not a necessary condition, so the process may "
            "still be stable."
        )
    model = findings.inputs.study.model
    terms = "α" if result.threshold is None else "max(α₁, α₂, |α₁r − α₂(r − 1)|)"
    terms += " + ξ + β"
    if model.link_function == "log":
        jump = "max(|α₁|, |α₂|, the jump at r on the logarithmic scale)"
        terms = f"{'|α|' if result.threshold is None else jump} + |ξ| + |β|"
    rest = " + the further lags" * (model.lags > 1)
    if model.citywide:
        rest += " + |ζ|" if model.link_function == "log" else " + ζ"
    row = {"value": check.value, "holds": check.holds, "imposed": result.stationary}
    return [
        f"The process is stationary if {terms}{rest} is below 1. {verdict}",
        Table(
            "stationarity",
            "The stationarity check.",
            pd.DataFrame([row | {"binding": check.binding}]),
            [
                Column("value", "Sum", ".6f"),
                Column("holds", "Below 1", yes_or_no),
                Column("imposed", "Imposed", yes_or_no),
                Column("binding", "On the limit", yes_or_no),
            ],
        ),
    ]
