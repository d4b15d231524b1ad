"""How far a campaign is, how long the rest will take, and who is told."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

Notify = Callable[[str], None]

# A run that leaves one of these has failed. A timeout or a memout is a result.
FAULTS = ("invalid", "crashed", "lost")
FAILURE_COLUMNS = ("job_id", "status", "solver", "instance", "error")
MOST_FAILURES = 10
MOST_RUNNING = 200  # that are named; all are counted


class Step(str):
    """A notice that a long task has come so far. A terminal shows it as a bar, and each replaces the last."""

    share: float | None

    def __new__(cls, text: str, done: int, total: int | None) -> "Step":
        step = super().__new__(cls, text)
        step.share = min(done / total, 1.0) if total else None
        return step


class Running(NamedTuple):
    job_id: str
    solver: str
    instance: str
    seed: int
    node: str
    core: int | None
    elapsed_seconds: float


class Durations:
    """How long the finished jobs of each solver have taken."""

    def __init__(self) -> None:
        self.jobs: Counter[str] = Counter()
        self._seconds: defaultdict[str, float] = defaultdict(float)

    def add(self, solver: str, seconds: float, jobs: int = 1) -> None:
        self.jobs[solver] += jobs
        self._seconds[solver] += seconds

    def work(self, left: Mapping[str, int], running: Sequence[Running] = ()) -> float | None:
        """The seconds that one core would need for the jobs `left` of each solver, some of them `running`.

        Instances are shuffled, so the finished jobs are a fair sample, except that short ones finish first.
        A job that has already run for longer than the mean therefore counts with its time so far.
        """
        if not self.jobs.total():
            return None
        overall = sum(self._seconds.values()) / self.jobs.total()
        elapsed = defaultdict(list)
        for job in running:
            elapsed[job.solver].append(job.elapsed_seconds)
        work = 0.0
        for solver, count in left.items():
            jobs, seconds = self.jobs[solver], self._seconds[solver]
            mean = seconds / jobs if jobs else overall
            if overdue := [time for time in elapsed[solver] if time > mean]:
                mean = (seconds + sum(overdue)) / (jobs + len(overdue))
            work += count * mean - sum(min(time, mean) for time in elapsed[solver])
        return max(work, 0.0)


@dataclass
class Tally:
    """`done` and `durations` include what earlier runs did, and the rest is of this run only.

    `left` counts the jobs to come by solver, where that is known. `running` has the oldest first, and
    `busy_seconds` is how long the slots have had work, in all.
    """

    total: int
    done: int
    cpu_limit: float
    slots: int = 0
    job_seconds: float = 0.0
    busy_seconds: float = 0.0
    statuses: Counter[str] = field(default_factory=Counter)
    left: Counter[str] = field(default_factory=Counter)
    durations: Durations = field(default_factory=Durations)
    running: list[Running] = field(default_factory=list)
    failures: deque[dict[str, Any]] = field(default_factory=lambda: deque(maxlen=MOST_FAILURES))
    decision: dict[str, Any] | None = None  # under --until-decided: `is_decided`, and how near in `words`

    def add(self, attempt: dict[str, Any]) -> None:
        self.done += 1
        self.statuses[attempt["status"]] += 1
        if self.left:
            self.left[attempt["solver"]] -= 1
        if seconds := attempt["wall_seconds"]:
            self.job_seconds += seconds
            self.durations.add(attempt["solver"], seconds)
        if attempt["status"] in FAULTS:
            self.failures.appendleft({name: attempt[name] for name in FAILURE_COLUMNS})

    def seconds_left(self) -> float | None:
        """Until a job has finished, all are taken to need their whole limit."""
        jobs = self.total - self.done
        if not self.slots or jobs <= 0:
            return None
        elapsed = sum(job.elapsed_seconds for job in self.running)
        work = self.durations.work(self.left or {"": jobs}, self.running)
        if work is None:
            work = max(jobs * self.cpu_limit - elapsed, 0.0)
        if finished := self.statuses.total():
            # Laying out a job's files and verifying its answer take time too.
            work += jobs * max(self.busy_seconds - self.job_seconds - elapsed, 0.0) / finished
        return work / min(self.slots, jobs)

    def activity(self) -> dict[str, Any]:
        """All that a live view shows, as JSON."""
        return {
            "total": self.total,
            "done": self.done,
            "statuses": dict(self.statuses.most_common()),
            "slots": self.slots,
            "seconds_left": self.seconds_left(),
            "measured": bool(self.durations.jobs.total()),
            "running_count": len(self.running),
            "running": [job._asdict() for job in self.running[:MOST_RUNNING]],
            "failures": list(self.failures),
            "decision": self.decision,
        }


class Progress:
    """The callbacks of a run. These do nothing, and the command line's subclasses show it."""

    def notice(self, text: str) -> None:
        """Something that the user should know."""

    def begin(self, name: str, folder: Path, tally: Tally) -> None:
        """The plan is stored, and the jobs to run are known."""

    def update(self, tally: Tally, ended: list[dict[str, Any]]) -> None:
        """Called at least once a second, with the attempts that have been stored since the last call."""
