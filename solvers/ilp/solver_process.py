"""A solver's process: the lines that it prints within a span of its CPU time."""

from __future__ import annotations

import contextlib
import os
import selectors
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

_LEAST_WAIT = 0.005
_TAIL_BYTES = 300


class Child:
    def __init__(self, command: list[str], folder: Path) -> None:
        # Only to a terminal does a C program write line by line.
        try:
            self._reader, writer = os.openpty()
        except OSError:
            self._reader, writer = os.pipe()
        try:
            self.process = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=writer, stderr=writer, process_group=0
            )
        except OSError:
            os.close(self._reader)
            raise
        finally:
            os.close(writer)
        self._tail = b""

    @property
    def output_tail(self) -> str:
        return self._tail.decode(errors="replace").strip()

    def lines(self, time_left: Callable[[], float]) -> Iterator[str]:
        """Until it ends, or its CPU time reaches `time_left()`. One that hangs idle is given up on."""
        give_up, unended = time.monotonic() + 20 * max(time_left(), 0) + 10, b""
        with selectors.DefaultSelector() as selector:
            selector.register(self._reader, selectors.EVENT_READ)
            left = 1.0
            while left > 0 and time.monotonic() < give_up:
                # One thread cannot use its time up any sooner than this. What waits at the end is read.
                left = time_left() - self._cpu_seconds()
                if not selector.select(min(max(left, _LEAST_WAIT), 3600) if left > 0 else 0):
                    continue
                if not (data := self._read()):
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        self.process.wait(max(give_up - time.monotonic(), 0))
                    return
                self._tail = (self._tail + data)[-_TAIL_BYTES:]
                *whole, unended = (unended + data).split(b"\n")
                yield from (line.decode(errors="replace") for line in whole)

    def close(self) -> None:
        if self.process.returncode is None:  # until it is waited for, its id is no other group's
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        os.close(self._reader)

    def _cpu_seconds(self) -> float:
        try:
            times = psutil.Process(self.process.pid).cpu_times()
        except psutil.NoSuchProcess:
            return 0.0
        return times.user + times.system + times.children_user + times.children_system

    def _read(self) -> bytes:
        try:
            return os.read(self._reader, 65536)
        except OSError:  # a terminal's way to say that its other end is closed
            return b""
