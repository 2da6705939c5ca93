"""The manual's page of settings, from their declarations."""

from dataclasses import MISSING, fields, is_dataclass
from typing import get_args

from nyc_collisions.etl.portal.settings import PortalSettings
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.geography.settings import GeographySettings
from nyc_collisions.study import ModelSettings, Study
from nyc_collisions.support.declaration import Declaration, declarations

_HEAD = """# Settings

<!-- Written by `make generate`, from the declarations in the source. -->

Each is a key of a [study file](your-city.md#the-study-file) and an argument of `load_city`, and
most are flags. A file may also have `extends`, the study to start from, and `format_version`, which
is 1. Flags marked ‡ apply to every command that reads counts, and their keys to `load_pair`.
"""
_PARTS = {
    Study: "The data and the [report](report.md)",
    RecordSettings: "Reading [records](records.md) and [counts](counts.md)",
    GeographySettings: "[Areas and their network](areas.md)",
    ModelSettings: "The [model](model.md), under `[model]`",
    PortalSettings: "[Downloads](download.md), under `[portal]`",
}


def settings_page() -> str:
    """The text of docs/settings.md."""
    lines = [_HEAD]
    for part, title in _PARTS.items():
        lines += [f"## {title}\n", "| key | flag | meaning |", "| --- | --- | --- |"]
        lines += [*map(_row, declarations(part).values()), ""]
    return "\n".join(lines)


def _row(declared: Declaration) -> str:
    flag = f"`--{declared.flag.replace('_', '-')}`" if declared.flag else ""
    text = declared.help
    if not all(choice in text for choice in declared.choices):
        text += f" One of {', '.join(f'`{choice}`' for choice in declared.choices)}."
    if declared.default and "Default:" not in text:
        text += f" Default: {'true' if declared.default is True else declared.default}."
    if tables := [kind for kind in get_args(declared.kind) if is_dataclass(kind)]:
        keys = {f.name: f.default is MISSING is f.default_factory for f in fields(tables[0])}
        listed = (f"`{name}`" + " (needed)" * needed for name, needed in keys.items())
        text += f" Keys under `[[{declared.name}]]`: {', '.join(listed)}."
    mark = " ‡" * bool(declared.for_counts and flag)
    return f"| `{declared.name}` | {flag}{mark} | " + text.replace("|", r"\|") + " |"
