"""Read objective values, bounds and answers from lines of output, by a solver's patterns."""

import re

from campaign.planning.jobs import Program
from campaign.worker.findings import Findings
from campaign.worker.output.lines import TimedText
from campaign.worker.output.numbers import Number, Unreadable, exact_number_in, plain_value
from campaign.worker.output.patterns import LinePattern, quoted_line
from results.tolerance import SIX_DIGITS

# A group of this name holds the value of the problem that the program minimises in place of the user's.
MINIMISED = "minimised"
FEW_MATCHES = 100


class ClaimReader:
    def __init__(self, program: Program, findings: Findings) -> None:
        self._findings = findings
        self._objective = LinePattern(program.objective) if program.objective else None
        self._bound = LinePattern(program.bound) if program.bound else None
        self._answers = {answer: LinePattern(pattern) for answer, pattern in program.answers.items()}
        # What the unreadable objective seems to be. If that is unknown, any improvement settles it.
        self._doubted: float | None = None

    def read(self, block: TimedText) -> None:
        if block.cpu is None:
            return
        sign = self._findings.sign
        for match in _telling(self._objective.matches(block), sign) if self._objective else ():
            self._read_objective(match, block.cpu)
        for match in _telling(self._bound.matches(block), -sign) if self._bound else ():
            self._read_bound(match, block.cpu)
        for answer in self._answers.keys() - self._findings.answers.keys():
            for match in self._answers[answer].matches(block):
                if not self._is_part_of_another_answer(match):
                    self._findings.answers[answer] = (block.cpu, quoted_line(match))
                    break

    @property
    def pattern_fault(self) -> str | None:
        patterns = [self._objective, self._bound, *self._answers.values()]
        return next((pattern.fault for pattern in patterns if pattern and pattern.fault), None)

    def _read_objective(self, match: re.Match[str], cpu: float) -> None:
        findings = self._findings
        try:
            number = exact_number_in(match)
        except Unreadable as error:
            if error.likely and error.likely.is_infinite:
                self._admit(error.likely)
            else:
                self._doubt(match, error)
            return
        value = self._signed(number, match)
        if number.is_infinite:
            self._admit(number)
        elif self._restates_the_best(number, value):
            findings.trace[-1], findings.objective_rounding = (findings.trace[-1][0], value), number.rounding
        elif findings.improves(value):
            findings.offer(cpu, value, rounding=number.rounding)
            if self._doubted is None or not findings.improves(self._doubted):
                findings.unreadable_objective = self._doubted = None

    def _read_bound(self, match: re.Match[str], cpu: float) -> None:
        try:
            number = exact_number_in(match)
        except Unreadable as error:
            if error.numeric and not (error.likely and error.likely.is_infinite):
                self._findings.note = f"`bound` {error}, in {quoted_line(match)}"
        else:
            if not number.is_infinite:
                self._findings.offer_bound(cpu, self._signed(number, match), number.rounding)

    def _admit(self, number: Number) -> None:
        self._findings.no_solution_message = f"it printed {number.text[:40]}, which stands for no solution"

    def _doubt(self, match: re.Match[str], error: Unreadable) -> None:
        """A word such as "none" hides no value, and nor does a number that is no improvement."""
        findings = self._findings
        findings.parse_error = f"`objective` {error}, in {quoted_line(match)}"
        likely = self._signed(error.likely, match) if error.likely else None
        if likely is None:
            if error.numeric:
                findings.unreadable_objective = findings.parse_error
        elif findings.improves(likely) or likely == findings.trace[-1][1]:
            best = min(likely, self._doubted if self._doubted is not None else likely, key=self._cost)
            findings.unreadable_objective, self._doubted = findings.parse_error, best

    def _restates_the_best(self, number: Number, value: float) -> bool:
        """A log often has six digits of the value that the last line gives in full, and may round it down."""
        findings = self._findings
        if not findings.trace:
            return False
        *earlier, (_, best) = findings.trace[-2:]
        return (
            abs(value - best) <= min(findings.objective_rounding, SIX_DIGITS * abs(best))
            and number.rounding < findings.objective_rounding
            and all(self._cost(value) < self._cost(other) for _, other in earlier)
        )

    def _is_part_of_another_answer(self, match: re.Match[str]) -> bool:
        """As SATISFIABLE is of UNSATISFIABLE."""
        line = TimedText(match.string, None)
        return any(
            other.start() <= match.start() and match.end() <= other.end() and other.span() != match.span()
            for pattern in self._answers.values()
            for other in pattern.matches(line)
        )

    def _signed(self, number: Number, match: re.Match[str]) -> float:
        is_minimised = match.lastgroup and match.lastgroup.startswith(MINIMISED)
        return (self._cost(number.value) if is_minimised else number.value) + 0.0  # and never -0.0

    def _cost(self, value: float) -> float:
        return self._findings.sign * value


def _telling(found: list[re.Match[str]], sign: int) -> list[re.Match[str]]:
    """Of very many values that come at one moment, only the best, the last and the odd ones need reading."""
    if len(found) <= FEW_MATCHES or found[0].re.groupindex:  # a group's name may turn the sign
        return found
    values = list(map(plain_value, found))
    plain = [value for value in values if value is not None]
    best = values.index((min if sign > 0 else max)(plain)) if plain else 0
    odd = [] if len(plain) == len(values) else [place for place, value in enumerate(values) if value is None]
    return [found[place] for place in sorted({best, len(found) - 1, *odd})]
