"""Solutions from nothing, in about linear time, or from a set of dominators."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from solvers.flow_search.core import HOLE, Core, client_arcs, server_arcs
from solvers.jit import inlined, kernel
from solvers.network import spans

LOWERING = 0.95


@inlined
def _serve(core: Core, owner: NDArray[np.int32], unserved: NDArray[np.int32], v: int, d: int) -> None:
    if owner[v] == HOLE:
        for arc in server_arcs(core, v):
            unserved[core.indices[arc]] -= 1
    owner[v] = d


@inlined
def _open(core: Core, owner: NDArray[np.int32], unserved: NDArray[np.int32], d: int) -> None:
    _serve(core, owner, unserved, d, d)
    room = core.capacity[d]
    for leaves_only in (True, False):
        for arc in client_arcs(core, d):
            v = core.indices[arc]
            if room > 0 and owner[v] == HOLE and (core.servers[v] == 1 or not leaves_only):
                _serve(core, owner, unserved, v, d)
                room -= 1


@kernel
def _fill(core: Core, owner: NDArray, unserved: NDArray, top: int) -> None:
    for v in range(len(owner)):
        if owner[v] != HOLE:
            for arc in server_arcs(core, v):
                unserved[core.indices[arc]] -= 1
    for d in range(len(owner)):
        if core.chosen[d] and owner[d] != d:
            _open(core, owner, unserved, d)
    threshold = top
    while threshold > 0:
        for d in range(len(owner)):
            gain = min(unserved[d], core.capacity[d]) + (owner[d] == HOLE and core.demand[d])
            if gain >= threshold and owner[d] != d and not core.forbidden[d]:
                _open(core, owner, unserved, d)
        threshold = int(threshold * LOWERING)


def first_assignment(core: Core) -> NDArray[np.int32]:
    return completed(core, np.full(core.n, HOLE, np.int32))


def completed(core: Core, owner: NDArray[np.int32]) -> NDArray[np.int32]:
    """Take the chosen vertices, then sweep for any whose newly served reach a falling threshold."""
    _fill(core, owner, core.reach.copy(), int(core.capacity.max(initial=0)) + 1)
    return owner


def served_by(core: Core, dominators: NDArray[np.int64]) -> NDArray[np.int32]:
    """An assignment to these dominators that leaves as few holes as possible."""
    owner = np.full(core.n, HOLE, np.int32)
    owner[dominators] = dominators
    clients = np.flatnonzero(core.demand & (owner == HOLE))
    tails = np.repeat(dominators, core.reach[dominators])
    heads = core.indices[spans(core.indptr.view(np.int64)[dominators], core.reach[dominators])]
    tails, heads = tails[owner[heads] == HOLE], heads[owner[heads] == HOLE]
    source, sink = core.n, core.n + 1
    rows = np.concatenate([np.full(len(dominators), source), tails, clients], dtype=np.int32)
    columns = np.concatenate([dominators, heads, np.full(len(clients), sink)], dtype=np.int32)
    room = np.concatenate([core.capacity[dominators], np.ones(len(tails) + len(clients), np.int32)])
    flow = maximum_flow(csr_array((room, (rows, columns)), (sink + 1, sink + 1)), source, sink).flow.tocoo()
    used = (flow.data > 0) & (flow.row != source) & (flow.col != sink)
    owner[flow.col[used]] = flow.row[used]
    return owner


def is_complete(core: Core, owner: NDArray[np.int32]) -> bool:
    return HOLE not in owner[core.demand]
