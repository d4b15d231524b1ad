"""A part of a core as a plain graph, which the ILP takes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from instances.graph import LARGEST_CAPACITY, Graph
from solvers.flow_search.core import HOLE, Core
from solvers.network import spans


class Subgraph:
    """The `vertices` (ascending) come first. An extra dominator serves those without demand.

    That one and each chosen vertex get a leaf which is no candidate, so that every solution has them.
    """

    def __init__(self, core: Core, vertices: NDArray[np.int64]) -> None:
        self.vertices, self._demand = vertices, core.demand[vertices]
        count, idle = len(vertices), np.flatnonzero(~self._demand & ~core.chosen[vertices])
        self.extras = int(len(idle) > 0)
        self._extra = np.arange(count, count + self.extras)
        self.candidates = self.with_extras(np.flatnonzero(~core.forbidden[vertices]))
        fixed = self.with_extras(np.flatnonzero(core.chosen[vertices]))
        leaves = count + self.extras + np.arange(len(fixed))
        capacity = np.concatenate([core.capacity[vertices], np.zeros(self.extras + len(fixed), np.int32)])
        capacity[fixed] += 1
        ample = np.flatnonzero((core.capacity == core.reach)[vertices] & (core.capacity[vertices] > 0))
        capacity[self.with_extras(ample)] = LARGEST_CAPACITY
        gadgets = np.column_stack([fixed, leaves]), np.column_stack([idle, np.full(len(idle), count)])
        self.graph = Graph.from_edges(
            len(capacity), np.concatenate([_edges(core, vertices), *gadgets]), capacity
        )

    def with_extras(self, dominators: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.concatenate([dominators, self._extra])

    def owners(self, assignment: NDArray[np.int32]) -> NDArray[np.int32]:
        """An assignment of the graph, as the owners of `vertices` in the core."""
        own = assignment[: len(self.vertices)]
        counts = self._demand | (own == np.arange(len(own)))
        return np.where(counts, self.vertices[own * counts], HOLE).astype(np.int32)


def _edges(core: Core, vertices: NDArray[np.int64]) -> NDArray[np.int64]:
    starts, reach = core.indptr.view(np.int64)[vertices], core.reach[vertices]
    tails = np.repeat(np.arange(len(vertices)), reach)
    heads = core.indices[spans(starts, reach)]
    places = np.minimum(np.searchsorted(vertices, heads), len(vertices) - 1)
    return np.column_stack([tails, places])[vertices[places] == heads]
