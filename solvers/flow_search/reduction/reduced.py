"""A graph's core, with the way back."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import reverse_cuthill_mckee

from instances.graph import Graph
from solvers.flow_search.core import HOLE, core_of
from solvers.flow_search.reduction.chains import fold_chains, unfold_chains
from solvers.flow_search.reduction.rules import apply_rules
from solvers.jit import kernel
from solvers.network import Network, adjacency, network_of

FITS_THE_CACHE = 10_000  # vertices


class Reduced:
    """A solution of `core` gives one of the graph with `offset` more dominators. So do the optima."""

    def __init__(self, graph: Graph, work: int) -> None:
        network, gone, self._folds = _folded(graph)
        facts, self._settled = apply_rules(network, gone, work)
        room, demand, chosen, is_open = (facts[name].copy() for name in ("room", "demand", "chosen", "open"))
        self._kept = np.flatnonzero(demand | is_open)
        if len(self._kept) > FITS_THE_CACHE:
            self._kept = self._kept[_neighbours_together(network, self._kept)]
        self.core = core_of(network, self._kept, room, demand, chosen, ~is_open)
        self._fixed = np.where(chosen, np.arange(graph.n), HOLE).astype(np.int32)
        self.graph_size = graph.n
        self.offset = len(self._folds) + int((chosen & ~is_open).sum())

    def lift(self, assignment: NDArray[np.int32]) -> NDArray[np.int32]:
        owner = self._fixed.copy()
        _lift(self._kept, assignment, self._settled, owner)
        unfold_chains(self._folds, owner)
        return owner


def _folded(graph: Graph) -> tuple[Network, NDArray[np.bool_], NDArray[np.int32]]:
    network, gone = network_of(graph), np.zeros(graph.n, dtype=bool)
    folds = np.empty((np.count_nonzero(network.degree == 2) // 3, 5), np.int32)
    rewired = network._replace(indices=network.indices.copy()) if len(folds) else network
    if count := fold_chains(rewired, gone, folds):
        tails = np.repeat(np.arange(graph.n), network.degree)
        edges = np.column_stack([tails, rewired.indices])[~gone[tails] & (tails < rewired.indices)]
        network = network_of(Graph.from_edges(graph.n, edges, graph.capacity))
    return network, gone, folds[:count]


def _neighbours_together(network: Network, kept: NDArray[np.int64]) -> NDArray[np.int32]:
    """An order in which a step of the search touches little memory."""
    matrix = adjacency(network.indptr, network.indices, np.int8)
    return reverse_cuthill_mckee(matrix[kept][:, kept], symmetric_mode=True)


@kernel
def _lift(kept: NDArray, assignment: NDArray, settled: NDArray, owner: NDArray) -> None:
    for v in range(len(kept)):
        if assignment[v] != HOLE:
            owner[kept[v]] = kept[assignment[v]]
    for i in range(len(settled) - 1, -1, -1):
        if owner[settled[i, 0]] == HOLE:
            owner[settled[i, 0]] = owner[settled[i, 1]]
