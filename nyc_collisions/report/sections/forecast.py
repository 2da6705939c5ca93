"""The next periods, and how the forecaster did on the last ones."""

from dataclasses import replace

import pandas as pd

from nyc_collisions.analysis.backtesting import NO_WEEKDAYS, Backtest
from nyc_collisions.analysis.effects import LEVEL
from nyc_collisions.analysis.outlook import Outlook
from nyc_collisions.ptngarch.forecast import Forecast
from nyc_collisions.report import figures
from nyc_collisions.report.charts import Chart, half_page, panels
from nyc_collisions.report.findings import Absent, Findings
from nyc_collisions.report.page import Block, Folded, Heading, Note, Section, SideBySide
from nyc_collisions.report.tables import Column, Table
from nyc_collisions.report.wording import FORECASTERS, Words, amount, capital, joined, p_value

TABLES = ("forecast_total", "forecast_areas", "backtest")
FIGURES = ("forecast", "backtest_total", "backtest_lead")
FANS = 3
_RIVALS = {
    "study": "this study's model",
    "ptngarch": "Pan & Pan's fit",
    "smoothed_share": "a smoothed share of the smoothed total",
    "area_mean": "each {area.one}'s mean",
    "area_weekday": "each {area.one}'s mean by weekday",
}


def forecast_section(findings: Findings) -> Section:
    """The forecast with its cautions, and then its backtest."""
    words, outlook, backtest = findings.words, findings.outlook, findings.backtest
    if isinstance(outlook, Absent):
        return Section("forecast", "Forecast", [Note(f"There is no forecast. {outlook.reason}")])
    expectation = _expectation(outlook.forecast.index, outlook.whole_horizon, words)
    blocks: list[Block] = [
        f"{expectation} {_method(outlook, words)}",
        *map(Note, outlook.notes),
        _fans(findings, outlook),
        _totals(outlook, words),
        _by_area(outlook, words),
    ]
    if isinstance(backtest, Absent):
        blocks.append(Note(f"There is no backtest of this forecast. {backtest.reason}"))
    else:
        details: list[Block] = [
            _backtest_method(backtest, words),
            *(Note(note) for note in backtest.notes if note != NO_WEEKDAYS),
            _scores(backtest, words),
            SideBySide([_predicted_totals(backtest, words), _running_lead(backtest, words)]),
        ]
        blocks += [
            Heading("How well it has done"),
            f"{_track_record(backtest, words)} {_coverage(backtest, outlook, words)}",
            Folded("The scores of every model", details),
        ]
    return Section("forecast", "Forecast", blocks, _finding(findings, outlook))


def _finding(findings: Findings, outlook: Outlook) -> str:
    """The whole horizon, or only the next period where the counts cannot vouch for more."""
    words, forecast = findings.words, outlook.forecast
    if not outlook.overreaches:
        return _expectation(forecast.index, outlook.whole_horizon, words)
    return (
        f"{_expectation(forecast.index[:1], forecast, words)} Anything later is a long reach from "
        f"{words.span(len(findings.counts))} of data."
    )


def _expectation(index: pd.Index, forecast: Forecast, words: Words) -> str:
    """What to expect in these periods, which the forecast's first step covers."""
    total = forecast.total.iloc[0]
    stretch = _stretch(len(index), words)
    mean = total["mean"]
    expected = words.event.of(mean) if mean >= 0.5 else f"{amount(mean)} {words.event.many}"
    return (
        f"In the {stretch} after the data end ({words.window(index)}), expect about {expected}, "
        f"with a 90% interval of {total['q05']:,.0f} to {total['q95']:,.0f}."
    )


def _track_record(backtest: Backtest, words: Words) -> str:
    """Which rivals the forecaster beat, and which it did not."""
    beat, lost, unclear = "beat", "lost to", "could not be told apart from"
    outcomes: dict[str, list[str]] = {beat: [], unclear: [], lost: []}
    scores = _shown(backtest.scores.T, backtest).T
    for model in filter(scores.index.__contains__, _RIVALS):
        clear = beat if scores.loc[model, "dm_statistic"] > 0 else lost
        outcome = clear if scores.loc[model, "dm_pvalue"] < LEVEL else unclear
        outcomes[outcome].append(_RIVALS[model].format(area=words.area))
    results = [f"{outcome} {joined(rivals)}" for outcome, rivals in outcomes.items() if rivals]
    stretch = _stretch(backtest.holdout, words)
    return (
        f"Tried on the last {stretch}, one {words.period.one} ahead, the forecaster "
        f"{'; it '.join(results)}."
    )


def _coverage(backtest: Backtest, outlook: Outlook, words: Words) -> str:
    held, period = backtest.scores.loc["forecaster"], words.period
    longer = f" Intervals further ahead, and for a sum over several {period.many}, were not tested."
    return (
        f"Its 90% intervals for the next {period.one} held {held['coverage_90']:.0%} of single "
        f"{words.area.one} counts and {held['total_coverage_90']:.0%} of the totals, with a count "
        "on an interval's edge taken as partly inside."
        + (longer if len(outlook.forecast.index) > 1 else "")
    )


def _stretch(periods: int, words: Words) -> str:
    """What follows "the": "14 days", or just "day"."""
    return words.span(periods) if periods > 1 else words.period.one


def _shown(by_model: pd.DataFrame, backtest: Backtest) -> pd.DataFrame:
    """Without weekdays, the mean by weekday only repeats the mean."""
    return by_model.drop(columns="area_weekday") if NO_WEEKDAYS in backtest.notes else by_model


def _method(outlook: Outlook, words: Words) -> str:
    calendar = outlook.forecaster.calendar
    extras = [f"public holidays ({calendar})"] if calendar else []
    if outlook.covariates is not None:
        extras.append("the study's covariates, whose future values it takes as certain")
    follows = f"the overall level and each {words.area.one}'s share of it"
    if not outlook.forecaster.pooled:
        follows = f"each {words.area.one} on its own"
    return (
        f"This comes from a separate forecaster that follows {follows}, and not from the study's "
        f"model.{f' It allows for {joined(extras)}.' if extras else ''} It cannot foresee one-off "
        "events."
    )


def _backtest_method(backtest: Backtest, words: Words) -> str:
    first = words.date(backtest.daily.index[0])
    return (
        f"Every model was fitted to the counts before {first}, and then took in one "
        f"{words.period.one} at a time. A win needs a gap in log score that is beyond chance. "
        "“Pan & Pan's fit” is PTNGARCH with the settings that we infer were theirs, whatever "
        "this study's are: a zero start, the stationarity condition, and thresholds from 2 to 15."
    )


def _fans(findings: Findings, outlook: Outlook) -> Chart:
    words, forecast = findings.words, outlook.forecast
    busiest = list(findings.means.index[:FANS]) if len(findings.means) > 1 else []
    figure, axes = panels(1 + len(busiest), 2, 2.05, (0.45, 0.32, 0.2, 0.34))
    for ax, area in zip(axes, [None, *busiest], strict=True):
        # The overview's total is estimated where some areas are unknown; a plain sum is not.
        history = findings.overview.total.to_frame() if area is None else findings.counts
        figures.plot_forecast(forecast, history, area, legend=area is None, ax=ax)
    means = [("all together", forecast.total_mean), *((a, forecast.mean[a]) for a in busiest)]
    return Chart(
        "forecast",
        f"Forecast {words.rate} with 50% and 90% intervals, in total"
        + (f" and in the busiest {words.area.many}." if busiest else ".")
        + " A past total with unknown parts is estimated." * bool(findings.overview.unknown),
        figure,
        [
            f"Fan chart for {name}: about {amount(mean.mean())} {words.rate}."
            for name, mean in means
        ],
        columns=2,
    )


def _interval_columns(mean_format: str) -> list[Column]:
    return [
        Column("mean", "Expected", mean_format),
        Column("q25", "50% from", ",.0f"),
        Column("q75", "to", ",.0f"),
        Column("q05", "90% from", ",.0f"),
        Column("q95", "to", ",.0f"),
    ]


def _totals(outlook: Outlook, words: Words) -> Table:
    total = outlook.forecast.total
    return Table(
        "forecast_total",
        f"Forecast {words.event.many} in all {words.area.many} together.",
        total.set_axis(total.index.astype(object)).rename_axis("date").reset_index(),
        [Column("date", capital(words.period.one), words.cell), *_interval_columns(",.1f")],
        f"forecast.csv has the same for each {words.area.one}.",
        folded=True,
    )


def _by_area(outlook: Outlook, words: Words) -> Table:
    sums = outlook.whole_horizon.to_frame().iloc[:-1].drop(columns="date")
    return Table(
        "forecast_areas",
        f"Forecast {words.event.many} in each {words.area.one}, summed over the "
        f"{_stretch(len(outlook.forecast.index), words)}.",
        sums.sort_values("mean", ascending=False, kind="stable"),
        [Column("area", capital(words.area.one)), *_interval_columns(",.1f")],
        folded=True,
    )


def _scores(backtest: Backtest, words: Words) -> Table:
    return Table(
        "backtest",
        f"Scores one {words.period.one} ahead, {words.window(backtest.daily.index)}.",
        _shown(backtest.scores.T, backtest).T.rename_axis("model").reset_index(),
        [
            Column("model", "Model", FORECASTERS.__getitem__),
            Column("log_score", "Log score", ".4f"),
            Column("rps", "RPS", ",.3f"),
            Column("mae", "Absolute error", ",.3f"),
            Column("coverage_50", "In 50%", ".1%"),
            Column("coverage_90", "In 90%", ".1%"),
            Column("total_coverage_90", "Total in 90%", ".1%"),
            Column("dm_pvalue", "p-value", p_value),
        ],
        "Lower is better for the log score, the ranked probability score (RPS) and the error. "
        "“In 90%” is the share of counts within their 90% intervals. The p-value is Diebold and "
        "Mariano's, for the gap in log score to the forecaster.",
    )


def _predicted_totals(backtest: Backtest, words: Words) -> Chart:
    totals: pd.DataFrame = backtest.totals.query("model == 'forecaster'").set_index("date")
    figure, ax = half_page(2.4)
    observed = totals["observed"].rename(f"Total {words.rate}")
    figures.plot_series(observed, totals["mean"], label="Forecast", ax=ax)
    partial = (totals["known_areas"] < backtest.predictions["area"].nunique()).any()
    total = f"The total of the {words.area.many} with known counts" if partial else "The total"
    caption = f"{total}, and what the forecaster expected one {words.period.one} before."
    alt = f"Observed and forecast totals, {words.window(totals.index)}."
    return Chart("backtest_total", caption, figure, alt)


def _running_lead(backtest: Backtest, words: Words) -> Chart:
    figure, ax = half_page(2.4)
    figures.plot_backtest(replace(backtest, daily=_shown(backtest.daily, backtest)), ax=ax)
    caption = "A line rises whenever the forecaster beat that model."
    alt = "The running difference in log score between each model and the forecaster."
    return Chart("backtest_lead", caption, figure, alt)
