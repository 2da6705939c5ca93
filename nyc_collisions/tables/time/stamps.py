"""The time of day and the offset in a stamp: taken off, or used to find the local day."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

SLOTS = 256
"""A stamp's slot is its quarter of an hour in UTC, or 0 if it names no instant."""
MIDNIGHT_UTC = 1 + 4 * 15
"""The slot of 00:00 UTC on the date as written. Offsets reach 15 hours to either side."""

_SPACE = r"[\s\p{Z}]*"
_BEFORE = r"(?:[T_,;:@\s\p{Z}]+(?:(?:at|um|à|a las|klo?\.?|-)\s+)?|-)"
_AFTER = (
    rf"(?:{_SPACE}(?P<half>[ap])\.?\s?m\b\.?|\s*(?:uhr|hrs?|h)\b)?\s*"
    r"(?P<zone>z\b|utc|gmt|(?-i:[A-Z]{1,3}[DS]?T)\b)?"
    r"\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?:\s*[\[(].*[\])])?"
)
_CLOCK = rf"(?i)(?:^|{_BEFORE})(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?:[:.]\d\d(?:[.,]\d+)?)?{_AFTER}"
# 08.15.30 could be a date, so it is a time only where it follows one.
_DOTTED_CLOCK = (
    r"^(.*\d.*\d.*[\d.])[T_,\s]+(?:klo?\.? )?(\d\d?)\.(\d\d)(?:\.\d\d(?:[.,]\d+)?)?"
    r"(\s*(?:[AaPp][Mm]|Z))?$"
)
_PACKED_CLOCK = r"^(\d+[-/.]\w+[-/.]\d+)[T ]([0-2]\d)([0-5]\d)$"
_HOUR_ONLY = r"(?i)[\s,]+(\d\d?)\s*([ap]m)$"
_EAST_ASIAN_CLOCK = r"\s*(\d\d?)[時时시](?:\s*\d\d?[分분秒초])*$"
_ISO_PREFIX = r"^\d{4}[-/]\d\d[-/]\d\d[T ]|^\d{4}-\d\d-\d\d(Z|[+-]\d\d:\d\d)?$|^$"
# Twelve digits that start with 19 or 20 are a packed date and time.
_UNIX_TIME = r"^(1\d{9}|1\d{12}|[3-9]\d{8}000)(\.\d+)?$"


def split(stamps: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The date of each stamp as it is written, and the whole stamp in a form that `slots` reads."""
    stamps = pc.utf8_trim_whitespace(stamps)
    if pc.all(pc.match_substring_regex(stamps, _ISO_PREFIX)).as_py():
        return pc.utf8_slice_codeunits(stamps, 0, 10), stamps
    if not pc.all(pc.match_substring(stamps, ":")).as_py():
        stamps = _with_clocks(stamps)
    return pc.utf8_trim_whitespace(pc.replace_substring_regex(stamps, _CLOCK, " ")), stamps


def _with_clocks(stamps: pa.Array) -> pa.Array:
    """With Unix times, 08.15 and 8 PM as hours:minutes, and without a spreadsheet's fractions."""
    stamps = pc.replace_substring_regex(stamps, r"^/Date\((\d+)\)/$", r"\1")
    if pc.any(unix := pc.match_substring_regex(stamps, _UNIX_TIME)).as_py():
        digits = pc.replace_substring_regex(stamps.filter(unix), r"^(\d{12})$", r"0\1")
        seconds = pc.utf8_slice_codeunits(digits, 0, 10).cast(pa.int64())
        written = seconds.cast(pa.timestamp("s")).cast(pa.string())
        stamps = pc.replace_with_mask(stamps, unix, pc.binary_join_element_wise(written, "Z", ""))
    stamps = pc.replace_substring_regex(stamps, r"^(\d{5})[.,]\d+$", r"\1")
    stamps = pc.replace_substring_regex(stamps, _DOTTED_CLOCK, r"\1 \2:\3\4")
    stamps = pc.replace_substring_regex(stamps, _PACKED_CLOCK, r"\1 \2:\3")
    stamps = pc.replace_substring_regex(stamps, _EAST_ASIAN_CLOCK, r" \1:00")
    return pc.replace_substring_regex(stamps, _HOUR_ONLY, r" \1:00 \2")


def slots(stamps: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Each stamp's slot, and whether it is written in UTC."""
    # Dates and seconds make stamps distinct; their clocks and offsets are few.
    tails = pc.replace_substring_regex(stamps, r"^[\d/.-]{8,10}[T ](\d\d?:\d\d)(:[\d.]+)?", r"\1")
    encoded = pc.dictionary_encode(tails)
    found = pc.extract_regex(encoded.dictionary, _CLOCK)

    def text(name: str) -> np.ndarray:
        lowered = pc.utf8_lower(pc.struct_field(found, name)).fill_null("")
        return lowered.to_numpy(zero_copy_only=False)

    def number(name: str) -> np.ndarray:
        return np.where(text(name) == "", "0", text(name)).astype(np.int64)

    hour = np.where(text("half") == "", number("hour"), number("hour") % 12)
    minutes = 60 * (hour + 12 * (text("half") == "p")) + number("minute")
    offset = np.where(text("sign") == "-", -1, 1) * (60 * number("hours") + number("minutes"))
    is_instant = (text("sign") != "") | np.isin(text("zone"), ("z", "utc", "gmt"))
    slot = MIDNIGHT_UTC + (minutes - offset) // 15
    is_instant &= (slot > 0) & (slot < SLOTS)
    rows = encoded.indices.to_numpy()
    return np.where(is_instant, slot, 0)[rows], (is_instant & (offset == 0))[rows]


def local_days(days: np.ndarray, slot: np.ndarray, timezone: str) -> np.ndarray:
    """The day in a time zone of each slot on the day as written."""
    minutes = 24 * 60 * days.astype(np.int64) + 15 * (slot - MIDNIGHT_UTC)
    instants = pd.DatetimeIndex(minutes.astype("datetime64[m]").astype("datetime64[s]"), tz="UTC")
    local = instants.tz_convert(timezone).tz_localize(None)
    return local.to_numpy().astype("datetime64[D]").astype(np.int64)
