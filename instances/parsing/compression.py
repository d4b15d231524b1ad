"""Compressed files: their names, and their content. Reading into memory is bounded by `size_limits`."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath
from typing import Any, BinaryIO

from instances import size_limits
from instances.errors import InstanceError

READ_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError)


def _open_zstandard(file: BinaryIO) -> Any:
    import pyarrow  # slow to import, and Python itself has no Zstandard before 3.14

    return pyarrow.CompressedInputStream(file, "zstd")


_COMPRESSIONS: dict[bytes, tuple[str, Callable[[BinaryIO], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": ("bzip2", bz2.open),
    rb"\xfd7zXZ\0": ("xz", lzma.open),
    # It has no signature, so this is its usual settings (and no "]" in UTF-32), or any with an open size.
    rb"(?s)\x5d\0\0(?!\0[^\0]\0\0\0)|[\0-\xe0].{4}\xff{8}": ("LZMA", lzma.open),
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": ("Zstandard", _open_zstandard),
}
SUFFIXES = {".gz": "", ".bz2": "", ".xz": "", ".lzma": "", ".zst": "", ".zstd": "", ".tgz": ".tar"}


def unpacked_name(name: str) -> str:
    path = PurePath(name)
    return path.stem + SUFFIXES[path.suffix.lower()] if path.suffix.lower() in SUFFIXES else name


def stem_of(name: str) -> str:
    """`p` for `p.mps` and for `p.mps.gz`."""
    return PurePath(unpacked_name(name)).stem


def compression_of(start: bytes) -> tuple[str, Callable[[BinaryIO], Any]] | None:
    return next((found for signature, found in _COMPRESSIONS.items() if re.match(signature, start)), None)


def is_packed(path: Path) -> bool:
    """By its content, since a browser may unpack a file and leave its name."""
    with path.open("rb") as file:
        return compression_of(file.read(16)) is not None


def unpack(source: Path, target: Path) -> None:
    """From disk to disk, so no limit on memory applies. A full disk raises `OSError`."""
    with source.open("rb") as packed, target.open("wb") as file:
        file.writelines(_pieces(packed))


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    name, opener = compression_of(file.read(16)) or ("", lambda same: same)
    file.seek(0)
    try:
        stream = opener(file)
        while piece := stream.read(size_limits.MIB):
            yield piece
    except READ_ERRORS as error:
        raise InstanceError(f"the {name} data is damaged or cut short ({error})") from error


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            check_size(status.st_size)
            return decompressed(file if stat.S_ISREG(status.st_mode) else _drain(file))
    except OSError as error:
        raise InstanceError(f"cannot be read: {error.strerror or error}") from error


def decompressed(file: BinaryIO, most: int = size_limits.FILE_BYTES) -> bytes:
    is_compressed = compression_of(file.read(16))
    file.seek(0)
    if not is_compressed:
        return file.read()
    copy = io.BytesIO()
    for piece in _pieces(file):
        copy.write(piece)
        check_size(copy.tell(), min(most, most_expanded(file.tell())))
    return copy.getvalue()


def most_expanded(compressed_size: int) -> int:
    return max(size_limits.FREE_EXPANSION_BYTES, size_limits.EXPANSION_RATIO * compressed_size)


def check_size(size: int, most: int = size_limits.FILE_BYTES) -> None:
    """`most` is how far the file may expand."""
    if size > size_limits.FILE_BYTES:
        limit = size_limits.FILE_BYTES // size_limits.MIB
        raise InstanceError(f"the file holds more than {limit} MiB, which is the limit")
    if size > most:
        raise InstanceError(
            f"it expands to more than {size_limits.EXPANSION_RATIO} times its size, which is the limit: "
            "if it really is that large, decompress it first"
        )


def _drain(stream: BinaryIO) -> io.BytesIO:
    """Copy a pipe or a device, and stop as soon as it passes the limit."""
    copy = io.BytesIO()
    while chunk := stream.read(size_limits.MIB):
        copy.write(chunk)
        check_size(copy.tell())
        if copy.tell() == size_limits.MIB and not chunk.strip(b"\0"):
            raise InstanceError("this is a stream of zero bytes, not text")
    copy.seek(0)
    return copy
