"""`nyc-collisions report`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.cli.console import progress_bar, say
from nyc_collisions.cli.options import StudyArgument, input_flags, model_flags, report_flags


@input_flags
@model_flags
@report_flags
def report(
    study: StudyArgument = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write. Default: reports/<study>/."),
    ] = None,
    **flags: Any,
) -> None:
    """Write one page on what happened, where, what comes next, and the model."""
    from nyc_collisions.study import load_study
    from nyc_collisions.study.sources import choose_source

    settings = load_study(study, flags)
    say(choose_source(settings).line)

    from nyc_collisions.pipeline import run_report

    with progress_bar() as progress:
        page = run_report(settings, out, progress)
    say(f"Wrote {page}")
