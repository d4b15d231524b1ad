import numpy as np
import pytest

from instances.graph import Graph
from solvers.flow import maximum_assignment
from solvers.flow_search.crossover import cross
from solvers.flow_search.walk.steps import adopt, walk
from tests.solvers.flow_search.examples import checked_size, fresh_state, random_graph, reduce, started_state


def test_the_mixture_of_two_solutions_beats_both_where_they_form_one_part():
    # Two stars with an edge between them. Each solution has the centre of one, and the leaves of the other.
    graph = Graph.from_edges(8, [(0, 1), (0, 2), (0, 3), (4, 5), (4, 6), (4, 7), (3, 7)])
    saved, walked = np.array([0, 0, 0, 7, 5, 5, 6, 7], np.int32), np.array([1, 1, 2, 3, 4, 4, 4, 3], np.int32)
    state = fresh_state(graph)
    adopt(state, walked)
    state.saved[:], state.unsaved[:], state.tally["unsaved"] = saved, np.arange(8), 8
    cross(state)
    assert state.tally["best"][0] == len(set(state.saved)) == 3
    assert maximum_assignment(graph, list(set(state.saved))).complete


@pytest.mark.parametrize(("n", "m", "capacity"), [(3000, 5000, 3), (2000, 6000, 8), (3000, 7000, 40)])
def test_a_walk_that_is_never_complete_gains_by_it_and_saves_only_solutions(n, m, capacity):
    graph = random_graph(n, m, capacity)
    reduced = reduce(graph)
    state, gained = started_state(reduced.core), 0
    state.tally["deficit"] = 20
    for _ in range(60):
        walk(state, 30_000, 0)
        before = int(state.tally["best"][0])
        cross(state)
        assert checked_size(graph, reduced, state.saved) - reduced.offset == state.tally["best"][0] <= before
        gained += before - state.tally["best"][0]
    assert gained > 0
