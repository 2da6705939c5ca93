"""Locks between processes, which the system releases when their holder ends, even by a kill."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from nyc_collisions.errors import InputError

PATIENCE_SECONDS = 120
PAUSE_SECONDS = 0.02


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold the lock of this name, after waiting for it. Its file is removed afterwards."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while (file := _acquire(path)) is None:
        if time.monotonic() > deadline:
            raise InputError(
                f"Another process is writing to {path.parent}. Let it finish and try again."
            )
        time.sleep(PAUSE_SECONDS)
    try:
        yield
    finally:
        # Windows removes only a file that nobody has open. Elsewhere it must go while still held.
        if sys.platform == "win32":
            file.close()
        with suppress(OSError):
            path.unlink()
        file.close()


def is_locked(path: Path) -> bool:
    """Whether a living process holds the lock of this name."""
    if (file := _acquire(path)) is not None:
        file.close()
    return file is None


def _acquire(path: Path) -> BinaryIO | None:
    file = path.open("ab")
    # A file that its last holder removed meanwhile locks nobody out.
    with suppress(FileNotFoundError):
        if _try_lock(file.fileno()) and os.path.samestat(os.fstat(file.fileno()), path.stat()):
            return file
    file.close()
    return None


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some network drives have no locks. Working without one beats refusing the drive.
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True
