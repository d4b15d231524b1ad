"""The revisions of one solver in their order, and the commits at which its results changed."""

from __future__ import annotations

import itertools
from dataclasses import asdict, dataclass
from typing import Any

from results.analysis.changes import Changes, changes_of
from results.analysis.fairness import about_solvers
from results.analysis.grids.points import REVISION, grids
from results.analysis.intervals import Size
from results.analysis.scores import score
from results.analysis.significance import fewest_decisive
from results.analysis.study import Study
from results.wording import counted, p_clause

SHORT_HASH = 8


@dataclass(frozen=True)
class Revision:
    """`difference` is its relative lead over the first. `change` is that from the one before it."""

    solver: str
    rev: str
    commit: str | None
    difference: float
    difference_interval: list[float] | None
    change: str | None

    @property
    def name(self) -> str:
        short = (self.commit or "")[:SHORT_HASH]
        return self.rev if self.rev.startswith(short) else f"{self.rev} ({short})"


@dataclass(frozen=True)
class Revisions:
    solver: str
    instances: int
    revisions: list[Revision]
    summary: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def revisions(study: Study) -> list[Revisions]:
    """For each setting of a table with several `rev`, and each label that several sources built anew."""
    series: dict[str, dict[str, str]] = {}
    for table, points in grids(study.solvers).items():
        for solver, point in points.items():
            if REVISION in point:
                setting = ",".join(f"{key}={value}" for key, value in point.items() if key != REVISION)
                series.setdefault(table + f"[{setting}]" * bool(setting), {})[solver] = point[REVISION]
    commits = {name: about.get("commit") for name, about in about_solvers(study).items()}
    origins = study.runs.drop_duplicates("solver").set_index("solver")
    for solver in (name for name in study.solvers if commits.get(name) and name != origins["label"][name]):
        series.setdefault(origins["label"][solver], {})[solver] = origins["source"][solver]
    # A program's own parameter may be called rev.
    is_stored = origins["job_id"].notna()
    found = (
        _course(study, name, revs, commits)
        for name, revs in series.items()
        if len({commits.get(solver) or ("" if is_stored[solver] else solver) for solver in revs}) > 1
    )
    return [each for each in found if each]


def _course(
    study: Study, name: str, revs: dict[str, str], commits: dict[str, str | None]
) -> Revisions | None:
    own = study.only(study.runs["solver"].isin(list(revs)))
    scores, (first, *_, last) = score(own.runs, study.tolerance, study.scores.precision), revs
    if not scores.instances:
        return None
    pairs = dict.fromkeys([*itertools.pairwise(revs), (first, last)])
    *steps, whole = found = changes_of(own, list(pairs), together=True)
    steps, margin = steps or found, study.question.margin or 0.0
    change = {each.new: each.overall for each in steps if abs(each.difference) >= margin}
    points = {}
    for solver, rev in revs.items():
        lead = Size.of(
            scores.leads(scores.solvers.index(solver), scores.solvers.index(first)), study.order is None
        )
        points[solver] = Revision(
            solver, rev, commits.get(solver), lead.mean, lead.interval, change.get(solver)
        )
    sentences = [_step(name, each, points) for each in steps if change.get(each.new)]
    summary = " ".join(sentences) or _no_step(name, steps, whole, points, margin)
    return Revisions(name, len(scores.instances), list(points.values()), summary)


def _step(name: str, step: Changes, points: dict[str, Revision]) -> str:
    return (
        f"{name} got significantly {step.overall} at {points[step.new].name} ({step.test}, "
        f"{p_clause(step.p)}), after {points[step.old].name}. On average, {step.size}."
    )


def _no_step(
    name: str, steps: list[Changes], whole: Changes, points: dict[str, Revision], margin: float
) -> str:
    moved = [step for step in steps if step.better or step.worse]
    if not moved:
        return f"All {len(points):,} revisions of {name} tie on every instance."
    largest = max(moved, key=lambda step: abs(step.difference))
    words = (
        f"No single revision of {name} brought a significant change{' beyond the margin' * bool(margin)}. "
        f"The largest step is at {points[largest.new].name}, where "
        f"{counted(len(largest.better), 'instance')} got better and {len(largest.worse):,} worse."
    )
    if largest.instances < (needed := fewest_decisive(len(moved) + (len(steps) > 1))):
        words += f" So many steps need {needed} instances for a test, and there are {largest.instances}."
    if whole.overall and abs(whole.difference) >= margin:
        words += (
            f" But the last is significantly {whole.overall} than the first, and on average {whole.size}."
        )
    return words
