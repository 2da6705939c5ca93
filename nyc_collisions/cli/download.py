"""`download`: fetch a study's records from its Socrata portal."""

import shlex
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from nyc_collisions.cli.console import progress_bar, say
from nyc_collisions.cli.options import StudyArgument
from nyc_collisions.errors import InputError, setting


def download(
    study: StudyArgument = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first day, as YYYY-MM-DD.")
    ] = None,
    end: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The last day. Default: the study's, or today."),
    ] = None,
    url: Annotated[
        str | None,
        typer.Option("--url", metavar="URL", help="Another portal, or one of its data sets."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to keep it. Default: data/raw.")
    ] = None,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Fetch every month again, for amended records.")
    ] = False,
    timeout: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="How long to wait for one reply. Default: 600."),
    ] = None,
) -> None:
    """Fetch records from a Socrata portal; by default, the paper's window from NYC Open Data.

    Run it again to resume, or to pick up late reports. A token is optional, and is read from
    the environment variable SOCRATA_APP_TOKEN.
    """
    from nyc_collisions.etl.portal.download import download as fetch
    from nyc_collisions.study import load_study

    given = {"start": start, "end": end, "url": url, "downloads": out, "timeout": timeout}
    settings = load_study(study, given)
    window, portal = settings.record_settings, settings.portal
    if portal is None:
        raise InputError(
            f"{study} names no portal. Add a [portal] table with url, dataset and date_field. "
            f"{settings.how_to_get}".strip()
        )
    if window.start is None:
        raise InputError("A download needs a first day. Give --start, or start in the study.")
    last_day = window.end or date.today()
    try:
        with progress_bar() as progress:
            outcome = fetch(portal, window.start, last_day, progress, refresh=refresh)
    except InputError as error:
        # The remedy of an export names a flag of `report`, which this command cannot respell.
        error.args = (str(error).replace(setting("records"), "--records FILE"),)
        raise

    flags = {"--start": start, "--end": end if window.end else last_day, "--downloads": out}
    words = [study] if study else []
    words += [word for flag, value in flags.items() if value for word in (flag, str(value))]
    say(
        f"{outcome.rows:,} records from {outcome.first} to {outcome.last} are in "
        f"{portal.directory} (months fetched: {outcome.fetched} of {outcome.months}).\n"
        f"Analyse them with: {shlex.join(['nyc-collisions', 'report', *words])}"
    )
