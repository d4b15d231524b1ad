import pytest

from instances.graph import Graph
from solvers.bounds import capacity_bound
from tests.solvers.oracle import optimum, relaxation_bound, small_graph


@pytest.mark.parametrize("seed", range(30))
def test_the_lp_of_the_strong_model_is_never_above_the_optimum(seed):
    graph = small_graph(seed)
    assert 1 <= relaxation_bound(graph) <= optimum(graph)


def test_the_relaxation_sees_what_counting_does_not():
    comb = Graph.from_edges(12, [(i, j) for i in range(6) for j in (*range(6), i + 6)])
    assert (capacity_bound(comb), relaxation_bound(comb)) == (2, 6)
