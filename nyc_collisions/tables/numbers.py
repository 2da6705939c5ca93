"""Numbers with either decimal mark and any grouping of digits."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.support.limits import MAX_COUNT
from nyc_collisions.tables.cells import distinct, is_missing
from nyc_collisions.tables.degrees import sexagesimal

_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
# One mark with three digits after it: a thousand and more, or one and a bit.
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_WRITTEN_WITH = {
    ".": r"^[+-]?((\d*|[1-9]\d{0,2}(,\d{3})+)\.\d*([eE][+-]?\d+)?|[1-9]\d{0,2}(,\d{3})+)$",
    ",": r"^[+-]?((\d*|[1-9]\d{0,2}(\.\d{3})+),\d*([eE][+-]?\d+)?|[1-9]\d{0,2}(\.\d{3})+)$",
}
_NEGATIVE = r"^\(([\d.,]+)\)$|^([\d.,]+)-$|^[−–]([\d.,]+)$"
_OTHER_MARK = {".": ",", ",": "."}
_PADDING = r"[\s\p{Z}'’°\x{feff}\x{200b}]|^=\"|\"$"


@dataclass
class NumberReader:
    """Reads one column, batch by batch. What is missing or not a number becomes NaN.

    A value such as 1,234 is read as the rest of the column shows. Failing that the kind of number
    or the file's delimiter may settle it, and otherwise it is refused.

    Attributes:
        place: The file and column, for messages.
        kind: "whole" for counts, "degrees" for angles, with or without minutes, or "any".
        unreadable: Examples of cells that hold something other than a number.
    """

    place: str
    delimiter: str | None = None
    decimal: str | None = None
    kind: Literal["whole", "degrees", "any"] = "any"
    unreadable: list[str] = field(default_factory=list)

    def __call__(self, cells: pa.Array) -> np.ndarray:
        if self._plain_reading_is_safe():
            try:
                return self._floats(pc.if_else(pc.equal(cells, ""), None, cells))
            except pa.ArrowInvalid:
                pass
        values, positions = distinct(cells)
        angles = sexagesimal(values) if self.kind == "degrees" else np.full(len(values), np.nan)
        values = pc.if_else(np.isnan(angles), values, "")
        text = pc.replace_substring_regex(pc.utf8_normalize(values, "NFKC"), _PADDING, "")
        text = pc.replace_substring_regex(text, _NEGATIVE, r"-\1\2\3")
        text = self._with_decimal_points(text)
        readable = pc.match_substring_regex(text, _NUMBER)
        if len(self.unreadable) < 5:
            others = values.filter(pc.invert(readable))[:100].to_pylist()
            self.unreadable += [cell for cell in others if not is_missing(cell)][:5]
        numbers = self._floats(pc.if_else(readable, text, None))
        return np.where(np.isnan(angles), numbers, angles)[positions]

    def _floats(self, text: pa.Array) -> np.ndarray:
        numbers = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
        # An infinite count is kept, to be refused as too large.
        return numbers if self.kind == "whole" else np.where(np.isfinite(numbers), numbers, np.nan)

    def notes(self) -> list[str]:
        """A sentence on the cells so far that were not numbers, if there were any."""
        if not self.unreadable:
            return []
        examples = listing([*dict.fromkeys(self.unreadable)][:3])
        return [f"{self.place}: values that are not numbers were taken as missing: {examples}."]

    def _plain_reading_is_safe(self) -> bool:
        if self.kind == "degrees" or self.decimal == ".":
            return True
        return self.decimal is None and self.delimiter in (None, ",")

    def _with_decimal_points(self, text: pa.Array) -> pa.Array:
        if self.kind == "degrees":
            text = pc.replace_substring_regex(text, r"^([\d.,]+)[SW]$|^[SW]([\d.,]+)$", r"-\1\2")
            text = pc.replace_substring_regex(text, r"^[NEO](\d)|(\d)[NEO]$", r"\1\2")
            return pc.replace_substring(text, ",", ".")
        doubtful = pc.match_substring_regex(text, _EITHER_WAY)
        written = {m: pc.match_substring_regex(text, p) for m, p in _WRITTEN_WITH.items()}
        if self.decimal is None:
            shown = [m for m in written if pc.any(pc.and_not(written[m], doubtful)).as_py()]
            self.decimal = shown[0] if len(shown) == 1 else None
        if pc.any(doubtful).as_py():
            mark = self.decimal or self._likely_mark(text.filter(doubtful)[0].as_py(), text)
            written[_OTHER_MARK[mark]] = pc.and_not(written[_OTHER_MARK[mark]], doubtful)
        for mark, rows in written.items():
            ungrouped = pc.replace_substring(text, _OTHER_MARK[mark], "")
            text = pc.if_else(rows, pc.replace_substring(ungrouped, mark, "."), text)
        return text

    def _likely_mark(self, example: str, text: pa.Array) -> str:
        mark = "," if "," in example else "."
        if self.delimiter in (None, ",") and (mark == "." or self.kind == "whole"):
            return "."
        # A program that wrote 2 as 2.000 would not have written 7 as 7.
        has_bare_digits = pc.any(pc.match_substring_regex(text, r"^\d{1,3}$")).as_py()
        if self.kind == "whole" and has_bare_digits:
            return _OTHER_MARK[mark]
        raise InputError(
            f"{self.place}: {example!r} may be {re.sub('[.,]', '', example)} or "
            f"{example.replace(',', '.')}, and no other value shows which. Name the decimal mark "
            f"with {setting('decimal')}, or write the numbers without grouping."
        )


def not_counts(numbers: np.ndarray) -> np.ndarray:
    """Which numbers are negative, fractional or too large to be exact. NaN is none of these."""
    return (numbers < 0) | (numbers > np.floor(numbers)) | (numbers > MAX_COUNT)


def why_not_a_count(number: float) -> str:
    """What is wrong with one of the `not_counts`, to follow "is" in a message."""
    return "too large for a count" if number > MAX_COUNT else "not a whole number from 0 up"
