"""`rank`: where is it worst?"""

from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.cli.area_files import ExposureFlag, OptionalEdges, read_areas
from nyc_collisions.cli.console import show
from nyc_collisions.cli.options import CountsArgument, JsonFlag, SeedFlag, reading_flags
from nyc_collisions.support.atomic import require_not_input


@reading_flags
def rank(
    counts: CountsArgument,
    edges: OptionalEdges = None,
    exposure: ExposureFlag = None,
    per: Annotated[
        float, typer.Option(metavar="N", help="Give rates per this much exposure, such as 100000.")
    ] = 1.0,
    top: Annotated[int, typer.Option(metavar="N", help="How many areas count as the worst.")] = 10,
    fdr: Annotated[
        float, typer.Option(metavar="P", help="The false discovery rate among the trends.")
    ] = 0.05,
    seed: SeedFlag = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write every area's row.")
    ] = None,
    as_json: JsonFlag = False,
    **flags: Any,
) -> None:
    """Rank areas by their shrunk rate, and test each one's trend against the city's."""
    from nyc_collisions.analysis.ranking import rank_areas
    from nyc_collisions.tables.writing import write_table

    require_not_input(out, *filter(None, (counts, edges, exposure)))
    table, network, sizes = read_areas(counts, edges, exposure, flags)
    found = rank_areas(table, network, exposure=sizes, per=per, top=top, fdr=fdr, seed=seed)
    if out:
        write_table(found.table.reset_index(), out)
    show(found, as_json)
