"""What every command shows: results on stdout; errors, warnings and progress on stderr."""

import functools
import inspect
import json
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from nyc_collisions.cli.spelling import flags_of, respell
from nyc_collisions.errors import InputError, NycCollisionsWarning
from nyc_collisions.support.progress import Progress

BAD_INPUT = 2
SECONDS_BETWEEN_LOG_LINES = 10


def say(text: object, err: bool = False) -> None:
    """Print text with its settings spelled as flags, in whatever encoding the console has."""
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    typer.echo(respell(str(text)).encode(encoding, "backslashreplace").decode(encoding), err=err)


def show(result: Any, as_json: bool) -> None:
    """Print a result's `summary()`, or its `to_dict()`."""
    if as_json:
        typer.echo(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        say(result.summary())


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    say(f"{category.__name__}: {message}", err=True)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command `--debug`, one-line warnings, and exit status 2 on bad input."""

    @functools.wraps(command)
    def run(context: typer.Context, debug: bool, **arguments: Any) -> None:
        with warnings.catch_warnings(), flags_of(context.command.params):
            warnings.simplefilter("default", NycCollisionsWarning)
            warnings.showwarning = _show_warning
            try:
                command(**arguments)
            except BrokenPipeError:
                raise
            except (InputError, OSError) as error:
                if debug or context.find_root().params.get("debug"):
                    raise
                say(f"Error: {error}", err=True)
                raise typer.Exit(BAD_INPUT) from None

    keyword = inspect.Parameter.KEYWORD_ONLY
    debug_flag = Annotated[bool, typer.Option("--debug", help="Show tracebacks.")]
    parameters = [
        *inspect.signature(command, eval_str=True).parameters.values(),
        inspect.Parameter("context", keyword, annotation=typer.Context),
        inspect.Parameter("debug", keyword, annotation=debug_flag, default=False),
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _log_lines() -> Progress:
    """Progress for a log file: a line for each new task, then one now and then."""
    started: dict[str, tuple[float, int]] = {}
    last_line = 0.0

    def show(label: str, done: int, total: int) -> None:
        nonlocal last_line
        now = time.monotonic()
        if label in started and now - last_line < SECONDS_BETWEEN_LOG_LINES:
            return
        since, already = started.setdefault(label, (now, done))
        line = f"{label}: {done:,} of {total:,}" if total > 1 else label
        if done > already:
            line += f", about {(now - since) * (total - done) / (done - already):.0f} s left"
        say(line, err=True)
        last_line = now

    return show


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar with time remaining on a terminal, and plain lines elsewhere."""
    if not sys.stderr.isatty():
        yield _log_lines()
        return

    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda label, done, total: bar.update(
            task, description=label, completed=done, total=total
        )
