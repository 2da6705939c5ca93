"""The command line. Commands parse, call and print; each imports heavy libraries only when run."""

import gc
from typing import Annotated

import typer

from nyc_collisions import __version__
from nyc_collisions.cli.backtest import backtest
from nyc_collisions.cli.changes import changes
from nyc_collisions.cli.console import guarded
from nyc_collisions.cli.diagnose import diagnose
from nyc_collisions.cli.download import download
from nyc_collisions.cli.fit import fit
from nyc_collisions.cli.forecast import forecast
from nyc_collisions.cli.impact import impact
from nyc_collisions.cli.montecarlo import montecarlo
from nyc_collisions.cli.network import network
from nyc_collisions.cli.panel import panel
from nyc_collisions.cli.rank import rank
from nyc_collisions.cli.report import report

COMMANDS: list = [
    *(report, download, panel, network),
    *(impact, changes, rank),
    *(fit, diagnose, forecast, backtest, montecarlo),
]

# Plain help: Rich's formatter alone would take most of the start-up time.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"nyc-collisions {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks.")] = False,
) -> None:
    """Model, test and forecast counts on a network of areas, from records to report."""


for command in COMMANDS:
    # Left to itself, the list of commands cuts each line short instead of wrapping it.
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(guarded(command))


def main() -> None:
    # Importing the libraries makes many objects and little garbage. Collecting at the usual pace,
    # and again at exit, takes a sixth of a short command.
    gc.set_threshold(50_000)
    try:
        app(prog_name="nyc-collisions")
    finally:
        gc.freeze()
