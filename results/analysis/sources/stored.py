"""A campaign's folder as a source."""

from __future__ import annotations

from typing import Any

import pandas as pd

from results.analysis.question import Question
from results.analysis.solved import solved
from results.analysis.sources.selection import group_columns, selection_sql
from results.analysis.sources.source import FEATURE, Source
from results.errors import ResultsError
from results.store.columns import JOB_COLUMNS
from results.store.reader import Store
from results.store.statuses import Reason
from results.store.views import identifier
from results.wording import listed

# A lost attempt was no result, so running its job again gave the solver no second chance.
_RERUNS = """
    SELECT job_id, CASE WHEN bool_and(a.status = 'crashed') THEN 'crashed' ELSE 'finished' END AS rerun
    FROM attempts a JOIN (SELECT job_id, max(attempt) AS last FROM attempts GROUP BY 1) USING (job_id)
    WHERE a.attempt < last AND a.status NOT IN ('lost', 'pending')
        AND coalesce(a.reason, '') NOT IN ('build_failed', 'cannot_run') GROUP BY ALL"""


def read_store(
    store: Store, question: Question, about: dict[str, Any] | None = None, for_scores: bool = False
) -> Source:
    """The jobs of the current plan. `about` takes the place of the store's own.

    `for_scores` leaves out the instances that have no run yet, and all that only remarks need.
    """
    about = store.about if about is None else about
    columns = [*JOB_COLUMNS, *about.get("features", ())]
    groups = group_columns(question.by, columns)
    wanted = ", ".join(
        f"{identifier(name)} AS {identifier(FEATURE + name)}" if name in about.get("features", ()) else name
        for name in columns
        if name not in ("solved", "refuted")
    )
    jobs = "jobs WHERE instance IN (SELECT instance FROM runs)" if for_scores else "jobs"
    runs = store.query(selection_sql(jobs, wanted, question.where, groups))
    runs, dropped = _without_unbuilt(runs)
    runs = runs.sort_values(["instance", "solver", "seed"], ignore_index=True)
    instances = store.query(
        "SELECT instance, fingerprint, known_answer, known_bound, known_precision FROM instances"
    )
    runs = runs.join(instances.drop_duplicates("instance").set_index("instance"), on="instance")
    runs["solved"] = solved(runs)  # the study decides what is refuted, by its own tolerance
    runs["cpu_limit"] = runs["cpu_limit"].astype(float).fillna(about.get("cpu") or float("nan"))
    if for_scores:
        return Source(store.folder, runs, about, groups, store=store)
    if (runs["attempt"] > 1).any():
        runs = runs.join(store.query(_RERUNS).set_index("job_id"), on="job_id")
    machines = store.query("SELECT node, cpu_model, versions FROM node_history")
    source = Source(store.folder, runs, about, groups, dropped=dropped, store=store, machines=machines)
    source.remarks += _silent_patterns(store, source)
    return source


def _without_unbuilt(runs: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """A solver that has never got to run would leave every instance incomplete for the others."""
    blocked = runs["reason"].isin([Reason.BUILD_FAILED, Reason.CANNOT_RUN])
    if not blocked.any():
        return runs, []
    has_run = runs["solver"].isin(runs["solver"][~blocked & (runs["status"] != "pending")].unique())
    causes = runs[blocked & ~has_run].groupby("solver")["error"].first()
    if (rest := runs[~runs["solver"].isin(causes.index)]).empty:
        raise ResultsError(f"No solver has got to run: {causes.iloc[0]}.")
    return rest, [f"{label} is left out: {cause}." for label, cause in causes.items()]


def _silent_patterns(store: Store, source: Source) -> list[str]:
    """A sentence for each of the user's patterns that left no mark on any run."""
    solvers = source.about.get("solvers") or {}
    chosen = source.runs["solver"][source.runs["selected"].isin([True])].unique()
    patterns = {label: solvers.get(label, {}).get("patterns") or [] for label in chosen}
    if not any(patterns.values()):
        return []
    runs, silent = source.runs, {}
    # A metric that a log's cut hides is stored without a value, and may well have matched.
    names = store.query("SELECT DISTINCT solver, name FROM stored.metrics JOIN plan USING (job_id)")
    recorded = names.groupby("solver")["name"].unique()
    # A run that exits normally and counts as crashed matched no pattern for an answer. What other crashed
    # runs and invalid ones printed is not kept, so their patterns may well have matched.
    crashed = (runs["status"] == "crashed") & runs["termination"].isin(["finished"])
    mute = crashed & (runs["reason"].fillna(Reason.NO_OUTPUT) == Reason.NO_OUTPUT)
    rejected = set(runs["solver"][(runs["status"] == "invalid") | (crashed & ~mute)])
    for label, own in runs[mute | runs["status"].isin(["ok", "timeout", "memout"])].groupby("solver"):
        matched = {f"metrics.{name}" for name in recorded.get(label, ())}
        if label in rejected:
            matched |= {key for key in patterns.get(label, ()) if not key.startswith("metrics.")}
        matched |= {f"answers.{answer}" for answer in own["answer"].dropna().unique()}
        matched |= {"answers.feasible"} if "answers.optimal" in matched else set()
        matched |= {"objective"} if own["objective"].notna().any() else set()
        # It has also matched where it read a value such as 1e+50, which an older store does not tell.
        reasons = own["reason"][own["status"] == "timeout"].fillna(Reason.NO_SOLUTION_VALUE)
        matched |= {"objective"} if (reasons == Reason.NO_SOLUTION_VALUE).any() else set()
        matched |= {"bound"} if own["lower_bound"].notna().any() else set()
        if keys := [key for key in patterns.get(label, ()) if key not in matched]:
            silent[label] = keys
    return [
        f"The pattern{'s' * (len(keys) > 1)} {listed(keys)} of {label} never matched in any run. "
        "If that is a surprise, compare with a job's log."
        for label, keys in silent.items()
    ]
