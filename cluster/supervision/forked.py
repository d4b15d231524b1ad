"""Work that is Python code, run in a fork of the fork server."""

import os
import pickle
import resource
import signal
import struct
import sys
import tempfile
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from cluster.supervision.environment import folder_variables
from cluster.supervision.job_cgroups import JobGroups
from cluster.supervision.work import Streams, Work

HEADER = struct.Struct("<Q")
CHANNEL_FD = 3


class Channel:
    """The job's line to its supervisor. A message cut short by a kill is dropped whole."""

    def __init__(self) -> None:
        self._file = os.fdopen(CHANNEL_FD, "wb")

    def send(self, message: object) -> None:
        self._write("message", message)

    def start_clock(self) -> None:
        """End the set-up that `Work.setup_seconds` allows. The limits count from here."""
        used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
        self._write("start", sum(usage.ru_utime + usage.ru_stime for usage in used))

    def fail(self, error: BaseException) -> None:
        kind = "memory" if isinstance(error, MemoryError) else "error"
        self._write(kind, f"{type(error).__name__}: {error}"[:2000])

    def _write(self, kind: str, value: object) -> None:
        data = pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL)
        self._file.write(HEADER.pack(len(data)) + data)
        self._file.flush()


class Inbox:
    """The supervisor's end of a `Channel`."""

    def __init__(self) -> None:
        self._data = bytearray()

    def take(self, data: bytes) -> Iterator[tuple[str, Any]]:
        """The kind and value of each message that `data` completes."""
        self._data += data
        while len(self._data) >= HEADER.size:
            end = HEADER.size + HEADER.unpack_from(self._data)[0]
            if len(self._data) < end:
                return
            message = pickle.loads(self._data[HEADER.size : end])
            del self._data[:end]
            yield message


class ForkedWork(Work):
    def main(self, channel: Channel) -> None:
        """Called in the new process."""
        raise NotImplementedError

    def start(self, folder: Path, streams: Streams, groups: JobGroups) -> int:
        if (pid := os.fork()) == 0:
            _become_job(self, folder, streams, groups)
        return pid


def _become_job(work: ForkedWork, folder: Path, streams: Streams, groups: JobGroups) -> NoReturn:
    """Turn a freshly forked process into the job. It never returns into the supervisor's code."""
    code = 1
    try:
        _isolate(folder, work.temp_folder or folder, streams)
        channel = Channel()
        try:
            groups.enter()
            work.main(channel)
            code = 0
        except BaseException as error:
            if isinstance(error, SystemExit) and not error.code:
                code = 0
            else:
                traceback.print_exc()
                channel.fail(error)
        sys.stdout.flush()
    finally:
        os._exit(code)


def _isolate(folder: Path, temp: Path, streams: Streams) -> None:
    os.setsid()
    signal.set_wakeup_fd(-1)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT):
        signal.signal(number, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(streams.stdout, 1)
    os.dup2(streams.stderr, 2)
    os.dup2(streams.channel, CHANNEL_FD, inheritable=False)
    # The job must not keep the slot's claim or its line to the actor alive.
    for name in os.listdir("/dev/fd"):
        if int(name) > CHANNEL_FD:
            os.closerange(int(name), int(name) + 1)
    sys.stdout = os.fdopen(1, "w", buffering=1, closefd=False, errors="replace")
    sys.stderr = os.fdopen(2, "w", buffering=1, closefd=False, errors="replace")
    os.chdir(folder)
    os.environ.update(folder_variables(folder, temp))
    tempfile.tempdir = str(temp)
