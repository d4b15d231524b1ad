"""Show a run's progress: a live view on a terminal, and a plain line now and then anywhere else."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from campaign.cli.live.activity import failure_line, failure_lines, plain_line, running_lines, summary
from campaign.cli.live.screen import Screen, Throttle, is_terminal
from campaign.cli.terminal import printable, say
from campaign.progress import FAULTS, Progress, Step, Tally

MOST_FAILURES_SHOWN = 20
FAILURES_IN_VIEW = 3
RUNNING_IN_VIEW = 8
DRAW_SECONDS = 0.5
BAR_WIDTH = 20


class PlainDisplay(Progress):
    def __init__(self) -> None:
        self._pace = Throttle(time.monotonic())
        self._shown_done = -1
        self._failures = 0

    def notice(self, text: str) -> None:
        if not isinstance(text, Step) or self._pace.is_due(time.monotonic(), True):
            say(text)

    def begin(self, name: str, folder: Path, tally: Tally) -> None:
        self._shown_done = tally.done
        self.notice(f"{name}: {tally.total - tally.done:,} of {tally.total:,} jobs to run, in {folder}")

    def update(self, tally: Tally, ended: list[dict[str, Any]]) -> None:
        for attempt in (attempt for attempt in ended if attempt["status"] in FAULTS):
            self._failures += 1
            if self._failures <= MOST_FAILURES_SHOWN:
                self.notice(failure_line(attempt))
        self.draw(tally)

    def draw(self, tally: Tally) -> None:
        has_news = bool(tally.statuses) and tally.done != self._shown_done
        if (has_news and tally.done == tally.total) or self._pace.is_due(time.monotonic(), has_news):
            self._shown_done = tally.done
            say(plain_line(tally.activity()))

    def close(self) -> None:
        pass


class LiveView(PlainDisplay):
    def __init__(self) -> None:
        super().__init__()
        self._screen = Screen(sys.stderr)
        self._next_draw = 0.0
        self._tally: Tally | None = None

    def notice(self, text: str) -> None:
        if isinstance(text, Step):
            self._screen.draw([text if text.share is None else f"{_bar_of(text.share)} {text}"])
        else:
            self._screen.console.out(printable(text), highlight=False)

    def draw(self, tally: Tally) -> None:
        self._tally = tally
        if time.monotonic() >= self._next_draw:
            self._next_draw = time.monotonic() + DRAW_SECONDS
            activity = tally.activity()
            failures = failure_lines(activity["failures"][:FAILURES_IN_VIEW])
            decision = [tally.decision["words"]] if tally.decision else []
            self._screen.draw(
                [_bar(activity), *decision, *running_lines(activity, RUNNING_IN_VIEW), *failures]
            )

    def close(self) -> None:
        if self._tally:
            self._screen.draw([_bar(self._tally.activity())])
        self._screen.close()


@contextmanager
def shown_progress(going_on: str = "the same command") -> Iterator[Progress]:
    display = LiveView() if is_terminal(sys.stderr) else PlainDisplay()
    try:
        yield display
    except KeyboardInterrupt:
        display.notice(f"Interrupted. Finished jobs are stored, and {going_on} goes on from here.")
        raise
    finally:
        display.close()


def _bar(activity: dict[str, Any]) -> str:
    return f"{_bar_of(activity['done'] / max(activity['total'], 1))} {summary(activity)}"


def _bar_of(share: float) -> str:
    return f"[{'#' * min(int(BAR_WIDTH * share), BAR_WIDTH):-<{BAR_WIDTH}}]"
