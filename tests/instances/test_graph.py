import numpy as np
import pytest

from instances.errors import InstanceError
from instances.graph import Graph


def test_direction_loops_and_repeats_are_dropped_and_rows_ascend():
    graph = Graph.from_edges(4, [(2, 0), (0, 2), (1, 1), (0, 1), (2, 0)])
    assert [graph.neighbours(v).tolist() for v in range(4)] == [[1, 2], [0], [0], []]
    assert (graph.indptr.dtype, graph.indices.dtype, graph.capacity.dtype) == (np.int64, np.int32, np.int32)


@pytest.mark.parametrize("edge", [(0, 3), (-1, 0)])
def test_an_edge_outside_the_graph_is_refused(edge):
    with pytest.raises(InstanceError, match="outside 0 to 2"):
        Graph.from_edges(3, [edge])


def test_the_fingerprint_changes_with_edges_capacities_and_labels():
    graphs = [
        Graph.from_edges(3, [(0, 1)], 1),
        Graph.from_edges(3, [(0, 2)], 1),
        Graph.from_edges(3, [(0, 1)], 2),
        Graph.from_edges(3, [(0, 1)], 1, [1, 2, 3]),
        Graph.from_edges(3, [(0, 1)], 1, ["1", "2", "3"]),
    ]
    assert len({graph.fingerprint() for graph in graphs}) == len(graphs)
    assert Graph.from_edges(3, [(1, 0), (0, 1)], 1).fingerprint() == graphs[0].fingerprint()
