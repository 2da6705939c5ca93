"""Writes that either happen whole or leave what was there."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nyc_collisions.errors import InputError


def require_not_input(out: Path | None, *inputs: Path | None) -> None:
    """Refuse to write over a file that the same command reads."""
    if out and out.is_file() and any(p and p.exists() and out.samefile(p) for p in inputs):
        raise InputError(f"{out} is one of the inputs. Give the output another name.")


def _sibling(target: Path, purpose: str) -> Path:
    # Beside the target, because a rename is atomic only within one file system.
    return target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.{purpose}")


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
    scratch = _sibling(target, "part")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically, with the line ends as given."""
    with atomic_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
