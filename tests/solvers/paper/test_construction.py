import random

import numpy as np
import pytest

from instances.graph import Graph
from instances.suites.recipes import SuiteInstance
from solvers.paper import plain
from solvers.paper.construction import Constructor
from solvers.verifier import verify
from tests.solvers import oracle

OPTIONS = ["opt1", "opt2", "opt3"]


@pytest.mark.parametrize("g_opt", OPTIONS)
@pytest.mark.parametrize(("d_rate", "l_size", "allowed"), [(1.0, 50, 1), (0.0, 4, 4)])
def test_each_choice_is_among_the_best_of_w(g_opt, d_rate, l_size, allowed):
    # Capacities that never bind leave no choice of whom to cover, so the oracle can follow each step.
    graph = SuiteInstance("general", 100, 250, "unlimited", 0).build()
    neighbours, capacity = oracle.neighbour_sets(graph), graph.capacity.tolist()
    w, uncovered = set(range(graph.n)), set(range(graph.n))
    h = plain.heuristic_values(neighbours, capacity, w, uncovered)
    for v in Constructor(graph, 1).construct(d_rate, l_size, g_opt).dominators.tolist():
        assert v in w and sum(h[u] > h[v] for u in w & h.keys()) < allowed
        w -= {v} if g_opt == "opt2" else {v} | neighbours[v]
        uncovered -= {v} | neighbours[v]
        if g_opt != "opt3":
            h = plain.heuristic_values(neighbours, capacity, w, uncovered)
    assert not uncovered


@pytest.mark.parametrize("g_opt", OPTIONS)
def test_sizes_are_distributed_like_those_of_the_oracle(g_opt):
    graph = SuiteInstance("general", 50, 250, "1..alpha", 0).build()
    constructor, neighbours = Constructor(graph, 1), oracle.neighbour_sets(graph)
    ours = [constructor.construct(0.5, 10, g_opt).size for _ in range(300)]
    draws, capacity = random.Random(1), graph.capacity.tolist()
    theirs = [len(plain.construct(neighbours, capacity, 0.5, 10, g_opt, draws)) for _ in range(300)]
    assert np.mean(ours) == pytest.approx(np.mean(theirs), abs=0.4)


@pytest.mark.parametrize("g_opt", OPTIONS)
def test_a_list_longer_than_w_still_gives_solutions(g_opt):
    for seed in range(20):
        graph = oracle.small_graph(seed)
        solution = Constructor(graph, seed).construct(0.0, 100, g_opt)
        verify(graph, solution.dominators, solution.assignment)


def test_a_full_dominator_covers_a_random_sample_of_its_neighbours():
    constructor = Constructor(Graph.from_edges(5, [(0, leaf) for leaf in range(1, 5)], 2), 1)
    covered = sum(constructor.construct(1.0, 1, "opt1").assignment[1:] == 0 for _ in range(1000))
    assert covered == pytest.approx([500] * 4, abs=60)
