"""`fit`: estimate the model on counts and edges."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.cli.console import show
from nyc_collisions.cli.options import (
    CountsArgument,
    EdgesArgument,
    JsonFlag,
    model_flags,
    reading_flags,
)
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
    **flags: Any,
) -> None:
    """Estimate PTNGARCH, with standard errors and Wald tests."""
    from nyc_collisions.fitting import fit_once
    from nyc_collisions.inputs import load_pair
    from nyc_collisions.study import model_settings

    settings = model_settings(flags)
    require_not_input(save, counts, edges, settings.covariates, settings.exposure)
    result = fit_once(*load_pair(counts, edges, **flags), settings)
    if save:
        result.save(save)
    show(result, as_json)
