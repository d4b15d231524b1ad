"""Decide whether a lost job runs again."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from campaign.planning.jobs import Job

TRIES_WHEN_LOST = 3
# A scheduler takes its workers away as a matter of routine, which says nothing about the job.
TRIES_WHEN_PREEMPTED = 20


@dataclass(frozen=True)
class Try:
    job: Job
    attempt: int
    times_lost: int = 0
    times_preempted: int = 0
    # The run that it takes over from an earlier checker, in place of running the solver.
    stored: dict[str, Any] | None = field(default=None, compare=False)

    def after_loss(self, preempted: bool) -> Try | None:
        """The next try, if the job has one left."""
        lost, taken = self.times_lost + (not preempted), self.times_preempted + preempted
        if lost < TRIES_WHEN_LOST and taken < TRIES_WHEN_PREEMPTED:
            return Try(self.job, self.attempt + 1, lost, taken, self.stored)
        return None
