"""`diagnose`: which effects are real, and what the residuals show."""

from typing import Annotated, Any

import typer

from nyc_collisions.cli.console import progress_bar, show
from nyc_collisions.cli.options import (
    CountsArgument,
    EdgesArgument,
    JsonFlag,
    SeedFlag,
    flags_for,
    reading_flags,
)
from nyc_collisions.ptngarch.options import ModelSettings
from nyc_collisions.support.declaration import declarations

_MODEL_FLAGS = ("exposure", "link_function", "decay")


@flags_for(*(declarations(ModelSettings)[name] for name in _MODEL_FLAGS))
@reading_flags
def diagnose(
    counts: CountsArgument,
    edges: EdgesArgument,
    seed: SeedFlag = 0,
    calendar: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Public holidays for the extended model: US, ES-CT..."),
    ] = None,
    as_json: JsonFlag = False,
    **flags: Any,
) -> None:
    """Test for a threshold, memory, drift and a network effect, and examine the residuals."""
    from nyc_collisions.analysis import diagnosis
    from nyc_collisions.etl.counts.exposure import read_exposure
    from nyc_collisions.inputs import load_pair

    options = {name: value for name in _MODEL_FLAGS if (value := flags.pop(name)) is not None}
    table, network = load_pair(counts, edges, **flags)
    if "exposure" in options:
        options["exposure"] = read_exposure(options["exposure"], table.columns)
    with progress_bar() as progress:
        found = diagnosis.diagnose(
            table, network, seed=seed, calendar=calendar, progress=progress, **options
        )
    show(found, as_json)
