"""A command solver's arguments and its notice before the limit."""

import sys
from pathlib import Path

from campaign.planning import placeholders
from campaign.planning.jobs import Job, Program

GRACE_SHARE = 0.05
LEAST_GRACE, MOST_GRACE = 0.1, 1.0


def arguments_of(job: Job, program: Program, **files: Path) -> list[str]:
    limits = job.conditions.limits
    numbers = {
        "seed": job.seed,
        "cpu": whole(limits.cpu),
        "wall": whole(limits.wall),
        "memory": limits.memory,
    }
    return placeholders.fill(
        program.command or [], {**job.params, **numbers, **files, "python": sys.executable}
    )


def grace_of(job: Job, program: Program) -> float:
    if program.only_decides:
        return 0.0
    cpu = job.conditions.limits.cpu
    default = min(max(GRACE_SHARE * cpu, LEAST_GRACE), MOST_GRACE)
    return min(default if program.grace is None else program.grace, cpu / 2)


def whole(number: float) -> float | int:
    """Many programs read a time limit as an integer, and would refuse `10.0`."""
    return int(number) if number.is_integer() else number
