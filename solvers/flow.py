"""Assigns as many vertices as possible to a given set of dominators, by augmenting paths."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instances.graph import Graph
from solvers.jit import inlined, kernel
from solvers.network import Network, network_of
from solvers.protocol import Solution

UNASSIGNED = -1
_STUCK = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False)
class Assignment:
    """`owner[v]` is the dominator of v, or `UNASSIGNED`.

    `violator` marks a Hall violator: more vertices than all the dominators next to them can take. It holds
    every vertex that some maximum assignment leaves out, so it is empty when none is left out.
    """

    owner: NDArray[np.int32]
    violator: NDArray[np.bool_]

    @property
    def complete(self) -> bool:
        return not self.violator.any()


def maximum_assignment(graph: Graph, dominators: ArrayLike) -> Assignment:
    chosen = np.asarray(dominators, dtype=np.int64)
    owner = np.full(graph.n, UNASSIGNED, dtype=np.int32)
    owner[chosen] = chosen
    return Assignment(owner, _assign(network_of(graph), owner, owner == UNASSIGNED))


class _Search(NamedTuple):
    first_option: NDArray[np.int64]  # with `options`, each client's neighbours among the dominators
    options: NDArray[np.int32]
    owner: NDArray[np.int32]
    spare: NDArray[np.int32]
    visited_by: NDArray[np.int32]  # of a dominator: the last client whose search reached it
    reached_from: NDArray[np.int32]  # of a dominator: the client that would move to it
    queue: NDArray[np.int32]
    violator: NDArray[np.bool_]


@kernel
def _assign(network: Network, owner: NDArray, clients: NDArray) -> NDArray[np.bool_]:
    n = len(owner)
    first_option, options = _options(network, np.flatnonzero(owner != UNASSIGNED), clients)
    visited_by, reached_from, queue = np.full(n, -1, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    spare, violator = network.capacity.copy(), np.zeros(n, np.bool_)
    search = _Search(first_option, options, owner, spare, visited_by, reached_from, queue, violator)
    for client in np.flatnonzero(clients):
        _augment(network, search, int(client))
    return violator


@kernel
def _options(network: Network, dominators: NDArray, clients: NDArray) -> tuple[NDArray, NDArray]:
    first = np.zeros(len(clients) + 1, np.int64)
    for d in dominators:
        for u in network.indices[network.indptr[d] : network.indptr[d + 1]]:
            first[u] += clients[u]
    first = np.cumsum(first)
    options = np.empty(first[-1], np.int32)
    for d in dominators:
        for u in network.indices[network.indptr[d] : network.indptr[d + 1]]:
            if clients[u]:
                first[u] -= 1
                options[first[u]] = d
    return first, options


@inlined
def _augment(network: Network, search: _Search, client: int) -> None:
    """Search breadth first for a dominator with room, through clients that could move over."""
    queue, owner = search.queue, search.owner
    queue[0] = client
    done, size = 0, 1
    while done < size:
        v = queue[done]
        done += 1
        options = search.options[search.first_option[v] : search.first_option[v + 1]]
        for d in options:
            if search.spare[d] > 0:
                search.reached_from[d] = v
                _shift(search, d)
                return
        for d in options:
            if search.visited_by[d] < client:
                search.visited_by[d] = client
                search.reached_from[d] = v
                for u in network.indices[network.indptr[d] : network.indptr[d + 1]]:
                    if owner[u] == d:
                        queue[size] = u
                        size += 1
    # No later path can leave what a failed search has reached, so no later search enters it.
    for v in queue[:size]:
        search.violator[v] = True
        if owner[v] != UNASSIGNED:
            search.visited_by[owner[v]] = _STUCK


@inlined
def _shift(search: _Search, dominator: int) -> None:
    search.spare[dominator] -= 1
    while dominator != UNASSIGNED:
        v = search.reached_from[dominator]
        search.owner[v], dominator = dominator, search.owner[v]


def solution_of(owner: NDArray[np.int32]) -> Solution:
    """The dominators of a complete assignment are the vertices that serve themselves."""
    return Solution(np.flatnonzero(owner == np.arange(len(owner))).astype(np.int32), owner)
