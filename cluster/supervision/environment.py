"""Give a job what the user's shell would have given it, and not what Ray has made of that."""

import os
import resource
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Whoever raises the soft limit on open files for Ray notes here what it was.
SHELL_OPEN_FILES = "CAMPAIGN_SHELL_OPEN_FILES"

LONGEST_TEMP = 70  # a socket's path may have 107 bytes, of which Python's multiprocessing adds 32
CATCHABLE_SIGNALS = frozenset(signal.Signals) - {signal.SIGKILL, signal.SIGSTOP}


def leave_ray_behind() -> None:
    """For the process that starts the jobs, which inherit all this."""
    signal.pthread_sigmask(signal.SIG_SETMASK, ())  # Ray's workers block SIGINT
    if os.environ.get("PYTHONBREAKPOINT", "").startswith("ray."):
        del os.environ["PYTHONBREAKPOINT"]
    os.environ.pop("SPT_NOENV", None)
    with suppress(KeyError, ValueError):
        hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (int(os.environ.pop(SHELL_OPEN_FILES)), hard))


def folder_variables(folder: Path, temp: Path | None = None) -> dict[str, str]:
    """They keep the job's temp files in its folder, which is emptied afterwards. `temp` is a name for it."""
    return {"PWD": str(folder)} | dict.fromkeys(("TMP", "TMPDIR"), str(temp or folder))


@contextmanager
def short_name(folder: Path) -> Iterator[Path]:
    """A path to the folder that leaves room for a socket's name, and needs no file that could stay behind."""
    if len(os.fsencode(folder)) <= LONGEST_TEMP or sys.platform != "linux":
        yield folder
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        yield Path(f"/proc/{os.getpid()}/fd/{descriptor}")
    finally:
        os.close(descriptor)
