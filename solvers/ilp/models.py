"""The ILP models of a sub-instance, as sparse arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from instances.graph import Graph
from solvers.ilp.program import IntegerProgram
from solvers.network import spans
from solvers.protocol import Solution


@dataclass(frozen=True, eq=False)
class Subinstance:
    """Cover the graph with the fewest `candidates` (ascending vertex numbers)."""

    graph: Graph
    candidates: NDArray[np.int64]

    @cached_property
    def capacity(self) -> NDArray[np.int32]:
        """Of each candidate."""
        return self.graph.capacity[self.candidates]

    @cached_property
    def arcs(self) -> sparse.csr_array:
        """Candidates by vertices: who may dominate whom."""
        graph = self.graph
        degrees = graph.degrees[self.candidates] * (self.capacity > 0)
        indptr = np.concatenate([[0], np.cumsum(degrees)])
        rows = (np.ones(indptr[-1]), graph.indices[spans(graph.indptr[self.candidates], degrees)], indptr)
        return sparse.csr_array(rows, shape=(len(degrees), graph.n))

    @cached_property
    def itself(self) -> sparse.csr_array:
        """Candidates by vertices: which are the same vertex."""
        return _entries(np.arange(len(self.candidates)), self.candidates, self.arcs.shape)

    @cached_property
    def room(self) -> NDArray[np.int64]:
        """How many neighbours each candidate can really take."""
        return np.clip(self.capacity, 0, np.diff(self.arcs.indptr))


@dataclass(frozen=True, eq=False)
class Model:
    """A program whose columns are an x for each candidate, then a y for each arc `tails` → `heads`."""

    program: IntegerProgram
    candidates: NDArray
    tails: NDArray
    heads: NDArray

    def values(self, solution: Solution) -> NDArray[np.float64]:
        """The columns' values in a solution that has its assignment."""
        assert solution.assignment is not None
        x = np.isin(self.candidates, solution.dominators)
        return np.concatenate([x, solution.assignment[self.heads] == self.tails], dtype=np.float64)


def printed(sub: Subinstance) -> Model:
    """The paper's constraints (2) to (4), all binary."""
    k = len(sub.candidates)
    tail, head, into, out_of = _arc_columns(sub, np.ones(k, dtype=bool))
    blocks = [[sub.itself.T, into], [None, -out_of], [out_of.T, -sparse.eye_array(len(tail))]]
    lower: list[NDArray] = [np.ones(sub.graph.n), -sub.capacity, np.zeros(len(tail))]
    program = IntegerProgram(
        sparse.block_array(blocks, format="csr"), np.concatenate(lower), k, k + len(tail)
    )
    return Model(program, sub.candidates, sub.candidates[tail], head)


def strong(sub: Subinstance, row_for_each_arc: bool = True) -> Model:
    """Capacity is tied to x, y is continuous, and a candidate that can take all its neighbours has no y."""
    k = len(sub.candidates)
    binding = sub.room < np.diff(sub.arcs.indptr)
    tail, head, into, out_of = _arc_columns(sub, binding)
    covered_outright = sub.itself + sparse.diags_array(1.0 * ~binding) @ sub.arcs
    blocks = [
        [covered_outright.T, into],
        [sparse.diags_array(1.0 * sub.room, format="csr")[binding], -out_of[binding]],
    ]
    lower = [np.ones(sub.graph.n), np.zeros(binding.sum())]
    if row_for_each_arc:
        blocks.append([out_of.T, -sparse.eye_array(len(tail))])
        lower.append(np.zeros(len(tail)))
    else:
        domination = (sub.itself + sub.arcs).T.tocsr()[np.unique(head)]
        blocks.append([domination, None])
        lower.append(np.ones(domination.shape[0]))
    program = IntegerProgram(sparse.block_array(blocks, format="csr"), np.concatenate(lower), k, k)
    return Model(program, sub.candidates, sub.candidates[tail], head)


def compact(sub: Subinstance) -> Model:
    """The strong model with one cover row for each vertex in place of a row y ≤ x for each arc."""
    return strong(sub, row_for_each_arc=False)


def cover(sub: Subinstance) -> Model:
    """Plain domination, x only. It is a relaxation, which `with_hall_rows` tightens."""
    k, none = len(sub.candidates), np.empty(0, dtype=np.int64)
    program = IntegerProgram((sub.itself + sub.arcs).T.tocsr(), np.ones(sub.graph.n), k, k)
    return Model(program, sub.candidates, none, none)


MODELS: dict[str, Callable[[Subinstance], Model]] = {
    "printed": printed,
    "strong": strong,
    "compact": compact,
    "cover": cover,
}


def with_hall_rows(
    model: Model, sub: Subinstance, x: NDArray[np.bool_], violator: NDArray[np.bool_]
) -> Model:
    """Cut the choice x off a cover model, with a row for each connected part U of its Hall violator.

    The row asks that the chosen can take all of U: the sum of ([i ∈ U] + min(cap(i), |N(i) ∩ U|))·x_i ≥ |U|.
    """
    members = np.flatnonzero(violator)
    links = sub.arcs[x][:, members]
    _, labels = connected_components(sparse.block_array([[None, links.T], [links, None]]), directed=False)
    _, part, sizes = np.unique(labels[: len(members)], return_inverse=True, return_counts=True)
    parts = _entries(part, members, (len(sizes), sub.graph.n))
    rows = (parts @ sub.arcs.T).tocsr()
    rows.data = np.minimum(rows.data, sub.room[rows.indices])
    matrix = sparse.vstack([model.program.matrix, rows + parts @ sub.itself.T], format="csr")
    lower = np.concatenate([model.program.lower, sizes], dtype=np.float64)
    return replace(model, program=replace(model.program, matrix=matrix, lower=lower))


def _arc_columns(
    sub: Subinstance, with_y: NDArray[np.bool_]
) -> tuple[NDArray, NDArray, sparse.csr_array, sparse.csr_array]:
    """The ends of the arcs out of some candidates, and their incidence with vertices and with candidates."""
    arcs = sub.arcs.tocoo()
    tail, head = arcs.row[with_y[arcs.row]], arcs.col[with_y[arcs.row]]
    y = np.arange(len(tail))
    into = _entries(head, y, (sub.graph.n, len(y)))
    return tail, head, into, _entries(tail, y, (len(sub.candidates), len(y)))


def _entries(rows: NDArray, columns: NDArray, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
