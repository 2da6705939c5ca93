"""The bytes of a file or of an archive's member, unpacked within the limits."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from nyc_collisions.errors import InputError
from nyc_collisions.support.limits import check_expansion

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)


@dataclass(frozen=True)
class ByteSource:
    """Bytes that can be read any number of times."""

    path: Path
    member: str | None = None

    @property
    def name(self) -> str:
        """What messages call it."""
        return f"{self.member} in {self.path}" if self.member else str(self.path)

    @property
    def suffix(self) -> str:
        """The end of its name, in lower case."""
        return Path(self.member or self.path).suffix.lower()

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The bytes from front to back, unpacked."""
        with ExitStack() as stack:
            stream: Any = stack.enter_context(self.path.open("rb"))
            try:
                if self.member:
                    archive = stack.enter_context(zipfile.ZipFile(stream))
                    stream = stack.enter_context(archive.open(self.member))
                for magic, unpack in _UNPACKERS.items():
                    if stream.peek(8).startswith(magic):
                        stream = io.BufferedReader(_Metered(unpack(stream), self.path))
                        break
                yield stream
            except _DAMAGE as error:
                raise InputError(
                    f"{self.name} is damaged or cut short ({error}). Fetch or export it again."
                ) from error

    def unreadable(self, kind: str, error: Exception) -> InputError:
        """The error for bytes that are not the `kind` of file that they seemed to be."""
        return InputError(f"{self.name} cannot be read as {kind} ({error}). Export it again.")

    def head(self, size: int) -> bytes:
        """The first bytes, unpacked."""
        with self.open() as stream:
            return stream.read(size)

    def seekable(self) -> IO[bytes]:
        """The bytes for a format that is not read from front to back."""
        with self.open() as stream:
            plain_file = stream.seekable() and not self.member
            return self.path.open("rb") if plain_file else io.BytesIO(stream.read())


class _Metered(io.RawIOBase):
    """A stream that stops at the limit on expansion, which gzip and its kin do not declare."""

    def __init__(self, stream: Any, path: Path) -> None:
        self._stream, self._path = stream, path
        self._packed, self._expanded = path.stat().st_size, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = self._stream.readinto(buffer)
        self._expanded += size
        check_expansion(self._path, self._packed, self._expanded)
        return size
