"""The whole program: records and shapes -> counts and network -> fit -> analysis -> report."""

import warnings
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import pandas as pd

from nyc_collisions.analysis.assessment import Assessment, assess
from nyc_collisions.analysis.backtesting import Backtest, backtest, usable_holdout
from nyc_collisions.analysis.changes import find_changes
from nyc_collisions.analysis.impact import Impact, check_intervention
from nyc_collisions.analysis.outlook import Outlook, look_ahead
from nyc_collisions.analysis.overview import overview
from nyc_collisions.analysis.policies import evaluate_among
from nyc_collisions.analysis.ranking import Ranking, rank_areas
from nyc_collisions.errors import DataWarning, InputError, warn_about_data
from nyc_collisions.etl.counts.covariates import read_covariates
from nyc_collisions.fitting import fit_model
from nyc_collisions.inputs import Inputs, load_inputs
from nyc_collisions.ptngarch.calendars import holiday_names
from nyc_collisions.ptngarch.panel import Panel
from nyc_collisions.ptngarch.results import PTNGARCHResult
from nyc_collisions.report.document import planned_files, write_data, write_report
from nyc_collisions.report.findings import Absent, Findings, History, present
from nyc_collisions.report.folder import refuse_clashes, replace_report
from nyc_collisions.study import Intervention, ModelSettings, Study
from nyc_collisions.support.forking import run_together
from nyc_collisions.support.progress import Progress, silent

REPORTS = Path("reports")

Stage = TypeVar("Stage")


def run_report(study: Study, out: str | Path | None = None, progress: Progress = silent) -> Path:
    """Analyse a study and write its report: one page, with its tables, figures and data.

    A stage that the data do not allow is left out, and the page says why. A run that fails leaves
    the previous report whole.

    Args:
        study: What `load_study` returned, or the `study` of what `load_city` returned.
        out: The report's folder. Default: reports/<study>/.
        progress: Called with what is being done, the units finished and the units in all.

    Returns:
        The path of the page, index.html.

    Raises:
        InputError: The data cannot be read, a setting or an intervention is mistaken, or the
            report would overwrite an input or a file that no earlier report wrote.

    Warns:
        DataWarning: Something about the data may mislead, or a stage is left out.

    Example:
        >>> run_report(load_study("nyc-2022-geocoded"), "new-york").name  # doctest: +SKIP
        'index.html'
    """
    inputs = load_inputs(study, progress)
    warn_about_data(filter(None, [*inputs.notes, inputs.share_caution]))
    folder = Path(out or REPORTS / inputs.study.name)
    with replace_report(folder, inputs.files) as scratch:
        write_data(inputs, scratch)
        refuse_clashes(folder, scratch, planned_files(inputs.study), inputs.files)
        write_report(analyse(inputs, progress), scratch, progress)
    return folder / "index.html"


def analyse(inputs: Inputs, progress: Progress = silent) -> Findings:
    """Run every stage. Those that can show a mistake in the study come first."""
    study, panel = inputs.study, Panel.of(inputs.counts, inputs.network)
    if study.calendar:
        holiday_names(study.calendar, years=[])  # Refuses an unknown calendar.
    for policy in study.interventions:
        _refuse_if_mistaken(policy, inputs.counts)
    fit = _fit(inputs, progress)
    impacts = [
        _if_possible(partial(_evaluate, each, inputs, panel, progress))
        for each in study.interventions
    ]

    def the_rest(progress: Progress) -> tuple:
        outlook = _if_possible(lambda: _look_ahead(inputs, progress))
        track_record = _if_possible(lambda: _look_back(inputs, fit, present(outlook), progress))
        outcomes = [(study.event_plural, inputs.counts), *inputs.outcomes.items()]
        histories = [_history(*outcome, inputs, panel, progress) for outcome in outcomes]
        return outlook, track_record, histories, _if_possible(lambda: _rank(inputs, progress))

    (outlook, track_record, histories, ranking), checks = run_together(
        [the_rest, partial(_check, fit, study)], progress
    )
    fitted = _if_possible(lambda: _without_run_in(present(fit)))
    findings = Findings(
        inputs, panel, histories, ranking, impacts, fit, fitted, checks, outlook, track_record
    )
    for reason in dict.fromkeys(findings.left_out.values()):
        warnings.warn(f"Part of the report is left out. {reason}", DataWarning, stacklevel=3)
    return findings


def _refuse_if_mistaken(policy: Intervention, counts: pd.DataFrame) -> None:
    try:
        check_intervention(counts, policy.treated, end=policy.end, rollout=policy.rollout)
    except InputError as error:
        raise InputError(f"The intervention {policy.name!r} cannot be evaluated. {error}") from None


def _evaluate(policy: Intervention, inputs: Inputs, panel: Panel, progress: Progress) -> Impact:
    progress(f"Evaluating {policy.name}", 0, 1)
    study = inputs.study
    return evaluate_among(policy, study.interventions, panel, inputs.exposure, study.seed)


def _fit(inputs: Inputs, progress: Progress) -> PTNGARCHResult | Absent:
    progress("Fitting the model", 0, 1)
    counts, network = inputs.counts, inputs.network
    try:
        return fit_model(counts, network, inputs.study.model, inputs.model_exposure)
    except InputError as error:
        if isinstance(_if_possible(lambda: fit_model(counts, network, ModelSettings())), Absent):
            return Absent(str(error))
        raise  # The data allow a fit, so the mistake is in the study's settings.


def _without_run_in(result: PTNGARCHResult) -> pd.DataFrame:
    return (result.refit(init="warmup") if result.init == "zero" else result).fittedvalues


def _check(fit: PTNGARCHResult | Absent, study: Study, progress: Progress) -> Assessment | Absent:
    return _if_possible(
        lambda: assess(
            present(fit),
            calendar=study.calendar,
            seed=study.seed,
            bootstrap=study.bootstrap,
            progress=progress,
        )
    )


def _look_ahead(inputs: Inputs, progress: Progress) -> Outlook:
    study, file = inputs.study, inputs.study.model.covariates
    return look_ahead(
        inputs.counts,
        inputs.network,
        horizon=study.horizon,
        calendar=study.calendar,
        covariates=read_covariates(file, inputs.counts.columns) if file else None,
        exposure=inputs.model_exposure,
        seed=study.seed,
        progress=progress,
    )


def _look_back(
    inputs: Inputs, fit: PTNGARCHResult | Absent, outlook: Outlook, progress: Progress
) -> Backtest:
    study = inputs.study
    return backtest(
        inputs.counts,
        inputs.network,
        holdout=usable_holdout(len(inputs.counts), study.holdout),
        calendar=study.calendar,
        covariates=outlook.covariates,
        exposure=inputs.model_exposure,
        models={} if isinstance(fit, Absent) else {"study": fit},
        seed=study.seed,
        progress=progress,
    )


class _KnownEvent(NamedTuple):
    name: str
    start: date


def _history(
    name: str, counts: pd.DataFrame, inputs: Inputs, panel: Panel, progress: Progress
) -> History:
    study = inputs.study
    rules = [
        _KnownEvent(each.description, each.date) for each in study.record_settings.policy_changes
    ]
    changes = _if_possible(
        lambda: find_changes(
            counts,
            inputs.network,
            exposure=inputs.exposure,
            known=[*rules, *study.interventions],
            calendar=study.calendar,
            seed=study.seed,
            progress=progress,
        )
    )
    return History(name, overview(counts, panel.frequency, inputs.exposure), changes)


def _rank(inputs: Inputs, progress: Progress) -> Ranking:
    progress(f"Ranking the {inputs.study.area_plural}", 0, 1)
    return rank_areas(
        inputs.counts,
        inputs.network,
        exposure=inputs.exposure,
        per=1.0 if inputs.exposure is None else inputs.exposure_per,
        seed=inputs.study.seed,
    )


def _if_possible(stage: Callable[[], Stage]) -> Stage | Absent:
    """A panel that is too short for one stage still gets the rest of its report."""
    try:
        return stage()
    except InputError as error:
        return Absent(str(error))
