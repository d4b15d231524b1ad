"""The LP of a node, solved roughly by the primal-dual method of Chambolle and Pock.

The iteration only looks for good prices. The bound is the Lagrangian one of `relaxation`, computed from them
in double precision, so it holds however far from optimal they are.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.branching.fixing import IN, OUT, TreeNode
from solvers.flow_search.core import Core, client_arcs
from solvers.jit import approximate, inlined, routine
from solvers.largest_values import select_largest

X_STEP, PRICE_STEP = 4.5, 0.25  # over the size of a column or row
SHARE_STEP, THRESHOLD_STEP = np.float32(5), 0.1
ZERO, ONE = np.float32(0), np.float32(1)

_SIZE = np.dtype([(name, "i8") for name in ("rows", "columns", "binding", "idle")], align=True)
_COLUMN = np.dtype(
    [
        ("vertex", "u4"),
        ("row", "u4"),  # its own, or the spare row, whose price stays zero
        ("start", "u4"),  # of its arcs
        ("end", "u4"),
        ("x", "f4"),
        ("lowest", "f4"),  # of x
        ("step", "f4"),
        ("capacity", "f4"),
        ("threshold", "f4"),  # of a binding one: the price above which it serves a vertex
        ("threshold_step", "f4"),
        ("cost", "f8"),  # the reduced cost
    ],
    align=True,
)


class Lp(NamedTuple):
    """A row for each open vertex, and a column for each that could cover one. Binding columns come first."""

    size: NDArray[Any]  # `idle` counts the dominators that have no column
    column: NDArray[Any]
    row_vertex: NDArray[np.uint32]
    row_of: NDArray[np.uint32]
    price: NDArray[np.float32]
    price_step: NDArray[np.float32]
    shortage: NDArray[np.float32]
    head: NDArray[np.uint32]  # of an arc: its row
    share: NDArray[np.float32]  # of an arc out of a binding column: y over x
    core_arc: NDArray[np.uint32]
    client_prices: NDArray[np.float64]
    clients: NDArray[np.int32]
    suppliers: NDArray[np.int32]  # of a row: the columns with a positive x that reach it


def new_lp(n: int, arcs: int) -> Lp:
    return Lp(
        size=np.zeros(1, _SIZE),
        column=np.zeros(n, _COLUMN),
        row_vertex=np.zeros(n, np.uint32),
        row_of=np.zeros(n, np.uint32),
        price=np.zeros(n + 1, np.float32),
        price_step=np.zeros(n, np.float32),
        shortage=np.zeros(n + 1, np.float32),
        head=np.zeros(arcs + 1, np.uint32),
        share=np.zeros(arcs, np.float32),
        core_arc=np.zeros(arcs + 1, np.uint32),
        client_prices=np.zeros(n),
        clients=np.zeros(n, np.int32),
        suppliers=np.zeros(n + 1, np.int32),
    )


@routine
def build(core: Core, node: TreeNode, lp: Lp) -> int:
    """Returns the number of arcs."""
    size, arcs = lp.size[0], 0
    size.rows = size.columns = size.idle = 0
    for v in range(len(node.status)):
        size.idle += node.status[v] == IN and node.left[v] == 0
        if node.open[v]:
            lp.row_of[v], lp.row_vertex[size.rows] = size.rows, v
            lp.price_step[size.rows], lp.shortage[size.rows] = PRICE_STEP / node.options[v], 1
            size.rows += 1
    lp.price[size.rows] = 0
    for binding in (True, False):
        size.binding = size.columns
        for d in range(len(node.status)):
            covers = node.status[d] != OUT and (node.left[d] > 0 or node.open[d])
            if covers and (node.left[d] > core.capacity[d]) == binding:
                arcs = _add_column(core, node, lp, d, arcs)
    return arcs


@inlined
def _add_column(core: Core, node: TreeNode, lp: Lp, d: int, arcs: int) -> int:
    column = lp.column[lp.size[0].columns]
    lp.size[0].columns += 1
    column.vertex, column.start, column.end = d, arcs, arcs + node.left[d]
    column.row = lp.row_of[d] if node.open[d] else lp.size[0].rows
    column.lowest, column.capacity = node.status[d], core.capacity[d]
    column.step = X_STEP / max(min(node.left[d], core.capacity[d]) + node.open[d], 1)
    column.threshold_step = THRESHOLD_STEP / max(node.left[d], 1)
    for arc in client_arcs(core, d):  # the next arc overwrites one to a closed vertex
        v = core.indices[arc]
        lp.head[arcs], lp.core_arc[arcs] = lp.row_of[v], arc
        arcs += node.open[v]
    return arcs


@approximate
def iterate(lp: Lp, rounds: int) -> None:
    size, price, shortage, head, share = lp.size[0], lp.price, lp.shortage, lp.head, lp.share
    rows, binding, columns = np.uint64(size.rows), np.uint64(size.binding), np.uint64(size.columns)
    for _ in range(rounds):
        for i in range(binding):
            column, load = lp.column[i], ZERO
            start, end, threshold = np.uint64(column.start), np.uint64(column.end), column.threshold
            profit = price[column.row] - ONE
            for e in range(start, end):
                offer = price[head[e]]
                new = min(max(share[e] + SHARE_STEP * (offer - threshold), ZERO), ONE)
                load, profit, share[e] = load + new + new - share[e], profit + new * offer, new
            column.threshold = max(threshold + column.threshold_step * (load - column.capacity), ZERO)
            x = min(max(column.x + column.step * profit, column.lowest), ONE)
            ahead, column.x = x + x - column.x, x
            if ahead != 0:
                shortage[column.row] -= ahead
                for e in range(start, end):
                    shortage[head[e]] -= ahead * share[e]
        for i in range(binding, columns):
            column = lp.column[i]
            start, end, profit = np.uint64(column.start), np.uint64(column.end), price[column.row] - ONE
            for e in range(start, end):
                profit += price[head[e]]
            x = min(max(column.x + column.step * profit, ZERO), ONE)
            ahead, column.x = x + x - column.x, x
            if ahead != 0:
                shortage[column.row] -= ahead
                for e in range(start, end):
                    shortage[head[e]] -= ahead
        for j in range(rows):
            price[j], shortage[j] = max(price[j] + lp.price_step[j] * shortage[j], ZERO), ONE


@routine
def bound(lp: Lp) -> float:
    """Also sets the reduced costs."""
    size, value = lp.size[0], float(lp.size[0].idle)
    for j in range(size.rows):
        value += lp.price[j]
    for i in range(size.columns):
        column = lp.column[i]
        count = served = int(np.int64(column.end) - np.int64(column.start))
        for k in range(count):
            lp.client_prices[k] = lp.price[lp.head[column.start + k]]
        if i < size.binding:
            served = int(column.capacity)
            select_largest(lp.client_prices, lp.clients, count, served)
        column.cost = 1 - np.float64(lp.price[column.row])
        for k in range(served):
            column.cost -= lp.client_prices[k]
        value += column.cost if column.lowest > 0 else min(column.cost, 0.0)
    return value
