"""Measure one job's process tree: through cgroups where it has them, and else by polling."""

import time

from cluster.supervision import job_cgroups
from cluster.supervision.limits import Usage
from cluster.supervision.process_tree import ProcessTree, own_private_bytes

# Counting private memory walks the page tables, so it waits for this much growth, or for this long.
RECOUNT_GROWTH = 1.02
RECOUNT_SECONDS = 1.0


class Meter:
    """Make it before the fork: what the fork server holds by then is not the job's memory."""

    def __init__(self, tree: ProcessTree, groups: job_cgroups.JobGroups, forked: bool) -> None:
        self._tree = tree
        self._groups = groups
        self._inherited = own_private_bytes() if forked and not groups.memory else None
        self._polled_peak: int | None = None
        self._counted_resident = 0
        self._counted_at = 0.0
        self._cpu = 0.0
        self.restart(0.0)

    def restart(self, cpu_used: float) -> None:
        self._cpu_origin = cpu_used
        self._wall_origin = time.monotonic()

    def usage(self) -> Usage:
        cpu = job_cgroups.cpu_seconds(self._groups.cpu) if self._groups.cpu else self._tree.cpu_seconds()
        self._cpu = max(self._cpu, cpu)
        return Usage(max(0.0, self._cpu - self._cpu_origin), time.monotonic() - self._wall_origin)

    def out_of_memory(self, limit: int) -> bool:
        if self._groups.memory:
            return job_cgroups.ran_out_of_memory(self._groups.memory)
        if self._tree.has_children():
            self._poll_memory()
        return (self._polled_peak or 0) > limit

    def peak_memory(self) -> int | None:
        """None for a polled job that ended before the first look."""
        return job_cgroups.peak_memory(self._groups.memory) if self._groups.memory else self._polled_peak

    def _poll_memory(self) -> None:
        resident, now = self._tree.resident_bytes(), time.monotonic()
        if resident > self._counted_resident * RECOUNT_GROWTH or now > self._counted_at + RECOUNT_SECONDS:
            self._counted_resident, self._counted_at = resident, now
            # A fork shares pages with us, and its share of those is what ours has shrunk by.
            shed = 0 if self._inherited is None else self._inherited - own_private_bytes()
            if private := self._tree.private_bytes():  # a job that has just ended shows none
                self._polled_peak = max(self._polled_peak or 0, private - shed)
