"""A solution whose vertices can move between dominators."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.graph import Graph
from solvers.flow import maximum_assignment
from solvers.jit import inlined, kernel, routine
from solvers.network import Network, neighbour
from solvers.paper.partial_solution import NONE
from solvers.protocol import Solution

_TALLY = np.dtype([(name, "i8") for name in ("size", "work", "search", "trial", "changed")], align=True)


class Stars(NamedTuple):
    owner: NDArray[np.int32]  # NONE for a vertex that nobody serves
    load: NDArray[np.int32]  # of a dominator: the neighbours that it serves
    options: NDArray[np.int32]  # the dominators next to a vertex
    seen: NDArray[np.int64]  # of a dominator: the search that last reached it
    mover: NDArray[np.int32]  # of a dominator: the vertex that would move to it
    queue: NDArray[np.int32]
    noted: NDArray[np.int64]  # the last trial that changed a vertex's owner
    former: NDArray[np.int32]  # its owner before that
    changed: NDArray[np.int32]  # the vertices that this trial has noted
    tally: NDArray[Any]


def stars_of(graph: Graph, network: Network, solution: Solution) -> Stars:
    given, n = solution.assignment, graph.n
    owner = maximum_assignment(graph, solution.dominators).owner if given is None else given
    stars = Stars(
        owner=np.full(n, NONE, np.int32),
        load=np.zeros(n, np.int32),
        options=np.zeros(n, np.int32),
        seen=np.zeros(n, np.int64),
        mover=np.empty(n, np.int32),
        queue=np.empty(n, np.int32),
        noted=np.zeros(n, np.int64),
        former=np.empty(n, np.int32),
        changed=np.empty(n, np.int32),
        tally=np.zeros(1, _TALLY),
    )
    _adopt(network, stars, np.require(owner, np.int32, ["C", "W"]))
    return stars


@kernel
def _adopt(network: Network, s: Stars, owner: NDArray[np.int32]) -> None:
    for v in range(len(owner)):
        set_owner(network, s, v, int(np.int64(owner[v])))


@inlined
def _count(network: Network, s: Stars, v: int, sign: int) -> None:
    d = s.owner[v]
    if d == v:
        s.tally[0].size += sign
        s.tally[0].work += network.degree[v]
        for i in range(network.degree[v]):
            s.options[neighbour(network, v, i)] += sign
    elif d != NONE:
        s.load[d] += sign


@routine
def set_owner(network: Network, s: Stars, v: int, d: int) -> None:
    tally = s.tally[0]
    if s.noted[v] != tally.trial:
        s.noted[v], s.former[v], s.changed[tally.changed] = tally.trial, s.owner[v], v
        tally.changed += 1
    _count(network, s, v, -1)
    s.owner[v] = d
    _count(network, s, v, 1)


@inlined
def begin_trial(s: Stars) -> None:
    s.tally[0].trial += 1
    s.tally[0].changed = 0


@inlined
def undo_trial(network: Network, s: Stars) -> None:
    for v in s.changed[: s.tally[0].changed]:
        set_owner(network, s, int(np.int64(v)), int(np.int64(s.former[v])))


@routine
def move(network: Network, s: Stars, first: int, most_work: int) -> bool:
    """Give `first` another dominator with room. The search is breadth first, through movable clients."""
    tally, leaving = s.tally[0], int(np.int64(s.owner[first]))
    tally.search += 1
    if leaving != NONE:
        s.seen[leaving] = tally.search
    s.queue[0], done, size, limit = first, 0, 1, tally.work + most_work
    while done < size and tally.work < limit:
        v = int(np.int64(s.queue[done]))
        done += 1
        tally.work += network.degree[v]
        for i in range(network.degree[v]):
            d = neighbour(network, v, i)
            if s.owner[d] != d or s.seen[d] == tally.search:
                continue
            s.seen[d], s.mover[d] = tally.search, v
            if s.load[d] < network.capacity[d]:
                while d != leaving:
                    v = int(np.int64(s.mover[d]))
                    vacated = int(np.int64(s.owner[v]))
                    set_owner(network, s, v, d)
                    d = vacated
                return True
            tally.work += network.degree[d]
            for j in range(network.degree[d]):
                u = neighbour(network, d, j)
                if s.owner[u] == d and s.options[u] > 1:
                    s.queue[size] = u
                    size += 1
    return False


@routine
def hand_over(network: Network, s: Stars, d: int, most_work: int) -> bool:
    """Drop the dominator d if the others can serve all its vertices. If not, any moves stand."""
    if s.options[d] == 0:
        return False
    for i in range(network.degree[d]):
        s.tally[0].work += 1
        v = neighbour(network, d, i)
        if s.owner[v] == d and s.options[v] == 1:
            return False
    for i in range(network.degree[d]):
        v = neighbour(network, d, i)
        if s.owner[v] == d and not move(network, s, v, most_work):
            return False
    return move(network, s, d, most_work)
