"""The handler that lives in each slot's warm parent."""

from pathlib import Path

from campaign.errors import CampaignError
from campaign.planning.jobs import Job
from campaign.worker.checker import check
from campaign.worker.generic import run_generic
from campaign.worker.outcome import Outcome
from campaign.worker.requests import Recheck, Replay
from cluster.errors import ClusterError
from cluster.slots.messages import Site
from cluster.supervision.command import Launch
from results.store.statuses import Reason

HANDLER = f"{__name__}:Worker"

SLOW_START_SECONDS = 4.0
COMPILING = (
    "loading the solvers; any not used before is compiled, which takes up to a minute and no job's time"
)


class Worker:
    def __init__(self, setup: tuple[str, list[str]], site: Site) -> None:
        """`setup` is the problem and the algorithms to load."""
        problem, algorithms = setup
        self._site = site
        site.reused_folders.update(("work", "instance", "solution"))
        self._capmds = None
        if problem == "capmds":
            # A generic problem needs neither NumPy nor SciPy, which take a second to load.
            from campaign.worker.capmds import CapmdsJobs

            self._capmds = CapmdsJobs(algorithms, site)

    def __call__(self, task: Job | Replay | Recheck, folder: Path) -> Outcome | tuple[Outcome, Launch | None]:
        match task:
            case Replay():
                return self._replay(task, folder)
            case Recheck():
                return self._recheck(task, folder)
        return self._run(task, folder)[0]

    def _run(self, job: Job, folder: Path) -> tuple[Outcome, Launch | None]:
        try:
            return self._capmds.run(job, folder) if self._capmds else run_generic(job, self._site, folder)
        except (CampaignError, ClusterError) as error:
            return Outcome("error", Reason.SETUP_FAILED, error=str(error)), None

    def _replay(self, task: Replay, folder: Path) -> tuple[Outcome, Launch | None]:
        with task.echo.open("ab", buffering=0) as file:
            self._site.supervisor.echo = file.write
            try:
                return self._run(task.job, task.keep or folder)
            finally:
                self._site.supervisor.echo = None

    def _recheck(self, task: Recheck, folder: Path) -> Outcome:
        trace = [] if task.objective is None else [(0.0, task.objective)]
        optimal = task.answer == "optimal"
        outcome = Outcome("finished", None, task.objective, optimal=optimal, answer=task.answer, trace=trace)
        try:
            check(outcome, task.job, self._site, folder, task.content)
        except (CampaignError, ClusterError) as error:
            outcome.reject(Reason.CHECKER_FAILED, str(error))
        return outcome
