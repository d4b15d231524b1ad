"""The rules. After each of them, some optimal solution of the graph is still among those that are left.

A vertex is ample if its capacity is enough for all of its neighbours with demand. The usual rules for
dominating sets hold only among ample vertices: where capacity binds, both of two twins may be needed.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.jit import inlined, kernel, routine
from solvers.network import Network, neighbour

NOBODY = -1
WORTH_ANOTHER_PASS = 100  # if more than one vertex in so many has changed

FACTS = np.dtype(
    [
        ("room", "i4"),  # its capacity, less the clients that are settled; 0 once it is closed
        ("reach", "i4"),  # how many of its neighbours have demand
        ("servers", "i4"),  # how many of them have room
        ("demand", "?"),
        ("open", "?"),  # it may yet become a dominator, or is one with room
        ("chosen", "?"),
        ("queued", "?"),
    ],
    align=True,
)
COUNTS = np.dtype([(name, "i8") for name in ("queued", "settled", "changes", "work")])


class Bookkeeping(NamedTuple):
    vertex: NDArray[Any]
    settled: NDArray[np.int32]  # rows of a vertex and its witness, whose owner will serve it too
    queue: NDArray[np.int32]
    group: NDArray[np.int32]  # scratch
    counts: NDArray[Any]


def apply_rules(network: Network, gone: NDArray[np.bool_], work: int) -> tuple[NDArray, NDArray]:
    """The facts of each vertex, and the settled ones in order. The rules of dominance stop after `work`.

    Each row of `network` must be ascending.
    """
    n = len(gone)
    vertex = np.zeros(n, FACTS)
    vertex["room"], vertex["reach"] = network.capacity, network.degree
    vertex["demand"] = vertex["open"] = ~gone
    scratch = np.empty(n, np.int32), np.empty(n, np.int32)
    ledger = Bookkeeping(vertex, np.empty((n, 2), np.int32), *scratch, np.zeros(1, COUNTS))
    _apply(network, ledger, work)
    return vertex, ledger.settled[: ledger.counts["settled"][0]]


@inlined
def _enqueue(s: Bookkeeping, v: int) -> None:
    if not s.vertex[v].queued:
        s.vertex[v].queued = True
        s.queue[s.counts[0].queued] = v
        s.counts[0].queued += 1


@inlined
def _is_ample(s: Bookkeeping, d: int) -> bool:
    return s.vertex[d].room >= s.vertex[d].reach


@routine
def _settle(network: Network, s: Bookkeeping, v: int, witness: int) -> None:
    """From now on, v needs nobody."""
    counts = s.counts[0]
    s.vertex[v].demand = False
    s.settled[counts.settled, 0], s.settled[counts.settled, 1] = v, witness
    counts.settled += 1
    counts.changes += 1
    _enqueue(s, v)
    for arc in range(network.indptr[v], network.indptr[v + 1]):
        s.vertex[network.indices[arc]].reach -= 1
        _enqueue(s, network.indices[arc])


@routine
def _close(network: Network, s: Bookkeeping, d: int) -> None:
    """From now on, d serves nobody else."""
    if s.vertex[d].room > 0:
        for arc in range(network.indptr[d], network.indptr[d + 1]):
            s.vertex[network.indices[arc]].servers -= 1
            _enqueue(s, network.indices[arc])
    s.vertex[d].open, s.vertex[d].room = False, 0
    s.counts[0].changes += 1
    _enqueue(s, d)


@routine
def _choose(network: Network, s: Bookkeeping, d: int) -> None:
    s.vertex[d].chosen = True
    if s.vertex[d].demand:
        _settle(network, s, d, d)
    for arc in range(network.indptr[d], network.indptr[d + 1]):
        _enqueue(s, network.indices[arc])
    _enqueue(s, d)


@routine
def _finish_chosen(network: Network, s: Bookkeeping, d: int) -> None:
    """An ample dominator takes all of its neighbours."""
    if _is_ample(s, d):
        for arc in range(network.indptr[d], network.indptr[d + 1]):
            if s.vertex[network.indices[arc]].demand:
                _settle(network, s, network.indices[arc], d)
    if s.vertex[d].reach == 0 or s.vertex[d].room == 0:
        _close(network, s, d)


@routine
def _sole_server(network: Network, s: Bookkeeping, u: int) -> None:
    """If u has one server d, and is of no use as a dominator to any other vertex, d serves it.

    Should d run out of room for that, the client that it gives up costs one dominator, as u would have.
    """
    d = NOBODY
    for i in range(network.degree[u]):
        if s.vertex[neighbour(network, u, i)].room > 0:
            d = neighbour(network, u, i)
    if s.vertex[u].room > 0 and s.vertex[u].reach > s.vertex[d].demand:
        return
    if not s.vertex[d].chosen:
        _choose(network, s, d)
    _settle(network, s, u, d)
    if s.vertex[d].room == 1:
        _close(network, s, d)
    else:
        s.vertex[d].room -= 1


@inlined
def _is_next_to_all(network: Network, s: Bookkeeping, v: int, count: int) -> bool:
    """Whether each of the first `count` of the group is v or its neighbour."""
    for i in range(count):
        u = s.group[i]
        low, high = np.int64(network.indptr[v]), np.int64(network.indptr[np.int64(v) + 1]) - 1
        while low < high:
            middle = (low + high) >> 1
            s.counts[0].work += 1
            low, high = (middle + 1, high) if network.indices[middle] < u else (low, middle)
        if u != v and (low > high or network.indices[low] != u):
            return False
    return True


@inlined
def _gather(network: Network, s: Bookkeeping, v: int, clients: bool) -> tuple[int, int]:
    """Put the possible clients of v, or else its possible owners, in the group.

    Returns how many they are, and the one with the fewest neighbours.
    """
    count, pivot = 0, NOBODY
    s.counts[0].work += network.degree[v]
    for i in range(-1, network.degree[v] if s.vertex[v].room > 0 or not clients else 0):
        u = v if i < 0 else neighbour(network, v, i)
        if s.vertex[u].demand if clients else (s.vertex[u].open if i < 0 else s.vertex[u].room > 0):
            s.group[count] = u
            count += 1
            if pivot == NOBODY or network.degree[u] < network.degree[pivot]:
                pivot = u
    return count, pivot


@routine
def _drop_if_dominated(network: Network, s: Bookkeeping, a: int) -> None:
    """An ample candidate that can serve all that a can will do in its place."""
    count, pivot = _gather(network, s, a, True)
    s.counts[0].work += network.degree[pivot]
    for i in range(-1, network.degree[pivot]):
        b = pivot if i < 0 else neighbour(network, pivot, i)
        rival = s.vertex[b]
        fits = b != a and rival.open and _is_ample(s, b) and rival.reach + rival.demand >= count
        if fits and _is_next_to_all(network, s, b, count):
            _close(network, s, a)
            return


@routine
def _settle_followers(network: Network, s: Bookkeeping, u: int) -> None:
    """A vertex that each possible owner of u is next to, and has room for, is served whenever u is."""
    count, pivot = _gather(network, s, u, False)
    tight = NOBODY
    for i in range(count):
        if not _is_ample(s, s.group[i]):
            if tight != NOBODY:
                return
            tight = int(s.group[i])
    s.counts[0].work += network.degree[pivot]
    for i in range(-1, network.degree[pivot]):
        w = pivot if i < 0 else neighbour(network, pivot, i)
        fits = w != u and s.vertex[w].demand and tight in (NOBODY, w)
        if fits and s.vertex[w].servers + s.vertex[w].open >= count and _is_next_to_all(network, s, w, count):
            _settle(network, s, w, u)


@routine
def _examine(network: Network, s: Bookkeeping, v: int, work: int) -> None:
    vertex = s.vertex[v]
    if vertex.demand and vertex.servers == 0:
        _choose(network, s, v)
    elif vertex.demand and vertex.servers == 1:
        _sole_server(network, s, v)
    if vertex.open and vertex.chosen:
        _finish_chosen(network, s, v)
    elif vertex.open and not vertex.demand and min(vertex.reach, vertex.room) == 0:
        _close(network, s, v)
    elif vertex.open and s.counts[0].work < work:
        _drop_if_dominated(network, s, v)
    if vertex.demand and s.counts[0].work < work:
        _settle_followers(network, s, v)


@kernel
def _apply(network: Network, s: Bookkeeping, work: int) -> None:
    n, counts = len(s.vertex), s.counts[0]
    for v in range(n):
        for arc in range(network.indptr[v], network.indptr[v + 1]):
            s.vertex[v].servers += network.capacity[network.indices[arc]] > 0
    before = -n - 1
    while (counts.changes - before) * WORTH_ANOTHER_PASS > n:
        before = counts.changes
        for v in range(n):
            _enqueue(s, v)
            while counts.queued > 0:
                counts.queued -= 1
                u = int(s.queue[counts.queued])
                s.vertex[u].queued = False
                _examine(network, s, u, work)
