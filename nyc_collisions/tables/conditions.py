"""The language of filters, such as `injured > 0 or killed > 0`. Imports nothing heavy."""

import re
from dataclasses import dataclass

from nyc_collisions.errors import InputError

_CONDITION = re.compile(r"\s*(.+?)\s*(>=|<=|!=|==|=|>|<)\s*([^\s<>=].*?)\s*")
_OR_OUTSIDE_QUOTES = re.compile(r'\s+or\s+(?=(?:[^"]*"[^"]*")*[^"]*$)', re.IGNORECASE)
_AND_ANOTHER_CONDITION = re.compile(r"\sand\s.*[<>=]", re.IGNORECASE)


@dataclass(frozen=True)
class Condition:
    """One comparison in a filter, such as `injured > 0`."""

    column: str
    operator: str
    value: str

    @property
    def number(self) -> float | None:
        """The value as a number, if it is one."""
        return float(self.value) if re.fullmatch(r"[+-]?\d*\.?\d+", self.value) else None

    @classmethod
    def parse(cls, text: str) -> "Condition":
        match = _CONDITION.fullmatch(text)
        if not match or _AND_ANOTHER_CONDITION.search(text):
            raise InputError(
                f"The filter {text!r} is not understood. Write COLUMN OPERATOR VALUE, such as "
                "'injured > 0', with = != > >= < or <=. Join alternatives with 'or', and give "
                "several filters if all must hold."
            )
        column, operator, value = match.groups()
        condition = cls(column.strip("\"'"), operator.replace("==", "="), value.strip("\"'"))
        if condition.operator not in ("=", "!=") and condition.number is None:
            raise InputError(f"The filter {text!r} needs a number after {operator}.")
        return condition


def parse_filter(text: str) -> list[Condition]:
    """The conditions of a filter, of which one must hold."""
    return [Condition.parse(part) for part in _OR_OUTSIDE_QUOTES.split(text)]
