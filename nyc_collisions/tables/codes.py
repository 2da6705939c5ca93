"""Match codes and names as people write them to the ones that are known."""

import re
from collections.abc import Mapping
from typing import Generic, TypeVar

from nyc_collisions.support.escaping import spreadsheet_original
from nyc_collisions.tables.cells import tidy

Value = TypeVar("Value")

_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0+)?")
_GROUPED_NUMBER = re.compile(r"[1-9]\d{0,2}(?:[,. ']\d{3})+")
_EXPONENT = re.compile(r"\d(?:\.\d+)?e\+?\d\d?")
_ZIP_PLUS_FOUR = re.compile(r"(\d{5})[- ]?\d{4}")


def loose(code: str) -> str:
    """What is left of a code or a name without its case, padding and format."""
    text = tidy(code).casefold().replace("’", "'").lstrip("'")
    if _EXPONENT.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text


class CodeBook(Generic[Value]):
    """A mapping in which 11201.0, "11201-1234" and " 11201" find "11201", and 1 finds "01".

    A code as written always wins, and a looser spelling that fits two entries finds neither.
    """

    def __init__(self, entries: Mapping[str, Value]) -> None:
        self._exact = {str(code): value for code, value in entries.items()}
        self._loose: dict[str, Value | None] = {}
        for code, value in self._exact.items():
            if self._loose.setdefault(loose(code), value) != value:
                self._loose[loose(code)] = None

    def find(self, code: str) -> Value | None:
        for spelling in (code, tidy(code), spreadsheet_original(tidy(code))):
            if spelling in self._exact:
                return self._exact[spelling]
        key = loose(code)
        if key in self._loose:
            return self._loose[key]
        if zip_code := _ZIP_PLUS_FOUR.fullmatch(tidy(code)):
            return self._loose.get(loose(zip_code[1]))
        if _GROUPED_NUMBER.fullmatch(key):
            return self._loose.get(re.sub(r"\D", "", key))
        return None
