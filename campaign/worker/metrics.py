"""A run's metrics: the last match of each pattern in its output."""

import math
from collections.abc import Mapping

from campaign.worker.output.lines import TimedText
from campaign.worker.output.numbers import Unreadable, number_in
from campaign.worker.output.patterns import LinePattern, quoted_line


class MetricReader:
    """`complaints` say, by name, why the last match of a metric gave it no value."""

    def __init__(self, patterns: Mapping[str, str]) -> None:
        self._patterns = {name: LinePattern(pattern) for name, pattern in patterns.items()}
        self.values: dict[str, float] = {}
        self.complaints: dict[str, str] = {}

    def read(self, block: TimedText) -> None:
        for name, pattern in self._patterns.items():
            for match in pattern.matches(block, only_last=True):
                # An earlier value would pass for the final one.
                self.values.pop(name, None)
                self.complaints.pop(name, None)
                try:
                    if math.isfinite(value := number_in(match).value):
                        self.values[name] = value
                except Unreadable as error:
                    if error.numeric:
                        self.complaints[name] = f"the metric `{name}` {error}, in {quoted_line(match)}"
            if pattern.fault:
                self.values.pop(name, None)
                self.complaints[name] = pattern.fault
