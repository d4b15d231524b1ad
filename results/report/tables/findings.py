"""What a reader must see first, conflicts and new records, and how the runs ended."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict

from results.analysis.conflicts import Conflict
from results.analysis.judging import signs, was_stopped
from results.analysis.means.mean_tables import natural
from results.analysis.scores import ties
from results.analysis.study import Study
from results.report.tables.grid import Grid, exact
from results.wording import listed

_ENDINGS = ["answered", "finished", "stopped", "timeout", "memout", "crashed", "invalid", "wrong"]
_MEANINGS = {
    "finished": "ended by itself with an answer",
    "stopped": "ended by a limit, and kept the answer that it had by then",
    "timeout": "no answer in time",
    "memout": "no answer within the memory",
    "invalid": "its answer failed the check, or could not be read",
    "wrong": "its answer contradicts a known value or a verified solution",
}


def conflicts_grid(conflicts: Sequence[Conflict]) -> Grid:
    rows = [["instance", "conflict", "who says what"]]
    rows += [[conflict.instance, conflict.kind, conflict.text] for conflict in conflicts]
    return Grid.of_text("conflicts", rows, 3, [asdict(conflict) for conflict in conflicts])


def records_grid(study: Study) -> Grid | None:
    """The best run on each instance where one beats a known value. To beat an optimum is a conflict."""
    runs = study.runs
    runs = runs[
        (runs["status"] == "ok") & runs["best_known"].notna() & ~runs["known_answer"].isin(["optimal"])
    ]
    gain = signs(runs) * (runs["best_known"] - runs["objective"])
    beats = (gain > runs["known_precision"].fillna(0)) & ~ties(
        runs["objective"], runs["best_known"], study.tolerance
    )
    disputed = {conflict.instance for conflict in study.conflicts if not conflict.wrong}
    records = []
    for instance, own in runs.assign(gain=gain)[beats].groupby("instance"):
        # A better number on a solver's own word must not hide a record that was checked.
        for best in (
            own.sort_values(["gain", "verified"], ascending=False).drop_duplicates("verified").itertuples()
        ):
            equals = own[(own["gain"] == best.gain) & (own["verified"] == best.verified)]
            records.append(
                {
                    "instance": instance,
                    "solver": listed(sorted(set(equals["solver"]), key=natural)),
                    "best_known": best.best_known,
                    "objective": best.objective,
                    "verified": best.verified,
                    "disputed": instance in disputed,
                    "job_id": best.job_id if isinstance(best.job_id, str) else "",
                }
            )
            if best.verified:
                break
    if not records:
        return None
    rows = [["instance", "found by", "best known", "new record", "verified", "job"]]
    for each in records:
        checked = ("yes" if each["verified"] else "no") + ", and in conflict" * each["disputed"]
        values = exact(each["best_known"]), exact(each["objective"])
        rows.append([each["instance"], each["solver"], *values, checked, each["job_id"]])
    return Grid.of_text("records", rows, 2, records)


def endings_grid(study: Study) -> Grid:
    runs = study.runs
    ok = runs["status"] == "ok"
    ending = runs["status"].mask(ok, "answered")  # a CSV file need not say how a run ended
    ending = ending.mask(ok & runs["termination"].notna(), "finished").mask(ok & was_stopped(runs), "stopped")
    counts = ending.groupby(runs["solver"]).value_counts().unstack(fill_value=0)
    kinds = [kind for kind in dict.fromkeys([*_ENDINGS, *counts.columns]) if kind in counts]
    counts = counts.loc[sorted(counts.index, key=natural), kinds]
    rows = [["solver", *kinds]]
    rows += [[solver, *(f"{n:,}" if n else "" for n in own)] for solver, own in counts.iterrows()]
    legend = [f"{kind}: {meaning}" for kind, meaning in _MEANINGS.items() if kind in kinds]
    return Grid.of_text("endings", rows, 1, counts.reset_index().to_dict("records"), *legend)
