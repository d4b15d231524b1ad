"""What holds for the paper's heuristics, each run as a whole."""

import numpy as np
import pytest

from instances.graph import Graph
from instances.suites.recipes import SuiteInstance
from solvers.protocol import Run
from solvers.registry import ALGORITHMS
from solvers.verifier import verify
from tests.solvers.oracle import optimum, small_graph

HEURISTICS = ["greedy", "cmsa", "cmsa++", "brkga", "barrakuda"]


def solve_down_to(size, name, graph, **params):
    """Ends at the known optimum, so that the test does not wait for a clock."""
    ALGORITHMS[name].warm_up()
    bounds = []
    run = Run(20, params=params, on_solution=lambda s: verify(graph, s.dominators, s.assignment))
    run.report_bound = bounds.append
    run.lower_bound = size
    ALGORITHMS[name].load()(graph, run)
    assert max(bounds) <= size
    return run.best.size


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("cmsa", {"l_size": 10, "d_rate": 0.2}),
        ("cmsa++", {}),
        ("cmsa++", {"g_opt": "opt3", "a_type": 0, "l_size": 10, "backend": "cbc"}),
        ("brkga", {}),
        ("barrakuda", {"ex_mode": "elitist", "cover_first": "fewest", "backend": "cplex"}),
        ("barrakuda", {"ex_mode": "random", "p_size": 5, "n_a": 5}),
    ],
)
def test_small_graphs_are_solved_to_the_optimum_of_brute_force(name, params):
    for seed in range(16):
        best = optimum(small_graph(seed))
        assert solve_down_to(best, name, small_graph(seed), **params) == best


@pytest.mark.parametrize("name", ["cmsa++", "barrakuda"])
@pytest.mark.parametrize(("capacity", "published"), [("2", 17.0), ("5", 11.9), ("alpha", 12.0)])
def test_the_hybrids_reach_the_proven_means_of_the_paper(run_solver, name, capacity, published):
    graphs = [SuiteInstance("general", 50, 100, capacity, i).build() for i in range(10)]
    sizes = [solve_down_to(run_solver("highs", graph).lower_bound, name, graph) for graph in graphs]
    assert np.mean(sizes) == pytest.approx(published)


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_solver_stops_when_it_meets_the_bound(run_solver, name):
    run = run_solver(name, SuiteInstance("general", 50, 500, "2", 0).build(), cpu=600, calls=10_000)
    assert run.lower_bound == 17 and run.calls > 9000
    assert name == "greedy" or run.best.size == 17


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_solver_with_no_time_still_gives_one_solution(run_solver, name):
    assert run_solver(name, SuiteInstance("general", 100, 250, "5", 0).build(), cpu=0).best.size < 50


@pytest.mark.parametrize(
    ("name", "params"), [("greedy", {}), ("brkga", {}), ("cmsa++", {"t_solver": 0, "rebuild_share": 0})]
)
def test_the_seed_decides_the_run(run_solver, name, params):
    graph = SuiteInstance("general", 250, 1000, "alpha", 0).build()
    first, again, other = (run_solver(name, graph, seed=s, calls=30, **params).best for s in (1, 1, -2))
    assert first.dominators.tolist() == again.dominators.tolist() != other.dominators.tolist()


@pytest.mark.parametrize("name", ["cmsa++", "barrakuda"])
def test_the_proof_for_a_sub_instance_is_not_one_for_the_instance(run_solver, name):
    run = run_solver(
        name, SuiteInstance("general", 250, 500, "5", 0).build(), calls=12, n_a=1, adaptive=False
    )
    assert run.lower_bound == 42 < run.best.size


def test_greedy_takes_a_large_graph_with_hubs(run_solver):
    n, random = 100_000, np.random.default_rng(1)
    edges = (n * random.random((300_000, 2)) ** [1, 4]).astype(np.int64)
    assert run_solver("greedy", Graph.from_edges(n, edges)).best.size < n / 3
