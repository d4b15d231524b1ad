"""The first solution, in about linear time."""

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.core import HOLE, Core, client_arcs, server_arcs
from solvers.jit import inlined, kernel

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
    for d in range(len(owner)):
        if core.chosen[d]:
            _open(core, owner, unserved, d)
    threshold = top
    while threshold > 0:
        for d in range(len(owner)):
            gain = min(unserved[d], core.capacity[d]) + (owner[d] == HOLE and core.demand[d])
            if gain >= threshold and owner[d] != d and not core.forbidden[d]:
                _open(core, owner, unserved, d)
        threshold = int(threshold * LOWERING)


def first_assignment(core: Core) -> NDArray[np.int32]:
    """Take the chosen vertices, then sweep for any whose newly served reach a falling threshold."""
    owner = np.full(core.n, HOLE, np.int32)
    _fill(core, owner, core.reach.copy(), int(core.capacity.max(initial=0)) + 1)
    return owner
