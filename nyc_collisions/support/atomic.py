"""Writes that either happen whole or leave what was there."""

import glob
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nyc_collisions.errors import InputError

ABANDONED_AFTER_SECONDS = 3600
PAUSES_SECONDS = (0.05, 0.2, 0.5)
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def is_input(path: Path, inputs: Iterable[Path | None]) -> bool:
    """Whether a file is an input, by any spelling or link, or is part of their Shapefile."""
    given = [Path(file) for file in inputs if file]
    if path.suffix.lower() in SHAPEFILE_PARTS:
        given += [f.with_suffix(path.suffix) for f in given if f.suffix.lower() in SHAPEFILE_PARTS]
    return path.is_file() and any(file.exists() and path.samefile(file) for file in given)


def require_not_input(out: Path | None, *inputs: Path | None) -> None:
    """Refuse to write over a file that the same command reads."""
    if out and is_input(out, inputs):
        raise InputError(f"{out} is one of the inputs. Give the output another name.")


def move_into_place(source: Path, target: Path) -> None:
    """Rename over `target`. On Windows that fails while a reader or a scanner has it open."""
    for pause in PAUSES_SECONDS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    try:
        source.replace(target)
    except PermissionError as error:
        raise InputError(
            f"{target} cannot be replaced. Close any program that has it open, and check that "
            "you may write there."
        ) from error


@contextmanager
def atomic_file(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` if the block succeeds."""
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if Path(path).exists() and not Path(path).is_file():
        yield Path(path)  # A pipe or a device, such as /dev/stdout, must not be replaced.
        return
    target = Path(path).resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    # Beside the target, because a rename is atomic only within one file system.
    prefix = f".{target.name[:50]}."
    _clear_abandoned(target.parent, prefix)
    scratch = target.with_name(f"{prefix}{uuid.uuid4().hex[:8]}.part")
    try:
        yield scratch
        with suppress(OSError):
            shutil.copymode(target, scratch)
        move_into_place(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically, with the line ends as given."""
    with atomic_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def _clear_abandoned(folder: Path, prefix: str) -> None:
    """Remove what killed writes of the same file left behind."""
    for part in folder.glob(f"{glob.escape(prefix)}{'[0-9a-f]' * 8}.part"):
        with suppress(OSError):
            if time.time() - part.stat().st_mtime > ABANDONED_AFTER_SECONDS:
                part.unlink()
