"""`backtest`: score forecasts of the last periods against baselines."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.cli.console import progress_bar, show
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
        typer.Option(metavar="N", help="Periods to score. Default: 90, or a third of under 180."),
    ] = None,
    horizon: Annotated[int, typer.Option(metavar="N", help="How far ahead to predict.")] = 1,
    refit_every: Annotated[
        int | None, typer.Option(metavar="N", help="Refit after this many periods. Default: never.")
    ] = None,
    calendar: CalendarFlag = None,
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
    from nyc_collisions.tables.writing import write_table

    require_not_input(out, counts, edges)
    with progress_bar() as progress:
        found = backtesting.backtest(
            *load_pair(counts, edges, **flags),
            holdout=holdout,
            horizon=horizon,
            refit_every=refit_every,
            calendar=calendar,
            seed=seed,
            progress=progress,
        )
    if out:
        write_table(found.predictions, out)
    show(found, as_json)
