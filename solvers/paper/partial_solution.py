"""The partial solution that Algorithms 2 and 4 both grow, and the queue of its candidates W."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.jit import inlined
from solvers.network import Network

NONE = -1


class Partial(NamedTuple):
    """Priorities only fall, so W is kept in buckets, and a vertex is moved down when it is next seen."""

    owner: NDArray[np.int32]  # NONE for the vertices of V_uncov
    uncovered_degree: NDArray[np.int32]  # |N_uncov(v)|
    dominators: NDArray[np.int32]  # S, in the order of choice
    first: NDArray[np.int32]  # of each bucket
    following: NDArray[np.int32]  # of each vertex, in its bucket
    nearby: NDArray[np.uint32]  # N_uncov of the vertex just chosen
    scores: NDArray[np.float64]  # of those


def new_partial(network: Network, buckets: int) -> Partial:
    n = len(network.degree)
    return Partial(
        owner=np.empty(n, np.int32),
        uncovered_degree=np.empty(n, np.int32),
        dominators=np.empty(n, np.int32),
        first=np.empty(buckets, np.int32),
        following=np.empty(n, np.int32),
        nearby=np.empty(n, np.uint32),
        scores=np.empty(n, np.float64),
    )


@inlined
def clear(network: Network, partial: Partial) -> None:
    partial.owner[:] = NONE
    partial.first[:] = NONE
    for v in range(len(network.degree)):
        partial.uncovered_degree[v] = network.degree[v]


@inlined
def gather_uncovered(network: Network, partial: Partial, v: int) -> int:
    """Put N_uncov(v) in `nearby`, and return its size."""
    count = 0
    for arc in range(network.indptr[v], network.indptr[v + 1]):
        u = network.indices[arc]
        partial.nearby[count] = u
        count += partial.owner[u] == NONE
    return count


@inlined
def dominate(network: Network, partial: Partial, v: int, count: int) -> int:
    """Let v cover itself and the first `count` of `nearby`. Return how many vertices left V_uncov."""
    was_uncovered = partial.owner[v] == NONE
    partial.owner[v] = v
    partial.nearby[count] = v
    for i in range(count + was_uncovered):
        u = partial.nearby[i]
        partial.owner[u] = v
        for arc in range(network.indptr[u], network.indptr[np.int64(u) + 1]):
            partial.uncovered_degree[network.indices[arc]] -= 1
    return count + was_uncovered
