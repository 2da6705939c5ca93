"""The language of filters, such as `injured > 0 or mode in (bike, foot)`. Imports nothing heavy."""

import re
from dataclasses import dataclass

from nyc_collisions.errors import InputError

_COMPARISON = re.compile(r"\s*(.+?)\s*(>=|<=|!=|<>|==|=|>|<)\s*([^\s<>=].*?)\s*")
_MEMBERSHIP = re.compile(r"\s*([^<>=]+?)\s+(not\s+)?in\s*[(\[](.*)[)\]]\s*", re.IGNORECASE)
# An apostrophe within a word, as in l'Eixample, opens no quotation.
_QUOTED = r""""[^"]*"|(?<!\w)'.*?'(?!\w)"""
_ENCLOSED = rf"{_QUOTED}|\([^()]*\)|\[[^\[\]]*\]"
_AND_ANOTHER_CONDITION = re.compile(r"\sand\s.*([<>=]|\sin\s*_)", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_SAME_OPERATOR = {"==": "=", "<>": "!="}


@dataclass(frozen=True)
class Condition:
    """One comparison in a filter, such as `injured > 0`.

    Attributes:
        values: What the column is compared with. `in` is `=` with several, and `not in` is `!=`.
    """

    column: str
    operator: str
    values: tuple[str, ...]

    @property
    def numbers(self) -> dict[str, float]:
        """Those of the values that are numbers."""
        return {value: float(value) for value in self.values if _NUMBER.fullmatch(value)}


def parse_filter(text: str) -> list[Condition]:
    """The conditions of a filter, of which one must hold.

    Raises:
        InputError: If the text is not a filter.
    """
    return [_condition(part) for part in _split(text, r"\s+or\s+")]


def _condition(text: str) -> Condition:
    if _AND_ANOTHER_CONDITION.search(_masked(text)):
        raise _not_understood(text)
    if match := _MEMBERSHIP.fullmatch(text):
        column, negated, listed = match.groups()
        values = tuple(_unquoted(value) for value in _split(listed, "[,;]") if value.strip())
        if not values:
            raise _not_understood(text)
        return Condition(_unquoted(column), "!=" if negated else "=", values)
    if not (match := _COMPARISON.fullmatch(text)):
        raise _not_understood(text)
    column, operator, value = match.groups()
    operator = _SAME_OPERATOR.get(operator, operator)
    condition = Condition(_unquoted(column), operator, (_unquoted(value),))
    if operator not in ("=", "!=") and not condition.numbers:
        raise InputError(f"The filter {text!r} needs a number, such as 2.5, after {operator}.")
    return condition


def _masked(text: str) -> str:
    """The text with everything in quotes or brackets struck out."""
    return re.sub(_ENCLOSED, lambda found: "_" * len(found[0]), text)


def _split(text: str, separator: str) -> list[str]:
    cuts = [found.span() for found in re.finditer(separator, _masked(text), re.IGNORECASE)]
    starts, stops = [0, *(cut[1] for cut in cuts)], [*(cut[0] for cut in cuts), len(text)]
    return [text[start:stop] for start, stop in zip(starts, stops, strict=True)]


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "\"'" else text


def _not_understood(text: str) -> InputError:
    return InputError(
        f"The filter {text!r} is not understood. Write COLUMN OPERATOR VALUE, such as "
        "'injured > 0', with = != > >= < or <=, or a list, such as 'severity in (1, 2)'. Join "
        "alternatives with 'or', and give several filters if all must hold. Put a value that has "
        "the word 'or' in it in quotes."
    )
