"""The error and the warnings that every layer shares, and the wording they have in common."""

import json
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

MENTION = re.compile(r'`(?P<name>[a-z][a-z0-9_]*)=(?P<value>"(?:[^"\\]|\\.)*"|[^`]*)`')
"""A setting within a message, as `setting` writes it."""


def setting(name: str, value: object = None) -> str:
    """Name a setting, and perhaps a value for it, in a message.

    It is written as Python and study files spell it. The command line respells it as a flag.
    """
    if value is None:
        return f"`{name}=`"
    shown = value if isinstance(value, Real) else json.dumps(str(value), ensure_ascii=False)
    return f"`{name}={shown}`"


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""

    @property
    def settings(self) -> tuple[str, ...]:
        """The names of the settings that the message speaks of."""
        return tuple(dict.fromkeys(found["name"] for found in MENTION.finditer(str(self))))


class NycCollisionsWarning(UserWarning):
    """The base of every warning of this package."""


class DataWarning(NycCollisionsWarning):
    """The data were read, but something about them may mislead."""


class Routine(str):
    """A note that a report keeps in its section on the data. Any other also leads the page."""


def routine_if_few(note: str, left_out: float, whole: float) -> str:
    """Mark a note on what was left out as `Routine` if that is under 1% of the whole."""
    return Routine(note) if left_out < 0.01 * whole else note


def listing(items: Iterable[object], most: int = 8) -> str:
    """Quote the first few items for a message, and count the rest."""
    quoted = [repr(str(item)) for item in items]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing if none is near."""
    nearest = get_close_matches(word, list(known), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""


def require_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a setting that is not one of its choices."""
    allowed = list(choices)
    if value not in allowed:
        raise InputError(
            f"{_named(name)} must be one of {listing(allowed)}, not {value!r}."
            + suggestion(str(value), allowed)
        )


def require_count(name: str, value: object, least: int = 1) -> None:
    """Refuse a setting that is not a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(
            f"{_named(name)} must be a whole number of at least {least}, not {value!r}."
        )


def _named(name: str) -> str:
    return setting(name) if name.isidentifier() else name


def warn_about_data(notes: Iterable[str]) -> None:
    """Issue each note as a `DataWarning`."""
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=3)


@contextmanager
def collected_data_warnings() -> Iterator[list[str]]:
    """Collect each `DataWarning` as a sentence. Other warnings go on their way."""
    notes: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        show = warnings.showwarning

        def collect(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if issubclass(category, DataWarning):
                note = message.args[0] if isinstance(message, Warning) else message
                notes.append(note if isinstance(note, Routine) else str(message))
            else:
                show(message, category, *where)

        warnings.showwarning = collect  # type: ignore[assignment]
        yield notes
