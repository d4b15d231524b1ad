import numpy as np
import pytest

from instances.graph import Graph
from instances.suites.recipes import SuiteInstance
from solvers.additions.rebuilding import Rebuilder
from solvers.parameters import HybridParameters
from solvers.protocol import Run, Solution
from solvers.verifier import verify
from tests.solvers.oracle import optimum, small_graph


def rebuilt(graph, goal, **params):
    """From the solution with every vertex, until `goal` or for as long as 300 looks at the clock take."""
    looks = iter(range(300))
    run = Run(cpu=600, on_solution=lambda solution: verify(graph, solution.dominators, solution.assignment))
    run.should_stop = lambda: run.best.size <= goal or next(looks, None) is None
    rebuilder = Rebuilder(graph, run, HybridParameters(**{"rebuild_share": 0.99} | params))
    everyone = np.arange(graph.n, dtype=np.int32)
    best = rebuilder.best_of(Solution(everyone, everyone))
    while not run.should_stop():
        best = rebuilder.best_of(best)
    verify(graph, best.dominators, best.assignment)
    assert best.size == run.best.size
    return best


def test_it_finds_the_optimum_of_small_and_awkward_graphs():
    for graph in map(small_graph, range(40)):
        assert rebuilt(graph, optimum(graph), rebuild_size=3, rebuild_slack=0.1).size == optimum(graph)


@pytest.mark.parametrize(("size", "slack"), [(1, 0.0), (8, 1.0)])
def test_only_solutions_come_of_extreme_settings(size, slack):
    random = np.random.default_rng(size)
    graph = Graph.from_edges(200, random.integers(200, size=(500, 2)), random.integers(5, size=200))
    assert rebuilt(graph, 0, rebuild_size=size, rebuild_slack=slack).size < 100


def test_with_no_share_it_does_nothing():
    assert rebuilt(SuiteInstance("general", 50, 100, "5", 0).build(), 0, rebuild_share=0.0).size == 50
