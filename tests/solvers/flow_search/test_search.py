import csv

import networkx as nx
import numpy as np
import pytest

from instances.graph import Graph
from instances.loading.loader import load
from instances.suites.recipes import SuiteInstance
from solvers.bounds import capacity_bound
from solvers.errors import SolverError
from tests.solvers.flow_search.examples import SEEDS, cycle, random_graph, solved


@pytest.fixture
def search(run_solver):
    return lambda graph, **options: run_solver("flow-search", graph, **options)


def side_by_side(graphs):
    edges, offset = [], 0
    for graph in graphs:
        edges += [(offset + u, offset + v) for u in range(graph.n) for v in graph.neighbours(u)]
        offset += graph.n
    return Graph.from_edges(offset, edges, np.concatenate([graph.capacity for graph in graphs]))


def test_small_graphs_end_with_the_optimum_of_brute_force_and_its_proof(search):
    for graph, best in map(solved, SEEDS):
        run = search(graph)
        assert (run.best.size, run.lower_bound) == (best, best)


def test_many_components_are_proven_one_by_one(search):
    graphs, optima = zip(*map(solved, SEEDS), strict=True)
    run = search(side_by_side(graphs))
    assert run.best.size == run.lower_bound == sum(optima)


def test_a_proof_for_one_component_is_not_one_for_the_graph(search):
    hard = SuiteInstance("general", 1000, 5000, "alpha", 0).build()
    run = search(side_by_side([cycle(30, 2), hard]), calls=60)
    assert 10 + capacity_bound(hard) <= run.lower_bound < run.best.size


def test_a_large_tree_is_proven_without_the_ilp(search):
    random, n = np.random.default_rng(1), 20_000
    edges = np.column_stack([np.arange(1, n), random.integers(np.arange(1, n))])
    tree = Graph.from_edges(n, edges, random.integers(4, size=n))
    run = search(tree, exact=False, calls=10)
    assert capacity_bound(tree) < run.lower_bound == run.best.size


@pytest.mark.parametrize(
    ("n", "m", "capacity", "published"),
    [(50, 100, "5", 11.9), (250, 250, "5", 83.3), (500, 1000, "2", 167.0)],
)
def test_the_optimal_means_of_the_paper_are_reached_and_proven(search, n, m, capacity, published):
    runs = [search(SuiteInstance("general", n, m, capacity, index).build()) for index in range(10)]
    assert sum(run.best.size for run in runs) == sum(run.lower_bound for run in runs) == round(10 * published)


@pytest.mark.parametrize("backend", ["highs", "cbc"])
def test_the_ilp_closes_a_gap_that_the_relaxation_leaves(search, backend, monkeypatch):
    monkeypatch.setattr("solvers.flow_search.branching.turns.MOST_VERTICES", 0)
    rook = [(u, v) for u in range(16) for v in range(u) if u // 4 == v // 4 or u % 4 == v % 4]
    graph = Graph.from_edges(16, rook)
    assert search(graph, exact=False, calls=60).lower_bound == 3
    run = search(graph, backend=backend)
    assert run.best.size == run.lower_bound == 4 and run.metrics["ilp_calls"] > 0


def test_known_optima_lie_between_the_bound_and_the_solution(search, shared):
    with open(shared / "data/pace/expected.csv") as file:
        known = {row["file"]: int(row["size"]) for row in csv.DictReader(file)}
    for name in ("bremen_subgraph_150.gr", "exact_017.gr"):
        run = search(load(shared / "data/pace" / name, capacity="unlimited").graph, exact=False, calls=200)
        assert run.lower_bound <= known[name] <= run.best.size <= 1.01 * known[name]


@pytest.mark.parametrize(("capacity", "most"), [(5, 1.01), (8, 1.02)])
def test_a_large_clustered_graph_gets_near_its_bound_where_capacities_bind(search, capacity, most):
    graph = Graph.from_edges(8000, list(nx.powerlaw_cluster_graph(8000, 4, 0.8, seed=5).edges), capacity)
    run = search(graph, exact=False, calls=300)
    assert run.best.size <= most * run.lower_bound


def test_a_large_random_graph_gets_a_start_that_the_walk_would_not_reach(search, monkeypatch):
    graph = Graph.from_edges(8000, np.random.default_rng(1).integers(8000, size=(40_000, 2)), 10)
    started = search(graph, exact=False, calls=10).best.size
    monkeypatch.setattr("solvers.flow_search.messages.LEAST_VERTICES", graph.n + 1)
    assert started <= 0.99 * search(graph, exact=False, calls=200).best.size


def test_the_seed_decides_the_run(search):
    graph = random_graph(3000, 15_000, 9)
    first, again, other = (search(graph, cpu=600, seed=s, calls=60).best.dominators for s in (1, 1, 2))
    assert list(first) == list(again) != list(other)


def test_with_no_time_there_is_still_a_solution(search):
    assert search(random_graph(500, 2500, 9), cpu=0).best is not None


def test_an_unknown_parameter_is_named(search):
    with pytest.raises(SolverError, match="no parameter 'tabu'"):
        search(cycle(5, 1), tabu=3)


def test_large_real_graphs_get_a_bound_within_three_percent(search, shared):
    for name, capacity, known in [("p2p-Gnutella31.txt.xz", 4, 15_915), ("PGPgiantcompo.graph.xz", 2, 4_684)]:
        run = search(load(shared / "data/large" / name, capacity).graph, exact=False, calls=100)
        assert 0.97 * run.best.size <= run.lower_bound <= run.best.size <= known
