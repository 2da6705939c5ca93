"""What the residuals of the plain, the extended and the study's own model show."""

import pandas as pd

from nyc_collisions.analysis.residuals import ResidualDiagnostics
from nyc_collisions.report import figures
from nyc_collisions.report.charts import MAP_MARGINS, Chart, half_page
from nyc_collisions.report.findings import Findings
from nyc_collisions.report.page import Block, SideBySide
from nyc_collisions.report.tables import Column, Table
from nyc_collisions.report.wording import (
    amount,
    joined,
    p_value,
)


def residual_blocks(findings: Findings) -> list[Block]:
    """Each model's findings, a table of them, and the figures."""
    models = list(findings.assessment.diagnostics.values())
    if own := findings.assessment.own_diagnostics:
        models.append(own)
    texts = (f"{model.label}. {' '.join(model.findings)}" for model in models)
    paragraphs = [text.replace(" -", " −") for text in texts]
    charts = _residual_charts(findings)
    return [*paragraphs, _residual_table(findings, models), SideBySide(charts)]


def _residual_table(findings: Findings, models: list[ResidualDiagnostics]) -> Table:
    words = findings.words
    columns = [
        Column("dispersion", "Dispersion", "z.2f"),
        Column("same_day_correlation", "Correlation, any two", "z.3f"),
        Column("neighbour_correlation", "Neighbours", "z.3f"),
        Column("moran", "Moran's I", "z.3f"),
        Column("moran_pvalue", "Its p-value", p_value),
    ]
    frame = pd.DataFrame(
        [[getattr(model, column.key) for column in columns] for model in models],
        index=pd.Index([model.label for model in models], name="model"),
        columns=[column.key for column in columns],
        dtype=float,
    )
    return Table(
        "diagnostics",
        "Pearson residuals.",
        frame.reset_index(),
        [Column("model", "Model"), *columns],
        f"Under a right model, dispersion is 1 and correlations within a {words.period.one} are 0.",
    )


def _residual_charts(findings: Findings) -> list[Chart]:
    words, diagnostics = findings.words, findings.assessment.diagnostics
    first = next(iter(diagnostics.values()))
    chance = "Chance alone stays in the grey band 95% of the time."
    plots = {
        "pit": (
            figures.plot_pit,
            "Where counts fell in their predicted distributions. A right model gives a flat line "
            "at 1; raised ends mean more surprises than it expects.",
        ),
        "autocorrelation": (
            figures.plot_autocorrelation,
            f"Correlation of each residual with those of earlier {words.period.many}. {chance}",
        ),
    }
    if first.by_weekday is not None:
        plots["weekday"] = (figures.plot_weekday, f"Residuals by day of the week. {chance}")
    charts = []
    for name, (plot, caption) in plots.items():
        figure, ax = half_page(2.4)
        plot(diagnostics, ax=ax)
        alt = f"{ax.get_title('left')} for {joined(model.label for model in diagnostics.values())}."
        charts.append(Chart(f"residual_{name}", caption, figure, alt))
    if findings.ground is not None and first.by_area.notna().any():
        charts.append(_residual_map(findings, first.label, first.by_area))
    return charts


def _residual_map(findings: Findings, model: str, residuals: pd.Series) -> Chart:
    figure, ax = half_page(3.2, MAP_MARGINS)
    figures.plot_map(residuals, findings.ground, label="Mean residual", centre=0, ax=ax)
    return Chart(
        "residual_map",
        f"Mean residual of each {findings.words.area.one} under {model}. Orange has more "
        f"{findings.words.event.many} than fitted, and blue fewer.",
        figure,
        f"Map of mean residuals, from {amount(residuals.min())} in {residuals.idxmin()} to "
        f"{amount(residuals.max())} in {residuals.idxmax()}.",
    )
