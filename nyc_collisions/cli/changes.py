"""`changes`: lasting shifts that nobody named."""

from typing import Annotated, Any

import typer

from nyc_collisions.cli.area_files import ExposureFlag, OptionalEdges, read_areas
from nyc_collisions.cli.console import progress_bar, show
from nyc_collisions.cli.options import CountsArgument, JsonFlag, SeedFlag, reading_flags
from nyc_collisions.errors import InputError


@reading_flags
def changes(
    counts: CountsArgument,
    edges: OptionalEdges = None,
    exposure: ExposureFlag = None,
    known: Annotated[
        list[str] | None,
        typer.Option(metavar="DATE=NAME", help="An event to name near a change. Repeatable."),
    ] = None,
    known_from: Annotated[
        str | None,
        typer.Option(
            metavar="STUDY", help="Take such events from a study's file, or from nyc-2022."
        ),
    ] = None,
    calendar: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Public holidays, to leave out citywide: US, ES-CT..."),
    ] = None,
    level: Annotated[
        float, typer.Option(metavar="P", help="The chance of any finding if nothing changed.")
    ] = 0.05,
    seed: SeedFlag = 0,
    as_json: JsonFlag = False,
    **flags: Any,
) -> None:
    """Find lasting shifts in groups of connected areas, and in the whole city."""
    events = _events(known or [], known_from)
    from nyc_collisions.analysis.changes import find_changes

    table, network, sizes = read_areas(counts, edges, exposure, flags)
    with progress_bar() as progress:
        found = find_changes(
            table,
            network,
            exposure=sizes,
            known=events,
            calendar=calendar,
            level=level,
            seed=seed,
            progress=progress,
        )
    show(found, as_json)


def _events(given: list[str], study_name: str | None) -> dict[str, Any]:
    events: dict[str, Any] = {}
    if study_name:
        from nyc_collisions.study import load_study

        study = load_study(study_name)
        events |= {item.description: item.date for item in study.record_settings.policy_changes}
        events |= {item.name: item.treated for item in study.interventions}
    for text in given:
        when, _, name = text.partition("=")
        if not name.strip():
            raise InputError(f"--known takes DATE=NAME, such as 2020-03-22=lockdown, not {text!r}.")
        events[name.strip()] = when
    return events
