"""How long work reports its progress, without knowing who is watching."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with what is being done, the units finished and the units in all."""


def silent(label: str, done: int, total: int) -> None:
    """The default `Progress`: show nothing."""
