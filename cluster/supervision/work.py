"""A piece of work, as its supervisor sees it."""

import signal
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cluster.supervision.job_cgroups import JobGroups

# The job's CPU seconds at the moment of the call, or None once it is past a limit.
Clock = Callable[[], float | None]


@dataclass(frozen=True)
class Streams:
    """The writing ends of the job's pipes."""

    stdout: int
    stderr: int
    channel: int


class Work:
    """The `on_` methods are called in the supervisor. See `CommandWork` and `ForkedWork`."""

    # Standard output is a pseudo-terminal, on which programs print each line at once, and not a pipe.
    terminal = False
    # Standard error goes to the same terminal.
    joins_stderr = False
    keeps_whole_log = False
    # `on_tick` must come ten times a second.
    needs_ticks = False
    # Processes that handle the signal get it this many seconds before a time limit.
    grace = 0.0
    stop_signal: int = signal.SIGTERM
    # Time that is not charged to the job, up to `Channel.start_clock`.
    setup_seconds = 0.0
    # With no grace, they get the signal at the limit instead, and so long to print their statistics.
    parting_seconds = 0.0
    # The supervisor's name for the job's folder, to be used as TMPDIR.
    temp_folder: Path | None = None

    def start(self, folder: Path, streams: Streams, groups: JobGroups) -> int:
        """Start the first process, in a session of its own and inside `groups`, and return its id."""
        raise NotImplementedError

    def on_message(self, message: Any, clock: Clock) -> None:
        """The job has sent a message."""

    def on_stdout(self, data: bytes, clock: Clock) -> None:
        """The job has printed."""

    def on_stderr(self, data: bytes, clock: Clock) -> None:
        """The job has printed to standard error, where that is a stream of its own."""

    def on_tick(self, clock: Clock) -> None:
        """Called now and then, just before a limit, and once the job has ended."""
