"""What a plot is drawn from: the runs, and how each improved over time."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from results.analysis.judging import signs
from results.analysis.means.mean_tables import natural
from results.analysis.scores import ties
from results.tolerance import DEFAULT_TOLERANCE

SHORTEST_SECONDS = 0.001  # the start of the time axis; profiles treat anything faster as this fast
_POINTS = 240


class Progress:
    """Objectives become costs here: they are negated where more is better.

    `runs` has the store's columns and also: `final`, the run's cost, or NaN without a solution; `found`, when
    it got there; `best`, the least cost on its instance; `hit`, whether `final` ties with that; `sign`, which
    turns an objective into a cost; and `weight`, with which all instances count alike.
    `steps` has a row for each improvement: `run`, `seconds`, `cost`, `solver`, `best` and `weight`.
    """

    def __init__(
        self, runs: pd.DataFrame, traces: pd.DataFrame, sense: str, tolerance: float = DEFAULT_TOLERANCE
    ) -> None:
        """`runs` are finished, and at least one has a solution. A "mixed" sense is each run's own.

        `traces` name their runs by `job_id` and `attempt`, or by the index of `runs` in a column `run`.
        """
        sign = signs(runs) if sense == "mixed" else 1 if sense == "min" else -1
        self.tolerance, self._index = tolerance, runs.index
        runs = runs.assign(
            sign=sign,
            final=runs["objective"].where(runs["status"] == "ok") * sign,
            found=runs["time_to_best"].fillna(runs["cpu_seconds"]),
        )
        runs["best"] = runs.groupby("instance")["final"].transform("min")
        runs["hit"] = ties(runs["final"], runs["best"], tolerance)
        runs = runs.reset_index(drop=True).rename_axis("run").reset_index()
        seeds = runs.groupby(["instance", "solver"])["run"].transform("size")
        runs["weight"] = 1 / (seeds * runs["instance"].nunique())
        self.runs = runs
        self.steps = _steps(runs, self.costs(traces, "objective"))
        self.solvers: list[str] = sorted(runs["solver"].unique(), key=natural)
        first = max(SHORTEST_SECONDS, self.steps["seconds"].min())
        last = max(10 * first, self.steps["seconds"].max(), runs["cpu_seconds"].max())
        self.times = np.geomspace(first, last, _POINTS)

    def costs(self, table: pd.DataFrame, column: str) -> pd.DataFrame:
        """A table of traces or bounds as the `run`, `seconds` and `cost` of these runs."""
        if "run" in table:
            table = table.assign(run=self._index.get_indexer(table["run"]))
            table = table[table["run"] >= 0]
        else:
            table = table.merge(self.runs[["job_id", "attempt", "run"]], on=["job_id", "attempt"])
        cost = table[column] * self.runs["sign"].to_numpy()[table["run"]]
        return pd.DataFrame({"run": table["run"], "seconds": table["cpu_seconds"], "cost": cost})

    def seed_means(self, values: pd.Series) -> pd.DataFrame:
        """From a value for each run to instances by solvers; NaN where any seed has no value."""
        cells = values.groupby([self.runs["instance"], self.runs["solver"]])
        return cells.mean().where(cells.count() == cells.size()).unstack()

    def by_time(self, seconds: pd.Series, amounts: pd.Series) -> NDArray:
        """For each of `times`, the sum of the amounts that have arrived by then."""
        slots = np.searchsorted(self.times, seconds.to_numpy(dtype=float)).clip(max=_POINTS - 1)
        return np.bincount(slots, amounts.to_numpy(dtype=float), _POINTS).cumsum()


def percent_above(cost: pd.Series, best: pd.Series) -> pd.Series:
    return 100 * (cost - best) / best.abs().where(best != 0, 1)


def in_order(*steps: pd.DataFrame) -> pd.DataFrame:
    """By run, and then by time."""
    joined = pd.concat([part for part in steps if len(part)] or steps[:1])
    return joined.iloc[np.lexsort((joined["seconds"], joined["run"]))].reset_index(drop=True)


def _steps(runs: pd.DataFrame, traces: pd.DataFrame) -> pd.DataFrame:
    """Each run's incumbents in order, ending in its stored result: nothing unverified may beat that."""
    early = traces[traces["cost"] > runs["final"].to_numpy()[traces["run"]]]
    last = runs.loc[runs["final"].notna(), ["run", "found", "final"]].set_axis(early.columns, axis=1)
    steps = in_order(early, last)
    steps["cost"] = steps.groupby("run")["cost"].cummin()
    return steps.join(runs[["solver", "best", "weight"]], on="run")
