from itertools import combinations

import numpy as np
import pytest

from instances.graph import Graph
from solvers.flow import maximum_assignment
from solvers.flow_search.construction import completed, is_complete, served_by
from solvers.flow_search.core import HOLE, core_of
from solvers.flow_search.messages import first_beliefs, settled_assignment, suits_messages
from solvers.network import network_of
from solvers.protocol import Run
from solvers.verifier import verify
from tests.solvers.flow_search import examples
from tests.solvers.flow_search.examples import checked_size, dominators_of, random_graph, reduce
from tests.solvers.oracle import optimum


def plain_core(graph):
    """No rule is applied, as the rules alone would solve a forest."""
    network, everyone = network_of(graph), np.ones(graph.n, dtype=bool)
    return core_of(network, np.arange(graph.n), network.capacity, everyone, ~everyone, ~everyone)


def settled(core, cpu=600):
    return settled_assignment(core, Run(cpu), np.random.default_rng(1))


def test_on_a_forest_the_messages_settle_on_the_optimum_of_brute_force():
    for graph in map(examples.random_forest, range(120)):
        assignment = settled(plain_core(graph))
        verify(graph, dominators_of(assignment), assignment)
        assert len(dominators_of(assignment)) == optimum(graph)


def test_each_arc_knows_its_reverse_whatever_the_order_of_the_rows():
    core = reduce(random_graph(600, 1500, 4)).core
    reverse = first_beliefs(core, np.random.default_rng(1)).heard["reverse"]
    tails = np.repeat(np.arange(core.n), core.degrees)
    assert (tails[reverse] == core.indices).all() and (core.indices[reverse] == tails).all()


@pytest.mark.parametrize("cpu", [0, 600])
@pytest.mark.parametrize(("n", "m", "capacity"), [(600, 900, 6), (2000, 2600, 3), (300, 3000, 20)])
def test_the_start_is_a_solution_of_the_graph_however_soon_it_ends(n, m, capacity, cpu):
    graph = random_graph(n, m, capacity)
    reduced = reduce(graph)
    assignment = settled(reduced.core, cpu)
    is_dominator = assignment == np.arange(reduced.core.n)
    assert is_dominator[reduced.core.chosen].all() and not is_dominator[reduced.core.forbidden].any()
    assert checked_size(graph, reduced, assignment) < n


def test_any_set_of_dominators_serves_as_many_as_it_can_and_is_completed():
    random = np.random.default_rng(1)
    for graph, _ in map(examples.solved, examples.SEEDS):
        core, dominators = plain_core(graph), np.flatnonzero(random.random(graph.n) < 0.4)
        owner, expected = served_by(core, dominators), maximum_assignment(graph, dominators)
        assert (owner == HOLE).sum() == (expected.owner == HOLE).sum()
        assert is_complete(core, owner) == expected.complete
        owner = completed(core, owner)
        verify(graph, dominators_of(owner), owner)
        assert set(dominators) <= set(dominators_of(owner))


def test_twins_in_large_cliques_share_out_the_capacity():
    clique = np.array(list(combinations(range(12), 2)))
    graph = Graph.from_edges(1200, np.concatenate([clique + 12 * i for i in range(100)]), 4)
    assignment = settled(plain_core(graph))
    verify(graph, dominators_of(assignment), assignment)
    assert len(dominators_of(assignment)) <= 1.02 * 300


def test_only_a_large_core_with_time_for_enough_rounds_gets_messages():
    small, sparse, dense = (
        plain_core(random_graph(n, m, 500)) for n, m in [(2000, 8000), (6000, 24_000), (6000, 500_000)]
    )
    assert not suits_messages(small, 1000)
    assert suits_messages(sparse, 1) and not suits_messages(sparse, 0.1)
    assert suits_messages(dense, 1000) and not suits_messages(dense, 10)
