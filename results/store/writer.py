"""The one writer of a store."""

from __future__ import annotations

import contextlib
import json
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from results.errors import StoreWriteError
from results.store.encoding import (
    SCHEMAS,
    read_about,
    read_part,
    row_count,
    row_groups,
    sync_folder,
    to_table,
    write_marker,
    write_part,
)
from results.store.locking import lock
from results.store.locking.claim import Claim
from results.store.parts import (
    FOLDERS,
    FORMAT_VERSION,
    LEADING,
    Pair,
    Span,
    check_format,
    is_intact,
    part_names,
)
from results.store.recovery import recover, remove

# Parts merge like the digits of a counter in this base, so a row is rewritten only a few times. Merging
# stops at a size that bounds both the pause it causes and what one damaged file can take with it.
MERGE_WIDTH = 16
MERGE_MAX_ROWS = 100_000
MERGE_MAX_BYTES = 128 << 20


class StoreWriter:
    """Writes `folder`/store while it is entered. Its methods may be called from any thread."""

    _claim: Claim

    def __init__(
        self, folder: str | os.PathLike[str], notify: Callable[[str], None] = lambda _: None
    ) -> None:
        self.set_aside: list[Path] = []
        self._root = Path(folder).absolute() / "store"
        self._notify = notify
        self._mutex = threading.Lock()
        self._held: contextlib.ExitStack | None = None
        self._pairs: dict[str, list[Pair]] = {}
        self._merge_from = dict.fromkeys(LEADING, 0)
        self._ours: dict[str, set[str]] = {}
        self._nodes: dict[str, dict[str, Any]] = {}

    def __enter__(self) -> StoreWriter:
        with self._explained(), contextlib.ExitStack() as held:
            self._root.mkdir(parents=True, exist_ok=True)
            descriptor = lock.acquire(self._root)
            held.callback(os.close, descriptor)
            version = check_format(self._root) if (self._root / "format.json").exists() else None
            self._claim = Claim(self._root, self._notify)
            held.callback(self._claim.close)
            lock.sign(descriptor)
            self._prepare(version)
            self._held = held.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._mutex:
            if self._held is not None:
                self._held.close()
                self._held = None

    def announce(self, activity: dict[str, Any]) -> None:
        """Have the heartbeat tell readers what is going on. It does not wait for the disk."""
        self._claim.activity = activity

    def write_plan(self, about: dict[str, Any], jobs: pa.Table, instances: list[dict[str, Any]]) -> None:
        """Replace the current plan, its instances and its description, all at once."""
        plan = jobs.replace_schema_metadata({"about": json.dumps(about)})
        with self._writing():
            self._replace("plan", {"plan": plan, "instances": to_table("instances", instances)})

    @property
    def about(self) -> dict[str, Any]:
        """The description of the current plan, if there is one."""
        with self._writing():
            return next((read_about(pair[0]) for pair in self._pairs["plan"]), {})

    def amend_about(self, changes: dict[str, Any]) -> None:
        about = json.dumps(self.about | changes)
        with self._writing():
            jobs, instances = map(read_part, self._pairs["plan"][0])
            self._replace(
                "plan", {"plan": jobs.replace_schema_metadata({"about": about}), "instances": instances}
            )

    def add_node(self, *nodes: dict[str, Any]) -> None:
        """Record machines. One that comes back changed keeps its earlier description too."""
        with self._writing():
            rows = to_table("nodes", list(nodes)).to_pylist()
            if new := [row for row in rows if self._nodes.get(row["node"]) != row]:
                seen = [row | {"seen_at": datetime.now(UTC)} for row in new]
                self._append("nodes", {"nodes": to_table("nodes", seen)})
                self._nodes |= {row["node"]: row for row in new}

    def append(self, attempts: list[dict[str, Any]]) -> None:
        """Store all of the attempts durably, or none of them."""
        if attempts:
            tables = {folder: to_table(folder, attempts) for folder in ("attempts", "details")}
            with self._writing():
                self._append("attempts", tables)

    def add_reruns(self, attempts: pa.Table) -> None:
        """Strike out attempts, by job_id and attempt. Their jobs are pending until they have run again."""
        schema = SCHEMAS["reruns"]
        with self._writing():
            self._append("reruns", {"reruns": attempts.select(schema.names).cast(schema)})

    def write_reread(self, rows: pa.Table) -> None:
        """Replace the metrics that stand in for those that attempts were stored with."""
        with self._writing():
            self._replace("reread", {"reread": rows})

    def pairs(self, folder: str) -> list[Pair]:
        """The parts that count, until the next write."""
        with self._writing():
            return list(self._pairs[folder])

    def read(self, folder: str, columns: list[str]) -> pa.Table:
        with self._writing():
            tables = [read_part(pair[0], columns) for pair in self._pairs[folder]]
        return pa.concat_tables(tables or [SCHEMAS[folder].empty_table().select(columns)])

    def latest(self) -> pa.Table:
        """Each job's latest attempt, in a few columns. One that awaits its rerun has no status."""
        table = self.read("attempts", ["job_id", "attempt", "status", "wall_seconds"])
        # Sorting is stable, so a request comes before the attempt that it strikes out.
        table = pa.concat_tables(
            [self.read("reruns", ["job_id", "attempt"]), table], promote_options="default"
        )
        ids = pc.unique(table["job_id"])
        if len(ids) == len(table):
            return table
        table = table.sort_by([("attempt", "descending")]).combine_chunks()
        return table.take(pc.index_in(ids, value_set=table["job_id"]))

    def _prepare(self, version: int | None) -> None:
        for folder in FOLDERS:
            (self._root / folder).mkdir(exist_ok=True)
        for leftover in (self._root / "tmp").iterdir():
            if leftover.is_file():  # from the first release
                leftover.unlink()
        if version != FORMAT_VERSION:
            write_marker(self._root, self._claim.folder)
        for folder in LEADING:
            self._pairs[folder], set_aside = recover(self._root, folder)
            self._ours[folder] = {pair[0].path.name for pair in self._pairs[folder]}
            self.set_aside += set_aside
        for (part,) in self._pairs["nodes"]:
            self._nodes |= {row["node"]: row | {"seen_at": None} for row in read_part(part).to_pylist()}

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if self._held and self._root.exists() and self._claim.is_lost:
                raise self._displaced() from error
            raise StoreWriteError(
                f"Cannot write to {self._root}: {error.strerror or error}. What was stored is safe. "
                "Free some space or mend the folder, then resume."
            ) from error

    def _displaced(self) -> StoreWriteError:
        return StoreWriteError(
            f"Another driver has begun to write to {self._root}, where locks do not keep it out, so this one "
            "stops. What was stored is safe. Resume once the other has ended."
        )

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        with self._mutex, self._explained():
            if self._held is None:
                raise StoreWriteError(f"The writer of {self._root} is not open. Use it in a `with` block.")
            yield

    def _next_number(self, folder: str) -> int:
        # A driver of the first release makes no claim, and shows only by what it writes.
        names = part_names(self._root / folder)
        if not names <= self._ours[folder]:
            raise self._displaced()
        pairs = self._pairs[folder]
        self._ours[folder] = names | {pair[0].path.name for pair in pairs}
        return pairs[-1][0].span[1] + 1 if pairs else 1

    def _append(self, folder: str, tables: dict[str, pa.Table]) -> None:
        number = self._next_number(folder)
        self._pairs[folder].append(self._commit_tables((number, number), tables))
        # The rows are safe by now, so a merge that finds no room is no reason to report a failure.
        with contextlib.suppress(OSError):
            while self._merge_newest(folder):
                pass

    def _replace(self, folder: str, tables: dict[str, pa.Table]) -> None:
        old = self._pairs[folder]
        self._pairs[folder] = [self._commit_tables((0, self._next_number(folder)), tables)]
        for pair in old:
            remove(pair)

    def _commit_tables(self, span: Span, tables: dict[str, pa.Table]) -> Pair:
        return self._commit(span, [(folder, table.schema, [table]) for folder, table in tables.items()])

    def _commit(self, span: Span, contents: list[tuple[str, pa.Schema, Iterable[pa.Table]]]) -> Pair:
        """The first folder's part is written last: its arrival is what makes the write count."""
        pair: Pair = ()
        try:
            for folder, schema, tables in reversed(contents):
                pair = (write_part(self._root / folder, self._claim.folder, span, schema, tables), *pair)
                sync_folder(self._root / folder)
        except BaseException:
            if not self._claim.is_lost:  # or else the names may be our successor's by now
                remove(pair)
            raise
        self._ours[contents[0][0]].add(pair[0].path.name)
        return pair

    def _merge_newest(self, folder: str) -> bool:
        pairs = self._pairs[folder]
        sources = pairs[max(self._merge_from[folder], len(pairs) - MERGE_WIDTH) :]
        if not _worth_merging(sources):
            return False
        if not all(is_intact(part) for pair in sources for part in pair):
            # Merging would give the damage a valid checksum. Readers name it; the next writer removes it.
            self._merge_from[folder] = len(pairs)
            return False
        span = (sources[0][0].span[0], sources[-1][0].span[1])
        by_folder = {parts[0].path.parent.name: parts for parts in zip(*sources, strict=True)}
        merged = self._commit(span, [(name, SCHEMAS[name], row_groups(p)) for name, p in by_folder.items()])
        pairs[-MERGE_WIDTH:] = [merged]
        for pair in sources:
            remove(pair)
        return True


def _worth_merging(pairs: list[Pair]) -> bool:
    return (
        len(pairs) == MERGE_WIDTH
        and _tier(pairs[0][0].span) <= _tier(pairs[-1][0].span)
        and sum(part.path.stat().st_size for pair in pairs for part in pair) <= MERGE_MAX_BYTES
        and sum(row_count(pair[0]) for pair in pairs) <= MERGE_MAX_ROWS
    )


def _tier(span: Span) -> int:
    writes, tier = span[1] - span[0] + 1, 0
    while writes := writes // MERGE_WIDTH:
        tier += 1
    return tier
