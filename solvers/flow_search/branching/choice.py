"""The vertex to branch on."""

import numpy as np

from solvers.flow_search.branching.fixing import FREE, TreeNode
from solvers.flow_search.branching.node_lp import Lp
from solvers.jit import inlined

NOBODY = -1
POSITIVE = 0.02  # an x below this counts as zero


@inlined
def choose(node: TreeNode, lp: Lp) -> int:
    """A fractional vertex that earns evenly from many others, which have few other suppliers.

    On sparse random graphs this gave smaller trees than pseudo-costs, and was faster than strong branching.
    """
    suppliers, chosen, most = lp.suppliers, NOBODY, -1.0
    for j in range(lp.size[0].rows + 1):
        suppliers[j] = 0
    for i in range(lp.size[0].columns):
        column = lp.column[i]
        for e in range(column.start, column.end + 1 if column.x > POSITIVE else 0):
            suppliers[lp.head[e] if e < column.end else column.row] += 1
    for i in range(lp.size[0].columns):
        column, stake, squares = lp.column[i], 1e-3, 1e-3
        if node.status[column.vertex] == FREE:
            for e in range(column.start, column.end + 1):
                j = lp.head[e] if e < column.end else column.row
                stake, squares = stake + lp.price[j] / max(suppliers[j], 1), squares + lp.price[j] ** 2
            score = (
                column.x
                * (1.01 - column.x)
                * (1 + node.left[column.vertex])
                * stake
                / (squares * column.step)
            )
            if score > most:
                chosen, most = int(np.int64(column.vertex)), score
    return chosen
