"""The first use of a solver: tell that it needs compiling, and share that work among processes."""

from __future__ import annotations

import fcntl
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from numba.core import event

Step = Callable[[], object]


class _NotCompiled(Exception):
    pass


class _Refusal(event.Listener):
    def on_start(self, _: event.Event) -> None:
        raise _NotCompiled

    def on_end(self, _: event.Event) -> None:
        pass


def without_compiling(step: Step) -> bool:
    """Run the step up to the first kernel that is not on disk. Returns whether it got to its end."""
    try:
        with event.install_listener("numba:compile", _Refusal()):
            step()
    except _NotCompiled:
        return False
    return True


def share_out(steps: Mapping[Any, Step]) -> None:
    """Run all steps, but put off those that another process is at, whose kernels will soon be on disk.

    A key is the function or class that its step compiles, and its source file serves as the lock. Nobody
    waits for a lock, so a frozen process holds up no other. List the longest steps first.
    """
    put_off = []
    for compiled, step in steps.items():
        with open(inspect.getfile(inspect.unwrap(compiled)), "rb") as source:
            try:
                fcntl.flock(source, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                put_off.append(step)
            else:
                step()
    for step in put_off:
        step()
