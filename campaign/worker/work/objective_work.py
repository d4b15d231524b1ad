"""A command that prints what it finds: objective values, bounds and answers."""

from pathlib import Path

from campaign.planning.jobs import Job, Program
from campaign.worker.output.lines import plain_text
from campaign.worker.work.reporting_command import ReportingCommand
from campaign.worker.work.solution_file import MOST_ANSWER_BYTES
from cluster.supervision.work import Clock


class ObjectiveWork(ReportingCommand):
    """The solution is in its file, or else it is the output."""

    def __init__(self, job: Job, program: Program, root: Path, instance: Path) -> None:
        super().__init__(job, program, root, instance)
        self.joins_stderr = self.terminal
        # The solution as it last stood still, and the improvement that it went with.
        self.settled: tuple[bytes, tuple[float, float]] | None = None
        self._keeps_output = not self.file and bool(job.conditions.checker or program.preset)
        self._output = {"stderr": bytearray(), "stdout": bytearray()}
        self._best_at_last_tick: tuple[float, float] | None = None

    def solution(self) -> bytes:
        """The file as it stands, or the end of the output that came within the limits."""
        if self.file:
            return self.file.whole()
        output = b"".join(self._output.values())
        return plain_text(output).encode() if b"\x1b[" in output else output

    def on_output(self, data: bytes, cpu: float | None, stream: str) -> None:
        super().on_output(data, cpu, stream)
        if self._keeps_output and cpu is not None:
            output = self._output[stream]
            output += data
            if (excess := len(output) - MOST_ANSWER_BYTES) > 0:
                del output[: output.find(b"\n", excess, excess + 4096) + 1 or excess]

    def on_tick(self, clock: Clock) -> None:
        best = self.findings.trace[-1] if self.findings.trace else None
        still = self.file and not self.file.look() and self.file.is_settled
        if self.file and still and best and best is self._best_at_last_tick:
            self.settled = (self.file.content, best)
        self._best_at_last_tick = best
