"""Where a live view goes: a terminal that is redrawn, or a log that gets a line now and then."""

import os
from collections.abc import Sequence
from typing import TextIO

from campaign.cli.terminal import printable


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")


class Throttle:
    """When a plain line is due. The pauses grow with the run, so that the log of a week stays readable."""

    SHORTEST, WITHOUT_NEWS, LONGEST = 1.0, 10.0, 300.0

    def __init__(self, now: float) -> None:
        self._started = self._shown_at = now

    def is_due(self, now: float, has_news: bool) -> bool:
        least = self.SHORTEST if has_news else self.WITHOUT_NEWS
        due = now - self._shown_at >= min(max((now - self._started) / 10, least), self.LONGEST)
        if due:
            self._shown_at = now
        return due


class Screen:
    """Lines that are redrawn in place at the foot of a terminal, below all that is printed meanwhile."""

    def __init__(self, stream: TextIO) -> None:
        from rich.console import Console
        from rich.live import Live

        self.console = Console(file=stream)
        self._live = Live(console=self.console, auto_refresh=False, redirect_stdout=False)

    def draw(self, lines: Sequence[str]) -> None:
        from rich.text import Text

        self._live.start()
        self._live.update(Text(printable("\n".join(lines)), no_wrap=True, overflow="ellipsis"), refresh=True)

    def close(self) -> None:
        self._live.stop()
