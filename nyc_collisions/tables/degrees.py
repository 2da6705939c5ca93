"""Angles written in degrees and minutes, with or without seconds and a hemisphere."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_SIXTIETHS = r"(?:[0-5]?\d(?:[.,]\d+)?|60(?:[.,]0+)?)"  # Rounding gives 60.
# O is west in French and Spanish but east in German, so it gives no sign.
_ANGLE = (
    r"^\s*(?P<before>[NSEWO+\-−]?)\s*(?P<degrees>\d{1,3})(?:\s*[°º˚度d:-]\s*|\s+)"
    rf"(?P<minutes>{_SIXTIETHS})(?:(?:\s*['′’´分m:-]\s*|\s+)(?P<seconds>{_SIXTIETHS}))?"
    r"""[\s'′’´"″”分秒ms]*(?P<after>[NSEWO]?)\s*$"""
)
_NEGATIVE = pa.array(["S", "W", "-", "−"])


def sexagesimal(cells: pa.Array) -> np.ndarray:
    """Decimal degrees from the likes of 50°03'00"N, "W 79 59.5" or "40 26:27.1"; otherwise NaN."""
    parts = pc.extract_regex(cells, _ANGLE)

    def number(name: str) -> np.ndarray:
        digits = pc.utf8_lpad(pc.replace_substring(parts.field(name), ",", "."), 1, "0")
        return digits.cast(pa.float64()).to_numpy(zero_copy_only=False)

    angles = number("degrees") + number("minutes") / 60 + number("seconds") / 3600
    negative = pc.or_(*(pc.is_in(parts.field(side), _NEGATIVE) for side in ("before", "after")))
    return np.where(parts.is_valid(), np.where(negative, -angles, angles), np.nan)
