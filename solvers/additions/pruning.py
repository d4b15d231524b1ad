"""Drop the dominators of a constructed solution whose vertices the others have room for.

Algorithms 2 and 4 never move a vertex to another dominator, so where all capacity is needed they end with
many dominators that serve next to nothing.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from instances.graph import Graph
from solvers.additions.reassignment import Stars, hand_over, stars_of
from solvers.flow import solution_of
from solvers.jit import kernel
from solvers.network import Network, network_of
from solvers.protocol import Solution

WORK_PER_ARC, MOST_WORK = 200, 50_000_000


def pruned(graph: Graph, solution: Solution) -> Solution:
    network = network_of(graph)
    stars = stars_of(graph, network, solution)
    order = solution.dominators[np.argsort(stars.load[solution.dominators], kind="stable")].astype(np.int64)
    spare = int((network.capacity - stars.load)[order].sum())
    _prune(network, stars, order, spare, min(WORK_PER_ARC * len(network.indices), MOST_WORK))
    return solution_of(stars.owner)


@kernel
def _prune(network: Network, s: Stars, order: NDArray[np.int64], spare: int, work: int) -> None:
    for d in order:
        if s.tally[0].work > work:
            return
        if spare > network.capacity[d] and hand_over(network, s, d, work):
            spare -= network.capacity[d] + 1
