"""What a slot's handler can be asked for, besides running a job for a campaign."""

from dataclasses import dataclass
from pathlib import Path

from campaign.planning.jobs import Job
from campaign.worker.outcome import Outcome


@dataclass(frozen=True)
class Replay:
    """Run a job, append what it prints to the file `echo`, and leave its files in the folder `keep`."""

    job: Job
    echo: Path
    keep: Path | None


@dataclass(frozen=True)
class Recheck:
    """Judge a stored answer to a generic problem again."""

    job: Job
    content: bytes
    claimed: Outcome
