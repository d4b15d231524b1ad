"""DIMACS: `p edge n m`, then `e u v` (or arcs `a u v w`) and vertex weights `n v w`, counted from 1."""

import re

import numpy as np

from instances.parsing.blocks import Block, blocks, joined
from instances.parsing.document import Document, Parsed
from instances.parsing.problem_line import COMMENT_MARKS, ProblemLine, first_lines, has_problem_line

_EDGE_LINE = re.compile(r"(?i)[ea]\s+\d+\s+\d+")
_IGNORED = b"dDvVxXfF"  # geometry, generator parameters and colour lists


def recognises(document: Document) -> bool:
    if has_problem_line(document):
        lines = first_lines(document)
        if len(lines) == 2:
            return lines[1].text[0].isalpha() and len(lines[1].fields[0]) == 1
        return any(re.match(r"(?i)p\s+(edge|col)", line.text) for line in lines)
    # Without its problem line the file is broken, but must not pass for a list of edges from "e".
    data = [line for line in document.head if line.fields[0].lower() != "c"]
    return len(data) > 1 and all(_EDGE_LINE.match(line.text) for line in data[len(data) // 2 :])


def read(document: Document) -> Parsed:
    problem = ProblemLine.of(document)
    pairs = []
    weights: dict[int, str] = {}
    directed = weighted = ignored = False
    for block in blocks(document, problem.line.end):
        rows = block.without(COMMENT_MARKS)
        one_letter = rows.ends[rows.first] - rows.starts[rows.first] == 1
        rows.require(one_letter & rows.starting_with(b"eEaAnN" + _IGNORED), "an edge 'e U V'")
        edges = rows.rows(rows.starting_with(b"eEaA"))
        edges.require(edges.widths >= 3, "an edge 'e U V'")
        edges.require(~_has_two_edges(edges), "one edge on a line")
        pairs.append(problem.edges_in(edges, 1))
        _read_weights(rows.rows(rows.starting_with(b"nN")), problem, weights)
        directed |= bool(edges.starting_with(b"aA").any())
        weighted |= bool((edges.widths > 3).any())
        ignored |= bool(rows.starting_with(_IGNORED).any())
    parsed = problem.parsed(joined(pairs))
    parsed.directed, parsed.weighted = directed, weighted
    if weights:
        parsed.attributes = {"weight": [weights.get(label) for label in parsed.labels.tolist()]}
    if ignored:
        parsed.notes.append("ignored the lines that start with d, v, x or f")
    return parsed


def _has_two_edges(edges: Block) -> np.ndarray:
    """A lost line end must not turn the next edge into weights."""
    fourth = edges.initials(edges.first + np.minimum(edges.widths - 1, 3))
    return (edges.widths > 3) & np.isin(fourth, list(b"eEaA"))


def _read_weights(rows: Block, problem: ProblemLine, weights: dict[int, str]) -> None:
    rows.require(rows.widths >= 3, "a vertex weight 'n V WEIGHT'")
    vertices = rows.vertices(rows.first + 1, 0 if problem.document.forced else 1, problem.n)
    # The whole rest of the line is kept, so that a weight such as 2,5 is never taken for 2.
    spans = zip(rows.starts[rows.first + 2], rows.ends[rows.first + rows.widths - 1], strict=True)
    for v, (start, end) in zip(vertices.tolist(), spans, strict=True):
        weight = rows.text[start:end].decode()
        # Two weights do not harm the graph, but neither may pass for a capacity.
        if weights.setdefault(v, weight) != weight:
            weights[v] = f"{weights[v][:100]} or {weight}"
