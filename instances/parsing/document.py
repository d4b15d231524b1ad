"""A graph file's text with the user's flags, and what a reader makes of it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from numpy.typing import NDArray

from instances import size_limits
from instances.errors import InstanceError, LineError, shown

SAMPLE_LINES = 200
_LINE = re.compile(rb"\S[^\n]*")
_FIELD = re.compile(r"[^\s,;]+")
_COUNT = re.compile(r"[0-9]{1,100}")


@dataclass(frozen=True)
class Line:
    number: int
    start: int  # offsets into the document
    end: int
    text: str

    @cached_property
    def fields(self) -> list[str]:
        """The first fields, which is all that recognising a format needs."""
        return _FIELD.findall(self.text[:2000])

    @cached_property
    def counts(self) -> list[int]:
        """The fields as numbers, or nothing if any is not a count."""
        return [int(word) for word in self.fields] if all(map(_COUNT.fullmatch, self.fields)) else []

    def error(self, expected: str) -> LineError:
        return LineError(self.number, f"expected {expected}, but found {shown(self.text)}")


@dataclass(frozen=True)
class Document:
    data: bytes  # UTF-8 with "\n" line ends
    header: bool | None = None  # --header or --no-header
    forced: bool = False  # the user named the format, which decides what would otherwise be ambiguous

    def lines(self, skipping: str = "") -> Iterator[Line]:
        """The lines that are not blank and do not start with one of the characters in `skipping`."""
        number, counted, skipped = 1, 0, 0
        for match in _LINE.finditer(self.data):
            start, end = match.span()
            number += self.data.count(b"\n", counted, start)
            counted = end
            text = self.data[start : min(end, start + 2**16)].decode(errors="ignore").strip()
            if text and text[0] not in skipping:
                yield Line(number, self.data.rfind(b"\n", 0, start) + 1, end + 1, text)
            elif (skipped := skipped + 1) > size_limits.LEADING_COMMENT_LINES:
                raise LineError(number, f"more than {size_limits.LEADING_COMMENT_LINES:,} lines of comments")

    @cached_property
    def head(self) -> list[Line]:
        """The first lines that are neither blank nor comments (# or %)."""
        head = [line for line in islice(self.lines("#%"), SAMPLE_LINES) if line.fields]
        if not head:
            raise InstanceError("the file is empty, or holds nothing but comments")
        return head

    @cached_property
    def preamble(self) -> str:
        """The comments above the first line of data."""
        return self.data[: min(self.head[0].start, 2**16)].decode(errors="ignore")

    @property
    def last_line(self) -> int:
        return self.data.count(b"\n") + (not self.data.endswith(b"\n"))

    def cut_short(self, cause: str) -> LineError:
        return LineError(self.last_line, f"the file is cut short: {cause}")


@dataclass
class Parsed:
    """What a reader found. Loops and repeats are still in `edges`, which holds positions in `labels`."""

    labels: NDArray
    edges: NDArray
    attributes: Mapping[str, Sequence | NDArray] = field(default_factory=dict)  # None where one is missing
    directed: bool = False
    weighted: bool = False
    notes: list[str] = field(default_factory=list)
    format: str | None = None  # set by a reader that finds the file to be in a sister format


class NodeAttributes(Mapping[str, list]):
    """A dictionary for each vertex, seen as a column for each name. Only a column that is used is built."""

    def __init__(self, nodes: list[dict]) -> None:
        self._nodes = nodes
        self._names = {name: None for node in nodes for name in node if isinstance(name, str)}

    def __getitem__(self, name: str) -> list:
        if name not in self._names:
            raise KeyError(name)
        return [node.get(name) for node in self._nodes]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def check_claim(line: int, n: int, m: int, most_edges: int) -> None:
    """Refuse a header's sizes before anything of that size is allocated."""
    for count, limit, what in (n, size_limits.VERTICES, "vertices"), (m, size_limits.EDGES, "edges"):
        if count > limit:
            raise LineError(line, f"the header claims {count:,} {what}, and the limit is {limit:,}")
    if n > 2 * most_edges + size_limits.ISOLATED_VERTICES:
        raise LineError(
            line,
            f"the header claims {n:,} vertices, of which more than the limit of "
            f"{size_limits.ISOLATED_VERTICES:,} would be isolated",
        )
    if n == 0:
        raise LineError(line, "the graph has no vertices")
