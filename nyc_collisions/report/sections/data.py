"""The data: where every record went, the network, and the counts of each area."""

import numpy as np
import pandas as pd

from nyc_collisions.etl.records.accounting import Fate
from nyc_collisions.report import figures
from nyc_collisions.report.charts import MAP_MARGINS, Chart, half_page, panels
from nyc_collisions.report.doubts import notes_on_the_data
from nyc_collisions.report.findings import Absent, Findings
from nyc_collisions.report.layers import layer_chart, layers_of
from nyc_collisions.report.page import Block, Note, Section, SideBySide
from nyc_collisions.report.tables import Column, Table
from nyc_collisions.report.wording import Noun, amount, capital, joined, percent

TABLES = ("accounting", "columns", "areas", "share_by_area", "share_by_month")
FIGURES = ("network", "share_counted", "histograms")
HISTOGRAMS = 9
_LINK, _RECORD = Noun("link", "links"), Noun("record", "records")
_NOT_ASKED_FOR = {Fate.OUTSIDE_WINDOW.name.lower(), Fate.FILTERED_OUT.name.lower()}


def data_section(findings: Findings) -> Section:
    inputs = findings.inputs
    blocks: list[Block] = [_what_is_counted(findings)]
    blocks += map(Note, [*notes_on_the_data(findings), *inputs.link_notes])
    if inputs.roles:
        blocks.append(_columns(findings))
    if inputs.accounting:
        blocks.append(_accounting(findings))
    blocks.append(_network_paragraph(findings))
    if findings.ground is not None:
        blocks.append(SideBySide([_network_map(findings), *_share_map(findings)]))
    blocks += [_histograms(findings), _areas(findings), *_share_tables(findings)]
    return Section("data", "The data", blocks, _accounting_sentence(findings))


def share_warning(findings: Findings) -> list[Block]:
    """To stand beside a map, a ranking or a change."""
    return [Note(caution)] if (caution := findings.inputs.share_caution) else []


def known_only(findings: Findings) -> list[Block]:
    """To stand beside sums of observed and expected counts."""
    text = "An unknown count is left out of both the observed and the expected, so both dip there."
    return [text] if findings.overview.unknown else []


def spread_of_areas(findings: Findings, number: int) -> list[str]:
    """Areas evenly spaced in rank, from the busiest to the quietest that has any event."""
    ranked = findings.means.index[findings.means > 0]
    return list(ranked[np.unique(np.linspace(0, len(ranked) - 1, number).round().astype(int))])


def spread_in_words(findings: Findings, areas: list[str]) -> str:
    """What a caption calls the areas that `spread_of_areas` chose."""
    many = f"{findings.words.area.of(len(areas))} from busiest to quietest"
    return many if len(areas) > 1 else areas[0]


def _what_is_counted(findings: Findings) -> str:
    words, inputs = findings.words, findings.inputs
    text = (
        f"The data are {words.event.many} by {words.area.one} and {words.period.one}, from "
        f"{words.window(findings.counts.index)}.{selection_sentences(findings)}"
    )
    if inputs.exposure is not None:
        fitted = "" if inputs.model_exposure is not None else ", which the model does not use"
        text += f" Rates are per {inputs.rate_unit}{fitted}."
    return text


def selection_sentences(findings: Findings) -> str:
    """What is counted, if that is not simply every record. It begins with a space."""
    settings, text = findings.inputs.study.record_settings, ""
    if settings.sum_column:
        text += f" {capital(findings.words.event.many)} are the sum of “{settings.sum_column}”."
    if settings.where:
        text += f" Only records with {joined(f'“{test}”' for test in settings.where)} count."
    return text


def _accounting_sentence(findings: Findings) -> str:
    """The share counted, of the records that the window and the filters ask for."""
    inputs = findings.inputs
    if not inputs.accounting:
        return "They came as counts, so there are no single records to account for."
    fates = zip(inputs.accounting, inputs.accounting_rows, strict=True)
    (_, counted), *lost = (row for key, row in fates if key not in _NOT_ASKED_FOR)
    wanted = counted + sum(rows for _, rows in lost)
    which = " in the window" if Fate.OUTSIDE_WINDOW.name.lower() in inputs.accounting else ""
    if Fate.FILTERED_OUT.name.lower() in inputs.accounting:
        which += " that meet the filters"
    if not lost:
        return f"Every record{which.replace('meet', 'meets')} is counted: {counted:,}."
    reason, rows = max(lost, key=lambda entry: entry[1])
    return (
        f"Of {_RECORD.of(wanted)}{which}, {counted:,} ({percent(counted / wanted)}) "
        f"{'is' if counted == 1 else 'are'} counted. The {'main ' if len(lost) > 1 else ''}reason "
        f"for leaving one out is “{reason}” ({rows:,})."
    )


def _columns(findings: Findings) -> Table:
    inputs = findings.inputs
    roles = [*inputs.roles.items(), *((name, "not used") for name in inputs.unused)]
    return Table(
        "columns",
        "The role of each column.",
        pd.DataFrame(roles, columns=["column", "role"]),
        [Column("column", "Column"), Column("role", "Role", capital)],
        f"Not used: {joined(inputs.unused, 30)}." if inputs.unused else "",
        most_rows=len(inputs.roles),
    )


def _accounting(findings: Findings) -> Table:
    described = findings.inputs.accounting_rows
    read = sum(rows for _, rows in described)
    frame = pd.DataFrame([*described, ("all records", read)], columns=["outcome", "records"])
    return Table(
        "accounting",
        "What became of each record.",
        frame.assign(share=frame["records"] / read),
        [
            Column("outcome", "Outcome", capital),
            Column("records", "Records", ",d"),
            Column("share", "Share of all", percent),
        ],
    )


def _network_paragraph(findings: Findings) -> str:
    words, network = findings.words, findings.inputs.network
    geography = findings.inputs.study.geography
    if not network.n_edges:
        return f"No {words.area.one} has a neighbour, so the data say nothing of a network effect."
    links = _LINK.of(network.n_edges) + (", each with a direction," if network.directed else "")
    rule = geography.describe_rule(words.area.many)
    text = f"{rule} The network has {links} among {words.area.of(len(network))}"
    sizes = [len(group) for group in network.components]
    if len(sizes) == 1:
        return f"{text}, all in one connected group."
    return f"{text}, in {len(sizes):,} separate groups, the largest of {sizes[0]:,}."


def _network_map(findings: Findings) -> Chart:
    words, inputs = findings.words, findings.inputs
    figure, ax = half_page(3.9, MAP_MARGINS)
    figures.plot_network(inputs.network, inputs.shapes, ax=ax)
    caption = "The network. Lines join neighbours."
    if inputs.shapes is None:
        caption += " No shapes were given, so positions show only who is near whom."
    elif inputs.dropped:
        caption += f" Hatched and left out: {joined(inputs.dropped)}."
    if inputs.network.isolates:
        caption += " A hollow dot has no neighbour."
    alt = f"{words.area.of(len(inputs.network))} joined by {_LINK.of(inputs.network.n_edges)}."
    return Chart("network", caption, figure, alt)


def _share_map(findings: Findings) -> list[Chart]:
    if (layer := layers_of(findings).get("share counted")) is None:
        return []
    words = findings.words
    caption = f"The share counted of the {words.event.many} located in each {words.area.one}."
    return [layer_chart(findings, layer, "share_counted", caption, 3.9)]


def _share_tables(findings: Findings) -> list[Block]:
    if (share := findings.inputs.share_counted) is None:
        return []
    located, counted, tables = share.located, share.counted, []
    by_month = share.by_month.rename(lambda month: f"{month:%Y-%m}")
    for axis, (key, noun, shares) in enumerate(
        [("area", findings.words.area.one, share.by_area), ("month", "month", by_month)]
    ):
        frame = pd.DataFrame(
            {
                key: shares.index,
                "located": located.sum(axis=axis).to_numpy(),
                "counted": counted.sum(axis=axis).to_numpy(),
                "share": shares.to_numpy(),
            }
        )
        columns = [
            Column(key, capital(noun)),
            Column("located", "Located", ",.0f"),
            Column("counted", "Counted", ",.0f"),
            Column("share", "Share", percent),
        ]
        caption = f"The share of located records that is counted, by {noun}."
        tables.append(Table(f"share_by_{key}", caption, frame, columns, folded=True))
    return list(tables)


def _histograms(findings: Findings) -> Chart:
    words, areas = findings.words, spread_of_areas(findings, HISTOGRAMS)
    figure, axes = panels(len(areas), 3, 1.7, (0.45, 0.3, 0.12, 0.34))
    for ax, area in zip(axes, areas, strict=True):
        figures.plot_histogram(findings.counts[area], legend=ax is axes[0], ax=ax)
    return Chart(
        "histograms",
        f"The share of {words.period.many} with each count (bars) and the Poisson distribution "
        f"with the same mean (dots), for {spread_in_words(findings, areas)}.",
        figure,
        [f"Histogram for {area}, mean {amount(findings.means[area])}." for area in areas],
        columns=3,
    )


def _areas(findings: Findings) -> Table:
    words, network, fit = findings.words, findings.inputs.network, findings.fit
    table = findings.overview.areas
    neighbours = pd.Series(np.diff(network.adjacency.indptr), network.names)
    frame = table[["total", "mean", "variance", "most"]].assign(neighbours=neighbours)
    columns = [
        Column("area", capital(words.area.one)),
        Column("total", capital(words.event.many), ",.0f"),
        Column("mean", "Mean", ",.2f"),
        Column("variance", "Variance", ",.2f"),
        Column("most", "Most", ",.0f"),
        Column("neighbours", "Neighbours", ",d"),
    ]
    if findings.overview.unknown:
        frame["unknown"] = table["unknown"]
        columns.append(Column("unknown", f"Unknown {words.period.many}", ",d"))
    if findings.inputs.study.model.area_levels and not isinstance(fit, Absent):
        frame["level"] = fit.levels
        columns.append(Column("level", "Level ω", ",.3f"))
    frame = frame.rename_axis("area").reset_index()
    caption = f"Every {words.area.one}, the busiest first."
    return Table("areas", caption, frame, columns, folded=True)
