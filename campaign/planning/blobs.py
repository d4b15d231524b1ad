"""Input files, kept under the hash of their content."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import BinaryIO

from campaign.errors import CampaignError
from cluster.slots.leases import Lease, sweep
from cluster.supervision.scratch import remove_tree


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def current_hash(path: Path) -> str:
    """As `file_hash`, but the file is read again only once it has been modified."""
    status = path.stat()
    return _hash_as_of(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@cache
def _hash_as_of(path: Path, _stamp: tuple[int, ...]) -> str:
    return file_hash(path)


class Blobs:
    """Collects inputs in `folder`. With no folder it only names them, for a dry run."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder

    def add_bytes(self, content: bytes) -> str:
        name = hashlib.sha256(content).hexdigest()[:32]
        if self.folder:
            (self.folder / name).write_bytes(content)
        return name

    def add_file(self, path: Path) -> str:
        if not self.folder:
            return file_hash(path)
        # Hashing the copy means that a file which changes meanwhile cannot end up under the wrong name.
        copy = shutil.copyfile(path, self.folder / "incoming")
        return copy.replace(self.folder / file_hash(copy)).name

    @property
    def names(self) -> list[str]:
        return os.listdir(self.folder) if self.folder else []

    def copy(self, name: str, target: Path) -> None:
        assert self.folder
        shutil.copyfile(self.folder / name, target)


class PendingBlobs(Blobs):
    """It only names the inputs until the whole file has been checked, so that bad input leaves no folder.

    What is made and not read, such as a packed graph, waits in a file without a name near `destination`.
    """

    def __init__(self, destination: Path) -> None:
        super().__init__(None)
        self._near = next(
            path for path in (destination.absolute(), *destination.absolute().parents) if path.is_dir()
        )
        self._files: dict[str, Path] = {}
        self._made: dict[str, tuple[int, int]] = {}  # where each begins in the spool, and its size
        self._spool: BinaryIO | None = None

    def add_bytes(self, content: bytes) -> str:
        if (name := super().add_bytes(content)) not in self._made:
            self._spool = self._spool or tempfile.TemporaryFile(dir=self._near)  # noqa: SIM115
            self._made[name] = self._spool.tell(), self._spool.write(content)
        return name

    def add_file(self, path: Path) -> str:
        self._files[name := file_hash(path)] = path
        return name

    @property
    def names(self) -> list[str]:
        return list(self._files | self._made)

    def copy(self, name: str, target: Path) -> None:
        if self._spool and name in self._made:
            self._spool.seek(self._made[name][0])
            target.write_bytes(self._spool.read(self._made[name][1]))
        elif file_hash(shutil.copyfile(self._files[name], target)) != name:
            raise CampaignError(
                f"{self._files[name]} has changed while it was being read; run the file again"
            )

    def close(self) -> None:
        if self._spool:
            self._spool.close()


@contextmanager
def staging() -> Iterator[Blobs]:
    """Copies in the temp folder, for when they are read at once. The next use clears up after a kill."""
    root = Path(tempfile.gettempdir())
    lease = Lease(root, "inputs")
    try:
        sweep(root, "inputs")
        yield Blobs(lease.path)
    finally:
        lease.release()
        remove_tree(lease.path)
