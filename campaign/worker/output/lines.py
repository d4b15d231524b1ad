"""Turn a stream of bytes into lines of plain text, as a person at a terminal would read them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

# A longer line is read in pieces, each of which begins with the end of the one before.
LONGEST_LINE = 16 * 2**20
OVERLAP = 2**16
SMALLEST_BUFFER = 1024  # no runtime cuts its output into smaller pieces

_NEW_PLACE = re.compile(rb"\x1b\[[0-9;]*[ABDEFGHdfu]|\x1b8")
_STEP_RIGHT = re.compile(rb"\x1b\[[0-9]*C")
_ESCAPE_CODE = re.compile(rb"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[ -/]*[0-~])")


@dataclass(frozen=True)
class TimedText:
    """Lines that came together, at `cpu` seconds or, if that is None, after a limit.

    Unless it is `ended`, its one line may have been cut in the middle of a word.
    """

    text: str
    cpu: float | None
    ended: bool = True


class Lines:
    def __init__(self) -> None:
        self._partial = bytearray()
        self._partial_at: float | None = None
        self._is_progress_line = False

    def feed(self, data: bytes, cpu: float | None) -> Iterator[TimedText]:
        if b"\x1b" in data:
            data = _NEW_PLACE.sub(b"\r", data)
        # A line is timed by its last character. The end of a progress line comes only with the next one.
        if self._partial and data.startswith((b"\r", b"\n")):
            yield from self._take(self._partial_at, ended=True)
        whole = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        if whole:
            self._partial += data[:whole]
            yield from self._take(cpu, ended=True)
        self._partial += data[whole:]
        self._partial_at = cpu
        self._is_progress_line = data.startswith(b"\r") and len(data) < SMALLEST_BUFFER
        if len(self._partial) > LONGEST_LINE:
            overlap = self._partial[-OVERLAP:]
            yield from self._take(cpu, ended=False)
            # The mark keeps `^` from matching in the middle of the line.
            self._partial += "… ".encode() + re.sub(rb"^[\w.,+-]*", b"", overlap)

    def finish(self, cut_short: bool) -> Iterator[TimedText]:
        """What is left at the end. A progress line that came in one piece is whole, even after a kill."""
        return self._take(self._partial_at, ended=not cut_short or self._is_progress_line)

    def _take(self, cpu: float | None, ended: bool) -> Iterator[TimedText]:
        text = plain_text(bytes(self._partial))
        self._partial.clear()
        if not ended and "\n" in text:
            before, _, text = text.rpartition("\n")
            yield TimedText(before, cpu)
        if text:
            yield TimedText(text, cpu, ended)


def plain_text(data: bytes) -> str:
    """Without escape codes. Wherever the cursor goes back, a new line begins."""
    if b"\x1b" in data:
        data = _ESCAPE_CODE.sub(b"", _STEP_RIGHT.sub(b" ", _NEW_PLACE.sub(b"\n", data)))
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = data.decode(errors="replace").removeprefix("\ufeff")
    return _rubbed_out(text) if "\b" in text else text


def _rubbed_out(text: str) -> str:
    kept: list[str] = []
    for character in text:
        if character != "\b":
            kept.append(character)
        elif kept and kept[-1] != "\n":
            kept.pop()
    return "".join(kept)
