"""One folder or CSV file as it was read, with the same columns whichever it is."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from results.store.columns import UNTIL_DECIDED
from results.store.reader import Store

DETAILS = {
    "traces": ["cpu_seconds", "objective"],
    "bounds": ["cpu_seconds", "bound"],
    "metrics": ["name", "value"],
}
TEXTS = ["job_id", "termination", "answer", "known_answer", "sense", "family", "capacity", "node"]
NUMBERS = ["objective", "lower_bound", "best_known", "known_bound", "time_to_best", "cpu_seconds"]
NUMBERS += ["wall_seconds", "cpu_limit", "density", "printing_seconds", "known_precision"]
COUNTS = ["attempt", "seed", "n", "m", "replicate", "peak_memory_bytes", "core"]
FLAGS = ["optimal", "verified", "solved"]
FEATURE = "features."  # in front of a feature's name, which may be that of a column that a study adds
_ONLY_STORED = [
    "params",
    "algorithm",
    "error",
    "started_at",
    "fingerprint",
    "rerun",
    "reason",
    "rewritten",
    "paper_table",
    "commit",
]


@dataclass
class Source:
    """`runs` has the columns of the store's `jobs`, those of `selection_sql`, and some of its instance's.

    `rerun` is "finished" or "crashed" for a job that was run again after such an attempt.
    """

    path: Path
    runs: pd.DataFrame
    about: dict[str, Any]
    groups: list[str] = field(default_factory=list)  # the columns of `by`, as this source spells them
    remarks: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)  # a sentence for each solver that never got to run
    store: Store | None = None
    machines: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["node", "cpu_model", "versions"])
    )
    loaded: dict[str, pd.DataFrame] = field(default_factory=dict)  # the tables of DETAILS read so far
    name: str = ""  # the shortest end of the path that no other source shares

    def __post_init__(self) -> None:
        self.runs = _with_all_columns(self.runs)

    @property
    def has_graphs(self) -> bool:
        """Whether it is a campaign that knows the size of its instances, because it read them as graphs."""
        return bool(self.store and self.runs["n"].notna().any())

    @property
    def has_stopped_itself(self) -> bool:
        """Once the rest has been run after all, the number of instances no longer depends on the results."""
        is_marked = self.about.get(UNTIL_DECIDED, {}).get("is_decided")
        return bool(is_marked and (self.runs["status"] == "pending").any())

    def details(self, table: str) -> pd.DataFrame:
        """A table of DETAILS, in which `origin` is a row of `runs`."""
        if table not in self.loaded:
            self.loaded[table] = self._load(table)
        return self.loaded[table]

    def _load(self, table: str) -> pd.DataFrame:
        columns = DETAILS[table]
        if self.store is None:
            return pd.DataFrame({"origin": np.zeros(0, int)} | dict.fromkeys(columns, np.zeros(0)))
        rows = self.store.query_arrow(f"SELECT job_id, attempt, {', '.join(columns)} FROM {table}")
        ids = pa.array(self.runs["job_id"].tolist(), rows["job_id"].type)
        origin = pc.fill_null(pc.index_in(rows["job_id"], value_set=ids), -1).to_numpy()
        latest = np.append(self.runs["attempt"].to_numpy(dtype=int, na_value=-1), -1)
        current = latest[origin] == rows["attempt"].to_numpy()
        return rows.select(columns).to_pandas().assign(origin=origin)[current]


def _with_all_columns(runs: pd.DataFrame) -> pd.DataFrame:
    absent = [name for name in (*TEXTS, *NUMBERS, *COUNTS, *FLAGS, *_ONLY_STORED) if name not in runs]
    runs = runs.reset_index(drop=True)
    columns = dict(runs.items()) | dict.fromkeys(absent, pd.Series([None] * len(runs), dtype=object))
    columns |= {name: columns[name].astype(float) for name in NUMBERS}
    columns |= {name: columns[name].astype("Int64") for name in COUNTS}
    columns |= {name: columns[name].astype("boolean").to_numpy(bool, na_value=False) for name in FLAGS}
    columns["optimal"] = columns["optimal"] | columns["answer"].isin(["optimal"])
    return pd.DataFrame(columns | {"origin": runs.index})
