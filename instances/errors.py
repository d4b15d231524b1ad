"""The errors that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InstanceError(ValueError):
    """A graph, a capacity or a choice of instances cannot be used. The message says where and why."""


class LineError(InstanceError):
    """A fault in some text. Whoever knows the file's name puts it in front."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line, self.cause = line, cause

    def __str__(self) -> str:
        return f"line {self.line}: {self.cause}"


def in_file(name: object, error: Exception) -> str:
    """The message of `error` with the file's name in front."""
    return f"{name}, {error}" if isinstance(error, LineError) else f"{name}: {error}"


def shown(value: object) -> str:
    """A piece of the user's input, quoted and short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(word: str, choices: Iterable[str]) -> str:
    return "".join(f" (did you mean '{near}'?)" for near in get_close_matches(word, list(choices), n=1))
