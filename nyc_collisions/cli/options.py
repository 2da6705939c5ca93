"""The flags that several commands share, derived from the settings' declarations.

A command takes them as `**flags` and hands that to `load_study` or `model_settings`:

    @input_flags
    @model_flags
    def report(study: StudyArgument = None, **flags: Any) -> None:
        settings = load_study(study, flags)

Every flag is None unless given, so that it overrides a study only when asked to.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, get_args

import typer

from nyc_collisions.etl.portal.settings import PortalSettings
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.geography.settings import GeographySettings
from nyc_collisions.study import ModelSettings, Study
from nyc_collisions.support.declaration import Declaration, declarations

Command = Callable[..., None]

StudyArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="[STUDY]", help="A study's TOML file, or nyc-2022, nyc-2022-geocoded or nyc-paper."
    ),
]
CountsArgument = Annotated[
    Path, typer.Argument(metavar="COUNTS", help="A date column, then a column for each area.")
]
EdgesArgument = Annotated[
    Path, typer.Argument(metavar="EDGES", help="Pairs of neighbours: source,target.")
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")]
CalendarFlag = Annotated[
    str | None,
    typer.Option(
        metavar="CODE",
        help="Public holidays: US, ES-CT... or none. Default: US, if that improves the fit.",
    ),
]
SeedFlag = Annotated[int, typer.Option(metavar="N", help="The seed of everything random.")]


def _flag(declared: Declaration) -> inspect.Parameter:
    assert declared.flag
    kind, text = declared.kind, declared.help
    if declared.repeatable:
        kind = list[Path] if get_args(kind)[0] is Path else list[str]
        text += " Repeatable."
    elif kind not in (bool, int, float, Path):
        kind = str
    if declared.default and kind is not bool and "Default:" not in text:
        text += f" Default: {declared.default}."
    dashed = declared.flag.replace("_", "-")
    spelling = f"--{dashed}/--no-{dashed}" if kind is bool else f"--{dashed}"
    option = typer.Option(spelling, metavar=declared.metavar, help=text, show_default=False)
    return inspect.Parameter(
        declared.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )


def flags_for(*settings: Declaration) -> Callable[[Command], Command]:
    """Give a command the flags of these settings."""
    flags = [_flag(declared) for declared in settings if declared.flag]

    def add(command: Command) -> Command:
        own = inspect.signature(command, eval_str=True).parameters.values()
        positional = [p for p in own if p.kind is p.POSITIONAL_OR_KEYWORD]
        keyword = [p for p in own if p.kind is p.KEYWORD_ONLY]
        # Decorators apply from the bottom up; help should read from the top down.
        command.__signature__ = inspect.Signature([*positional, *flags, *keyword])  # type: ignore[attr-defined]
        return command

    return add


_STUDY = declarations(Study)
_DATA = ("records", "counts")
_READING = declarations(RecordSettings).values()

input_flags = flags_for(
    *(_STUDY[name] for name in _DATA),
    *declarations(GeographySettings).values(),
    *_READING,
    *declarations(PortalSettings).values(),
)
reading_flags = flags_for(*(declared for declared in _READING if declared.for_counts))
model_flags = flags_for(*declarations(ModelSettings).values())
report_flags = flags_for(*(declared for name, declared in _STUDY.items() if name not in _DATA))
