"""What a run costs its candidate, by objective value or by time."""

from __future__ import annotations

import math
from collections.abc import Iterable

import pandas as pd

from campaign.driver.recorder import Attempt
from campaign.planning.jobs import Job
from campaign.tuning.racing.elimination import PENALTY
from results.analysis.conflicts import find_conflicts
from results.analysis.question import TIME
from results.analysis.solved import solved
from results.tolerance import STAND_IN

# A proof that there is no optimum beats a failure, so its cost is finite.
_PROOFS = {"infeasible": STAND_IN, "unbounded": -STAND_IN}
_NUMBERS = dict.fromkeys(("objective", "lower_bound", "best_known", "known_bound"), float)


def sign_of(job: Job) -> int:
    """What turns an objective into a cost."""
    return -1 if job.sense == "max" else 1


class Judge:
    """It knows only the runs that it was given, so a run that happened to end early refutes nothing early."""

    def __init__(self) -> None:
        self.conflicts: dict[str, str] = {}  # by instance
        self._claims: dict[str, dict[str, Attempt]] = {}  # by instance, then job
        self._wrong: set[str] = set()
        self._solved: dict[str, bool] = {}  # by job

    def add_runs(self, runs: Iterable[tuple[Job, Attempt]]) -> None:
        changed = set()
        for job, attempt in runs:
            claims = self._claims.setdefault(job.instance.name, {})
            if job.id not in claims or claims[job.id]["attempt"] != attempt["attempt"]:
                claims[job.id] = _claim(job, attempt)
                changed.add(job.instance.name)
                conditions = job.conditions
        rows = {key: claim for name in sorted(changed) for key, claim in self._claims[name].items()}
        may_conflict = any(map(_may_conflict, rows.values()))
        if not rows or not (may_conflict or conditions.measure == TIME):
            return
        table = pd.DataFrame(list(rows.values()), list(rows)).astype(_NUMBERS)
        self._solved.update(solved(table).items())
        if may_conflict:
            conflicts, wrong = find_conflicts(table, conditions.tolerance)
            self.conflicts |= {conflict.instance: conflict.text for conflict in conflicts}
            self._wrong.update(wrong)

    def cost(self, job: Job, attempt: Attempt) -> float:
        """Infinite for the solver's own failure, and NaN for what is not its doing. By time, PAR2."""
        if attempt["status"] == "lost":
            return math.nan
        if attempt["status"] == "invalid" or job.id in self._wrong:
            return math.inf
        if job.conditions.measure == TIME:
            limit = job.conditions.limits.cpu
            return min(attempt["cpu_seconds"], limit) if self._solved[job.id] else PENALTY * limit
        if attempt["status"] != "ok":
            return math.inf
        if attempt["answer"] in _PROOFS:
            return _PROOFS[attempt["answer"]]
        objective = attempt["objective"]
        return sign_of(job) * objective if objective is not None and abs(objective) < STAND_IN else math.inf


def _claim(job: Job, attempt: Attempt) -> Attempt:
    instance = job.instance
    return attempt | {
        "instance": instance.name,
        "solver": job.solver.label,
        "sense": job.sense,
        "optimal": attempt["answer"] == "optimal",
        "verified": bool(attempt["verified"]),
        "known_answer": instance.known_answer,
        "best_known": instance.known_value,
        "known_bound": instance.known_bound,
        "known_precision": instance.known_precision,
    }


def _may_conflict(claim: Attempt) -> bool:
    """Solutions alone never contradict each other."""
    proofs = claim["lower_bound"], claim["known_answer"], claim["known_bound"]
    return claim["answer"] in ("optimal", "infeasible") or any(proof is not None for proof in proofs)
