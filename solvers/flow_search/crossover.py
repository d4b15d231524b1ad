"""The best mixture of the saved solution and the walk's, by a minimum cut.

Each dominator of the two keeps its saved clients, or switches to those of the walk. One that switches
forces the walk's dominators of its saved clients to switch too, and saves 1, 0 or -1 dominators. So the best
choice is a closure of maximum weight. It finds gains inside the large parts that `recombination` must take
or leave whole.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from solvers.flow_search.core import HOLE
from solvers.flow_search.walk.recombination import is_neutral
from solvers.flow_search.walk.state import State


def cross(s: State) -> None:
    """Put the mixture in place of the saved solution. Of equal ones it takes the nearest to the walk's."""
    changed = s.unsaved[: s.tally["unsaved"][0]].astype(np.int64)
    changed = changed[s.saved[changed] != s.vertex["owner"][changed]]
    saved, walked = s.saved[changed], s.vertex["owner"][changed]
    nodes, ends = np.unique(np.concatenate([[HOLE], saved, walked]), return_inverse=True)
    tails, heads = ends[1:].reshape(2, -1)
    gain = (s.saved[nodes] == nodes).astype(np.int32) - s.vertex["member"][nodes]
    neutral = is_neutral(s, nodes)
    neutral[0] = False
    forces = (saved != HOLE) & s.vertex["demand"][changed] & ~neutral[tails] & ~neutral[heads]
    switches = _best_closure(gain, tails[forces], heads[forces])
    # A vertex that only one of the two has as a dominator follows its own choice.
    moves = np.where(walked == changed, switches[heads], switches[tails] & ~neutral[tails])
    s.saved[changed[moves]] = walked[moves]
    s.tally["best"] -= gain[switches].sum()


def _best_closure(gain: NDArray[np.int32], tails: NDArray, heads: NDArray) -> NDArray[np.bool_]:
    """The largest of the best sets that no arc leaves. Node 0 is never in it, and serves as the sink."""
    source, nodes = len(gain), np.arange(1, len(gain))
    gainers, losers = nodes[gain[1:] > 0], nodes[gain[1:] < 0]
    rows = np.concatenate([tails, np.full(len(gainers), source), losers])
    columns = np.concatenate([heads, gainers, np.zeros(len(losers), np.int64)])
    network = csr_array((np.ones(len(rows), np.int32), (rows, columns)), (source + 1, source + 1))
    forcing = csr_array((np.ones(len(tails), np.int32), (tails, heads)), network.shape)
    network = network + forcing.astype(bool) * np.int32(source)
    residual = network - maximum_flow(network, source, 0).flow
    residual.eliminate_zeros()
    closure = np.ones(source + 1, dtype=bool)
    closure[breadth_first_order(residual.T, 0, return_predecessors=False)] = False
    return closure[:source]
