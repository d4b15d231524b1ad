"""From the bytes that a job prints to its findings, with no process and no clock."""

from collections import defaultdict
from collections.abc import Iterable

from campaign.planning.jobs import Program
from campaign.worker.findings import Findings
from campaign.worker.metrics import MetricReader
from campaign.worker.output.claims import ClaimReader
from campaign.worker.output.lines import Lines, TimedText


class OutputReader:
    def __init__(self, program: Program, sense: str) -> None:
        self.findings = Findings(sense)
        self.has_patterns = bool(program.objective or program.bound or program.answers or program.metrics)
        self._claims = ClaimReader(program, self.findings)
        self._metrics = MetricReader(program.metrics)
        self._lines: dict[str, Lines] = defaultdict(Lines)

    def feed(self, data: bytes, cpu: float | None, stream: str = "stdout") -> None:
        """`cpu` is None for what came after a limit."""
        if self.has_patterns:
            self._read(self._lines[stream].feed(data, cpu))

    def finish(self, cut_short: bool) -> Findings:
        """`cut_short` says that a kill may have fallen in the middle of a line."""
        for lines in self._lines.values():
            self._read(lines.finish(cut_short))
        self.findings.pattern_fault = self._claims.pattern_fault
        self.findings.metrics |= self._metrics.values
        self.findings.note = self.findings.note or next(iter(self._metrics.complaints.values()), None)
        return self.findings

    def _read(self, blocks: Iterable[TimedText]) -> None:
        for block in blocks:
            self._claims.read(block)
            self._metrics.read(block)
