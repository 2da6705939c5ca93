"""`panel`: from records to counts.csv."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.cli.console import progress_bar, say
from nyc_collisions.cli.options import StudyArgument, input_flags
from nyc_collisions.errors import warn_about_data


@input_flags
def panel(
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the counts.")],
    study: StudyArgument = None,
    **flags: Any,
) -> None:
    """Count records by period and area, and account for every row."""
    from nyc_collisions.etl.counts.files import write_counts
    from nyc_collisions.inputs import load_inputs
    from nyc_collisions.study import load_study

    settings = load_study(study, flags)
    settings.require_not_input(out)
    with progress_bar() as progress:
        inputs = load_inputs(settings, progress, allow_scattered=True)
    write_counts(inputs.counts, out)
    say(f"{inputs.source}\n{inputs.summary()}\nWrote {out}.")
    warn_about_data(filter(None, [*inputs.notes, inputs.share_caution]))
