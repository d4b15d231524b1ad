"""`--until-decided`: look at the results as they come in, and say when to stop.

Each look is the analysis's own, on the store, so the verdict later finds what the referee found.
"""

from __future__ import annotations

import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from campaign.driver.recorder import Attempt
from campaign.driver.selection import Backlog
from campaign.driver.superseding import jobs_digest
from campaign.errors import CampaignError
from campaign.planning.jobs import digest
from campaign.planning.plan import Plan
from campaign.progress import Notify
from results.errors import ResultsError, StoreWriteError
from results.store.columns import UNTIL_DECIDED
from results.store.writer import StoreWriter
from results.wording import counted

# Quick jobs would let looking take most of the driver's time. So a look waits until it takes only this share,
# or until the instances have multiplied.
LOOKING_SHARE, FIRST_WAIT_SECONDS = 0.005, 10.0
FEWEST_DECISIVE, LEAST_GROWTH, MOST_GROWTH = 8, 2, 4


def remembered(writer: StoreWriter, plan: Plan) -> dict[str, Any] | None:
    """What an earlier referee left in the store, if that was about this plan."""
    state = writer.about.get(UNTIL_DECIDED)
    return state if state and state["plan"] == _named_jobs(plan) else None


def _named_jobs(plan: Plan) -> str:
    return digest(jobs_digest(plan), [s.label for s in plan.solvers], [i.name for i in plan.shuffled])


class Referee:
    """A context manager, which leaves its last finding in the store."""

    def __init__(self, plan: Plan, work: Backlog, folder: Path, writer: StoreWriter, notify: Notify) -> None:
        self._plan, self._folder, self._writer, self._notify = plan, folder, writer, notify
        self._tally, width = work.tally, len(plan.seeds) * len(plan.solvers)
        places, self._solvers, self._seeds = judged_part(plan, work)
        self._order = [plan.shuffled[place].name for place in places]
        left = np.bincount(work.numbers // width, minlength=len(plan.instances))[places]
        # A crashed job that is about to run again is no result yet.
        self._left = dict(zip(self._order, left.tolist(), strict=True))
        self._ended = 0  # instances in an unbroken start of the order
        self._has_looked = False
        self._next_count, self._overdue_count = 1, FEWEST_DECISIVE
        self._next_time = time.monotonic() + FIRST_WAIT_SECONDS
        self._judged: list[str] = []
        self._announce(False, "Not decided: too few instances are complete.")

    def __enter__(self) -> Referee:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self._has_looked and self._tally.decision:
            state = self._tally.decision | {"order": self._judged, "plan": _named_jobs(self._plan)}
            with suppress(*[StoreWriteError] * bool(error)):
                self._writer.amend_about({UNTIL_DECIDED: state})

    def stops_after(self, ended: list[Attempt]) -> bool:
        for attempt in ended:
            self._left[attempt["instance"]] -= 1
        while self._ended < len(self._order) and not self._left[self._order[self._ended]]:
            self._ended += 1
        is_due = time.monotonic() >= self._next_time or self._ended >= self._overdue_count
        if self._ended == len(self._order):
            self._announce(False, "Not decided before the last instance.")
            self._notify("nothing was decided early, so all instances have run and the usual tests hold")
        elif is_due and self._next_count <= self._ended:
            began = time.monotonic()
            self._look()
            self._next_time = time.monotonic() + (time.monotonic() - began) / LOOKING_SHARE
        return bool(self._tally.decision and self._tally.decision["is_decided"])

    def _look(self) -> None:
        from results.analysis.question import Question
        from results.analysis.sequential import Trial
        from results.analysis.sources.stored import read_store
        from results.analysis.study import open_study
        from results.store.reader import Store

        count, self._has_looked = self._ended, True
        self._overdue_count = LEAST_GROWTH * count
        try:
            study = open_study(
                [read_store(Store(self._folder), Question(), self._writer.about, for_scores=True)]
            )
        except ResultsError as error:  # as where no run has recorded the measure yet
            self._next_count = 2 * count
            self._announce(False, f"Nothing can be decided yet. {error}")
            return
        study = study.only(study.runs["solver"].isin(self._solvers) & study.runs["seed"].isin(self._seeds))
        trial = Trial(study.scores, self._order[:count])
        words, more = trial.finding, trial.more_instances
        if trial.is_decided:
            self._notify(f"Decided: {words} The other jobs stay pending.")
        elif len(trial.instances) < count:
            held_by = self._order[len(trial.instances)]
            words += f" Later instances cannot count until {held_by} has all its results."
            self._notify(f"a job of {held_by} has no result, so this run goes on to the end")
            count = len(self._order)
        elif more:
            words += f" At this rate it takes about {counted(more, 'more instance')}."
        # The estimate is rough, so no look is put off for more than a quarter of the work so far.
        self._next_count = count + max(1, min(count, more or count) // 4)
        self._overdue_count = max(
            self._overdue_count, min(MOST_GROWTH * count, count + (more or len(self._order)))
        )
        self._announce(trial.is_decided, f"{'Decided' if trial.is_decided else 'Not decided'}: {words}")
        self._judged = trial.instances

    def _announce(self, is_decided: bool, words: str) -> None:
        self._tally.decision = {"is_decided": is_decided, "words": words}


def judged_part(plan: Plan, work: Backlog) -> tuple[list[int], list[str], list[int]]:
    """The places of the instances in the shuffled order, the solvers and the seeds."""
    seeds, solvers = len(plan.seeds), len(plan.solvers)
    turn, place = np.divmod(
        np.arange(len(plan)) if work.picked is None else np.flatnonzero(work.picked), solvers
    )
    parts = [np.unique(each).tolist() for each in (turn // seeds, (place + turn) % solvers, turn % seeds)]
    if len(parts[1]) < 2:
        raise CampaignError("--until-decided compares solvers, and there is only one to run")
    if len(turn) < len(parts[0]) * len(parts[1]) * len(parts[2]):
        raise CampaignError(
            "--until-decided needs the same solvers and seeds on each instance, and --where mixes them"
        )
    return parts[0], [plan.solvers[j].label for j in parts[1]], [plan.seeds[j] for j in parts[2]]
