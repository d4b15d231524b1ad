"""Read a campaign's results, also while it runs."""

from __future__ import annotations

import gzip
import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO, TypeVar

import duckdb

from results.errors import ResultsError
from results.store import views
from results.store.columns import UNTIL_DECIDED
from results.store.locking import beats, lock
from results.store.parts import check_format
from results.store.snapshot import Verified, take_snapshot
from results.store.sql import check_reads_only, explain, mentioned
from results.store.statuses import STATUSES

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

Fetched = TypeVar("Fetched")


class Store:
    """The results in a campaign's folder. Each call reads what is there at that moment."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        self._root = self.folder / "store"
        self._verified: Verified = set()
        self._damaged: set[Path] | None = None
        check_format(self._root)

    def __repr__(self) -> str:
        return f"Store({str(self.folder)!r})"

    def query(self, sql: str) -> pd.DataFrame:
        """The answer to one SELECT statement, in DuckDB's SQL."""
        return self._read(sql, lambda connection: connection.execute(sql).df())

    def query_arrow(self, sql: str) -> pa.Table:
        """As `query`, without importing pandas."""
        return self._read(sql, lambda connection: connection.sql(sql).to_arrow_table())

    @property
    def runs(self) -> pd.DataFrame:
        return self.query("FROM runs ORDER BY instance, solver, seed")

    @property
    def attempts(self) -> pd.DataFrame:
        return self.query("FROM attempts ORDER BY started_at, job_id, attempt")

    @property
    def metrics(self) -> pd.DataFrame:
        return self.query("FROM metrics")

    @property
    def bounds(self) -> pd.DataFrame:
        return self.query("FROM bounds")

    @property
    def traces(self) -> pd.DataFrame:
        return self.query("FROM traces")

    @property
    def solutions(self) -> pd.DataFrame:
        return self.query("FROM solutions")

    @property
    def instances(self) -> pd.DataFrame:
        return self.query("FROM instances ORDER BY instance")

    @property
    def nodes(self) -> pd.DataFrame:
        return self.query("FROM nodes")

    @property
    def published(self) -> pd.DataFrame:
        return self.query("FROM published")

    @property
    def about(self) -> dict[str, Any]:
        """The campaign's name, problem, sense and limits; empty until a plan is stored."""
        with take_snapshot(self._root, False, self._verified) as snapshot, views.connect() as connection:
            self._note_damage(snapshot.damaged)
            return views.read_about(connection, snapshot.files["plan"])

    @property
    def warnings(self) -> list[str]:
        """A sentence for each damaged file that the answers so far have had to leave out."""
        if self._damaged is None:
            with take_snapshot(self._root, False, self._verified) as snapshot:
                self._note_damage(snapshot.damaged)
        return [
            f"{path} is damaged or missing, and what it holds is left out. "
            "`campaign resume` sets it aside and makes up for it."
            for path in sorted(self._damaged or ())
        ]

    def status(self) -> dict[str, Any]:
        """How far the current plan has come, in all and for each solver."""
        rows = self._rows(
            "SELECT p.solver, a.status, count(*), sum(a.wall_seconds) "
            "FROM plan p LEFT JOIN stored.latest a USING (job_id) GROUP BY ALL ORDER BY ALL"
        )
        solvers = dict.fromkeys(row[0] for row in rows)
        driver, about, tally = self.driver(), self.about, _tally(rows)
        state = about.get(UNTIL_DECIDED) if tally["pending"] else None
        left = state and {key: state[key] for key in ("is_decided", "words")}
        return {
            "name": about.get("name", self.folder.name),
            **tally,
            "decision": driver["activity"].get("decision") if driver and driver["activity"] else left,
            "solvers": {solver: _tally([row for row in rows if row[0] == solver]) for solver in solvers},
            "running": driver is not None and driver["alive"],
            "driver": driver,
            "damaged": [str(path) for path in sorted(self._damaged or ())],
        }

    def driver(self) -> dict[str, Any] | None:
        """The driver at work, or the last one if it was killed. Asking costs next to nothing."""
        locked = lock.is_locked(self._root)
        found: list[dict[str, Any]] = [
            {
                "alive": (alive := locked or beats.seems_alive(claim, beat)),
                "host": beat.host,
                "pid": beat.pid,
                "silent_seconds": beats.silence(claim, beat),
                "activity": beat.activity if alive else None,
            }
            for claim in beats.claims(self._root)
            if (beat := beats.read_beat(claim))
        ]
        if found:
            return max(found, key=lambda it: (it["alive"], bool(it["activity"]), -it["silent_seconds"]))
        # A driver of the first release has no heartbeat.
        unknown = dict.fromkeys(("host", "pid", "silent_seconds", "activity"))
        return {"alive": True, **unknown} if locked else None

    def job_id(self, start: str) -> str:
        """The whole id of the one job, planned or ever run, whose id starts like this."""
        typed = views.literal(start.strip())
        rows = self._rows(
            "SELECT DISTINCT job_id "
            "FROM (SELECT job_id FROM plan UNION ALL SELECT job_id FROM files.attempts) "
            f"WHERE starts_with(lower(job_id), lower({typed})) ORDER BY 1 LIMIT 5"
        )
        found = [job_id for (job_id,) in rows]
        if not found:
            raise ResultsError(
                f"No job id in {self.folder} starts with {start!r}. "
                "List them with the query: SELECT job_id, instance, solver, status FROM jobs"
            )
        if len(found) > 1 and found[0] != start:
            examples = ", ".join(found)
            raise ResultsError(f"Several job ids start with {start!r}, such as {examples}. Give more of it.")
        return found[0]

    def log(self, job_id: str) -> str:
        """What the job's latest attempt printed. The start of its id will do, if no other shares it."""
        with self.open_log(job_id) as log:
            return log.read()

    def open_log(self, job_id: str) -> TextIO:
        """As `log`, for one that was kept whole and may be too large to hold."""
        job_id = self.job_id(job_id)
        this_job = f"job_id = {views.literal(job_id)}"
        ((attempt,),) = self._rows(f"SELECT max(attempt) FROM files.attempts WHERE {this_job}")
        if attempt is None:
            raise ResultsError(f"Job {job_id} has not run yet, so it has no log.")
        logs = self._rows(
            f"SELECT log, whole_log FROM files.details WHERE {this_job} AND attempt = {attempt}"
        )
        if not logs:
            raise ResultsError(" ".join([f"The log of job {job_id} cannot be read.", *self.warnings]))
        log, whole = logs[0]
        if whole:
            return gzip.open(io.BytesIO(whole), "rt", encoding="utf-8", errors="replace", newline="")
        return io.StringIO(log, newline="")

    def _rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self._read(sql, lambda connection: connection.execute(sql).fetchall())

    def _note_damage(self, paths: list[Path]) -> None:
        self._damaged = {path for path in self._damaged or () if path.exists()} | set(paths)

    def _read(
        self, sql: str, fetch: Callable[[duckdb.DuckDBPyConnection], Fetched], tries: int = 10
    ) -> Fetched:
        details = bool(mentioned(sql, (*views.DETAIL_TABLES, "details")))
        with take_snapshot(self._root, details, self._verified) as snapshot, views.connect() as connection:
            self._note_damage(snapshot.damaged)
            try:
                check_reads_only(connection, sql)
                about = views.read_about(connection, snapshot.files["plan"])
                views.define_tables(connection, views.scans(connection, snapshot.files), about, sql)
                return fetch(connection)
            except duckdb.Error as error:
                if not (tries and isinstance(error, duckdb.IOException) and snapshot.is_outdated):
                    raise explain(connection, error, sql, views.TABLES) from None
        return self._read(sql, fetch, tries - 1)


def _tally(rows: list[tuple[Any, ...]]) -> dict[str, Any]:
    counts = dict.fromkeys((None, *STATUSES), 0)
    for _, status, count, _ in rows:
        counts[status] = counts.get(status, 0) + count
    total, seconds = sum(counts.values()), sum(row[3] or 0.0 for row in rows)
    return {"total": total, "pending": counts.pop(None), "counts": counts, "wall_seconds": seconds}
