"""The part of a plan that a run is about, and which of its jobs are left to run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from campaign.driver.stored_plan import feature_types, instance_rows, jobs_table
from campaign.planning.plan import Plan
from campaign.progress import Durations, Tally
from results.store.statuses import FAILED


@dataclass(frozen=True)
class Selection:
    """`jobs` is the whole plan. `chosen` is what `choose_jobs` made of it, and None stands for all jobs."""

    jobs: pa.Table
    chosen: pa.Table | None = None

    @property
    def reruns(self) -> pa.Table | None:
        """The attempts that are to be replaced."""
        if self.chosen is None:
            return None
        return self.chosen.filter(pc.and_(self.chosen["rerun"], pc.is_valid(self.chosen["attempt"]))) or None


@dataclass(frozen=True)
class Backlog:
    """The numbers of the jobs to run, and which attempt of each that will be.

    `reruns` are the attempts that some of them replace. `picked` marks the jobs that a condition chose.
    """

    numbers: NDArray
    attempts: NDArray
    tally: Tally
    reruns: pa.Table | None
    picked: NDArray | None


def part_of(
    plan: Plan, folder: Path, where: str | None, rerun: str | None, survey: bool = False
) -> Selection:
    """Changes nothing. With `survey`, the jobs are looked up in the folder even without a condition."""
    jobs = jobs_table(plan.rows())
    if where is None and rerun is None and not survey:
        return Selection(jobs)
    from results.store.choice import choose_jobs

    instances = instance_rows(plan.instances, plan.conditions)
    tolerance, features = plan.conditions.tolerance, feature_types(plan.instances)
    return Selection(jobs, choose_jobs(folder, jobs, instances, tolerance, where, rerun, features))


def work_left(plan: Plan, part: Selection, latest: pa.Table, retry: Iterable[str]) -> Backlog:
    """`latest` has the job_id, attempt, status and wall_seconds of the jobs that have run."""
    ids = part.jobs["job_id"]
    known = latest.drop_columns("job_id").take(pc.index_in(ids, value_set=latest["job_id"]))
    known = known.append_column("solver", part.jobs["solver"])
    due = pc.or_(pc.is_null(known["status"]), _has_status(known, retry))
    if (reruns := part.reruns) is not None:
        due = pc.or_(due, pc.is_in(ids, value_set=reruns["job_id"]))
    size = len(ids if part.chosen is None else part.chosen)
    picked = None
    if part.chosen is not None and size < len(ids):
        picked = pc.is_in(ids, value_set=part.chosen["job_id"]).to_numpy()
        due = pc.and_(due, picked)
    numbers = np.flatnonzero(due.to_numpy())

    tally = Tally(size, size - len(numbers), plan.conditions.limits.seconds)
    counts = pc.value_counts(known["solver"].filter(due)).to_pylist()
    tally.left = Counter({count["values"]: count["counts"] for count in counts})
    tally.durations = _durations(known.filter(_has_status(known, ("ok", *FAILED))))
    attempts = pc.fill_null(known["attempt"], 0).to_numpy()[numbers] + 1
    return Backlog(numbers, attempts, tally, reruns, picked)


def _has_status(jobs: pa.Table, statuses: Iterable[str]) -> pa.ChunkedArray:
    return pc.is_in(jobs["status"], value_set=pa.array(list(statuses), pa.string()))


def _durations(finished: pa.Table) -> Durations:
    durations = Durations()
    sums = finished.group_by("solver").aggregate([("wall_seconds", "sum"), ("wall_seconds", "count")])
    for row in sums.to_pylist():
        durations.add(row["solver"], row["wall_seconds_sum"] or 0.0, row["wall_seconds_count"])
    return durations
