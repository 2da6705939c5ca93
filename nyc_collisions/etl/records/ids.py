"""Record ids as 64-bit numbers, so that tens of millions can be compared in little memory."""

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


def repeats(ids: np.ndarray) -> np.ndarray:
    """Which ids have come before. NO_ID never has."""
    repeated = np.zeros(len(ids), bool)
    ordered = np.sort(ids)
    # Sorting values alone is several times faster, and usually shows that nothing repeats.
    if ((ordered[1:] == ordered[:-1]) & (ordered[1:] != NO_ID)).any():
        later = np.argsort(ids, kind="stable")[1:]
        repeated[later[ordered[1:] == ordered[:-1]]] = True
    return repeated & (ids != NO_ID)
