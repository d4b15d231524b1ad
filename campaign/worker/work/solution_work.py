"""A command that answers with a dominating set."""

import re
from collections.abc import Iterable
from pathlib import Path

from campaign.planning.jobs import Job, Program
from campaign.worker.output.lines import Lines, TimedText
from campaign.worker.work.reporting_command import ReportingCommand
from cluster.supervision.work import Clock
from instances.formats.solution_files import COMMENT_MARKS, SolutionFormatError, parse_solution
from instances.formats.writers import WRITERS

_NO_COMMENT = re.compile(rf"\n[^\S\n]*+(?!{'|'.join(map(re.escape, COMMENT_MARKS))})(\S[^\n]*)")


class SolutionWork(ReportingCommand):
    """The answer is in PACE's format, with the `n` vertices numbered as in the instance's file."""

    def __init__(self, job: Job, program: Program, root: Path, n: int, instance: Path, **files: Path) -> None:
        super().__init__(job, program, root, instance, **files)
        self._n = n
        self._first = WRITERS[program.format].first

    def _offer(self, text: str, cpu: float | None, cut_short: bool = False) -> None:
        try:
            dominators = parse_solution(text, self._n, self._first, cut_off=cut_short)
        except SolutionFormatError as error:
            self.findings.parse_error = f"its answer cannot be read: {error}"
        else:
            self.findings.offer(cpu, len(dominators), (dominators, None))


class PrintedSolutions(SolutionWork):
    """Each whole solution on standard output counts from the moment at which its last line came."""

    def __init__(self, job: Job, program: Program, root: Path, n: int, instance: Path, **files: Path) -> None:
        super().__init__(job, program, root, n, instance, **files)
        self._lines = Lines()
        self._solution: list[str] = []

    def on_output(self, data: bytes, cpu: float | None, stream: str) -> None:
        super().on_output(data, cpu, stream)
        if stream == "stdout":
            self._read(self._lines.feed(data, cpu))

    def finish(self, cut_short: bool) -> None:
        super().finish(cut_short)
        self._read(self._lines.finish(cut_short))
        if self._solution:
            self.findings.parse_error = (
                f"it announced {self._solution[0]} dominators and printed {len(self._solution) - 1}"
            )

    def _read(self, blocks: Iterable[TimedText]) -> None:
        for block in blocks:
            if block.ended and block.cpu is not None:
                for line in _NO_COMMENT.findall("\n" + block.text):
                    self._read_line(line.rstrip(), block.cpu)

    def _read_line(self, line: str, cpu: float) -> None:
        solution = self._solution
        if not solution and not (line.isdecimal() and len(line) < 12 and int(line) <= self._n):
            self.findings.parse_error = f"it printed {line[:40]!r} in place of the number of dominators"
            return
        solution.append(line)
        if len(solution) > int(solution[0]):
            self._offer("\n".join(solution), cpu)
            solution.clear()


class WrittenSolutions(SolutionWork):
    """Reading each version of the file keeps the last whole one, should a kill come in mid-write."""

    _unended = ""  # the file's text, while its last line is in doubt
    _written_at: float | None = None

    def on_tick(self, clock: Clock) -> None:
        assert self.file
        if self.file.look():
            text, self._written_at = self.file.content.decode(errors="replace"), clock()
            self._unended = "" if text.endswith("\n") else text
            self._offer(text, self._written_at, cut_short=True)
        elif self.file.is_settled:
            self._take_as_ended()

    def finish(self, cut_short: bool) -> None:
        super().finish(cut_short)
        if not cut_short:
            self._take_as_ended()

    def _take_as_ended(self) -> None:
        if self._unended:
            self._offer(self._unended, self._written_at)
            self._unended = ""
