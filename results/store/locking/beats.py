"""A writer's sign of life, and what it tells a process on the same or another machine."""

from __future__ import annotations

import json
import os
import socket
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BEAT_SECONDS = 1.0
SILENT_SECONDS = 30.0  # after this long without a beat, a writer on another machine counts as dead
_FILE = "beat.json"
_START_KEY = "born"  # a driver of an earlier release must be able to read our beat


@dataclass(frozen=True)
class Beat:
    """`kernel` says where `pid` means something. The start tells the process from a later one of that id.

    `inode` is the claim's, and so tells it from a copy. `activity` is what the driver said it was doing.
    """

    host: str
    pid: int
    kernel: str | None
    process_start_ticks: str | None
    inode: int
    at: float
    activity: dict[str, Any] | None

    @property
    def holder(self) -> str:
        return f"host {self.host}, pid {self.pid}"

    @property
    def is_local(self) -> bool:
        return self.kernel is not None and self.kernel == _kernel()


def write_beat(claim: Path, activity: dict[str, Any] | None) -> None:
    pid = os.getpid()
    inode = claim.stat().st_ino
    fields = vars(Beat(socket.gethostname(), pid, _kernel(), _start_ticks(pid), inode, time.time(), activity))
    fields[_START_KEY] = fields.pop("process_start_ticks")
    scratch = claim / "beat.new"
    scratch.write_text(json.dumps(fields))
    scratch.replace(claim / _FILE)


def read_beat(claim: Path) -> Beat | None:
    for _ in range(3):  # on NFS, a file that is replaced while it is read turns stale
        try:
            fields = json.loads((claim / _FILE).read_bytes())
            return Beat(process_start_ticks=fields.pop(_START_KEY), **fields)
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            continue
    return None


def silence(claim: Path, beat: Beat) -> float:
    """Seconds since the beat, by the writer's clock or the file server's, whichever is nearer to ours."""
    try:
        times = (beat.at, (claim / _FILE).stat().st_mtime)
    except OSError:
        times = (beat.at, beat.at)
    return min(abs(time.time() - then) for then in times)


def seems_alive(claim: Path, beat: Beat) -> bool:
    """Certain for a writer on this machine."""
    if not beat.is_local:
        return silence(claim, beat) < SILENT_SECONDS
    try:
        return beat.process_start_ticks == _start_ticks(beat.pid) and beat.inode == claim.stat().st_ino
    except OSError:
        return False


def claims(root: Path) -> list[Path]:
    try:
        return [path for path in (root / "tmp").iterdir() if path.is_dir()]
    except OSError:
        return []


def _kernel() -> str | None:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip() + os.readlink("/proc/self/ns/pid")
    except OSError:
        return None


def _start_ticks(pid: int) -> str | None:
    """When the process started, in clock ticks since the boot, unless it has ended."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return None
    return None if fields[0] == b"Z" else fields[19].decode()
