"""Run jobs on a cluster and store every attempt. Both a campaign and a tuning drive one."""

from __future__ import annotations

import gc
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING

from campaign.driver.carrying_over import recheck_of
from campaign.driver.nodes import (
    NodeRemarks,
    earlier_models,
    group_of,
    missing_model,
    node_row,
    task_of,
)
from campaign.driver.recorder import Attempt, Recorder
from campaign.driver.retries import TRIES_WHEN_LOST as TRIES_WHEN_LOST
from campaign.driver.retries import Try, attempt_name, stored_among
from campaign.driver.seats import FIRST_PAUSE, MOST_HELD, Seats
from campaign.driver.stored_plan import params_text
from campaign.errors import CampaignError
from campaign.planning.folder import Folder
from campaign.planning.inferred_files.watch import NamedFileWatch
from campaign.planning.jobs import Conditions, Job, Solver
from campaign.planning.problems import PROBLEMS
from campaign.progress import Notify
from campaign.worker import software
from campaign.worker.handler import HANDLER
from campaign.worker.outcome import Outcome
from cluster.launch.connection import connected
from cluster.launch.elsewhere import left_on_nodes
from cluster.launch.machines import HERE, Machines
from cluster.slots.admission import Admission
from cluster.slots.events import Done, Event, Lost, ModelGivenUp, NodeReady, Notice
from cluster.slots.handouts import Handouts
from cluster.slots.messages import Failure, Open
from cluster.slots.placement import Submission
from results.store.statuses import Reason
from results.store.writer import StoreWriter
from results.wording import counted

if TYPE_CHECKING:
    from cluster.slots.pool import Pool

PATIENCE_SECONDS = 60.0  # for a node of the CPU model that a job needs, or for another node than lost it


@contextmanager
def _rare_collections() -> Iterator[None]:
    """A full collection walks every slot's jobs. With thousands, it would take a fifth of our time."""
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], 50_000), *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _is_result(outcome: Outcome) -> bool:
    return outcome.status != "lost"


class Engine:
    """A context manager. The slots load the algorithms of `solvers`, which may then run with any settings."""

    _pool: Pool
    _recorder: Recorder
    _handouts: Handouts

    def __init__(
        self,
        folder: Folder,
        writer: StoreWriter,
        conditions: Conditions,
        solvers: Sequence[Solver],
        notify: Notify,
        machines: Machines = HERE,
        slots: int | None = None,
    ) -> None:
        self._folder, self._inputs = folder, folder.inputs
        self._writer = writer
        self._named_files = NamedFileWatch(folder, conditions, solvers, notify)
        problem = PROBLEMS[conditions.problem]
        setup = (problem.runner, sorted({solver.algorithm for solver in solvers}))
        memory = conditions.limits.memory + problem.slot_bytes
        seconds, cores = conditions.limits.seconds, conditions.limits.cores
        self._opening = Open(HANDLER, setup, memory, conditions.smt, task_seconds=seconds, cores=cores)
        self._seats = Seats()
        self._expects_more = True
        self._notify = notify
        self._machines, self._embedded = machines, machines.is_here
        self._most_slots = slots
        self._versions = software.versions()
        self._stack = ExitStack()
        self._said: set[str] = set()
        self._nodes = NodeRemarks(self._versions, self._embedded, slots)
        self._superseded: set[tuple[str, int]] = set()
        self._signal: int | None = None
        self._is_cancelled = False
        self.running = 0  # submitted, and not back from a slot
        self.unfinished = 0  # submitted, and not handed back by `wait`

    def __enter__(self) -> Engine:
        stored = partial(stored_among, self._writer)
        if not self._machines.address and (words := left_on_nodes(self._folder.path, stored)):
            raise CampaignError(f"{words}. To run them again here instead, stop that head first")
        with ExitStack() as stack:
            stack.enter_context(self._deferred_signals())
            stack.enter_context(_rare_collections())
            stack.enter_context(connected(self._machines, self._notify, self._folder.path / "logs"))
            from cluster.slots.pool import Fairness, Pool

            admission = Admission(software.VERSIONS, self._objection)
            # No other node can join an embedded cluster.
            patience = 0.0 if self._embedded else PATIENCE_SECONDS
            fairness = Fairness(_is_result, patience, *earlier_models(self._folder.path))
            self._handouts = Handouts(self._folder.path, stored)
            stack.callback(self._handouts.close)
            self._pool = Pool(self._opening, admission, fairness, self._most_slots, self._handouts)
            stack.callback(lambda: self._pool.close(self._is_cancelled))
            self._recorder = Recorder(self._writer, self._pool.wake)
            stack.callback(self._named_files.look)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        """After an error, or a scheduler's SIGTERM, the jobs that nodes keep go on for the next driver."""
        self._is_cancelled = error is KeyboardInterrupt and self._signal != signal.SIGTERM
        ends_all = error is None or self._is_cancelled
        with self._stack:
            with closing(self._recorder):
                for done in self._pool.stop(ends_all):
                    if _is_result(done.answer):
                        self._record(done, done.answer)
            self._take_stored()
            if ends_all:
                self._handouts.tidy()
            elif count := sum(bool(handout.place) for handout in self._handouts.open.values()):
                self._notify(
                    f"the nodes keep {counted(count, 'job')} running, for the next driver to collect"
                )

    @property
    def slots(self) -> int:
        """How many jobs can run at once at the moment. It is 0 until the first slot is ready."""
        return self._pool.placement.size

    @property
    def capacity(self) -> int:
        """What `slots` will be once the nodes that are here have started all of theirs."""
        return self._pool.roster.capacity

    @property
    def has_room(self) -> bool:
        """Whether to submit another job now. Submitting more does no harm, but takes memory."""
        return self._pool.placement.has_room and self._seats.held < MOST_HELD

    def at_work(self) -> list[tuple[Job, str, int | None, float]]:
        """Each running job with its node, its core and the wall-clock time at which it was handed out."""
        return [(key.job, node, core, since) for key, node, core, since in self._pool.at_work()]

    def no_more_jobs(self) -> None:
        """From now on, a scheduler's workers that have nothing to do are let go."""
        self._expects_more = False

    def submit(self, job: Job, attempt: int = 1, stored: Attempt | None = None) -> None:
        """Jobs start in the order in which they are submitted, as far as the nodes' CPU models allow."""
        self.unfinished += 1
        if self._seats.hold(first := Try(job, attempt, stored=stored)):
            self._seat_jobs(waited=False)
        else:
            self._submit(first)

    def wait(self, timeout: float = 1.0) -> list[Attempt]:
        """The last attempts of the jobs that have ended and are safely stored; often none.

        It returns whenever something has happened, so that the caller can submit more.
        """
        self._pool.expects_more = self._expects_more or bool(self._seats.held)
        for event in self._pool.poll(timeout):
            self._on_event(event)
        self._seat_jobs(waited=True)
        if self._signal:
            raise KeyboardInterrupt
        if self.running < self.slots:
            self._recorder.hurry()
        return self._take_stored()

    def _take_stored(self) -> list[Attempt]:
        ended = []
        for row in self._recorder.take_stored():
            self._pool.stored(attempt_name(row["job_id"], row["attempt"]))
            if (key := (row["job_id"], row["attempt"])) in self._superseded:
                self._superseded.remove(key)
            else:
                ended.append(row)
        self.unfinished -= len(ended)
        return ended

    def _seat_jobs(self, waited: bool) -> None:
        for attempt in self._seats.due(time.monotonic(), self.slots):
            self._submit(attempt, waited=waited)

    def _submit(self, attempt: Try, lost_on: str | None = None, waited: bool = False) -> None:
        job = attempt.job
        self._seats.take(job)
        self.running += 1
        task = task_of(job, self._inputs)
        if attempt.stored:
            task = replace(task, payload=recheck_of(task.payload, attempt.stored))
        self._pool.submit(
            Submission(attempt, task, group_of(job), lost_on, attempt.name, attempt.terms, waited)
        )

    def _on_event(self, event: Event) -> None:
        match event:
            case Done(answer=Failure() as failure):
                self._record(
                    event, Outcome("error", Reason.SETUP_FAILED, error=failure.error, log=failure.traceback)
                )
            case Done() if _is_result(event.answer):
                self._record(event, event.answer)
                self._named_files.job_ended(event.key.job)
            case Done() if event.answer.reason == Reason.RETRY_REQUESTED:
                self._on_refusal(event)
            case Done():
                self._on_loss(event, event.answer, preempted=False)
            case Lost():
                self._on_loss(event, Outcome("lost", Reason.NODE_LOST, error=event.reason), event.preempted)
            case ModelGivenUp():
                self._notify(missing_model(event.model, self._pool.roster.models))
            case NodeReady():
                self._writer.add_node(node_row(event))
                for notice in self._nodes.remarks_on(event):
                    self._on_event(notice)
            case Notice() if event.once:
                self._say_once(event.text)
            case Notice():
                self._notify(event.text)

    def _on_loss(self, event: Done | Lost, outcome: Outcome, preempted: bool) -> None:
        lost: Try = event.key
        # What a starved job had found by then is no result either.
        outcome.reject(outcome.reason or Reason.STARVED, outcome.error or "it was starved of CPU time")
        self._record(event, outcome)
        if again := lost.after_loss(preempted):
            self._superseded.add((lost.job.id, lost.attempt))
            self._notify(f"job {lost.job.id} was lost on {event.node}: {outcome.error}; running it again")
            self._submit(again, lost_on=event.node)

    def _on_refusal(self, event: Done) -> None:
        refused: Try = event.key
        self._record(event, event.answer)
        name = refused.job.solver.table
        if (pause := self._seats.pause_after_refusal(refused.job, time.monotonic())) is None:
            self._say_once(f"pauses have not helped {name}, so its jobs stay `lost` until you resume")
            return
        self._superseded.add((refused.job.id, refused.attempt))
        self._seats.hold(replace(refused, attempt=refused.attempt + 1), first=True)
        if pause > FIRST_PAUSE:
            self._notify(f"{name} is refused again ({event.answer.error}); it pauses for {pause:g} s")
        else:
            self._say_once(f"{name} has ended with a code of `retry_on`; such jobs run again after a pause")

    def _record(self, event: Done | Lost, outcome: Outcome) -> None:
        job, stored = event.key.job, event.key.stored
        self.running -= 1
        self._seats.release(job, _is_result(outcome))
        self._recorder.add(
            outcome.columns()
            | {
                "job_id": job.id,
                "attempt": event.key.attempt,
                "instance": job.instance.name,
                "solver": job.solver.label,
                "params": params_text(job.solver.algorithm, job.params),
                "commit": job.solver.commit,
                "seed": job.seed,
                "cpu_limit": job.enforced_limits.cpu,
                "metric_patterns": job.solver.program and job.solver.program.metrics,
                "node": event.node,
                "core": event.core,
                "started_at": outcome.started_at or datetime.now(UTC),
            }
            | {name: stored[name] for name in ("node", "core", "metric_patterns") if stored}
        )

    def _objection(self, theirs: dict[str, str]) -> str | None:
        # An embedded cluster runs the driver's own installation.
        objection = None if self._embedded else software.objection(self._versions, theirs)
        return objection and f"{objection}; install the same"

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._notify(text)

    @contextmanager
    def _deferred_signals(self) -> Iterator[None]:
        """Ctrl-C and SIGTERM wait for `wait` once there can be results. A second one does not."""

        def interrupt(number: int, _: object) -> None:
            before, self._signal = self._signal, number
            if before or not hasattr(self, "_pool"):
                raise KeyboardInterrupt
            self._pool.wake()

        numbers = (
            (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
        )
        before = {number: signal.signal(number, interrupt) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
