"""Algorithm 2, ProbabilisticSolutionGeneration."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.graph import Graph
from solvers.jit import inlined, kernel
from solvers.network import Network, network_of
from solvers.paper.partial_solution import NONE, Partial, clear, dominate, gather_uncovered, new_partial
from solvers.protocol import Solution


class _Rule(NamedTuple):
    d_rate: float
    l_size: int
    keeps_covered: bool  # opt2: a covered vertex stays in W
    recomputes: bool  # opt1 and opt2: h follows the partial solution


class Constructor:
    """Builds randomised greedy solutions of one graph. Ties in h fall at random."""

    def __init__(self, graph: Graph, seed: int) -> None:
        self._network = network_of(graph)
        self._partial = new_partial(self._network, buckets=int(self._network.capacity.max(initial=0)) + 2)
        self._random = np.random.default_rng(seed % 2**64).integers(2**64, size=1, dtype=np.uint64)

    def construct(self, d_rate: float, l_size: int, g_opt: str) -> Solution:
        """A solution with its dominators in the order of choice."""
        rule = _Rule(float(d_rate), int(l_size), g_opt == "opt2", g_opt != "opt3")
        size = _construct(self._network, self._partial, rule, self._random)
        return Solution(self._partial.dominators[:size].copy(), self._partial.owner.copy())


@kernel
def _construct(network: Network, partial: Partial, rule: _Rule, random: NDArray) -> int:
    clear(network, partial)
    _fill_buckets(network, partial, random)
    top, size, uncovered = len(partial.first) - 1, 0, len(network.degree)
    while uncovered > 0:
        while partial.first[top] == NONE:
            top -= 1
        rank = 0 if uniform(random) < rule.d_rate else int(uniform(random) * rule.l_size)
        v, candidates = _take(network, partial, rule, top, rank)
        if v == NONE:  # W is smaller than l_size
            v, _ = _take(network, partial, rule, top, int(uniform(random) * candidates))
        count = gather_uncovered(network, partial, v)
        if count > network.capacity[v]:
            _sample(partial.nearby, count, network.capacity[v], random)
        uncovered -= dominate(network, partial, v, min(count, network.capacity[v]))
        partial.dominators[size] = v
        size += 1
    return size


@inlined
def _fill_buckets(network: Network, partial: Partial, random: NDArray) -> None:
    n = len(network.degree)
    for v in range(n):
        partial.nearby[v] = v
    _sample(partial.nearby, n, n, random)
    for v in partial.nearby:
        h = 1 + network.capacity[v]
        partial.following[v] = partial.first[h]
        partial.first[h] = v


@inlined
def _take(network: Network, partial: Partial, rule: _Rule, top: int, rank: int) -> tuple[int, int]:
    """Remove from W its vertex of that rank by h, from 0. If there is none, return NONE and |W|."""
    first, following = partial.first, partial.following
    passed = 0
    for bucket in range(top, 0, -1):
        previous, v = NONE, first[bucket]
        while v != NONE:
            after, h = following[v], bucket
            if rule.recomputes:
                h = 1 + min(network.capacity[v], partial.uncovered_degree[v])
            if partial.owner[v] != NONE and (h == 1 or not rule.keeps_covered):
                h = 0  # out of W
            if h == bucket and passed < rank:
                passed += 1
                previous = v
            else:
                if previous == NONE:
                    first[bucket] = after
                else:
                    following[previous] = after
                if h == bucket:
                    return v, passed
                following[v] = first[h]
                first[h] = v
            v = after
    return NONE, passed


@inlined
def _sample(items: NDArray, count: int, wanted: int, random: NDArray) -> None:
    """Move a uniform sample of the first `count` items to the front."""
    for i in range(wanted):
        j = i + int(uniform(random) * (count - i))
        items[i], items[j] = items[j], items[i]


@inlined
def uniform(state: NDArray) -> float:
    """SplitMix64, in [0, 1). Passing a NumPy generator to a kernel costs as much as a small construction."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
