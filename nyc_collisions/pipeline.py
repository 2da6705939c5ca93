"""The whole program: records and shapes -> counts and network -> fit -> analysis -> report."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from nyc_collisions.analysis.assessment import assess
from nyc_collisions.analysis.backtesting import Backtest, backtest, usable_holdout
from nyc_collisions.analysis.forecaster import Forecaster
from nyc_collisions.analysis.unusual import unusual_days
from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.fitting import fit_model
from nyc_collisions.inputs import Inputs, load_inputs
from nyc_collisions.report.document import write_report
from nyc_collisions.report.findings import Absent, Findings, Outlook
from nyc_collisions.report.folder import replace_report
from nyc_collisions.study import Study
from nyc_collisions.support.progress import Progress, silent

REPORTS = Path("reports")

Stage = TypeVar("Stage")


def run_report(study: Study, out: str | Path | None = None, progress: Progress = silent) -> Path:
    """Analyse a study, write its report to `out` or reports/<study>/, and return the page."""
    inputs = load_inputs(study, progress)
    for note in inputs.notes:
        warnings.warn(note, DataWarning, stacklevel=2)
    folder = Path(out or REPORTS / inputs.study.name)
    with replace_report(folder) as scratch:
        write_report(analyse(inputs, progress), scratch, progress)
    return folder / "index.html"


def analyse(inputs: Inputs, progress: Progress = silent) -> Findings:
    study = inputs.study

    progress("Fitting the model", 0, 1)
    result = fit_model(inputs.counts, inputs.network, study.model)
    assessment = assess(result, calendar=study.calendar, seed=study.seed, progress=progress)

    progress("Forecasting", 0, 1)
    outlook = _if_possible(lambda: _look_ahead(inputs))
    track_record = _if_possible(lambda: _look_back(inputs, progress))

    return Findings(inputs, result, assessment, outlook, track_record)


def _look_ahead(inputs: Inputs) -> Outlook:
    study = inputs.study
    forecaster = Forecaster(inputs.counts, inputs.network, calendar=study.calendar).fit()
    forecast = forecaster.forecast(study.horizon, seed=study.seed)
    return Outlook(forecaster, forecast, unusual_days(forecaster))


def _look_back(inputs: Inputs, progress: Progress) -> Backtest:
    study = inputs.study
    return backtest(
        inputs.counts,
        inputs.network,
        holdout=usable_holdout(len(inputs.counts), study.holdout),
        calendar=study.calendar,
        seed=study.seed,
        progress=progress,
    )


def _if_possible(stage: Callable[[], Stage]) -> Stage | Absent:
    """A panel that is too short for one stage still gets the rest of its report."""
    try:
        return stage()
    except InputError as error:
        warnings.warn(f"Part of the report is left out. {error}", DataWarning, stacklevel=3)
        return Absent(str(error))
