"""The parts of the page that list what is stored: runs, failures and machines."""

from __future__ import annotations

from typing import Any

import pandas as pd
import pyarrow as pa

from results.analysis.means.mean_tables import natural
from results.analysis.sources.source import COUNTS, FEATURE, FLAGS, NUMBERS, TEXTS, Source
from results.analysis.study import Study
from results.report.setup_paragraph import versions
from results.report.tables.csv_text import to_csv
from results.store.columns import JOB_COLUMNS
from results.store.views import literal

MOST_RUNS = 200_000
MOST_FAILURES = 50
_MOST_METRICS = 8
_LOG_LINES, _LOG_CHARACTERS = 25, 3000
_TEXT = ["instance", "solver", "status", "answer", "termination", "node", "job_id"]
_FIRST = ["instance", "solver", "seed", "status", "objective", "lower_bound", "answer", "time_to_best"]
_FIRST += ["cpu_seconds", "wall_seconds", "memory_MiB", "termination"]
_LAST = ["node", "job_id"]


def run_columns(runs: pd.DataFrame, metrics: pd.DataFrame) -> list[dict[str, Any]]:
    """For the page's script. Text becomes positions in a sorted list: small to send and quick to sort."""
    runs = runs.head(MOST_RUNS)
    runs = runs.assign(memory_MiB=(runs["peak_memory_bytes"].astype(float) / 2**20).round(1))
    runs = runs.round(dict.fromkeys(["time_to_best", "cpu_seconds", "wall_seconds"], 3))
    shown = _beside(runs[_FIRST + _LAST], metrics.iloc[:, :_MOST_METRICS])
    columns = []
    for name in [*(name for name in shown if name not in _LAST), *_LAST]:
        column, words = shown[name], None
        if column.isna().all():
            continue
        if name in _TEXT or name == "seed":  # a seed can be too long for JavaScript's numbers
            key = natural if name in ("instance", "solver") else None
            distinct = sorted(column.dropna().unique().tolist(), key=key)
            words, column = list(map(str, distinct)), pd.Series(pd.Index(distinct).get_indexer(column))
            column = column.where(column >= 0)
        column = column.where(column.abs() < float("inf"))  # JSON has no infinity
        if (column.dropna().abs() < 2**53).all() and (column.dropna() % 1 == 0).all():
            column = column.astype("Int64")
        values = column.astype(object).where(column.notna(), None).tolist()
        columns.append({"name": name, "words": words, "values": values, "text": name in _TEXT})
    return columns


def runs_csv(study: Study, runs: pd.DataFrame, metrics: pd.DataFrame) -> str:
    """The columns of a store's `runs`, or those of them that the CSV files have, and then the metrics."""
    if any(source.store for source in study.sources):
        names = [*JOB_COLUMNS, *(name for name in runs if name.startswith(FEATURE))]
    else:
        names = ["instance", "solver", "status"]
        names += [name for name in (*NUMBERS, *COUNTS, *TEXTS) if runs[name].notna().any()]
        # Without a word on proofs, a table's runs count as solved, which is not for us to state.
        names += [name for name in FLAGS if runs[name].any() and not (name == "solved" and runs[name].all())]
    table = _beside(runs[names + ["source"] * (len(study.sources) > 1)], metrics)
    plain = {name: name.removeprefix(FEATURE) for name in names}
    table = table.rename(columns={name: short for name, short in plain.items() if short not in table})
    return to_csv(pa.Table.from_pandas(table, preserve_index=False, nthreads=1))


def _beside(runs: pd.DataFrame, metrics: pd.DataFrame) -> pd.DataFrame:
    taken = {name.lower() for name in runs} | set(_TEXT)
    return runs.join(
        metrics.rename(columns=lambda name: f"metrics.{name}" if name.lower() in taken else name)
    )


def failures(study: Study, runs: pd.DataFrame) -> dict[str, Any]:
    """Those that have a log. A run that is a timeout only by `--at` has not failed."""
    stores = {source.name: source.store for source in study.sources if source.store}
    failed = runs[(runs["status"] != "ok") & runs["source"].isin(list(stores))]
    failed = failed[failed["status"] != "timeout"] if study.at else failed
    # Taking turns keeps one solver's thousand timeouts from crowding out another's only crash.
    turn = failed.groupby(["solver", "status"]).cumcount()
    shown = failed.loc[turn.sort_values(kind="stable").index[:MOST_FAILURES]]
    logs: dict[tuple, str] = {}
    for name, own in shown.groupby("source"):
        found = stores[name].query_arrow(
            f"SELECT job_id, attempt, right(log, {_LOG_CHARACTERS}) AS log FROM logs "
            f"WHERE job_id IN ({', '.join(map(literal, own['job_id']))})"
        )
        logs |= {(name, row["job_id"], row["attempt"]): row["log"] for row in found.to_pylist()}
    listed = shown.sort_values(["solver", "status", "instance"]).to_dict("records")
    for run in listed:
        log = logs.get((run["source"], run["job_id"], run["attempt"]), "")
        run["log"] = "\n".join(log.splitlines()[-_LOG_LINES:])
        run["error"] = run["error"] if isinstance(run["error"], str) else ""
    return {"total": len(failed), "shown": listed}


def machines(source: Source) -> list[dict[str, Any]]:
    if source.store is None:
        return []
    nodes = source.store.query_arrow("FROM node_history ORDER BY node, seen_at").to_pylist()
    return [node | {"software": ", ".join(map(" ".join, versions(node).items()))} for node in nodes]
