"""The streams from a job to its supervisor: standard output, standard error and the channel."""

import fcntl
import os
import termios
import time
import tty
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from cluster.supervision.output.logs import CappedLog, WholeLog
from cluster.supervision.work import Clock, Streams, Work

Listener = Callable[[bytes], object]

READ_BYTES = 2**18
TERMINAL_SIZE = (50, 1000)  # so wide that no program wraps or shortens a line
# Waking us costs the writer more than the write does, so a busy pipe is left to fill for this long.
REST_SECONDS = 0.001
# What the kernel charges for a write to a terminal and for each byte, from benchmarks/talking.py.
SECONDS_A_LINE, SECONDS_A_BYTE = 3e-6, 5e-9
LONGEST_HELD_LINE = 2**16


@dataclass
class _Stream:
    listener: Listener
    may_rest: bool
    read_at: float = 0.0
    rests_until: float = 0.0
    is_enlarged: bool = False


class Capture:
    """`seconds` is the time that reading has taken, during which the job may have had to wait.

    `terminal_seconds` estimates the CPU time that the job has spent on writing to its terminal.
    """

    def __init__(self, work: Work, clock: Clock, on_channel: Listener, echo: Listener | None) -> None:
        self._work, self._clock, self._echo = work, clock, echo
        self.log = CappedLog()
        self.whole_log = WholeLog() if work.keeps_whole_log else None
        self.seconds = self.terminal_seconds = 0.0
        stdout, stderr, channel = os.openpty() if work.terminal else os.pipe(), os.pipe(), os.pipe()
        if work.terminal:
            tty.setraw(stdout[1])
            termios.tcsetwinsize(stdout[1], TERMINAL_SIZE)
        self.job_ends = Streams(stdout[1], stderr[1], channel[1])
        self._streams = {
            stdout[0]: _Stream(self._on_stdout, may_rest=not work.terminal),
            stderr[0]: _Stream(self._on_stderr, may_rest=True),
            channel[0]: _Stream(on_channel, may_rest=False),
        }
        for descriptor in self._streams:
            os.set_blocking(descriptor, False)
        self._unlogged = b""

    def awaited(self) -> tuple[list[int], float]:
        """The descriptors to wait for, and the longest that `read` can wait without them."""
        now = time.monotonic()
        resting = [stream.rests_until for stream in self._streams.values() if stream.rests_until > now]
        due = min(resting, default=now + 60)
        return [number for number, stream in self._streams.items() if stream.rests_until <= now], due - now

    def read(self, ready: list[int]) -> bool:
        """Whether anything was there to read."""
        before = time.monotonic()
        found = [self._read(descriptor) for descriptor in ready if descriptor in self._streams]
        self.seconds += time.monotonic() - before
        return any(found)

    def catch_up(self) -> None:
        """Take in what has been printed so far, from resting streams too."""
        self.read(list(self._streams))

    def read_to_the_end(self) -> None:
        while self.read(list(self._streams)):
            pass
        self._log(self._unlogged)

    def close_job_ends(self) -> None:
        for descriptor in vars(self.job_ends).values():
            os.close(descriptor)

    def close(self) -> None:
        for descriptor in self._streams:
            os.close(descriptor)

    def _read(self, descriptor: int) -> bool:
        stream, data = self._streams[descriptor], b""
        with suppress(OSError):  # a pseudo-terminal ends with EIO
            try:
                data = os.read(descriptor, READ_BYTES)
            except BlockingIOError:
                return False
        if not data:
            del self._streams[descriptor]
            os.close(descriptor)
            return False
        is_busy = stream.may_rest and time.monotonic() < stream.read_at + 2 * REST_SECONDS
        stream.listener(data)
        stream.read_at = time.monotonic()
        if is_busy and not stream.is_enlarged:
            # Not from the start, since the kernel allows each user only so much in all pipes together.
            stream.is_enlarged = True
            with suppress(OSError, AttributeError):
                fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, READ_BYTES)
        elif is_busy and len(data) < READ_BYTES // 8:
            stream.rests_until = stream.read_at + REST_SECONDS
        return True

    def _on_stdout(self, data: bytes) -> None:
        self._work.on_stdout(data, self._clock)
        if self._work.terminal:
            lines = max(data.count(b"\n"), data.count(b"\r"))
            self.terminal_seconds += lines * SECONDS_A_LINE + len(data) * SECONDS_A_BYTE
        if not self._work.joins_stderr:
            # A full buffer ends in mid-line, and standard error must not come between the halves.
            data = self._unlogged + data
            end = data.rfind(b"\n") + 1
            end = end if len(data) - end < LONGEST_HELD_LINE else len(data)
            data, self._unlogged = data[:end], data[end:]
        self._log(data)

    def _on_stderr(self, data: bytes) -> None:
        self._work.on_stderr(data, self._clock)
        self._log(data)

    def _log(self, data: bytes) -> None:
        self.log.write(data)
        if self.whole_log:
            self.whole_log.write(data)
        if self._echo and data:
            self._echo(data)
