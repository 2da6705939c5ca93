"""Replace a report in its folder whole, and touch nothing else that is there.

A folder may hold the user's files too, so it cannot be exchanged in one step. Each file is replaced
in one step instead, and none is removed until all the new ones are there. An error or an interrupt
undoes it all. A kill in those few milliseconds leaves every file whole, old or new.
"""

import filecmp
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.support.atomic import is_input, move_into_place, write_text
from nyc_collisions.support.locks import is_locked, locked

MANIFEST = ".report-files"
"""Lists the files that the last report wrote. Only those are ever replaced or removed."""
PAGE = "index.html"
SCRATCH_PREFIX = ".report-"
LOCK = ".report.lock"


@contextmanager
def replace_report(folder: str | Path, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Yield an empty scratch folder whose files move into `folder` if the block succeeds.

    The `inputs` are neither replaced nor removed, even if an earlier report wrote them.
    """
    target = Path(folder)
    if blocked := [path for path in (target, *target.parents) if path.is_file()]:
        raise InputError(f"{blocked[0]} is a file. Give a folder to write the report into.")
    with ExitStack() as cleanup:
        if not target.exists():
            cleanup.callback(_remove_if_empty, target)
        target.mkdir(parents=True, exist_ok=True)
        with locked(target / LOCK):
            _clear_abandoned(target)
            # Inside the target, so that every move is a rename within one file system.
            scratch = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX, dir=target))
            cleanup.callback(shutil.rmtree, scratch, ignore_errors=True)
            cleanup.enter_context(locked(scratch / LOCK))
        (scratch / "new").mkdir()
        yield scratch / "new"
        with locked(target / LOCK), _termination_deferred():
            _swap(scratch / "new", target, scratch / "old", inputs)


def refuse_clashes(
    folder: str | Path, scratch: Path, names: Iterable[str], inputs: Collection[Path] = ()
) -> None:
    """Refuse to go on if a file to be written would overwrite an input, or the user's own.

    Args:
        folder: The report's folder.
        scratch: What is written so far. A file that is the same in both is no clash.
        names: The files still to come, relative to the folder.
        inputs: The files that the report reads.
    """
    target = Path(folder)
    ours, clashes = _written_before(target), []
    for name in sorted({*names, *_files_in(scratch)}):
        path = target / name
        clashes += [p.as_posix() for p in Path(name).parents if (target / p).is_file()]
        if not path.exists() or _is_same(scratch / name, path):
            continue
        if is_input(path, inputs):
            raise InputError(
                f"The report would overwrite {path}, which is one of its inputs. Choose another "
                f"folder with {setting('out')}, or read a copy that is kept elsewhere."
            )
        if name not in ours:
            clashes.append(name)
    if clashes:
        raise InputError(
            f"The report would overwrite {listing(dict.fromkeys(clashes))} in {target}, which no "
            f"earlier report wrote. Move that away, or choose another folder with {setting('out')}."
        )


def _swap(new: Path, target: Path, old: Path, inputs: Collection[Path]) -> None:
    refuse_clashes(target, new, (), inputs)
    ours, wanted = _written_before(target), _files_in(new)
    owned = {name for name in wanted if name in ours or not (target / name).exists()}
    spared = {name for name in ours if is_input(target / name, inputs)}
    # The page comes last, so that a new page has all of its own files beside it.
    arriving = sorted(owned - spared, key=lambda name: (name == PAGE, name))
    leaving = sorted(ours - wanted - spared)
    touched = [MANIFEST, *arriving, *leaving]
    kept = {name for name in touched if (target / name).exists()}
    for name in kept:
        _keep_copy(target / name, old / name)
    try:
        # Listed before they arrive, so that the next report knows them as its own after a kill.
        _write_manifest(target, ours | owned)
        for name in arriving:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            move_into_place(new / name, target / name)
        for name in leaving:
            (target / name).unlink()
        _write_manifest(target, owned)
    except BaseException:
        for name in reversed(touched):
            with suppress(OSError):
                (old / name).replace(target / name) if name in kept else (target / name).unlink()
        raise


def _keep_copy(path: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(path, copy)
    except OSError:  # Not every file system has hard links.
        shutil.copy2(path, copy)


def _written_before(target: Path) -> set[str]:
    manifest = target / MANIFEST
    text = manifest.read_text(encoding="utf-8", errors="replace") if manifest.is_file() else ""
    inside = (n for n in text.splitlines() if not Path(n).anchor and ".." not in Path(n).parts)
    return {name for name in inside if (target / name).is_file()}


def _write_manifest(target: Path, names: Iterable[str]) -> None:
    write_text(target / MANIFEST, "".join(f"{name}\n" for name in sorted(names)))


def _files_in(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _is_same(one: Path, other: Path) -> bool:
    return one.is_file() and filecmp.cmp(one, other, shallow=False)


def _clear_abandoned(target: Path) -> None:
    """Remove what killed reports left, and spare the scratch folders of running ones."""
    for part in target.glob(f".{MANIFEST}.*.part"):
        part.unlink()
    for scratch in target.glob(SCRATCH_PREFIX + "?" * 8):
        with suppress(OSError):
            is_scratch = {path.name for path in scratch.iterdir()} <= {"new", "old", LOCK}
            if is_scratch and not scratch.is_symlink() and not is_locked(scratch / LOCK):
                shutil.rmtree(scratch)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _termination_deferred() -> Iterator[None]:
    """Let a plain `kill`, or the closing of the terminal, take effect only after the block."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    received: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in numbers
        if is_main and signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for number in received:
            signal.raise_signal(number)
