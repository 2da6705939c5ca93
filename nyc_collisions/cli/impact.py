"""`impact`: did a policy work in the areas where it applied?"""

from pathlib import Path
from typing import Annotated, Any

import typer

from nyc_collisions.cli.area_files import (
    ExposureFlag,
    OptionalEdges,
    dates_in_order,
    read_areas,
    read_treated,
    spelled,
)
from nyc_collisions.cli.console import show
from nyc_collisions.cli.options import CountsArgument, JsonFlag, SeedFlag, reading_flags
from nyc_collisions.errors import InputError


@reading_flags
def impact(
    counts: CountsArgument,
    edges: OptionalEdges = None,
    treated: Annotated[
        list[str] | None, typer.Option(metavar="AREA", help="A treated area. Repeatable.")
    ] = None,
    treated_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Treated areas, each with its start: area,start."),
    ] = None,
    policy_start: Annotated[
        str | None,
        typer.Option("--from", metavar="DATE", help="The first date, or step, under the policy."),
    ] = None,
    policy_end: Annotated[
        str | None,
        typer.Option("--to", metavar="DATE", help="The last one to evaluate. Default: the last."),
    ] = None,
    rollout: Annotated[
        int, typer.Option(metavar="N", help="Leave out this many periods from each start.")
    ] = 0,
    spillover: Annotated[
        bool,
        typer.Option("--spillover", help="Estimate the effect on the neighbours, apart."),
    ] = False,
    exposure: ExposureFlag = None,
    periods: Annotated[
        int | None,
        typer.Option(
            "--plan",
            metavar="N",
            help="Before a policy starts: the smallest effect that N periods of it could show.",
        ),
    ] = None,
    power: Annotated[
        float, typer.Option(metavar="P", help="With --plan, the chance of finding that effect.")
    ] = 0.8,
    seed: SeedFlag = 0,
    as_json: JsonFlag = False,
    **flags: Any,
) -> None:
    """Estimate a policy's effect on some areas, against what would have happened there."""
    if not (treated or treated_file):
        raise InputError("Name the treated areas with --treated or --treated-file.")
    if periods is not None and (policy_start or policy_end or rollout or spillover):
        raise InputError(
            "--plan is for a policy that starts after the counts end, so it takes no --from, "
            "--to, --rollout or --spillover. To plan from an earlier date, give --end."
        )
    import pandas as pd

    from nyc_collisions.analysis.impact import detectable_effect, evaluate_impact

    table, network, sizes = read_areas(counts, edges, exposure, flags)
    areas, order = list(table.columns), flags.get("date_order")
    rows = [(area, None) for area in spelled(treated or [], areas)]
    rows += read_treated(treated_file, areas, order) if treated_file else []
    if periods is not None:
        names = [area for area, _ in rows]
        show(
            detectable_effect(table, network, names, periods, power=power, exposure=sizes), as_json
        )
        return
    start, end = dates_in_order([policy_start or "", policy_end or ""], order)
    if start is None and any(when is None for _, when in rows):
        raise InputError("Give the policy's start with --from, or each area's in --treated-file.")
    found = evaluate_impact(
        table,
        network,
        pd.DataFrame(rows, columns=["area", "start"]),
        start,
        end=end,
        rollout=rollout,
        spillover=spillover,
        exposure=sizes,
        seed=seed,
    )
    show(found, as_json)
