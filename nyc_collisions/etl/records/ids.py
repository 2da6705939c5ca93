"""Record ids as 64-bit numbers, so that tens of millions can be compared in little memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nyc_collisions.tables.cells import missing

NO_ID = np.iinfo(np.int64).min

_WRAPPING = r"^[\s\p{Z}'=\"]+|[\s\p{Z}\"]+$"
_GROUPED = r"^[1-9]\d{0,2}([,. '’\p{Z}]\d{3})+$"
# A spreadsheet shows 4491400 as 4.49E+06 and saves what it shows, so such ids tell nothing apart.
_ROUNDED = r"^\d([.,]\d+)?[eE]\+\d+$"


def id_numbers(cells: pa.Array) -> np.ndarray:
    """Whole numbers as themselves, however written, and other ids as their hash."""
    if pc.all(pc.ascii_is_decimal(cells)).as_py():
        try:
            return cells.cast(pa.int64()).to_numpy()
        except pa.ArrowInvalid:
            pass  # More than 18 digits.
    text = pc.replace_substring_regex(cells, _WRAPPING, "")
    grouped = pc.match_substring_regex(text, _GROUPED)
    text = pc.if_else(grouped, pc.replace_substring_regex(text, r"\D", ""), text)
    text = pc.replace_substring_regex(text, r"^(\d+)[.,]0+$", r"\1")
    whole = pc.match_substring_regex(text, r"^\d{1,18}$")
    numbers = pc.if_else(whole, text, "0").cast(pa.int64()).to_numpy().copy()
    words = ~whole.to_numpy(zero_copy_only=False)
    spelled = text.filter(pc.invert(whole)).to_numpy(zero_copy_only=False)
    numbers[words] = pd.util.hash_array(spelled, categorize=False).view(np.int64)
    rounded = pc.match_substring_regex(text, _ROUNDED).to_numpy(zero_copy_only=False)
    numbers[rounded | missing(text)] = NO_ID
    return numbers


def known(values: np.ndarray) -> np.ndarray:
    """Which values are neither NO_ID nor NaN."""
    return values != NO_ID if values.dtype.kind == "i" else ~np.isnan(values)


def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """One id from several. It is NO_ID if any is, or a case's year alone would be taken for it."""
    ids = parts[0]
    for part in parts[1:]:
        mixed = pd.util.hash_array(ids).view(np.int64) + part
        ids = np.where((ids == NO_ID) | (part == NO_ID), NO_ID, mixed)
    return ids


@dataclass(frozen=True, eq=False)
class Repeats:
    """The rows whose id is on another row too, in order of id and then of row. NO_ID never is.

    Attributes:
        groups: For each of these rows, the number of its id, from 0 up.
    """

    rows: np.ndarray
    groups: np.ndarray

    @classmethod
    def of(cls, ids: np.ndarray) -> "Repeats":
        """Group the rows by id."""
        ordered = np.sort(ids)
        again = (ordered[1:] == ordered[:-1]) & (ordered[1:] != NO_ID)
        del ordered
        # Sorting values alone is several times faster, and usually shows that nothing repeats.
        if not again.any():
            return cls(np.empty(0, np.int64), np.empty(0, np.int32))
        follows = np.append(False, again)
        shared = follows | np.append(again, False)
        groups = np.cumsum(~follows[shared], dtype=np.int32) - 1
        return cls(np.argsort(ids, kind="stable")[shared], groups)

    @property
    def size(self) -> int:
        """How many ids repeat."""
        return int(self.groups[-1]) + 1 if len(self.groups) else 0

    @property
    def later(self) -> np.ndarray:
        """The rows that are not the first of their id."""
        return self.rows[1:][self.groups[1:] == self.groups[:-1]]

    def among(self, kept: np.ndarray) -> "Repeats":
        """The repeats within the rows for which `kept`, a truth for every record, is true."""
        chosen = kept[self.rows]
        within = Repeats.of(self.groups[chosen])
        return Repeats(self.rows[chosen][within.rows], within.groups)

    def compare(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each id, how often a `known` value is the same as the one before, and how often not.

        Whole numbers must be equal. Others are the same if they are less than a half apart.
        """
        values = values[self.rows]
        groups, values = self.groups[known(values)], values[known(values)]
        paired, equal = groups[1:] == groups[:-1], values[1:] == values[:-1]
        if values.dtype.kind != "i":
            equal = np.abs(np.diff(values)) < 0.5
        return (
            np.bincount(groups[1:][paired & equal], minlength=self.size),
            np.bincount(groups[1:][paired & ~equal], minlength=self.size),
        )
