"""PACE's `.gr`: `p ds n m`, then m lines `u v`, counted from 1."""

from instances.parsing.blocks import blocks, joined
from instances.parsing.document import Document, Parsed
from instances.parsing.problem_line import COMMENT_MARKS, ProblemLine, has_problem_line


def recognises(document: Document) -> bool:
    return has_problem_line(document)


def read(document: Document) -> Parsed:
    problem = ProblemLine.of(document)
    pairs = []
    for block in blocks(document, problem.line.end):
        rows = block.without(COMMENT_MARKS)
        rows.require(rows.widths == 2, "an edge 'U V'")
        pairs.append(problem.edges_in(rows, 0))
    return problem.parsed(joined(pairs))
