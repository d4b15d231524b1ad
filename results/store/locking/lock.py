"""The lock on a store. The kernel drops it when its holder dies, so none is ever stale.

It is taken twice. GPFS carries only `fcntl` locks from node to node, and the first release knows only
`flock`. Both belong to the open file, so they also keep out a second writer in the same process.
"""

from __future__ import annotations

import contextlib
import errno
import fcntl
import os
import socket
import struct
import time
from collections.abc import Callable
from pathlib import Path

from results.errors import ResultsError

_WAIT_SECONDS = 1.0  # `is_locked` holds the lock for a moment, and must not turn a driver away
_F_OFD_SETLK = 37  # a Python that was built against old headers lacks the name
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)


def acquire(root: Path) -> int:
    """Take the lock, which lasts until the returned descriptor is closed."""
    descriptor = os.open(root / "lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        deadline = time.monotonic() + _WAIT_SECONDS
        while not _take_both(descriptor):
            if time.monotonic() > deadline:
                raise refusal(root, os.pread(descriptor, 500, 0).decode(errors="replace"))
            time.sleep(0.02)
    except BaseException:
        os.close(descriptor)
        raise
    return descriptor


def sign(descriptor: int) -> None:
    with contextlib.suppress(OSError):  # the name is a courtesy, and the disk may be full
        os.ftruncate(descriptor, 0)
        os.write(descriptor, f"host {socket.gethostname()}, pid {os.getpid()}".encode())


def refusal(root: Path, holder: str) -> ResultsError:
    return ResultsError(
        f"Another driver is already running in {root.parent} ({holder or 'host and pid unknown'}), "
        "and a store has one writer. Wait for it, stop it, or choose another folder."
    )


def is_locked(root: Path) -> bool:
    def refuses(lock: Callable[[int, int], bool], kind: int) -> bool:
        with (root / "lock").open("rb") as file:
            return not lock(file.fileno(), kind)

    try:
        return refuses(_fcntl, fcntl.F_RDLCK) or refuses(_flock, fcntl.LOCK_SH)
    except OSError:
        return False


def _take_both(descriptor: int) -> bool:
    if not _fcntl(descriptor, fcntl.F_WRLCK):
        return False
    if _flock(descriptor, fcntl.LOCK_EX):
        return True
    # NFS makes an fcntl lock of a flock, so our own may be what is in the way. There, one does for both.
    _fcntl(descriptor, fcntl.F_UNLCK)
    if not _flock(descriptor, fcntl.LOCK_EX):
        return False
    _fcntl(descriptor, fcntl.F_WRLCK)
    return True


def _fcntl(descriptor: int, kind: int) -> bool:
    whole_file = struct.pack("hhqqi0q", kind, os.SEEK_SET, 0, 0, 0)
    return _try_lock(lambda: fcntl.fcntl(descriptor, _F_OFD_SETLK, whole_file))


def _flock(descriptor: int, kind: int) -> bool:
    return _try_lock(lambda: fcntl.flock(descriptor, kind | fcntl.LOCK_NB))


def _try_lock(take: Callable[[], object]) -> bool:
    """It succeeds on a file system without locks too, where the claim alone keeps a second writer out."""
    try:
        take()
    except (BlockingIOError, PermissionError):
        return False
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
    return True
