"""The handler that lives in each slot's fork server."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Protocol

from campaign.errors import CampaignError
from campaign.planning.jobs import Job
from campaign.worker.checker import check
from campaign.worker.outcome import Outcome
from campaign.worker.requests import Recheck, Replay
from campaign.worker.runtime import CannotRun
from cluster.errors import ClusterError
from cluster.slots.messages import Site
from cluster.supervision.command import Launch
from results.store.statuses import Reason

HANDLER = f"{__name__}:Worker"
COMPILING = "compiling {} on first use, which takes up to a minute and is charged to no job"


class JobRunner(Protocol):
    """A problem's part on a node. It is made from the algorithms to load and the `Site`."""

    uncompiled: list[str]  # each waits for its first job, so that the others can start

    def run(self, job: Job, root: Path) -> tuple[Outcome, Launch | None]: ...


class Worker:
    def __init__(self, setup: tuple[str, list[str]], site: Site) -> None:
        """The runner comes by name, so that a generic problem loads neither NumPy nor SciPy."""
        runner, algorithms = setup
        self._site = site
        site.reused_folders.update(("work", "instance", "solution"))
        self._runner: JobRunner = resolve_name(runner)(algorithms, site)
        self.notice = COMPILING.format(", ".join(self._runner.uncompiled)) if self._runner.uncompiled else ""

    def __call__(self, task: Job | Replay | Recheck, folder: Path) -> Outcome | tuple[Outcome, Launch | None]:
        match task:
            case Replay():
                return self._replay(task, folder)
            case Recheck():
                return self._recheck(task, folder)
        return self._run(task, folder)[0]

    def _run(self, job: Job, folder: Path) -> tuple[Outcome, Launch | None]:
        if (build := job.solver.build) and build.failure:
            headline, _, log = build.failure.partition("\n")
            return Outcome("error", Reason.BUILD_FAILED, error=headline, log=log), None
        try:
            return self._runner.run(job, folder)
        except (CampaignError, ClusterError) as error:
            # A built program that cannot be started was built for another kind of machine.
            is_unfit = isinstance(error, CannotRun) or (build and isinstance(error, ClusterError))
            return Outcome(
                "error", Reason.CANNOT_RUN if is_unfit else Reason.SETUP_FAILED, error=str(error)
            ), None

    def _replay(self, task: Replay, folder: Path) -> tuple[Outcome, Launch | None]:
        with task.echo.open("ab", buffering=0) as file:
            self._site.supervisor.echo = file.write
            try:
                return self._run(task.job, task.keep or folder)
            finally:
                self._site.supervisor.echo = None

    def _recheck(self, task: Recheck, folder: Path) -> Outcome:
        outcome = task.claimed
        try:
            check(outcome, task.job, self._site, folder, task.content)
        except (CampaignError, ClusterError) as error:
            outcome.reject(Reason.CHECKER_FAILED, str(error))
        return outcome
