"""Run a campaign file, or resume a campaign's folder."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from campaign.driver.carrying_over import with_earlier_checkers, with_stored_runs
from campaign.driver.engine import Engine
from campaign.driver.monitor import Monitor
from campaign.driver.rereading import reread_metrics
from campaign.driver.selection import Backlog, Selection, part_of, work_left
from campaign.driver.stored_plan import publish_plan
from campaign.errors import CampaignError, nearest
from campaign.planning.blobs import Blobs, PendingBlobs, file_hash
from campaign.planning.campaign_file import CampaignFile, read_campaign_file
from campaign.planning.folder import Folder
from campaign.planning.plan import Plan, make_plan
from campaign.progress import Progress
from results.store.writer import StoreWriter
from results.wording import counted

ALWAYS_RETRIED = ("crashed", "lost")
RETRIABLE = ("timeout", "memout", "invalid", *ALWAYS_RETRIED)


def run(
    file: str | Path,
    out: str | Path | None,
    progress: Progress,
    address: str | None = None,
    slots: int | None = None,
    cpu: float | None = None,
    hosts: Sequence[str] = (),
    where: str | None = None,
) -> Path:
    """Returns the campaign's folder. Jobs that it holds already are not run again."""
    spec = _runnable(file)
    with ExitStack() as stack:
        with closing(PendingBlobs(Path(out or "runs"))) as blobs:
            folder, plan = planned(spec, out, blobs, progress, cpu)
            part = part_of(plan, folder.path, where, None)
            writer = _save(stack, folder, spec, blobs, plan, progress)
        work = _publish(writer, plan, part, ALWAYS_RETRIED, progress)
        del part
        connect = partial(Engine, address=address, slots=slots, hosts=hosts)
        _execute(folder, writer, plan, work, progress, connect)
    return folder.path


def resume(
    path: str | Path,
    progress: Progress,
    retry: Iterable[str] = (),
    address: str | None = None,
    slots: int | None = None,
    hosts: Sequence[str] = (),
    where: str | None = None,
    rerun: str | None = None,
) -> Path:
    statuses = retried(retry)
    folder = Folder(path)
    folder.check_resumable()
    plan = folder.load_plan()
    part = part_of(plan, folder.path, where, rerun)
    with StoreWriter(folder.path, progress.notice) as writer:
        if folder.load_plan() != plan:
            raise CampaignError(f"another run has just changed the plan in {folder.path}; resume again")
        folder.check_inputs(plan.blobs)
        note_changed_sources(plan, progress)
        work = _publish(writer, plan, part, statuses, progress)
        del part
        connect = partial(Engine, address=address, slots=slots, hosts=hosts)
        _execute(folder, writer, plan, work, progress, connect)
    return folder.path


def rehearse(
    folder: Folder, plan: Plan, retry: Iterable[str] = (), where: str | None = None, rerun: str | None = None
) -> Backlog:
    """What a run would do. It changes nothing, and works beside a running driver."""
    statuses = retried(retry)
    part = part_of(plan, folder.path, where, rerun, survey=True)
    assert part.chosen is not None
    return work_left(plan, part, part.chosen, statuses)


@contextmanager
def prepared(
    file: str | Path, out: str | Path | None, progress: Progress, cpu: float | None
) -> Iterator[tuple[Folder, StoreWriter, Plan]]:
    """Check the file whole, and only then make its folder ready to be resumed."""
    spec = _runnable(file)
    with ExitStack() as stack:
        with closing(PendingBlobs(Path(out or "runs"))) as blobs:
            folder, plan = planned(spec, out, blobs, progress, cpu)
            writer = _save(stack, folder, spec, blobs, plan, progress)
        yield folder, writer, plan


def planned(
    spec: CampaignFile, out: str | Path | None, blobs: Blobs, progress: Progress, cpu: float | None
) -> tuple[Folder, Plan]:
    """Nothing is written to the folder yet."""
    folder = Folder(out or Path("runs", spec.name))
    folder.check_usable()
    return folder, with_earlier_checkers(make_plan(spec, blobs, progress.notice, cpu, folder.history), folder)


def retried(asked: Iterable[str]) -> tuple[str, ...]:
    statuses = [status.strip().lower() for status in asked]
    for status in statuses:
        if status not in RETRIABLE:
            raise CampaignError(
                f"jobs with status '{status}' cannot be retried; {nearest(status, RETRIABLE)}"
            )
    return (*ALWAYS_RETRIED, *statuses)


def _runnable(file: str | Path) -> CampaignFile:
    spec = read_campaign_file(file)
    if not spec.table.solvers:
        raise spec.error("solvers", "there is none to run; `campaign tune` reads the [tune] table")
    return spec


def _save(
    stack: ExitStack, folder: Folder, spec: CampaignFile, blobs: Blobs, plan: Plan, progress: Progress
) -> StoreWriter:
    writer = stack.enter_context(StoreWriter(folder.path, progress.notice))
    folder.save_inputs(spec.text, blobs, progress.notice)
    folder.save_plan(plan)
    return writer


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
    publish_plan(writer, plan.name, plan.conditions, part.jobs, plan.instances, plan.solvers)
    reread_metrics(writer, part.jobs, plan.solvers, progress.notice)
    work = work_left(plan, part, writer.latest(), retry)
    if work.outdated and len(work.numbers) and not plan.earlier_checkers:
        progress.notice(
            f"the stored results of {counted(work.outdated, 'job')} have other limits, settings or inputs; "
            "they stay in the `attempts` table, and count again if you go back to those"
        )
    if work.tally.total < len(plan):
        progress.notice(f"the condition picks {work.tally.total:,} of {counted(len(plan), 'job')}")
    return work


def _execute(
    folder: Folder,
    writer: StoreWriter,
    plan: Plan,
    work: Backlog,
    progress: Progress,
    connect: Callable[..., Engine],
) -> None:
    progress.begin(plan.name, folder.path, work.tally)
    if not len(work.numbers):
        return
    engine = connect(folder, writer, plan.conditions, plan.solvers, progress.notice)
    # Before the cluster starts, so that an interruption cannot lose the request.
    if work.reruns is not None:
        writer.add_reruns(work.reruns)
        progress.notice(
            f"{counted(len(work.reruns), 'job')} will run again; the earlier attempts stay in `attempts`"
        )
    monitor = Monitor(writer, progress, work.tally)
    if plan.earlier_checkers:
        progress.notice("the checker has changed; a solver runs again only where its solution was not kept")
    jobs = ((plan.job(int(n)), int(attempt)) for n, attempt in zip(work.numbers, work.attempts, strict=True))
    tries = with_stored_runs(plan, folder.path, jobs)
    with engine:
        submitted = 0
        while submitted < len(work.numbers) or engine.unfinished:
            while submitted < len(work.numbers) and engine.has_room:
                engine.submit(*next(tries))
                submitted += 1
            if submitted == len(work.numbers):
                engine.no_more_jobs()
            monitor.update(engine, engine.wait())
