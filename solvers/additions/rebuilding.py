"""Constructions that keep most of the best solution, and build the rest anew.

A construction from nothing shares little with the best solution, so the ILP gains little from merging them.
Self-adaptive CMSA (Akbay, López Serrano and Blum, 2022) biases its constructions for the same reason.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.graph import Graph
from solvers.additions.pruning import pruned
from solvers.additions.reassignment import (
    Stars,
    begin_trial,
    hand_over,
    move,
    set_owner,
    stars_of,
    undo_trial,
)
from solvers.flow import solution_of
from solvers.jit import inlined, kernel, routine
from solvers.network import Network, neighbour, network_of
from solvers.paper.construction import uniform
from solvers.paper.ilp_step import smallest
from solvers.paper.partial_solution import NONE
from solvers.parameters import HybridParameters
from solvers.protocol import Run, Solution, cpu_clock

FIRST_PHASE, LONGEST_PHASE = 0.02, 0.15  # in seconds, and as a share of the limit
CHUNK, CHUNK_PER_VERTEX = 300_000, 20  # the work between two checks of the clock
PATH_WORK, PATH_WORK_PER_DEGREE = 200, 10  # a search for room stays near its start


class _Workspace(NamedTuple):
    holes: NDArray[np.int32]  # V_uncov
    gain: NDArray[np.int32]  # |N_uncov(v)|, and zero between choices
    merged: NDArray[np.bool_]
    best: NDArray[np.int32]  # the owners in the latest of the smallest solutions
    random: NDArray[np.uint64]
    path_work: int
    most_dropped: int


class Rebuilder:
    """Each of its phases starts from the best solution, and accepts a worse one less and less often."""

    def __init__(self, graph: Graph, run: Run, parameters: HybridParameters) -> None:
        self._graph, self._network, self._run = graph, network_of(graph), run
        self.share, self._most_dropped, self._slack = parameters.rebuilding
        self.merged = np.zeros(graph.n, dtype=bool)  # the dominators of the last phase's best solutions
        self._random = np.random.default_rng([run.seed % 2**64, 3]).integers(2**64, size=1, dtype=np.uint64)
        self._best: Solution | None = None
        self._started, self._spent = cpu_clock(), 0.0

    def best_of(self, constructed: Solution) -> Solution:
        """The best solution known, after one more phase if rebuilding has not had its share of the time."""
        run, began = self._run, cpu_clock()
        run.report(constructed.dominators, constructed.assignment)
        self._best = smallest((self._best, run.best))
        if self._spent < self.share * (began - self._started) and not run.should_stop():
            seconds = min(max(self._spent, FIRST_PHASE), LONGEST_PHASE * run.cpu, run.time_left())
            self._best = self._run_phase(self._best, seconds)
            self._spent += cpu_clock() - began
        return self._best

    def _run_phase(self, best: Solution, seconds: float) -> Solution:
        network, n, end = self._network, self._graph.n, cpu_clock() + seconds
        stars = stars_of(self._graph, network, best)
        space = _new_workspace(network, stars, self._random, self._most_dropped)
        size, work = best.size, max(CHUNK, CHUNK_PER_VERTEX * n)
        while (left := end - cpu_clock()) > 0 and not self._run.should_stop():
            before = size
            size = _rebuild_often(network, stars, space, size, self._slack * left / seconds, work)
            if size < before:
                self._run.report(solution_of(space.best).dominators, space.best)
        self.merged = space.merged | (stars.owner == np.arange(n))
        return solution_of(space.best)


def warm_up() -> None:
    graph = Graph.from_edges(2, [(0, 1)])
    network, everyone = network_of(graph), Solution(np.arange(2, dtype=np.int32))
    stars = stars_of(graph, network, pruned(graph, everyone))
    _rebuild_often(network, stars, _new_workspace(network, stars, np.ones(1, np.uint64), 1), 1, 0.0, 0)


def _new_workspace(
    network: Network, stars: Stars, random: NDArray[np.uint64], most_dropped: int
) -> _Workspace:
    n = len(stars.owner)
    path_work = PATH_WORK + PATH_WORK_PER_DEGREE * len(network.indices) // n
    arrays = np.empty(n, np.int32), np.zeros(n, np.int32), np.zeros(n, np.bool_), stars.owner.copy()
    return _Workspace(*arrays, random, path_work, most_dropped)


@kernel
def _rebuild_often(network: Network, s: Stars, space: _Workspace, best: int, slack: float, work: int) -> int:
    """Returns the size of `space.best`. With the chance `slack`, a rebuilt solution may be one larger."""
    tally = s.tally[0]
    end, unsaved = tally.work + work, False
    while tally.work < end:
        allowed = tally.size + (uniform(space.random) < slack)
        if unsaved and allowed > best:
            _save(s, space)
            unsaved = False
        begin_trial(s)
        if not _rebuild(network, s, space, allowed):
            undo_trial(network, s)
        elif tally.size <= best:
            best, unsaved = tally.size, True
            for v in s.changed[: tally.changed]:
                space.merged[v] |= s.owner[v] == v
    if unsaved:
        _save(s, space)
    return best


@inlined
def _save(s: Stars, space: _Workspace) -> None:
    s.tally[0].work += len(s.owner) // 8
    for v in range(len(s.owner)):
        space.best[v] = s.owner[v]


@routine
def _rebuild(network: Network, s: Stars, space: _Workspace, allowed: int) -> bool:
    """Drop a few dominators that are near each other, and cover greedily what the others cannot take over."""
    s.tally[0].work += 20
    v = int(uniform(space.random) * len(s.owner))
    forbidden, holes = int(np.int64(s.owner[v])), 0
    for _ in range(1 + int(uniform(space.random) * space.most_dropped)):
        if s.owner[v] != NONE:
            holes = _drop(network, s, space, int(np.int64(s.owner[v])), holes)
        v = _step(network, space, _step(network, space, v))
    while True:
        holes = _reassign(network, s, space, holes)
        if holes == 0:
            return s.tally[0].size <= allowed
        d = _greediest(network, s, space, holes, forbidden)
        if d == NONE or s.tally[0].size > allowed:
            return False
        _add(network, s, space, d)


@inlined
def _step(network: Network, space: _Workspace, v: int) -> int:
    return neighbour(network, v, int(uniform(space.random) * network.degree[v])) if network.degree[v] else v


@inlined
def _drop(network: Network, s: Stars, space: _Workspace, d: int, holes: int) -> int:
    for i in range(network.degree[d] + 1):
        v = neighbour(network, d, i) if i < network.degree[d] else d
        if s.owner[v] == d:
            set_owner(network, s, v, NONE)
            space.holes[holes] = v
            holes += 1
    return holes


@inlined
def _reassign(network: Network, s: Stars, space: _Workspace, holes: int) -> int:
    """In random order, since that decides which holes are left."""
    for i in range(holes):
        j = i + int(uniform(space.random) * (holes - i))
        space.holes[i], space.holes[j] = space.holes[j], space.holes[i]
    left = 0
    for i in range(holes):
        v = int(np.int64(space.holes[i]))
        if s.owner[v] == NONE and not (s.options[v] > 0 and move(network, s, v, space.path_work)):
            space.holes[left] = v
            left += 1
    return left


@inlined
def _greediest(network: Network, s: Stars, space: _Workspace, holes: int, forbidden: int) -> int:
    """The vertex that would cover most holes. Ties fall at random."""
    for hole in space.holes[:holes]:
        s.tally[0].work += 2 * network.degree[hole]
        for i in range(network.degree[hole]):
            space.gain[neighbour(network, hole, i)] += 1
    chosen, most = NONE, 1.0
    for hole in space.holes[:holes]:
        for i in range(network.degree[hole] + 1):
            v = neighbour(network, hole, i) if i < network.degree[hole] else int(np.int64(hole))
            h = min(space.gain[v], network.capacity[v]) + (s.owner[v] == NONE)
            space.gain[v] = 0
            score = h + uniform(space.random)
            if score > most and s.owner[v] != v and v != forbidden:
                chosen, most = v, score
    return chosen


@inlined
def _add(network: Network, s: Stars, space: _Workspace, d: int) -> None:
    """Let d cover the holes next to it, and drop the dominators that it makes needless."""
    set_owner(network, s, d, d)
    for i in range(network.degree[d]):
        v = neighbour(network, d, i)
        if s.owner[v] == NONE and s.load[d] < network.capacity[d]:
            set_owner(network, s, v, d)
    for i in range(network.degree[d]):
        v = neighbour(network, d, i)
        rival = int(np.int64(s.owner[v]))
        if rival != NONE and rival != d and s.options[v] <= 2 and s.load[d] < network.capacity[d]:
            hand_over(network, s, rival, space.path_work)
