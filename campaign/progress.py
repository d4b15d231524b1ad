"""How far a campaign is, and who is told."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Notify = Callable[[str], None]

# A run that leaves one of these has failed. A timeout or a memout is a result.
FAULTS = ("invalid", "crashed", "lost")


@dataclass
class Tally:
    """`done` includes what earlier runs did. `statuses` and `job_seconds` are of this run only."""

    total: int
    done: int
    cpu_limit: float
    slots: int = 0
    job_seconds: float = 0.0
    statuses: Counter[str] = field(default_factory=Counter)

    def add(self, attempt: dict[str, Any]) -> None:
        self.done += 1
        self.statuses[attempt["status"]] += 1
        self.job_seconds += attempt["wall_seconds"] or 0.0

    def seconds_left(self) -> float | None:
        """Jobs are shuffled, so those done are a fair sample. One of full length steadies the start."""
        if not self.slots:
            return None
        mean = (self.job_seconds + self.cpu_limit) / (self.statuses.total() + 1)
        return (self.total - self.done) * mean / self.slots


class Progress:
    """Hears what happens in a run. This one keeps silent, and the command line's show it."""

    def notice(self, text: str) -> None:
        """Something that the user should know."""

    def begin(self, name: str, folder: Path, tally: Tally) -> None:
        """The plan is stored, and the jobs to run are known."""

    def update(self, tally: Tally, ended: list[dict[str, Any]]) -> None:
        """Called at least once a second, with the attempts that have been stored since the last call."""
