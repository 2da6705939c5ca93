"""Where the rate is highest, and where it is rising against the whole."""

from nyc_collisions.analysis.ranking import Ranking
from nyc_collisions.report import figures
from nyc_collisions.report.charts import Chart, half_page
from nyc_collisions.report.findings import Absent, Findings
from nyc_collisions.report.layers import layer_chart, layers_of
from nyc_collisions.report.page import Block, Note, Section, SideBySide
from nyc_collisions.report.sections.data import share_warning
from nyc_collisions.report.tables import Column, Table, interval_columns
from nyc_collisions.report.wording import Words, amount, capital, joined, signed_change

TABLES = ("ranking",)
FIGURES = ("ranking", "trends")
PICTURED = 12
_LONGEST_LABEL, _INCHES_A_LETTER = 34, 0.062


def areas_section(findings: Findings) -> Section:
    words, ranking = findings.words, findings.ranking
    title = "Worst and worsening"
    if isinstance(ranking, Absent):
        return Section("areas", title, [Note(f"There is no ranking. {ranking.reason}")])
    finding = f"{_worst(findings, ranking)} {_worsening(ranking, words)}".strip()
    if findings.inputs.share_caution:
        finding += " The share counted may distort this."
    falling = f" Falling: {joined(ranking.improving)}." if ranking.improving else ""
    blocks: list[Block] = [
        f"{_worst(findings, ranking)} {_worsening(ranking, words)}{falling}",
        _method(ranking, words),
        *share_warning(findings),
        *map(Note, ranking.cautions),
        SideBySide(_charts(findings, ranking)),
        _table(findings, ranking),
    ]
    return Section("areas", title, blocks, finding)


def _worst(findings: Findings, ranking: Ranking) -> str:
    rates = ranking.table["rate"]
    if len(rates) > 1 and not ranking.areas_differ:
        return f"No {findings.words.area.one}'s rate is clearly above another's."
    lead = "The highest rate is in" if ranking.has_exposure else "The busiest is"
    then = f", then {joined(rates.index[1:3])}" if len(rates) > 3 else ""
    return f"{lead} {rates.index[0]} (about {amount(rates.iloc[0])} {findings.rate_name}){then}."


def _worsening(ranking: Ranking, words: Words) -> str:
    if ranking.table["trend"].isna().all():
        return ""
    if not ranking.worsening:
        return f"No {words.area.one} is clearly rising against the total."
    return f"Rising against the total: {joined(ranking.worsening, 3)}."


def _method(ranking: Ranking, words: Words) -> str:
    text = (
        f"Each rate is shrunk towards the others', most where {words.event.many} are few, so that "
        "luck alone does not top the list."
    )
    if not ranking.has_exposure:
        text += (
            f" The study gives no population or other exposure, so a large {words.area.one} ranks "
            "high for its size, which is not the same as its risk."
        )
    return text


def _charts(findings: Findings, ranking: Ranking) -> list[Chart]:
    words, layers = findings.words, layers_of(findings)
    shown = min(PICTURED, len(ranking.table))
    longest = min(max(map(len, ranking.table.index[:shown])), _LONGEST_LABEL)
    figure, ax = half_page(3.2, (0.2 + longest * _INCHES_A_LETTER, 0.45, 0.15, 0.3))
    figures.plot_ranking(ranking, shown, ax=ax)
    ax.set_xlabel(capital(findings.rate_name), parse_math=False, loc="right")
    caption = f"The highest rates, in {words.area.of(shown)}, with 95% intervals."
    charts = [
        Chart("ranking", caption, figure, f"Rates with intervals. {_worst(findings, ranking)}")
    ]
    if findings.ground is not None and "trend" in layers:
        caption = "Orange is rising against the total and blue falling. Much of this may be chance."
        charts.append(layer_chart(findings, layers["trend"], "trends", caption, 3.2))
    return charts


def _table(findings: Findings, ranking: Ranking) -> Table:
    words = findings.words
    columns = [
        Column("rank", "Rank", ",.0f"),
        Column("area", capital(words.area.one)),
        Column("count", capital(words.event.many), ",.0f"),
        Column("rate", "Rate", amount),
        *interval_columns(amount),
    ]
    note = f"Rates are {findings.rate_name}."
    if ranking.top < len(ranking.table):
        columns.append(Column("chance_worst", f"Chance of worst {ranking.top}", ".0%"))
    if ranking.table["trend"].notna().any():
        columns += [
            Column("trend", f"Trend a {ranking.trend_unit}", signed_change),
            Column("direction", "Clearly", capital),
        ]
        note += (
            " A trend is against the total's, and is called clear with false discoveries "
            "controlled."
        )
    frame = ranking.table.rename_axis("area").reset_index()
    caption = f"Every {words.area.one}, the highest rate first."
    return Table("ranking", caption, frame, columns, note, folded=True)
