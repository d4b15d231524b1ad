"""What all command solvers share: their arguments, their notice before the limit, and their output."""

import signal
from pathlib import Path

from campaign.planning import placeholders
from campaign.planning.jobs import Job, Program
from campaign.worker.arguments import LEAST_GRACE, arguments_of, grace_of
from campaign.worker.output.reader import OutputReader
from campaign.worker.work.solution_file import SolutionFile
from cluster.supervision.command import CommandWork
from cluster.supervision.work import Clock


class ReportingCommand(CommandWork):
    """`file` is the solution's, if the command names one."""

    def __init__(self, job: Job, program: Program, root: Path, instance: Path, **files: Path) -> None:
        used, solution = placeholders.used(program.command or []), root / "solution" / "solution"
        arguments = arguments_of(job, program, instance=instance, solution=solution, **files)
        super().__init__(arguments, None if "instance" in used else instance, grace_of(job, program))
        self.stop_signal = signal.Signals[f"SIG{program.stop_signal}"]
        self.parting_seconds = LEAST_GRACE if program.only_decides else 0.0
        self.terminal = program.output == "terminal"
        self.variables = {"TERM": "dumb", "NO_COLOR": "1"}
        self.keeps_whole_log = job.conditions.keep_logs
        self.file = SolutionFile(solution, arguments) if "solution" in used else None
        self.needs_ticks = self.file is not None
        self.reader = OutputReader(program, job.sense)
        self.findings = self.reader.findings

    def on_stdout(self, data: bytes, clock: Clock) -> None:
        self.on_output(data, clock(), "stdout")

    def on_stderr(self, data: bytes, clock: Clock) -> None:
        self.on_output(data, clock(), "stderr")

    def on_output(self, data: bytes, cpu: float | None, stream: str) -> None:
        """`cpu` is None for what came too late."""
        self.reader.feed(data, cpu, stream)

    def finish(self, cut_short: bool) -> None:
        """A last line without its end counts only if no kill can have cut its number short."""
        self.reader.finish(cut_short)
