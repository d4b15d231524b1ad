"""Algorithm 4, which turns an individual's 2n random keys into a solution."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from instances.graph import Graph
from solvers.jit import inlined, kernel
from solvers.largest_values import select_largest
from solvers.network import Network, network_of
from solvers.paper.partial_solution import NONE, Partial, clear, dominate, gather_uncovered, new_partial
from solvers.protocol import Solution

_TIE_BREAK = 1e-12  # lets the keys order the vertices that have no uncovered neighbour


class Decoder:
    """Keys are float32 in [0, 1]. `cover_first` is "most" for line 13 as printed, "fewest" for its argmin."""

    def __init__(self, graph: Graph, cover_first: str = "most") -> None:
        self._network = network_of(graph)
        self._highest_h = 1 + int(self._network.capacity.max(initial=0))
        self._partial = new_partial(self._network, buckets=graph.n + 8 * self._highest_h)
        self._sign = 1.0 if cover_first == "most" else -1.0
        # How many solutions to build between two checks of the clock: a few milliseconds' worth.
        self.batch_size = max(1, 2_000_000 // (len(graph.indices) + 50 * graph.n + 1000))

    def decode(self, keys: NDArray[np.float32]) -> Solution:
        """The solution of one individual, with its dominators in the order of choice."""
        (size,) = self.evaluate(keys[np.newaxis], np.empty((1, len(keys) // 2), dtype=bool))
        return Solution(self._partial.dominators[:size].copy(), self._partial.owner.copy())

    def evaluate(self, keys: NDArray[np.float32], members: NDArray[np.bool_]) -> NDArray[np.int64]:
        """The size for each row of `keys`. The same row of `members` gets the mask of its dominators."""
        buckets_per_unit = (len(self._partial.first) - 2) / self._highest_h
        return _evaluate(self._network, self._partial, keys, members, buckets_per_unit, self._sign)


@kernel
def _evaluate(
    network: Network, partial: Partial, keys: NDArray, members: NDArray, scale: float, sign: float
) -> NDArray[np.int64]:
    sizes = np.empty(len(keys), np.int64)
    for i in range(len(keys)):
        sizes[i] = _decode(network, partial, keys[i], scale, sign)
        members[i] = False
        for v in partial.dominators[: sizes[i]]:
            members[i, v] = True
    return sizes


@inlined
def _decode(network: Network, partial: Partial, keys: NDArray, scale: float, sign: float) -> int:
    n = len(network.degree)
    clear(network, partial)
    for v in range(n):
        bucket = np.uint32((1 + network.capacity[v]) * np.float64(keys[v]) * scale)
        partial.following[v] = partial.first[bucket]
        partial.first[bucket] = v
    top, score, size, uncovered = len(partial.first) - 1, np.inf, 0, n
    while uncovered > 0:
        v, score, top = _best(network, partial, keys, scale, top, score)
        count = _choose_covered(network, partial, keys, sign, v)
        uncovered -= dominate(network, partial, v, count)
        partial.dominators[size] = v
        size += 1
    return size


@inlined
def _best(
    network: Network, partial: Partial, keys: NDArray, scale: float, top: int, last_score: float
) -> tuple[int, float, int]:
    """Line 7: the vertex of W with the highest h·π, its score, and its bucket."""
    first, following = partial.first, partial.following
    best, best_score = NONE, -1.0
    while True:
        previous, link = NONE, first[top]
        # Scores only fall, so one that equals the last cannot be beaten. That keeps ties from costing a scan.
        while link != NONE and best_score != last_score:
            v = np.uint32(link)
            link = following[v]
            gain = min(network.capacity[v], partial.uncovered_degree[v])
            score = (1 + gain) * np.float64(keys[v])
            bucket = np.uint32(score * scale)
            in_w = (partial.owner[v] == NONE) | ((gain > 0) & (partial.owner[v] != v))
            if in_w and bucket == top:
                if score > best_score:
                    best, best_score = int(v), score
                previous = int(v)
                continue
            if previous == NONE:
                first[top] = link
            else:
                following[previous] = link
            if in_w:
                following[v] = first[bucket]
                first[bucket] = v
        if best != NONE:
            return best, best_score, top
        top -= 1


@inlined
def _choose_covered(network: Network, partial: Partial, keys: NDArray, sign: float, v: int) -> int:
    """Lines 9 to 16: put C(v) at the front of `nearby`, and return its size."""
    nearby, scores = partial.nearby, partial.scores
    n, count = len(network.degree), 0
    for i in range(gather_uncovered(network, partial, v)):
        u = nearby[i]
        nearby[count] = u
        scores[count] = sign * (partial.uncovered_degree[u] + _TIE_BREAK) * np.float64(keys[n + u])
        count += keys[n + u] > 0
    if count > network.capacity[v]:
        select_largest(scores, nearby, count, network.capacity[v])
    return min(count, network.capacity[v])
