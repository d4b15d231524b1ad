"""Fit the sub-instance, and the time for it, to what the ILP has managed so far.

The idea of letting the ILP's success set the size is that of self-adaptive CMSA (Akbay, López Serrano and
Blum, 2022).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import breadth_first_order

from instances.graph import Graph
from solvers.network import adjacency, network_of
from solvers.protocol import Solution

WIDER, MUCH_WIDER, NARROWER = 1.3, 2.0, 0.8
QUICK = 0.3  # of the time for a call
LONGER, LONGEST = 1.2, 10  # for a call, and times the first one's
LARGE_LOAD, SMALL_SHARE = 20, 0.2  # vertices a dominator, and the ILP's share of the time from there on


def ilp_share_for(graph: Graph, best: Solution) -> float:
    """With few, large dominators the LP is so weak that more constructions gain more than longer calls."""
    return SMALL_SHARE if graph.n >= LARGE_LOAD * best.size else 1.0


class Adaptation:
    """A sub-instance gets `width` vertices beside the best solution's, all near one random vertex.

    The merged solutions' vertices come first. If there are too few of those, the nearest others join them.
    """

    def __init__(self, graph: Graph, seed: int, seconds: float, fixed_seconds: bool) -> None:
        self.seconds, self._most_seconds = seconds, seconds * (1 if fixed_seconds else LONGEST)
        self._graph, self._random = graph, np.random.default_rng([seed % 2**64, 2])
        self._width: float | None = None

    def fit(self, merged: NDArray[np.bool_], best: NDArray[np.int32]) -> NDArray[np.bool_]:
        fitted = np.zeros(len(merged), dtype=bool)
        fitted[best] = True
        if self._width is None:
            self._width = max(int((merged & ~fitted).sum()), 1)
        near = self._nearest_first()
        near = near[~fitted[near]]
        fitted[near[np.argsort(~merged[near], kind="stable")[: round(self._width)]]] = True
        return fitted

    def learn(self, proven: bool, improved: bool, seconds: float) -> None:
        assert self._width is not None
        if proven:
            self._width *= MUCH_WIDER if seconds < QUICK * self.seconds else WIDER
        elif not improved:
            self._width *= NARROWER
        self._width = min(max(self._width, 1), self._graph.n)
        if not improved and seconds >= QUICK * self.seconds:
            self.seconds = min(self.seconds * LONGER, self._most_seconds)

    def _nearest_first(self) -> NDArray[np.int64]:
        graph, network = self._graph, network_of(self._graph)
        matrix = adjacency(network.indptr, network.indices, np.float64)
        reached = breadth_first_order(matrix, self._random.integers(graph.n), return_predecessors=False)
        return np.concatenate([reached, np.setdiff1d(np.arange(graph.n), reached, assume_unique=True)])
