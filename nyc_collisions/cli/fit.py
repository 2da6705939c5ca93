"""`fit`: estimate the model on counts and edges."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.cli.console import progress_bar, say, show
from nyc_collisions.cli.options import (
    CountsArgument,
    EdgesArgument,
    JsonFlag,
    SeedFlag,
    model_flags,
    reading_flags,
)
from nyc_collisions.errors import require_count
from nyc_collisions.support.atomic import require_not_input


@model_flags
@reading_flags
def fit(
    counts: CountsArgument,
    edges: EdgesArgument,
    as_json: JsonFlag = False,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the fit, for `forecast --model`.")
    ] = None,
    bootstrap: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="Refit N simulated panels, such as 999, for intervals that allow for the search "
            "for r, and a confidence set for r.",
            show_default=False,
        ),
    ] = 0,
    seed: SeedFlag = 0,
    **flags: Any,
) -> None:
    """Estimate PTNGARCH, with standard errors and Wald tests."""
    from nyc_collisions.fitting import fit_model, fit_once
    from nyc_collisions.inputs import load_pair
    from nyc_collisions.study import model_settings

    settings = model_settings(flags)
    require_not_input(save, counts, edges, settings.covariates, settings.exposure)
    require_count("bootstrap", bootstrap, least=0)
    result = (fit_model if bootstrap else fit_once)(*load_pair(counts, edges, **flags), settings)
    if save:
        result.save(save)
    if not bootstrap:
        show(result, as_json)
        return

    from nyc_collisions.analysis.bootstrap import bootstrap as resample

    with progress_bar() as progress:
        refits = resample(result, bootstrap, seed=seed, progress=progress)
    if as_json:
        figures = result.to_dict() | {"bootstrap": refits.to_dict()}
        typer.echo(json.dumps(figures, indent=2, allow_nan=False))
    else:
        say(f"{result.summary()}\n\n{refits.summary()}")
