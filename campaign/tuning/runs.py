"""The runs of a tuning. One that the store holds is answered from there, and the others go to the cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property

from campaign.driver.engine import TRIES_WHEN_LOST, Engine
from campaign.driver.monitor import Monitor
from campaign.driver.recorder import Attempt
from campaign.driver.stored_plan import jobs_table, publish_plan
from campaign.planning.folder import Folder
from campaign.planning.jobs import Job, Solver
from campaign.progress import Progress, Tally
from campaign.tuning.judge import Judge
from campaign.tuning.racing.ledger import Trial
from campaign.tuning.setup import Setup
from campaign.tuning.spaces.sampling import Candidate
from campaign.worker.arguments import grace_of
from results.store.reader import Store
from results.store.writer import StoreWriter

_COLUMNS = (
    *("job_id", "attempt", "status", "termination", "error", "cpu_seconds", "cpu_limit"),
    *("answer", "objective", "lower_bound", "verified"),
)
_ATTEMPTS = f"SELECT {', '.join(_COLUMNS)} FROM attempts ORDER BY attempt"


class Runs:
    """The cluster is started with the first run that is missing, and stops when `stack` closes."""

    def __init__(
        self,
        setup: Setup,
        folder: Folder,
        writer: StoreWriter,
        stack: ExitStack,
        progress: Progress,
        connect: Callable[[], Engine],
    ) -> None:
        self._setup, self._writer, self._stack = setup, writer, stack
        self._progress, self._connect = progress, connect
        self._store = Store(folder.path)
        self._attempts: dict[str, list[Attempt]] = {}
        self._keep(self._store.query_arrow(_ATTEMPTS).to_pylist())
        self._under_way: set[str] = set()
        self._tally = Tally(setup.table.budget, 0, setup.conditions.limits.cpu)
        self._monitor = Monitor(writer, progress, self._tally)
        self.jobs: dict[str, Job] = {}  # with a cutoff unless it was wanted in full
        self.judge = Judge()

    @cached_property
    def _engine(self) -> Engine:
        return self._stack.enter_context(self._connect())

    def capacity(self) -> int:
        """How many runs the cluster can take at once. Its slots open one by one, so its nodes are asked."""
        while not self._engine.slots:
            self._wait()
        cores = self._store.query_arrow("SELECT cores FROM nodes")["cores"].to_pylist()
        return max(self._engine.slots, sum(cores))

    def start(self, jobs: Iterable[Job]) -> None:
        missing, planned = [], len(self.jobs)
        for job in jobs:
            known = self.jobs.get(job.id)
            if known is None or (known.cutoff and not job.cutoff):
                self.jobs[job.id] = replace(known or job, cutoff=job.cutoff)
            if self._result(job) is None:
                missing.append(job)
            elif known is None:
                self._tally.done += 1
        if missing and len(self.jobs) > planned:
            # A run shows in the store's `runs` only if it is in the plan.
            self._publish()
        for job in missing:
            self._submit(job)

    def attempt(self, job: Job) -> Attempt:
        while (found := self._result(job)) is None:
            self._submit(job)
            self._wait()
        return found

    def was_cut(self, job: Job) -> bool:
        return _was_cut(job, self.attempt(job))

    def costs(self, jobs: Sequence[Job]) -> list[float]:
        """Of a run that was cut short, the least that it could have cost."""
        runs = [(job, self.attempt(job)) for job in jobs]
        self.judge.add_runs(run for run in runs if not _was_cut(*run))
        return [
            job.enforced_limits.cpu - _grace(job) if _was_cut(job, attempt) else self.judge.cost(job, attempt)
            for job, attempt in runs
        ]

    def finish(self) -> None:
        """Let the runs that went ahead end too, so that the folder has nothing pending."""
        self._tally.total = self._tally.done + len(self._under_way)
        while self._under_way:
            self._wait()
        self._publish()
        self._progress.update(self._tally, [])

    def _result(self, job: Job) -> Attempt | None:
        """The first attempt that had the time that the job is to have.

        A crash is a result here: a second try that went otherwise would change every later decision.
        """
        last_result = 0
        for attempt in self._attempts.get(job.id, ()):
            if attempt["status"] != "lost":
                if not _was_cut(job, attempt) or attempt["cpu_limit"] >= job.enforced_limits.cpu:
                    return attempt
                last_result = attempt["attempt"]
        last = self._attempts.get(job.id, [None])[-1]
        return last if last and last["attempt"] - last_result >= TRIES_WHEN_LOST else None

    def _submit(self, job: Job) -> None:
        if job.id not in self._under_way:
            earlier = self._attempts.get(job.id, [])
            self._tally.total += any(attempt["status"] != "lost" for attempt in earlier)
            self._under_way.add(job.id)
            self._engine.submit(job, earlier[-1]["attempt"] + 1 if earlier else 1)

    def _keep(self, attempts: Iterable[Attempt]) -> None:
        for attempt in attempts:
            self._attempts.setdefault(attempt["job_id"], []).append(
                {name: attempt[name] for name in _COLUMNS}
            )

    def _publish(self) -> None:
        setup = self._setup
        table = jobs_table((job.id, job.instance, job.solver, job.seed) for job in self.jobs.values())
        publish_plan(self._writer, setup.name, setup.conditions, table, setup.target.instances)

    def _wait(self) -> None:
        ended = self._engine.wait()
        self._under_way.difference_update(attempt["job_id"] for attempt in ended)
        self._keep(ended)
        self._monitor.update(self._engine, ended)


def _was_cut(job: Job, attempt: Attempt) -> bool:
    return attempt["termination"] == "cpu_limit" and attempt["cpu_limit"] < job.conditions.limits.cpu


def _grace(job: Job) -> float:
    """A command gets its stop signal so long before a cutoff."""
    program = job.solver.program
    return grace_of(job, program) if program and program.command else 0.0


class Trials:
    """The races' evaluator. Candidates are labelled by their number, in the order in which they first run."""

    def __init__(self, setup: Setup, runs: Runs) -> None:
        self._setup, self._runs = setup, runs
        self._solvers: dict[Candidate, Solver] = {}
        self.jobs: dict[Trial, Job] = {}

    def solver(self, candidate: Candidate) -> Solver:
        if candidate not in self._solvers:
            target, values = self._setup.target, candidate.values
            tag = "defaults" if values == target.defaults else len(self._solvers)
            self._solvers[candidate] = target.solver(values, f"{target.base.label}#{tag}")
        return self._solvers[candidate]

    def start(self, trials: Mapping[Trial, float | None]) -> None:
        for trial, cap in trials.items():
            instance, seed = self._setup.training[trial.block]
            job = Job(instance, self.solver(trial.candidate), seed, self._setup.conditions)
            if cap and cap + _grace(job) < job.conditions.limits.cpu:
                job = replace(job, cutoff=cap + _grace(job))
            self.jobs[trial] = job
        self._runs.start([self.jobs[trial] for trial in trials])

    def costs(self, trials: Sequence[Trial]) -> list[float]:
        return self._runs.costs([self.jobs[trial] for trial in trials])

    def was_cut(self, trial: Trial) -> bool:
        return self._runs.was_cut(self.jobs[trial])
