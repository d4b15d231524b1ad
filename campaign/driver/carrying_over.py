"""A new checker makes new jobs, which take over the runs of the old ones and only check them again."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from itertools import islice
from pathlib import Path
from typing import Any

from campaign.driver.recorder import Attempt
from campaign.errors import CampaignError
from campaign.planning.folder import Folder
from campaign.planning.jobs import Job, job_id
from campaign.planning.plan import Plan
from campaign.worker.outcome import Outcome
from campaign.worker.requests import Recheck
from campaign.worker.stored_solution import solution_bytes
from results.store.reader import Store
from results.store.statuses import Reason
from results.store.views import literal

_AT_ONCE = 200
# Those whose solution was kept, and those that no checker has had a say in.
_REUSABLE = """
    FROM files.attempts a SEMI JOIN stored.latest USING (job_id, attempt) JOIN (
        SELECT * EXCLUDE objective FROM files.details WHERE job_id IN ({0})) USING (job_id, attempt)
    WHERE job_id IN ({0}) AND (
        (status = 'ok' AND (solution_text IS NOT NULL OR answer IN ('infeasible', 'unbounded')))
        OR status IN ('timeout', 'memout') OR reason IN ('unreadable', 'contradiction'))"""


def with_earlier_checkers(plan: Plan, folder: Folder) -> Plan:
    """Before the plan replaces the folder's."""
    with suppress(CampaignError):  # the folder may be new
        if plan.conditions.checker:
            before = folder.load_plan()
            checkers = [before.conditions.checker_identity, *before.earlier_checkers]
            present = plan.conditions.checker_identity
            return replace(plan, earlier_checkers=[checker for checker in checkers if checker != present])
    return plan


def with_stored_runs(
    plan: Plan, folder: Path, tries: Iterable[tuple[Job, int]]
) -> Iterator[tuple[Job, int, Attempt | None]]:
    """Each job and attempt, with the run that it can take over. Only a job's first attempt does."""
    waiting = iter(tries)
    while batch := list(islice(waiting, _AT_ONCE if plan.earlier_checkers else 1)):
        earlier = [_earlier_ids(job, plan) if attempt == 1 else [] for job, attempt in batch]
        stored = {}
        if wanted := ", ".join(literal(each) for ids in earlier for each in ids):
            stored = {
                row["job_id"]: row for row in Store(folder).query_arrow(_REUSABLE.format(wanted)).to_pylist()
            }
        for (job, attempt), ids in zip(batch, earlier, strict=True):
            yield job, attempt, next((_as_written(stored[each]) for each in ids if each in stored), None)


def recheck_of(job: Job, run: Attempt) -> Recheck:
    columns = {field.name: run[field.name] for field in fields(Outcome) if run[field.name] is not None}
    claimed = replace(Outcome(**columns), verified=False)
    if run["status"] != "ok":  # an older store has no reasons
        claimed.reason = Reason(
            run["reason"] or ("out_of_memory" if run["status"] == "memout" else "no_answer")
        )
    return Recheck(job, solution_bytes(run["solution_text"] or ""), claimed)


def _earlier_ids(job: Job, plan: Plan) -> list[str]:
    own = job.instance.fingerprint, job.solver.fingerprint_on(job.instance)
    conditions = (job.conditions.fingerprint_with(checker, job.sense) for checker in plan.earlier_checkers)
    return [job_id(*own, each, job.seed) for each in conditions]


def _as_written(row: dict[str, Any]) -> Attempt:
    pairs = {
        name: [tuple(step.values()) for step in row[name] or ()]
        for name in ("trace", "bound_trace", "metrics")
    }
    return (
        row
        | pairs
        | {"metrics": dict(pairs["metrics"]), "metric_patterns": json.loads(row["metric_patterns"] or "{}")}
    )
