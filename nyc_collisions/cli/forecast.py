"""`forecast`: the next periods, for each area and in total."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.cli.console import progress_bar, say
from nyc_collisions.cli.options import (
    CalendarFlag,
    CountsArgument,
    EdgesArgument,
    SeedFlag,
    reading_flags,
)
from nyc_collisions.errors import InputError, warn_about_data
from nyc_collisions.support.atomic import require_not_input


@reading_flags
def forecast(
    counts: CountsArgument,
    edges: EdgesArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write means and quantiles.")],
    horizon: Annotated[int, typer.Option(metavar="N", help="How many periods to forecast.")] = 14,
    model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A file from `fit --save`, in place of the forecaster."),
    ] = None,
    calendar: CalendarFlag = None,
    covariates: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your covariates, future dates included.")
    ] = None,
    exposure: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Population or traffic, by area or by date and area."),
    ] = None,
    paths: Annotated[int, typer.Option(metavar="N", help="How many paths to simulate.")] = 2000,
    paths_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write those paths.")
    ] = None,
    seed: SeedFlag = 0,
    **flags: Any,
) -> None:
    """Forecast each area and the total, with quantiles and sample paths."""
    from nyc_collisions.analysis.forecaster import Forecaster
    from nyc_collisions.fitting import resume
    from nyc_collisions.inputs import load_pair
    from nyc_collisions.ptngarch.calendars import calendar_name
    from nyc_collisions.ptngarch.forecast import check_request, reach_cautions
    from nyc_collisions.tables.writing import write_table

    for target in (out, paths_out):
        require_not_input(target, counts, edges, model, covariates, exposure)
    if paths_out and paths_out.resolve() == out.resolve():
        raise InputError("Give --out and --paths-out different names.")

    panel, network = load_pair(counts, edges, **flags)
    check_request(horizon, paths, len(network))
    table, at_risk = read_extras(covariates, exposure, panel.columns)
    if model:
        saved = resume(model, panel, network, table, at_risk)
        if calendar and calendar_name(calendar) != calendar_name(saved.model.spec.holidays):
            raise InputError("A saved model has its own holidays. Leave out --calendar.")
        found = saved.forecast(horizon, paths, seed, table, at_risk)
        warn_about_data(reach_cautions(saved.panel.frame, found.index))
    else:
        usual = Forecaster(panel, network, calendar=calendar, covariates=table, exposure=at_risk)
        with progress_bar() as progress:
            found = usual.fit(progress).forecast(horizon, paths, seed, progress=progress)
    write_table(found.to_frame(), out)
    if paths_out:
        write_table(found.paths_frame().reset_index(allow_duplicates=True), paths_out)
    say(f"All areas together:\n{found.total.round(1).to_string()}\nWrote {out}.")


def read_extras(covariates: Path | None, exposure: Path | None, areas: Any) -> tuple[Any, Any]:
    """The tables of covariates and of exposure; None for a file that is not given."""
    from nyc_collisions.etl.counts.covariates import read_covariates
    from nyc_collisions.etl.counts.exposure import read_exposure

    table = read_covariates(covariates, areas) if covariates else None
    return table, read_exposure(exposure, areas) if exposure else None
