"""Get cgroup v2 to enforce memory limits on new groups below ours.

Except for the root, a group that hands the memory controller to its children may hold no process itself. So
its processes wait in a leaf for as long as any slot needs the controller. They stay below the same limits.
"""

from __future__ import annotations

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

LEAF_GROUP = "campaign-others"
MOST_ROUNDS = 20  # of moving processes, which may fork meanwhile


@dataclass
class Delegation:
    """Jobs' groups go below `parent`, and we are in `home`."""

    parent: Path
    home: Path
    _share: int | None = None  # a shared lock on the leaf group

    @classmethod
    def take(cls, own: Path) -> Delegation | None:
        """None where the controller cannot be had, and then every process is where it was."""
        parent = own.parent if own.name == LEAF_GROUP else own
        leaf = parent / LEAF_GROUP
        # Slurm keeps track of a step by the groups that it made, also where root could change them.
        if not os.access(parent / "cgroup.subtree_control", os.W_OK) or "slurmstepd.scope" in str(parent):
            return None
        with suppress(OSError), _locked(parent):
            try:
                _enable_for_children(parent, leaf)
            except OSError:
                _move_back(parent, leaf)
                raise
            if not leaf.exists():
                return cls(parent, parent)
            share = os.open(leaf, os.O_RDONLY)
            fcntl.flock(share, fcntl.LOCK_SH)
            return cls(parent, leaf, share)
        return None

    def renew(self) -> None:
        """systemd takes controllers away from groups that it has not delegated, when it reloads."""
        with _locked(self.parent):
            _enable_for_children(self.parent, self.parent / LEAF_GROUP)

    def give_back(self) -> None:
        """The last slot to leave restores the group, which can then take new processes again."""
        if self._share is None:
            return
        os.close(self._share)  # the lock lasts while a fork of ours has it too
        self._share = None
        with suppress(OSError), _locked(self.parent), _locked(self.home, fcntl.LOCK_NB):
            _move_back(self.parent, self.home)


def _enable_for_children(group: Path, leaf: Path) -> None:
    _make_available(group)
    for _ in range(MOST_ROUNDS):
        try:
            return _switch(group, "+memory")
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
        leaf.mkdir(exist_ok=True)
        _move_all(group, leaf)
    return _switch(group, "+memory")


def _make_available(group: Path) -> None:
    """It fails at the first group above ours that is not ours to change, or that holds processes."""
    if "memory" not in (group / "cgroup.controllers").read_text().split():
        _make_available(group.parent)
        _switch(group.parent, "+memory")


def _move_back(group: Path, leaf: Path) -> None:
    if leaf.exists():
        _switch(group, "-memory")
        for _ in range(MOST_ROUNDS):
            _move_all(leaf, group)
            with suppress(OSError):
                return leaf.rmdir()
    return None


def _move_all(source: Path, target: Path) -> None:
    for pid in (source / "cgroup.procs").read_text().split():
        with suppress(ProcessLookupError):
            (target / "cgroup.procs").write_text(pid)


def _switch(group: Path, change: str) -> None:
    (group / "cgroup.subtree_control").write_text(change)


@contextmanager
def _locked(group: Path, flags: int = 0) -> Iterator[None]:
    descriptor = os.open(group, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | flags)
        yield
    finally:
        os.close(descriptor)
