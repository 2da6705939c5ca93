"""Sizes far beyond real use, past which input is refused before it exhausts the machine."""

import zipfile
from pathlib import Path

from nyc_collisions.errors import InputError, setting

MAX_PANEL_CELLS = 100_000_000
MAX_COUNT = 2**53
"""Beyond this, floating point cannot tell whole numbers apart."""
MAX_EXPANDED_BYTES = 100 * 2**30
MAX_EXPANSION_RATIO = 200
# Small files are let through whatever their ratio: a table of zeros packs very tightly.
HARMLESS_BYTES = 256 * 2**20
MAX_ARCHIVE_MEMBERS = 10_000


def check_panel_size(periods: int, areas: int) -> None:
    """Refuse a panel of more than `MAX_PANEL_CELLS` cells."""
    if periods * areas > MAX_PANEL_CELLS:
        raise InputError(
            f"A panel of {periods:,} periods by {areas:,} areas is too large: the limit is "
            f"{MAX_PANEL_CELLS:,} cells. Shorten the window with {setting('start')} and "
            f"{setting('end')}, count by week or month, or use larger areas."
        )


def check_expansion(name: str | Path, packed: int, expanded: int) -> None:
    """Refuse compressed data that grows out of all proportion."""
    if expanded > min(max(packed * MAX_EXPANSION_RATIO, HARMLESS_BYTES), MAX_EXPANDED_BYTES):
        raise InputError(
            f"{name} expands from {packed:,} bytes to {expanded:,} or more. The limit is "
            f"{MAX_EXPANSION_RATIO} times the packed size, and {MAX_EXPANDED_BYTES >> 30} GB in "
            "all. If you trust the file, unpack it yourself and give the contents."
        )


def archive_members(path: str | Path) -> list[str]:
    """The files in a zip archive that is within the limits, without hidden ones."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile as error:
        raise InputError(f"{path} is not a whole zip archive ({error}). Fetch it again.") from error
    if len(members) > MAX_ARCHIVE_MEMBERS:
        raise InputError(
            f"{path} holds {len(members):,} files, over the limit of {MAX_ARCHIVE_MEMBERS:,}. "
            "Unpack it yourself and give the file that is needed."
        )
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{path} needs a password. Unpack it yourself and give the contents.")
    check_expansion(path, Path(path).stat().st_size, sum(member.file_size for member in members))
    return [
        member.filename
        for member in members
        if not member.is_dir()
        and not member.filename.startswith("__MACOSX/")
        and not Path(member.filename).name.startswith(".")
    ]
