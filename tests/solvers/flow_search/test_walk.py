import numpy as np
import pytest

from instances.graph import Graph
from solvers.flow_search.core import HOLE
from solvers.flow_search.walk.steps import MOST_REPAIRS, adopt, walk
from solvers.verifier import verify
from tests.solvers.flow_search.examples import (
    SEEDS,
    checked_size,
    cycle,
    dominators_of,
    fresh_state,
    random_graph,
    reduce,
    solved,
    started_state,
)


def assert_consistent(graph, state):
    """Work out from scratch all that the search keeps up to date move by move."""
    vertex, tally = state.vertex, state.tally[0]
    owner, member = vertex["owner"], vertex["member"]
    assert sorted(state.holes[: tally["holes"]]) == list(np.flatnonzero(owner == HOLE))
    assert sorted(state.members[: tally["members"]]) == list(np.flatnonzero(member & ~vertex["locked"]))
    assert list(dominators_of(owner)) == list(np.flatnonzero(member))
    assert (tally["size"], tally["weight"]) == (member.sum(), vertex["weight"].sum())
    assert not state.amount.any()
    loss = np.zeros(graph.n, dtype=np.int64)
    for v in range(graph.n):
        start, around = graph.indptr[v], graph.neighbours(v)
        able = [d for d in around if member[d] and graph.capacity[d] > 0]
        assert sorted(state.links[start : start + vertex["linked"][v]]) == able
        assert sorted(state.clients[start : start + vertex["load"][v]]) == list(around[owner[around] == v])
        assert vertex["load"][v] <= graph.capacity[v]
        assert owner[v] in (HOLE, v, *able)
        if owner[v] != HOLE and len(able) + member[v] == 1:
            loss[owner[v]] += vertex["weight"][v]
    assert list(vertex["loss"]) == list(loss)


@pytest.mark.parametrize(("n", "m", "capacity"), [(300, 400, 3), (200, 900, 6), (80, 1500, 30), (60, 600, 1)])
def test_the_incremental_state_and_the_saved_solution_stay_right(n, m, capacity):
    graph = random_graph(n, m, capacity)
    state = fresh_state(graph)
    for work in (1, 100, 5_000, 50_000, 500_000):
        walk(state, work, 0)
        assert_consistent(graph, state)
        verify(graph, dominators_of(state.saved), state.saved)
        assert len(dominators_of(state.saved)) == state.tally["best"][0]


@pytest.mark.parametrize(("n", "m", "capacity"), [(600, 900, 6), (2000, 2600, 3), (300, 700, 20)])
def test_the_walk_on_a_core_saves_only_solutions_of_the_graph(n, m, capacity):
    graph = random_graph(n, m, capacity)
    reduced = reduce(graph)
    state = started_state(reduced.core)
    for work in (1, 100, 5_000, 50_000, 500_000):
        walk(state, work, 0)
        assert checked_size(graph, reduced, state.saved) == reduced.offset + state.tally["best"][0]


def test_the_state_stays_right_with_more_holes_than_a_step_repairs():
    graph = Graph.from_edges(3000, np.random.default_rng(1).integers(3000, size=(9000, 2)), 3)
    state = fresh_state(graph)
    walk(state, 2_000_000, 0)
    state.tally["best"] -= 40  # so the walk keeps far too few dominators
    walk(state, 500_000, 0)
    assert (state.vertex["linked"][state.holes[: state.tally["holes"][0]]] > 0).sum() > MOST_REPAIRS
    assert_consistent(graph, state)


def test_no_component_of_the_saved_solution_ever_gets_worse():
    ring = cycle(20, 2).edges()
    graph = Graph.from_edges(4000, np.concatenate([ring + 20 * i for i in range(200)]), 2)
    state, sizes = fresh_state(graph), np.full(200, 20)
    for _ in range(100):
        walk(state, 30_000, 0)
        before, sizes = sizes, np.bincount(dominators_of(state.saved) // 20)
        assert (sizes <= before).all()
    assert set(sizes) == {7}


def test_the_walk_alone_finds_the_optimum_of_small_graphs():
    for graph, best in map(solved, SEEDS):
        state = fresh_state(graph)
        walk(state, 200_000, 0)
        assert state.tally["best"][0] == best


def test_the_walk_stops_at_the_bound():
    state = fresh_state(random_graph(100, 400, 5))
    walk(state, 10**9, 90)
    assert state.tally["best"][0] == 90


def test_a_locked_dominator_stays_however_useless():
    star = Graph.from_edges(4, [(0, 1), (0, 2), (0, 3)])
    state = fresh_state(star, locked=np.arange(4) == 3)
    walk(state, 10_000, 0)
    assert list(dominators_of(state.saved)) == [0, 3]


def test_a_solution_from_elsewhere_is_adopted_even_without_the_locked_vertices():
    graph = random_graph(100, 300, 4)
    state, other = fresh_state(graph, locked=np.arange(100) < 30), fresh_state(graph, seed=2)
    walk(state, 20_000, 0)
    walk(other, 200_000, 0)
    adopt(state, other.saved)
    assert list(state.saved) == list(other.saved)
    walk(state, 20_000, 0)
    assert_consistent(graph, state)
