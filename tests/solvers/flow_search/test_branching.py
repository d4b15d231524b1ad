"""A tree is a proof, so it must find a solution exactly if there is one."""

import numpy as np
import pytest

from instances.graph import Graph
from instances.suites.recipes import SuiteInstance
from solvers.flow_search.branching.tree import Tree
from solvers.flow_search.components import Components
from solvers.flow_search.construction import is_complete, served_by
from solvers.ilp.subinstance import solve_subinstance
from tests.solvers.flow_search.examples import SEEDS, random_graph, reduce, solved


def has_solution(core, target, work=10**7):
    tree = Tree(core, target)
    while not tree.is_exhausted:
        leaf = tree.search(work)
        if leaf is not None and is_complete(core, served_by(core, leaf)):
            assert len(leaf) <= target
            return True
    assert tree.done == pytest.approx(1)
    return False


def assert_decides(graph, optimum, **options):
    reduced = reduce(graph)
    if reduced.core.n:
        assert has_solution(reduced.core, optimum - reduced.offset, **options)
    # The search never asks for less than the counting bound, where the first-order LP is at its weakest.
    if reduced.core.n and optimum - reduced.offset > Components(reduced.core).bound.sum():
        assert not has_solution(reduced.core, optimum - reduced.offset - 1, **options)


def middling_graph(seed):
    """Large enough to branch, with capacities that bind for some vertices and not for others."""
    random = np.random.default_rng(seed)
    n = int(random.integers(20, 45))
    if seed % 2:
        edges = random.integers(n, size=(int(n * random.uniform(1.5, 3)), 2))
    else:
        points = random.random((n, 2))
        edges = np.argwhere(np.linalg.norm(points[:, None] - points, axis=2) < random.uniform(0.2, 0.35))
    capacities = [[0, 1, 2, 9], [2, 5], [3], [4], [1, 2, 3, 4, 5, 6]][seed % 5]
    return Graph.from_edges(n, edges, random.choice(capacities, size=n))


def test_it_agrees_with_brute_force():
    for graph, optimum in map(solved, SEEDS):
        assert_decides(graph, optimum)


def test_it_agrees_with_the_ilp_even_if_stopped_after_every_node():
    for seed in range(30):
        graph = middling_graph(seed)
        exact = solve_subinstance(graph, np.arange(graph.n), None, 600, model="strong")
        assert exact.proven
        assert_decides(graph, exact.bound, work=1)


def test_a_component_is_a_core_of_its_own():
    edges = np.concatenate([random_graph(40, 100, 0, seed).edges() * 3 + seed for seed in range(3)])
    core = reduce(Graph.from_edges(120, edges, np.arange(120) % 5)).core
    label = Components(core).label
    assert label.max() > 0
    for vertices in (np.flatnonzero(label == c) for c in range(label.max() + 1)):
        alone = core.component(vertices)
        assert all(
            list(vertices[alone.neighbours(i)]) == list(core.neighbours(v)) for i, v in enumerate(vertices)
        )
        assert list(alone.capacity) == list(core.capacity[vertices])


def test_flow_search_proves_the_papers_optimum_where_the_lp_is_well_below_it(run_solver):
    graphs = (SuiteInstance("general", 250, 500, "5", index).build() for index in range(10))
    runs = [run_solver("flow-search", graph, cpu=600) for graph in graphs]
    assert sum(run.best.size for run in runs) == sum(run.lower_bound for run in runs) == 578
