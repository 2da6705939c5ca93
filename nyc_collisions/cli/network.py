"""`network`: from shapes to edges.csv."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.cli.console import say
from nyc_collisions.cli.options import StudyArgument, input_flags
from nyc_collisions.errors import warn_about_data


@input_flags
def network(
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the edges.")],
    study: StudyArgument = None,
    **flags: Any,
) -> None:
    """List the pairs of areas that are neighbours."""
    from nyc_collisions.geography.edge_files import write_edges
    from nyc_collisions.inputs import load_network
    from nyc_collisions.study import load_study

    settings = load_study(study, flags)
    settings.require_not_input(out)
    found, notes = load_network(settings)
    write_edges(found.to_edges().sort_values(["source", "target"]), out)
    sizes = ", ".join(str(len(group)) for group in found.components[:20])
    rest = ", ..." if len(found.components) > 20 else ""
    direction = ", each in one direction" if found.directed else ""
    say(f"Areas: {len(found):,}\nLinks: {found.n_edges:,}{direction}")
    say(f"Sizes of the connected groups: {sizes}{rest}\nWrote {out}.")
    warn_about_data(notes)
