"""Run a campaign file, or resume a campaign's folder."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from campaign.driver.builds import Builds
from campaign.driver.carrying_over import with_earlier_checkers, with_stored_runs
from campaign.driver.engine import Engine
from campaign.driver.monitor import Monitor
from campaign.driver.referee import Referee, judged_part, remembered
from campaign.driver.repeating import Repeat
from campaign.driver.rereading import reread_metrics
from campaign.driver.selection import Backlog, Selection, part_of, work_left
from campaign.driver.stored_plan import publish_plan
from campaign.driver.superseding import jobs_digest, superseded
from campaign.errors import CampaignError, nearest
from campaign.planning.blobs import Blobs, PendingBlobs, file_hash
from campaign.planning.campaign_file import CampaignFile, read_campaign_file
from campaign.planning.folder import Folder
from campaign.planning.licences import check_licence
from campaign.planning.plan import Plan, make_plan
from campaign.progress import Progress
from campaign.worker.runtime import check_runnable
from cluster.launch.elsewhere import queued_driver
from cluster.launch.machines import HERE, Machines
from results.store.columns import UNTIL_DECIDED
from results.store.writer import StoreWriter
from results.wording import counted

ALWAYS_RETRIED = ("crashed", "lost")
RETRIABLE = ("timeout", "memout", "invalid", *ALWAYS_RETRIED)


def run(
    file: str | Path,
    out: str | Path | None,
    progress: Progress,
    machines: Machines = HERE,
    slots: int | None = None,
    cpu: float | None = None,
    where: str | None = None,
    until_decided: bool = False,
) -> Path:
    """Returns the campaign's folder. Jobs that it holds already are not run again."""
    with _prepared(file, out, progress, cpu, where) as (folder, writer, plan, work):
        _execute(folder, writer, plan, work, progress, machines, slots, until_decided)
    return folder.path


def resume(
    path: str | Path,
    progress: Progress,
    retry: Iterable[str] = (),
    machines: Machines = HERE,
    slots: int | None = None,
    where: str | None = None,
    rerun: str | None = None,
    expected: str | None = None,
    until_decided: bool = False,
) -> Path:
    """`expected` is the `jobs_digest` that the folder's plan must have."""
    statuses = retried(retry)
    folder = Folder(path)
    folder.check_resumable()
    _check_not_queued(folder)
    plan = folder.load_plan()
    if expected and expected != jobs_digest(plan):
        raise CampaignError(
            f"{folder.path} has been given another plan since this script was written, with "
            f"{counted(len(plan), 'job')} of {plan.conditions.limits.cpu:g} s, so nothing is run. "
            "Run `campaign slurm` again as you did before"
        )
    part = part_of(plan, folder.path, where, rerun)
    with StoreWriter(folder.path, progress.notice) as writer:
        if folder.load_plan() != plan:
            raise CampaignError(f"another run has just changed the plan in {folder.path}; resume again")
        folder.check_inputs(plan.blobs)
        note_changed_sources(plan, progress)
        work = _publish(writer, plan, part, statuses, progress)
        del part
        _execute(folder, writer, plan, work, progress, machines, slots, until_decided)
    return folder.path


def rehearse(
    folder: Folder, plan: Plan, retry: Iterable[str] = (), where: str | None = None, rerun: str | None = None
) -> Backlog:
    """What a run would do. It changes nothing, and works beside a running driver."""
    statuses = retried(retry)
    part = part_of(plan, folder.path, where, rerun, survey=True)
    assert part.chosen is not None
    return work_left(plan, part, part.chosen, statuses)


def prepare(
    file: str | Path,
    out: str | Path | None,
    progress: Progress,
    cpu: float | None,
    where: str | None,
    until_decided: bool = False,
) -> tuple[Folder, Plan]:
    """Make the campaign's folder ready to be resumed."""
    with _prepared(file, out, progress, cpu, where) as (folder, _, plan, work):
        if until_decided:
            judged_part(plan, work)
        _with_builds(folder, plan, work, progress)
        return folder, plan


@contextmanager
def _prepared(
    file: str | Path, out: str | Path | None, progress: Progress, cpu: float | None, where: str | None
) -> Iterator[tuple[Folder, StoreWriter, Plan, Backlog]]:
    """Check the file whole, and only then write to its folder."""
    spec = Repeat.of(file, out, cpu) or _runnable(file)
    with ExitStack() as stack:
        with closing(PendingBlobs(Path(out or "runs"))) as blobs:
            folder, plan = planned(spec, out, blobs, progress, cpu)
            check_licence(plan)
            _check_not_queued(folder)
            part = part_of(plan, folder.path, where, None)
            writer = stack.enter_context(StoreWriter(folder.path, progress.notice))
            folder.save_inputs(spec.text, blobs, progress.notice)
            if isinstance(spec, Repeat):
                spec.copy_sources(folder)
            Builds(folder.builds, folder.inputs, progress.notice).keep_sources(plan.solvers)
            folder.save_plan(plan)
        work = _publish(writer, plan, part, ALWAYS_RETRIED, progress)
        del part
        yield folder, writer, plan, work


def planned(
    spec: CampaignFile | Repeat, out: str | Path | None, blobs: Blobs, progress: Progress, cpu: float | None
) -> tuple[Folder, Plan]:
    """Nothing is written to the folder yet."""
    folder = Folder(out or Path("runs", spec.plan.name if isinstance(spec, Repeat) else spec.name))
    folder.check_usable()
    if isinstance(spec, Repeat):
        plan = spec.plan_for(folder, blobs)
    else:
        plan = with_earlier_checkers(make_plan(spec, blobs, progress.notice, cpu, folder.history), folder)
    if warning := superseded(folder, plan):
        progress.notice(warning)
    return folder, plan


def retried(asked: Iterable[str]) -> tuple[str, ...]:
    statuses = [status.strip().lower() for status in asked]
    for status in statuses:
        if status not in RETRIABLE:
            raise CampaignError(
                f"jobs with status '{status}' cannot be retried; {nearest(status, RETRIABLE)}"
            )
    return (*ALWAYS_RETRIED, *statuses)


def _check_not_queued(folder: Folder) -> None:
    if words := queued_driver(folder.path):
        raise CampaignError(f"{words}. Nothing was changed in {folder.path}")


def _runnable(file: str | Path) -> CampaignFile:
    spec = read_campaign_file(file)
    if not spec.table.solvers:
        raise spec.error("solvers", "there is none to run; `campaign tune` reads the [tune] table")
    return spec


def note_changed_sources(plan: Plan, progress: Progress) -> None:
    readable = {
        p: known for p, known in plan.originals().items() if os.path.isfile(p) and os.access(p, os.R_OK)
    }
    if changed := [path for path, known in readable.items() if file_hash(Path(path)) != known]:
        others = f" and {len(changed) - 1} more have" if len(changed) > 1 else " has"
        progress.notice(
            f"{changed[0]}{others} changed since the campaign was planned. It goes on with its own copy; "
            "run the campaign file again to use the new content"
        )


def _publish(
    writer: StoreWriter, plan: Plan, part: Selection, retry: Iterable[str], progress: Progress
) -> Backlog:
    """Bring the store up to date with the plan, and find what is left to run."""
    for path in writer.set_aside:
        progress.notice(f"a damaged or missing part of the store was set aside as {path}; its jobs run again")
    more = {"repeat": plan.repeat, UNTIL_DECIDED: remembered(writer, plan)}
    publish_plan(writer, plan.name, plan.conditions, part.jobs, plan.instances, plan.solvers, more)
    reread_metrics(writer, part.jobs, plan.solvers, progress.notice)
    work = work_left(plan, part, writer.latest(), retry)
    if work.tally.total < len(plan):
        progress.notice(f"the condition picks {work.tally.total:,} of {counted(len(plan), 'job')}")
    return work


def _with_builds(folder: Folder, plan: Plan, work: Backlog, progress: Progress) -> Plan:
    """Only what the jobs that are left need is built."""
    due = [solver for solver in plan.solvers if solver.build and work.tally.left[solver.label]]
    built = {
        solver.label: solver for solver in Builds(folder.builds, folder.inputs, progress.notice).built(due)
    }
    return replace(plan, solvers=[built.get(s.label, s) for s in plan.solvers]) if built else plan


def _execute(
    folder: Folder,
    writer: StoreWriter,
    plan: Plan,
    work: Backlog,
    progress: Progress,
    machines: Machines,
    slots: int | None,
    until_decided: bool,
) -> None:
    referee = Referee(plan, work, folder.path, writer, progress.notice) if until_decided else None
    progress.begin(plan.name, folder.path, work.tally)
    with referee or nullcontext():
        if not len(work.numbers) or (referee and work.reruns is None and referee.stops_after([])):
            return
        if machines.is_here:
            check_runnable(solver for solver in plan.solvers if work.tally.left[solver.label])
        plan = _with_builds(folder, plan, work, progress)
        engine = Engine(folder, writer, plan.conditions, plan.solvers, progress.notice, machines, slots)
        # Before the cluster starts, so that an interruption cannot lose the request.
        if work.reruns is not None:
            writer.add_reruns(work.reruns)
            progress.notice(
                f"{counted(len(work.reruns), 'job')} will run again; the earlier attempts stay in `attempts`"
            )
        monitor = Monitor(writer, progress, work.tally)
        if plan.earlier_checkers:
            progress.notice(
                "the checker has changed; a solver runs again only where its solution was not kept"
            )
        jobs = (
            (plan.job(int(n)), int(attempt)) for n, attempt in zip(work.numbers, work.attempts, strict=True)
        )
        tries = with_stored_runs(plan, folder.path, jobs)
        with engine:
            _drive(engine, tries, len(work.numbers), monitor, referee)


def _drive(
    engine: Engine, tries: Iterator[tuple], count: int, monitor: Monitor, referee: Referee | None
) -> None:
    while count or engine.unfinished:
        while count and engine.has_room:
            engine.submit(*next(tries))
            count -= 1
        if not count:
            engine.no_more_jobs()
        monitor.update(engine, ended := engine.wait())
        if referee and referee.stops_after(ended):
            break
