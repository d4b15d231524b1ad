from solvers.flow_search.forest import empty_forest, resolve_on_forests
from solvers.verifier import verify
from tests.solvers.flow_search import examples
from tests.solvers.oracle import optimum


def test_one_pass_solves_a_forest_as_brute_force_does():
    for graph in map(examples.random_forest, range(120)):
        state = examples.fresh_state(graph)
        assignment = examples.everyone(graph)
        size = resolve_on_forests(state, empty_forest(graph.n), assignment, 1)
        verify(graph, examples.dominators_of(assignment), assignment)
        assert size == len(examples.dominators_of(assignment)) == optimum(graph)


def test_a_pass_never_makes_a_solution_worse():
    graph = examples.random_graph(300, 700, 4)
    state, forest, assignment = examples.fresh_state(graph), empty_forest(graph.n), examples.everyone(graph)
    sizes = []
    for _ in range(50):
        sizes.append(resolve_on_forests(state, forest, assignment, 1))
        verify(graph, examples.dominators_of(assignment), assignment)
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[-1] < sizes[0]


def test_a_pass_respects_what_the_reductions_have_decided():
    graph = examples.random_graph(600, 900, 6)
    reduced = examples.reduce(graph)
    core = reduced.core
    assert core.chosen.any() and core.forbidden.any() and (~core.demand & ~core.chosen).any()
    state, forest = examples.started_state(core), empty_forest(core.n)
    assignment, sizes = state.saved.copy(), []
    for _ in range(30):
        resolve_on_forests(state, forest, assignment, 1)
        sizes.append(examples.checked_size(graph, reduced, assignment))
    assert sizes == sorted(sizes, reverse=True)


def test_a_long_cycle_is_cut_into_full_stars():
    graph = examples.cycle(3000, capacity=2)
    state = examples.fresh_state(graph)
    assert resolve_on_forests(state, empty_forest(graph.n), examples.everyone(graph), 1) == 1000
