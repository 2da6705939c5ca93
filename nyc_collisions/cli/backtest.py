"""`backtest`: score forecasts of the last periods against baselines."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.cli.console import progress_bar, show
from nyc_collisions.cli.forecast import read_extras
from nyc_collisions.cli.options import (
    CalendarFlag,
    CountsArgument,
    EdgesArgument,
    JsonFlag,
    SeedFlag,
    reading_flags,
)
from nyc_collisions.support.atomic import require_not_input


@reading_flags
def backtest(
    counts: CountsArgument,
    edges: EdgesArgument,
    holdout: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="How many of the last periods to score. Default: 90; where the counts have fewer "
            "than 180 periods, a third of them.",
        ),
    ] = None,
    horizon: Annotated[int, typer.Option(metavar="N", help="How many periods ahead.")] = 1,
    refit_every: Annotated[
        int | None, typer.Option(metavar="N", help="Refit after this many periods. Default: never.")
    ] = None,
    model: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="A file from `fit --save`. Its model is fitted again without the held-out "
            "periods, and scored under the file's name. Repeatable.",
        ),
    ] = None,
    calendar: CalendarFlag = None,
    covariates: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Covariates for the forecaster.")
    ] = None,
    exposure: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Population or traffic, by area or by date and area."),
    ] = None,
    seed: SeedFlag = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write every prediction.")
    ] = None,
    as_json: JsonFlag = False,
    **flags: Any,
) -> None:
    """Fit on all but the last periods, and score the predictions of those."""
    from nyc_collisions.analysis import backtesting
    from nyc_collisions.inputs import load_pair
    from nyc_collisions.ptngarch.model import PTNGARCHResult
    from nyc_collisions.tables.writing import write_table

    files = model or []
    require_not_input(out, counts, edges, covariates, exposure, *files)
    names = [*backtesting.BUILT_IN, *(path.stem for path in files)]
    models = {
        path.stem if names.count(path.stem) == 1 else str(path): PTNGARCHResult.load(path)
        for path in files
    }
    panel, network = load_pair(counts, edges, **flags)
    table, at_risk = read_extras(covariates, exposure, panel.columns)
    with progress_bar() as progress:
        found = backtesting.backtest(
            panel,
            network,
            holdout=holdout,
            horizon=horizon,
            refit_every=refit_every,
            calendar=calendar,
            covariates=table,
            exposure=at_risk,
            models=models,
            seed=seed,
            progress=progress,
        )
    if out:
        write_table(found.predictions, out)
    show(found, as_json)
