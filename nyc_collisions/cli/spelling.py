"""Messages name settings as Python spells them. Here they become the running command's flags."""

import json
import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from nyc_collisions.errors import MENTION

# Not a ContextVar, because warnings and progress may come from other threads.
_parameters: dict[str, Any] = {}


@contextmanager
def flags_of(parameters: Iterable[Any]) -> Iterator[None]:
    """Make `respell` use a command's parameters."""
    _parameters.update({p.name: p for p in parameters if p.param_type_name == "option"})
    try:
        yield
    finally:
        _parameters.clear()


def respell(text: str) -> str:
    """`code_column=` becomes --code-column. A setting that has no flag here stays as it is."""
    return MENTION.sub(_as_flag, text)


def _as_flag(mention: re.Match[str]) -> str:
    if (parameter := _parameters.get(mention["name"])) is None:
        return mention[0]
    flag, value = parameter.opts[0], mention["value"]
    if value == "False" and parameter.secondary_opts:
        return parameter.secondary_opts[0]
    if not value or parameter.is_flag:
        return flag
    try:
        value = str(json.loads(value))
    except ValueError:
        return f"{flag} {value}"
    return f"{flag} {shlex.quote(value)}"
