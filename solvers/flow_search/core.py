"""What is left to search of a graph: some vertices are served already, chosen already, or ruled out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.jit import inlined, kernel
from solvers.network import Network, spans

HOLE = -1  # the owner of a vertex that no dominator serves, also if it needs none


class Core(NamedTuple):
    """A vertex's row starts with the `reach` vertices that it can serve, and ends with its `servers`.

    The two parts may overlap. A forbidden vertex always has a server whose capacity cannot bind.
    """

    indptr: NDArray[np.uint64]
    indices: NDArray[np.uint32]
    reach: NDArray[np.int32]
    servers: NDArray[np.int32]
    capacity: NDArray[np.int32]  # at most the reach
    demand: NDArray[np.bool_]  # it must be served, or be a dominator
    chosen: NDArray[np.bool_]  # it must be a dominator
    forbidden: NDArray[np.bool_]  # it must not be one

    @property
    def n(self) -> int:
        return len(self.reach)

    @property
    def degrees(self) -> NDArray[np.int64]:
        return np.diff(self.indptr).astype(np.int64)

    def neighbours(self, v: int) -> NDArray[np.uint32]:
        return self.indices[self.indptr[v] : self.indptr[v + 1]]

    def component(self, vertices: NDArray[np.int64]) -> Core:
        """The core of these `vertices` (ascending), which have no neighbour elsewhere."""
        starts = self.indptr.view(np.int64)[vertices]
        degrees = self.indptr.view(np.int64)[vertices + 1] - starts
        indptr = np.concatenate([[0], np.cumsum(degrees)])
        heads = self.indices[spans(starts, degrees)]
        indices = np.searchsorted(vertices, heads).astype(np.uint32)
        return Core._make([indptr.astype(np.uint64), indices, *(column[vertices] for column in self[2:])])


@inlined
def client_arcs(core: Core, v: int) -> range:
    """The arcs to the vertices that v can serve."""
    return range(np.int64(core.indptr[v]), np.int64(core.indptr[v]) + core.reach[v])


@inlined
def server_arcs(core: Core, v: int) -> range:
    """The arcs to the vertices that can serve v."""
    return range(np.int64(core.indptr[v + 1]) - core.servers[v], np.int64(core.indptr[v + 1]))


def whole_core(network: Network) -> Core:
    """The graph as it is. It shares the graph's arrays, so its servers include those of no capacity."""
    indptr, indices, capacity, degree = network
    nobody = np.zeros(len(degree), dtype=bool)
    return Core(indptr, indices, degree, degree, capacity, ~nobody, nobody, nobody)


def core_of(
    network: Network, kept: NDArray, room: NDArray, demand: NDArray, chosen: NDArray, forbidden: NDArray
) -> Core:
    """The vertices `kept`, numbered in that order. The other arrays are by the graph's numbers."""
    position = np.zeros(len(room), np.uint32)
    position[kept] = np.arange(len(kept))
    rows = _rows(network, kept, position, (room > 0).view(np.uint8) + 2 * demand.view(np.uint8))
    indptr, indices, reach, servers = rows
    capacity = np.minimum(room[kept], reach).astype(np.int32)
    return Core(indptr, indices, reach, servers, capacity, demand[kept], chosen[kept], forbidden[kept])


@kernel
def _rows(network: Network, kept: NDArray, position: NDArray, roles: NDArray) -> tuple:
    """A role has the bit 1 if the vertex can serve, and 2 if it has demand."""
    indptr, indices = np.zeros(len(kept) + 1, np.uint64), np.empty(len(network.indices), np.uint32)
    reach, servers = np.zeros(len(kept), np.int32), np.zeros(len(kept), np.int32)
    end = 0
    for i, v in enumerate(kept):
        for part in (1, 3, 2):  # those that v serves, those that go both ways, those that serve v
            start = end
            for arc in range(network.indptr[v], network.indptr[v + 1]):
                u = network.indices[arc]
                if roles[v] & (roles[u] >> 1 | roles[u] << 1) & 3 == part:
                    indices[end] = position[u]
                    end += 1
            reach[i] += (end - start) * (part & 1)
            servers[i] += (end - start) * (part >> 1)
        indptr[i + 1] = end
    return indptr, indices[:end], reach, servers
