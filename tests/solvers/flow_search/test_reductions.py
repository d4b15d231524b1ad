"""Each rule against brute force, on small graphs with mixed capacities that are made to trigger it."""

import functools
from itertools import combinations, pairwise
from operator import or_

import numpy as np
import pytest

from instances.graph import Graph
from solvers.flow import maximum_assignment
from solvers.flow_search.subgraph import Subgraph
from tests.solvers.flow_search.examples import checked_size, cycle, reduce


def sparse(random):
    """Leaves, and vertices with a sole server."""
    n = random.integers(3, 12)
    return n, random.integers(n, size=(random.integers(n // 2, 2 * n), 2)), random.integers(4, size=n)


def geometric(random):
    """Neighbourhoods that contain one another."""
    n = random.integers(5, 12)
    points = random.random((n, 2))
    near = np.linalg.norm(points[:, None] - points, axis=2) < random.uniform(0.3, 0.6)
    return n, np.argwhere(near), random.choice([0, 1, 2, 3, 4, 9, 9], size=n)


def chained(random):
    """Chains of degree 2 between few ends, loops among them."""
    n, edges = 3, [(0, 1)] * random.integers(2)
    while n < 9:
        length = random.integers(1, 5)
        path = [random.integers(3), *range(n, n + length), random.integers(3)]
        n, edges = n + length, edges + list(pairwise(path))
    return n, edges, [*random.integers(3, size=3), *random.choice([1, 2, 2, 2, 2, 2, 2, 2], size=n - 3)]


def smallest(graph, candidates):
    """The assignment of the smallest solution, by trying every subset."""
    masks = [sum(1 << u for u in {v, *graph.neighbours(v).tolist()}) for v in range(graph.n)]
    subsets = (
        subset
        for size in range(graph.n + 1)
        for subset in combinations(candidates, size)
        if functools.reduce(or_, (masks[v] for v in subset), 0) == (1 << graph.n) - 1
    )
    return next(a.owner for subset in subsets if (a := maximum_assignment(graph, subset)).complete)


@pytest.mark.parametrize("draw", [sparse, geometric, chained])
def test_the_optimum_of_the_core_gives_an_optimum_of_the_graph(draw):
    partly_reduced = 0
    for seed in range(300):
        graph = Graph.from_edges(*draw(np.random.default_rng(seed)))
        reduced = reduce(graph)
        best = np.empty(0, np.int32)
        if reduced.core.n:
            part = Subgraph(reduced.core, np.arange(reduced.core.n))
            best = part.owners(smallest(part.graph, part.candidates))
            partly_reduced += reduced.core.demand.sum() < graph.n or reduced.core.forbidden.any()
        assert checked_size(graph, reduced, best) == len(set(smallest(graph, range(graph.n)))), seed
    assert partly_reduced >= 30


@pytest.mark.parametrize(
    ("graph", "optimum"),
    [
        (Graph.from_edges(8, [(0, leaf) for leaf in range(1, 8)], 3), 5),  # four leaves are beyond capacity
        (Graph.from_edges(5, [(0, 1), (1, 2), (2, 3), (3, 4)], [1, 1, 1, 0, 1]), 3),
        (Graph.from_edges(6, list(combinations(range(6), 2))), 1),
        (cycle(3000, 2), 1000),
    ],
)
def test_the_rules_alone_solve(graph, optimum):
    assert (reduce(graph).core.n, reduce(graph).offset) == (0, optimum)


def test_twins_both_stay_where_capacity_binds():
    core = reduce(Graph.from_edges(6, list(combinations(range(6), 2)), 2)).core
    assert core.n == 6 and core.demand.all() and not core.forbidden.any()
