import pytest

from instances.graph import Graph
from solvers.bounds import capacity_bound
from tests.solvers.oracle import optimum, small_graph


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_is_never_above_the_optimum(seed):
    graph = small_graph(seed)
    assert 1 <= capacity_bound(graph) <= optimum(graph)


def test_components_are_counted_apart():
    squares = [(base + i, base + (i + 1) % 4) for base in (0, 4, 8) for i in range(4)]
    assert capacity_bound(Graph.from_edges(13, squares, 2)) == 7
