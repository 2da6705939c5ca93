"""Replace a report in its folder whole, and touch nothing else that is there."""

import filecmp
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nyc_collisions.errors import InputError, listing
from nyc_collisions.support.atomic import write_text

MANIFEST = ".report-files"
"""Lists the files that the last report wrote. Only those are ever replaced or removed."""


@contextmanager
def replace_report(folder: str | Path) -> Iterator[Path]:
    """Yield an empty scratch folder whose files move into `folder` if the block succeeds."""
    target = Path(folder)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Give a folder to write the report into.")
    is_new = not target.exists()
    target.mkdir(parents=True, exist_ok=True)
    # Inside the target, so that every move is a rename within one file system.
    scratch = Path(tempfile.mkdtemp(prefix=".report-", dir=target))
    try:
        (scratch / "new").mkdir()
        yield scratch / "new"
        _swap(scratch / "new", target, scratch / "old")
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                target.rmdir()


def _written_before(target: Path) -> set[str]:
    manifest = target / MANIFEST
    names = manifest.read_text(encoding="utf-8").splitlines() if manifest.is_file() else []
    inside = (n for n in names if not Path(n).is_absolute() and ".." not in Path(n).parts)
    return {name for name in inside if (target / name).is_file()}


def _swap(new: Path, target: Path, old: Path) -> None:
    ours = _written_before(target)
    wanted = {path.relative_to(new).as_posix() for path in new.rglob("*") if path.is_file()}
    theirs = {name for name in wanted - ours if (target / name).exists()}
    in_the_way = [n for n in sorted(theirs) if not filecmp.cmp(new / n, target / n, shallow=False)]
    if in_the_way:
        raise InputError(
            f"The report would overwrite {listing(in_the_way)} in {target}, which no earlier "
            "report wrote. Move that away, or choose another folder with --out."
        )
    arriving = sorted(wanted - theirs)
    write_text(new / MANIFEST, "".join(f"{name}\n" for name in arriving))
    leaving = sorted(ours) + ([MANIFEST] if (target / MANIFEST).exists() else [])
    _move_all(
        [(target / name, old / name) for name in leaving]
        + [(new / name, target / name) for name in [MANIFEST, *arriving]]
    )


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move or, after an error or an interrupt, none."""
    begun = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, destination))
            source.replace(destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not source.exists():
                destination.replace(source)
        raise
