"""Tell the outputs among the files at absolute paths from the inputs, by looking at them while jobs run."""

import os
import time
from collections.abc import Iterable

from campaign.errors import CampaignError
from campaign.planning.folder import Folder
from campaign.planning.inferred_files.named_files import content_of
from campaign.planning.jobs import Conditions, Job, Program, Solver
from campaign.progress import Notify

LOOK_SECONDS = 1.0


class NamedFileWatch:
    """A file is an output if it appears while jobs run, or changes during the first job that names it."""

    def __init__(
        self, folder: Folder, conditions: Conditions, solvers: Iterable[Solver], notify: Notify
    ) -> None:
        """It refuses to go on with an input that is not the one in the jobs' ids."""
        self._folder = folder
        self._notify = notify
        self._history = folder.history
        named = _named_by([conditions.checker, *(solver.program for solver in solvers)])
        self._planned = {name: was for name, was in named.items() if name not in self._history.outputs}
        self._stamps = {name: _stamp(name) for name in self._planned}
        self._looked_at = 0.0
        for name, was in self._planned.items():
            if was and content_of(name) != was:
                raise CampaignError(
                    f"{name} has changed since the campaign was planned, and the folder has no copy of it; "
                    f"put it back, or run the campaign file again with --out {folder.path} to make new jobs"
                )

    def job_ended(self, job: Job) -> None:
        if not self._planned:
            return
        for name in _named_by([job.conditions.checker, job.solver.program]):
            if self._planned.get(name) and name not in self._history.inputs:
                self._classify(name)
        if time.monotonic() > self._looked_at + LOOK_SECONDS:
            self.look()

    def look(self) -> None:
        """Call it once more when the jobs have been stopped."""
        self._looked_at = time.monotonic()
        for name, was in list(self._planned.items()):
            if _stamp(name) == self._stamps[name]:
                continue
            if was is None and content_of(name):
                self._history.outputs[name] = self._planned.pop(name)
                self._folder.save_history()
            elif name in self._history.inputs and content_of(name) != was:
                del self._planned[name]
                self._notify(
                    f"{name} was changed just now, so jobs no longer read what their ids say; "
                    "stop, and run the campaign file again"
                )

    def _classify(self, name: str) -> None:
        if _stamp(name) == self._stamps[name]:
            self._history.inputs.append(name)
        else:
            self._history.outputs[name] = self._planned.pop(name)
            self._notify(
                f"{name} changed during the first job that names it, so it is taken for an output "
                "and no longer changes job ids; if it is an input, list it under `files`"
            )
        self._folder.save_history()


def _named_by(programs: Iterable[Program | None]) -> dict[str, str | None]:
    return {name: was for program in programs if program for name, was in program.named.items()}


def _stamp(name: str) -> tuple[int, int, int] | None:
    try:
        status = os.stat(os.path.expanduser(name))
    except (OSError, ValueError):
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns
