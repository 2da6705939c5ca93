"""The names that edges or shapes give their areas, for the reader of the counts to consult."""

from collections.abc import Callable, Iterable
from functools import cached_property

from nyc_collisions.errors import InputError, collected_data_warnings
from nyc_collisions.tables.codes import CodeBook


class KnownAreas:
    """Tells whether a name is an area's. The names are read only if the counts raise a doubt."""

    def __init__(self, read: Callable[[], Iterable[str]]) -> None:
        self._read = read

    def __call__(self, name: str) -> bool:
        """Whether an area has this name, however it is spelled."""
        return self._book.find(name) is not None

    @cached_property
    def _book(self) -> CodeBook:
        # The files are read again with the counts' names, and their faults are reported then.
        with collected_data_warnings():
            try:
                return CodeBook({name: name for name in self._read()})
            except InputError:
                return CodeBook({})
