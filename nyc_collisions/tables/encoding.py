"""Which encoding a text file is in."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from charset_normalizer import from_bytes

from nyc_collisions.errors import InputError, setting
from nyc_collisions.tables.source import ByteSource

HEAD_BYTES = 2**20

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "nyc_collisions.cp1252"


def _read_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# A file can be plain ASCII for megabytes before its first accent shows that it is not UTF-8.
codecs.register_error(_WESTERN, _read_as_western)


def detect_encoding(head: bytes, declared: str | None) -> str:
    """The encoding by byte-order mark, else as declared, else as the first bytes suggest."""
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    if declared:
        return codecs.lookup(declared).name.removesuffix("-sig")
    for name, high_bytes in (("utf-16-le", head[1:200:2]), ("utf-16-be", head[:200:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _legacy_encoding(head)
    return "utf-8"


def _legacy_encoding(head: bytes) -> str:
    text = head.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f]", text)) > 2 * text.count("\ufffd"):
        return "utf-8"  # With a few stray bytes.
    # Accents come one or two at a time, and then a statistical guess does worse than Windows'
    # Western code page. Other scripts come in runs.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", head)]
    guess = from_bytes(head).best() if sum(runs) > 2 * len(runs) else None
    return guess.encoding if guess else "cp1252"


@contextmanager
def open_text(source: ByteSource, encoding: str) -> Iterator[TextIO]:
    """The source as text, with its line ends untouched."""
    codec, errors = ("utf-8-sig", _WESTERN) if encoding == "utf-8" else (encoding, "replace")
    with source.open() as stream:
        try:
            yield io.TextIOWrapper(stream, codec, errors, newline="")
        except UnicodeError as error:
            raise InputError(
                f"{source.name} is not {encoding} text ({error}). Name its encoding with "
                f"{setting('encoding')}, or save it as UTF-8."
            ) from error
