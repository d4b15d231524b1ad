"""What PACE and DIMACS files share: `c` comments, and a line `p KIND n m` that the edges must bear out."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from instances.errors import LineError
from instances.graph import Graph
from instances.parsing.blocks import Block
from instances.parsing.document import Document, Line, Parsed, check_claim

COMMENT_MARKS = b"cC#%"
_PROBLEM_LINE = re.compile(r"(?i)p[\s,;]+((ds|td|tw|edges?|col|sp|hs|cnf)\b|([a-z]\S*\s+)\d+\s+\d+)")
_NOT_GRAPHS = {"hs": "a hitting set instance", "cnf": "a formula", "wcnf": "a formula"}


def first_lines(document: Document) -> list[Line]:
    """The first two lines that are not comments."""
    return list(islice(document.lines(COMMENT_MARKS.decode()), 2))


def has_problem_line(document: Document) -> bool:
    if any(_PROBLEM_LINE.match(line.text) for line in document.head[:10]):
        return True
    commented = document.head[0].fields[0].lower() == "c"
    return commented and any(_PROBLEM_LINE.match(line.text) for line in first_lines(document))


@dataclass(frozen=True)
class ProblemLine:
    document: Document
    line: Line
    n: int
    m: int

    @classmethod
    def of(cls, document: Document) -> ProblemLine:
        lines = first_lines(document)
        if not lines:
            raise document.cut_short("it has no line 'p KIND VERTICES EDGES'")
        line = lines[0]
        match = re.fullmatch(r"p (\S+) ([0-9]{1,100}) ([0-9]{1,100})", " ".join(line.fields).lower())
        if not match:
            raise line.error("the problem line 'p KIND VERTICES EDGES'")
        if match[1] in _NOT_GRAPHS:
            raise LineError(line.number, f"'p {match[1]}' announces {_NOT_GRAPHS[match[1]]}, not a graph")
        n, m = int(match[2]), int(match[3])
        check_claim(line.number, n, m, most_edges=m)
        return cls(document, line, n, m)

    def edges_in(self, rows: Block, column: int) -> NDArray:
        """Both formats count from 1. A file that counts from 0 is read once the user names the format."""
        fields = rows.columns(column, column + 1)
        try:
            return rows.vertices(fields, 1, self.n)
        except LineError as error:
            if not error.cause.startswith("vertex 0 "):
                raise
            if self.document.forced:
                return rows.vertices(fields, 0, self.n)
            flag = "--format dimacs" if column else "--format pace"
            hint = f"if the whole file counts from 0, give {flag}"
            raise LineError(error.line, f"{error.cause} ({hint})") from None

    def parsed(self, edges: NDArray) -> Parsed:
        first = 0 if edges.size and edges.min() == 0 else 1
        notes = [] if first else ["the vertices are numbered from 0, not from 1"]
        if not first and edges.max() == self.n:
            raise LineError(
                self.line.number, f"{self.n} vertices are declared, but edges name 0 and {self.n}"
            )
        edges -= first
        notes += self._check_count(edges)
        return Parsed(np.arange(first, first + self.n), edges, notes=notes)

    def _check_count(self, edges: NDArray) -> list[str]:
        counts = f"line {self.line.number} declares {self.m:,} edges, and {len(edges):,} follow"
        if len(edges) < self.m:
            if not self._counted_twice(edges):
                raise self.document.cut_short(counts)
            return [f"{counts}: the header counts each edge twice"]
        if len(edges) > self.m and Graph.from_edges(self.n, edges).m != self.m:
            raise LineError(self.document.last_line, f"too many edges: {counts}")
        return []

    def _counted_twice(self, edges: NDArray) -> bool:
        """Half of the edges may be half of a file, unless they are sorted and reach the last vertex."""
        if 2 * len(edges) != self.m or len(edges) < 2 * self.n:
            return False
        later = edges.max(axis=1)
        return bool(later[-1] == self.n - 1 and (np.diff(later) >= 0).all())
