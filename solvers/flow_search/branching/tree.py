"""A depth-first search for a solution of at most `target` dominators. It can stop and go on at any node."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.branching.choice import NOBODY, choose
from solvers.flow_search.branching.fixing import FREE, IN, OUT, TreeNode, new_node, settle
from solvers.flow_search.branching.node_lp import Lp, bound, build, iterate, new_lp
from solvers.flow_search.core import Core
from solvers.jit import inlined, kernel, routine

ROUNDING_ERROR = 1e-6  # of a bound, far above that of adding up doubles
ROUNDS, MOST_CHECKS, CHECKS_AT_ROOT = 10, 15, 100  # between two checks of the bound
PATIENCE = 15  # a node ends when this many more checks at the present rate would not cut it off
IN_SHARE = 0.35  # about so much of a subtree lies below its first child
PRUNED, LEAF = -1, -2

_TALLY = np.dtype(
    [(name, "i8") for name in ("depth", "target", "nodes", "work")] + [("done", "f8")], align=True
)


class _Stack(NamedTuple):
    """The nodes that wait, each with its parent's x and prices, by vertex."""

    status: NDArray[np.int8]
    x: NDArray[np.float32]
    price: NDArray[np.float32]
    weight: NDArray[np.float64]  # its estimated share of the tree
    threshold: NDArray[np.float32]  # these two are the last node's
    share: NDArray[np.float32]
    cost: NDArray[np.float64]  # the reduced costs at the node's best prices
    tally: NDArray[Any]


class Tree:
    def __init__(self, core: Core, target: int) -> None:
        n, arcs, depth = core.n, len(core.indices), target + 2  # each waiting node has one more dominator
        self._stack = _Stack(
            status=np.zeros((depth, n), np.int8),
            x=np.zeros((depth, n), np.float32),
            price=np.zeros((depth, n), np.float32),
            weight=np.ones(depth),
            threshold=np.zeros(n, np.float32),
            share=np.ones(arcs, np.float32),
            cost=np.zeros(n),
            tally=np.zeros(1, _TALLY),
        )
        self._stack.status[0] = IN * core.chosen + OUT * (core.forbidden & ~core.chosen)
        self._stack.tally["target"] = self.target = target
        self.core, self._node, self._lp = core, new_node(n), new_lp(n, arcs)

    @property
    def is_exhausted(self) -> bool:
        """Then no solution of the target's size exists, unless one of the leaves was one."""
        return bool(self._stack.tally["depth"][0] < 0)

    @property
    def done(self) -> float:
        """A rough estimate of the share of the tree that has been searched."""
        return float(self._stack.tally["done"][0])

    @property
    def work(self) -> int:
        return int(self._stack.tally["work"][0])

    def search(self, work: int) -> NDArray[np.int64] | None:
        """Go on for about that work, or up to a leaf: dominators that a maximum flow has yet to check."""
        at_leaf = _search(self.core, self._stack, self._node, self._lp, work)
        return np.flatnonzero(self._node.status == IN) if at_leaf else None


@kernel
def _search(core: Core, stack: _Stack, node: TreeNode, lp: Lp, work: int) -> bool:
    tally = stack.tally[0]
    end = tally.work + work
    while tally.depth >= 0 and tally.work < end:
        choice = _visit(core, stack, node, lp)
        if choice >= 0:
            _push(stack, node, choice)
            continue
        tally.done += stack.weight[tally.depth]
        tally.depth -= 1
        if choice == LEAF:
            return True
    return False


@routine
def _visit(core: Core, stack: _Stack, node: TreeNode, lp: Lp) -> int:
    """Returns the vertex to branch on, PRUNED, or LEAF."""
    tally = stack.tally[0]
    for v in range(len(node.status)):
        node.status[v] = stack.status[tally.depth, v]
    while True:
        tally.nodes += 1
        tally.work += 2 * len(core.indices) + 10 * len(node.status)
        if not settle(core, node) or _count(node, IN) > tally.target:
            return PRUNED
        if _count(node, FREE) == 0:
            return LEAF
        arcs = build(core, node, lp)
        _load(stack, lp)
        room = tally.target + ROUNDING_ERROR - _ascend(stack, lp, arcs)
        if room < 0:
            return PRUNED
        _store(stack, lp)
        _fix_by_cost(stack, node, lp, room)
        choice = choose(node, lp)
        if choice != NOBODY:
            return choice


@inlined
def _count(node: TreeNode, status: int) -> int:
    count = 0
    for v in range(len(node.status)):
        count += node.status[v] == status
    return count


@inlined
def _ascend(stack: _Stack, lp: Lp, arcs: int) -> float:
    tally, best = stack.tally[0], -np.inf
    is_root = tally.nodes == 1
    for check in range(CHECKS_AT_ROOT if is_root else MOST_CHECKS):
        iterate(lp, ROUNDS)
        tally.work += ROUNDS * (arcs + 4 * lp.size[0].columns) // 3
        value = bound(lp)
        gain = value - best
        if gain > 0:
            best = value
            for i in range(lp.size[0].columns):
                stack.cost[i] = lp.column[i].cost
        is_hopeless = check >= 2 and not is_root and PATIENCE * gain < tally.target - best
        if best > tally.target + ROUNDING_ERROR or is_hopeless:
            break
    return best


@inlined
def _fix_by_cost(stack: _Stack, node: TreeNode, lp: Lp, room: float) -> None:
    """To go against its reduced cost, a vertex would raise the bound by that much."""
    for i in range(lp.size[0].columns):
        v = lp.column[i].vertex
        if node.status[v] == FREE and abs(stack.cost[i]) > room:
            node.status[v] = OUT if stack.cost[i] > 0 else IN


@inlined
def _load(stack: _Stack, lp: Lp) -> None:
    size, depth = lp.size[0], stack.tally[0].depth
    for i in range(size.columns):
        column = lp.column[i]
        column.x = max(stack.x[depth, column.vertex], column.lowest)
        column.threshold = stack.threshold[column.vertex]
        for e in range(column.start, column.end if i < size.binding else 0):
            lp.share[e] = stack.share[lp.core_arc[e]]
    for j in range(size.rows):
        lp.price[j] = stack.price[depth, lp.row_vertex[j]]


@inlined
def _store(stack: _Stack, lp: Lp) -> None:
    size, depth = lp.size[0], stack.tally[0].depth
    for i in range(size.columns):
        column = lp.column[i]
        stack.x[depth, column.vertex], stack.threshold[column.vertex] = column.x, column.threshold
        for e in range(column.start, column.end if i < size.binding else 0):
            stack.share[lp.core_arc[e]] = lp.share[e]
    for j in range(size.rows):
        stack.price[depth, lp.row_vertex[j]] = lp.price[j]


@inlined
def _push(stack: _Stack, node: TreeNode, choice: int) -> None:
    """The child without `choice` takes the node's place, and the one with it comes next."""
    depth = stack.tally[0].depth
    for v in range(len(node.status)):
        stack.status[depth, v] = stack.status[depth + 1, v] = node.status[v]
        stack.x[depth + 1, v], stack.price[depth + 1, v] = stack.x[depth, v], stack.price[depth, v]
    stack.status[depth, choice], stack.status[depth + 1, choice] = OUT, IN
    stack.weight[depth + 1] = IN_SHARE * stack.weight[depth]
    stack.weight[depth] -= stack.weight[depth + 1]
    stack.tally[0].depth += 1
