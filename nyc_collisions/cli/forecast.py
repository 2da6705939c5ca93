"""`forecast`: the next periods, for each area and in total."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.cli.options import (
    CalendarFlag,
    CountsArgument,
    EdgesArgument,
    SeedFlag,
    reading_flags,
)
from nyc_collisions.errors import InputError
from nyc_collisions.support.atomic import require_not_input


@reading_flags
def forecast(
    counts: CountsArgument,
    edges: EdgesArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write means and quantiles.")],
    horizon: Annotated[int, typer.Option(metavar="N", help="How many periods.")] = 14,
    model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A file from `fit --save`, in place of the forecaster."),
    ] = None,
    calendar: CalendarFlag = None,
    covariates: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your covariates, future dates included.")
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
    from nyc_collisions.etl.counts.covariates import read_covariates
    from nyc_collisions.fitting import resume
    from nyc_collisions.inputs import load_pair
    from nyc_collisions.tables.writing import write_table

    for target in (out, paths_out):
        require_not_input(target, counts, edges, model, covariates)
    if paths_out and paths_out.resolve() == out.resolve():
        raise InputError("Give --out and --paths-out different names.")
    if model and calendar:
        raise InputError("A saved model has its own holidays. Leave out --calendar.")

    panel, network = load_pair(counts, edges, **flags)
    table = read_covariates(covariates, panel.columns) if covariates else None
    result = (
        resume(model, panel, network, table)
        if model
        else Forecaster(panel, network, calendar=calendar, covariates=table).fit()
    )
    found = result.forecast(horizon, paths, seed, table)
    write_table(found.to_frame(), out)
    if paths_out:
        write_table(found.paths_frame().reset_index(allow_duplicates=True), paths_out)
    typer.echo(f"All areas together:\n{found.total.round(1).to_string()}\nWrote {out}.")
