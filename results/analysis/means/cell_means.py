"""One cell of a table of means: a solver's runs on a row of instances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from results.analysis.judging import signs, was_stopped
from results.analysis.question import OBJECTIVE
from results.analysis.scores import UNFINISHED, is_whole, ties, without_noise
from results.analysis.study import Study
from results.tolerance import beyond

# A cell without a value shows the first of these that any of its runs has.
_TROUBLES = [
    "wrong",
    "invalid",
    "crashed",
    "failed",
    "timeout",
    "memout",
    "unsolved",
    "infinite",
    "missing",
    *UNFINISHED,
]
_ANSWERS = ["infeasible", "unbounded", "optimal", "feasible"]


@dataclass
class Mean:
    """Seeds are averaged first, and then instances."""

    objective: float  # of the study's measure; NaN, as are the next two, where there is none
    time_to_best: float
    gap: float  # per cent
    solved: int  # runs that count under the measure
    planned: int
    optimal: bool
    verified: bool
    stopped: bool  # some run that counts was ended by a limit
    is_best: bool
    answer: str  # among the runs that count
    trouble: str  # an outcome among the others
    decimals: int = 1

    @property
    def complete(self) -> bool:
        return self.solved == self.planned


def cell_means(study: Study, row: pd.Series) -> dict[int, dict[str, Mean]]:
    """By row and solver. `row` gives each run's."""
    runs, ok = study.runs, study.runs["outcome"] == "ok"
    objective, bound = runs["objective"].where(ok), _bounds(runs, study.tolerance)
    reached = ties(objective, bound, study.tolerance)
    gap = (100 * (objective - bound) * signs(runs) / bound.abs().where(bound != 0)).mask(reached, 0.0)
    each = pd.DataFrame(
        {
            "objective": runs["value"],
            "cost": runs["cost"],
            "time_to_best": runs["time_to_best"].where(ok),
            "gap": gap,
            "solved": ok,
            "planned": 1,
            "waiting": runs["outcome"].isin(UNFINISHED),
            "fractional": ok & ~is_whole(runs["cost"]),
            "unproven": ~reached | (study.measure != OBJECTIVE),
            "unverified": ~runs["verified"],
            "stopped": ok & was_stopped(runs),
            "unbounded": ok & gap.isna(),
            "answer": _places(runs["answer"].where(ok), _ANSWERS),
            "trouble": _places(runs["outcome"], _TROUBLES),
        }
    )
    how = dict.fromkeys(each, "sum") | dict.fromkeys(["objective", "cost", "time_to_best", "gap"], "mean")
    how |= dict.fromkeys(["answer", "trouble"], "min")
    keys = [row.rename("row"), runs["solver"], runs["instance"]]
    by_instance = each.groupby(keys).agg(how)
    cells = by_instance.groupby(["row", "solver"]).agg(how).reset_index()
    # Campaigns may hold different parts of a row, and a mean over other instances is no rival.
    held = by_instance.groupby(["row", "solver"]).size().to_numpy()
    lacking = cells["row"].map(runs["instance"].groupby(row).nunique()) - held
    cells["planned"] += lacking * cells["planned"] // held
    cells["objective"] = without_noise(cells["objective"].to_numpy(dtype=float))
    cells["gap"] = cells["gap"].mask(cells["unbounded"] > 0)
    cells["is_best"] = _best(cells, study)
    means: dict[int, dict[str, Mean]] = {}
    for cell in cells.itertuples():
        means.setdefault(cell.row, {})[cell.solver] = Mean(
            objective=cell.objective,
            time_to_best=cell.time_to_best,
            gap=cell.gap,
            solved=cell.solved,
            planned=cell.planned,
            optimal=not cell.unproven,
            verified=not cell.unverified,
            stopped=bool(cell.stopped),
            is_best=cell.is_best,
            answer=[*_ANSWERS, ""][cell.answer],
            trouble=[*_TROUBLES, ""][cell.trouble],
        )
    return means


def _places(words: pd.Series, order: list[str]) -> pd.Series:
    return (
        words.map({word: index for index, word in enumerate(order)})
        .astype(float)
        .fillna(len(order))
        .astype(int)
    )


def _best(cells: pd.DataFrame, study: Study) -> pd.Series:
    """Only a mean over all runs can be best, and only once every rival has answered."""
    cost = pd.Series(without_noise(cells["cost"].to_numpy(dtype=float)), cells.index)
    cost = cost.where(cells["solved"] == cells["planned"])
    least = cost.groupby(cells["row"]).transform("min")
    fractional, waiting = (
        cells[name].groupby(cells["row"]).transform("sum") for name in ("fractional", "waiting")
    )
    return (waiting == 0) & ties(cost, least, study.tolerance, fractional == 0, study.scores.precision)


def _bounds(runs: pd.DataFrame, tolerance: float) -> pd.Series:
    """For each run, the best bound on its instance that is known or proved, and that no solution refutes."""
    sign, ok, instance = signs(runs), runs["status"] == "ok", pd.factorize(runs["instance"])[0]
    best = (sign * runs["objective"].where(ok)).groupby(instance).transform("min")
    claims = [
        runs["objective"].where(ok & runs["optimal"]),
        runs["lower_bound"].where(runs["status"].isin(["ok", "timeout", "memout"])),
        runs["best_known"].where(runs["known_answer"].isin(["optimal"]), runs["known_bound"]),
    ]
    floors = [sign * claim for claim in claims]
    standing = np.fmax.reduce([each.mask(beyond(each, best, tolerance)) for each in floors])
    return sign * pd.Series(standing, runs.index).groupby(instance).transform("max")
