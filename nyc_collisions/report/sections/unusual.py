"""The periods that were out of line, in total and in single areas."""

import pandas as pd

from nyc_collisions.analysis.outlook import Outlook
from nyc_collisions.analysis.unusual import UnusualDays
from nyc_collisions.report import figures
from nyc_collisions.report.charts import Chart, panels
from nyc_collisions.report.findings import Findings
from nyc_collisions.report.page import Block, Section
from nyc_collisions.report.tables import Column, Table
from nyc_collisions.report.wording import Noun, Words, amount, capital, odds, yes_or_no

TABLES = ("unusual_total", "unusual_areas")
FIGURES = ("unusual",)
ROWS = 10


def unusual_section(findings: Findings, outlook: Outlook) -> Section:
    """The flagged periods on a chart, and the most unusual ones in tables."""
    words, unusual = findings.words, outlook.unusual
    method = (
        f"Each count is compared with what the forecaster expected one {words.period.one} before. "
        "The tail probability is the chance of a count at least that far out on that side. Among "
        f"{len(unusual.areas):,} counts some are extreme by luck, so one is flagged only at a "
        f"false discovery rate of {unusual.fdr:.0%} (Benjamini and Hochberg)."
    )
    if outlook.forecaster.panel.has_missing:
        method += (
            " Unknown counts are not tested, and a total is compared with what was expected of the "
            f"{words.area.many} that are known."
        )
    area = Column("area", capital(words.area.one))
    blocks: list[Block] = [
        method,
        _chart(outlook, words),
        _table("unusual_total", "in total", unusual.city, [], words),
        _table("unusual_areas", f"in single {words.area.many}", unusual.areas, [area], words),
    ]
    return Section("unusual", f"Unusual {words.period.many}", blocks, _finding(unusual, words))


def _finding(unusual: UnusualDays, words: Words) -> str:
    """How many totals and counts were flagged, and the most extreme of each."""
    city, areas = (table[table["discovery"]] for table in (unusual.city, unusual.areas))
    if city.empty and areas.empty:
        return (
            f"No {words.period.one} stands out from chance, in total or in any {words.area.one}, "
            "once the number of comparisons is allowed for."
        )
    total = f"No {words.period.one}'s total stands out from chance."
    if len(city):
        total = (
            f"The total was out of line in {words.period.of(len(city))}, "
            f"{'most of all' if len(city) > 1 else 'namely'} {_case(city.iloc[0], words)}."
        )
    if areas.empty:
        return f"{total} No single {words.area.one} stands out from chance."
    cases = Noun("count stands", "counts stand").of(len(areas))
    return (
        f"{total} In single {words.area.many}, {cases} out, "
        f"{'led by' if len(areas) > 1 else 'in'} {areas['area'].iloc[0]} "
        f"{_case(areas.iloc[0], words)}."
    )


def _case(row: pd.Series, words: Words) -> str:
    return (
        f"{words.on(row['date'])} ({row['observed']:,.0f} against "
        f"{amount(row['expected'])} expected)"
    )


def _chart(outlook: Outlook, words: Words) -> Chart:
    total, city = outlook.forecaster.known_total, outlook.unusual.city
    flagged = pd.Index(city.loc[city["discovery"], "date"])
    figure, (ax,) = panels(1, 1, 2.4, (0.45, 0.32, 0.1, 0.34))
    observed = total["observed"].rename(f"Total {words.rate}")
    figures.plot_series(observed, total["mean"], unusual=flagged, label="Expected", ax=ax)
    known = " of the known counts" if outlook.forecaster.panel.has_missing else ""
    return Chart(
        "unusual",
        f"The total{known} and its expected value."
        + (f" Flagged {words.period.many} are ringed." if len(flagged) else ""),
        figure,
        f"Observed and expected totals over time, with {words.period.of(len(flagged))} flagged.",
    )


def _table(name: str, where: str, cases: pd.DataFrame, area: list[Column], words: Words) -> Table:
    found = int(cases["discovery"].sum())
    frame = cases.head(max(found, ROWS)).astype({"date": object})
    return Table(
        name,
        f"The most unusual {words.period.many} {where}.",
        frame,
        [
            Column("date", capital(words.period.one), words.cell),
            *area,
            Column("observed", "Observed", ",.0f"),
            Column("expected", "Expected", amount),
            Column("tail_probability", "Tail probability", odds),
            Column("discovery", "Flagged", yes_or_no),
        ],
        f"tables/{name}.csv lists all {found:,} that are flagged." if found > ROWS else "",
        most_rows=ROWS,
    )
