"""What follows from the decisions of a node without any bound."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.core import Core, client_arcs, server_arcs
from solvers.jit import inlined, routine

OUT, FREE, IN = -1, 0, 1


class TreeNode(NamedTuple):
    status: NDArray[np.int8]  # of each vertex as a dominator
    open: NDArray[np.bool_]  # it has demand, and is neither a dominator nor next to an ample one
    left: NDArray[np.int32]  # the open vertices within its reach; it is ample if it has capacity for all
    options: NDArray[np.int32]  # of an open vertex: those not ruled out that could cover it, itself included
    marked: NDArray[np.bool_]  # false between uses


def new_node(n: int) -> TreeNode:
    counts = np.zeros(n, np.int32), np.zeros(n, np.int32)
    return TreeNode(np.zeros(n, np.int8), np.zeros(n, np.bool_), *counts, np.zeros(n, np.bool_))


@routine
def settle(core: Core, node: TreeNode) -> bool:
    """Fill in the node from its `status`, and fix what that forces. False if a vertex cannot be covered."""
    for v in range(len(node.status)):
        node.open[v] = core.demand[v] and node.status[v] != IN
    while True:
        if _close_around_ample(core, node):
            continue
        _rule_out_dominated(core, node)
        forced = False
        for v in range(len(node.status)):
            if node.open[v]:
                count, only = (0 if node.status[v] == OUT else 1), v
                for arc in server_arcs(core, v):
                    d = core.indices[arc]
                    if node.status[d] != OUT:
                        count, only = count + 1, int(np.int64(d))
                if count == 0:
                    return False
                node.options[v] = count
                if count == 1 and node.status[only] == FREE:
                    node.status[only], node.open[only], forced = IN, False, True
        if not forced:
            return True


@inlined
def _close_around_ample(core: Core, node: TreeNode) -> bool:
    """Counts `left`, which is only right if this returns False."""
    closed = False
    for wanted in (IN, FREE):
        for d in range(len(node.status) if not closed else 0):
            if node.status[d] == wanted:
                count = 0
                for arc in client_arcs(core, d):
                    count += node.open[core.indices[arc]]
                node.left[d] = count
                if wanted == IN and 0 < count <= core.capacity[d]:
                    closed = True
                    for arc in client_arcs(core, d):
                        node.open[core.indices[arc]] = False
    return closed


@inlined
def _rule_out_dominated(core: Core, node: TreeNode) -> None:
    """An ample vertex that could cover all that u could is at least as good as u."""
    for u in range(len(node.status)):
        if node.status[u] != FREE:
            continue
        size, rarest = node.left[u] + node.open[u], u
        node.marked[u] = node.open[u]
        for arc in client_arcs(core, u):
            v = core.indices[arc]
            node.marked[v] = node.open[v]
            if node.open[v] and (not node.open[rarest] or core.servers[v] < core.servers[rarest]):
                rarest = int(np.int64(v))
        is_dominated = size == 0 or _covers_marked(core, node, rarest, u, size)
        for arc in server_arcs(core, rarest):
            d = core.indices[arc]
            is_dominated = is_dominated or _covers_marked(core, node, int(np.int64(d)), u, size)
        node.marked[u] = False
        for arc in client_arcs(core, u):
            node.marked[core.indices[arc]] = False
        if is_dominated:
            node.status[u] = OUT


@inlined
def _covers_marked(core: Core, node: TreeNode, d: int, u: int, size: int) -> bool:
    if d == u or node.status[d] != FREE or not size - 1 <= node.left[d] <= core.capacity[d]:
        return False
    count = 1 if node.marked[d] else 0
    for arc in client_arcs(core, d):
        count += node.marked[core.indices[arc]]
    return count == size
