"""Which ways of looking at a study suit it, whatever it is ranked by."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd

from results.analysis.analyses import Analysis
from results.analysis.question import OBJECTIVE, TIME
from results.analysis.study import Study
from results.report.progress import Progress

_MOST_RIVALS = 3
_MOST_TIMES = 8


def by_time(study: Study) -> Study | None:
    """Worth a look where solvers give proofs. A lone exact solver among heuristics makes no race."""
    if study.measure == TIME:
        return study
    runs = study.compared().runs
    proofs = (runs["status"] == "ok") & runs["solved"] & (runs["answer"].notna() | runs["optimal"])
    if runs["solver"][proofs].nunique() < max(1, min(2, runs["solver"].nunique())):
        return None
    if runs["cpu_seconds"][proofs].isna().any() or runs["limit"][~proofs].isna().any():
        return None
    return study.measured_by(TIME)


def by_objective(study: Study) -> Study | None:
    if study.measure == OBJECTIVE:
        return study
    return study.measured_by(OBJECTIVE) if study.runs["objective"].notna().any() else None


def progress_of(study: Study) -> Progress | None:
    """`study` is measured by objective. An instance that has no optimum has nothing to approach."""
    runs = study.compared().runs
    ok, instance = runs["status"] == "ok", pd.factorize(runs["instance"])[0]

    def on_instance(chosen: pd.Series) -> pd.Series:
        return chosen.groupby(instance).transform("any")

    runs = runs[
        ~runs["known_answer"].isin(["infeasible", "unbounded"])
        & ~on_instance(ok & runs["answer"].isin(["unbounded"]))
        & (on_instance(ok & runs["objective"].notna()) | ~on_instance(ok))
    ]
    if not (runs["objective"].notna() & (runs["status"] == "ok")).any():
        return None
    return Progress(runs, study.traces, study.sense, study.tolerance)


def known_of_progress(study: Study, progress: Progress) -> set[str]:
    """What a plot may need, and the sources have."""
    if all(source.store for source in study.sources):
        return {"times", "traces"}
    found = progress.runs[progress.runs["final"].notna()]
    return {"times"} if found["time_to_best"].notna().all() else set()


def keeps_its_sense(study: Study) -> bool:
    """With `--sense` against a campaign's own, its bounds and known values are on the wrong side."""
    sense = study.question.sense if study.measure == OBJECTIVE else None
    return sense is None or bool((study.runs["sense"] == sense).all())


def rivals(analysis: Analysis) -> list[tuple[str, str]]:
    """The pairs that get a scatter plot: all of a few solvers, or else the leader and those next to it."""
    names = list(analysis.comparison.mean_ranks)
    if len(names) <= 3:
        return list(itertools.combinations(names, 2))
    return [(names[0], name) for name in names[1 : 1 + _MOST_RIVALS]]


def new_rivals(analysis: Analysis) -> list[tuple[str, str]]:
    """Two versions have their scatter plot already."""
    versions = [{changes.old, changes.new} for changes in analysis.changes]
    return [pair for pair in rivals(analysis) if set(pair) not in versions]


def judging_times(study: Study) -> list[float]:
    """Round times from the first results to the limit, or none where the ranks have no history."""
    if not study.can_cut or len(study.scores.solvers) < 2 or not study.scores.instances:
        return []
    runs = study.runs[study.runs["outcome"] == "ok"]
    if study.measure == TIME or study.traces.empty:
        seconds = runs["time_to_best"].fillna(runs["cpu_seconds"]) if study.measure != TIME else runs["value"]
    else:
        seconds = study.traces["cpu_seconds"]
    if not seconds.notna().any():
        return []
    last = study.limit or float(study.runs["cpu_seconds"].max())
    first = max(study.precision, min(seconds.quantile(0.05), last / 10))
    powers = range(int(np.floor(np.log10(first))), int(np.ceil(np.log10(max(first, last)))) + 1)
    for digits in ((1, 2, 5), (1, 3), (1,)):
        times = [t for power in powers for d in digits if first <= (t := float(f"{d}e{power}")) < 0.8 * last]
        if len(times) < _MOST_TIMES:
            break
    return [*times[1 - _MOST_TIMES :], last] if times else []
