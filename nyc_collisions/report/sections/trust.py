"""How far to trust this: other settings, shuffled data, rival models and the residuals."""

import pandas as pd

from nyc_collisions.report import figures
from nyc_collisions.report.charts import Chart, panels
from nyc_collisions.report.findings import Findings
from nyc_collisions.report.page import Block, Folded, Note, Section
from nyc_collisions.report.sections.residuals import residual_blocks
from nyc_collisions.report.sections.timescales import timescale_blocks
from nyc_collisions.report.tables import Column, Table, interval_columns
from nyc_collisions.report.wording import (
    EFFECTS,
    STARTS,
    SYMBOLS,
    capital,
    coefficient,
    joined,
    statistic,
    yes_or_no,
)

TABLES = ("timescales", "bootstrap", "starts", "covariances", "shuffles", "models", "diagnostics")
FIGURES = (
    "shuffles",
    "residual_pit",
    "residual_autocorrelation",
    "residual_weekday",
    "residual_map",
)

_WALD_COLUMNS = [Column(f"wald_{key}", effect.name, statistic) for key, effect in EFFECTS.items()]


def trust_section(findings: Findings) -> Section:
    """The checks of the fit, each folded away under its own heading."""
    words, assessment = findings.words, findings.assessment
    checks = {
        "Memory or drift": timescale_blocks(findings),
        "Uncertainty about the threshold": _bootstrap(findings),
        "Other starts and standard errors": _other_settings(findings),
        f"The same tests on shuffled {words.period.many}": _shuffles(findings),
        "Simpler and richer models": _comparison(findings),
        "What the residuals show": residual_blocks(findings),
    }
    blocks: list[Block] = [
        _fairness(findings),
        *map(Note, assessment.notes),
        *(Folded(title, check) for title, check in checks.items() if check),
    ]
    finding = f"The model under other settings, on shuffled {words.period.many} and beside rivals."
    return Section("trust", "How far to trust this", blocks, finding)


def plain_model_note(findings: Findings) -> list[Block]:
    """Says so where the Wald tests are not those of the study's own model."""
    text = (
        "The Wald tests beside the verdicts are those of the plain PTNGARCH, with all "
        "three effects and no extension. This study's own model differs, and is under “The model”."
    )
    return [Note(text)] if findings.assessment.of_another_model else []


def _fairness(findings: Findings) -> str:
    periods, areas = findings.counts.shape
    text = (
        "Pan & Pan prove the estimator and its Wald tests sound where the model is true and "
        "stationary, no parameter is on a bound, links weaken with distance, and the areas are few "
        f"beside the number of periods. These data have {findings.words.area.of(areas)} and "
        f"{findings.words.span(periods)}. The checks below ask whether the tests can be read as "
        "they stand."
    )
    if findings.assessment.of_another_model:
        text += " The starts, standard errors and shuffles are the plain model's, not this study's."
    if not findings.words.paper:
        return text
    if findings.has_the_papers_window:
        return f"{text} They add to the paper's analysis and change none of it."
    return f"{text} These data are not the paper's window, so they are no test of its own results."


def _bootstrap(findings: Findings) -> list[Block]:
    if (bootstrap := findings.assessment.bootstrap) is None:
        return []
    failed = f", and {bootstrap.failed:,} refits failed" if bootstrap.failed else ""
    text = (
        f"The usual standard errors take r as known. Here {bootstrap.replications:,} panels were "
        f"simulated from this study's model and fitted again in the same way{failed}. "
        f"{bootstrap.finding}"
    )
    headings = {"estimate": "Estimate", "se": "Standard error", "lower": "95% from", "upper": "to"}
    columns = [
        Column("parameter", "Parameter", lambda name: SYMBOLS.get(name, name)),
        *(Column(key, heading, coefficient) for key, heading in headings.items()),
    ]
    frame = bootstrap.table.rename_axis("parameter").reset_index()
    note = "From simulated data, so the intervals take the model as true."
    return [text, Table("bootstrap", "Bootstrap intervals.", frame, columns, note)]


def _other_settings(findings: Findings) -> list[Block]:
    starts, covariances = findings.assessment.starts, findings.assessment.covariances
    text = (
        "The intensity has to start somewhere: at the first count, at zero, at the mean, or from a "
        "warm-up that is not scored. Even where the model is right, a poor start biases a large β."
    )
    if len(beta := starts["beta"].dropna()) > 1:
        text += f" Here β ranges from {beta.min():.3f} to {beta.max():.3f}."
    errors = covariances.filter(like="se_")
    ratios = (errors.loc["cluster"] / errors.loc["model"]).dropna()
    if len(ratios):
        text += (
            f" Standard errors that allow for shocks shared within a {findings.words.period.one} "
            f"(clustered) are {ratios.min():.1f} to {ratios.max():.1f} times the model's own."
        )
    note = "The last three columns are Wald statistics; above 3.84 they reject at the 5% level."
    remarks = [f"{_start(init)}: {text}." for init, text in starts["notes"].items() if text]
    estimates = [Column(name, symbol, coefficient) for name, symbol in SYMBOLS.items()]
    standard_errors = [Column(f"se_{c.key}", c.heading, coefficient) for c in estimates]
    return [
        text,
        Table(
            "starts",
            "Estimates under each start of the intensity.",
            starts.rename_axis("init").reset_index(),
            [
                Column("init", "Start", _start),
                *estimates,
                Column("r", "r", ",.0f"),
                *_WALD_COLUMNS,
            ],
            " ".join([note, *remarks]),
        ),
        Table(
            "covariances",
            "Standard errors under each covariance.",
            covariances.rename_axis("cov").reset_index(),
            [Column("cov", "Covariance", capital), *standard_errors, *_WALD_COLUMNS],
            note,
        ),
    ]


def _start(init: str) -> str:
    return "Warm-up" if init == "warmup" else capital(init)


def _shuffles(findings: Findings) -> list[Block]:
    words, shuffles = findings.words, findings.assessment.shuffles
    table = shuffles.table.dropna(subset=["observed", "median"])
    if table.empty:
        return [Note("The fit has no Wald statistic to compare with shuffled data.")]
    text = (
        f"Putting the {words.period.many} in random order removes every effect of the past, so a "
        "sound 5% test should then find an effect about one time in twenty. In "
        f"{len(shuffles.statistics):,} shuffles, the Wald test found one in "
        f"{_shares(table['rejected'])}."
    )
    columns = [
        Column("effect", "Effect", lambda key: EFFECTS[key].name),
        Column("observed", "Real order", statistic),
        Column("median", "Shuffled, median", statistic),
        *interval_columns(statistic),
        Column("rejected", "Reject at 5%", ".0%"),
        Column("as_large", "As large as real", ".0%"),
    ]
    if shuffles.from_first is not None:
        ours = ", which is our inference and not the paper's statement" if words.paper else ""
        text += (
            f" These fits start the intensity at zero{ours}. Started from the first count, "
            f"{len(shuffles.from_first):,} of the same shuffles gave "
            f"{_shares(table['rejected_from_first'])}."
        )
        columns.append(Column("rejected_from_first", "Reject, from first count", ".0%"))
    caption = f"Wald statistics in the real order of {words.period.many} and in shuffled orders."
    frame = table.rename_axis("effect").reset_index()
    return [text, _shuffled_chart(findings, table), Table("shuffles", caption, frame, columns)]


def _shares(rejected: pd.Series) -> str:
    names = {"threshold": "the threshold", "garch": "persistence", "network": "the network"}
    return joined(f"{share:.0%} for {names[key]}" for key, share in rejected.items())


def _shuffled_chart(findings: Findings, table: pd.DataFrame) -> Chart:
    figure, axes = panels(len(table), 3, 2.0, (0.35, 0.45, 0.15, 0.32))
    for ax, effect in zip(axes, table.index, strict=True):
        figures.plot_shuffled(findings.assessment.shuffles, effect, ax=ax)
    return Chart(
        "shuffles",
        "Each Wald statistic (solid line) against its values in shuffled data (bars), on a "
        "logarithmic scale. The test rejects to the right of the dashed line.",
        figure,
        [
            f"{EFFECTS[key].name}: the real statistic is {statistic(row['observed'])} and the "
            f"shuffled median {statistic(row['median'])}."
            for key, row in table.iterrows()
        ],
        columns=3,
    )


def _comparison(findings: Findings) -> list[Block]:
    comparison = findings.assessment.comparison
    fitted = comparison[comparison["converged"].astype(bool)].dropna(subset=["aic", "bic"])
    text = "Each model adds to the one above it. Lower AIC and BIC are better."
    if len(fitted):
        aic, bic = fitted["aic"].idxmin(), fitted["bic"].idxmin()
        choice = f"AIC prefers “{aic}” and BIC" if aic != bic else "Both prefer"
        text += f" {choice}{' prefers' if aic != bic else ''} “{bic}”."
    columns = [
        Column("model", "Model"),
        Column("n_params", "Parameters", ",.0f"),
        Column("llf", "Log-likelihood", ",.1f"),
        Column("aic", "AIC", ",.0f"),
        Column("bic", "BIC", ",.0f"),
        Column("delta_aic", "ΔAIC", ",.1f"),
        Column("delta_bic", "ΔBIC", ",.1f"),
    ]
    if len(fitted) < len(comparison):
        columns.append(Column("converged", "Converged", yes_or_no))
    frame = comparison.rename_axis("model").reset_index()
    start = STARTS["warmup" if findings.result.init == "warmup" else "first"]
    note = (
        f"Δ is the distance from the best model. All are unconstrained, start at {start}, and are "
        f"scored on the same {comparison['nobs'].iloc[0]:,} counts."
    )
    return [text, Table("models", "Nested models.", frame, columns, note)]
