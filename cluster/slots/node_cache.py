"""The input files that the slots of one node share: each fetched once, checked at each use, and bounded.

The slots take turns through locks on single bytes of one file, which the kernel frees when a slot dies.
"""

import errno
import fcntl
import hashlib
import os
import shutil
import stat
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from cluster.supervision.scratch import remove_tree

MOST_BYTES = 4 * 2**30
SHARE_OF_DISK = 0.25
LEAST_WEIGHT = 2**16  # so that the number of files is bounded too
TRIM_TO = 0.75  # of the bound, so that the folder is seldom listed

_READ_ONLY = stat.S_IFREG | 0o444
_TOTAL_BYTE = 0  # the byte that guards the sum of the weights, which is the content of the file of locks


class NodeCache:
    """`fetch` writes the content of a name. A path that was handed out stays good until `release`."""

    def __init__(self, folder: Path, fetch: Callable[[str, BinaryIO], object]) -> None:
        self.folder = folder
        self._fetch = fetch
        self._in_use: set[str] = set()
        self._locks = self._open_locks()

    def file(self, name: str) -> Path:
        def write(target: Path) -> None:
            with target.open("wb") as file:
                self._fetch(name, file)

        return self._entry(name, write)

    def derived(self, name: str, kind: str, make: Callable[[Path, Path], object]) -> Path:
        """What `make(source, target)` turns a file into. It is called once for the whole node."""
        return self._entry(f"{name}.{kind}", lambda target: make(self.file(name), target))

    def release(self) -> None:
        self._in_use.clear()
        self._lock(fcntl.LOCK_UN, 0, length=0)

    def _entry(self, name: str, make: Callable[[Path], object]) -> Path:
        path, using = self.folder / name, _byte_of(name)
        if not os.fstat(self._locks).st_nlink:
            os.close(self._locks)
            self._locks = self._open_locks()
        self._lock(fcntl.LOCK_SH, using)
        self._in_use.add(name)
        if not _is_unchanged(path):
            with self._exclusive(using + 1):
                if not _is_unchanged(path):
                    self._add(path, make)
        _stamp(path)
        return path

    def _add(self, path: Path, make: Callable[[Path], object]) -> None:
        part = path.with_name(f".{path.name}")
        try:
            part.unlink(missing_ok=True)
            make(part)
            part.chmod(0o444)
            _stamp(part, path.name)
            if path.is_dir() and not path.is_symlink():
                remove_tree(path)
            part.replace(path)
        finally:
            part.unlink(missing_ok=True)
        with self._exclusive(_TOTAL_BYTE):
            total = int.from_bytes(os.pread(self._locks, 8, 0)) + _weight(path.stat())
            room = shutil.disk_usage(self.folder).free + total
            bound = min(MOST_BYTES, room * SHARE_OF_DISK)
            os.pwrite(self._locks, (total if total <= bound else self._trim(bound * TRIM_TO)).to_bytes(8), 0)

    def _trim(self, bound: float) -> int:
        """Remove the files that have gone unused for longest. Returns the weight of the rest."""
        files = {path: path.lstat() for path in self.folder.iterdir() if not path.name.startswith(".")}
        total = sum(map(_weight, files.values()))
        for path in sorted(files, key=lambda path: files[path].st_atime_ns):
            if total <= bound:
                break
            if path.name not in self._in_use:
                with suppress(OSError), self._exclusive(_byte_of(path.name), fcntl.LOCK_NB):
                    path.unlink()
                    total -= _weight(files[path])
        return total

    def _open_locks(self) -> int:
        self.folder.mkdir(0o700, exist_ok=True)
        return os.open(self.folder / ".locks", os.O_RDWR | os.O_CREAT, 0o600)

    @contextmanager
    def _exclusive(self, byte: int, flags: int = 0) -> Iterator[None]:
        self._lock(fcntl.LOCK_EX | flags, byte)
        try:
            yield
        finally:
            self._lock(fcntl.LOCK_UN, byte)

    def _lock(self, operation: int, byte: int, length: int = 1) -> None:
        try:
            fcntl.lockf(self._locks, operation, length, byte)
        except OSError as error:
            # On a file system without locks, each slot has a cache of its own.
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                raise


def _byte_of(name: str) -> int:
    """Those who use the file share this byte, and whoever makes it holds the next."""
    return 2 + 2 * int.from_bytes(hashlib.blake2b(name.encode(), digest_size=7).digest())


def _weight(status: os.stat_result) -> int:
    return max(status.st_size, LEAST_WEIGHT)


def _stamp(path: Path, name: str | None = None) -> None:
    """Jobs run as our user, so permissions cannot keep them out. But a write changes the file's time."""
    os.utime(path, (time.time(), _stamp_time(name or path.name, path.stat().st_size)))


def _stamp_time(name: str, size: int) -> int:
    # An even second of the 1980s or 1990s, which any file system can keep.
    return 2**29 + 2 * (zlib.crc32(f"{name} {size}".encode()) >> 5)


def _is_unchanged(path: Path) -> bool:
    try:
        status = path.lstat()
    except FileNotFoundError:
        return False
    return status.st_mode == _READ_ONLY and status.st_mtime == _stamp_time(path.name, status.st_size)
