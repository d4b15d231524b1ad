"""Pick jobs by an SQL condition on the table `jobs`, for a plan that need not be stored yet."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from results.errors import ResultsError
from results.store import views
from results.store.encoding import to_table
from results.store.parts import check_format
from results.store.snapshot import take_snapshot
from results.store.sql import check_condition, explain, mentioned

_STATUS = """CASE WHEN status <> 'pending' AND NOT EXISTS (
    FROM files.struck s WHERE s.job_id = jobs.job_id AND s.attempt = jobs.attempt) THEN status END"""


def choose_jobs(
    folder: Path,
    jobs: pa.Table,
    instances: list[dict[str, Any]],
    tolerance: float,
    where: str | None,
    rerun: str | None,
    features: dict[str, str] | None = None,
) -> pa.Table:
    """The jobs that meet `where`: job_id, attempt, status, wall_seconds, and whether they meet `rerun` too.

    Nothing is written, and the folder need not exist.
    """
    root = folder / "store"
    if (root / "format.json").exists():
        check_format(root)
    conditions = [condition for condition in (where, rerun) if condition is not None]
    names = " ".join(["jobs", *conditions])
    details = bool(mentioned(names, views.DETAIL_TABLES))
    with take_snapshot(root, details, set()) as snapshot, views.connect() as connection:
        connection.register("new_plan", jobs)
        connection.register("new_instances", to_table("instances", instances))
        sources = views.scans(connection, snapshot.files)
        sources |= {"plan": "FROM new_plan", "instances": "FROM new_instances", "struck": sources["reruns"]}
        # A rerun that is asked for a second time, after an interruption, means the same jobs as before.
        if rerun is not None:
            sources["reruns"] += " LIMIT 0"
        views.define_tables(connection, sources, {"tolerance": tolerance, "features": features or {}}, names)
        for condition in conditions:
            check_condition(connection, condition, "jobs", views.TABLES)
        try:
            chosen = connection.sql(
                f"SELECT job_id, attempt, {_STATUS} AS status, wall_seconds, "
                f"coalesce(({rerun or 'false'}\n), false) AS rerun FROM jobs WHERE ({where or 'true'}\n)"
            ).to_arrow_table()
        except duckdb.Error as error:
            raise explain(connection, error, names, views.TABLES) from None
    if where is not None and not len(chosen):
        raise _no_match([where])
    if rerun is not None and not any(chunk.true_count for chunk in chosen["rerun"].chunks):
        raise _no_match(conditions)
    return chosen


def _no_match(conditions: list[str]) -> ResultsError:
    what = "the condition" if len(conditions) == 1 else "both conditions"
    return ResultsError(
        f"No job meets {what}, so nothing was changed: {' and '.join(conditions)}\n"
        "A job that has not run has status 'pending', and null for its outcome."
    )
