"""All descendants of this process: find them, measure them without cgroups, and end them.

The process that uses this runs one job at a time and has no other children. As a subreaper it adopts
every orphan, so neither `setsid` nor a double fork takes a process out of its tree.
"""

import ctypes
import os
import re
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

PR_SET_CHILD_SUBREAPER = 36
REMEMBER_SECONDS = 1.0
SAME_LOOK_SECONDS = 0.002  # a tick asks several times, and a listing grows with all the slots of the node


def adopt_orphans() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


class Strangers:
    """Processes known not to be ours, remembered from job to job so that each is looked at once."""

    def __init__(self) -> None:
        self._pids: set[int] = set()
        self._entries: set[tuple[int, int]] = set()
        self._checked_at = 0.0

    def among(self, alive: set[int]) -> set[int]:
        """The set itself, for the caller to add to. After a long pause an id may have a new owner."""
        now = time.monotonic()
        if now >= self._checked_at + REMEMBER_SECONDS:
            # Looking at them all again would be so slow on an overloaded node as to keep it overloaded.
            before, self._entries = self._entries, _proc_entries()
            self._pids &= {pid for pid, _ in before & self._entries}
        self._pids &= alive
        self._checked_at = now
        return self._pids


def _proc_entries() -> set[tuple[int, int]]:
    """Each process id with its inode, which Linux makes anew for a new owner of the id."""
    with suppress(OSError), os.scandir("/proc") as entries:
        return {(int(entry.name), entry.inode()) for entry in entries if entry.name.isdecimal()}
    return set()


class ProcessTree:
    def __init__(self, strangers: Strangers | None = None) -> None:
        self.leader: int | None = None
        self.exit_code: int | None = None
        self._members: dict[int, psutil.Process] = {}
        self._strangers = strangers or Strangers()
        self._listed_at = 0.0
        self._reaped_cpu = 0.0
        self._own_cpu: dict[psutil.Process, float] = {}

    def members(self) -> list[psutil.Process]:
        """Parents come before their children."""
        if time.monotonic() < self._listed_at + SAME_LOOK_SECONDS:
            return list(self._members.values())
        alive = set(psutil.pids())
        strangers = self._strangers.among(alive)
        self._members = {pid: process for pid, process in self._members.items() if pid in alive}
        parents = {}
        for pid in alive - strangers - self._members.keys():
            with suppress(psutil.Error):
                process = psutil.Process(pid)
                parents[process] = process.ppid()
        while ours := [
            p for p, parent in parents.items() if parent == os.getpid() or parent in self._members
        ]:
            for process in ours:
                self._members[process.pid] = process
                del parents[process]
        # One whose parent has only just died may be ours, and gets another look once it is adopted.
        known = {0, *strangers, *(process.pid for process in parents)}
        strangers.update(process.pid for process, parent in parents.items() if parent in known)
        self._listed_at = time.monotonic()
        return list(self._members.values())

    def cpu_seconds(self) -> float:
        """The larger of two sums, each of which can only fall short.

        The kernel's totals miss children whose parent ignores SIGCHLD. What each process had used when it
        was last seen misses those that lived between two looks. Parents are read before their children,
        so a child that is reaped meanwhile is not counted twice.
        """
        total = self._reaped_cpu
        # Listing takes milliseconds, in which the job runs on, so the clocks that we know are read first.
        early = {pid: _exact_cpu(pid) for pid in (self.leader, *self._members) if pid}
        for process in self.members() if self.has_children() else []:
            with suppress(psutil.Error):
                times = process.cpu_times()
                exact = early.get(process.pid) or _exact_cpu(process.pid)
                self._own_cpu[process] = exact or times.user + times.system
                total += self._own_cpu[process] + times.children_user + times.children_system
        return max(total, sum(self._own_cpu.values()))

    def resident_bytes(self) -> int:
        """Quick to read, but counts a shared page once for each process."""
        total = 0
        for process in self.members():
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def private_bytes(self) -> int:
        """Memory that no file backs. A shared page is divided among those that have it."""
        return sum(_proportional_bytes(process) for process in self.members())

    def wants_cpu(self) -> bool:
        """Whether a thread is ready to run, or has been stopped by a signal."""
        for process in self.members() if self.has_children() else []:
            with suppress(OSError):
                for thread in Path(f"/proc/{process.pid}/task").iterdir():
                    if (thread / "stat").read_bytes().rpartition(b") ")[2][:1] in (b"R", b"T"):
                        return True
        return False

    def has_children(self) -> bool:
        try:
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return False
        except AttributeError:  # macOS before Python 3.13
            return bool(psutil.Process().children())
        return True

    def reap(self) -> None:
        with suppress(ChildProcessError):
            while (ended := os.wait4(-1, os.WNOHANG))[0]:
                pid, status, usage = ended
                self._reaped_cpu += usage.ru_utime + usage.ru_stime
                if pid == self.leader:
                    self.exit_code = os.waitstatus_to_exitcode(status)

    def kill(self) -> None:
        """Return once no descendant is left."""
        if self.leader is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.leader, signal.SIGKILL)
        survivors = list(self._members.values())
        while True:
            for process in survivors:
                with suppress(psutil.Error):
                    process.kill()
            self.reap()
            if not self.has_children():
                return
            time.sleep(0.001)
            survivors = psutil.Process().children(recursive=True)


def _exact_cpu(pid: int) -> float | None:
    """/proc counts in ticks of 10 ms. This is the clock that `clock_getcpuclockid` names on Linux."""
    with suppress(OSError):
        if sys.platform == "linux":
            return time.clock_gettime(~pid << 3 | 2)
    return None


def own_private_bytes() -> int:
    return _proportional_bytes(psutil.Process())


def _proportional_bytes(process: psutil.Process) -> int:
    with suppress(OSError):
        rollup = Path(f"/proc/{process.pid}/smaps_rollup").read_text()
        if "Pss_Anon" in rollup:
            return 1024 * sum(map(int, re.findall(r"^(?:Pss_Anon|Pss_Shmem|SwapPss): +(\d+)", rollup, re.M)))
    with suppress(psutil.Error):
        return process.memory_full_info().uss
    return 0
