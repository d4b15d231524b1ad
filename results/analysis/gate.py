"""`--baseline` and `--fail-if worse`: whether a change to a solver may pass."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from results.analysis.changes import Changes
from results.analysis.conflicts import find_conflicts
from results.analysis.fairness import dropped
from results.analysis.intervals import percent
from results.analysis.scores import UNFINISHED
from results.analysis.significance import fewest_decisive
from results.analysis.study import Study
from results.errors import ResultsError
from results.wording import counted, listed, p_clause, tally

WORSE, WRONG, CRASHED, MISSING, TOO_FEW = "worse", "wrong", "crashed", "missing", "too_few"
_NEW_FAULTS = {WRONG: ("gives a wrong answer", ["invalid", "wrong"]), CRASHED: ("crashes", ["crashed"])}
_MOST_SAID = 10


@dataclass(frozen=True)
class Failure:
    kind: str
    solver: str | None
    text: str


@dataclass(frozen=True)
class Gate:
    failures: list[Failure]
    passing: str  # what is said if there are none

    @property
    def lines(self) -> list[str]:
        lines = [f"Failed: {failure.text}" for failure in self.failures[:_MOST_SAID]]
        more = len(self.failures) - _MOST_SAID
        return lines + [f"--json lists {more:,} more."] * (more > 0) or [f"Passed: {self.passing}"]

    def to_dict(self) -> dict[str, Any]:
        return {"passed": not self.failures, "failures": [asdict(failure) for failure in self.failures]}


def compared_versions(study: Study) -> list[tuple[str, str]]:
    """The baseline with each other solver, or else the versions that several sources have."""
    baseline = study.question.baseline
    if baseline is None:
        if study.question.fail_if and not study.versions:
            example = f", as in --baseline '{study.solvers[0]}'" if study.solvers else ""
            raise ResultsError(f"--fail-if worse needs the solver to compare the others with{example}.")
        return study.versions
    if baseline not in study.solvers:
        names = [name for name in study.solvers if baseline.lower() in name.lower()]
        names = names or difflib.get_close_matches(baseline, study.solvers)
        advice = f"The nearest: {listed(names, 5)}." if names else f"They are {listed(study.solvers, 20)}."
        where = " that meet the condition" * bool(study.question.where)
        raise ResultsError(
            " ".join([f"The baseline {baseline!r} is none of the solvers{where}.", advice, *dropped(study)])
        )
    return [(baseline, name) for name in study.solvers if name != baseline]


def gate(study: Study, versions: list[tuple[str, str]], changes: list[Changes]) -> Gate:
    margin, of_pair = study.question.margin, {(each.old, each.new): each for each in changes}
    tested = sum(bool(each.better or each.worse) for each in changes) or 1
    of_solver = dict(list(study.runs.groupby("solver")))
    failures = [Failure(MISSING, None, f"runs are missing. {words}") for words in dropped(study)]
    if not versions and not failures:
        failures.append(Failure(MISSING, None, "runs are missing, since no solver but the baseline has any."))
    for old, new in versions:
        before, after = (of_solver.get(name, study.runs[:0]) for name in (old, new))
        found = of_pair.get((old, new))
        faults = [*_new_faults(study, before, after, old), *_loss(found, margin)]
        failures += [Failure(kind, new, f"{new} {words}.") for kind, words in faults]
        doubt = _lack(before, after, tested) if study.order is None else _undecided(found)
        if doubt:
            failures.append(Failure(doubt[0], new, f"{new} cannot be judged against {old}: {doubt[1]}."))
    by = f" by more than {percent(margin)}" if margin else ""
    by += "" if study.order is None else " on the instances that ran before the campaign stopped itself"
    olds = listed(list(dict.fromkeys(old for old, _ in versions)), 3)
    return Gate(
        failures, f"nothing is significantly worse than {olds}{by}, and no wrong answer or crash is new."
    )


def _loss(found: Changes | None, margin: float | None) -> Iterator[tuple[str, str]]:
    """By the mean alone, a few timeouts of the baseline would make up for a loss on all other instances."""
    if (
        found
        and found.overall == "worse"
        and (not margin or -min(found.difference, found.median_difference) > margin)
    ):
        yield (
            WORSE,
            f"is significantly worse than {found.old} ({found.test}, {p_clause(found.p)}). It loses "
            f"{len(found.worse):,} of {counted(found.instances, 'instance')}, and on average {found.size}",
        )


def _new_faults(
    study: Study, before: pd.DataFrame, after: pd.DataFrame, old: str
) -> Iterator[tuple[str, str]]:
    for kind, (verb, statuses) in _NEW_FAULTS.items():
        had, has = (set(runs["instance"][runs["status"].isin(statuses)]) for runs in (before, after))
        if new := sorted(has - had):
            yield kind, f"{verb} on {counted(len(new), 'instance')} where {old} does not ({listed(new, 3)})"
    if any(not conflict.wrong for conflict in study.conflicts):
        had, has = (
            {each.instance for each in find_conflicts(runs, study.tolerance)[0] if not each.wrong}
            for runs in (before, pd.concat([before, after]))
        )
        if new := sorted(has - had):
            yield WRONG, f"brings a new conflict of answers on {listed(new, 3)}, so one of them is wrong"


def _lack(before: pd.DataFrame, after: pd.DataFrame, comparisons: int) -> tuple[str, str] | None:
    statuses = pd.concat([before["status"], after["status"]])
    absent = dict(statuses[statuses.isin([*UNFINISHED, "missing"])].value_counts().sort_index())
    ours, theirs = set(before["instance"].tolist()), set(after["instance"].tolist())
    if absent:
        return MISSING, f"runs are missing ({tally(absent)})"
    if alone := sorted(ours - theirs):
        return MISSING, f"it has no runs on {counted(len(alone), 'instance')} ({listed(alone, 3)})"
    if len(ours) < (needed := fewest_decisive(comparisons)):
        return TOO_FEW, f"too few instances to tell. A test needs {needed}, and has {len(ours)}"
    return None


def _undecided(found: Changes | None) -> tuple[str, str] | None:
    """A campaign that stopped itself has left runs pending on purpose. Being level bounds no loss."""
    if found and (found.overall or (found.is_level and not found.worse)):
        return None
    return TOO_FEW, "the campaign stopped itself with too few instances to tell these two; resume it"
