"""Paths that GDAL can be given."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

# pyogrio takes a path for an address, in which these mark an archive's member, a query and so on.
_MISREAD = re.compile(r"[!?#;]")


@contextmanager
def gdal_path(path: Path) -> Iterator[Path]:
    """The path itself, or that of a temporary copy if it has a character such as "!".

    Files that differ only in their suffix, as a Shapefile's parts do, are copied along.
    """
    if not _MISREAD.search(str(path.absolute())):
        yield path.absolute()
        return
    with TemporaryDirectory() as scratch:
        for part in path.parent.iterdir():
            copy = Path(scratch, _MISREAD.sub("_", part.name))
            if part.stem == path.stem and part.is_file():
                shutil.copyfile(part, copy)
            elif part.name == path.name:
                shutil.copytree(part, copy)
        yield Path(scratch, _MISREAD.sub("_", path.name))
