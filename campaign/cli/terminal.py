"""Messages to standard error, and tables and JSON to standard output. Names are always printed as text."""

import json
import re
import sys
from collections.abc import Iterable, Sequence

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130  # exit codes

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NUMERIC = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?|")


def printable(text: str) -> str:
    """A name or a log must not steer the terminal."""
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text.replace("\r\n", "\n"))


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def show(text: str) -> None:
    """Flushed, so that where both streams go to one log no message lands inside a table."""
    print(printable(text), flush=True)


def show_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False))


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Nothing is wrapped or cut, so that no digit can go missing."""
    from results.wording import aligned

    lines = [[_cell(value) for value in row] for row in (header, *rows)]
    columns = list(zip(*lines, strict=True))
    texts = [place for place, column in enumerate(columns) if not all(map(_NUMERIC.fullmatch, column[1:]))]
    lines.insert(1, ["-" * max(map(len, column)) for column in columns])
    print("\n".join(aligned(lines, texts)), flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e-2 else f"{value:.6f}".rstrip("0").rstrip(".")
    return "" if value is None else printable(str(value)).replace("\n", "\\n")
