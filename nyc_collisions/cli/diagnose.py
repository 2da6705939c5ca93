"""`diagnose`: which effects are real, and what the residuals show."""

from typing import Annotated, Any

import typer

from nyc_collisions.cli.console import show
from nyc_collisions.cli.options import (
    CountsArgument,
    EdgesArgument,
    JsonFlag,
    SeedFlag,
    reading_flags,
)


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
    """Test the threshold, persistence and network effects, and examine the residuals."""
    from nyc_collisions.analysis import diagnosis
    from nyc_collisions.inputs import load_pair

    found = diagnosis.diagnose(*load_pair(counts, edges, **flags), seed=seed, calendar=calendar)
    show(found, as_json)
