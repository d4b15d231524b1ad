"""Run a function in a process of its own, which keeps NumPy and the instance out of the slot."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from campaign.planning.jobs import Job
from campaign.worker.checks.finding import Uncheckable
from campaign.worker.outcome import failure_of
from cluster.slots.messages import Site
from cluster.supervision.forked import Channel, ForkedWork
from cluster.supervision.work import Clock

LEAST_SECONDS = 300.0
LEAST_MEMORY = 2**30

Result = TypeVar("Result")


def in_a_process(function: Callable[[], Result], job: Job, site: Site, folder: Path) -> Result:
    """With at least the job's limits, and not charged to it. Raises `Uncheckable` if there is no result."""
    work, limits = _Call(function), job.conditions.limits
    seconds = max(limits.cpu, LEAST_SECONDS)
    limits = replace(limits, cpu=seconds, wall=2 * seconds, memory=max(limits.memory, LEAST_MEMORY))
    measured = site.supervisor.run(work, limits, folder)
    if not work.results:
        why = (
            failure_of(measured)
            if measured.termination == "error"
            else measured.termination.replace("_", " ")
        )
        raise Uncheckable(f"the check ended with {why}")
    return work.results[0]


class _Call(ForkedWork):
    def __init__(self, function: Callable[[], Any]) -> None:
        self._function = function
        self.results: list[Any] = []

    def main(self, channel: Channel) -> None:
        channel.send(self._function())

    def on_message(self, message: Any, clock: Clock) -> None:
        self.results.append(message)
