"""The settings as `TypedDict`s, since a type checker cannot read the declarations."""

import subprocess
import sys
from collections.abc import Iterable
from dataclasses import is_dataclass
from datetime import date
from pathlib import Path
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin

from nyc_collisions.inputs.in_memory import TABLE_SETTINGS
from nyc_collisions.study.keys import study_keys
from nyc_collisions.support.declaration import Declaration

_HEAD = '''"""Settings as keyword arguments, for type checkers. Written by `make generate`."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypedDict

import pandas as pd
'''
_OWN_ARGUMENTS = ("records", "areas")


def keywords_module() -> str:
    """The text of study/keywords.py."""
    settings = [found for found in study_keys().values() if found.name not in _OWN_ARGUMENTS]
    text = _HEAD + _typed_dict(
        "ReadingKeywords(TypedDict, total=False)",
        "How a table of counts is read. docs/settings.md describes each setting.",
        (found for found in settings if found.for_counts),
    )
    text += _typed_dict(
        "CityKeywords(ReadingKeywords, total=False)",
        "Every key of a study.",
        (found for found in settings if not found.for_counts),
    )
    command = [sys.executable, "-m", "ruff", "format", "--line-length", "100", "-"]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def _typed_dict(head: str, summary: str, settings: Iterable[Declaration]) -> str:
    lines = [f"    {declared.name}: {_accepted(declared)}" for declared in settings]
    return f'\n\nclass {head}:\n    """{summary}"""\n\n' + "\n".join(lines) + "\n"


def _accepted(declared: Declaration) -> str:
    options = _options(declared.kind)
    if declared.parse and not declared.choices:
        options.append("str")
        if declared.repeatable and not is_dataclass(get_args(declared.kind)[0]):
            options.append("Iterable[str]")
    if declared.name in TABLE_SETTINGS:
        options += ["pd.DataFrame", *["pd.Series"] * ("exposure" in declared.name)]
    return " | ".join(dict.fromkeys([*options, "None"]))


def _options(kind: Any) -> list[str]:
    """What `convert` takes for an annotation."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Literal:
        return [f"Literal{list(arguments)!r}"]
    if origin in (UnionType, Union):
        return [option for one in arguments if one is not type(None) for option in _options(one)]
    if origin is tuple and arguments[-1] is Ellipsis:
        single = _options(arguments[0])
        return [f"Iterable[{' | '.join(single)}]", *single * (get_origin(arguments[0]) is None)]
    if origin is tuple:
        return [f"Sequence[{' | '.join(_options(arguments[0]))}]"]
    if is_dataclass(kind):
        return ["Mapping[str, Any]", *["str", "date"] * hasattr(kind, "of")]
    return ["str", kind.__name__] if kind in (Path, date) else [kind.__name__]
